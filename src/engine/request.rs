//! What the engine is asked to multiply.

use super::Kept;
use crate::plan::{Problem, Sharing};
use crate::words::{Input, Target};

/// A plan's products, with no data.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub problem: Problem,
    /// The most terms in one coefficient.
    pub terms: u64,
    /// For grids that are still to be padded.
    pub row_lens: Option<[usize; 2]>,
    pub target: Target,
}

/// Products whose operands have the right lengths.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub problem: Problem,
    /// The most terms in one coefficient.
    pub terms: u64,
    /// For grids that are still to be padded.
    pub row_lens: Option<[usize; 2]>,
    pub target: Target,
    pub a: Input<'a>,
    pub b: Input<'a>,
    /// Where `b` came from, if it is prepared.
    pub kept: Option<&'a Kept>,
}

impl<'a> Request<'a> {
    /// Products of residues, modulo their prime.
    pub(super) fn modulo(prime: u32, problem: Problem, [a, b]: [Input<'a>; 2]) -> Self {
        Self {
            problem,
            terms: problem.terms(),
            row_lens: None,
            target: Target::residues(prime),
            a,
            b,
            kept: None,
        }
    }

    /// The same product with the shorter operand second, where the planner looks for it.
    pub(super) fn longer_first(self) -> Self {
        let Problem { a_len, b_len, sharing, .. } = self.problem;
        if a_len >= b_len || sharing != Sharing::Separate {
            return self;
        }
        Self {
            problem: Problem { a_len: b_len, b_len: a_len, ..self.problem },
            a: self.b,
            b: self.a,
            ..self
        }
    }

    /// Products `first` to `first + count` of the batch.
    pub(super) fn part(self, first: usize, count: usize) -> Self {
        let (problem, items) = (Problem { count, ..self.problem }, first..first + count);
        let a = self.a.slice(items.start * problem.a_len..items.end * problem.a_len);
        Self { problem, a, b: self.b.slice(problem.b_range(items)), ..self }
    }
}
