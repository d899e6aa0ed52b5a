//! The field of a prime of several limbs, by Montgomery's multiplication. Below, R is 2^(64·N).
//!
//! Residues stay as they are, and not in Montgomery's form, since transforms and devices take them so.

use std::hash::{DefaultHasher, Hash, Hasher};

use dashu_int::UBig;

use super::{PrimeField, Value, bits_from_the_top};
use crate::arith::montgomery;
use crate::arith::wide_modulus::MAX_LIMBS;

impl<const N: usize> Value for [u64; N] {
    type Field = LimbField<N>;

    #[inline(always)]
    fn of(value: u64) -> Self {
        let mut limbs = [0; N];
        limbs[0] = value;
        limbs
    }

    #[inline(always)]
    fn low(self) -> u64 {
        self[0]
    }
}

#[derive(Debug, Clone, Copy)]
pub struct LimbField<const N: usize> {
    prime: [u64; N],
    /// -1/prime mod 2^64. It is 0 for the prime 2, for which R is taken to be 1.
    minus_inverse: u64,
    /// R² mod the prime.
    square: [u64; N],
}

/// Stops the build of a program whose residues have a number of limbs that nothing here takes.
pub const fn checked_limbs(count: usize) -> usize {
    assert!(2 <= count && count <= MAX_LIMBS, "a residue of several limbs has from 2 to 12");
    count
}

/// x·y + z + carry, as its low and its high limb.
#[inline(always)]
fn multiply_limb(x: u64, y: u64, z: u64, carry: u64) -> (u64, u64) {
    let sum = u128::from(x) * u128::from(y) + u128::from(z) + u128::from(carry);
    (sum as u64, (sum >> 64) as u64)
}

/// x + y + carry modulo R, and whether it carries.
#[inline(always)]
fn add<const N: usize>(mut x: [u64; N], y: [u64; N], mut carry: bool) -> ([u64; N], bool) {
    for (x, y) in x.iter_mut().zip(y) {
        let (partial, first) = x.overflowing_add(y);
        let (sum, second) = partial.overflowing_add(carry.into());
        (*x, carry) = (sum, first | second);
    }
    (x, carry)
}

/// x - y modulo R, and whether it borrows.
#[inline(always)]
fn subtract<const N: usize>(x: [u64; N], y: [u64; N]) -> ([u64; N], bool) {
    let (difference, carry) = add(x, y.map(|limb| !limb), true);
    (difference, !carry)
}

impl<const N: usize> LimbField<N> {
    /// From below twice the prime. The value is R more if it `has_carried`.
    #[inline(always)]
    fn below(&self, value: [u64; N], has_carried: bool) -> [u64; N] {
        let (less, borrows) = subtract(value, self.prime);
        let pick = |limb: usize| {
            std::hint::select_unpredictable(borrows & !has_carried, value[limb], less[limb])
        };
        std::array::from_fn(pick)
    }

    /// x·y/R. One of the two must be canonical.
    #[inline(always)]
    fn over_r(&self, x: [u64; N], y: [u64; N]) -> [u64; N] {
        if self.minus_inverse == 0 {
            return Value::of(x[0] & y[0] & 1);
        }
        let (mut sum, mut top) = ([0; N], 0);
        for factor in y {
            // It adds a multiple of x, and the multiple of the prime that clears the lowest limb, which it drops.
            let (lowest, mut carry) = multiply_limb(x[0], factor, sum[0], 0);
            let times = lowest.wrapping_mul(self.minus_inverse);
            let (_, mut other_carry) = multiply_limb(self.prime[0], times, lowest, 0);
            for limb in 1..N {
                let partial;
                (partial, carry) = multiply_limb(x[limb], factor, sum[limb], carry);
                (sum[limb - 1], other_carry) =
                    multiply_limb(self.prime[limb], times, partial, other_carry);
            }
            (sum[N - 1], top) = multiply_limb(top, 1, carry, other_carry);
        }
        self.below(sum, top != 0)
    }

