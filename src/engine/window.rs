//! Products of primitive integers in more than one dimension, or in a window.

use super::Engine;
use super::call::Call;
use super::request::Request;
use super::residues::{Operand, PrimePlans};
use super::word_plan::WordPlan;
use crate::arith::basis::Basis;
use crate::arith::crt::{Crt, Digits};
use crate::gpu::device::Waiting;
use crate::recipe::Cells;
use crate::types::{Report, Result};

impl Engine {
    pub(super) async fn multiply_arranged(
        &self,
        call: Call<'_>,
        plan: &WordPlan,
        waiting: Waiting,
        out: &mut [u32],
    ) -> Result<Report> {
        let (layout, [a, b]) = (&call.plan.layout, call.inputs(plan));
        if out.is_empty() || layout.problem.has_empty_operand() {
            out.fill(0);
            return self.report_no_work();
        }
        let flat_a = self.flattened(layout, 0, a)?;
        let flat_b = if call.prepared.is_some() {
            Default::default()
        } else {
            self.flattened(layout, 1, b)?
        };
        let mut request = call.request(plan, [flat_a.or(a), flat_b.or(b)]);

        let (cells, len, width) = (&layout.result, plan.problem.out_len(), plan.target.words());
        if cells.is_whole(len) {
            return self.multiply_words(request, waiting, out).await;
        }
        if let Some(basis) = self.primes_if_it_may_overflow(&mut request) {
            return self.join_only_the_window(request, basis, cells, waiting, out).await;
        }

        let mut whole = self.cpu.host.pool.take(plan.problem.total_out_len() * width)?;
        let report = self.multiply_words(request.into_own_memory(), waiting, &mut whole).await?;
        for run in cells.runs(0..out.len() / width) {
            let from = &whole[(run.item * len + run.degree) * width..];
            out[run.index * width..][..run.len * width].copy_from_slice(&from[..run.len * width]);
        }
        Ok(report)
    }

    fn primes_if_it_may_overflow(&self, request: &mut Request<'_>) -> Option<Basis> {
        if request.plan.target.is_modular() {
            return None;
        }
        let extents = request.extents(self.cpu.host.isa);
        let bound = request.bound(extents);
        (!bound.fits(request.plan.target)).then(|| Basis::covering(bound))
    }

    /// Coefficients outside the window stay residues, so that they cannot overflow.
    async fn join_only_the_window(
        &self,
        request: Request<'_>,
        basis: Basis,
        cells: &Cells,
        waiting: Waiting,
        out: &mut [u32],
    ) -> Result<Report> {
        let (host, problem, target) = (&self.cpu.host, request.problem, request.plan.target);
        let plans = PrimePlans::new(problem, basis, request.plan.format);
        let operands = request.operands.map(|low| Operand { low, high: None });
        let (mut rows, report) = self.residues(&plans, operands, waiting).await?;

        let (stride, kept) = (problem.total_out_len(), problem.count * cells.len());
        for row in rows.chunks_mut(stride) {
            for run in cells.runs(0..kept) {
                let start = run.item * problem.out_len() + run.degree;
                row.copy_within(start..start + run.len, run.index);
            }
        }
        let (crt, mut draft) =
            (Crt::new(host.isa, basis, target, true), host.pool.take(out.len())?);
        host.join_residues(&crt, Digits { words: &rows, stride }, &mut draft, 0)?;
        out.copy_from_slice(&draft);
        Ok(report.publish())
    }
}
