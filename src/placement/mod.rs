//! Where a call runs: the device's life, `Auto`'s choice, and what follows a fault.
//!
//! Nothing here knows what the work is, beyond its size and a forecast of its time.

mod attempt;
mod chooser;
mod device;
mod forecast;
mod set_up;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use attempt::Attempt;
pub use device::{Device, Origin};
pub use forecast::{Forecast, Workload};

use crate::gpu::device::Handle;
use crate::host::Threads;
use crate::types::{Backend, Error, Reason, Report, Result};
use attempt::Lesson;
use chooser::{Chooser, Estimate};

/// No work on fewer coefficients than this is large, so it is not even weighed.
const LEAST_WEIGHED: usize = 1 << 15;

#[derive(Clone, Copy)]
pub struct Policy {
    pub backend: Backend,
    /// `None` lets `Auto` weigh the work.
    pub gpu_threshold: Option<usize>,
    /// Whether there are no later calls to pay for the device's set-up.
    pub single_use: bool,
    /// Whether the time of a call says anything of its backend.
    pub learns: bool,
}

pub struct Placer {
    pub policy: Policy,
    pub chooser: Chooser,
    pub device: Arc<Device>,
    /// Of a limit, of memory and of a fault. Each is logged once.
    has_warned: [AtomicBool; 3],
}

impl Placer {
    pub fn new(policy: Policy, device: Device) -> Self {
        let chooser = Chooser::new(policy.single_use);
        Self { policy, chooser, device: Arc::new(device), has_warned: Default::default() }
    }

    /// Fails now if the device that was asked for is not there.
    pub fn check_device(&self) -> Result<()> {
        match self.policy.backend {
            Backend::Gpu => self.device.gpu().map(drop),
            Backend::Auto => self.device.check_name(),
            Backend::Cpu => Ok(()),
        }
    }

    /// The device, for calls that have no meaning without one.
    pub fn gpu(&self) -> Result<Handle> {
        if self.policy.backend == Backend::Cpu { Err(Error::CpuBackend) } else { self.device.gpu() }
    }

    /// The report of work that stays on the CPU with no need to weigh it. Its result has `len` coefficients, and
    /// its longest array has `size`.
    #[inline]
    pub fn surely_on_cpu(&self, [len, size]: [usize; 2]) -> Option<Report> {
        let reason = match (self.policy.backend, self.policy.gpu_threshold) {
            (Backend::Cpu, _) => Reason::Requested,
            (Backend::Auto, Some(threshold)) if len < threshold => Reason::TooSmall,
            (Backend::Auto, None) if size < LEAST_WEIGHED => Reason::TooSmall,
            _ => return None,
        };
        Some(Report::new(Backend::Cpu, reason))
    }

    /// The first attempt at work of those `lens`. Unless it `is_patient`, `Auto` does not wait for a device.
    pub fn place(
        &self,
        lens: [usize; 2],
        threads: &Threads,
        is_patient: bool,
        weigh: impl FnOnce() -> Forecast,
    ) -> Result<Attempt> {
        if let Some(report) = self.surely_on_cpu(lens) {
            return Ok(Attempt::new(None, report.reason));
        }
        match (self.policy.backend, self.policy.gpu_threshold) {
            (Backend::Gpu, _) => Ok(Attempt::new(Some(self.device.gpu()?), Reason::Requested)),
            (_, Some(_)) => self.on_gpu_if_any(),
            (_, None) => match weigh() {
                forecast if forecast.is_large() => {
                    self.on_the_faster(Estimate::new(forecast, threads.count()), is_patient)
                }
                _ => Ok(Attempt::new(None, Reason::TooSmall)),
            },
        }
    }