    /// Miller and Rabin's test, for an odd number. The bases come from its hash, so that nobody can build a composite
    /// for them, and every run agrees.
    fn seems_prime(&self) -> bool {
        /// A composite passes each with a chance of at most 1/4.
        const ROUNDS: usize = 32;
        let mut hasher = DefaultHasher::new();
        self.prime.hash(&mut hasher);
        let mut rng = fastrand::Rng::with_seed(hasher.finish());

        let [one, minus_one] = [Value::of(1), self.neg(Value::of(1))];
        let twos = minus_one.to_big().trailing_zeros().unwrap_or(0);
        let odd_part = <[u64; N]>::of_big(&(minus_one.to_big() >> twos));
        (0..ROUNDS).all(|_| {
            let start = self.pow(self.random(&mut rng), odd_part.words());
            let squares = std::iter::successors(Some(start), |&x| Some(self.mul(x, x)));
            start == one || squares.take(twos).any(|x| x == minus_one)
        })
    }
}

impl<const N: usize> PrimeField<[u64; N]> for LimbField<N> {
    fn new(prime: [u64; N]) -> Option<Self> {
        let bits = 64 * const { checked_limbs(N) };
        match prime.to_u64() {
            Some(2) => return Some(Self { prime, minus_inverse: 0, square: Value::of(1) }),
            Some(short) if !montgomery::is_prime(short) => return None,
            _ if prime[0].is_multiple_of(2) => return None,
            _ => {}
        }
        // Each of Newton's steps doubles the right bits, of which an odd number's own inverse has three.
        let step = |inverse: u64, _| {
            inverse.wrapping_mul(2_u64.wrapping_sub(prime[0].wrapping_mul(inverse)))
        };
        let square = Value::of_big(&((UBig::ONE << (2 * bits)) % prime.to_big()));
        let field =
            Self { prime, minus_inverse: (0..5).fold(prime[0], step).wrapping_neg(), square };
        (prime.to_u64().is_some() || field.seems_prime()).then_some(field)
    }

    #[inline(always)]
    fn prime(&self) -> [u64; N] {
        self.prime
    }

    #[inline]
    fn reduce(&self, value: [u64; N]) -> [u64; N] {
        let is_canonical = subtract(value, self.prime).1;
        if is_canonical { value } else { self.mul(value, Value::of(1)) }
    }

    fn residue(&self, number: u128) -> [u64; N] {
        let mut value = [0; N];
        value[..2].copy_from_slice(&[number as u64, (number >> 64) as u64]);
        self.reduce(value)
    }

    #[inline(always)]
    fn add(&self, x: [u64; N], y: [u64; N]) -> [u64; N] {
        let (sum, has_carried) = add(x, y, false);
        self.below(sum, has_carried)
    }

    #[inline(always)]
    fn sub(&self, x: [u64; N], y: [u64; N]) -> [u64; N] {
        let (difference, borrows) = subtract(x, y);
        let mask = u64::from(borrows).wrapping_neg();
        add(difference, self.prime.map(|limb| limb & mask), false).0
    }

    #[inline]
    fn mul(&self, x: [u64; N], y: [u64; N]) -> [u64; N] {
        self.times_factor(x, self.factor(y))
    }

    #[inline]
    fn mul_add(&self, x: [u64; N], y: [u64; N], z: [u64; N]) -> [u64; N] {
        self.add(self.mul(x, y), z)
    }

    /// By Fermat's theorem.
    fn inverse(&self, x: [u64; N]) -> [u64; N] {
        self.pow(x, subtract(self.prime, Value::of(2)).0.words())
    }

    fn pow(&self, base: [u64; N], exponent: &[u32]) -> [u64; N] {
        let (base, one) = (self.factor(base), Value::of(1));
        let power = bits_from_the_top(exponent).fold(self.factor(one), |power, is_set| {
            let square = self.times_factor(power, power);
            if is_set { self.times_factor(square, base) } else { square }
        });
        self.times_factor(one, power)
    }

