//! Finding an adapter, and opening its device.

use std::sync::{Mutex, OnceLock};

use super::{Gpu, Options, guard};
use crate::host::lock;
use crate::types::{Error, Result};

/// Some drivers crash when devices are made or dropped on two threads at once.
pub(super) static LIFECYCLE: Mutex<()> = Mutex::new(());

/// This machine's adapters that run compute shaders, in the order that they would be chosen.
///
/// Discrete GPUs come first, or integrated ones if `WGPU_POWER_PREF` is `low`, and software adapters
/// last. Among equals, Vulkan and Metal come first, then DX12, then GL. `WGPU_BACKEND` limits the
/// list, which is made once in a process.
///
/// # Errors
/// [`Error::Driver`] if wgpu fails while looking. Finding none is not an error.
pub fn adapters() -> Result<Vec<wgpu::Adapter>> {
    // An instance takes up to a fifth of a second to make. And looking again is not safe: wgpu's GL
    // backend panics if it enumerates while another thread uses one of its devices.
    static FOUND: OnceLock<Result<Vec<wgpu::Adapter>>> = OnceLock::new();
    FOUND.get_or_init(|| guard::unwinding(enumerate)).clone()
}

fn enumerate() -> Vec<wgpu::Adapter> {
    let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
    let quiet = wgpu::InstanceDescriptor { flags: wgpu::InstanceFlags::empty(), ..defaults };
    let instance = wgpu::Instance::new(quiet.with_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    });
    let low_power = wgpu::PowerPreference::from_env() == Some(wgpu::PowerPreference::LowPower);
    adapters.sort_by_cached_key(|adapter| {
        let info = adapter.get_info();
        rank(info.device_type, info.backend, low_power)
    });
    adapters
}

/// Lower is better.
fn rank(kind: wgpu::DeviceType, backend: wgpu::Backend, low_power: bool) -> (u8, u8) {
    let class = match kind {
        wgpu::DeviceType::DiscreteGpu => u8::from(low_power),
        wgpu::DeviceType::IntegratedGpu => u8::from(!low_power),
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    };
    let interface = match backend {
        // Stock Windows compiles DX12 shaders with FXC: slowly, and with no 64-bit integers.
        wgpu::Backend::Dx12 => 1,
        wgpu::Backend::Gl => 2,
        _ => 0,
    };
    (class, interface)
}

/// A device that could be used, found but not yet set up.
pub enum Candidate {
    Adapter(wgpu::Adapter),
    Host(wgpu::Device, wgpu::Queue),
}

impl Candidate {
    /// The best adapter whose name contains `name`, in any case.
    pub fn find(name: Option<&str>) -> Result<Self> {
        let adapters = adapters()?;
        let names: Vec<String> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
        let wanted = name.unwrap_or_default().to_lowercase();
        match (
            adapters
                .into_iter()
                .zip(&names)
                .find(|(_, name)| name.to_lowercase().contains(&wanted)),
            name,
        ) {
            (Some((adapter, _)), _) => Ok(Self::Adapter(adapter)),
            (None, Some(name)) => {
                Err(Error::AdapterNotFound { name: name.to_owned(), available: names })
            }
            (None, None) => Err(Error::NoAdapter),
        }
    }

    pub fn is_software(&self) -> bool {
        let info = match self {
            Self::Adapter(adapter) => adapter.get_info(),
            Self::Host(device, _) => device.adapter_info(),
        };
        info.device_type == wgpu::DeviceType::Cpu
    }

    pub fn open(&self, options: Options) -> Result<Gpu> {
        let adapter = match self {
            Self::Adapter(adapter) => adapter,
            Self::Host(device, queue) => return Gpu::new(device.clone(), queue.clone(), options),
        };
        let mut wanted = wgpu::Features::SHADER_INT64;
        wanted.set(wgpu::Features::TIMESTAMP_QUERY, options.profile);
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("polymul"),
            required_features: adapter.features() & wanted,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = {
            let _serial = lock(&LIFECYCLE);
            let opened =
                guard::unwinding(|| pollster::block_on(adapter.request_device(&descriptor)))?;
            opened.map_err(|error| Error::Driver { detail: error.to_string() })?
        };
        log::info!("opened {} on {}", adapter.get_info().name, adapter.get_info().backend);
        Gpu::new(device, queue, options)
    }
}

#[cfg(test)]
mod tests {
    use wgpu::Backend::{Gl, Vulkan};
    use wgpu::DeviceType::{Cpu, DiscreteGpu, IntegratedGpu};

    #[test]
    fn discrete_gpus_come_first_unless_power_matters() {
        let mut found =
            [(Cpu, Vulkan), (DiscreteGpu, Gl), (IntegratedGpu, Vulkan), (DiscreteGpu, Vulkan)];
        found.sort_by_key(|&(kind, backend)| super::rank(kind, backend, false));
        assert_eq!(
            found,
            [(DiscreteGpu, Vulkan), (DiscreteGpu, Gl), (IntegratedGpu, Vulkan), (Cpu, Vulkan)]
        );
        found.sort_by_key(|&(kind, backend)| super::rank(kind, backend, true));
        assert_eq!(
            found,
            [(IntegratedGpu, Vulkan), (DiscreteGpu, Vulkan), (DiscreteGpu, Gl), (Cpu, Vulkan)]
        );
    }
}
