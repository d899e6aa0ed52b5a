//! How long work should take on each backend, before anything has been measured.
//!
//! All is in *stages*, the unit of [`Problem::cost`]. Only the proportions need be right, since `Auto` scales these by
//! the times that it sees. The constants suit a desktop core with AVX-512, and a discrete GPU.

use crate::recipe::{Problem, transform_cost};

/// The seconds in a stage, on a core with AVX-512.
const STAGE: f64 = 0.06e-9;
/// How many times as fast as one core a GPU does its arithmetic.
const GPU_SPEED: f64 = 20.0;
/// From a submission to its result.
const LATENCY: f64 = 5e6;
/// Copying one word on the host, and checking it.
const WORD: f64 = 6.0;
/// Less work than this on one core is never worth a GPU's latency.
const LEAST_WORK: f64 = 33e6;

/// A call of the algebra: it weighs as much as that many `products` of operands of that `len`.
#[derive(Debug, Clone, Copy)]
pub struct Workload {
    /// The least length that matters to the work.
    pub len: usize,
    pub products: f64,
    /// Whether it looks at values on its way, so that a device must hand back most of its products.
    pub branches: bool,
}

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
        let [a, b] = problem.ranges(0..problem.count).map(|range| range.end as f64);
        let sent = if problem.polynomials(1) < problem.count { a } else { a + b };
        // Summed directly, a term takes about a stage.
        let directly = problem.terms() as f64 * problem.total_out_len() as f64;
        Self {
            arithmetic: primes as f64 * directly.min(problem.cost() as f64),
            transfers: (sent * words[0] as f64 + problem.total_out_len() as f64 * words[1] as f64)
                * WORD,
        }
    }

    /// For bare transforms of `len` that cover `points` in all.
    pub fn of_transform(points: usize, len: usize) -> Self {
        let arithmetic = 1.5 * transform_cost(points, len.max(1).ilog2()) as f64;
        Self { arithmetic, transfers: 3.0 * points as f64 * WORD }
    }

    /// For coefficients of that many `words`, whose products take that many `primes`.
    pub fn of_algebra(
        Workload { len, products, branches }: Workload,
        words: usize,
        primes: usize,
    ) -> Self {
        let one = Self::of_product(&Problem::linear(len, len), [words; 2], primes);
        // Even in one trip, the host has some dispatches to write for each product.
        let transfers = match branches {
            true => products * (one.transfers + LATENCY),
            false => 2.0 * one.transfers + products * LATENCY / 4.0,
        };
        Self { arithmetic: products * one.arithmetic, transfers }
    }

    pub fn is_large(self) -> bool {
        self.arithmetic >= LEAST_WORK
    }

    /// In seconds.
    pub fn on_cpu(self, threads: usize) -> f64 {
        // Cores share their memory's bandwidth, so each adds less than the one before.
        STAGE * self.arithmetic / (threads as f64).powf(0.6)
    }

    /// In seconds.
    pub fn on_gpu(self) -> f64 {
        STAGE * (LATENCY + self.transfers + self.arithmetic / GPU_SPEED)
    }
}
