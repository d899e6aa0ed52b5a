//! How large a call of the algebra is, for the choice of a backend. Work is counted in products of its length.

/// How large a call is.
#[derive(Clone, Copy)]
pub struct Size {
    /// The least and the greatest length that matter to the work.
    pub least: usize,
    pub longest: usize,
    /// As in [`Workload`](crate::engine::Workload).
    pub products: f64,
    pub branches: bool,
}

impl Size {
    /// That many `products`, on two lengths.
    pub fn series(first: usize, second: usize, products: f64) -> Self {
        Self { least: first.min(second), longest: first.max(second), products, branches: false }
    }

    /// That many `passes` up or down a tree. A level weighs about a third of a product.
    pub fn tree(first: usize, second: usize, passes: f64) -> Self {
        Self::series(first, second, passes * (first.min(second).max(2) as f64).log2() / 3.0)
    }

    /// The half-gcd.
    pub fn euclid(first: usize, second: usize) -> Self {
        Self { branches: true, ..Self::tree(first, second, 6.0) }
    }
}

/// One pass over the coefficients.
pub const LINEAR: f64 = 0.05;
pub const INVERSE: f64 = 2.0;
pub const LOG: f64 = 3.0;
pub const EXP: f64 = 4.0;
pub const POW: f64 = LOG + EXP;

pub fn compose(terms: usize) -> f64 {
    3.0 * (terms.max(2) as f64).log2()
}

pub fn pow_mod(exponent: &[u64]) -> f64 {
    2.0 * crate::arith::limbs::bit_len(crate::arith::limbs::trimmed(exponent)) as f64
}

pub fn series_terms(first: u64) -> f64 {
    INVERSE + 1.5 * f64::from(first.max(1).ilog2())
}
