//! One call of the algebra: its field, its products, and what they have cost.

use std::cell::Cell;
use std::marker::PhantomData;

use super::{Field, Word, padded};
use crate::arith::words::{Format, Target};
use crate::engine::product::Prepared;
use crate::engine::{Engine, Waiting};
use crate::host;
use crate::numbers::{Call, Cuts, Plan};
use crate::types::{Arithmetic, Backend, Report, Result, Shape};

pub struct Context<'a, W> {
    engine: &'a Engine,
    cuts: &'a Cuts,
    pub field: Field,
    /// No size past this takes a plain algorithm, whatever its own limit.
    most_plain: usize,
    report: Cell<Option<Report>>,
    words: PhantomData<W>,
}

/// A second operand that is transformed only once, for cyclic products.
pub struct Factor<'a, W> {
    context: &'a Context<'a, W>,
    plan: Plan,
    prepared: Option<Prepared>,
    other_len: usize,
}

impl<'a, W: Word> Context<'a, W> {
    /// For a call of that `size`. If a GPU or the full check was asked for, it must come to some product.
    pub fn new(engine: &'a Engine, cuts: &'a Cuts, field: Field, size: usize) -> Self {
        let most_plain = engine.plain_report([size; 2]).map_or(size / 4, |_| usize::MAX).max(1);
        Self { engine, cuts, field, most_plain, report: Cell::new(None), words: PhantomData }
    }

    /// The largest size for a plain algorithm that beats products up to `limit`.
    pub fn plain_up_to(&self, limit: usize) -> usize {
        limit.min(self.most_plain)
    }

    /// Lets the compiler use vectors in `work`, which must be `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(&self, work: impl FnOnce() -> R) -> R {
        self.engine.cpu.host.isa.vectorize(work)
    }

    /// Publishes one report for all of the call's products. It names the GPU if any ran there.
    pub fn conclude(self) -> Result<()> {
        let report = match self.report.get() {
            Some(report) => report,
            None => self.engine.place_typical(0)?.report,
        };
        report.publish();
        Ok(())
    }

    fn note(&self, new: Report) {
        let weight = |it: &Report| (it.backend == Backend::Gpu, it.transform_len);
        let merged = self.report.get().map_or(new, |old| {
            let (mut kept, other) =
                if weight(&new) >= weight(&old) { (new, old) } else { (old, new) };
            kept.work += other.work;
            kept
        });
        self.report.set(Some(merged));
    }

    fn plan(&self, shape: Shape) -> Result<Plan> {
        let words = size_of::<W>() / 4;
        let target = Target::Modular { modulus: self.field.prime.into(), words };
        Plan::new(&shape, &Arithmetic::Words(Format { words, signed: false }, target))
    }

    fn run(&self, plan: &Plan, operands: [&[W]; 2], prepared: Option<&Prepared>) -> Result<Vec<W>> {
        host::checkpoint()?;
        let mut out = host::zeroed(plan.output_len())?;
        let call = Call {
            engine: self.engine,
            cuts: self.cuts,
            waiting: Waiting::Blocking,
            plan,
            operands: operands.map(W::erase),
            shares_b: prepared.is_some(),
            prepared,
            may_spoil_output: true,
        };
        self.note(call.start(W::erase_mut(&mut out)).wait()?);
        Ok(out)
    }

    /// The operands must be as long as the `shape` says.
    pub fn multiply_in(&self, shape: Shape, a: &[W], b: &[W]) -> Result<Vec<W>> {
        self.run(&self.plan(shape)?, [a, b], None)
    }

    /// Modulo x^n - 1, where n is the least power of two from `len` up.
    pub fn multiply_around(&self, len: usize, a: &[W], b: &[W]) -> Result<Vec<W>> {
        self.multiply_in(Shape::cyclic(len.next_power_of_two()).operands(a.len(), b.len()), a, b)
    }

    /// For such products of `b` and operands of up to `other_len`.
    pub fn factor(&self, len: usize, other_len: usize, b: &[W]) -> Result<Factor<'_, W>> {
        let plan =
            self.plan(Shape::cyclic(len.next_power_of_two()).operands(other_len, b.len()))?;
        let prepared = plan.prepare(&self.engine.cpu.host, W::erase(b).words)?;
        Ok(Factor { context: self, plan, prepared, other_len })
    }
}

impl<W: Word> Factor<'_, W> {
    pub fn times(&self, a: &[W]) -> Result<Vec<W>> {
        let longer = (a.len() != self.other_len).then(|| padded(a, self.other_len)).transpose()?;
        self.context.run(&self.plan, [longer.as_deref().unwrap_or(a), &[]], self.prepared.as_ref())
    }
}
