//! Integers of any size, as coefficients.

use std::fmt;
use std::str::FromStr;

use dashu_int::fast_div::ConstDivisor;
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
    /// The last is not zero. Up to 256 bits need no allocation, which would be a quarter of a prover's product.
    limbs: SmallVec<[u64; 4]>,
}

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
        self.limbs.clear();
        self.is_negative = false;
        let lacks_memory = |_| Error::OutOfMemory { bytes: size_of_val(magnitude) };
        self.limbs.try_reserve_exact(magnitude.len()).map_err(lacks_memory)?;
        self.limbs.extend(magnitude.iter().copied());
        self.is_negative = is_negative && !magnitude.is_empty();
        Ok(())
    }

    pub(crate) fn with_sign(self, is_negative: bool) -> Self {
        Self { is_negative: is_negative && !self.limbs.is_empty(), ..self }
    }

    fn of_magnitude(is_negative: bool, magnitude: &UBig) -> Self {
        Self::from_limbs(is_negative, bytemuck::pod_collect_to_vec(magnitude.as_words()))
    }
}

fn to_ubig(limbs: &[u64]) -> UBig {
    UBig::from_words(bytemuck::cast_slice::<u64, Word>(limbs))
}

impl From<u128> for Integer {
    fn from(value: u128) -> Self {
        Self::from_limbs(false, vec![value as u64, (value >> 64) as u64])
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
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        let magnitude = digits.parse().ok().filter(|_| is_plain).ok_or(Error::NotAnInteger)?;
        Ok(Self::of_magnitude(text.starts_with('-'), &magnitude))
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

/// A positive modulus, ready to divide by.
pub struct Reducer {
    modulus: UBig,
    pub limbs: Vec<u64>,
    divisor: ConstDivisor,
    pub bits: u64,
}

impl Reducer {
    pub fn new(modulus: &Integer) -> Self {
        let value = to_ubig(modulus.limbs());
        Self {
            divisor: ConstDivisor::new(value.clone()),
            modulus: value,
            limbs: modulus.limbs.to_vec(),
            bits: modulus.bits(),
        }
    }

    /// The residue of ±`magnitude`, from 0 up.
    pub fn reduce(&self, is_negative: bool, magnitude: &[u64]) -> Integer {
        let rest = to_ubig(magnitude) % &self.divisor;
        Integer::of_magnitude(
            false,
            &if is_negative && !rest.is_zero() { &self.modulus - rest } else { rest },
        )
    }
}
