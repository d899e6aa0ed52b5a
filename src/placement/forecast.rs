//! How long work should take on each backend, before anything has been measured.
//!
//! Only the proportions need be right, since `Auto` scales these by the times that it sees. The
//! constants suit a desktop core with AVX-512, and a discrete GPU.

use crate::recipe::{Problem, Sharing};

/// One butterfly stage of one point, on one core.
const STAGE: f64 = 0.06e-9;
/// Loading, the leaf products and storing, in stages.
const STAGES_OF_OVERHEAD: f64 = 2.0;
/// How many times as fast as one core a GPU does that.
const GPU_SPEED: f64 = 20.0;
/// From a submission to its result.
const LATENCY: f64 = 0.3e-3;
/// Copying one word on the host, and checking it.
const WORD: f64 = 0.35e-9;
/// Less work than this on one core is never worth a GPU's latency.
const LEAST_WORK: f64 = 2e-3;

/// In seconds.
#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    /// The whole work, on one core.
    arithmetic: f64,
    /// The host's part if a GPU does it, which takes one core.
    transfers: f64,
}

impl Forecast {
    /// For an operand and a result whose coefficients have those `words`, modulo that many `primes`.
    pub fn of_product(problem: &Problem, words: [usize; 2], primes: usize) -> Self {
        let [a, b] = problem.folded_lens().map(|len| len as f64);
        let (count, primes) = (problem.count as f64, primes as f64);
        let points = match problem.wrap {
            Some(wrap) if wrap.len.is_power_of_two() => wrap.len as f64,
            _ => a + b,
        };
        // A lopsided product goes in blocks a few times as long as its shorter operand, which they share.
        let len = points.min(8.0 * a.min(b)).max(2.0);
        let [of_a, of_b, results] = problem.matrices.entries().map(|entries| entries as f64);
        let of_b = if problem.sharing == Sharing::Separate { of_b } else { 0.0 };
        let transforms = of_a + results + if len == points { of_b } else { 0.0 };
        let further_terms = results * (problem.matrices.inner as f64 - 1.0) * points * STAGE;
        let uploaded =
            (of_a * problem.a_len as f64 + of_b * problem.b_len as f64) * words[0] as f64;
        let returned = results * problem.out_len() as f64 * words[1] as f64;
        Self {
            arithmetic: count * primes * (transforms * transform_time(points, len) + further_terms),
            transfers: count * (uploaded + returned) * WORD,
        }
    }

    /// For bare transforms of `len` that cover `points` in all.
    pub fn of_transform(points: usize, len: usize) -> Self {
        let points = points as f64;
        Self {
            arithmetic: 1.5 * transform_time(points, len as f64),
            transfers: 3.0 * points * WORD,
        }
    }

    /// For that many `passes` up or down a tree of `len` leaves, whose coefficients have those `words`.
    pub fn of_tree(len: usize, passes: usize, words: usize, primes: usize) -> Self {
        /// The host's work for each leaf and pass, in words copied. Much of it is the dispatches of each level.
        const WORDS_OF_A_LEAF: f64 = 10.0;
        let (points, passes) = (len.max(2) as f64, passes as f64);
        let level = 3.0 * primes as f64 * transform_time(points, points.sqrt());
        Self {
            arithmetic: passes * points.log2() * level,
            transfers: passes * (points * words as f64 * WORDS_OF_A_LEAF * WORD + LATENCY),
        }
    }

    pub fn is_large(self) -> bool {
        self.arithmetic >= LEAST_WORK
    }

    pub fn on_cpu(self, threads: usize) -> f64 {
        self.arithmetic / speedup(threads)
    }

    pub fn on_gpu(self) -> f64 {
        LATENCY + self.transfers + self.arithmetic / GPU_SPEED
    }
}

fn transform_time(points: f64, len: f64) -> f64 {
    points * (len.log2() + STAGES_OF_OVERHEAD) * STAGE
}

/// Cores share their memory's bandwidth, so each adds less than the one before.
fn speedup(threads: usize) -> f64 {
    (threads as f64).powf(0.6)
}
