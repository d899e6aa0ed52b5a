//! The sizes of a batch of sums of products in one dimension. Every shape becomes one, once the rows of its grids are joined.

use std::ops::Range;

use crate::types::{Error, MAX_LEN, Matrices, Result, Wrap};

/// How the second operands of a batch are given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    /// One for each product.
    Separate,
    /// One for all.
    Shared,
    /// One for all, and its transform is kept between calls.
    Prepared,
}

/// A batch of `count` items, stored one after another. Each is a product of matrices of polynomials, so each polynomial
/// of the result is a sum of products. Most often the matrices have one entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Problem {
    pub a_len: usize,
    pub b_len: usize,
    pub wrap: Option<Wrap>,
    pub matrices: Matrices,
    pub count: usize,
    pub sharing: Sharing,
}

impl Problem {
    /// The same problem, if it is within the limits.
    #[inline]
    pub fn checked(self) -> Result<Self> {
        /// The largest slice of 128-bit coefficients.
        const MAX_BATCH: usize = isize::MAX as usize / 16;
        let longest = self.out_len().max(self.a_len).max(self.b_len);
        let limits = [(longest, MAX_LEN), (longest.saturating_mul(self.count), MAX_BATCH)];
        match limits.into_iter().find(|(len, limit)| len > limit) {
            Some((len, limit)) => Err(Error::TooLong { len, limit }),
            None if self.matrices.is_one() => Ok(self),
            None => self.with_matrices_within(longest, MAX_BATCH),
        }
    }

    fn with_matrices_within(self, len: usize, limit: usize) -> Result<Self> {
        let (count, Matrices { rows, inner, columns }) = (self.count, self.matrices);
        // An empty factor must not hide that the others overflow.
        let size = |factors: [usize; 2]| {
            factors
                .into_iter()
                .chain([count, len])
                .fold(1, |all: usize, it| all.saturating_mul(it.max(1)))
        };
        let largest = size([rows, inner]).max(size([inner, columns])).max(size([rows, columns]));
        match largest <= limit && self.terms() < u64::MAX {
            true => Ok(self),
            false => Err(Error::MatricesTooLarge { count, rows, inner, columns, len, limit }),
        }
    }

    pub fn linear(a_len: usize, b_len: usize) -> Self {
        Self {
            a_len,
            b_len,
            wrap: None,
            matrices: Matrices::ONE,
            count: 1,
            sharing: Sharing::Separate,
        }
    }

    /// The same products with one second operand for all. The items' rows are then items of their own.
    #[inline]
    pub fn shared(self, sharing: Sharing) -> Self {
        let matrices = Matrices { rows: 1, ..self.matrices };
        Self { count: self.count * self.matrices.rows, matrices, sharing, ..self }
    }

    /// Whether the result is all zeros, for want of any term.
    pub fn has_empty_operand(&self) -> bool {
        self.a_len == 0 || self.b_len == 0 || self.matrices.inner == 0
    }

    /// The operands' lengths once they are folded.
    pub fn folded_lens(&self) -> [usize; 2] {
        [self.a_len, self.b_len].map(|len| self.wrap.map_or(len, |wrap| len.min(wrap.len)))
    }

    pub fn folds_operands(&self) -> bool {
        self.folded_lens() != [self.a_len, self.b_len]
    }

    /// The length of the linear product of the folded operands.
    pub fn linear_len(&self) -> usize {
        let [a, b] = self.folded_lens();
        if a == 0 || b == 0 { 0 } else { a.saturating_add(b - 1) }
    }

    /// The length of one polynomial of the result.
    pub fn out_len(&self) -> usize {
        self.wrap.map_or(self.linear_len(), |wrap| wrap.len)
    }

    /// The coefficients of that linear product that wrap around.
    pub fn overhang(&self) -> usize {
        self.linear_len().saturating_sub(self.out_len())
    }

    /// The same product with the shorter operand second, where recipes look for it.
    pub fn longer_first(self) -> Self {
        let swaps =
            self.a_len < self.b_len && self.sharing == Sharing::Separate && self.matrices.is_one();
        if swaps { Self { a_len: self.b_len, b_len: self.a_len, ..self } } else { self }
    }

    /// The polynomials in operand 0 or 1, over the whole batch.
    #[inline]
    pub fn polynomials(&self, side: usize) -> usize {
        let is_shared = side == 1 && self.sharing != Sharing::Separate;
        self.matrices.entries()[side] * if is_shared { 1 } else { self.count }
    }

    /// The polynomials in the result, over the whole batch.
    #[inline]
    pub fn results(&self) -> usize {
        self.count * self.matrices.entries()[2]
    }

    /// For one of those: the polynomial of each operand in each of its terms.
    #[inline]
    pub fn factors(&self, result: usize) -> impl Iterator<Item = [usize; 2]> + Clone + use<> {
        let [of_a, of_b, of_result] = self.matrices.entries();
        let item = if of_result == 1 { result } else { result / of_result };
        let firsts = [item * of_a, if self.sharing == Sharing::Separate { item * of_b } else { 0 }];
        self.matrices
            .factors(result - item * of_result)
            .map(move |[a, b]| [firsts[0] + a, firsts[1] + b])
    }

    pub fn total_out_len(&self) -> usize {
        self.results() * self.out_len()
    }

    /// Over the whole batch: the coefficients in the result, and in the longest array.
    #[inline]
    pub fn total_lens(&self) -> [usize; 2] {
        let [of_a, of_b, _] = self.matrices.entries();
        let of_operands = self.count * (of_a * self.a_len).max(of_b * self.b_len);
        [self.total_out_len(), self.total_out_len().max(of_operands)]
    }

    /// Where each operand's coefficients lie for some of the `items`.
    #[inline]
    pub fn ranges(&self, items: Range<usize>) -> [Range<usize>; 2] {
        let [of_a, of_b, _] = self.matrices.entries();
        let for_b = if self.sharing == Sharing::Separate { items.clone() } else { 0..1 };
        [(items, of_a * self.a_len), (for_b, of_b * self.b_len)]
            .map(|(items, len)| items.start * len..items.end * len)
    }

    /// The most terms `a[i]·b[j]` in one coefficient.
    pub fn terms(&self) -> u64 {
        let turns = |len: usize| self.wrap.map_or(1, |wrap| len.div_ceil(wrap.len)) as u64;
        let of_one =
            (self.a_len as u64 * turns(self.b_len)).min(self.b_len as u64 * turns(self.a_len));
        of_one.saturating_mul(self.matrices.inner as u64)
    }

    /// Whether any term changes sign by wrapping around.
    pub fn negates(&self) -> bool {
        self.wrap.is_some_and(|wrap| wrap.negate && self.a_len + self.b_len > wrap.len + 1)
    }
}
