//! The ways to cover a product with transforms, and what each costs.

use std::ops::Range;

use super::View;
use super::problem::{Problem, Sharing};
use crate::types::{Matrices, Wrap};

/// The part of a result to keep: polynomial `k` sends `len` coefficients from `from` to the output's
/// position `to + k·stride`, as far as the output goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub from: usize,
    pub len: usize,
    pub to: usize,
    pub stride: usize,
}

/// `count` products of `matrices` modulo x^N - 1, or x^N + 1 if `negacyclic`, where N = 2^`log_len`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Job {
    pub log_len: u32,
    pub negacyclic: bool,
    /// How many of the N points are evaluated, and so how many coefficients are recovered.
    pub points: usize,
    pub matrices: Matrices,
    pub count: usize,
    pub a: View,
    pub b: View,
    /// Whether all items have the same second operand.
    pub shares_b: bool,
    /// Applied to the result, before the window, where the transform does not wrap by itself.
    pub fold: Option<Wrap>,
    pub out: Window,
}

/// What the transform of a shared second operand depends on, besides the prime.
pub type SpectrumKey = (u32, bool, usize, bool, Matrices, View);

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

    /// The polynomials of operand 0 or 1 that it transforms.
    pub fn polynomials(&self, side: usize) -> usize {
        self.matrices.entries()[side] * if side == 1 && self.shares_b { 1 } else { self.count }
    }

    /// The sums that it turns back.
    pub fn results(&self) -> usize {
        self.count * self.matrices.entries()[2]
    }

    pub fn spectrum_key(&self) -> SpectrumKey {
        let is_whole = self.piece_lens().count() == 1;
        (self.log_len, self.negacyclic, self.points, is_whole, self.matrices, self.b)
    }

    /// In stages, as [`transform_cost`] has them.
    pub fn cost(&self, problem: &Problem) -> u128 {
        const SETUP: u128 = 1500;
        // Each further piece reads the operands again, and takes part in the join.
        let extra_pieces = if self.is_complete() { 0 } else { self.points.count_ones() - 1 };
        let transform = transform_cost(self.points, self.log_len + extra_pieces)
            + SETUP * u128::from(1 + extra_pieces);
        let of_b = if problem.sharing == Sharing::Prepared { 0 } else { self.polynomials(1) };
        let transforms = self.polynomials(0) as u128 + of_b as u128 + self.results() as u128;
        // Each further term of a sum takes about a stage.
        let terms = self.results() as u128 * (self.matrices.inner as u128).saturating_sub(1);
        transform * transforms + terms * self.points as u128
    }
}

/// The time for transforms of `points` in all, each with that many `stages`. Its unit is the *stage*: one butterfly
/// stage of one point, on one core. Every cost in the library is in that unit.
pub fn transform_cost(points: usize, stages: u32) -> u128 {
    /// Loading, the leaf products and storing.
    const OVERHEAD: u32 = 2;
    points as u128 * u128::from(stages + OVERHEAD)
}

impl Problem {
    /// The cheapest problem whose results agree with this one's in the range `wanted`. A cyclic product
    /// does, if nothing that wraps around lands there.
    pub fn cheapest_for(self, wanted: Range<usize>) -> Self {
        if self.wrap.is_some() || wanted.is_empty() {
            return self;
        }
        let len = wanted.end.max(self.linear_len() - wanted.start).next_power_of_two();
        let cyclic = Self { wrap: Some(Wrap { len, negate: false }), ..self };
        if len < self.linear_len() && cyclic.cost() < self.cost() { cyclic } else { self }
    }

    /// The time modulo one prime on a typical machine, in [stages](transform_cost).
    pub fn cost(&self) -> u128 {
        const TYPICAL_MIN_LOG: u32 = 6;
        if self.has_empty_operand() {
            return 0;
        }
        let [short, long] = [self.a_len.min(self.b_len), self.a_len.max(self.b_len)];
        let problem = Self { a_len: long, b_len: short, ..*self };
        let options = options(&problem, TYPICAL_MIN_LOG);
        options
            .iter()
            .map(|jobs| jobs.iter().map(|job| job.cost(&problem)).sum())
            .min()
            .unwrap_or(0)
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
        matrices: problem.matrices,
        count: problem.count,
        a: View::dense(problem.polynomials(0), problem.a_len),
        b: View::dense(problem.polynomials(1), problem.b_len),
        shares_b: problem.sharing != Sharing::Separate,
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
        None if problem.matrices.is_one() => {
            options.extend(with_ends_apart(problem, padded, log_for));
            options.extend(in_blocks(problem, padded, log_for));
        }
        _ => {}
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
            a: View { start: -overlap.cast_signed(), stride: step, len: 1 << log_len, ..padded.a },
            shares_b: true,
            out: Window { from: overlap, len: step, to: 0, stride: step },
            ..padded
        }]
    })
}
