//! Finding an adapter, and opening its device.

use std::sync::{Mutex, OnceLock};

use once_cell::race::OnceBox;

use super::{Gpu, Handle, Options, guard};
use crate::host::{generation, lock};
use crate::types::{Error, Result};

/// Some drivers crash when devices are made or dropped on two threads at once.
pub(super) static LIFECYCLE: Mutex<()> = Mutex::new(());

/// This machine's adapters that run compute shaders, in the order that they would be chosen.
///
/// Discrete GPUs come first, or integrated ones if `WGPU_POWER_PREF` is `low`, and software adapters
/// last. Among equals, Vulkan and Metal come first, then DX12, then GL. `WGPU_BACKEND` limits the
/// list. DX12's adapters are looked for on each call, and the others once in a process.
///
/// # Errors
/// [`Error::Driver`] if wgpu fails while looking, and [`Error::Forked`]. Finding none is not an error.
pub fn adapters() -> Result<Vec<wgpu::Adapter>> {
    // An instance takes up to a fifth of a second to make.
    static FOUND: OnceLock<Result<(wgpu::Instance, Vec<wgpu::Adapter>)>> = OnceLock::new();
    claim_drivers()?;
    let found = FOUND.get_or_init(|| {
        guard::unwinding(|| {
            let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
            let quiet =
                wgpu::InstanceDescriptor { flags: wgpu::InstanceFlags::empty(), ..defaults };
            let instance = wgpu::Instance::new(quiet.with_env());
            let kept = pollster::block_on(instance.enumerate_adapters(!NEVER_KEPT));
            (instance, kept)
        })
    });
    let (instance, kept) = found.as_ref().map_err(Error::clone)?;
    guard::unwinding(|| ranked(instance, kept, NEVER_KEPT))
}

/// A DX12 adapter owns its device, and while a removed one is held nobody in the process can open that
/// GPU again. The other backends' adapters are kept, because wgpu's GL backend panics if it enumerates
/// while another thread uses one of its devices.
const NEVER_KEPT: wgpu::Backends = wgpu::Backends::DX12;

/// Fails in a child of the process that first came here.
fn claim_drivers() -> Result<()> {
    static OWNER: OnceBox<u32> = OnceBox::new();
    let is_owner = *OWNER.get_or_init(|| Box::new(generation())) == generation();
    if is_owner { Ok(()) } else { Err(Error::Forked) }
}

/// The `kept` adapters, and those that the `fresh` backends have now.
fn ranked(
    instance: &wgpu::Instance,
    kept: &[wgpu::Adapter],
    fresh: wgpu::Backends,
) -> Vec<wgpu::Adapter> {
    let mut adapters = kept.to_vec();
    let _serial = lock(&LIFECYCLE);
    adapters.extend(pollster::block_on(instance.enumerate_adapters(fresh)));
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
    pub fn of_host(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        // The host has used the drivers, so no child may. That it may itself is the host's to know.
        claim_drivers().ok();
        Self::Host(device, queue)
    }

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

    pub fn open(&self, options: Options) -> Result<Handle> {
        let adapter = match self {
            Self::Adapter(adapter) => adapter,
            Self::Host(device, queue) => return Gpu::open(device.clone(), queue.clone(), options),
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
        Gpu::open(device, queue, options)
    }
}

#[cfg(test)]
mod tests {
    use wgpu::Backend::{Gl, Vulkan};
    use wgpu::DeviceType::{Cpu, DiscreteGpu, IntegratedGpu};

    /// Vulkan stands in for DX12.
    #[test]
    fn only_the_kept_backends_give_the_same_adapter_twice() {
        let [first, second] = [(); 2].map(|()| super::adapters().unwrap());
        for (first, second) in first.iter().zip(&second) {
            assert_eq!(first == second, first.get_info().backend != wgpu::Backend::Dx12);
        }

        let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
        let (backends, flags) = (wgpu::Backends::VULKAN, wgpu::InstanceFlags::empty());
        let instance = {
            let _serial = super::lock(&super::LIFECYCLE);
            wgpu::Instance::new(wgpu::InstanceDescriptor { backends, flags, ..defaults })
        };
        let [first, second] = [(); 2].map(|()| super::ranked(&instance, &[], backends));
        assert_eq!(first.len(), second.len());
        assert!(first.iter().all(|adapter| !second.contains(adapter)));
        std::mem::forget(instance);
    }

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
