//! Listing adapters and opening devices, one thread at a time.

use std::sync::{Mutex, OnceLock};

use super::scopes::unwinding;
use crate::gpu::device::guard::driver;
use crate::host::background::as_a_step;
use crate::host::lock;
use crate::types::{Error, Result};

/// Some drivers crash when devices are made or dropped on two threads at once.
static LIFECYCLE: Mutex<()> = Mutex::new(());

/// Runs `work` as the only thread that makes or drops devices. A fork or an exit waits for it.
fn alone<R>(work: impl FnOnce() -> R) -> Result<R> {
    as_a_step(|| {
        let _serial = lock(&LIFECYCLE);
        unwinding(work)
    })
}

/// Best first.
pub fn adapters() -> Result<Vec<wgpu::Adapter>> {
    // An instance takes up to a fifth of a second to make.
    static FOUND: OnceLock<Result<(wgpu::Instance, Vec<wgpu::Adapter>)>> = OnceLock::new();
    let make = || {
        alone(|| {
            let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
            let quiet =
                wgpu::InstanceDescriptor { flags: wgpu::InstanceFlags::empty(), ..defaults };
            let instance = wgpu::Instance::new(quiet.with_env());
            let kept = pollster::block_on(instance.enumerate_adapters(!NEVER_KEPT));
            (instance, kept)
        })
    };
    let found = as_a_step(|| FOUND.get_or_init(make));
    let (instance, kept) = found.as_ref().map_err(Error::clone)?;
    alone(|| ranked(instance, kept, NEVER_KEPT))
}

/// A DX12 adapter owns its device, and while a removed one is held nobody in the process can open that
/// GPU again. The other backends' adapters are kept, because wgpu's GL backend panics if it enumerates
/// while another thread uses one of its devices.
const NEVER_KEPT: wgpu::Backends = wgpu::Backends::DX12;

/// The `kept` adapters, and those that the `fresh` backends have now.
fn ranked(
    instance: &wgpu::Instance,
    kept: &[wgpu::Adapter],
    fresh: wgpu::Backends,
) -> Vec<wgpu::Adapter> {
    let mut adapters = kept.to_vec();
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

pub fn request_device(
    adapter: &wgpu::Adapter,
    descriptor: &wgpu::DeviceDescriptor<'_>,
) -> Result<(wgpu::Device, wgpu::Queue)> {
    alone(|| pollster::block_on(adapter.request_device(descriptor)))?.map_err(driver)
}

/// Drops what holds the last share of a device.
pub fn close<T>(holder: T) -> Result<()> {
    alone(|| drop(holder))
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
        let descriptor = wgpu::InstanceDescriptor { backends, flags, ..defaults };
        let instance = super::alone(|| wgpu::Instance::new(descriptor)).unwrap();
        let find = || super::ranked(&instance, &[], backends);
        let [first, second] = [(); 2].map(|()| super::alone(find).unwrap());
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
