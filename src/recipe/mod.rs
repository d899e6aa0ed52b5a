//! How to compute a product, as data: primes, transform sizes, padding and wrap-around.
//!
//! These choices are made once, here, for both backends.

mod cells;
mod jobs;
mod layout;
mod pieces;
mod polynomials;
mod problem;
pub mod script;
mod transform;
mod view;

pub use cells::{Cells, Run, Section};
pub use jobs::{Job, SpectrumKey, Window, transform_cost};
pub use layout::Layout;
pub use pieces::{Pieces, Sizes};
pub use polynomials::{Operation, Polynomials, Product, Term};
pub use problem::{Problem, Sharing};
pub use transform::Transform;
pub use view::View;

use crate::arith::basis::Basis;
use crate::types::Report;

/// A backend, as the choice of a recipe sees it.
pub trait Machine: Sized {
    /// A recipe with whatever the machine made of it while deciding that it can run it.
    type Accepted;

    /// Transforms stop at residues of degree 2^this, so they need that many fewer roots.
    fn leaf_log(&self) -> u32;
    /// log2 of the shortest transform.
    fn min_log(&self) -> u32;
    fn accept(&self, recipe: Recipe) -> Option<Self::Accepted>;

    /// The cheapest recipe that the machine can run.
    fn cheapest(&self, problem: Problem, basis: Basis) -> Option<Self::Accepted> {
        Recipe::options(problem, basis, self).find_map(|recipe| self.accept(recipe))
    }
}

/// Jobs that together write every coefficient once. Each runs modulo every prime of the basis.
#[derive(Debug, Clone)]
pub struct Recipe {
    pub problem: Problem,
    pub basis: Basis,
    pub jobs: Vec<Job>,
}

/// What the transforms of a second operand depend on: the primes, and the jobs. With neither, it is the operand itself.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SpectraKey(pub Vec<u32>, pub Vec<SpectrumKey>);

impl SpectraKey {
    pub fn of(recipe: &Recipe) -> Self {
        Self(recipe.basis.primes().to_vec(), recipe.jobs.iter().map(Job::spectrum_key).collect())
    }
}

/// Operands that lie in larger arrays, and the only coefficients that are wanted of each result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Selection {
    pub views: [View; 2],
    pub first: usize,
    pub len: usize,
}

impl Recipe {
    /// The same for a `selection`, unless it cuts its products into blocks or ends.
    pub fn selecting(self, Selection { views: [a, b], first, len }: Selection) -> Option<Self> {
        let &[job] = &self.jobs[..] else { return None };
        let out = Window { from: first, len, to: 0, stride: len };
        (job.a.start == 0 && job.count == self.problem.count)
            .then(|| Self { jobs: vec![Job { a, b, out, ..job }], ..self })
    }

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

    /// The same recipe for the last part of a batch, which may have fewer products.
    pub fn for_count(&self, count: usize) -> Self {
        let problem = Problem { count, ..self.problem };
        let [a, b] = problem.ranges(0..count);
        let jobs = self.jobs.iter().map(|job| Job {
            count: job.count / self.problem.count * count,
            a: View { end: a.end, ..job.a },
            b: View { end: b.end, ..job.b },
            ..*job
        });
        Self { problem, basis: self.basis, jobs: jobs.collect() }
    }

    pub fn note_in(&self, report: &mut Report) {
        report.primes = self.basis.primes().len();
        report.transform_len = report.transform_len.max(self.transform_len());
    }

    /// The length of the longest transform.
    pub fn transform_len(&self) -> usize {
        self.jobs.iter().map(Job::len).max().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Wrap;

    struct Unlimited;

    impl Machine for Unlimited {
        type Accepted = Recipe;

        fn leaf_log(&self) -> u32 {
            2
        }
        fn min_log(&self) -> u32 {
            5
        }
        fn accept(&self, recipe: Recipe) -> Option<Recipe> {
            Some(recipe)
        }
    }

    fn points(problem: Problem, prime: u32) -> Option<Vec<(usize, usize)>> {
        let recipe = Unlimited.cheapest(problem, Basis::single(prime))?;
        Some(recipe.jobs.iter().map(|job| (job.count, job.points)).collect())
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
