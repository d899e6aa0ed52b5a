//! The field F_p[t]/(f) for a random irreducible f. Its `t` is the point that checks evaluate at.
//!
//! A nonzero polynomial of degree below n has at most n/d irreducible factors of degree d, and there
//! are about p^d/d of those. So it vanishes at `t` with a chance of about n/p^d.

use super::{MISS_BITS, unpredictable};
use crate::arith::modular;
use crate::arith::simd::{Factor, Loops, MAX_DEGREE};
use crate::types::Result;

/// The coefficients of 1, t, t², ...
pub type Element = [u32; MAX_DEGREE];

pub const ZERO: Element = [0; MAX_DEGREE];

/// Powers of `t` that are tabulated.
pub const BLOCK: usize = 2048;

pub struct Extension {
    pub prime: u32,
    /// t^d in terms of lower powers.
    pub feedback: Vec<Factor>,
    /// Row `k` holds the coefficient of t^k in each power of `t` below `BLOCK`.
    powers: Vec<u32>,
    block_step: Element,
}

impl Extension {
    /// The least power of two that makes a miss unlikely enough for polynomials `len` long. The
    /// margin covers the "about" above. The primes of a GPU product are at least 17, so 16 will do.
    pub fn degree_for(prime: u32, len: usize) -> usize {
        let bits = MISS_BITS + 1.0 / 16.0 + (len as f64).log2();
        ((bits / f64::from(prime).log2()).ceil() as usize).next_power_of_two().clamp(2, MAX_DEGREE)
    }

    pub fn random(prime: u32, degree: usize) -> Self {
        let mut rng = unpredictable();
        let mut field =
            Self { prime, feedback: Vec::new(), powers: vec![0; degree * BLOCK], block_step: ZERO };
        while field.feedback.is_empty() || !field.is_irreducible() {
            field.feedback = (0..degree).map(|_| Factor::new(rng.u32(..prime), prime)).collect();
        }
        let mut power = monomial(0);
        for exponent in 0..BLOCK {
            (0..degree).for_each(|k| field.powers[k * BLOCK + exponent] = power[k]);
            power = field.times_t(power);
        }
        field.block_step = power;
        field
    }

    pub fn degree(&self) -> usize {
        self.feedback.len()
    }

    /// Rabin's test, for a degree d that is a power of two: t^(p^d) = t says that every factor's
    /// degree divides d, and t^(p^(d/2)) ≠ t that not all divide d/2.
    fn is_irreducible(&self) -> bool {
        let halfway = |x| (0..self.degree() / 2).fold(x, |x, _| self.pow(x, self.prime as usize));
        let middle = halfway(monomial(1));
        middle != monomial(1) && halfway(middle) == monomial(1)
    }

    fn times_t(&self, x: Element) -> Element {
        let (top, p) = (x[self.degree() - 1], self.prime);
        let mut next = ZERO;
        for (k, tap) in self.feedback.iter().enumerate() {
            next[k] =
                modular::add(if k == 0 { 0 } else { x[k - 1] }, modular::mul(top, tap.value, p), p);
        }
        next
    }

    pub fn add(&self, mut x: Element, y: Element) -> Element {
        x[..self.degree()]
            .iter_mut()
            .zip(y)
            .for_each(|(x, y)| *x = modular::add(*x, y, self.prime));
        x
    }

    pub fn mul(&self, x: Element, y: Element) -> Element {
        let (degree, p) = (self.degree(), u64::from(self.prime));
        // Sums are kept below 2^63 by a multiple of p, and divided only once each.
        let ceiling = p << (p.leading_zeros() - 1);
        let mut sums = [0u64; 2 * MAX_DEGREE];
        let add = |sum: &mut u64, x: u64, y: u32| {
            *sum += x * u64::from(y);
            *sum = (*sum).min(sum.wrapping_sub(ceiling));
        };
        for (i, &x) in x[..degree].iter().enumerate() {
            sums[i..].iter_mut().zip(&y[..degree]).for_each(|(sum, &y)| add(sum, x.into(), y));
        }
        for i in (0..degree - 1).rev() {
            let top = sums[i + degree] % p;
            sums[i..]
                .iter_mut()
                .zip(&self.feedback)
                .for_each(|(sum, tap)| add(sum, top, tap.value));
        }
        std::array::from_fn(|k| if k < degree { (sums[k] % p) as u32 } else { 0 })
    }

    fn pow(&self, base: Element, exponent: usize) -> Element {
        (0..usize::BITS - exponent.leading_zeros()).rev().fold(monomial(0), |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    pub fn power_of_t(&self, exponent: usize) -> Element {
        self.pow(monomial(1), exponent)
    }

    /// The value at `t` of at most `BLOCK` coefficients, which need not be reduced.
    pub fn evaluate_block(&self, loops: &dyn Loops, block: &[u32]) -> Element {
        let mut value = ZERO;
        for (value, powers) in value.iter_mut().zip(self.powers.chunks_exact(BLOCK)) {
            *value = loops.dot(block, &powers[..block.len()]);
        }
        value
    }

    /// The value of a polynomial from those of its blocks. They come lowest first, unlike in Horner's
    /// rule, so that memory is read in order.
    pub fn join_blocks(
        &self,
        mut blocks: impl Iterator<Item = Result<Element>>,
    ) -> Result<Element> {
        let (mut sum, mut power) = (blocks.next().unwrap_or(Ok(ZERO))?, self.block_step);
        for block in blocks {
            sum = self.add(sum, self.mul(block?, power));
            power = self.mul(power, self.block_step);
        }
        Ok(sum)
    }
}

fn monomial(exponent: usize) -> Element {
    std::array::from_fn(|k| u32::from(k == exponent))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_random_quadratic_has_no_root() {
        for _ in 0..50 {
            let [constant, linear] = Extension::random(17, 2).feedback[..] else {
                panic!("degree 2")
            };
            assert!((0..17).all(|x| (x * x) % 17 != (linear.value * x + constant.value) % 17));
        }
    }

    #[test]
    fn the_degree_gives_the_stated_chance_of_a_miss() {
        for (prime, len) in [(17, 128), (3329, 512), (12289, 1 << 15), (998_244_353, 1 << 28)] {
            let field_size = f64::from(prime).powi(Extension::degree_for(prime, len) as i32);
            assert!(len as f64 / field_size < 2f64.powi(-32), "{prime}");
        }
        assert_eq!(Extension::degree_for(998_244_353, 1 << 20), 2);
    }
}
