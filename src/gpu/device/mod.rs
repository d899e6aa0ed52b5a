//! The only part of the library that calls wgpu.
//!
//! `run` executes a program on the host's slices, and `record` on the host's buffers. `native` and `browser`
//! give the same few names, and one of them is the `platform`.

mod adapter;
#[cfg(target_family = "wasm")]
mod browser;
mod encode;
#[cfg(test)]
pub mod faults;
mod guard;
mod limits;
mod memory;
#[cfg(not(target_family = "wasm"))]
mod native;
mod pipelines;
mod record;
mod run;
mod spectrum;
mod stopwatch;
mod transfer;
mod vendor;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use adapter::{Candidate, adapters};
#[cfg(target_family = "wasm")]
pub use browser::open;
pub use run::{Run, Tally};
pub use spectrum::{Spectra, Spectrum};
pub use transfer::Returned;

use super::program::Geometry;
use crate::types::{Result, Tuning};
#[cfg(target_family = "wasm")]
use browser as platform;
use memory::Memory;
#[cfg(not(target_family = "wasm"))]
use native as platform;
use pipelines::Pipelines;

/// Who polls the device.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Waiting {
    /// The calling thread, which would be idle anyway. A browser refuses this.
    Blocking,
    /// A thread of its own, or the browser, so that the caller's future is merely pending.
    InBackground,
}

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Bytes of idle buffers and tables to keep.
    pub budget: usize,
    /// The longest wait for one submission.
    pub timeout: Duration,
    /// Whether to time the kernels.
    pub profile: bool,
    /// `None` leaves it to the vendor.
    pub tuning: Option<Tuning>,
    /// `None` leaves it to the tuning.
    pub tile_bytes: Option<usize>,
}

/// An open device with everything that is kept between calls.
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub geometry: Geometry,
    pub is_software: bool,
    /// Whether kernels may use the very memory that the host writes and reads.
    is_unified: bool,
    reads_back_cached: bool,
    /// Whether the host may read a buffer only after a barrier that wgpu leaves out.
    needs_read_barrier: bool,
    options: Options,
    pub pipelines: Pipelines,
    memory: Memory,
    holders: spectrum::Holders,
    /// Set once a wait has timed out or wgpu has panicked.
    wedged: AtomicBool,
    /// Whether the host has the device too.
    is_shared: AtomicBool,
}

impl Gpu {
    fn open(device: wgpu::Device, queue: wgpu::Queue, options: Options) -> Result<Handle> {
        let geometry = limits::geometry(&device.limits(), options.tile_bytes)?;
        let pipelines = Pipelines::new(&device, geometry.tile, options.tuning)?;
        #[cfg_attr(not(test), expect(unused_mut))]
        let mut memory = Memory::new(device.clone(), queue.clone(), options.budget);
        #[cfg(test)]
        memory.faults.clone_from(&pipelines.faults);
        let gpu = Self {
            is_software: device.adapter_info().device_type == wgpu::DeviceType::Cpu,
            is_unified: device.features().contains(adapter::MAPPABLE)
                && adapter::shares_memory(&device.adapter_info()),
            reads_back_cached: adapter::reads_back_cached(&device.adapter_info()),
            needs_read_barrier: device.adapter_info().backend == wgpu::Backend::Vulkan,
            pipelines,
            memory,
            device,
            queue,
            geometry,
            options,
            holders: spectrum::Holders::default(),
            wedged: AtomicBool::new(false),
            is_shared: AtomicBool::new(false),
        };
        Ok(Handle(Some(Arc::new(gpu))))
    }

    #[cfg(test)]
    pub fn faults(&self) -> &faults::Injector {
        &self.pipelines.faults
    }

    /// Says that the host has the device too, and may go on using it after it is closed here.
    pub fn share(&self) {
        self.is_shared.store(true, Ordering::Relaxed);
    }

    /// Frees all that can be made again: idle buffers, tables and spectra.
    pub fn trim(&self) {
        self.memory.clear();
        self.holders.take_back();
    }

    /// The same, and the buffers of abandoned work.
    pub fn free_memory(&self) {
        self.trim();
        platform::settle(&self.device, self.options.timeout);
    }

    /// Dropping a queue waits for it with no limit, and can abort, so a wedged device is leaked.
    fn close(self) {
        if platform::MUST_DESTROY {
            self.trim();
            if !self.is_shared.load(Ordering::Relaxed) {
                self.device.destroy();
            }
        }
        if self.wedged.load(Ordering::Relaxed) {
            return std::mem::forget(self);
        }
        if let Err(error) = platform::close(self) {
            log::debug!("while closing the device: {error}");
        }
    }
}

/// A share in an open device. The last one closes it.
#[derive(Clone)]
pub struct Handle(Option<Arc<Gpu>>);

impl std::ops::Deref for Handle {
    type Target = Gpu;

    fn deref(&self) -> &Gpu {
        self.0.as_ref().expect("the share is taken only when it is dropped")
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if let Some(gpu) = self.0.take().and_then(Arc::into_inner) {
            gpu.close();
        }
    }
}
