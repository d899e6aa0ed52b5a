//! The field of a prime that fits a `u32` or a `u64`. No product takes a division.

use std::marker::PhantomData;

use super::{PrimeField, Value};
use crate::arith::montgomery;

#[derive(Debug, Clone, Copy)]
pub struct WordField<W> {
    prime: u64,
    /// floor((2^64 - 1) / prime), for numbers of 64 bits.
    short_reciprocal: u64,
    /// The shift that sets the prime's top bit, and then floor((2^128 - 1) / that) - 2^64.
    shift: u32,
    reciprocal: u64,
    words: PhantomData<W>,
}

impl<W: Value> WordField<W> {
    const IS_NARROW: bool = W::WORDS == 1;

    pub fn of_a_known_prime(prime: W) -> Self {
        let (prime, shift) = (prime.low(), prime.low().leading_zeros());
        let reciprocal = (u128::MAX / u128::from(prime << shift)) as u64;
        Self { prime, short_reciprocal: u64::MAX / prime, shift, reciprocal, words: PhantomData }
    }

    /// Of any `value`. The estimate of the quotient is at most 1 too small.
    #[inline(always)]
    fn reduce_short(&self, value: u64) -> u64 {
        let quotient = (u128::from(value) * u128::from(self.short_reciprocal)) >> 64;
        let rest = value - quotient as u64 * self.prime;
        rest.min(rest.wrapping_sub(self.prime))
    }

    /// Of a `value` below 2^64 times the prime, by Möller and Granlund's division.
    #[inline(always)]
    fn reduce_long(&self, value: u128) -> u64 {
        let (value, divisor) = (value << (self.shift % 64), self.prime << (self.shift % 64));
        let estimate = (u128::from(self.reciprocal) * (value >> 64)).wrapping_add(value);
        let rest = (value as u64)
            .wrapping_sub(((estimate >> 64) as u64).wrapping_add(1).wrapping_mul(divisor));
        let rest =
            rest.wrapping_add(std::hint::select_unpredictable(rest > estimate as u64, divisor, 0));
        rest.min(rest.wrapping_sub(divisor)) >> (self.shift % 64)
    }
}

impl<W: Value> PrimeField<W> for WordField<W> {
    fn new(prime: W) -> Option<Self> {
        montgomery::is_prime(prime.low()).then(|| Self::of_a_known_prime(prime))
    }

    #[inline(always)]
    fn prime(&self) -> W {
        W::of(self.prime)
    }

    #[inline(always)]
    fn reduce(&self, value: W) -> W {
        W::of(self.reduce_short(value.low()))
    }

    #[inline(always)]
    fn residue(&self, number: u128) -> W {
        let upper = self.reduce_short((number >> 64) as u64);
        W::of(self.reduce_long(u128::from(upper) << 64 | u128::from(number as u64)))
    }

    #[inline(always)]
    fn add(&self, x: W, y: W) -> W {
        self.sub(x, W::of(self.prime - y.low()))
    }

    #[inline(always)]
    fn sub(&self, x: W, y: W) -> W {
        if Self::IS_NARROW {
            // In 32 bits, a loop of these takes half as many vectors.
            let (x, y) = (x.low() as u32, y.low() as u32);
            return W::of(
                x.wrapping_sub(y).wrapping_add(if x < y { self.prime as u32 } else { 0 }).into(),
            );
        }
        let (difference, borrows) = x.low().overflowing_sub(y.low());
        W::of(difference.wrapping_add(std::hint::select_unpredictable(borrows, self.prime, 0)))
    }

    #[inline(always)]
    fn mul_add(&self, x: W, y: W, z: W) -> W {
        let [x, y, z] = [x.low(), y.low(), z.low()];
        W::of(match Self::IS_NARROW {
            true => self.reduce_short(x * y + z),
            false => self.reduce_long(u128::from(x) * u128::from(y) + u128::from(z)),
        })
    }

    /// By Euclid's algorithm. The cofactors alternate in sign, so only their sizes are kept.
    fn inverse(&self, x: W) -> W {
        let [mut a, mut b] = [self.prime, x.low()];
        let [mut of_a, mut of_b] = [0_u64, 1];
        let mut is_negative = false;
        while b > 1 {
            ([a, b], [of_a, of_b]) = ([b, a % b], [of_b, of_a + a / b * of_b]);
            is_negative = !is_negative;
        }
        W::of(if is_negative { self.prime - of_b } else { of_b })
    }

    #[inline(always)]
    fn sum_of_products<'a>(&self, terms: impl Iterator<Item = (&'a W, &'a W)>) -> W {
        let (low, high) = terms.fold((0_u128, 0_u64), |(low, high), (&x, &y)| {
            let (low, carry) = low.overflowing_add(u128::from(x.low()) * u128::from(y.low()));
            (low, high + u64::from(carry && !Self::IS_NARROW))
        });
        // With canonical terms, `high` is far below the prime.
        let upper = match Self::IS_NARROW {
            true => self.reduce_short((low >> 64) as u64),
            false => self.reduce_long(u128::from(high) << 64 | low >> 64),
        };
        W::of(self.reduce_long(u128::from(upper) << 64 | u128::from(low as u64)))
    }

    /// The factor's share of the prime gives each quotient to within one, as in Shoup's method.
    #[inline(always)]
    fn multiplier(&self, factor: W) -> impl Fn(W) -> W {
        let (factor, prime) = (u128::from(factor.low()), u128::from(self.prime));
        let share = ((factor << 64) / prime) as u64;
        move |value| {
            let value = u128::from(value.low());
            let rest = value * factor - ((value * u128::from(share)) >> 64) * prime;
            let less = rest.wrapping_sub(prime);
            W::of(std::hint::select_unpredictable(less.cast_signed() < 0, rest as u64, less as u64))
        }
    }
}
