//! A bare transform, as plain data.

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
}

impl Transform {
    /// The greatest length that [`Self::is_tiny`].
    pub const TINY: usize = 16;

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
