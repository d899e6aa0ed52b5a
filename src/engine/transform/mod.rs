//! A bare transform or an extension, on the backend that it is given.

mod gpu;

use super::{Draft, Tools};
use crate::cpu::{Cpu, Transformer};
use crate::host::Memo;
use crate::placement::{Attempt, Forecast};
use crate::recipe::Transform;
use crate::types::{Report, Result};

/// What a [`Transform`](crate::Transform) keeps between calls: its short transforms, ready for the CPU.
pub type Transformers = Memo<Transform, Option<Transformer>>;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub transform: Transform,
    /// The input of an extension. Any other transform works in place.
    pub values: Option<&'a [u32]>,
    pub kept: &'a Transformers,
}

impl Request<'_> {
    /// For a result of `words`.
    pub(super) fn forecast(&self, words: usize) -> Forecast {
        let points = words + self.values.map_or(0, <[u32]>::len);
        Forecast::of_transform(points, self.transform.input_len())
    }

    /// `None` leaves the transform to the general way.
    #[inline]
    pub(super) fn finish_at_once(
        &self,
        cpu: &Cpu,
        report: &mut Report,
        data: &mut [u32],
    ) -> Option<Result<()>> {
        let is_short = Transformer::is_short(&self.transform);
        let make = || Transformer::new(cpu, self.transform).ok();
        let transformer =
            is_short.then(|| self.kept.get_or_make(self.transform, make))?.as_ref()?;
        self.note_in(report);
        Some(transformer.run(cpu, data))
    }

    pub(super) async fn run(
        &self,
        tools: Tools<'_>,
        attempt: &mut Attempt,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        let (before, out) = draft.before_and_after();
        self.note_in(&mut attempt.report);
        match (attempt.geometry(), self.values.or(before)) {
            _ if out.is_empty() => Ok(()),
            (Some(geometry), Some(input)) => {
                Box::pin(gpu::transform(tools, attempt, geometry, &self.transform, input, out))
                    .await
            }
            (Some(_), None) => unreachable!("a transform in place gets a draft on a GPU"),
            (None, input) => tools.cpu.transform(&self.transform, input, out),
        }
    }

    fn note_in(&self, report: &mut Report) {
        (report.primes, report.transform_len) = (1, self.transform.len());
    }
}
