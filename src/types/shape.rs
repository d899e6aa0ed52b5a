//! How the coefficients are arranged.

/// The most coefficients in one operand or one product: 2²⁸. A batch may hold more in all.
pub const MAX_LEN: usize = 1 << 28;

/// Reduction modulo x^`len` - 1, or x^`len` + 1 if `negate`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wrap {
    pub len: usize,
    pub negate: bool,
}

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
    pub(crate) sizes: [[usize; 2]; 2],
    pub(crate) wrap: Option<Wrap>,
    pub(crate) count: usize,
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
    /// another. On the GPU a batch takes as many dispatches as one product, until it is large enough
    /// to go in parts of a million coefficients or more, which overlap the host's work.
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
}
