//! A bare transform on the host's slice.

use super::{Attempt, Engine};
use crate::gpu::device::{Gpu, Waiting};
use crate::gpu::program;
use crate::recipe::Transform;
use crate::types::{Error, Report, Result, Verify};

impl Engine {
    /// Transforms each polynomial of `data` in place. On an error `data` is untouched.
    pub fn transform_blocking(&self, transform: &Transform, data: &mut [u32]) -> Result<Report> {
        pollster::block_on(self.transform(transform, data, Waiting::Blocking))
    }

    async fn transform(
        &self,
        transform: &Transform,
        data: &mut [u32],
        waiting: Waiting,
    ) -> Result<Report> {
        let (gpu, reason) = self.place(data.len())?;
        let mut attempt = self.attempt(gpu, reason, waiting);
        loop {
            let result = match attempt.gpu {
                _ if data.is_empty() => Ok(()),
                Some(gpu) => attempt.transform_on(gpu, transform, data).await,
                None => self.cpu.transform(transform, data),
            };
            match result {
                Ok(()) => {
                    return Ok(Report {
                        primes: 1,
                        transform_len: transform.len(),
                        ..attempt.report
                    }
                    .publish());
                }
                Err(error) => attempt = attempt.next(error)?,
            }
        }
    }
}

impl Attempt<'_> {
    async fn transform_on(
        &mut self,
        gpu: &Gpu,
        transform: &Transform,
        data: &mut [u32],
    ) -> Result<()> {
        let (engine, len) = (self.engine, transform.len());
        let at_once = (gpu.geometry.max_words / len).max(1) * len;
        // A later part may fail, so results wait in a draft until all are in.
        let mut draft =
            (data.len() > at_once).then(|| self.host().pool.take(data.len())).transpose()?;
        for start in (0..data.len()).step_by(at_once) {
            let part = start..data.len().min(start + at_once);
            let program = program::transform::program(gpu.geometry, transform, part.len() / len)
                .if_it_fits()?;
            let boarded = gpu.upload(&program, [&data[part.clone()], &[]], None)?;
            let finish = |output: &[u32]| {
                engine.check_transform(transform, &data[part.clone()], output)?;
                draft.as_deref_mut().unwrap_or(data)[part].copy_from_slice(output);
                Ok(())
            };
            self.report.work += boarded.run(self.waiting, finish).await?;
        }
        if let Some(draft) = draft {
            data.copy_from_slice(&draft);
        }
        self.report.verified = engine.verify;
        Ok(())
    }
}

impl Engine {
    fn check_transform(&self, transform: &Transform, input: &[u32], output: &[u32]) -> Result<()> {
        match self.verify {
            Verify::Off => Ok(()),
            Verify::Quick => self.verifier.check_transform(&self.cpu, transform, input, output),
            Verify::Full => {
                let mut witness = self.cpu.host.pool.take(input.len())?;
                witness.copy_from_slice(input);
                self.cpu.transform(transform, &mut witness)?;
                if *witness == *output { Ok(()) } else { Err(Error::Mismatch) }
            }
        }
    }
}
