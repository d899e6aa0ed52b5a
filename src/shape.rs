//! How the coefficients are arranged.

use crate::error::{Error, Result};
use crate::plan::{MAX_LEN, Problem, Sharing, Wrap};

/// The kind of product and the lengths of its operands.
///
/// Coefficients are in ascending order: `a[i]` belongs to xⁱ.
///
/// ```
/// use polymul::Shape;
///
/// Shape::linear(1000, 31); // a filter: 1030 coefficients
/// Shape::negacyclic(1024).batch(4096); // 4096 products modulo x^1024 + 1
/// Shape::cyclic(509).operands(2000, 3); // the first operand is folded
/// Shape::grid([480, 640], [5, 5]); // 484 rows of 644
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// Rows and columns of each operand. Only a grid has more than one row.
    sizes: [[usize; 2]; 2],
    wrap: Option<Wrap>,
    count: usize,
}

impl Shape {
    /// The ordinary product, `c[k] = Σ a[i]·b[k - i]`.
    ///
    /// It has `a_len + b_len - 1` coefficients, zeros at the top included, or none if an operand is empty.
    pub fn linear(a_len: usize, b_len: usize) -> Self {
        Self::grid([1, a_len], [1, b_len])
    }

    /// The product modulo xⁿ - 1, for any `n` from 1 up. The operands and the result have `n` coefficients.
    pub fn cyclic(n: usize) -> Self {
        Self { wrap: Some(Wrap { len: n, negate: false }), ..Self::linear(n, n) }
    }

    /// The product modulo xⁿ + 1, for any `n` from 1 up. The operands and the result have `n` coefficients.
    ///
    /// The code is not constant-time, so do not give it secrets where timing can be observed.
    pub fn negacyclic(n: usize) -> Self {
        Self { wrap: Some(Wrap { len: n, negate: true }), ..Self::linear(n, n) }
    }

    /// The 2-D linear product of grids of `[rows, columns]`, stored row by row:
    /// `c[r][s] = Σ a[i][j]·b[r - i][s - j]`.
    ///
    /// It has `a[0] + b[0] - 1` rows of `a[1] + b[1] - 1`, or no coefficients if a grid is empty.
    pub fn grid(a: [usize; 2], b: [usize; 2]) -> Self {
        Self { sizes: [a, b], wrap: None, count: 1 }
    }

    /// The same kind of product on operands of other lengths; for a grid, on rows of those lengths.
    ///
    /// A cyclic or negacyclic product pads a shorter operand with zeros, and folds a longer one.
    #[must_use]
    pub fn operands(self, a_len: usize, b_len: usize) -> Self {
        Self { sizes: [[self.sizes[0][0], a_len], [self.sizes[1][0], b_len]], ..self }
    }

    /// `count` such products at once. Each operand, and the result, holds its polynomials one after
    /// another. On the GPU a batch takes as many dispatches as one product.
    #[must_use]
    pub fn batch(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// The coefficients in one of the caller's operands.
    pub(crate) fn operand_len(&self, side: usize) -> usize {
        self.sizes[side][0].saturating_mul(self.sizes[side][1])
    }

    /// For a grid that is more than a line, the length of each operand's rows.
    ///
    /// Its rows are padded to the result's width and joined, which makes it a linear product.
    pub(crate) fn row_lens(&self) -> Option<[usize; 2]> {
        let has_cells = self.operand_len(0) > 0 && self.operand_len(1) > 0;
        (has_cells && self.sizes.iter().any(|size| size[0] > 1))
            .then(|| self.sizes.map(|size| size[1]))
    }

    pub(crate) fn problem(&self) -> Result<Problem> {
        if self.wrap.is_some_and(|wrap| wrap.len == 0) {
            return Err(Error::InvalidShape {
                problem: "a cyclic or negacyclic length must be at least 1",
            });
        }
        let [a_len, b_len] = [0, 1].map(|side| match (self.row_lens(), self.sizes[side]) {
            (Some([a, b]), [rows, columns]) => {
                (rows - 1).saturating_mul(a.saturating_add(b - 1)).saturating_add(columns)
            }
            (None, _) => self.operand_len(side),
        });
        within_limit(Problem {
            a_len,
            b_len,
            wrap: self.wrap,
            count: self.count,
            sharing: Sharing::Separate,
        })
    }

    /// The most terms in one coefficient. A grid's padding adds none.
    pub(crate) fn terms(&self, problem: &Problem) -> u64 {
        let [a, b] = self.sizes;
        self.row_lens().map_or(problem.terms(), |_| (a[0].min(b[0]) * a[1].min(b[1])) as u64)
    }
}

pub(crate) fn within_limit(problem: Problem) -> Result<Problem> {
    /// The largest slice of 128-bit coefficients.
    const MAX_BATCH: usize = isize::MAX as usize / 16;
    let longest = problem.out_len().max(problem.a_len).max(problem.b_len);
    match [(longest, MAX_LEN), (longest.saturating_mul(problem.count), MAX_BATCH)]
        .into_iter()
        .find(|(len, limit)| len > limit)
    {
        Some((len, limit)) => Err(Error::TooLong { len, limit }),
        None => Ok(problem),
    }
}
