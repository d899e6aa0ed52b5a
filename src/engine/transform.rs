//! A bare transform on the host's slice.

use super::Engine;
use super::attempt::Attempt;
use super::forecast::Forecast;
use crate::cpu::Transformer;
use crate::gpu::device::{Gpu, Run, Waiting};
use crate::gpu::program::{self, Geometry, PART_POINTS};
use crate::host::Memo;
use crate::recipe::Transform;
use crate::types::{Backend, Error, Report, Result, Verify};

/// What a [`Transform`](crate::Transform) keeps between calls: its short transforms, ready for the CPU.
pub struct Transformers(Memo<Transform, Option<Transformer>>);

impl Default for Transformers {
    fn default() -> Self {
        Self(Memo::new())
    }
}

impl Engine {
    /// Transforms each polynomial of `data` in place. On an error `data` is untouched.
    pub fn transform_blocking(
        &self,
        transform: &Transform,
        kept: &Transformers,
        data: &mut [u32],
    ) -> Result<Report> {
        let placement = self.place(data.len(), data.len(), || {
            Forecast::of_transform(data.len(), transform.len())
        })?;
        let is_plain = placement.gpu.is_none()
            && placement.estimate.is_none()
            && Transformer::is_short(transform);
        let make = || Transformer::new(&self.cpu, *transform).ok();
        match is_plain.then(|| kept.0.get_or_make(*transform, make)) {
            Some(Some(transformer)) => {
                transformer.run(&self.cpu, data);
                Ok(Report {
                    primes: 1,
                    transform_len: transform.len(),
                    ..Report::new(Backend::Cpu, placement.reason)
                }
                .publish())
            }
            _ => pollster::block_on(self.transform(
                transform,
                Attempt::new(self, placement, Waiting::Blocking),
                data,
            )),
        }
    }

    async fn transform(
        &self,
        transform: &Transform,
        mut attempt: Attempt<'_>,
        data: &mut [u32],
    ) -> Result<Report> {
        while let Err(error) = attempt.transform(transform, data).await {
            attempt = attempt.next(error)?;
        }
        (attempt.report.primes, attempt.report.transform_len) = (1, transform.len());
        Ok(attempt.succeed())
    }
}

impl Attempt<'_> {
    async fn transform(&mut self, transform: &Transform, data: &mut [u32]) -> Result<()> {
        match self.gpu.clone().zip(self.geometry()) {
            _ if data.is_empty() => Ok(()),
            Some((gpu, geometry)) => {
                Box::pin(self.transform_on(&gpu, geometry, transform, data)).await
            }
            None => self.engine.cpu.transform(transform, data),
        }
    }

    /// The device has the next part of the batch in hand while the host checks this one.
    async fn transform_on(
        &mut self,
        gpu: &Gpu,
        geometry: Geometry,
        transform: &Transform,
        data: &mut [u32],
    ) -> Result<()> {
        let (len, count) = (transform.len(), data.len() / transform.len());
        let parts = (data.len() / PART_POINTS).max(1);
        let at_once = count.div_ceil(parts).min(geometry.max_words / len).max(1);
        let [full, last] = [at_once, (count - 1) % at_once + 1]
            .map(|count| program::transform::program(geometry, transform, count).if_it_fits());
        let (full, last) = (full?, last?);
        self.largest_buffer = full.largest_buffer();

        // A later part may fail, so results wait in a draft until all are in.
        let mut draft = self.host().pool.take(data.len())?;
        let start = |part: &[u32]| {
            gpu.start(if part.len() < at_once * len { &last } else { &full }, [part, &[]], None)
        };
        let (mut inputs, mut ahead) = (data.chunks(at_once * len).peekable(), None);
        let mut outputs = draft.chunks_mut(at_once * len);
        while let Some((input, output)) = inputs.next().zip(outputs.next()) {
            let run = ahead.take().map_or_else(|| start(input), Ok)?;
            ahead = inputs.peek().map(|next| start(next)).transpose()?;
            self.finish_transform(run, transform, input, output).await?;
        }

        data.copy_from_slice(&draft);
        self.report.verified = self.engine.verify;
        Ok(())
    }

    /// The input's side of the check is done while the device works.
    async fn finish_transform(
        &mut self,
        run: Run<'_>,
        transform: &Transform,
        input: &[u32],
        output: &mut [u32],
    ) -> Result<()> {
        let Engine { cpu, verifier, verify, .. } = self.engine;
        match verify {
            Verify::Off => self.collect(run, output).await,
            Verify::Quick => {
                let expected = verifier.expect_transform(cpu, transform, input)?;
                self.collect(run, output).await?;
                expected.check(output)
            }
            Verify::Full => {
                let mut witness = cpu.host.pool.take(input.len())?;
                witness.copy_from_slice(input);
                cpu.transform(transform, &mut witness)?;
                self.collect(run, output).await?;
                if *witness == *output { Ok(()) } else { Err(Error::Mismatch) }
            }
        }
    }
}
