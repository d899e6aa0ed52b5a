//! Coefficient slices with their types erased, so that the loops are compiled once.

use std::ops::Range;

use bnum::cast::{As, CastFrom};
use bnum::types::I256;

#[cfg(target_endian = "big")]
compile_error!("polymul reads 64-bit coefficients as little-endian words, as GPUs do");

/// How an input coefficient is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Format {
    /// 32-bit words for each coefficient, low word first. An operand has 1 or 2.
    pub words: usize,
    pub signed: bool,
}

impl Format {
    pub const U32: Self = Self { words: 1, signed: false };
    pub const U64: Self = Self { words: 2, signed: false };

    /// The least and the greatest of an operand's type.
    pub fn extent(self) -> Extent {
        let (least, greatest) = Target::Exact { signed: self.signed, words: self.words }.range();
        (least, greatest.cast_signed())
    }

    /// XOR with this turns the top word of a signed `x` into that of `x + 2^(bits - 1)`.
    pub fn sign_flip(self) -> u32 {
        u32::from(self.signed) << 31
    }
}

/// The least and the greatest of 0 and some coefficients.
pub type Extent = (i128, i128);

/// A slice of `i32`, `u32`, `i64` or `u64`.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub words: &'a [u32],
    pub format: Format,
}

impl<'a> From<&'a [u32]> for Input<'a> {
    fn from(words: &'a [u32]) -> Self {
        Self { words, format: Format::U32 }
    }
}

impl Input<'_> {
    pub fn len(self) -> usize {
        self.words.len() >> (self.format.words - 1)
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        let width = self.format.words;
        Self { words: &self.words[range.start * width..range.end * width], ..self }
    }

    /// Polynomial `index` of a batch whose members are `len` long.
    pub fn item(self, index: usize, len: usize) -> Self {
        self.slice(index * len..(index + 1) * len)
    }

    /// Consecutive runs of `len` coefficients; the last may be shorter.
    pub fn chunks(self, len: usize) -> impl Iterator<Item = Self> {
        let chunks = self.words.chunks(len * self.format.words);
        chunks.map(move |words| Self { words, ..self })
    }

    pub fn get(self, index: usize) -> i128 {
        let wide = || u64::from(self.words[2 * index]) | u64::from(self.words[2 * index + 1]) << 32;
        match (self.format.words, self.format.signed) {
            (1, false) => self.words[index].into(),
            (1, true) => self.words[index].cast_signed().into(),
            (_, false) => wide().into(),
            (_, true) => wide().cast_signed().into(),
        }
    }

    /// Writes each coefficient as 64 bits, in two's complement.
    #[inline(always)]
    pub fn widen_into(self, values: &mut [u64]) {
        let singles = values.iter_mut().zip(self.words);
        match (self.format.words, self.format.signed) {
            (1, true) => singles.for_each(|(to, &it)| *to = it.cast_signed() as u64),
            (1, false) => singles.for_each(|(to, &it)| *to = it.into()),
            _ => bytemuck::cast_slice_mut(values).copy_from_slice(self.words),
        }
    }

    pub fn is_same_slice(self, other: Self) -> bool {
        std::ptr::eq(self.words, other.words)
    }
}

/// The ring that a result lies in, and how its coefficients are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// The integers, in a type of 1, 2 or 4 words.
    Exact { signed: bool, words: usize },
    /// `u32` or `u64`. The modulus is in 1..=2^64.
    Modular { modulus: u128, words: usize },
}

impl Target {
    pub const I64: Self = Self::Exact { signed: true, words: 2 };
    pub const I128: Self = Self::Exact { signed: true, words: 4 };

    pub fn residues(prime: u32) -> Self {
        Self::Modular { modulus: prime.into(), words: 1 }
    }

    pub fn is_modular(self) -> bool {
        matches!(self, Self::Modular { .. })
    }

    /// The modulus, if both it and the coefficients are `u32`s.
    pub fn narrow_modulus(self) -> Option<u32> {
        match self {
            Self::Modular { modulus, words: 1 } => u32::try_from(modulus).ok(),
            _ => None,
        }
    }

    /// 32-bit words for each coefficient.
    pub fn words(self) -> usize {
        match self {
            Self::Exact { words, .. } | Self::Modular { words, .. } => words,
        }
    }

    /// The least and the greatest integer that have a place in this ring as they are.
    pub fn range(self) -> (i128, u128) {
        match self {
            Self::Exact { signed: true, words } => {
                (i128::MIN >> (128 - 32 * words), u128::MAX >> (129 - 32 * words))
            }
            Self::Exact { signed: false, words } => (0, u128::MAX >> (128 - 32 * words)),
            Self::Modular { modulus, .. } => (0, modulus - 1),
        }
    }

