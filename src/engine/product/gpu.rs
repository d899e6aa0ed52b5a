//! A route on the GPU. While the device works on one part of the batch, the host uploads the next,
//! evaluates this one's operands for the check, and checks the one before.

use super::Request;
use super::plan::Route;
use crate::arith::crt::Digits;
use crate::engine::Tools;
use crate::gpu::device::{Gpu, Run, Tally};
use crate::host;
use crate::placement::Attempt;
use crate::types::{Result, Verify};

pub async fn multiply(
    tools: Tools<'_>,
    attempt: &mut Attempt,
    gpu: &Gpu,
    route: &Route,
    request: Request<'_>,
    out: &mut [u32],
) -> Result<()> {
    attempt.largest_buffer = attempt.largest_buffer.max(route.compiled[0].largest_buffer());
    let mut tally = Tally::default();
    let spectrum = match request.prepared {
        Some(b) => {
            Some(b.on_gpu.get(gpu, &route.compiled[0], b.input(), tools.waiting, &mut tally).await?)
        }
        None => None,
    };

    let (at_once, count) = (route.recipe.problem.count, request.problem.count);
    let part_at = |first: usize| request.part(first, at_once.min(count - first));
    let start = |first: usize| {
        let Request { problem, operands, .. } = part_at(first);
        let program = &route.compiled[usize::from(problem.count < at_once)].program;
        gpu.start(program, operands.map(|input| input.words), spectrum.as_ref(), tools.waiting)
    };

    let part_words = route.recipe.problem.total_out_len() * request.plan.target.words();
    let mut ahead = None;
    for (first, out) in (0..).step_by(at_once).zip(out.chunks_mut(part_words)) {
        let run = ahead.take().map_or_else(|| start(first), Ok)?;
        ahead = (first + at_once < count).then(|| start(first + at_once)).transpose()?;
        finish_part(tools, run, &mut tally, route, part_at(first), out, first).await?;
    }

    route.note_in(&mut attempt.report);
    attempt.report.work += tally.work;
    attempt.report.verified = tools.verifier.map_or(Verify::Off, |_| Verify::Quick);
    Ok(())
}

/// `part` starts at product `first` of the batch. A result that fails the check is not left in the
/// caller's memory.
async fn finish_part(
    tools: Tools<'_>,
    run: Run<'_>,
    tally: &mut Tally,
    route: &Route,
    part: Request<'_>,
    out: &mut [u32],
    first: usize,
) -> Result<()> {
    let (host, basis, stride) = (&tools.cpu.host, route.recipe.basis, part.problem.total_out_len());
    let expected =
        tools.verifier.map(|it| it.expect_product(host, part.problem, basis, part.operands));
    let expected = expected.transpose()?;
    let check =
        |words: &[u32]| expected.iter().try_for_each(|it| it.check(Digits { words, stride }));

    let mut scratch = host.pool.take(basis.primes().len() * stride)?;
    if part.may_spoil_output {
        host::touch_pages(out);
    }
    if !route.crt.is_identity() {
        run.finish(tally, &mut scratch).await?;
        check(&scratch)?;
        let digits = Digits { words: &scratch, stride };
        return host.join_digits(&route.crt, digits, out, first * part.problem.out_len());
    }

    // The result goes straight to `out`. Saving the old contents costs nothing while the device works.
    let must_restore = !part.may_spoil_output;
    if must_restore {
        scratch.copy_from_slice(out);
    }
    let outcome = run.finish(tally, out).await.and_then(|()| check(out));
    if must_restore && outcome.is_err() {
        out.copy_from_slice(&scratch);
    }
    outcome
}
