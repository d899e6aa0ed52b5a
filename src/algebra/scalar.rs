//! Arithmetic modulo any prime of one word, 2 included, with no division.

use super::{collected, combine, in_strips};
use crate::arith::montgomery;
use crate::host;
use crate::types::number::Coefficient;
use crate::types::{Error, Result};

/// `u32` or `u64`.
pub trait Word: Coefficient + Into<u64> {
    const WORDS: usize = size_of::<Self>() / 4;
    const IS_NARROW: bool = Self::WORDS == 1;

    #[inline(always)]
    fn of(value: u64) -> Self {
        bytemuck::pod_read_unaligned(&value.to_le_bytes()[..size_of::<Self>()])
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.into() == 0
    }
}

impl<T: Coefficient + Into<u64>> Word for T {}

#[derive(Clone, Copy)]
pub struct Field {
    pub prime: u64,
    /// floor((2^64 - 1) / prime), for numbers of one word.
    short_reciprocal: u64,
    /// The shift that sets the prime's top bit, and then floor((2^128 - 1) / that) - 2^64.
    shift: u32,
    reciprocal: u64,
}

impl Field {
    pub fn new(prime: u64) -> Result<Self> {
        if !montgomery::is_prime(prime) {
            return Err(Error::NotAField { modulus: prime });
        }
        let shift = prime.leading_zeros();
        let reciprocal = (u128::MAX / u128::from(prime << shift)) as u64;
        Ok(Self { prime, short_reciprocal: u64::MAX / prime, shift, reciprocal })
    }

    /// Of any `value`. The estimate of the quotient is at most 1 too small.
    #[inline(always)]
    pub fn reduce<W: Word>(self, value: u64) -> W {
        let quotient = (u128::from(value) * u128::from(self.short_reciprocal)) >> 64;
        let rest = value - quotient as u64 * self.prime;
        W::of(rest.min(rest.wrapping_sub(self.prime)))
    }

    /// Of a `value` below 2^64 times the prime, by Möller and Granlund's division.
    #[inline(always)]
    fn reduce_wide(self, value: u128) -> u64 {
        let (value, divisor) = (value << (self.shift % 64), self.prime << (self.shift % 64));
        let estimate = (u128::from(self.reciprocal) * (value >> 64)).wrapping_add(value);
        let rest = (value as u64)
            .wrapping_sub(((estimate >> 64) as u64).wrapping_add(1).wrapping_mul(divisor));
        let rest =
            rest.wrapping_add(std::hint::select_unpredictable(rest > estimate as u64, divisor, 0));
        rest.min(rest.wrapping_sub(divisor)) >> (self.shift % 64)
    }

    /// x·y + z.
    #[inline(always)]
    pub fn mul_add<W: Word>(self, x: W, y: W, z: W) -> W {
        let [x, y, z]: [u64; 3] = [x.into(), y.into(), z.into()];
        match W::IS_NARROW {
            true => self.reduce(x * y + z),
            false => W::of(self.reduce_wide(u128::from(x) * u128::from(y) + u128::from(z))),
        }
    }

    #[inline(always)]
    pub fn mul<W: Word>(self, x: W, y: W) -> W {
        self.mul_add(x, y, W::of(0))
    }

    #[inline(always)]
    pub fn sub<W: Word>(self, x: W, y: W) -> W {
        if W::IS_NARROW {
            // In 32 bits, a loop of these takes half as many vectors.
            let (x, y) = (x.into() as u32, y.into() as u32);
            return W::of(
                x.wrapping_sub(y).wrapping_add(if x < y { self.prime as u32 } else { 0 }).into(),
            );
        }
        let (difference, borrows) = x.into().overflowing_sub(y.into());
        W::of(difference.wrapping_add(std::hint::select_unpredictable(borrows, self.prime, 0)))
    }

    #[inline(always)]
    pub fn add<W: Word>(self, x: W, y: W) -> W {
        self.sub(x, W::of(self.prime - y.into()))
    }

    #[inline(always)]
    pub fn neg<W: Word>(self, x: W) -> W {
        self.sub(W::of(0), x)
    }

    /// Of an `x` that is not 0, by Euclid's algorithm. The cofactors alternate in sign, so only their sizes are kept.
    pub fn inverse<W: Word>(self, x: W) -> W {
        let ([mut a, mut b], [mut of_a, mut of_b], mut is_negative) =
            ([self.prime, x.into()], [0_u64, 1], false);
        while b > 1 {
            ([a, b], [of_a, of_b]) = ([b, a % b], [of_b, of_a + a / b * of_b]);
            is_negative = !is_negative;
        }
        W::of(if is_negative { self.prime - of_b } else { of_b })
    }

