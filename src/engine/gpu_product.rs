//! A route on the GPU. While the device works on one part of the batch, the host uploads the next,
//! evaluates this one's operands for the check, and checks the one before.

use super::attempt::Attempt;
use super::plan::Route;
use super::request::Request;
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
        let part_at = |first: usize| request.part(first, at_once.min(count - first));
        let start = |first: usize| {
            let part = part_at(first);
            let compiled = &route.compiled[usize::from(part.problem.count < at_once)];
            gpu.start(&compiled.program, part.operands.map(|input| input.words), spectrum.as_ref())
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

    /// `part` starts at product `first` of the batch. The caller's memory is written only once the
    /// result has passed the check.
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
        let check = |digits: Digits<'_>| {
            expected.as_ref().map_or(Ok(()), |expected| expected.check(digits))
        };
        if part.may_spoil_output {
            host::touch_pages(out);
        }

        let stride = part.problem.total_out_len();
        // Taken even where it stays untouched, so that any call warms the plan for `multiply_into`.
        let mut words = host.pool.take(basis.primes().len() * stride)?;
        if route.crt.is_identity() && (part.may_spoil_output || expected.is_none()) {
            self.collect(run, out).await?;
            return check(Digits { words: out, stride });
        }
        self.collect(run, &mut words).await?;
        let digits = Digits { words: &words, stride };
        check(digits)?;
        host.join_digits(&route.crt, digits, out, first * part.problem.out_len())
    }
}
