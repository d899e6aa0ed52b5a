//! A route on the GPU: each part of the batch is uploaded, run, checked and joined.

use super::Attempt;
use super::plan::Route;
use super::request::Request;
use crate::arith::crt::Digits;
use crate::gpu::device::Gpu;
use crate::types::{Result, Verify};

impl Attempt<'_> {
    /// Each part of `out` is written only once it is verified.
    pub(super) async fn follow_on(
        &mut self,
        gpu: &Gpu,
        route: &Route,
        request: Request<'_>,
        out: &mut [u32],
    ) -> Result<()> {
        let (engine, host) = (self.engine, self.host());
        let (at_once, len) = (route.recipe.problem.count, request.problem.out_len());
        let item_words = len * request.plan.target.words();
        for (first, out) in (0..).step_by(at_once).zip(out.chunks_mut(at_once * item_words)) {
            let part = request.part(first, out.len() / item_words);
            let compiled = &route.compiled[usize::from(part.problem.count < at_once)];
            let mut spectrum = None;
            if let Some(b) = request.prepared {
                let (made, work) =
                    gpu.spectrum(compiled, b.input(), &b.on_gpu, self.waiting).await?;
                spectrum = Some(made);
                self.report.work += work;
            }

            let finish = |words: &[u32]| {
                let digits = Digits { words, stride: part.problem.total_out_len() };
                if engine.verify != Verify::Off {
                    let basis = &route.recipe.basis;
                    engine.verifier.check_product(
                        host,
                        &part.problem,
                        basis,
                        part.operands,
                        digits,
                    )?;
                }
                host.join_digits(&route.crt, digits, out, first * len)
            };
            let inputs = part.operands.map(|operand| operand.words);
            let run = gpu.upload(&compiled.program, inputs, spectrum.as_ref())?;
            self.report.work += run.run(self.waiting, finish).await?;
        }
        self.report.verified =
            if engine.verify == Verify::Off { Verify::Off } else { Verify::Quick };
        Ok(())
    }
}
