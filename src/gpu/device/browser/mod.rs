//! What is particular to WebGPU, where nothing may wait, and errors arrive after the calls that caused them.

mod adapters;
mod scopes;
mod wait;

use std::time::Duration;

pub use adapters::{adapters, open, request_device};
pub use scopes::{Watch, guarded};
pub use wait::{Answers, Pending};

use super::guard::driver;
use crate::types::Result;

/// Copies to the start of a mapped buffer. wgpu's own view would copy it into our memory and back.
pub fn write_mapped(buffer: &wgpu::Buffer, bytes: &[u8]) -> Result<()> {
    let buffer = buffer.as_webgpu().ok_or_else(|| driver("the device is not WebGPU's"))?;
    let range = buffer.get_mapped_range_with_f64_and_f64(0.0, bytes.len() as f64);
    js_sys::Uint8Array::new(&range.map_err(|error| driver(format!("{error:?}")))?.into())
        .copy_from(bytes);
    Ok(())
}

/// Copies from the start of a mapped buffer.
pub fn read_mapped(buffer: &wgpu::Buffer, bytes: &mut [u8]) -> Result<()> {
    buffer.get_mapped_range(..bytes.len() as u64).map_err(driver)?.as_uint8array().copy_to(bytes);
    Ok(())
}

/// The browser frees abandoned buffers in its own time.
pub fn settle(_: &wgpu::Device, _: Duration) {}

/// Drops what holds the last share of a device.
pub fn close<T>(holder: T) -> Result<()> {
    drop(holder);
    Ok(())
}
