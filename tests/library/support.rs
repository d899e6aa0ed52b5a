//! The multipliers under test, and what to do with no GPU.

use std::sync::LazyLock;

use polymul::{Backend, Builder, Multiplier, wgpu};

pub use crate::adapter::adapter;

pub const P: u32 = 998_244_353;
pub const BABY_BEAR: u32 = 2_013_265_921;
pub const KOALA_BEAR: u32 = 2_130_706_433;

/// A device of the test's own, with no optional feature and so no 64-bit integers.
pub fn open(limits: wgpu::Limits) -> Option<(wgpu::Device, wgpu::Queue)> {
    let descriptor = wgpu::DeviceDescriptor { required_limits: limits, ..Default::default() };
    Some(pollster::block_on(adapter()?.request_device(&descriptor)).unwrap())
}

/// WebGPU's default limits for compute, and downlevel ones for the rest, which GL needs.
pub fn default_limits() -> wgpu::Limits {
    wgpu::Limits { max_compute_workgroup_storage_size: 16384, ..wgpu::Limits::downlevel_defaults() }
}

/// Limits so low that small products have to be split in every way.
pub fn tiny_limits() -> wgpu::Limits {
    wgpu::Limits {
        max_storage_buffer_binding_size: 1 << 16,
        max_buffer_size: 1 << 16,
        max_compute_workgroups_per_dimension: 7,
        max_compute_invocations_per_workgroup: 16,
        ..wgpu::Limits::downlevel_defaults()
    }
}

/// A multiplier, and where its every call must run.
pub struct Subject {
    pub multiplier: Multiplier,
    pub backend: Backend,
}

impl Subject {
    /// Forces the GPU, or the CPU if there is none.
    pub fn gpu(builder: Builder) -> Self {
        Self::new(builder, if adapter().is_some() { Backend::Gpu } else { Backend::Cpu })
    }

    pub fn new(builder: Builder, backend: Backend) -> Self {
        Self { multiplier: builder.backend(backend).build().unwrap(), backend }
    }

    pub fn with_limits(limits: wgpu::Limits) -> Self {
        let builder = Multiplier::builder();
        Self::gpu(
            open(limits)
                .into_iter()
                .fold(builder, |builder, (device, queue)| builder.device(device, queue)),
        )
    }

    /// The result of `call`, which must have run on this subject's backend.
    pub fn ran<R>(&self, call: impl FnOnce(&Multiplier) -> Result<R, polymul::Error>) -> R {
        let result = call(&self.multiplier)
            .unwrap_or_else(|error| panic!("on the {}: {error}", self.backend));
        assert_eq!(polymul::last_report().unwrap().backend(), self.backend);
        result
    }

    pub fn is_gpu(&self) -> bool {
        self.backend == Backend::Gpu
    }
}

pub static CPU: LazyLock<Subject> =
    LazyLock::new(|| Subject::new(Multiplier::builder(), Backend::Cpu));
/// The adapter's own limits and features, 64-bit integers among them if it has them.
pub static GPU: LazyLock<Subject> = LazyLock::new(|| Subject::gpu(Multiplier::builder()));
pub static TINY: LazyLock<Subject> = LazyLock::new(|| Subject::with_limits(tiny_limits()));

pub fn both() -> [&'static Subject; 2] {
    [&CPU, &GPU]
}
