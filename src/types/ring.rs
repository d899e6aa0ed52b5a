//! What the coefficients are.

use std::marker::PhantomData;

use crate::arith::words::{Format, Input, Target};
use crate::types::{Error, Result};

mod sealed {
    /// An integer type that is a whole number of 32-bit words.
    pub trait Integer: bytemuck::Pod + Send + Sync + std::fmt::Debug {
        const SIGNED: bool;
    }

    // Rust gives an untyped literal the type `i32` only at the end of inference, too late to learn that
    // a product of such literals holds `i128`s, so comparing it with other literals would not compile.
    // It settles on `i32` at once here, because a trait object's own supertrait wins over other impls.
    pub trait LiteralsAreI32 {}
    pub trait Admits<T> {
        type Same;
    }
    pub trait PrefersI32: Admits<i32, Same = i32> {}

    impl<T> LiteralsAreI32 for T where dyn PrefersI32: Admits<T, Same = T> {}
    impl<S: ?Sized, T> Admits<T> for S {
        type Same = T;
    }
}

pub(crate) use sealed::Integer;

/// The type of an operand's coefficients: `i32`, `u32`, `i64` or `u64`. It cannot be implemented.
pub trait Coefficient: Output + sealed::LiteralsAreI32 {
    /// The coefficients of an exact product: `i128` if `Self` is signed, and otherwise `u128`.
    type Exact: Output;
}

/// A slice, array or `Vec` of `T`: anything that is `AsRef<[T]>`.
///
/// Taking this in place of `&[T]` lets a product of untyped literals be compared with literals.
pub trait Coefficients<T>: AsRef<[T]> {}

impl<S: AsRef<[T]> + ?Sized, T: sealed::LiteralsAreI32> Coefficients<T> for S {}

/// The type of a product's coefficients: a [`Coefficient`], `i128` or `u128`. It cannot be implemented.
pub trait Output: Integer + Eq {}

macro_rules! integers {
    ($($type:ty $(=> $exact:ty)?),+) => {$(
        impl Integer for $type {
            const SIGNED: bool = <$type>::MIN != 0;
        }
        impl Output for $type {}
        $(impl Coefficient for $type {
            type Exact = $exact;
        })?
    )+};
}

integers!(i32 => i128, u32 => u128, i64 => i128, u64 => u128, i128, u128);

pub(crate) fn format<T: Coefficient>() -> Format {
    Format { words: size_of::<T>() / 4, signed: T::SIGNED }
}

pub(crate) fn input<T: Coefficient>(coefficients: &[T]) -> Input<'_> {
    Input { words: bytemuck::cast_slice(coefficients), format: format::<T>() }
}

pub(crate) fn words_mut<Out: Output>(coefficients: &mut [Out]) -> &mut [u32] {
    bytemuck::cast_slice_mut(coefficients)
}

/// The arithmetic of a product whose operands hold `T` and whose result holds `Out`.
///
/// | Ring | Operands | Result |
/// |---|---|---|
/// | [`Ring::integers`] | `i32`, `i64`; `u32`, `u64` | `i128`; `u128` |
/// | [`Ring::integers_as`] | any of those | any of those, or `i128` or `u128` |
/// | [`Ring::modulo`] | `u32`; `u64` | the same, in `0..modulus` |
/// | [`Ring::wrapping`] | `u32`; `u64` | the same, modulo 2³²; 2⁶⁴ |
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ring<T, Out = T> {
    /// `None` for the integers.
    modulus: Option<u128>,
    types: PhantomData<fn(T) -> Out>,
}

impl<T: Coefficient<Exact = Out>, Out> Ring<T, Out> {
    /// The integers, exactly. A coefficient that does not fit `Out` is an [`Error::Overflow`], and a
    /// product whose coefficients all fit is never refused.
    pub fn integers() -> Self {
        Self { modulus: None, types: PhantomData }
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
        Ring { modulus: None, types: PhantomData }
    }
}

impl<T: Coefficient<Exact = u128> + Into<u128>> Ring<T> {
    /// The integers modulo any `u32` or `u64` from 1 up, prime or not. Operands need not be reduced.
    ///
    /// A prime below 2³¹ with enough roots of unity, such as 998244353, BabyBear or KoalaBear, takes
    /// one transform. Any other modulus takes as many as the size of the coefficients needs.
    pub fn modulo(modulus: T) -> Self {
        Self { modulus: Some(modulus.into()), types: PhantomData }
    }

    /// Wrapping arithmetic: modulo 2³² for `u32`, and 2⁶⁴ for `u64`.
    pub fn wrapping() -> Self {
        Self { modulus: Some(1 << (8 * size_of::<T>())), types: PhantomData }
    }
}

impl<T: Coefficient, Out: Output> Ring<T, Out> {
    pub(crate) fn target(self) -> Result<Target> {
        match self.modulus {
            None => Ok(Target::Exact { signed: Out::SIGNED, words: size_of::<Out>() / 4 }),
            Some(0) => Err(Error::ZeroModulus),
            Some(modulus) => Ok(Target::Modular { modulus, words: format::<T>().words }),
        }
    }
}
