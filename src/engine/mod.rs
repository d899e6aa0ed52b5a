//! Runs checked requests: chooses a backend, follows the plan there, verifies, and falls back.

mod device;
mod gpu_product;
mod operands;
mod plan;
mod product;
mod record;
mod request;
mod settings;
mod short;
mod split;
mod transform;

use std::sync::Once;

pub use operands::Prepared;
pub use plan::Plan;
pub use request::Request;
pub use settings::{Settings, Wanted};

use crate::arith::simd::Isa;
use crate::cpu::Cpu;
pub use crate::gpu::device::Options;
use crate::gpu::device::{Gpu, Waiting};
use crate::host::{Host, Pool, Threads};
use crate::types::{Backend, Error, Reason, Report, Result, Verify};
use crate::verify::Verifier;
use device::Device;

pub struct Engine {
    pub backend: Backend,
    verify: Verify,
    gpu_threshold: usize,
    pub cpu: Cpu,
    verifier: Verifier,
    pub device: Device,
    limit_warning: Once,
}

/// One attempt at a request, on one backend.
struct Attempt<'a> {
    engine: &'a Engine,
    gpu: Option<&'a Gpu>,
    waiting: Waiting,
    report: Report,
}

impl Engine {
    pub fn new(settings: Settings) -> Result<Self> {
        let eighth = settings.options.budget / 8;
        let is_named = matches!(settings.device, Wanted::Named(_));
        let host = Host {
            isa: Isa::best(),
            threads: Threads::new(settings.threads),
            pool: Pool::new(5 * eighth),
        };
        let engine = Self {
            backend: settings.backend,
            verify: settings.verify,
            gpu_threshold: settings.gpu_threshold,
            cpu: Cpu::new(host, 2 * eighth),
            verifier: Verifier::new(eighth),
            device: Device::new(settings.device, settings.options),
            limit_warning: Once::new(),
        };
        match engine.backend {
            Backend::Gpu => engine.device.gpu().map(drop)?,
            Backend::Auto if is_named => engine.device.candidate().map(drop)?,
            _ => {}
        }
        Ok(engine)
    }

    /// The device, for calls that have no meaning without one.
    pub fn gpu(&self) -> Result<&Gpu> {
        if self.backend == Backend::Cpu { Err(Error::CpuBackend) } else { self.device.gpu() }
    }

    /// Where work with a result of `len` coefficients runs. `None` is the CPU.
    pub fn place(&self, len: usize) -> Result<(Option<&Gpu>, Reason)> {
        match self.backend {
            Backend::Cpu => Ok((None, Reason::Requested)),
            Backend::Gpu => Ok((Some(self.device.gpu()?), Reason::Requested)),
            Backend::Auto if len < self.gpu_threshold => Ok((None, Reason::TooSmall)),
            Backend::Auto => match self.device.gpu_if_worthwhile() {
                Ok(Some(gpu)) => Ok((Some(gpu), Reason::LargeEnough)),
                Ok(None) => Ok((None, Reason::SoftwareAdapter)),
                Err(error) => Ok((None, self.recover(error)?)),
            },
        }
    }

    /// Decides what a failure of the GPU means: a reason to go on with the CPU, or the call's error.
    fn recover(&self, error: Error) -> Result<Reason> {
        let warn = || log::warn!("using the CPU instead of the GPU: {error}");
        match (self.backend, &error) {
            (Backend::Auto, Error::NoAdapter) => Ok(Reason::NoAdapter),
            (Backend::Auto, Error::DeviceLimit { .. }) => {
                self.limit_warning.call_once(warn);
                Ok(Reason::DeviceLimit)
            }
            (Backend::Auto, _) if error.is_device_fault() => {
                if self.device.retire(error.clone()) {
                    warn();
                }
                Ok(Reason::DeviceFailed)
            }
            // These will not heal, and waiting for them again could take the whole timeout.
            (_, Error::DeviceLost | Error::Timeout { .. }) => {
                self.device.retire(error.clone());
                Err(error)
            }
            _ => Err(error),
        }
    }

    fn attempt<'a>(
        &'a self,
        gpu: Option<&'a Gpu>,
        reason: Reason,
        waiting: Waiting,
    ) -> Attempt<'a> {
        let backend = if gpu.is_some() { Backend::Gpu } else { Backend::Cpu };
        Attempt { engine: self, gpu, waiting, report: Report::new(backend, reason) }
    }
}

impl<'a> Attempt<'a> {
    /// The attempt to make after this one failed with `error`, if any.
    fn next(self, error: Error) -> Result<Self> {
        match self.gpu {
            Some(_) => Ok(self.engine.attempt(None, self.engine.recover(error)?, self.waiting)),
            None => Err(error),
        }
    }

    fn host(&self) -> &'a Host {
        &self.engine.cpu.host
    }
}
