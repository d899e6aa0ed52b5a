//! Which transform is asked for: its points, their order, and its direction.

/// Evaluation at `shift·root^j` for each j below `len`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transform<R> {
    pub len: usize,
    pub root: R,
    /// It is not 0.
    pub shift: R,
    /// The polynomials are the columns of row-major matrices of this width.
    pub width: usize,
    /// Whether the values are in natural order, and not bit-reversed.
    pub natural: bool,
    pub direction: Direction,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Inverse,
    /// Forward, from the values in natural order at the powers of `root`^(2^this).
    Extension(u32),
}

impl<R> Transform<R> {
    /// The rows of one input.
    pub fn input_len(&self) -> usize {
        self.len >> self.added_bits()
    }

    pub(super) fn added_bits(&self) -> u32 {
        if let Direction::Extension(bits) = self.direction { bits } else { 0 }
    }

    /// The row that holds value `index`.
    #[inline]
    pub(super) fn row_of(&self, index: usize) -> usize {
        if self.natural {
            index
        } else {
            index.reverse_bits() >> 1 >> (usize::BITS - 1 - self.len.ilog2())
        }
    }
}
