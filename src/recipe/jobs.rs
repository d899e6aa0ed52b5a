//! The ways to cover a product with transforms.

use std::ops::Range;

use super::problem::{Problem, Sharing};
use crate::types::Wrap;

/// A part of an operand: item `k` takes `len` coefficients from `start + k·stride`. Positions
/// outside the operand are zero. A stride of 0 means that all items share it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct View {
    pub start: isize,
    pub stride: usize,
    pub len: usize,
}

impl View {
    /// The zeros that `item` starts with, and the positions that follow them, of `total`.
    pub fn clip(&self, item: usize, total: usize) -> (usize, Range<usize>) {
        let start = self.start + (item * self.stride).cast_signed();
        let end = self.len.saturating_add_signed(start).min(total);
        (start.min(0).unsigned_abs(), start.max(0).cast_unsigned()..end)
    }
}

/// The part of a result to keep: item `k` sends `len` coefficients from `from` to the output's
/// position `to + k·stride`, as far as the output goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub from: usize,
    pub len: usize,
    pub to: usize,
    pub stride: usize,
}

/// `count` products modulo x^N - 1, or x^N + 1 if `negacyclic`, where N = 2^`log_len`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Job {
    pub log_len: u32,
    pub negacyclic: bool,
    /// How many of the N points are evaluated, and so how many coefficients are recovered.
    pub points: usize,
    pub count: usize,
    pub a: View,
    pub b: View,
    /// Applied to the result, before the window, where the transform does not wrap by itself.
    pub fold: Option<Wrap>,
    pub out: Window,
}

/// What the transform of a shared second operand depends on, besides the prime.
pub type SpectrumKey = (u32, bool, usize, bool, View);

impl Job {
    pub fn len(&self) -> usize {
        1 << self.log_len
    }

    pub fn is_complete(&self) -> bool {
        self.points == self.len()
    }

    /// The nodes that the CPU takes the points as, longest first: a power of two for each bit of
    /// `points`, or else two halves. Only a short product that fills its transform stays whole.
    pub fn piece_lens(&self) -> impl Iterator<Item = usize> + use<> {
        const LONGEST_WHOLE: usize = 1 << 13;
        let (len, points) = (self.len(), self.points);
        let stays_whole =
            self.is_complete() && len <= LONGEST_WHOLE && self.a.len.max(self.b.len) > len / 2;
        let first = if stays_whole { len } else { len / 2 };
        let next = move |&(taken, _): &(usize, usize)| {
            let len = 1 << (points - taken).checked_ilog2()?;
            Some((taken + len, len))
        };
        std::iter::successors(Some((first, first)), next).map(|(_, len)| len)
    }

    pub fn shares_b(&self) -> bool {
        self.b.stride == 0
    }

    pub fn spectrum_key(&self) -> SpectrumKey {
        (self.log_len, self.negacyclic, self.points, self.piece_lens().count() == 1, self.b)
    }

    /// A time estimate, in butterfly stages of one point.
    pub fn cost(&self, problem: &Problem) -> u128 {
        /// Loading, the leaf products and storing, for each point of each transform.
        const STAGES_OF_OVERHEAD: u128 = 2;
        const SETUP: u128 = 1500;
        // Each further piece reads the operands again, and takes part in the join.
        let extra_pieces =
            if self.is_complete() { 0 } else { u128::from(self.points.count_ones() - 1) };
        let stages = u128::from(self.log_len) + STAGES_OF_OVERHEAD + extra_pieces;
        let transform = self.points as u128 * stages + SETUP * (1 + extra_pieces);
        let count = self.count as u128;
        let of_b = match problem.sharing {
            Sharing::Prepared => 0,
            _ if self.shares_b() => 1,
            _ => count,
        };
        transform * (2 * count + of_b)
    }
}

/// Every set of jobs that computes `problem` with transforms of at least 2^`min_log` points.
pub fn options(problem: &Problem, min_log: u32) -> Vec<Vec<Job>> {
    let log_for = |len: usize| len.next_power_of_two().ilog2().max(min_log);
    let (len, out_len) = (problem.linear_len(), problem.out_len());
    let padded = Job {
        log_len: log_for(len),
        negacyclic: false,
        points: 1 << log_for(len),
        count: problem.count,
        a: View { start: 0, stride: problem.a_len, len: problem.a_len },
        b: View { start: 0, stride: problem.b_stride(), len: problem.b_len },
        fold: problem.wrap,
        out: Window { from: 0, len: out_len, to: 0, stride: out_len },
    };
    let mut options = Vec::new();
    match problem.wrap {
        Some(wrap) if wrap.len == 1 << log_for(wrap.len) => {
            let log_len = wrap.len.ilog2();
            options.push(vec![Job {
                log_len,
                points: wrap.len,
                negacyclic: wrap.negate,
                fold: None,
                ..padded
            }]);
        }
        Some(_) => {}
        None => {
            options.extend(with_ends_apart(problem, padded, log_for));
            options.extend(in_blocks(problem, padded, log_for));
        }
    }
    options.push(vec![padded]);
    // A truncated transform, in whole quarters, eighths and so on.
    for grain_log in (padded.log_len.saturating_sub(5).max(min_log - 1)..padded.log_len - 1).rev() {
        let points = len.next_multiple_of(1 << grain_log);
        if points > padded.len() / 2 && options.last().is_some_and(|last| points < last[0].points) {
            options.push(vec![Job { points, ..padded }]);
        }
    }
    options
}

/// For a product a little longer than a power of two. A transform of that length wraps the excess
/// onto the start and leaves the rest right; each spoiled end is a short product of its own.
fn with_ends_apart(
    problem: &Problem,
    padded: Job,
    log_for: impl Fn(usize) -> u32,
) -> Option<Vec<Job>> {
    let half = padded.len() / 2;
    let excess = problem.linear_len().checked_sub(half)?;
    if log_for(half) == padded.log_len
        || excess > half / 4
        || problem.a_len.max(problem.b_len) > half
    {
        return None;
    }
    let window = |from, len, to| Window { from, len, to, ..padded.out };
    let head = |view: View| View { len: excess, ..view };
    let tail = |view: View| View { start: (view.len - excess).cast_signed(), ..head(view) };
    let end =
        Job { log_len: log_for(2 * excess - 1), points: 1 << log_for(2 * excess - 1), ..padded };
    Some(vec![
        Job { a: head(end.a), b: head(end.b), out: window(0, excess, 0), ..end },
        Job {
            log_len: half.ilog2(),
            points: half,
            out: window(excess, half - excess, excess),
            ..padded
        },
        Job { a: tail(end.a), b: tail(end.b), out: window(excess - 1, excess, half), ..end },
    ])
}

/// Overlap-save, for a short `b`: overlapping blocks of `a` share one transform of it, and each
/// keeps the coefficients that did not wrap.
fn in_blocks(
    problem: &Problem,
    padded: Job,
    log_for: impl Fn(usize) -> u32,
) -> impl Iterator<Item = Vec<Job>> {
    let (overlap, out_len) = (problem.b_len - 1, problem.out_len());
    let longest = if problem.count == 1 { padded.log_len } else { 0 };
    (log_for(problem.b_len + overlap / 2)..longest).map(move |log_len| {
        let step = (1 << log_len) - overlap;
        vec![Job {
            log_len,
            points: 1 << log_len,
            count: out_len.div_ceil(step),
            a: View { start: -overlap.cast_signed(), stride: step, len: 1 << log_len },
            b: View { stride: 0, ..padded.b },
            out: Window { from: overlap, len: step, to: 0, stride: step },
            ..padded
        }]
    })
}
