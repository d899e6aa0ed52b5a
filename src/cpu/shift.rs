//! A coset's shift: coefficient i is multiplied by shift^i.

use crate::arith::modular;
use crate::arith::simd::{Loops, MAX_LANES, Table};

/// A row this long is worth a call of its own.
const LONG_ROW: usize = 128;
/// The fewest words in a run of shorter rows.
const RUN: usize = 256;

pub struct Shift {
    shift: u32,
    /// The words in a run of rows, and the shift from one run to the next.
    run_len: usize,
    step: u32,
    /// The words of a [`Table`], with the power for each word of a run. A run of one row needs none.
    powers: Vec<u32>,
}

impl Shift {
    /// For the columns of a row-major matrix of that `width`.
    pub fn new(shift: u32, width: usize, p: u32) -> Self {
        if width >= LONG_ROW {
            return Self { shift, run_len: width, step: shift, powers: Vec::new() };
        }
        let rows = RUN.div_ceil(width).next_multiple_of(MAX_LANES);
        let each_word = modular::powers(shift, p)
            .take(rows)
            .flat_map(|power| std::iter::repeat_n(power, width));
        let mut powers: Vec<u32> = each_word.chain(std::iter::repeat_n(0, rows * width)).collect();
        let (values, quotients) = powers.split_at_mut(rows * width);
        Table::fill_quotients(values, quotients, p);
        Self { shift, run_len: rows * width, step: modular::pow(shift, rows as u64, p), powers }
    }

    /// Shifts whole rows from `first_row` on, and multiplies them by `scale`. It takes any words, and
    /// leaves them canonical.
    pub fn apply(&self, loops: &dyn Loops, values: &mut [u32], first_row: usize, scale: u32) {
        let p = loops.modulus();
        let mut common = modular::mul(scale, modular::pow(self.shift, first_row as u64, p), p);
        for run in values.chunks_mut(self.run_len) {
            match self.powers.is_empty() {
                true => loops.affine(run, common, 0),
                false => loops.weigh(run, Table::new(&self.powers), common),
            }
            common = modular::mul(common, self.step, p);
        }
    }
}
