//! The types that a coefficient can have, and how the engine sees them.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use num_complex::Complex;

use super::{Integer, Result};
use crate::arith::field::{Value, WordField, checked_limbs};
use crate::arith::floats::Precision;
use crate::arith::words::{Format, Input};

mod sealed {
    use super::*;

    pub trait Erase:
        Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
    {
        const STORAGE: Storage;

        fn erase(numbers: &[Self]) -> Numbers<'_>;
        fn erase_mut(numbers: &mut [Self]) -> NumbersMut<'_>;
        /// `None` if there is no memory for them.
        fn try_zeros(len: usize) -> Option<Vec<Self>>;
        /// An error where `clone` would abort.
        fn try_copy(&self) -> Result<Self> {
            Ok(self.clone())
        }
    }

    /// An integer type that is a whole number of 32-bit words.
    pub trait Primitive: bytemuck::Pod {
        const SIGNED: bool;
    }

    /// What a ring of residues takes for its modulus.
    pub trait Modulus: Number {
        /// `None` if it has several limbs.
        fn as_word(&self) -> Option<u128>;
    }

    impl<T: Coefficient + Into<u128>> Modulus for T {
        fn as_word(&self) -> Option<u128> {
            Some((*self).into())
        }
    }

    impl<const N: usize> Modulus for [u64; N] {
        fn as_word(&self) -> Option<u128> {
            None
        }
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

pub(crate) use sealed::{Erase, Modulus};

/// How the values of a type are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Words(Format),
    /// A complex number has 2 parts, and a real one has 1.
    Floats {
        precision: Precision,
        parts: usize,
    },
    Integers,
    /// Unsigned, in that many limbs of 64 bits.
    Limbs(usize),
}

/// A slice of any type of number. It is in `integers` if it has those, and else in `words`.
#[derive(Debug, Clone, Copy)]
pub struct Numbers<'a> {
    pub words: &'a [u32],
    pub integers: &'a [Integer],
}

/// The same for a result.
#[derive(Debug)]
pub struct NumbersMut<'a> {
    pub words: &'a mut [u32],
    pub integers: &'a mut [Integer],
}

/// Any type that a [`Ring`](crate::Ring) holds: an [`Output`], a [`Float`], an [`Integer`] or `[u64; N]`. It cannot
/// be implemented.
pub trait Number: Erase {}

/// `f32`, `f64`, or a [`Complex`] of either. It cannot be implemented.
pub trait Float: Number + Copy {}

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
pub trait Output: Number + sealed::Primitive + Eq {}

macro_rules! made_of_words {
    ($type:ty, $storage:expr $(, const $count:ident)?) => {
        impl$(<const $count: usize>)? Number for $type {}
        impl$(<const $count: usize>)? Erase for $type {
            const STORAGE: Storage = $storage;

            fn erase(numbers: &[Self]) -> Numbers<'_> {
                Numbers { words: bytemuck::cast_slice(numbers), integers: &[] }
            }

            fn erase_mut(numbers: &mut [Self]) -> NumbersMut<'_> {
                NumbersMut { words: bytemuck::cast_slice_mut(numbers), integers: &mut [] }
            }

            fn try_zeros(len: usize) -> Option<Vec<Self>> {
                bytemuck::try_zeroed_vec(len).ok()
            }
        }
    };
}

macro_rules! integers {
    ($($type:ty $(=> $exact:ty)?),+) => {$(
        made_of_words!($type, Storage::Words(Format { words: size_of::<$type>() / 4, signed: <$type>::MIN != 0 }));
        impl sealed::Primitive for $type {
            const SIGNED: bool = <$type>::MIN != 0;
        }
        impl Output for $type {}
        $(impl Coefficient for $type {
            type Exact = $exact;
        })?
    )+};
}

integers!(i32 => i128, u32 => u128, i64 => i128, u64 => u128, i128, u128);

made_of_words!([u64; N], Storage::Limbs(checked_limbs(N)), const N);

impl<T: Coefficient + Into<u64>> Value for T {
    type Field = WordField<T>;

    #[inline(always)]
    fn of(value: u64) -> Self {
        if size_of::<T>() == 4 { bytemuck::cast(value as u32) } else { bytemuck::cast(value) }
    }

    #[inline(always)]
    fn low(self) -> u64 {
        self.into()
    }
}

/// What an [`Algebra`](crate::Algebra) holds its prime and its residues in: `u32`, `u64`, or `[u64; N]` with the
/// lowest limb first, for N from 2 to 12. It cannot be implemented.
pub trait Residue: Value {}

impl<T: Value> Residue for T {}

macro_rules! floats {
    ($($type:ty => $precision:expr),+) => {$(
        made_of_words!($type, Storage::Floats { precision: $precision, parts: 1 });
        made_of_words!(Complex<$type>, Storage::Floats { precision: $precision, parts: 2 });
        impl Float for $type {}
        impl Float for Complex<$type> {}
    )+};
}

floats!(f32 => Precision::Single, f64 => Precision::Double);

impl Number for Integer {}
impl Erase for Integer {
    const STORAGE: Storage = Storage::Integers;

    fn erase(integers: &[Self]) -> Numbers<'_> {
        Numbers { words: &[], integers }
    }

    fn erase_mut(integers: &mut [Self]) -> NumbersMut<'_> {
        NumbersMut { words: &mut [], integers }
    }

    fn try_zeros(len: usize) -> Option<Vec<Self>> {
        let mut zeros = Vec::new();
        zeros.try_reserve_exact(len).ok()?;
        zeros.resize(len, Self::default());
        Some(zeros)
    }

    fn try_copy(&self) -> Result<Self> {
        self.try_clone()
    }
}

pub(crate) fn input<T: Coefficient>(coefficients: &[T]) -> Input<'_> {
    let format = Format { words: size_of::<T>() / 4, signed: T::SIGNED };
    Input { words: bytemuck::cast_slice(coefficients), format }
}

pub(crate) fn words_mut<Out: Output>(coefficients: &mut [Out]) -> &mut [u32] {
    bytemuck::cast_slice_mut(coefficients)
}
