//! The only part of the library that calls wgpu.
//!
//! `run` executes a program on the host's slices, and `record` on the host's buffers.

mod adapter;
mod encode;
#[cfg(test)]
pub mod faults;
mod guard;
mod limits;
mod record;
mod run;
mod wait;

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub use adapter::{Candidate, adapters};
pub use run::{Spectra, Spectrum};
pub use wait::Waiting;

use super::program::Geometry;
use super::program::kernel::{Kernel, Module};
use super::program::table::Table;
use crate::host::{Cache, lock};
use crate::types::Result;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Bytes of idle buffers and tables to keep.
    pub budget: usize,
    /// The longest wait for one submission.
    pub timeout: Duration,
    /// Whether to time the kernels.
    pub profile: bool,
}

/// An open device with everything that is kept between calls.
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub geometry: Geometry,
    options: Options,
    bindings: wgpu::BindGroupLayout,
    modules: Cache<(Module, wgpu::ShaderModule)>,
    /// At most one for each variant, each compiled by the first call that needs it.
    pipelines: Mutex<HashMap<Kernel, Arc<OnceLock<Result<wgpu::ComputePipeline>>>>>,
    tables: Cache<(Table, wgpu::Buffer)>,
    /// Buffers that no submitted work uses.
    idle: Cache<wgpu::Buffer>,
    /// Scratch for recordings. They can share it, because each writes all that it reads and the
    /// queue never interleaves two of them.
    for_recordings: Cache<wgpu::Buffer>,
    /// Set once a wait has timed out or wgpu has panicked.
    wedged: AtomicBool,
    #[cfg(test)]
    pub faults: faults::Injector,
}

impl Gpu {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, options: Options) -> Result<Self> {
        let geometry = limits::geometry(&device.limits())?;
        let bindings = guard::guarded(&device, || Ok(encode::bind_group_layout(&device)))?;
        Ok(Self {
            device,
            queue,
            geometry,
            options,
            bindings,
            modules: Cache::new(0),
            pipelines: Mutex::default(),
            tables: Cache::new(options.budget / 8),
            idle: Cache::new(options.budget / 8 * 5),
            for_recordings: Cache::new(options.budget / 4),
            wedged: AtomicBool::new(false),
            #[cfg(test)]
            faults: faults::Injector::default(),
        })
    }

    /// Frees the idle buffers and tables.
    pub fn trim(&self) {
        self.idle.clear();
        self.tables.clear();
        self.for_recordings.clear();
    }

    /// Dropping a queue waits for it with no limit, and can abort, so a wedged device is leaked.
    pub fn close(self) {
        if self.wedged.load(Ordering::Relaxed) {
            return std::mem::forget(self);
        }
        let _serial = lock(&adapter::LIFECYCLE);
        if let Err(error) = guard::unwinding(|| drop(self)) {
            log::debug!("while closing the device: {error}");
        }
    }
}
