//! The points that results are checked at. Each is the `t` of a field F_p[t]/(f), for a random irreducible f.
//!
//! `docs/shaders.md` has the argument for their sizes.

use smallvec::{SmallVec, smallvec};

use super::{MISS_BITS, unpredictable};
use crate::arith::field::{PrimeField, Value, WordField, bits_from_the_top};

/// The coefficients of 1, t, t², ...
pub type Element<R> = SmallVec<[R; 4]>;

pub struct Point<R: Value> {
    pub field: R::Field,
    /// t^degree in terms of lower powers. The degree is a power of two.
    pub feedback: Element<R>,
}

/// The least degree of an extension that makes its t an unlikely root of any one polynomial of `len` terms. The margin
/// covers the reducible polynomials of that degree.
pub fn extension_degree<R: Value>(prime: R, len: usize) -> usize {
    let bits = MISS_BITS + 1.0 / 16.0 + (len.max(1) as f64).log2();
    let of_prime = prime.to_u64().map_or(64.0, |prime| (prime as f64).log2());
    ((bits / of_prime).ceil() as usize).next_power_of_two()
}

impl Point<u64> {
    /// A random residue of a random prime of 60 bits. There are over 2^53.6 of those.
    pub fn modulo_a_large_prime() -> Self {
        let mut rng = unpredictable();
        loop {
            if let Some(field) = WordField::new(rng.u64(1 << 59..1 << 60) | 1) {
                return Self::random(field, 1);
            }
        }
    }

    /// 2^64 modulo a random large prime. A string of limbs has there the residue of its number.
    pub fn for_limbs() -> Self {
        let point = Self::modulo_a_large_prime();
        Self { feedback: point.constant(1 << 64), ..point }
    }
}

impl<R: Value> Point<R> {
    pub fn random(field: R::Field, degree: usize) -> Self {
        let mut rng = unpredictable();
        loop {
            let feedback = (0..degree).map(|_| field.random(&mut rng)).collect();
            let point = Self { field, feedback };
            if degree == 1 || point.is_in_a_field() {
                return point;
            }
        }
    }

    /// Rabin's test, for a degree d that is a power of two: t^(p^d) = t says that the degree of each of f's factors
    /// divides d, and t^(p^(d/2)) ≠ t that not all divide d/2.
    fn is_in_a_field(&self) -> bool {
        // Modulo a small prime, most polynomials fail at once by the root 0 or 1.
        let at_one = self.feedback.iter().fold(R::of(0), |sum, &term| self.field.add(sum, term));
        if self.feedback[0].is_zero() || at_one == R::of(1) {
            return false;
        }
        let to_the_p = |x: Element<R>, _| self.pow(&x, self.prime().words());
        let halfway = |x| (0..self.degree() / 2).fold(x, to_the_p);
        let t = self.power(1);
        let middle = halfway(t.clone());
        middle != t && halfway(middle) == t
    }

    pub fn prime(&self) -> R {
        self.field.prime()
    }

    pub fn degree(&self) -> usize {
        self.feedback.len()
    }

    #[inline]
    pub fn zero(&self) -> Element<R> {
        smallvec![R::of(0); self.degree()]
    }

    pub fn constant(&self, value: u128) -> Element<R> {
        let mut element = self.zero();
        element[0] = self.field.residue(value);
        element
    }

    #[inline]
    pub fn add(&self, x: &mut [R], y: &[R]) {
        x.iter_mut().zip(y).for_each(|(x, &y)| *x = self.field.add(*x, y));
    }

    #[inline]
    pub fn sub(&self, x: &mut [R], y: &[R]) {
        x.iter_mut().zip(y).for_each(|(x, &y)| *x = self.field.sub(*x, y));
    }

    /// Adds `y` times a residue.
    #[inline]
    pub fn add_multiple(&self, x: &mut [R], y: &[R], factor: R) {
        x.iter_mut().zip(y).for_each(|(x, &y)| *x = self.field.mul_add(y, factor, *x));
    }

