//! Which backend a call starts on, and where it goes when the GPU fails.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Engine;
use super::attempt::Placement;
use super::chooser::Estimate;
use super::forecast::Forecast;
use super::request::Request;
use crate::arith::basis::Basis;
use crate::recipe::Problem;
use crate::types::{Backend, Error, Reason, Result, Verify};

/// No work on fewer coefficients than this is large, so it is not even weighed.
const LEAST_WEIGHED: usize = 1 << 15;

/// Each is logged once.
#[derive(Default)]
pub(super) struct Warnings {
    limit: AtomicBool,
    memory: AtomicBool,
    fault: AtomicBool,
}

impl Engine {
    /// For a product of equal operands modulo one prime, with a result of `len` coefficients.
    pub fn place_typical(&self, len: usize) -> Result<Placement> {
        self.place(len, len, || Forecast::of_product(&Problem::linear(len / 2, len / 2), 1, 1))
    }

    pub(super) fn place_product(&self, request: &mut Request<'_>) -> Result<Placement> {
        let (plan, problem) = (request.plan, request.problem);
        let size = problem.count * problem.out_len().max(problem.a_len).max(problem.b_len);
        self.place(problem.total_out_len(), size, || {
            let basis = plan.native().unwrap_or_else(|| {
                let extents = request.extents(self.cpu.host.isa);
                Basis::covering(request.bound(extents))
            });
            Forecast::of_product(&problem, plan.format.words, basis.primes().len())
        })
    }

    /// For work with a result of `len` coefficients, whose longest array has `size`.
    pub(super) fn place(
        &self,
        len: usize,
        size: usize,
        weigh: impl FnOnce() -> Forecast,
    ) -> Result<Placement> {
        let too_small = || Ok(Placement::new(None, Reason::TooSmall));
        match (self.backend, self.gpu_threshold) {
            (Backend::Cpu, _) => Ok(Placement::new(None, Reason::Requested)),
            (Backend::Gpu, _) => Ok(Placement::new(Some(self.device.gpu()?), Reason::Requested)),
            (Backend::Auto, Some(threshold)) if len < threshold => too_small(),
            (Backend::Auto, Some(_)) => self.place_on_gpu_if_any(),
            (Backend::Auto, None) => match (size >= LEAST_WEIGHED).then(weigh) {
                Some(forecast) if forecast.is_large() => self.place_large(forecast),
                _ => too_small(),
            },
        }
    }

    fn place_large(&self, forecast: Forecast) -> Result<Placement> {
        let estimate = Estimate::new(forecast, self.cpu.host.threads.count());
        let placement = match self.chooser.objection(estimate) {
            Some(reason) if !self.device.has_failed() => Placement::new(None, reason),
            _ => self.place_on_gpu_if_any()?,
        };
        // The full check takes far longer than either backend, and would hide their difference.
        let teaches = self.verify != Verify::Full && !self.device.has_failed();
        Ok(Placement { estimate: teaches.then_some(estimate), ..placement })
    }

    fn place_on_gpu_if_any(&self) -> Result<Placement> {
        Ok(match self.device.gpu_if_worthwhile() {
            Ok(Some(gpu)) => Placement::new(Some(gpu), Reason::LargeEnough),
            Ok(None) => Placement::new(None, Reason::SoftwareAdapter),
            Err(error) => Placement::new(None, self.recover(error)?),
        })
    }

    /// Decides what a failure of the GPU means: a reason to go on with the CPU, or the call's error.
    pub(super) fn recover(&self, error: Error) -> Result<Reason> {
        // On `Gpu` most faults may be tried again. These will not heal, and could take the whole timeout.
        let is_final = matches!(error, Error::DeviceLost | Error::Timeout { .. });
        if is_final || self.backend == Backend::Auto && error.is_device_fault() {
            self.device.retire(error.clone());
        }
        let (reason, warned) = match error {
            _ if self.backend != Backend::Auto => return Err(error),
            Error::NoAdapter => return Ok(Reason::NoAdapter),
            Error::WouldBlock => return Ok(Reason::WouldBlock),
            Error::Forked => return Ok(Reason::Forked),
            Error::DeviceLimit { .. } => (Reason::DeviceLimit, &self.warnings.limit),
            Error::DeviceOutOfMemory => (Reason::DeviceOutOfMemory, &self.warnings.memory),
            _ if error.is_device_fault() => (Reason::DeviceFailed, &self.warnings.fault),
            _ => return Err(error),
        };
        if !warned.swap(true, Ordering::Relaxed) {
            log::warn!("using the CPU instead of the GPU: {error}");
        }
        Ok(reason)
    }
}
