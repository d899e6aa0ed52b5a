//! What the coefficients are.

use std::marker::PhantomData;

use super::number::{self, Coefficient, Float, Number, Output, Storage};
use super::{Error, Integer, Result};
use crate::arith::floats::Precision;
use crate::arith::words::{Format, Target};

/// The arithmetic of a product whose operands hold `T` and whose result holds `Out`.
///
/// | Ring | Operands | Result |
/// |---|---|---|
/// | [`Ring::integers`] | `i32`, `i64`; `u32`, `u64` | `i128`; `u128` |
/// | [`Ring::integers_as`] | any of those | any of those, or `i128` or `u128` |
/// | [`Ring::modulo`] | `u32`; `u64`; `[u64; N]` | the same, in `0..modulus` |
/// | [`Ring::wrapping`] | `u32`; `u64` | the same, modulo 2³²; 2⁶⁴ |
/// | [`Ring::big_integers`] | [`Integer`] | the same |
/// | [`Ring::big_modulo`] | [`Integer`] | the same, in `0..modulus` |
/// | [`Ring::floats`] | `f32`, `f64`, or a [`Complex`](crate::Complex) of either | the same, rounded once |
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ring<T, Out = T> {
    modulus: Modulus<T>,
    types: PhantomData<fn(T) -> Out>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Modulus<T> {
    None,
    Word(u128),
    Big(T),
    /// None either, but a float that is too large is infinite.
    Infinity,
}

/// A ring with its types erased.
#[derive(Debug, Clone)]
pub enum Arithmetic {
    Words(Format, Target),
    Floats {
        precision: Precision,
        parts: usize,
        allows_infinity: bool,
    },
    /// With a positive modulus, or none.
    Integers(Option<Integer>),
    /// Modulo a positive number, in as many limbs as each coefficient has.
    Residues(Vec<u64>),
}

impl<T: Coefficient<Exact = Out>, Out> Ring<T, Out> {
    /// The integers, exactly. A coefficient that does not fit `Out` is an [`Error::Overflow`], and a
    /// product whose coefficients all fit is never refused.
    pub fn integers() -> Self {
        Self { modulus: Modulus::None, types: PhantomData }
    }
}

impl<T: Coefficient> Ring<T> {
    /// [`Ring::integers`] with a result of another type, such as `i64`. A narrow one is faster to write.
    ///
    /// ```
    /// use polymul::{Multiplier, Ring, Shape};
    ///
    /// let plan = Multiplier::builder().build()?.plan(Ring::integers_as::<i64>(), Shape::linear(2, 1))?;
    /// assert_eq!(plan.multiply(&[1_i64, -2], &[3])?, [3, -6]);
    /// assert!(plan.multiply(&[1, 1 << 62], &[2]).is_err());
    /// # Ok::<(), polymul::Error>(())
    /// ```
    pub fn integers_as<Out: Output>() -> Ring<T, Out> {
        Ring { modulus: Modulus::None, types: PhantomData }
    }
}

impl<T: number::Modulus> Ring<T> {
    /// The integers modulo any number from 1 up, prime or not. It is a `u32`, a `u64`, or a `[u64; N]` with the lowest
    /// limb first, for N from 2 to 12. Operands need not be reduced.
    ///
    /// A prime below 2³¹ with enough roots of unity, such as 998244353, BabyBear or KoalaBear, takes
    /// one transform. Any other modulus takes as many as the size of the coefficients needs.
    pub fn modulo(modulus: T) -> Self {
        Self {
            modulus: modulus.as_word().map_or(Modulus::Big(modulus), Modulus::Word),
            types: PhantomData,
        }
    }
}

impl<T: Coefficient<Exact = u128> + Into<u128>> Ring<T> {
    /// Wrapping arithmetic: modulo 2³² for `u32`, and 2⁶⁴ for `u64`.
    pub fn wrapping() -> Self {
        Self { modulus: Modulus::Word(1 << (8 * size_of::<T>())), types: PhantomData }
    }
}

impl Ring<Integer> {
    /// The integers, with coefficients of any size.
    ///
    /// Each coefficient costs as much as the widest of its operand, so a call is limited to
    /// [`MAX_BITS`](crate::MAX_BITS).
    ///
    /// ```
    /// use polymul::{Integer, Multiplier, Ring, Shape};
    ///
    /// let a: [Integer; 2] = ["100000000000000000000".parse()?, (-1).into()];
    /// let plan = Multiplier::builder().build()?.plan(Ring::big_integers(), Shape::linear(2, 2))?;
    /// assert_eq!(plan.multiply(&a, &a)?[1].to_string(), "-200000000000000000000");
    /// # Ok::<(), polymul::Error>(())
    /// ```
    pub fn big_integers() -> Self {
        Self { modulus: Modulus::None, types: PhantomData }
    }

    /// [`Ring::big_integers`] modulo any number from 1 up. Operands may be unreduced, or negative.
    pub fn big_modulo(modulus: Integer) -> Self {
        Self { modulus: Modulus::Big(modulus), types: PhantomData }
    }
}

impl<T: Float> Ring<T> {
    /// Floats, correctly rounded: each result is the exact sum, rounded once to the nearest value, with
    /// ties to even. For a complex result that holds of each part. An exact zero is +0.
    ///
    /// The operands may have any exponents, and the thread's floating-point mode changes nothing. NaN or infinity in an operand is an
    /// [`Error::NotFinite`], and a result too large for `T` is an [`Error::Overflow`].
    ///
    /// ```
    /// use polymul::{Multiplier, Ring, Shape};
    ///
    /// let plan = Multiplier::builder().build()?.plan(Ring::floats(), Shape::linear(3, 3))?;
    /// assert_eq!(plan.multiply(&[1e16, 1.0, -1e16], &[1.0, 1.0, 1.0])?[2], 1.0);
    /// # Ok::<(), polymul::Error>(())
    /// ```
    pub fn floats() -> Self {
        Self { modulus: Modulus::None, types: PhantomData }
    }

    /// The same, but a result that is too large for `T` is an infinity of its sign, and no error. Operands must
    /// still be finite.
    ///
    /// ```
    /// use polymul::{Multiplier, Ring, Shape};
    ///
    /// let ring = Ring::floats().overflowing_to_infinity();
    /// let plan = Multiplier::builder().build()?.plan(ring, Shape::linear(2, 1))?;
    /// assert_eq!(plan.multiply(&[1.0, -1e300], &[1e300])?, [1e300, f64::NEG_INFINITY]);
    /// # Ok::<(), polymul::Error>(())
    /// ```
    #[must_use]
    pub fn overflowing_to_infinity(self) -> Self {
        Self { modulus: Modulus::Infinity, ..self }
    }
}

impl<T: Number, Out: Number> Ring<T, Out> {
    /// For a ring of primitive integers.
    pub(crate) fn target(&self) -> Result<Target> {
        let words = size_of::<Out>() / 4;
        match self.modulus {
            Modulus::Word(0) => Err(Error::ZeroModulus),
            Modulus::Word(modulus) => Ok(Target::Modular { modulus, words }),
            _ => Ok(Target::Exact {
                signed: matches!(Out::STORAGE, Storage::Words(Format { signed: true, .. })),
                words,
            }),
        }
    }

    pub(crate) fn erased(&self) -> Result<Arithmetic> {
        match (T::STORAGE, &self.modulus) {
            (Storage::Words(format), _) => Ok(Arithmetic::Words(format, self.target()?)),
            (Storage::Floats { precision, parts }, modulus) => {
                let allows_infinity = matches!(modulus, Modulus::Infinity);
                Ok(Arithmetic::Floats { precision, parts, allows_infinity })
            }
            (Storage::Integers, Modulus::Big(modulus)) => {
                match &T::erase(std::slice::from_ref(modulus)).integers[0] {
                    modulus if modulus.is_negative() => Err(Error::NegativeModulus),
                    modulus if modulus.bits() == 0 => Err(Error::ZeroModulus),
                    modulus => Ok(Arithmetic::Integers(Some(modulus.try_clone()?))),
                }
            }
            (Storage::Limbs(_), Modulus::Big(modulus)) => {
                let limbs: Vec<u64> =
                    bytemuck::pod_collect_to_vec(T::erase(std::slice::from_ref(modulus)).words);
                limbs
                    .iter()
                    .any(|&limb| limb != 0)
                    .then_some(Arithmetic::Residues(limbs))
                    .ok_or(Error::ZeroModulus)
            }
            _ => Ok(Arithmetic::Integers(None)),
        }
    }
}
