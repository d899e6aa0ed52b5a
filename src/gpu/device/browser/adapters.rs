//! Asking the browser for its adapter and a device.

use super::wait::within;
use crate::gpu::device::adapter::{descriptor, pick};
use crate::gpu::device::guard::driver;
use crate::gpu::device::{Gpu, Handle, Options};
use crate::types::{Error, Result};

/// Opens the browser's fastest adapter, if its name contains `name`.
pub async fn open(name: Option<&str>, options: Options) -> Result<Handle> {
    let request = async {
        let adapter = pick(fastest_adapter().await.into_iter().collect(), name)?;
        let (device, queue) =
            adapter.request_device(&descriptor(&adapter, options)).await.map_err(driver)?;
        Gpu::open(device, queue, options)
    };
    within(options.timeout, request).await
}

async fn fastest_adapter() -> Option<wgpu::Adapter> {
    // Outside a page or a worker, as under Node, making an instance would panic.
    if !wgpu::util::is_browser_webgpu_supported().await {
        return None;
    }
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::HighPerformance,
        ..Default::default()
    };
    wgpu::Instance::default().request_adapter(&options).await.ok()
}

pub fn adapters() -> Result<Vec<wgpu::Adapter>> {
    Err(Error::WouldBlock)
}

pub fn request_device(
    _: &wgpu::Adapter,
    _: &wgpu::DeviceDescriptor<'_>,
) -> Result<(wgpu::Device, wgpu::Queue)> {
    Err(Error::WouldBlock)
}
