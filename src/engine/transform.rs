//! A bare transform on the host's slice.

use super::Engine;
use super::attempt::Attempt;
use super::forecast::Forecast;
use crate::cpu::Transformer;
use crate::gpu::device::Waiting;
use crate::host::{self, Memo};
use crate::recipe::Transform;
use crate::types::{Backend, Report, Result};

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
                transformer.run(&self.cpu, data)?;
                Ok(Report {
                    primes: 1,
                    transform_len: transform.len(),
                    ..Report::new(Backend::Cpu, placement.reason)
                }
                .publish())
            }
            _ => host::block_on(self.transform(
                transform,
                Attempt::new(self, placement, Waiting::Blocking),
                None,
                data,
            )),
        }
    }

    /// Fills `out` with the extension of each matrix of `values`.
    pub fn extend_blocking(
        &self,
        transform: &Transform,
        values: &[u32],
        out: &mut [u32],
    ) -> Result<Report> {
        let weigh = || Forecast::of_transform(values.len() + out.len(), transform.input_len());
        let attempt =
            Attempt::new(self, self.place(out.len(), out.len(), weigh)?, Waiting::Blocking);
        host::block_on(self.transform(transform, attempt, Some(values), out))
    }

    async fn transform(
        &self,
        transform: &Transform,
        mut attempt: Attempt<'_>,
        input: Option<&[u32]>,
        data: &mut [u32],
    ) -> Result<Report> {
        while let Err(error) = attempt.transform(transform, input, data).await {
            attempt = attempt.next(error)?;
        }
        (attempt.report.primes, attempt.report.transform_len) = (1, transform.len());
        Ok(attempt.succeed())
    }
}

impl Attempt<'_> {
    /// With no `input`, it works in place.
    async fn transform(
        &mut self,
        transform: &Transform,
        input: Option<&[u32]>,
        data: &mut [u32],
    ) -> Result<()> {
        match (self.gpu.clone().zip(self.geometry()), input) {
            _ if data.is_empty() => Ok(()),
            (None, _) => self.engine.cpu.transform(transform, input, data),
            (Some((gpu, geometry)), Some(input)) => {
                Box::pin(self.transform_on(&gpu, geometry, transform, input, data)).await
            }
            (Some((gpu, geometry)), None) => {
                // A later part may fail, so results wait in a draft until all are in.
                let mut draft = self.host().pool.take(data.len())?;
                Box::pin(self.transform_on(&gpu, geometry, transform, data, &mut draft)).await?;
                data.copy_from_slice(&draft);
                Ok(())
            }
        }
    }
}