    /// The sum of `x[i]·y[len - 1 - i]`, for slices of one length.
    #[inline]
    pub fn convolve<W: Word>(self, x: &[W], y: &[W]) -> W {
        self.convolve_all(std::iter::once([x, y]))
    }

    /// The sum of that over some `pairs`.
    #[inline(always)]
    pub fn convolve_all<'a, W: Word>(self, pairs: impl Iterator<Item = [&'a [W]; 2]>) -> W {
        self.sum_of_products(pairs.flat_map(|[x, y]| x.iter().zip(y.iter().rev())))
    }

    /// It is reduced only once.
    #[inline(always)]
    pub fn sum_of_products<'a, W: Word>(self, terms: impl Iterator<Item = (&'a W, &'a W)>) -> W {
        let (low, high) = terms.fold((0_u128, 0_u64), |(low, high), (&x, &y)| {
            let (low, carry) = low.overflowing_add(u128::from(x.into()) * u128::from(y.into()));
            (low, high + u64::from(carry && !W::IS_NARROW))
        });
        // With canonical terms, `high` is far below the prime.
        let upper = match W::IS_NARROW {
            true => self.reduce((low >> 64) as u64),
            false => self.reduce_wide(u128::from(high) << 64 | low >> 64),
        };
        W::of(self.reduce_wide(u128::from(upper) << 64 | u128::from(low as u64)))
    }

    /// Multiplies by one `factor`. Its share of the prime gives each quotient to within one, as in Shoup's method.
    #[inline(always)]
    pub fn multiplier<W: Word>(self, factor: W) -> impl Fn(W) -> W {
        let (factor, prime) = (u128::from(factor.into()), u128::from(self.prime));
        let share = ((factor << 64) / prime) as u64;
        move |value| {
            let value = u128::from(value.into());
            let rest = value * factor - ((value * u128::from(share)) >> 64) * prime;
            let less = rest.wrapping_sub(prime);
            W::of(std::hint::select_unpredictable(less.cast_signed() < 0, rest as u64, less as u64))
        }
    }

    pub fn scale<W: Word>(self, values: &mut [W], factor: W) -> Result<()> {
        if factor == W::of(1) {
            return Ok(());
        }
        let times = self.multiplier(factor);
        in_strips(values, |_, strip| strip.iter_mut().for_each(|value| *value = times(*value)))
    }

    /// Replaces `values`, of which none is 0, with their inverses, at three products each.
    pub fn invert_all<W: Word>(self, values: &mut [W]) -> Result<()> {
        /// Independent chains of products, so that none waits for the one before it.
        const CHAINS: usize = 4;
        /// They share one inversion, and stay in cache.
        const RUN: usize = 1 << 12;
        let mut before = host::zeroed::<W>(RUN.min(values.len()))?;
        for run in values.chunks_mut(RUN) {
            host::checkpoint()?;
            let mut products = [W::of(1); CHAINS];
            for (index, (&value, before)) in run.iter().zip(&mut before).enumerate() {
                *before = products[index % CHAINS];
                products[index % CHAINS] = self.mul(*before, value);
            }
            let mut inverses = products.map(|product| self.inverse(product));
            for (index, (value, &before)) in run.iter_mut().zip(&before).enumerate().rev() {
                let inverse = inverses[index % CHAINS];
                (*value, inverses[index % CHAINS]) =
                    (self.mul(inverse, before), self.mul(inverse, *value));
            }
        }
        Ok(())
    }

    /// The same, but each becomes its dividend over it.
    pub fn divide_into<W: Word>(self, values: &mut [W], dividends: &[W]) -> Result<()> {
        self.invert_all(values)?;
        combine(values, dividends, |value, &it| self.mul(value, it))
    }

    /// 1/k for each k below `terms`, but 1 at 0. An integral of that many terms needs them.
    pub fn reciprocals<W: Word>(self, terms: usize) -> Result<Vec<W>> {
        if terms as u64 > self.prime {
            return Err(Error::TooManyTerms { terms, prime: self.prime });
        }
        let mut all = collected(terms, (0..).map(|k: u64| W::of(k.max(1))))?;
        self.invert_all(&mut all).map(|()| all)
    }
}