    /// The bits that stand for `value`, if it has a place in this ring.
    pub fn encode(self, value: I256) -> Option<u128> {
        let (least, greatest) = self.range();
        match self {
            Self::Exact { .. } => {
                (big(least) <= value && value <= big(greatest)).then(|| value.as_::<u128>())
            }
            Self::Modular { modulus, .. } => Some(value.rem_euclid(big(modulus)).as_::<u128>()),
        }
    }

    /// Stores two's complement `values` of `width` words each. The first is number `first` of the result.
    pub fn narrow(
        self,
        values: &[u32],
        width: usize,
        out: &mut [u32],
        first: usize,
    ) -> Result<(), Overflow> {
        let (is_signed, kept) = (self.range().0 < 0, self.words());
        let sign_of = |word: u32| (word.cast_signed() >> 31).cast_unsigned();
        for (index, (value, out)) in values.chunks(width).zip(out.chunks_mut(kept)).enumerate() {
            let sign = sign_of(value[width - 1]);
            (0..kept).for_each(|word| out[word] = value.get(word).copied().unwrap_or(sign));
            let stored_sign = if is_signed { sign_of(out[kept - 1]) } else { 0 };
            if stored_sign != sign || value.iter().skip(kept).any(|&word| word != sign) {
                return Err(self.overflow_at(first + index));
            }
        }
        Ok(())
    }

    pub fn overflow_at(self, index: usize) -> Overflow {
        let names = [["u32", "u64", "u128"], ["i32", "i64", "i128"]];
        let result_type = names[usize::from(self.range().0 < 0)][self.words() / 2];
        Overflow { index, result_type }
    }
}

/// The coefficient at that `index` of a result does not fit its type.
#[derive(Debug, PartialEq)]
pub struct Overflow {
    pub index: usize,
    pub result_type: &'static str,
}

/// What a GPU makes of a product's coefficients before it sends them back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// As [`Target::Modular`].
    Residues { modulus: u128, words: usize },
    /// In 1, 2, 4 or 8 words, which every coefficient must fit.
    Integers(Format),
    /// The limbs of the product's value at 2^64, which are one more than its coefficients.
    Limbs,
}

impl Output {
    /// For coefficients that all have a place in `target`.
    pub fn of(target: Target) -> Self {
        match target {
            Target::Exact { signed, words } => Self::Integers(Format { words, signed }),
            Target::Modular { modulus, words } => Self::Residues { modulus, words },
        }
    }

    pub fn format(self) -> Format {
        match self {
            Self::Residues { words, .. } => Format { words, signed: false },
            Self::Integers(format) => format,
            Self::Limbs => Format::U64,
        }
    }

    /// The numbers that come of a product of `coefficients`.
    pub fn len(self, coefficients: usize) -> usize {
        coefficients + usize::from(self == Self::Limbs)
    }
}

/// An integer wide enough for any coefficient of any product, and for any product of primes.
pub fn big<T>(value: T) -> I256
where
    I256: CastFrom<T>,
{
    I256::cast_from(value)
}

/// Stores the low words of `value` as one coefficient.
#[inline(always)]
pub fn store(coefficient: &mut [u32], value: u128) {
    let words: [u32; 4] = bytemuck::cast(value);
    match coefficient {
        [only] => *only = words[0],
        [low, high] => [*low, *high] = [words[0], words[1]],
        _ => coefficient.copy_from_slice(&words),
    }
}

/// Stores the low `width` words of each of `values`, for a width of 1 or 2.
#[inline(always)]
pub fn store_all(out: &mut [u32], values: &[u64], width: usize) {
    match width {
        1 => out.iter_mut().zip(values).for_each(|(out, &value)| *out = value as u32),
        _ => out.copy_from_slice(bytemuck::cast_slice(values)),
    }
}

/// `value mod modulus`, sparing the 128-bit division where it can.
#[inline(always)]
pub fn reduce(value: u128, modulus: u128) -> u128 {
    if modulus.is_power_of_two() {
        value & (modulus - 1)
    } else if let Ok(narrow) = u64::try_from(value) {
        (narrow % modulus as u64).into()
    } else {
        value % modulus
    }
}

/// Whether an operand with this extent fits a vector's signed multiplier.
pub fn fits_i32((low, high): Extent) -> bool {
    low >= i32::MIN.into() && high <= i32::MAX.into()
}
