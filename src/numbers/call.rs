//! One call of a product, in any ring and shape: its operands, and what runs it.

use super::Cuts;
use crate::arith::words::Input;
use crate::engine::product::{Prepared, Request, WordPlan};
use crate::engine::{Engine, Waiting};
use crate::recipe::{Layout, Problem, Sharing};
use crate::types::number::Numbers;
use crate::types::{Report, Result};

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub engine: &'a Engine,
    pub cuts: &'a Cuts,
    pub waiting: Waiting,
    pub layout: &'a Layout,
    /// As long as the layout says.
    pub operands: [Numbers<'a>; 2],
    /// Whether the second operand is the same for the whole batch.
    pub shares_b: bool,
    /// That one, in place of the second operand, if it was prepared.
    pub prepared: &'a [Prepared],
    /// Whether nobody looks at the output after an error.
    pub may_spoil_output: bool,
}

/// Adjacent terms of one coefficient: `a[up + k]·b[down - k]`, for each k below `len`.
pub(super) struct Facing {
    pub up: usize,
    pub down: usize,
    pub len: usize,
}

impl<'a> Call<'a> {
    pub(super) fn inputs(&self, plan: &WordPlan) -> [Input<'a>; 2] {
        self.operands.map(|operand| Input { words: operand.words, format: plan.format })
    }

    /// `operands` are flat.
    pub(super) fn request(&self, plan: &'a WordPlan, operands: [Input<'a>; 2]) -> Request<'a> {
        let mut request = match self.prepared.first() {
            Some(b) => Request::with_prepared(plan, operands[0], b),
            None => Request::new(plan, operands),
        };
        request.may_spoil_output = self.may_spoil_output;
        request
    }

    /// The product of whole numbers, with its second operands as this call has them.
    pub(super) fn problem(&self) -> Problem {
        let problem = self.layout.problem;
        if self.shares_b { problem.shared(Sharing::Shared) } else { problem }
    }

    /// How many polynomials operand `side` has.
    pub(super) fn count(&self, side: usize) -> usize {
        self.problem().polynomials(side)
    }

    /// All terms of one `item`'s linear product at a `degree`.
    #[inline]
    pub(super) fn facing(&self, item: usize, degree: usize) -> impl Iterator<Item = Facing> {
        let Layout { problem, operands: [a, b], .. } = self.layout;
        let reach = (degree + 1).saturating_sub(problem.a_len)..degree + 1;
        b.runs_within(item.min(self.count(1) - 1), reach).flat_map(move |row| {
            let met = degree + 1 - row.degree - row.len..degree + 1 - row.degree;
            a.runs_within(item, met).map(move |run| {
                let down = row.index + degree - run.degree - row.degree;
                Facing { up: run.index, down, len: run.len }
            })
        })
    }

    pub(super) fn is_square(&self) -> bool {
        let ([a, b], cells) = (self.operands, &self.layout.operands);
        a.words == b.words && a.integers == b.integers && cells[0] == cells[1]
    }

    /// Ends a call that has nothing to multiply. `None` is for any other.
    pub(super) fn finish_if_empty<T: Clone + Default>(
        &self,
        out: &mut [T],
    ) -> Option<Result<Report>> {
        (out.is_empty() || self.layout.problem.has_empty_operand()).then(|| {
            out.fill(T::default());
            Ok(self.engine.place_typical(0)?.report.publish())
        })
    }
}
