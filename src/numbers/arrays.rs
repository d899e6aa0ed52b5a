//! Products of primitive integers in more than one dimension, or in a window.

use super::Call;
use super::few::Few;
use super::residues::{Exact, Operand, PrimePlans};
use crate::arith::basis::Basis;
use crate::arith::crt::{Crt, Digits};
use crate::arith::words::Input;
use crate::engine::product::{Changed, Request, WordPlan};
use crate::engine::{Draft, Work, until_done};
use crate::host::Host;
use crate::recipe::{Layout, Run};
use crate::types::{Error, Report, Result};

pub async fn multiply(call: Call<'_>, plan: &WordPlan, out: &mut [u32]) -> Result<Report> {
    if let Some(outcome) = call.finish_if_empty(out) {
        return outcome;
    }
    let (host, layout, [a, b]) = (&call.engine.cpu.host, call.layout, call.inputs(plan));
    let flat_a = flattened(host, layout, 0, a)?;
    let flat_b = call
        .prepared
        .first()
        .map_or_else(|| flattened(host, layout, 1, b), |_| Ok(Changed(None)))?;
    let mut request = call.request(plan, [flat_a.or(a), flat_b.or(b)]);

    let (cells, len, width) = (&layout.result, plan.problem.out_len(), plan.target.words());
    if cells.is_whole(len) {
        return call.engine.perform(&mut Work::Product(request), call.waiting, out).finish().await;
    }
    if let Some(few) = Few::new(host, layout, &mut request)
        && let placed = call.engine.place_product(&plan.problem, 0, call.waiting)?
        && placed.is_unchecked_on_cpu()
    {
        let mut draft = Draft::new(&host.pool, out, !call.may_spoil_output)?;
        few.multiply(host, draft.words())?;
        draft.commit();
        return Ok(placed.conclude());
    }
    let bound = (!plan.target.is_modular()).then(|| request.bound_as_given(host.isa));
    if let Some(bound) = bound.filter(|bound| !bound.fits(plan.target)) {
        return join_only_the_window(call, request, Basis::for_target(bound, plan.target), out)
            .await;
    }

    let mut whole = host.pool.take(plan.problem.total_out_len() * width)?;
    let work = &mut Work::Product(request.into_own_memory());
    let report = call.engine.perform(work, call.waiting, &mut whole).finish().await?;
    for run in cells.runs(0..out.len() / width) {
        let from = &whole[(run.item * len + run.degree) * width..];
        out[run.index * width..][..run.len * width].copy_from_slice(&from[..run.len * width]);
    }
    Ok(report)
}

/// The arrays of operand `side` as flat polynomials.
pub fn flattened<'h>(
    host: &'h Host,
    layout: &Layout,
    side: usize,
    arrays: Input<'_>,
) -> Result<Changed<'h>> {
    let (cells, len) = (&layout.operands[side], [layout.problem.a_len, layout.problem.b_len][side]);
    if cells.is_whole(len) {
        return Ok(Changed(None));
    }
    let (count, width) = (arrays.len() / cells.array_len, arrays.format.words);
    let (mut flat, mut end) = (host.pool.take(count * len * width)?, 0);
    for run in cells.runs(0..count * cells.len()) {
        let start = (run.item * len + run.degree) * width;
        flat[end..start].fill(0);
        end = start + run.len * width;
        flat[start..end].copy_from_slice(arrays.slice(run.index..run.index + run.len).words);
    }
    Ok(Changed(Some(flat)))
}

/// Coefficients outside the window never become the ring's, so that they cannot overflow.
async fn join_only_the_window(
    call: Call<'_>,
    Request { plan, problem, operands, .. }: Request<'_>,
    basis: Basis,
    out: &mut [u32],
) -> Result<Report> {
    let (host, cells) = (&call.engine.cpu.host, &call.layout.result);
    let plans = PrimePlans::new(problem, basis, Some(basis), plan.format);
    let mut placed = call.engine.place_product(&problem, basis.primes().len(), call.waiting)?;
    let (product, report) =
        until_done!(placed, plans.multiply(host, &mut placed, operands.map(Operand::from)).await);

    let runs = || cells.runs(0..problem.results() * cells.len());
    let start_of = |run: &Run| run.item * problem.out_len() + run.degree;
    let (stride, target) = (problem.total_out_len(), plan.target);
    let mut draft = Draft::new(&host.pool, out, !call.may_spoil_output)?;
    match product {
        Exact::Residues(mut rows) => {
            for row in rows.chunks_mut(stride) {
                runs().for_each(|run| {
                    row.copy_within(start_of(&run)..start_of(&run) + run.len, run.index)
                });
            }
            let crt = Crt::new(host.isa, basis, target);
            host.join_residues(&crt, Digits { words: &rows, stride }, draft.words(), 0)?;
        }
        Exact::Integers(values, width) => runs().try_for_each(|run| {
            let out = &mut draft.words()[run.index * target.words()..][..run.len * target.words()];
            target
                .narrow(&values[start_of(&run) * width..], width, out, run.index)
                .map_err(Error::overflow)
        })?,
    }
    draft.commit();
    Ok(report)
}
