//! How to compute a product, as plain data: primes, transform sizes, padding and wrap-around.
//!
//! These choices are made once, here, for both backends.

mod basis;
mod evaluation;
mod jobs;

pub use basis::{Basis, Bound, MAX_PRIMES};
pub use evaluation::Evaluation;
pub use jobs::{Job, SpectrumKey, View};

/// The most coefficients in one operand or one product: 2²⁸. A batch may hold more in all.
pub const MAX_LEN: usize = 1 << 28;

/// Reduction modulo x^`len` - 1, or x^`len` + 1 if `negate`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wrap {
    pub len: usize,
    pub negate: bool,
}

/// How the second operands of a batch are given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    /// One for each product.
    Separate,
    /// One for all.
    Shared,
    /// One for all, and its transform is kept between calls.
    Prepared,
}

/// `count` products of one shape, stored one after another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Problem {
    pub a_len: usize,
    pub b_len: usize,
    pub wrap: Option<Wrap>,
    pub count: usize,
    pub sharing: Sharing,
}

impl Problem {
    pub fn linear(a_len: usize, b_len: usize) -> Self {
        Self { a_len, b_len, wrap: None, count: 1, sharing: Sharing::Separate }
    }

    pub fn has_empty_operand(&self) -> bool {
        self.a_len == 0 || self.b_len == 0
    }

    /// The operands' lengths once they are folded.
    pub fn folded_lens(&self) -> [usize; 2] {
        [self.a_len, self.b_len].map(|len| self.wrap.map_or(len, |wrap| len.min(wrap.len)))
    }

    pub fn folds_operands(&self) -> bool {
        self.folded_lens() != [self.a_len, self.b_len]
    }

    /// The length of the linear product of the folded operands.
    pub fn linear_len(&self) -> usize {
        let [a, b] = self.folded_lens();
        if self.has_empty_operand() { 0 } else { a.saturating_add(b - 1) }
    }

    /// The length of one product.
    pub fn out_len(&self) -> usize {
        self.wrap.map_or(self.linear_len(), |wrap| wrap.len)
    }

    pub fn total_out_len(&self) -> usize {
        self.count * self.out_len()
    }

    /// The distance from one product's second operand to the next one's.
    pub fn b_stride(&self) -> usize {
        if self.sharing == Sharing::Separate { self.b_len } else { 0 }
    }

    /// Where the second operands of the products `items` lie.
    pub fn b_range(&self, items: std::ops::Range<usize>) -> std::ops::Range<usize> {
        items.start * self.b_stride()..(items.end - 1) * self.b_stride() + self.b_len
    }

    /// The most terms `a[i]·b[j]` in one coefficient.
    pub fn terms(&self) -> u64 {
        let turns = |len: usize| self.wrap.map_or(1, |wrap| len.div_ceil(wrap.len)) as u64;
        (self.a_len as u64 * turns(self.b_len)).min(self.b_len as u64 * turns(self.a_len))
    }

    /// Whether any term changes sign by wrapping around.
    pub fn negates(&self) -> bool {
        self.wrap.is_some_and(|wrap| wrap.negate && self.a_len + self.b_len > wrap.len + 1)
    }
}

/// What the planner must know about a backend.
pub trait Machine {
    /// Transforms stop at residues of degree 2^this, so they need that many fewer roots.
    fn leaf_log(&self) -> u32;
    /// log2 of the shortest transform.
    fn min_log(&self) -> u32;
    fn can_run(&self, recipe: &Recipe) -> bool;
}

/// Jobs that together write every coefficient once. Each runs modulo every prime of the basis.
#[derive(Debug, Clone)]
pub struct Recipe {
    pub problem: Problem,
    pub basis: Basis,
    pub jobs: Vec<Job>,
}

impl Recipe {
    /// Every recipe that the primes have roots for, cheapest first.
    pub fn options(
        problem: Problem,
        basis: Basis,
        machine: &impl Machine,
    ) -> impl Iterator<Item = Self> {
        let deepest = basis.two_adicity() + machine.leaf_log();
        let mut options = jobs::options(&problem, machine.min_log());
        options.retain(|jobs| {
            jobs.iter().all(|job| job.log_len + u32::from(job.negacyclic) <= deepest)
        });
        options.sort_by_key(|jobs| jobs.iter().map(|job| job.cost(&problem)).sum::<u128>());
        options.into_iter().map(move |jobs| Self { problem, basis, jobs })
    }

    /// The cheapest recipe that the machine can run.
    pub fn cheapest(problem: Problem, basis: Basis, machine: &impl Machine) -> Option<Self> {
        Self::options(problem, basis, machine).find(|recipe| machine.can_run(recipe))
    }

    /// The same for as many of the products at a time as there is room for.
    pub fn for_largest_part(
        mut problem: Problem,
        basis: Basis,
        machine: &impl Machine,
    ) -> Option<Self> {
        loop {
            let recipe = Self::cheapest(problem, basis, machine);
            if recipe.is_some() || problem.count == 1 {
                return recipe;
            }
            problem.count = problem.count.div_ceil(2);
        }
    }

    /// The same recipe for the last part of a batch, which may have fewer products.
    pub fn for_count(&self, count: usize) -> Self {
        let jobs = self
            .jobs
            .iter()
            .map(|job| Job { count: job.count / self.problem.count * count, ..*job });
        Self { problem: Problem { count, ..self.problem }, basis: self.basis, jobs: jobs.collect() }
    }

    /// The length of the longest transform.
    pub fn transform_len(&self) -> usize {
        self.jobs.iter().map(Job::len).max().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Unlimited;

    impl Machine for Unlimited {
        fn leaf_log(&self) -> u32 {
            2
        }
        fn min_log(&self) -> u32 {
            5
        }
        fn can_run(&self, _: &Recipe) -> bool {
            true
        }
    }

    fn points(problem: Problem, prime: u32) -> Option<Vec<(usize, usize)>> {
        let recipe = Recipe::cheapest(problem, Basis::single(prime), &Unlimited)?;
        Some(recipe.jobs.iter().map(|job| (job.count, job.points())).collect())
    }

    #[test]
    fn lengths_past_a_power_of_two_do_not_double_the_work() {
        let plan = |a, b| points(Problem::linear(a, b), 998_244_353).unwrap();
        assert_eq!(plan(1 << 19, (1 << 19) + 1), [(1, 1 << 20)]);
        assert_eq!(plan((1 << 19) + 1, (1 << 19) + 1), [(1, 32), (1, 1 << 20), (1, 32)]);
        assert_eq!(plan(3 << 18, 3 << 18), [(1, 3 << 19)]);
        let [(blocks, len)] = plan(1 << 22, 1 << 8)[..] else { panic!("one job") };
        assert!(len <= 1 << 13 && blocks * len < 5 << 20, "{blocks} blocks of {len}");
    }

    #[test]
    fn wrapped_products_take_a_transform_of_their_own_length() {
        let ring =
            |len| Problem { wrap: Some(Wrap { len, negate: true }), ..Problem::linear(len, len) };
        assert_eq!(points(ring(256), 3329), Some(vec![(1, 256)]));
        assert_eq!(points(ring(1024), 12289), Some(vec![(1, 1024)]));
        assert_eq!(points(ring(509), 12289), Some(vec![(1, 1024)]));
        assert_eq!(points(ring(1024), 3329), None);
    }
}
