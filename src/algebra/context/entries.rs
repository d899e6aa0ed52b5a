//! Products of small matrices of polynomials. Each operand then needs one transform, and each sum one more.

use std::ops::Range;

/// A batch of products of a `rows` × `inner` matrix by an `inner` × `columns` one.
///
/// Entries are listed row by row. The result has each item's entries in turn, each cut to the `window`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Matrices {
    pub rows: usize,
    pub inner: usize,
    pub columns: usize,
    pub count: usize,
    /// No entry of the first matrix, and of the second, is longer. Neither is 0.
    pub lens: [usize; 2],
    /// It may reach past a product's end.
    pub window: Range<usize>,
}

impl Matrices {
    pub fn entries(&self) -> usize {
        self.rows * self.columns
    }

    /// The entries of the first matrix and of the second that make each term of an `entry` of the result.
    pub fn terms(&self, entry: usize) -> impl Iterator<Item = [usize; 2]> + use<> {
        let (row, column) = (entry / self.columns, entry % self.columns);
        let (inner, columns) = (self.inner, self.columns);
        (0..inner).map(move |term| [row * inner + term, term * columns + column])
    }
}

/// One entry of a matrix, through a batch. Item k is `len` values from `k·stride`, and zeros past the end of `all`.
#[derive(Clone, Copy)]
pub struct Entry<'a, T> {
    pub all: &'a [T],
    pub stride: usize,
    pub len: usize,
}

impl<'a, T: bytemuck::Pod> Entry<'a, T> {
    /// For a batch of one.
    pub fn only(all: &'a [T]) -> Self {
        Self { all, stride: all.len(), len: all.len() }
    }

    /// Without those zeros.
    #[inline]
    pub fn item(self, item: usize) -> &'a [T] {
        let rest = self.all.get(item * self.stride..).unwrap_or_default();
        &rest[..self.len.min(rest.len())]
    }
}
