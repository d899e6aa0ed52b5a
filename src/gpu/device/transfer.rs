//! Submitting, waiting, and reading back.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use wgpu::BufferUsages as Usage;

use super::Gpu;
use super::guard::guarded;
use super::memory::Buffer;
use super::platform::{self, Answers, Pending, Watch};
use crate::types::{Error, Result};

pub const READBACK: Usage = Usage::MAP_READ.union(Usage::COPY_DST);

impl Gpu {
    /// Makes `count` submissions, each filled by `encode`, and asks for the `mappings` after them.
    pub(super) fn submit(
        &self,
        watch: Watch,
        count: usize,
        encode: impl Fn(usize, &mut wgpu::CommandEncoder),
        mappings: &[(&Buffer, wgpu::MapMode)],
    ) -> Result<Pending> {
        let pending = guarded(&self.device, || {
            let mut submission = None;
            for index in 0..count {
                let mut encoder = self.device.create_command_encoder(&Default::default());
                encode(index, &mut encoder);
                submission = self.queue.submit([encoder.finish()]);
            }

            let (answers, expected) = (Arc::<Answers>::default(), mappings.len());
            for &(buffer, mode) in mappings {
                buffer.map_async(mode, .., answers.callback());
            }
            #[cfg(test)]
            let expected = expected + self.faults().answers_that_never_come();
            let limit = self.options.timeout.saturating_mul(count as u32);
            Pending::new(watch, submission, answers, expected, limit)
        });
        pending.inspect_err(|error| self.note_if_wedged(error))
    }

    pub(super) async fn wait(&self, pending: Pending) -> Result<()> {
        pending.finish().await.inspect_err(|error| self.note_if_wedged(error))
    }

    fn note_if_wedged(&self, error: &Error) {
        if matches!(error, Error::Timeout { .. } | Error::Driver { .. }) {
            self.wedged.store(true, Ordering::Relaxed);
        }
    }

    /// Copies the start of a mapped buffer, and unmaps it. Nothing else sees mapped memory: it can be
    /// uncached, so each word is read once, in order.
    pub(super) fn read(&self, buffer: &wgpu::Buffer, out: &mut [u32]) -> Result<()> {
        guarded(&self.device, || {
            platform::read_mapped(buffer, bytemuck::cast_slice_mut(out))?;
            buffer.unmap();
            Ok(())
        })
    }
}
