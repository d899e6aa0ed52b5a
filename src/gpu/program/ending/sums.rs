//! The step that sums an aid to the check against the powers of its point.

use crate::gpu::program::kernel::Kernel;
use crate::gpu::program::params::{SumsParams, Uniform};
use crate::gpu::program::steps::{Role, Step};
use crate::gpu::program::table::Table;
use crate::verify::{Aid, BLOCK, Powers};

/// The words that a team of invocations takes in one turn, as `sums.wgsl` has it.
const TURN: usize = 64;

/// Polynomials that lie `stride` apart in a buffer, from `start` to `end`.
#[derive(Clone, Copy)]
pub struct Source {
    pub role: Role,
    pub start: usize,
    pub stride: usize,
    pub end: usize,
}

/// The sums go to [`Role::Out`], from `at` on.
pub fn step(aid: Aid, powers: &Powers<u64>, source: Source, at: usize) -> Step {
    let (pairs, blocks) = (powers.weights.rows / 2, aid.blocks().next_power_of_two());
    let (turns, in_place) = (aid.len.min(BLOCK).div_ceil(TURN), source.role == Role::Out);
    let params = SumsParams {
        start: source.start as u32,
        stride: source.stride as u32,
        len: aid.len as u32,
        end: source.end as u32,
        blocks: aid.blocks() as u32,
        blocks_log: blocks.ilog2(),
        pairs_log: pairs.ilog2(),
        turns: turns as u32,
        sums_start: at as u32,
        sums_end: (at + aid.returned_words()) as u32,
        ..SumsParams::default()
    };
    Step {
        kernel: Kernel::Sums { in_place },
        uniform: Uniform::Sums(params),
        table: Table::Check(powers.weights.clone()),
        inputs: [(!in_place).then_some(source.role), None],
        data: Role::Out,
        points: aid.planes * aid.count * blocks * pairs * TURN,
        quarters: 1,
        traffic: pairs * aid.words() + aid.returned_words(),
    }
}