    fn on_the_faster(&self, estimate: Estimate, is_patient: bool) -> Result<Attempt> {
        let is_patient =
            is_patient || self.policy.single_use || !self.device.suits_the_background();
        let lull = self.device.set_ups().lull();
        let mut attempt = match self.chooser.objection(estimate) {
            Some(reason) if !self.device.has_failed() => Attempt::new(None, reason),
            _ if !is_patient && (lull.is_none() || self.device.needs_opening()) => {
                lull.iter().for_each(|_| set_up::open(&self.device));
                return Ok(Attempt::new(None, Reason::SettingUp));
            }
            _ => self.on_gpu_if_any()?,
        };
        let lull = lull.filter(|_| self.policy.learns && !self.device.has_failed());
        attempt.lesson = lull.map(|lull| Lesson { estimate, start: self.chooser.now(), lull });
        attempt.is_patient = is_patient;
        Ok(attempt)
    }

    fn on_gpu_if_any(&self) -> Result<Attempt> {
        match self.device.gpu_if_worthwhile() {
            Ok(Some(gpu)) => Ok(Attempt::new(Some(gpu), Reason::LargeEnough)),
            Ok(None) => Ok(Attempt::new(None, Reason::SoftwareAdapter)),
            Err(error) => self.on_cpu_after(error),
        }
    }

    /// Learns from an attempt that has succeeded, and publishes its report.
    pub fn conclude(&self, Attempt { report, lesson, .. }: Attempt) -> Report {
        // A forecast is of transforms, which a direct sum has none of. A set-up takes its share of the cores.
        if let Some(Lesson { estimate, start, lull }) = lesson.filter(|_| report.transform_len > 0)
            && self.device.set_ups().lull() == Some(lull)
        {
            let time = self.chooser.now().saturating_sub(start + report.work.setup_time);
            self.chooser.learn(estimate, report.backend, time);
        }
        report.publish()
    }

    /// The attempt to make after one has failed with `error`, or else the call's error.
    pub fn fall_back(&self, failed: Attempt, error: Error) -> Result<Attempt> {
        match (&failed.gpu, error) {
            (None, error) => Err(error),
            (Some(gpu), Error::WouldBlock) if !failed.uncompiled.is_empty() => {
                set_up::compile(&self.device, gpu.clone(), failed.uncompiled);
                Ok(Attempt::new(None, Reason::SettingUp))
            }
            (Some(gpu), Error::DeviceOutOfMemory) if failed.can_shrink() => {
                gpu.free_memory();
                Ok(failed.with_less_memory())
            }
            // Work that cannot be cut any smaller failed for lack of memory, and not on a limit.
            (_, Error::DeviceLimit { .. }) if failed.shortages > 0 => {
                self.on_cpu_after(Error::DeviceOutOfMemory)
            }
            (_, error) => self.on_cpu_after(error),
        }
    }

    /// Only `Auto` goes on with the CPU, and only if the GPU is to blame.
    fn on_cpu_after(&self, error: Error) -> Result<Attempt> {
        let is_auto = self.policy.backend == Backend::Auto;
        // On `Gpu` most faults may be tried again. These will not heal, and could take the whole timeout.
        let is_final = matches!(error, Error::DeviceLost | Error::Timeout { .. });
        if is_final || is_auto && error.is_device_fault() {
            self.device.retire(error.clone());
        }
        let [of_limit, of_memory, of_fault] = self.has_warned.each_ref().map(Some);
        let (reason, has_warned) = match error {
            _ if !is_auto => return Err(error),
            Error::NoAdapter => (Reason::NoAdapter, None),
            Error::WouldBlock => (Reason::WouldBlock, None),
            Error::Forked => (Reason::Forked, None),
            Error::DeviceLimit { .. } => (Reason::DeviceLimit, of_limit),
            Error::DeviceOutOfMemory => (Reason::DeviceOutOfMemory, of_memory),
            _ if error.is_device_fault() => (Reason::DeviceFailed, of_fault),
            _ => return Err(error),
        };
        if has_warned.is_some_and(|has_warned| !has_warned.swap(true, Ordering::Relaxed)) {
            log::warn!("using the CPU instead of the GPU: {error}");
        }
        Ok(Attempt::new(None, reason))
    }
}

#[cfg(test)]
impl Placer {
    pub fn wait_for_set_up(&self) {
        while self.device.set_ups().lull().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }
}
