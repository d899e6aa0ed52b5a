//! One try at a call on one backend, and what to try after it fails.

use std::time::Duration;

use web_time::Instant;

use super::Engine;
use super::chooser::Estimate;
use crate::gpu::device::{Handle, Run, Waiting};
use crate::gpu::program::Geometry;
use crate::host::Host;
use crate::types::{Backend, Error, Reason, Report, Result};

/// Where a call is to run, and why.
pub struct Placement {
    /// `None` is the CPU.
    pub gpu: Option<Handle>,
    pub reason: Reason,
    /// Set if `Auto` is to learn from the call's time.
    pub(super) estimate: Option<Estimate>,
}

impl Placement {
    pub(super) fn new(gpu: Option<Handle>, reason: Reason) -> Self {
        Self { gpu, reason, estimate: None }
    }

    pub fn backend(&self) -> Backend {
        if self.gpu.is_some() { Backend::Gpu } else { Backend::Cpu }
    }
}

pub(super) struct Attempt<'a> {
    pub engine: &'a Engine,
    pub gpu: Option<Handle>,
    pub waiting: Waiting,
    pub report: Report,
    /// What was expected, and when the attempt began.
    lesson: Option<(Estimate, Duration)>,
    /// How often the device has run out of memory in this call.
    shortages: u32,
    /// The most words in a buffer: as allowed after those shortages, and as asked for so far.
    allowed_words: usize,
    pub largest_buffer: usize,
    /// When the latest result arrived.
    last_arrival: Option<Instant>,
}

/// After the idle buffers are freed, buffers shrink to a quarter this many times.
const MAX_SHRINKS: u32 = 3;

impl<'a> Attempt<'a> {
    pub fn new(engine: &'a Engine, placement: Placement, waiting: Waiting) -> Self {
        Self {
            engine,
            waiting,
            report: Report::new(placement.backend(), placement.reason),
            gpu: placement.gpu,
            lesson: placement.estimate.map(|estimate| (estimate, engine.chooser.now())),
            shortages: 0,
            allowed_words: usize::MAX,
            largest_buffer: 0,
            last_arrival: None,
        }
    }

    pub fn host(&self) -> &'a Host {
        &self.engine.cpu.host
    }

    /// The room that this attempt may take on its device.
    pub fn geometry(&self) -> Option<Geometry> {
        let geometry = self.gpu.as_ref()?.geometry;
        Some(Geometry { max_words: geometry.max_words.min(self.allowed_words), ..geometry })
    }

    /// Waits for `run`, and copies its result to `out`. Runs overlap, but no time is counted twice.
    pub async fn collect(&mut self, run: Run<'_>, out: &mut [u32]) -> Result<()> {
        let start = self.last_arrival.map_or(run.submitted, |last| last.max(run.submitted));
        let (mut work, arrival) = run.finish(self.waiting, out).await?;
        work.device_time = arrival - start;
        self.report.work += work;
        self.last_arrival = Some(arrival);
        Ok(())
    }

    pub fn succeed(&self) -> Report {
        if let Some((estimate, start)) = self.lesson {
            let chooser = &self.engine.chooser;
            let time = chooser.now().saturating_sub(start + self.report.work.setup_time);
            chooser.learn(estimate, self.report.backend, time);
        }
        self.report.publish()
    }

    /// The attempt to make after this one failed with `error`, if any.
    pub fn next(self, mut error: Error) -> Result<Self> {
        let Some(gpu) = &self.gpu else { return Err(error) };
        if error == Error::DeviceOutOfMemory && self.shortages <= MAX_SHRINKS {
            gpu.free_memory();
            return Ok(self.with_less_memory());
        }
        // Work that cannot be cut any smaller failed for lack of memory, and not on a limit.
        if self.shortages > 0 && matches!(error, Error::DeviceLimit { .. }) {
            error = Error::DeviceOutOfMemory;
        }
        let placement = Placement::new(None, self.engine.recover(error)?);
        Ok(Self::new(self.engine, placement, self.waiting))
    }

    /// The first retry is the same work, since freeing the idle buffers may have been enough.
    fn with_less_memory(self) -> Self {
        let allowed_words = if self.shortages == 0 { usize::MAX } else { self.largest_buffer / 4 };
        let again =
            Self::new(self.engine, Placement::new(self.gpu, self.report.reason), self.waiting);
        Self { shortages: self.shortages + 1, allowed_words, ..again }
    }
}
