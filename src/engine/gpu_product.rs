//! A route on the GPU. While the device works on one part of the batch, the host uploads the next,
//! evaluates this one's operands for the check, and checks the one before.

use super::attempt::Attempt;
use super::request::Request;
use super::word_plan::Route;
use crate::arith::crt::Digits;
use crate::gpu::device::{Gpu, Run, Spectrum};
use crate::host;
use crate::types::{Result, Verify};

impl Attempt<'_> {
    pub async fn follow_on(
        &mut self,
        gpu: &Gpu,
        route: &Route,
        request: Request<'_>,
        out: &mut [u32],
    ) -> Result<()> {
        self.largest_buffer = self.largest_buffer.max(route.compiled[0].largest_buffer());
        let spectrum = self.spectrum(gpu, route, request).await?;

        let (at_once, count) = (route.recipe.problem.count, request.problem.count);
        let waiting = self.waiting;
        let part_at = |first: usize| request.part(first, at_once.min(count - first));
        let start = |first: usize| {
            let part = part_at(first);
            let compiled = &route.compiled[usize::from(part.problem.count < at_once)];
            gpu.start(
                &compiled.program,
                part.operands.map(|input| input.words),
                spectrum.as_ref(),
                waiting,
            )
        };

        let part_words = route.recipe.problem.total_out_len() * request.plan.target.words();
        let mut ahead = None;
        for (first, out) in (0..).step_by(at_once).zip(out.chunks_mut(part_words)) {
            let run = ahead.take().map_or_else(|| start(first), Ok)?;
            ahead = (first + at_once < count).then(|| start(first + at_once)).transpose()?;
            self.finish_part(run, route, part_at(first), out, first).await?;
        }
        self.report.verified =
            if self.engine.verify == Verify::Off { Verify::Off } else { Verify::Quick };
        Ok(())
    }

    async fn spectrum(
        &mut self,
        gpu: &Gpu,
        route: &Route,
        request: Request<'_>,
    ) -> Result<Option<Spectrum>> {
        let Some(b) = request.prepared else { return Ok(None) };
        let (spectrum, work) =
            gpu.spectrum(&route.compiled[0], b.input(), &b.on_gpu, self.waiting).await?;
        self.report.work += work;
        Ok(Some(spectrum))
    }

    /// `part` starts at product `first` of the batch. A result that fails the check is not left in the
    /// caller's memory.
    async fn finish_part(
        &mut self,
        run: Run<'_>,
        route: &Route,
        part: Request<'_>,
        out: &mut [u32],
        first: usize,
    ) -> Result<()> {
        let (engine, host, basis) = (self.engine, self.host(), route.recipe.basis);
        let expect = || engine.verifier.expect_product(host, part.problem, basis, part.operands);
        let expected = (engine.verify != Verify::Off).then(expect).transpose()?;
        let stride = part.problem.total_out_len();
        let check = |words: &[u32]| {
            expected.as_ref().map_or(Ok(()), |expected| expected.check(Digits { words, stride }))
        };

        let mut scratch = host.pool.take(basis.primes().len() * stride)?;
        if part.may_spoil_output {
            host::touch_pages(out);
        }
        if !route.crt.is_identity() {
            self.collect(run, &mut scratch).await?;
            check(&scratch)?;
            return host.join_digits(
                &route.crt,
                Digits { words: &scratch, stride },
                out,
                first * part.problem.out_len(),
            );
        }

        // The result goes straight to `out`. Saving the old contents costs nothing while the device works.
        let must_restore = !part.may_spoil_output;
        if must_restore {
            scratch.copy_from_slice(out);
        }
        let outcome = self.collect(run, out).await.and_then(|()| check(out));
        if must_restore && outcome.is_err() {
            out.copy_from_slice(&scratch);
        }
        outcome
    }
}
