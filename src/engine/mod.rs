//! Runs checked requests: chooses a backend, follows the plan there, verifies, and falls back.

mod attempt;
mod call;
mod chooser;
mod device;
mod forecast;
mod gpu_product;
mod gpu_transform;
mod operands;
mod placement;
mod plan;
mod product;
mod proof;
mod record;
mod request;
mod residues;
mod settings;
mod short;
mod split;
mod transform;
mod wide;
mod window;
mod word_plan;

use std::sync::Arc;

pub use call::Call;
pub use operands::Prepared;
pub use plan::Plan;
pub use settings::{Settings, Wanted};
pub use transform::Transformers;
#[cfg(test)]
pub use {request::Request, word_plan::WordPlan};

use crate::arith::simd::Isa;
use crate::cpu::Cpu;
pub use crate::gpu::device::Options;
use crate::gpu::device::{Gpu, Handle};
use crate::host::{Cache, Host, Pool, Threads};
use crate::types::{Backend, Error, Result, Verify};
use crate::verify::Verifier;
use chooser::Chooser;
use device::Device;
use placement::Warnings;

const RECENT_PLANS: usize = 4;

pub struct Engine {
    pub backend: Backend,
    verify: Verify,
    gpu_threshold: Option<usize>,
    pub chooser: Chooser,
    pub cpu: Cpu,
    verifier: Verifier,
    pub device: Device,
    warnings: Warnings,
    /// The latest plans of the calls that take none.
    recent_plans: Cache<Arc<word_plan::WordPlan>>,
    /// The latest ways of cutting wide numbers, which depend on the data.
    recent_cuts: Cache<Arc<wide::Cut>>,
}

impl Engine {
    pub fn new(settings: Settings) -> Result<Self> {
        Self::unopened(settings).checked()
    }

    /// A browser's device must be opened ahead, since the call that first needs it could not wait for that.
    pub async fn new_async(settings: Settings) -> Result<Self> {
        let engine = Self::unopened(settings);
        #[cfg(target_family = "wasm")]
        if engine.backend != Backend::Cpu {
            engine.device.open_ahead().await;
        }
        engine.checked()
    }

    fn unopened(settings: Settings) -> Self {
        let eighth = settings.options.budget / 8;
        let host = Host {
            isa: Isa::best(),
            threads: Threads::new(settings.threads),
            pool: Pool::new(5 * eighth),
        };
        Self {
            backend: settings.backend,
            verify: settings.verify,
            gpu_threshold: settings.gpu_threshold,
            cpu: Cpu::new(host, 2 * eighth),
            verifier: Verifier::new(eighth),
            device: Device::new(settings.device, settings.options),
            warnings: Warnings::default(),
            recent_plans: Cache::new(RECENT_PLANS),
            recent_cuts: Cache::new(RECENT_PLANS),
            chooser: Chooser::new(settings.single_use),
        }
    }

    fn checked(self) -> Result<Self> {
        match self.backend {
            Backend::Gpu => self.device.gpu().map(drop)?,
            Backend::Auto => self.device.check_name()?,
            Backend::Cpu => {}
        }
        Ok(self)
    }

    /// The device, for calls that have no meaning without one.
    pub fn gpu(&self) -> Result<Handle> {
        if self.backend == Backend::Cpu { Err(Error::CpuBackend) } else { self.device.gpu() }
    }

    /// The same for as long as the engine lives.
    pub fn lend_gpu(&self) -> Result<&Gpu> {
        self.gpu().and_then(|_| self.device.lend())
    }
}
