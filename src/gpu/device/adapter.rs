//! Finding an adapter, and opening its device.

use once_cell::race::OnceBox;

use super::{Gpu, Handle, Options, platform};
use crate::host::generation;
use crate::types::{Error, Result};

/// This machine's adapters that run compute shaders, in the order that they would be chosen.
///
/// Discrete GPUs come first, or integrated ones if `WGPU_POWER_PREF` is `low`, and software adapters
/// last. Among equals, Vulkan and Metal come first, then DX12, then GL. `WGPU_BACKEND` limits the
/// list. DX12's adapters are looked for on each call, and the others once in a process.
///
/// # Errors
/// [`Error::Driver`] if wgpu fails while looking, [`Error::Forked`], and in a browser always
/// [`Error::WouldBlock`]. Finding none is not an error.
pub fn adapters() -> Result<Vec<wgpu::Adapter>> {
    claim_drivers()?;
    platform::adapters()
}

/// Fails in a child of the process that first came here.
fn claim_drivers() -> Result<()> {
    static OWNER: OnceBox<u32> = OnceBox::new();
    let is_owner = *OWNER.get_or_init(|| Box::new(generation())) == generation();
    if is_owner { Ok(()) } else { Err(Error::Forked) }
}

/// A device that could be used, found but not yet set up.
#[derive(Clone)]
pub enum Candidate {
    Adapter(wgpu::Adapter),
    Host(wgpu::Device, wgpu::Queue),
}

impl Candidate {
    pub fn of_host(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        // The host has used the drivers, so no child may. That it may itself is the host's to know.
        claim_drivers().ok();
        Self::Host(device, queue)
    }

    pub fn find(name: Option<&str>) -> Result<Self> {
        pick(adapters()?, name).map(Self::Adapter)
    }

    pub fn info(&self) -> wgpu::AdapterInfo {
        match self {
            Self::Adapter(adapter) => adapter.get_info(),
            Self::Host(device, _) => device.adapter_info(),
        }
    }

    pub fn open(&self, options: Options) -> Result<Handle> {
        match self {
            Self::Adapter(adapter) => {
                log::info!("opening {} on {}", adapter.get_info().name, adapter.get_info().backend);
                let (device, queue) =
                    platform::request_device(adapter, &descriptor(adapter, options))?;
                Gpu::open(device, queue, options)
            }
            Self::Host(device, queue) => {
                Gpu::open(device.clone(), queue.clone(), options).inspect(|gpu| gpu.share())
            }
        }
    }
}

/// The first adapter whose name contains `name`, in any case.
pub(super) fn pick(mut adapters: Vec<wgpu::Adapter>, name: Option<&str>) -> Result<wgpu::Adapter> {
    let names: Vec<String> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
    let wanted = name.unwrap_or_default().to_lowercase();
    match (names.iter().position(|name| name.to_lowercase().contains(&wanted)), name) {
        (Some(index), _) => Ok(adapters.swap_remove(index)),
        (None, Some(name)) => {
            Err(Error::AdapterNotFound { name: name.to_owned(), available: names })
        }
        (None, None) => Err(Error::NoAdapter),
    }
}

pub(super) const MAPPABLE: wgpu::Features = wgpu::Features::MAPPABLE_PRIMARY_BUFFERS;

/// Whether a buffer that the host maps is as near to the device as any other. Discrete cards offer [`MAPPABLE`]
/// too, but their kernels would then work across the bus.
pub(super) fn shares_memory(adapter: &wgpu::AdapterInfo) -> bool {
    use wgpu::{Backend, DeviceType};
    matches!(adapter.device_type, DeviceType::IntegratedGpu | DeviceType::Cpu)
        && matches!(adapter.backend, Backend::Vulkan | Backend::Metal)
}

/// Whether the host's caches hold a buffer that is mapped for reading. DX12 and Metal promise that. Vulkan's
/// drivers for some integrated GPUs have no such memory, and reads are then nearly a hundred times slower.
pub(super) fn reads_back_cached(adapter: &wgpu::AdapterInfo) -> bool {
    use wgpu::{Backend, DeviceType};
    match adapter.backend {
        Backend::Dx12 | Backend::Metal => true,
        Backend::Vulkan => matches!(adapter.device_type, DeviceType::DiscreteGpu | DeviceType::Cpu),
        _ => false,
    }
}

/// Asks for all of the adapter's limits, and for the features that it has and that can be used.
pub(super) fn descriptor(
    adapter: &wgpu::Adapter,
    options: Options,
) -> wgpu::DeviceDescriptor<'static> {
    let mut wanted = wgpu::Features::SHADER_INT64;
    wanted.set(wgpu::Features::TIMESTAMP_QUERY, options.profile);
    wanted.set(MAPPABLE, shares_memory(&adapter.get_info()));
    wgpu::DeviceDescriptor {
        label: Some("polymul"),
        required_features: adapter.features() & wanted,
        required_limits: adapter.limits(),
        ..Default::default()
    }
}
