//! One call of a product of words: its operands, and what is known of them.

use super::operands::Prepared;
use super::plan::WordPlan;
use crate::arith::basis::{Basis, Bound};
use crate::arith::simd::Isa;
use crate::arith::words::{Extent, Input};
use crate::placement::Forecast;
use crate::recipe::{Problem, Sharing};

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub plan: &'a WordPlan,
    /// The plan's problem as this call has it: the operands may be swapped, prepared, or a part.
    pub problem: Problem,
    pub operands: [Input<'a>; 2],
    /// Where the second operand came from, if it is prepared.
    pub prepared: Option<&'a Prepared>,
    /// Whether nobody looks at the output after an error, so that it may hold unchecked results.
    pub may_spoil_output: bool,
    /// Each takes a pass over its operand, so it is found at most once.
    pub(super) extents: [Option<Extent>; 2],
}

impl<'a> Request<'a> {
    /// The operands must be as long as the plan says. It takes no notice of a plan's selection.
    pub fn new(plan: &'a WordPlan, operands: [Input<'a>; 2]) -> Self {
        Self {
            plan,
            problem: plan.problem,
            operands,
            prepared: None,
            may_spoil_output: false,
            extents: [None; 2],
        }
    }

    pub fn with_prepared(plan: &'a WordPlan, a: Input<'a>, b: &'a Prepared) -> Self {
        Self {
            problem: plan.problem.shared(Sharing::Prepared),
            prepared: Some(b),
            extents: [None, Some(b.extent)],
            ..Self::new(plan, [a, b.input()])
        }
    }

    /// The same request, for an output that is the library's own until the call succeeds.
    pub fn into_own_memory(self) -> Self {
        Self { may_spoil_output: true, ..self }
    }

    pub fn extents(&mut self, isa: Isa) -> [Extent; 2] {
        [0, 1]
            .map(|side| *self.extents[side].get_or_insert_with(|| isa.extent(self.operands[side])))
    }

    /// Those that are known, and else those of a few runs of coefficients.
    pub(super) fn sampled_extents(&self, isa: Isa) -> [Extent; 2] {
        const RUNS: usize = 16;
        const RUN: usize = 64;
        [0, 1].map(|side| {
            let operand = self.operands[side];
            let runs = operand.chunks(operand.len().div_ceil(RUNS).max(RUN));
            let extents = runs.map(|run| isa.extent(run.slice(0..run.len().min(RUN))));
            let widest = |(low, high): Extent, next: Extent| (low.min(next.0), high.max(next.1));
            self.extents[side].unwrap_or_else(|| extents.fold((0, 0), widest))
        })
    }

    /// The bound on the result if the operands have these `extents`.
    pub(super) fn bound(&self, extents: [Extent; 2]) -> Bound {
        Bound::new(extents, self.plan.terms, self.problem.negates())
    }

    /// The bound on the result, for the operands as they are.
    pub fn bound_as_given(&mut self, isa: Isa) -> Bound {
        let extents = self.extents(isa);
        self.bound(extents)
    }

    pub(in crate::engine) fn forecast(&self, isa: Isa) -> Forecast {
        let plan = self.plan;
        let basis =
            plan.native().unwrap_or_else(|| Basis::covering(self.bound(self.sampled_extents(isa))));
        Forecast::of_product(
            &self.problem,
            [plan.format.words, plan.target.words()],
            basis.primes().len(),
        )
    }

    /// As [`Problem::longer_first`].
    #[inline]
    pub(super) fn longer_first(mut self) -> Self {
        if self.problem.longer_first().a_len != self.problem.a_len {
            self.problem = self.problem.longer_first();
            self.operands.reverse();
            self.extents.reverse();
        }
        self
    }

    /// Products `first` to `first + count` of the batch.
    pub(super) fn part(self, first: usize, count: usize) -> Self {
        let ranges = self.problem.ranges(first..first + count);
        let operands = [0, 1].map(|side| self.operands[side].slice(ranges[side].clone()));
        Self { problem: Problem { count, ..self.problem }, operands, ..self }
    }
}