    #[inline]
    fn sum_of_products<'a>(
        &self,
        terms: impl Iterator<Item = (&'a [u64; N], &'a [u64; N])>,
    ) -> [u64; N] {
        // Each column of limbs has a sum of its own, so that no product waits for a carry.
        let mut columns = [[(0_u128, 0_u64); N]; 2];
        let columns = columns.as_flattened_mut();
        for (x, y) in terms {
            // The weights of a check have one limb.
            for (place, &x) in x.iter().enumerate().filter(|(_, x)| **x != 0) {
                for ((sum, carries), &y) in columns[place..].iter_mut().zip(y) {
                    let carry;
                    (*sum, carry) = sum.overflowing_add(u128::from(x) * u128::from(y));
                    *carries += u64::from(carry);
                }
            }
        }
        let (mut halves, mut carry) = ([[0; N]; 2], 0);
        for (limb, &(sum, carries)) in halves.as_flattened_mut().iter_mut().zip(&*columns) {
            let (total, overflows) = sum.overflowing_add(carry);
            *limb = total as u64;
            carry = total >> 64 | u128::from(carries + u64::from(overflows)) << 64;
        }

        // It is low + R·(high + R·carry).
        let [low, high] = halves.map(|half| self.reduce(half));
        let upper =
            if carry == 0 { high } else { self.add(high, self.factor(self.residue(carry))) };
        self.add(low, self.factor(upper))
    }

    #[inline]
    fn factor(&self, y: [u64; N]) -> [u64; N] {
        self.times_factor(y, self.square)
    }

    #[inline]
    fn times_factor(&self, x: [u64; N], factor: [u64; N]) -> [u64; N] {
        self.over_r(x, factor)
    }

    #[inline]
    fn multiplier(&self, factor: [u64; N]) -> impl Fn([u64; N]) -> [u64; N] {
        let factor = self.factor(factor);
        move |value| self.times_factor(value, factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees_with_big_integers<const N: usize>(prime: UBig) {
        let field = LimbField::<N>::new(Value::of_big(&prime)).unwrap();
        let mut rng = fastrand::Rng::with_seed(N as u64);
        let mut any = || std::array::from_fn(|_| [0, u64::MAX, rng.u64(..)][rng.usize(..3)]);
        let mut values = vec![field.neg(Value::of(1)); 40];
        for value in (0..100).map(|_| any()) {
            values.push(field.reduce(value));
            assert_eq!(field.reduce(value).to_big(), value.to_big() % &prime);
        }
        for pair in values.windows(2) {
            let ([x, y], [big_x, big_y]) =
                ([pair[0], pair[1]], [pair[0].to_big(), pair[1].to_big()]);
            assert_eq!(field.mul_add(x, y, x).to_big(), (&big_x * &big_y + &big_x) % &prime);
            assert_eq!(field.sub(x, y).to_big(), (big_x + &prime - big_y) % &prime);
        }
        let x = field.neg(field.residue(0x1234_5679));
        assert_eq!(field.mul(x, field.inverse(x)).to_u64(), Some(1));
        let squares: UBig = values.iter().map(|it| it.to_big().sqr()).sum();
        assert_eq!(field.sum_of_products(values.iter().zip(&values)).to_big(), squares % prime);
    }

    #[test]
    fn primes_that_fill_their_limbs_and_primes_that_do_not() {
        let below = |bits: usize, gap: u32| (UBig::ONE << bits) - gap;
        for prime in [2_u8.into(), 3_u8.into(), below(64, 59), below(127, 1), below(128, 159)] {
            agrees_with_big_integers::<2>(prime.clone());
            agrees_with_big_integers::<5>(prime);
        }
        agrees_with_big_integers::<4>(below(255, 19));
        agrees_with_big_integers::<12>(below(768, 825));
    }

    #[test]
    fn composites_are_refused() {
        // The first is a strong pseudoprime to every prime base up to 41.
        let composites =
            [3_317_044_064_679_887_385_961_981, 0, 1, 1 << 64, (1 << 127) + 1, u128::MAX];
        assert!(composites.into_iter().all(|it| LimbField::<2>::new(bytemuck::cast(it)).is_none()));
    }
}
