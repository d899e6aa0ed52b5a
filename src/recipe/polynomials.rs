//! Batches of polynomials, and the few operations that all of the algebra is made of.

use std::ops::Range;

use smallvec::SmallVec;

use super::View;
use crate::types::{Matrices, Wrap};

/// `count` polynomials of one length, in an `array` of any kind. Every method only makes another view of that array.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Polynomials<A> {
    pub array: A,
    pub view: View,
    pub count: usize,
}

impl<A: Clone> Polynomials<A> {
    /// They fill the `array`.
    pub fn dense(array: A, count: usize, len: usize) -> Self {
        Self { array, view: View::dense(count, len), count }
    }

    pub fn len(&self) -> usize {
        self.view.len
    }

    pub fn is_empty(&self) -> bool {
        self.view.len == 0 || self.count == 0
    }

    pub fn in_array<B>(&self, array: B) -> Polynomials<B> {
        Polynomials { array, view: self.view, count: self.count }
    }

    fn viewed(&self, count: usize, view: View) -> Self {
        Self { array: self.array.clone(), view, count }
    }

    /// The coefficients of each that lie in the `range`, which may reach past them.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let end = range.end.min(self.len());
        let first = range.start.min(end);
        let skipped = if first < end { first.cast_signed() * self.view.step } else { 0 };
        self.viewed(
            self.count,
            View { start: self.view.start + skipped, len: end - first, ..self.view },
        )
    }

    /// At most the lowest `len` coefficients.
    pub fn head(&self, len: usize) -> Self {
        self.slice(0..len)
    }

    /// The coefficients from `first` on.
    pub fn tail(&self, first: usize) -> Self {
        self.slice(first..usize::MAX)
    }

    /// Highest first. None may reach past its array's end.
    pub fn reversed(&self) -> Self {
        let View { start, step, len, .. } = self.view;
        let start = start + len.saturating_sub(1).cast_signed() * step;
        self.viewed(self.count, View { start, step: -step, ..self.view })
    }

    /// Every other coefficient: the even ones, and the odd ones.
    pub fn parities(&self) -> [Self; 2] {
        [0, 1].map(|first| {
            let view = self.tail(first).view;
            self.viewed(self.count, View { step: 2 * view.step, len: view.len.div_ceil(2), ..view })
        })
    }

    /// One polynomial of the batch.
    pub fn item(&self, index: usize) -> Self {
        self.viewed(1, View { start: self.view.start_of(index), swaps_pairs: false, ..self.view })
    }

    /// `count` polynomials of the batch from `first` on. Any past its array's end are zero.
    pub fn items(&self, first: usize, count: usize) -> Self {
        Self { count, ..self.item(first) }
    }

    /// The polynomials at even places, and those at odd ones. An odd one out is paired with what follows it.
    pub fn pairs(&self) -> [Self; 2] {
        [0, 1].map(|first| {
            let view = View { stride: 2 * self.view.stride, ..self.item(first).view };
            self.viewed(self.count.div_ceil(2), view)
        })
    }

    /// The same pairs, each in the other order. Only a product takes these.
    pub fn swapped(&self) -> Self {
        self.viewed(self.count.next_multiple_of(2), View { swaps_pairs: true, ..self.view })
    }

    /// Coefficients that lie in a row, cut anew into `count` polynomials of that `len`. Zeros follow them.
    pub fn regrouped(&self, count: usize, len: usize) -> Self {
        let own_end = self.view.start.cast_unsigned() + self.count * self.len();
        self.viewed(count, View { stride: len, len, end: self.view.end.min(own_end), ..self.view })
    }

    /// One polynomial's first coefficient, `len` times.
    pub fn repeated(&self, len: usize) -> Self {
        self.viewed(1, View { step: 0, len, ..self.view })
    }

    /// One polynomial, `count` times.
    pub fn for_each_of(&self, count: usize) -> Self {
        self.viewed(count, View { stride: 0, ..self.view })
    }

    /// Coefficient i of polynomial k becomes coefficient k of polynomial i. The step must be positive.
    pub fn transposed(&self) -> Self {
        let View { stride, step, len, .. } = self.view;
        let view = View {
            stride: step.cast_unsigned(),
            step: stride.cast_signed(),
            len: self.count,
            ..self.view
        };
        self.viewed(len, view)
    }

    /// As a term of a sum.
    pub fn plus(self) -> Term<A> {
        Term { of: self, offset: 0, negate: false }
    }

    pub fn minus(self) -> Term<A> {
        Term { of: self, offset: 0, negate: true }
    }
}

/// Some polynomials, times ±x^`offset`.
#[derive(Debug, Clone, PartialEq)]
pub struct Term<A> {
    pub of: Polynomials<A>,
    pub offset: usize,
    pub negate: bool,
}

impl<A> Term<A> {
    pub fn at(self, offset: usize) -> Self {
        Self { offset, ..self }
    }
}

/// A batch of products of matrices. Each factor has its entries in a row, and a step of 1. If the second has only one
/// item's entries, all items share them.
#[derive(Debug, Clone, PartialEq)]
pub struct Product<A> {
    pub factors: [Polynomials<A>; 2],
    pub matrices: Matrices,
    pub wrap: Option<Wrap>,
    /// The coefficients that are wanted of each result. They may reach past a linear product's end.
    pub window: Range<usize>,
}

impl<A> Product<A> {
    /// The items of the batch.
    pub fn count(&self) -> usize {
        self.factors[0].count / self.matrices.entries()[0]
    }

    pub fn results(&self) -> usize {
        self.count() * self.matrices.entries()[2]
    }

    /// The whole products, as the engine knows them.
    pub fn problem(&self) -> super::Problem {
        let [a_len, b_len] = self.factors.each_ref().map(|it| it.view.len);
        let is_shared = self.factors[1].count < self.count() * self.matrices.entries()[1];
        let sharing = if is_shared { super::Sharing::Shared } else { super::Sharing::Separate };
        let Self { matrices, wrap, .. } = *self;
        super::Problem { a_len, b_len, wrap, matrices, count: self.count(), sharing }
    }
}

/// What makes a new array of polynomials.
#[derive(Debug, Clone, PartialEq)]
pub enum Operation<A> {
    /// No term reaches past the sum's end.
    Sum(SmallVec<[Term<A>; 3]>),
    Product(Product<A>),
    /// Each coefficient of the first times that of the second. Both have a step of 1.
    Pointwise([Polynomials<A>; 2]),
}

impl<A> Operation<A> {
    pub fn operands(&self) -> SmallVec<[&Polynomials<A>; 3]> {
        match self {
            Self::Sum(terms) => terms.iter().map(|term| &term.of).collect(),
            Self::Product(Product { factors, .. }) | Self::Pointwise(factors) => {
                factors.iter().collect()
            }
        }
    }
}
