//! The multipliers under test, and what to do with no GPU.

use std::io::Write;
use std::sync::{LazyLock, Once};

use polymul::{Backend, Builder, Multiplier, wgpu};

pub const P: u32 = 998_244_353;
pub const BABY_BEAR: u32 = 2_013_265_921;
pub const KOALA_BEAR: u32 = 2_130_706_433;

/// The adapter to test on. Having none fails the test if `POLYMUL_REQUIRE_GPU` is 1.
pub fn adapter() -> Option<wgpu::Adapter> {
    static NOTICE: Once = Once::new();
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let adapter = polymul::adapters()
        .unwrap()
        .into_iter()
        .find(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted));
    let required = std::env::var("POLYMUL_REQUIRE_GPU").is_ok_and(|value| value == "1");
    assert!(adapter.is_some() || !required, "POLYMUL_REQUIRE_GPU is set, but there is no adapter");
    // Straight to the stream, because the test harness hides what `eprintln!` prints.
    NOTICE.call_once(|| {
        let notice = match adapter.as_ref().map(wgpu::Adapter::get_info) {
            Some(info) => format!("\nGPU tests run on {} ({})\n", info.name, info.backend),
            None => "\nNO GPU ADAPTER: GPU tests run on the CPU, or are skipped\n".to_owned(),
        };
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    });
    adapter
}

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
