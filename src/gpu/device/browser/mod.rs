//! What is particular to WebGPU, where nothing may wait, and errors arrive after the calls that caused them.

mod adapters;
mod scopes;
mod wait;

use std::time::Duration;

use js_sys::wasm_bindgen::JsCast;
use js_sys::{RangeError, Uint8Array};

pub use adapters::{adapters, open, request_device};
pub use scopes::{Watch, guarded};
pub use wait::{Answers, Pending};

use super::guard::driver;
use crate::types::{Error, Result};

/// Copies to the start of a mapped buffer.
pub fn write_mapped(buffer: &wgpu::Buffer, bytes: &[u8]) -> Result<()> {
    mapped(buffer, bytes.len()).map(|range| range.copy_from(bytes))
}

/// Copies from the start of a mapped buffer.
pub fn read_mapped(buffer: &wgpu::Buffer, bytes: &mut [u8]) -> Result<()> {
    mapped(buffer, bytes.len()).map(|range| range.copy_to(bytes))
}

/// The browser's own view. wgpu's would copy it into the module's memory, and back.
fn mapped(buffer: &wgpu::Buffer, len: usize) -> Result<Uint8Array> {
    let buffer = buffer.as_webgpu().ok_or_else(|| driver("the device is not WebGPU's"))?;
    match buffer.get_mapped_range_with_f64_and_f64(0.0, len as f64) {
        Ok(range) => Ok(Uint8Array::new(&range)),
        Err(error) if error.is_instance_of::<RangeError>() => Err(Error::DeviceOutOfMemory),
        // Nothing else unmaps a buffer behind our back.
        Err(_) => Err(Error::DeviceLost),
    }
}

/// The browser frees abandoned buffers in its own time.
pub fn settle(_: &wgpu::Device, _: Duration) {}

/// Drops what holds the last share of a device.
pub fn close<T>(holder: T) -> Result<()> {
    drop(holder);
    Ok(())
}
