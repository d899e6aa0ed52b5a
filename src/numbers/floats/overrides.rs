//! What tests change in a product of floats, to reach every way with small operands, and to show that a wrong bound is noticed.

#[derive(Clone, Copy, Default)]
pub struct Overrides {
    /// Every bound on an error is taken to be this many bits smaller.
    pub understatement: i32,
    /// Start with a product that keeps this many bits.
    pub kept_bits: Option<u64>,
    /// Let every result be one of a few long sums.
    pub has_few_results: bool,
    /// The size of a part of a product.
    pub most_bits: Option<u64>,
    /// Take every product in passes of many primes, which each hold the residues of this many results.
    pub most_held: Option<usize>,
    /// Let the sums take any time, and start with them if there are no `kept_bits`. Or else give them none.
    pub allows_sums: Option<bool>,
}

#[cfg(test)]
thread_local! {
    pub static OVERRIDES: std::cell::Cell<Overrides> = std::cell::Cell::default();
}
