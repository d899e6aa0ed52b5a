//! Integers of any size, as coefficients.

use std::fmt;
use std::str::FromStr;

use dashu_int::{UBig, Word};
use smallvec::SmallVec;

use super::Error;
use crate::arith::limbs;

/// The limit on a call with big integers: 2³³ bits, or 1 GiB.
///
/// A call's size is the length of its whole result times the bits of the widest coefficient of each
/// operand, added. The call needs up to about six times that much memory.
pub const MAX_BITS: u64 = 1 << 33;

/// An integer of any size: a sign, and little-endian limbs of 64 bits.
///
/// It only carries values into and out of a product, and has no arithmetic. Any big-integer crate can
/// convert it by its limbs. It is parsed and printed in decimal, in less than quadratic time.
///
/// ```
/// let x = polymul::Integer::from_limbs(true, vec![0, 1]);
/// assert_eq!(x, (-1_i128 << 64).into());
/// assert_eq!(x.to_string(), "-18446744073709551616");
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Integer {
    /// Never set for zero.
    is_negative: bool,
    /// The last is not zero.
    limbs: SmallVec<[u64; INLINE_LIMBS]>,
}

/// Up to 256 bits need no allocation, which would be a quarter of a prover's product.
pub const INLINE_LIMBS: usize = 4;

impl Integer {
    /// The integer whose magnitude has these limbs, least significant first.
    pub fn from_limbs(is_negative: bool, mut limbs: Vec<u64>) -> Self {
        limbs.truncate(limbs::trimmed(&limbs).len());
        Self { is_negative: is_negative && !limbs.is_empty(), limbs: limbs.into() }
    }

    /// The limbs of the magnitude, with no zeros at the top. Zero has none.
    pub fn limbs(&self) -> &[u64] {
        &self.limbs
    }

    /// Whether it is below zero.
    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// The bits in the magnitude. Zero has none.
    pub fn bits(&self) -> u64 {
        limbs::bit_len(&self.limbs)
    }

    /// Takes another value into the same memory.
    #[inline]
    pub(crate) fn try_set(&mut self, is_negative: bool, magnitude: &[u64]) -> Result<(), Error> {
        let magnitude = limbs::trimmed(magnitude);
        self.clear_for(magnitude.len())?;
        self.limbs.extend(magnitude.iter().copied());
        self.is_negative = is_negative && !magnitude.is_empty();
        Ok(())
    }

    /// An error where `clone` would abort.
    pub(crate) fn try_clone(&self) -> Result<Self, Error> {
        let mut copy = Self::default();
        copy.try_set(self.is_negative, &self.limbs).map(|()| copy)
    }

    /// As [`Self::try_set`].
    pub(crate) fn try_set_big(&mut self, is_negative: bool, magnitude: &UBig) -> Result<(), Error> {
        // Where addresses have 32 bits, so have its words.
        let limbs = magnitude.as_words().chunks(size_of::<u64>() / size_of::<Word>());
        self.clear_for(limbs.len())?;
        self.limbs.extend(limbs.map(|words| {
            let mut limb = 0_u64;
            bytemuck::bytes_of_mut(&mut limb)[..size_of_val(words)]
                .copy_from_slice(bytemuck::cast_slice(words));
            limb
        }));
        self.is_negative = is_negative && !magnitude.is_zero();
        Ok(())
    }

    /// Becomes zero, with room for that many limbs.
    #[inline]
    fn clear_for(&mut self, len: usize) -> Result<(), Error> {
        self.limbs.clear();
        self.is_negative = false;
        self.limbs.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { bytes: 8 * len })
    }
}

pub fn to_ubig(limbs: &[u64]) -> UBig {
    UBig::from_words(bytemuck::cast_slice::<u64, Word>(limbs))
}

impl From<u128> for Integer {
    fn from(value: u128) -> Self {
        let limbs = SmallVec::from_slice(limbs::trimmed(&[value as u64, (value >> 64) as u64]));
        Self { is_negative: false, limbs }
    }
}

impl From<i128> for Integer {
    fn from(value: i128) -> Self {
        Self { is_negative: value < 0, ..value.unsigned_abs().into() }
    }
}

macro_rules! from_narrower {
    ($($type:ty),+) => {$(
        impl From<$type> for Integer {
            fn from(value: $type) -> Self {
                i128::from(value).into()
            }
        }
    )+};
}

from_narrower!(i32, u32, i64, u64);

/// Decimal digits, with an optional sign.
impl FromStr for Integer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let is_decimal = digits.bytes().all(|byte| byte.is_ascii_digit());
        let magnitude = digits.parse().ok().filter(|_| is_decimal).ok_or(Error::NotAnInteger)?;
        let mut value = Self::default();
        value.try_set_big(text.starts_with('-'), &magnitude).map(|()| value)
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad_integral(!self.is_negative, "", &to_ubig(&self.limbs).to_string())
    }
}

impl fmt::Debug for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