    #[inline]
    pub fn times_t(&self, x: &mut [R]) {
        let top = x[x.len() - 1];
        let mut below = R::of(0);
        for (own, &fed) in x.iter_mut().zip(&self.feedback) {
            (*own, below) = (self.field.mul_add(top, fed, below), *own);
        }
    }

    /// `x` times the value of a `polynomial`, which may be another element, by Horner's rule.
    pub fn mul(&self, x: &[R], polynomial: &[R]) -> Element<R> {
        let mut product = self.zero();
        for (done, &term) in polynomial.iter().rev().enumerate() {
            if done > 0 {
                self.times_t(&mut product);
            }
            // Modulo a small prime many are 0, and the degree is large.
            if !term.is_zero() {
                self.add_multiple(&mut product, x, term);
            }
        }
        product
    }

    /// The sum of term k times `base`^k. The `terms` come highest first.
    pub fn horner(
        &self,
        base: &[R],
        mut terms: impl Iterator<Item = impl IntoIterator<Item = R>>,
    ) -> Element<R> {
        let mut all = terms.next().map_or_else(|| self.zero(), Element::from_iter);
        let (sum, higher) = (&mut all[..], &mut self.zero()[..]);
        for term in terms {
            for ((higher, sum), own) in higher.iter_mut().zip(&mut *sum).zip(term) {
                *higher = std::mem::replace(sum, own);
            }
            for (power, &factor) in base.iter().enumerate() {
                if power > 0 {
                    self.times_t(higher);
                }
                self.add_multiple(sum, higher, factor);
            }
        }
        all
    }

    fn pow(&self, base: &[R], exponent: &[u32]) -> Element<R> {
        let mut bits = bits_from_the_top(exponent);
        let start = match bits.next() {
            None => self.constant(1),
            Some(_) if base.len() == self.degree() => base.into(),
            Some(_) => self.mul(&self.constant(1), base),
        };
        bits.fold(start, |power, is_set| {
            let square = self.mul(&power, &power);
            if is_set { self.mul(&square, base) } else { square }
        })
    }

    /// t^`exponent`.
    pub fn power(&self, exponent: usize) -> Element<R> {
        self.pow(&[R::of(0), R::of(1)], (exponent as u64).words())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_irreducible_polynomials_are_drawn() {
        let two = WordField::new(2_u32).unwrap();
        // Modulo 2 they are t⁴ + t + 1, t⁴ + t³ + 1 and t⁴ + t³ + t² + t + 1.
        let drawn = (0..200).map(|_| Point::<u32>::random(two, 4).feedback.to_vec());
        let drawn = std::collections::BTreeSet::from_iter(drawn);
        assert!(drawn.into_iter().eq([[1, 0, 0, 1], [1, 1, 0, 0], [1, 1, 1, 1]]));

        for _ in 0..50 {
            let feedback = Point::<u32>::random(WordField::new(17).unwrap(), 2).feedback;
            assert!((0..17).all(|x| (x * x) % 17 != (feedback[1] * x + feedback[0]) % 17));
        }
    }

    #[test]
    fn the_degree_gives_the_stated_chance_of_a_miss() {
        for (prime, len) in [(17, 128), (3329, 512), (12289, 1 << 15), (998_244_353_u32, 1 << 28)] {
            let field_size = f64::from(prime).powi(extension_degree(prime, len) as i32);
            assert!(len as f64 / field_size < 2f64.powi(-32), "{prime}");
        }
        for (prime, degree) in [(2, 64), (3, 64), (998_244_353, 2), (u64::MAX - 58, 1)] {
            assert_eq!(extension_degree(prime, 1 << 26), degree);
        }
    }

    #[test]
    fn large_primes_differ_from_one_check_to_the_next() {
        let [first, second] = [(); 2].map(|()| Point::modulo_a_large_prime().prime());
        assert!(first != second && first.ilog2() == 59);
    }
}
