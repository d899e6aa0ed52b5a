//! The state of one try at a call: its device if it has one, its report so far, and its clock.

use std::time::Duration;

use super::chooser::Estimate;
use super::device::Lull;
use crate::gpu::device::Handle;
use crate::gpu::program::{Geometry, Program};
use crate::types::{Backend, Error, Reason, Report, Result};

pub struct Attempt {
    /// `None` is the CPU.
    pub gpu: Option<Handle>,
    /// Where it runs and why, and what it has cost so far.
    pub report: Report,
    /// The most words that it has asked for in one buffer, and the most that it may.
    pub largest_buffer: usize,
    allowed_words: usize,
    /// How often the device has run out of memory in this call.
    pub(super) shortages: u32,
    /// If `Auto` is to learn from it.
    pub(super) lesson: Option<Lesson>,
    /// Whether it may wait for a compiler, and what it has given up on if not.
    pub(super) is_patient: bool,
    pub(super) uncompiled: Vec<Program>,
}

/// What was expected of an attempt, and when it began.
pub(super) struct Lesson {
    pub estimate: Estimate,
    pub start: Duration,
    pub lull: Lull,
}

impl Attempt {
    #[inline]
    pub(super) fn new(gpu: Option<Handle>, reason: Reason) -> Self {
        let report = Report::new(if gpu.is_some() { Backend::Gpu } else { Backend::Cpu }, reason);
        Self {
            gpu,
            report,
            largest_buffer: 0,
            allowed_words: usize::MAX,
            shortages: 0,
            lesson: None,
            is_patient: true,
            uncompiled: Vec::new(),
        }
    }

    /// One on the CPU, for the small steps of a call that is placed elsewhere.
    pub fn aside() -> Self {
        Self::new(None, Reason::TooSmall)
    }

    /// The room that it may take on its device.
    pub fn geometry(&self) -> Option<Geometry> {
        let geometry = self.gpu.as_ref()?.geometry;
        Some(Geometry { max_words: geometry.max_words.min(self.allowed_words), ..geometry })
    }

    /// The error for work that cannot be made to fit that room.
    pub fn too_small(&self) -> Error {
        let limit = self.geometry().map_or(0, |geometry| 4 * geometry.max_words as u64);
        Error::DeviceLimit { what: "bytes in a storage binding", needed: 2 * limit, limit }
    }

    /// The device, to run those `programs` on. [`Error::WouldBlock`] says that it will not wait for their shaders.
    pub fn gpu_for<'p>(
        &mut self,
        programs: impl IntoIterator<Item = &'p Program>,
    ) -> Result<Handle> {
        let gpu = self.gpu.clone().ok_or(Error::CpuBackend)?;
        for program in programs {
            self.largest_buffer = self.largest_buffer.max(program.largest_buffer());
            if !self.is_patient && !gpu.pipelines.has(program) {
                self.uncompiled.push(program.clone());
            }
        }
        if self.uncompiled.is_empty() { Ok(gpu) } else { Err(Error::WouldBlock) }
    }

    pub(super) fn can_shrink(&self) -> bool {
        const MAX_SHRINKS: u32 = 3;
        self.shortages <= MAX_SHRINKS
    }

    /// The first retry is the same work, since freeing the idle buffers may have been enough. In each
    /// later one, buffers shrink to a quarter.
    pub(super) fn with_less_memory(self) -> Self {
        let allowed_words = if self.shortages == 0 { usize::MAX } else { self.largest_buffer / 4 };
        let shortages = self.shortages + 1;
        let fresh = Self::new(self.gpu, self.report.reason);
        Self { shortages, allowed_words, is_patient: self.is_patient, ..fresh }
    }
}
