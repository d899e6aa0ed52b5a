//! Submitting, waiting, and reading back.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use wgpu::BufferUsages as Usage;

use super::Gpu;
use super::guard::guarded;
use super::memory::{Buffer, bytes, release};
use super::platform::{Answers, Mapped, Pending, Watch};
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
            #[cfg(test)]
            self.faults().count_a_trip(&self.device);
            let mut submission = None;
            for index in 0..count {
                let mut encoder = self.device.create_command_encoder(&Default::default());
                encode(index, &mut encoder);
                if index + 1 == count && self.needs_read_barrier {
                    let read = mappings.iter().filter(|(_, mode)| *mode == wgpu::MapMode::Read);
                    read.for_each(|(buffer, _)| self.show_to_the_host(&mut encoder, buffer));
                }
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

    /// In Vulkan a fence says only that the work is over. What it wrote may stay in the device's caches, unless a
    /// barrier sends it on to the host.
    fn show_to_the_host(&self, encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer) {
        let transition = wgpu::BufferTransition { buffer, state: wgpu::BufferUses::MAP_READ };
        encoder.transition_resources([transition].into_iter(), std::iter::empty());
        #[cfg(test)]
        self.faults().count_a_read_barrier();
    }

    pub(super) async fn wait(&self, pending: Pending) -> Result<()> {
        pending.finish().await.inspect_err(|error| self.note_if_wedged(error))
    }

    fn note_if_wedged(&self, error: &Error) {
        if matches!(error, Error::Timeout { .. } | Error::Driver { .. }) {
            self.wedged.store(true, Ordering::Relaxed);
        }
    }
}

/// A buffer that has come back. Where mapped memory can be uncached, it is only copied from, once and in order.
pub struct Returned<'a> {
    gpu: &'a Gpu,
    buffer: Buffer,
    /// `None` only while it is dropped.
    mapped: Option<Mapped>,
    /// Its words as injected faults have left them.
    #[cfg(test)]
    pub(super) faulty: Option<Vec<u32>>,
}

impl<'a> Returned<'a> {
    /// The first `words` of a mapped `buffer`.
    pub(super) fn new(gpu: &'a Gpu, buffer: Buffer, words: usize) -> Result<Self> {
        let mapped = Some(guarded(&gpu.device, || Mapped::new(&buffer, bytes(words)))?);
        Ok(Self {
            gpu,
            buffer,
            mapped,
            #[cfg(test)]
            faulty: None,
        })
    }

    /// The words where they lie, if they are as quick to read there as any other memory.
    pub fn if_cached(&self) -> Option<&[u32]> {
        let words = self.mapped.as_ref().filter(|_| self.gpu.reads_back_cached)?.words()?;
        #[cfg(test)]
        let words = self.faulty.as_deref().unwrap_or(words);
        Some(words)
    }

    /// Fills `out` with the words from `start` on.
    pub fn copy(&self, start: usize, out: &mut [u32]) {
        #[cfg(test)]
        if let Some(faulty) = &self.faulty {
            return out.copy_from_slice(&faulty[start..][..out.len()]);
        }
        self.mapped.iter().for_each(|mapped| mapped.copy(4 * start, bytemuck::cast_slice_mut(out)));
    }
}

impl Drop for Returned<'_> {
    fn drop(&mut self) {
        self.mapped = None;
        let unmap = || {
            self.buffer.unmap();
            Ok(())
        };
        if guarded(&self.gpu.device, unmap).is_ok() {
            release(&self.gpu.memory.idle, [self.buffer.clone()]);
        }
    }
}
