//! The step that sums polynomials against the powers of a check's point.

use std::sync::Arc;

use crate::gpu::program::kernel::Kernel;
use crate::gpu::program::params::{self, SumsParams, Uniform};
use crate::gpu::program::steps::{Role, Step};
use crate::gpu::program::table::Table;
use crate::recipe::View;
use crate::verify::{BLOCK, SUM_WORDS, Weights};

/// The words that a team of invocations takes in one turn, as `sums.wgsl` has it.
const TURN: usize = 64;

/// `count` polynomials whose coefficients have that many `words`, taken as one in which they start 2^`log_len` apart.
/// Its sums go to [`Role::Out`], from `at` on.
#[derive(Clone, Copy)]
pub struct Summed {
    pub view: View,
    pub words: usize,
    pub count: usize,
    pub log_len: u32,
    pub at: usize,
}

impl Summed {
    pub fn blocks(&self) -> usize {
        Weights::blocks(((self.count - 1) << self.log_len) + self.view.len, self.words)
    }

    /// Only as many as reach a word of some block.
    fn turns(&self) -> usize {
        let words = self.words.next_power_of_two();
        let is_one_a_block = self.count == 1 || words << self.log_len >= BLOCK;
        if is_one_a_block { (self.view.len * words).min(BLOCK) } else { BLOCK }.div_ceil(TURN)
    }
}

/// All lie in the buffer of that `role`, and have as many words. Each has a row of workgroups.
pub fn step(weights: &Arc<Weights>, role: Role, all: &[Summed]) -> Step {
    let (pairs, words) = (weights.rows / 2, all[0].words);
    let mut params = SumsParams {
        pairs_log: pairs.ilog2(),
        turns: all.iter().map(Summed::turns).fold(0, usize::max) as u32,
        words: words as u32,
        words_log: words.next_power_of_two().ilog2(),
        ..SumsParams::default()
    };
    for (own, summed @ Summed { view, .. }) in params.summed.iter_mut().zip(all) {
        let sums_end = summed.at + summed.blocks() * weights.rows * SUM_WORDS;
        let [stride, len, end, count, sums_start, sums_end] =
            [view.stride, view.len, view.end, summed.count, summed.at, sums_end].map(|n| n as u32);
        let [start, step] = [view.start, view.step].map(|n| n as u32);
        let log_len = summed.log_len;
        *own = params::Summed {
            start,
            stride,
            step,
            len,
            end,
            count,
            log_len,
            sums_start,
            sums_end,
            padding: 0,
            more_padding: [0; 2],
        };
    }
    let in_place = role == Role::Out;
    let read: usize = all.iter().map(|it| it.count * it.view.len * words).sum();
    Step {
        kernel: Kernel::Sums { in_place },
        uniform: Uniform::Sums(params),
        table: Table::Check(weights.clone()),
        inputs: [(!in_place).then_some(role), None],
        data: Role::Out,
        points: all.iter().map(Summed::blocks).fold(0, usize::max) * pairs * TURN,
        quarters: 1,
        traffic: pairs * read / all.len(),
    }
}
