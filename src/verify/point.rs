//! The points that products are checked at: each is the `t` of a field F_p[t]/(f).
//!
//! `docs/shaders.md` has the argument for their sizes.

use std::ops::Range;

use super::{extension_degree, is_irreducible, unpredictable};
use crate::arith::modular;
use crate::arith::montgomery::{self, Montgomery};

const MAX_DEGREE: usize = 16;
/// The most rows in a [`Point::table`].
pub const MAX_ROWS: usize = MAX_DEGREE;
/// The words that a sum takes at a time, with one table.
pub const BLOCK: usize = 2048;

/// Where a check draws a prime of its own from. There are over 2^53.6 in it.
const LARGE_PRIMES: Range<u64> = 1 << 59..1 << 60;
/// A table holds a residue of such a prime as two halves of this many bits.
const HALF_BITS: u32 = 30;

/// The coefficients of 1, t, t², ..., in Montgomery's form.
pub type Element = [u64; MAX_DEGREE];

pub const ZERO: Element = [0; MAX_DEGREE];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Point {
    field: Montgomery,
    /// A power of two. It is 1 just for a large prime.
    degree: usize,
    /// t^degree in terms of lower powers.
    feedback: Element,
}

impl Point {
    /// For polynomials `len` long. The primes of a GPU product are at least 17, so 16 will do.
    pub fn degree_for(prime: u32, len: usize) -> usize {
        extension_degree(prime.into(), len).clamp(2, MAX_DEGREE)
    }

    /// A root of a random irreducible polynomial, modulo an odd `prime` below 2^31.
    pub fn in_extension(prime: u32, degree: usize) -> Self {
        let mut rng = unpredictable();
        let mut point = Self { field: Montgomery::new(prime.into()), degree, feedback: ZERO };
        loop {
            point.feedback[..degree].fill_with(|| rng.u64(..u64::from(prime)));
            if is_irreducible(degree, point.power(1), |x| point.pow(x, prime.into())) {
                return point;
            }
        }
    }

    /// A random residue of a random large prime.
    pub fn modulo_a_large_prime() -> Self {
        let mut rng = unpredictable();
        loop {
            let (candidate, mut feedback) = (rng.u64(LARGE_PRIMES) | 1, ZERO);
            if montgomery::is_prime(candidate) {
                feedback[0] = rng.u64(..candidate);
                return Self { field: Montgomery::new(candidate), degree: 1, feedback };
            }
        }
    }

    /// 2^64 modulo a random large prime. A string of limbs has there the residue of its number.
    pub fn for_limbs() -> Self {
        let point = Self::modulo_a_large_prime();
        Self { feedback: point.constant(1 << 64), ..point }
    }

    pub fn prime(&self) -> u64 {
        self.field.modulus
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    pub fn constant(&self, value: u128) -> Element {
        let mut element = ZERO;
        element[0] = self.field.form(self.field.form(self.field.reduce(value)));
        element
    }

    #[inline]
    pub fn add(&self, x: &mut Element, y: &Element) {
        x[..self.degree].iter_mut().zip(y).for_each(|(x, &y)| *x = self.field.add(*x, y));
    }

    #[inline]
    pub fn sub(&self, x: &mut Element, y: &Element) {
        x[..self.degree].iter_mut().zip(y).for_each(|(x, &y)| *x = self.field.sub(*x, y));
    }

    pub fn mul(&self, x: &Element, y: &Element) -> Element {
        match self.degree {
            1 => self.mul_of_degree(1, x, y),
            2 => self.mul_of_degree(2, x, y),
            4 => self.mul_of_degree(4, x, y),
            degree => self.mul_of_degree(degree, x, y),
        }
    }

    /// With the degree a constant, the loops unroll.
    #[inline(always)]
    fn mul_of_degree(&self, degree: usize, x: &Element, y: &Element) -> Element {
        // From the top down, each coefficient takes in what the higher ones feed back to it.
        let (mut product, mut higher) = (ZERO, ZERO);
        for power in (0..2 * degree - 1).rev() {
            let mut sum = 0;
            for i in power.saturating_sub(degree - 1)..degree.min(power + 1) {
                sum += u128::from(x[i]) * u128::from(y[power - i]);
                if i < degree - 1 {
                    sum += u128::from(higher[i]) * u128::from(self.feedback[power - i]);
                }
            }
            match power.checked_sub(degree) {
                Some(excess) => higher[excess] = self.field.reduce(sum),
                None => product[power] = self.field.reduce(sum),
            }
        }
        product
    }

    fn pow(&self, base: Element, exponent: u64) -> Element {
        modular::power(self.constant(1), base, exponent, |x, y| self.mul(x, y))
    }

    /// t^`exponent`.
    pub fn power(&self, exponent: usize) -> Element {
        let mut t = if self.degree == 1 { self.feedback } else { ZERO };
        t[1..self.degree.min(2)].fill(self.field.form(1));
        self.pow(t, exponent as u64)
    }

    /// The rows of a table. It is even.
    pub fn rows(&self) -> usize {
        self.degree.max(2)
    }

    /// The most bits in an entry of a table.
    pub fn entry_bits(&self) -> u32 {
        if self.degree == 1 { HALF_BITS } else { self.prime().ilog2() + 1 }
    }

    /// Rows of `len` entries: the weight of each word of a polynomial whose coefficients have `words` each.
    pub fn table(&self, words: usize, len: usize) -> Vec<u32> {
        let (t, radix) = (self.power(1), self.constant(1 << 32));
        // `Self::value_of` divides by 2^64.
        let (mut table, mut power) = (vec![0; self.rows() * len], self.constant(1 << 64));
        for first in (0..len).step_by(words) {
            let mut weight = power;
            for place in first..first + words {
                let halves = [weight[0] % (1 << HALF_BITS), weight[0] >> HALF_BITS];
                let entries = if self.degree == 1 { &halves[..] } else { &weight };
                table
                    .chunks_mut(len)
                    .zip(entries)
                    .for_each(|(row, &entry)| row[place] = entry as u32);
                weight = self.mul(&weight, &radix);
            }
            power = self.mul(&power, &t);
        }
        table
    }

    /// The value of a polynomial, from the inner product of its words with each row of a table. Each is below 2^96.
    #[inline]
    pub fn value_of(&self, sums: &[u128]) -> Element {
        let mut value = ZERO;
        match self.degree {
            1 => value[0] = self.field.reduce(sums[0] + (sums[1] << HALF_BITS)),
            _ => {
                value.iter_mut().zip(sums).for_each(|(value, &sum)| *value = self.field.reduce(sum))
            }
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_random_quadratic_has_no_root() {
        for _ in 0..50 {
            let Point { field, feedback, .. } = Point::in_extension(17, 2);
            let [constant, linear] = [0, 1].map(|power| field.reduce(feedback[power].into()));
            assert!((0..17).all(|x| (x * x) % 17 != (linear * x + constant) % 17));
        }
    }

    #[test]
    fn the_degree_gives_the_stated_chance_of_a_miss() {
        for (prime, len) in [(17, 128), (3329, 512), (12289, 1 << 15), (998_244_353, 1 << 28)] {
            let field_size = f64::from(prime).powi(Point::degree_for(prime, len) as i32);
            assert!(len as f64 / field_size < 2f64.powi(-32), "{prime}");
        }
        assert_eq!(Point::degree_for(998_244_353, 1 << 20), 2);
    }

    #[test]
    fn large_primes_differ_from_one_check_to_the_next() {
        let [first, second] = [(); 2].map(|()| Point::modulo_a_large_prime().prime());
        assert!(first != second && LARGE_PRIMES.contains(&first));
    }
}
