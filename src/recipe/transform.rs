//! A bare transform, as data.

use crate::arith::modular::{self, Root};

/// Evaluation at `shift·root^j` for each `j`, or its inverse.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Transform {
    pub root: Root,
    /// Canonical and not 0.
    pub shift: u32,
    /// Whether the values are in natural order, and not bit-reversed.
    pub natural: bool,
    pub inverse: bool,
    /// The polynomials are the columns of a row-major matrix of this width.
    pub width: usize,
    /// Set for an extension, which runs forward. Its input is not the coefficients, but the values in natural
    /// order at the powers of `root`^(2^this).
    pub added_bits: Option<u32>,
}

impl Transform {
    /// The greatest length that [`Self::is_tiny`].
    pub const TINY: usize = 16;

    /// Forward and in natural order, on one polynomial at a time.
    pub fn new(root: Root) -> Self {
        Self { root, shift: 1, natural: true, inverse: false, width: 1, added_bits: None }
    }

    /// Whether each polynomial is contiguous, and keeps its length.
    pub fn is_contiguous(&self) -> bool {
        self.width == 1 && self.added_bits.is_none()
    }

    /// The rows of one input.
    pub fn input_len(&self) -> usize {
        self.len() >> self.added_bits.unwrap_or(0)
    }

    /// The shift, or for the inverse the number that undoes it.
    pub fn directed_shift(&self) -> u32 {
        if self.inverse { modular::inverse(self.shift, self.root.prime) } else { self.shift }
    }

    /// The rows of one result.
    pub fn len(&self) -> usize {
        1 << self.root.log_order
    }

    /// Transforms too short to fill a backend's vectors are done as a product with their matrix.
    pub fn is_tiny(&self) -> bool {
        self.len() <= Self::TINY
    }

    /// The matrix, row by row.
    pub fn matrix(&self) -> Vec<u32> {
        let (len, p) = (self.len(), self.root.prime);
        let point = |slot: usize| {
            let exponent =
                if self.natural { slot } else { modular::bit_reverse(slot, self.root.log_order) };
            modular::mul(self.shift, modular::pow(self.root.value, exponent as u64, p), p)
        };
        let entry = |(row, column): (usize, usize)| {
            if self.inverse {
                let power = modular::pow(modular::inverse(point(column), p), row as u64, p);
                modular::mul(power, modular::inverse_of_len(len, p), p)
            } else {
                modular::pow(point(row), column as u64, p)
            }
        };
        (0..len * len).map(|i| entry((i / len, i % len))).collect()
    }
}
