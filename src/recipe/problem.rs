//! Products in one dimension: what a shape is once the rows of a grid are joined.

use std::ops::Range;

use super::jobs;
use crate::types::{Error, MAX_LEN, Result, Wrap};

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

/// `count` products of one shape, stored one after another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Problem {
    pub a_len: usize,
    pub b_len: usize,
    pub wrap: Option<Wrap>,
    pub count: usize,
    pub sharing: Sharing,
}

impl Problem {
    /// The same problem, if it is within the limits.
    pub fn checked(self) -> Result<Self> {
        /// The largest slice of 128-bit coefficients.
        const MAX_BATCH: usize = isize::MAX as usize / 16;
        let longest = self.out_len().max(self.a_len).max(self.b_len);
        let limits = [(longest, MAX_LEN), (longest.saturating_mul(self.count), MAX_BATCH)];
        match limits.into_iter().find(|(len, limit)| len > limit) {
            Some((len, limit)) => Err(Error::TooLong { len, limit }),
            None => Ok(self),
        }
    }

    pub fn linear(a_len: usize, b_len: usize) -> Self {
        Self { a_len, b_len, wrap: None, count: 1, sharing: Sharing::Separate }
    }

    /// The cheapest problem whose results agree with this one's in the range `wanted`. A cyclic product
    /// does, if nothing that wraps around lands there.
    pub fn cheapest_for(self, wanted: Range<usize>) -> Self {
        if self.wrap.is_some() || wanted.is_empty() {
            return self;
        }
        let len = wanted.end.max(self.linear_len() - wanted.start).next_power_of_two();
        let cyclic = Self { wrap: Some(Wrap { len, negate: false }), ..self };
        if len < self.linear_len() && cyclic.cost() < self.cost() { cyclic } else { self }
    }

    /// The time modulo one prime on a typical machine, in the units of [`Job::cost`](super::Job::cost).
    pub fn cost(&self) -> u128 {
        const TYPICAL_MIN_LOG: u32 = 6;
        let [short, long] = [self.a_len.min(self.b_len), self.a_len.max(self.b_len)];
        let problem = Self { a_len: long, b_len: short, ..*self };
        let options = jobs::options(&problem, TYPICAL_MIN_LOG);
        options
            .iter()
            .map(|jobs| jobs.iter().map(|job| job.cost(&problem)).sum())
            .min()
            .unwrap_or(0)
    }

    pub fn has_empty_operand(&self) -> bool {
        self.a_len == 0 || self.b_len == 0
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
        if self.has_empty_operand() { 0 } else { a.saturating_add(b - 1) }
    }

    /// The length of one product.
    pub fn out_len(&self) -> usize {
        self.wrap.map_or(self.linear_len(), |wrap| wrap.len)
    }

    /// The coefficients of that linear product that wrap around.
    pub fn overhang(&self) -> usize {
        self.linear_len().saturating_sub(self.out_len())
    }

    /// The same product with the shorter operand second, where recipes look for it.
    pub fn longer_first(self) -> Self {
        let swaps = self.a_len < self.b_len && self.sharing == Sharing::Separate;
        if swaps { Self { a_len: self.b_len, b_len: self.a_len, ..self } } else { self }
    }

    pub fn total_out_len(&self) -> usize {
        self.count * self.out_len()
    }

    /// Over the whole batch: the coefficients in the result, and in the longest array.
    #[inline]
    pub fn total_lens(&self) -> [usize; 2] {
        let out_len = self.out_len();
        [self.count * out_len, self.count * out_len.max(self.a_len).max(self.b_len)]
    }

    /// The distance from one product's second operand to the next one's.
    pub fn b_stride(&self) -> usize {
        if self.sharing == Sharing::Separate { self.b_len } else { 0 }
    }

    /// Where the second operands of the products `items` lie.
    pub fn b_range(&self, items: Range<usize>) -> Range<usize> {
        items.start * self.b_stride()..(items.end - 1) * self.b_stride() + self.b_len
    }

    /// The most terms `a[i]·b[j]` in one coefficient.
    pub fn terms(&self) -> u64 {
        let turns = |len: usize| self.wrap.map_or(1, |wrap| len.div_ceil(wrap.len)) as u64;
        (self.a_len as u64 * turns(self.b_len)).min(self.b_len as u64 * turns(self.a_len))
    }

    /// Whether any term changes sign by wrapping around.
    pub fn negates(&self) -> bool {
        self.wrap.is_some_and(|wrap| wrap.negate && self.a_len + self.b_len > wrap.len + 1)
    }
}
