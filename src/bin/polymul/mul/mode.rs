//! The part of a product that `--mode` keeps.

use std::ops::Range;

use anyhow::{Result, ensure};

use crate::input::Order;

/// As in `scipy.signal.convolve`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Mode {
    /// The whole product
    Full,
    /// Its middle, as large as the first operand
    Same,
    /// The part where one operand lies wholly within the other
    Valid,
}

impl Mode {
    /// The range along each axis, in ascending powers. Both operands have equally many axes.
    pub fn window(self, [a, b]: &[Vec<usize>; 2], order: Order) -> Result<Vec<Range<usize>>> {
        let axes = || a.iter().copied().zip(b.iter().copied());
        let is_empty = a.contains(&0) || b.contains(&0);
        ensure!(
            self != Self::Valid
                || is_empty
                || axes().all(|(a, b)| a >= b)
                || axes().all(|(a, b)| a <= b),
            "--mode valid needs one operand to be at least as large as the other along every axis, but they are {a:?} and {b:?}"
        );
        let range = |(a, b): (usize, usize)| match self {
            _ if is_empty => 0..0,
            Self::Full => 0..a + b - 1,
            Self::Valid => a.min(b) - 1..a.max(b),
            // If an odd number are dropped, the extra one goes from the end of the list as it is written.
            Self::Same if order == Order::Descending => b / 2..b / 2 + a,
            Self::Same => (b - 1) / 2..(b - 1) / 2 + a,
        };
        Ok(axes().map(range).collect())
    }
}
