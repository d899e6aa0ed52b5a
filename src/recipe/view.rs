//! Where a batch of polynomials lies in an array.

use std::ops::Range;

/// Coefficient i of polynomial k is at `start + k·stride + i·step`, for i below `len`. Positions before the array, and
/// from `end` on, hold zeros.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct View {
    pub start: isize,
    pub stride: usize,
    /// It is 1 for the operands of a product.
    pub step: isize,
    pub len: usize,
    pub end: usize,
    /// Whether polynomials 0 and 1 trade places, and 2 and 3, and so on.
    pub swaps_pairs: bool,
}

impl View {
    /// `count` polynomials that fill an array.
    #[inline]
    pub fn dense(count: usize, len: usize) -> Self {
        Self { start: 0, stride: len, step: 1, len, end: count * len, swaps_pairs: false }
    }

    /// Where polynomial `index` starts.
    #[inline]
    pub fn start_of(&self, index: usize) -> isize {
        self.start + ((index ^ usize::from(self.swaps_pairs)) * self.stride).cast_signed()
    }

    /// How many of the first polynomial's coefficients lie before `end`. It must not start before the array.
    #[inline]
    pub fn stored_len(&self) -> usize {
        match (self.end.saturating_sub(self.start.cast_unsigned()), self.step) {
            (0, _) => 0,
            (room, 1) => self.len.min(room),
            (room, step @ 2..) => self.len.min(room.div_ceil(step.cast_unsigned())),
            _ => self.len,
        }
    }

    /// With a step of 1: the zeros that polynomial `index` starts with, and the positions that follow them.
    #[inline]
    pub fn clip(&self, index: usize) -> (usize, Range<usize>) {
        let start = self.start_of(index);
        let end = self.len.saturating_add_signed(start).min(self.end);
        (start.min(0).unsigned_abs(), start.max(0).cast_unsigned().min(end)..end)
    }
}
