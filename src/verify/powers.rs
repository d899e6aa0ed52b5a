//! The powers of a check's point as a table of small numbers. A polynomial's value is then a few inner products of its
//! words, which the host and the device can both make quickly.

use std::sync::Arc;

use super::point::{Element, Point};
use crate::arith::field::{PrimeField, Value};
use crate::arith::simd::Isa;
use crate::arith::words::Format;
use crate::host;
use crate::types::Result;

/// The most words that one table of powers covers. A longer polynomial goes in blocks.
pub const BLOCK: usize = 2048;
/// The words in one of a device's inner products, lowest first.
pub const SUM_WORDS: usize = 3;

/// A weight for each word of a block. A weight is an element of the point's field, and each of its residues is cut
/// into digits, so it has an entry in each of several rows.
#[derive(Debug)]
pub struct Weights {
    /// A power of two, and at least 2.
    pub rows: usize,
    /// Of each row.
    pub len: usize,
    pub entries: Vec<u32>,
}

impl Weights {
    /// A device's blocks, of a polynomial of `len` coefficients. It pads their `words` to a power of two.
    pub fn blocks(len: usize, words: usize) -> usize {
        len.div_ceil(BLOCK / words.next_power_of_two())
    }

    /// In all its sums for such a polynomial.
    pub fn returned_words(&self, len: usize, words: usize) -> usize {
        Self::blocks(len, words) * self.rows * SUM_WORDS
    }
}

/// A table is large, and is made once, so two are the same only if they are one.
impl PartialEq for Weights {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// What evaluates polynomials whose coefficients have one format.
pub struct Powers<R: Value> {
    pub point: Arc<Point<R>>,
    pub format: Format,
    pub weights: Arc<Weights>,
    /// The digits in a residue, the bits in a digit, and the residue of 2 to that power.
    digits: usize,
    digit_bits: u32,
    radix: R,
    /// The power of t from one block to the next.
    pub step: Element<R>,
}

impl<R: Value> Powers<R> {
    pub fn new(point: Arc<Point<R>>, format: Format) -> Result<Self> {
        let mut power = point.constant(1);
        Self::of_weights(point.clone(), format, BLOCK / format.words, |_| {
            let own = power.clone();
            point.times_t(&mut power);
            Ok(own)
        })
    }

    /// For blocks of `len` coefficients, which have other weights than powers. It asks for each in turn.
    pub fn of_weights(
        point: Arc<Point<R>>,
        format: Format,
        len: usize,
        mut weight_of: impl FnMut(usize) -> Result<Element<R>>,
    ) -> Result<Self> {
        let (field, bits) = (point.field, point.prime().bits());
        let digits = bits.div_ceil(32).next_power_of_two();
        let digit_bits = bits.div_ceil(digits);
        let (rows, words) = ((point.degree() * digits as usize).max(2), len * format.words);

        let mut entries = host::zeroed(rows * words)?;
        let next_word = field.multiplier(field.residue(1 << 32));
        for coefficient in 0..len {
            let mut weight = weight_of(coefficient)?;
            for place in coefficient * format.words..(coefficient + 1) * format.words {
                let mut column = entries[place..].iter_mut().step_by(words);
                for residue in &mut weight {
                    for (digit, entry) in (0..digits).zip(&mut column) {
                        *entry = bits_of(residue.words(), digit * digit_bits, digit_bits);
                    }
                    *residue = next_word(*residue);
                }
            }
        }
        Ok(Self {
            format,
            weights: Arc::new(Weights { rows, len: words, entries }),
            digits: digits as usize,
            digit_bits,
            radix: field.residue(1 << digit_bits),
            step: point.power(len),
            point,
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.weights.entries)
    }

    /// Adds `words`, which lie `offset` into their block, to a sum for each row.
    pub(super) fn add(&self, isa: Isa, sums: &mut [u128], offset: usize, words: &[u32]) {
        let Weights { len, ref entries, .. } = *self.weights;
        for (sums, rows) in sums.chunks_exact_mut(2).zip(entries.chunks_exact(2 * len)) {
            let rows = [&rows[offset..], &rows[len + offset..]];
            let [first, second] = isa.dots(words, self.format, rows, self.digit_bits);
            (sums[0], sums[1]) = (sums[0] + first, sums[1] + second);
        }
    }

    /// The residues in the value of a block, from the inner product of its words with each row.
    #[inline]
    pub(super) fn value_of(&self, sum_of_row: impl Fn(usize) -> u128) -> impl Iterator<Item = R> {
        let (field, digits) = (&self.point.field, self.digits);
        (0..self.point.degree()).map(move |power| {
            let rows = (power * digits..(power + 1) * digits).rev();
            let residues = rows.map(|row| field.residue(sum_of_row(row)));
            residues.reduce(|high, low| field.mul_add(high, self.radix, low)).unwrap_or(R::of(0))
        })
    }

    /// The value of a polynomial, from the inner products that a device has made for each of its blocks.
    pub fn value_from_device(&self, sums: &[u32]) -> Element<R> {
        let blocks = sums.as_chunks::<SUM_WORDS>().0.chunks_exact(self.weights.rows);
        let values = blocks.rev().map(|rows| {
            self.value_of(|row| {
                rows[row].iter().rfold(0, |high, &low| high << 32 | u128::from(low))
            })
        });
        self.point.horner(&self.step, values)
    }
}

/// `count` bits of a number from bit `first` on, with zeros past its end.
fn bits_of(words: &[u32], first: u32, count: u32) -> u32 {
    let word =
        |index: usize| u64::from(words.get(first as usize / 32 + index).copied().unwrap_or(0));
    ((word(1) << 32 | word(0)) >> (first % 32) & ((1 << count) - 1)) as u32
}
