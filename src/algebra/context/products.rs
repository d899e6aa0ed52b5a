//! The algebra's ordinary products, which the engine places and checks as any other.

use std::sync::Arc;

use super::Context;
use crate::algebra::{Word, padded};
use crate::arith::words::Format;
use crate::engine::product::{Prepared, Request, WordPlan};
use crate::engine::{Waiting, Work};
use crate::host;
use crate::recipe::Problem;
use crate::types::number::input;
use crate::types::{Result, Wrap};

/// A second operand that is transformed only once, for cyclic products.
pub struct Factor<'c, 'a, W> {
    context: &'c Context<'a, W>,
    plan: Arc<WordPlan>,
    prepared: Prepared,
}

/// Modulo x^n - 1, where n is the least power of two from `len` up.
fn around(len: usize, a_len: usize, b_len: usize) -> Problem {
    let wrap = Some(Wrap { len: len.next_power_of_two(), negate: false });
    Problem { wrap, ..Problem::linear(a_len, b_len) }
}

impl<'a, W: Word> Context<'a, W> {
    fn plan(&self, problem: Problem) -> Result<Arc<WordPlan>> {
        let format = Format { words: W::WORDS, signed: false };
        let make = || Ok((Arc::new(WordPlan::new(problem.checked()?, format, self.target())), 1));
        self.kept.plans.get_or_make(|known| known.problem == problem, make)
    }

    fn run(&self, request: Request<'_>) -> Result<Vec<W>> {
        host::checkpoint()?;
        let mut out: Vec<W> = host::zeroed(request.problem.total_out_len())?;
        let (work, words) =
            (&mut Work::Product(request.into_own_memory()), bytemuck::cast_slice_mut(&mut out));
        match &mut *self.place.borrow_mut() {
            Some(placed) => host::block_on(placed.run_and_check(work, words))?,
            None => self.note(self.engine.perform(work, Waiting::Blocking, words).wait()?),
        }
        Ok(out)
    }

    /// The operands must be as long as the `problem` says.
    pub fn multiply_in(&self, problem: Problem, a: &[W], b: &[W]) -> Result<Vec<W>> {
        self.run(Request::new(&*self.plan(problem)?, [a, b].map(input)))
    }

    pub fn multiply(&self, a: &[W], b: &[W]) -> Result<Vec<W>> {
        self.multiply_in(Problem::linear(a.len(), b.len()), a, b)
    }

    /// Modulo x^n - 1, where n is the least power of two from `len` up.
    pub fn multiply_around(&self, len: usize, a: &[W], b: &[W]) -> Result<Vec<W>> {
        self.multiply_in(around(len, a.len(), b.len()), a, b)
    }

    /// For such products of `b` and operands of up to `other_len`.
    pub fn factor(&self, len: usize, other_len: usize, b: &[W]) -> Result<Factor<'_, 'a, W>> {
        let plan = self.plan(around(len, other_len, b.len()))?;
        let prepared = Prepared::new(&self.engine.cpu.host, &plan, input(b))?;
        Ok(Factor { context: self, plan, prepared })
    }
}

impl<W: Word> Factor<'_, '_, W> {
    pub fn times(&self, a: &[W]) -> Result<Vec<W>> {
        let len = self.plan.problem.a_len;
        let longer = (a.len() != len).then(|| padded(a, len)).transpose()?;
        let a = input(longer.as_deref().unwrap_or(a));
        self.context.run(Request::with_prepared(&self.plan, a, &self.prepared))
    }
}
