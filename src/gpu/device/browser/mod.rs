//! What is particular to WebGPU, where nothing may wait, and errors arrive after the calls that caused them.

mod adapters;
mod scopes;
mod wait;

use std::time::Duration;

use js_sys::wasm_bindgen::{JsCast, JsValue};
use js_sys::{RangeError, Reflect, Uint8Array};
use wgpu::BufferUsages as Usage;

pub use adapters::{adapters, open, request_device};
pub use scopes::{Watch, guarded};
pub use wait::{Answers, Pending};

use super::guard::driver;
use crate::types::{Error, Result};

/// Dropping a buffer or a device frees nothing until a garbage collection.
pub const MUST_DESTROY: bool = true;
/// No buffer of ours carries an operand to the device, since the queue has its own.
pub const UPLOAD: Option<Usage> = None;
/// What a buffer needs for [`fill`].
pub const FILLED: Usage = Usage::COPY_DST;

/// Writes the start of a buffer that no waiting work uses. It goes through the queue, because a browser may
/// refuse to make a buffer that starts mapped, and wgpu then panics.
pub fn fill(
    queue: &wgpu::Queue,
    buffer: &wgpu::Buffer,
    parts: &[&[u32]],
    strip: usize,
    visit: &mut dyn FnMut(&[u32]) -> Result<()>,
) -> Result<()> {
    let mut start = 0;
    for words in parts {
        queue.write_buffer(buffer, start, bytemuck::cast_slice(words));
        start += size_of_val(*words) as u64;
        words.chunks(strip).try_for_each(&mut *visit)?;
    }
    Ok(())
}

/// The start of a buffer that is mapped for reading. It is the browser's own view, whose error tells its cause.
pub struct Mapped(Uint8Array);

impl Mapped {
    pub fn new(buffer: &wgpu::Buffer, bytes: u64) -> Result<Self> {
        let buffer = buffer.as_webgpu().ok_or_else(|| driver("the device is not WebGPU's"))?;
        match buffer.get_mapped_range_with_f64_and_f64(0.0, bytes as f64) {
            Ok(range) => Ok(Self(Uint8Array::new(&range))),
            Err(error) if error.is_instance_of::<RangeError>() => Err(Error::DeviceOutOfMemory),
            // Only the loss of its device unmaps a buffer behind our back.
            Err(_) => Err(Error::DeviceLost),
        }
    }

    /// They lie outside WebAssembly's memory.
    pub fn words(&self) -> Option<&[u32]> {
        None
    }

    pub fn copy(&self, start: usize, bytes: &mut [u8]) {
        self.0.subarray(start as u32, (start + bytes.len()) as u32).copy_to(bytes);
    }
}

/// wgpu leaves out the vendor, which is often all that a browser tells.
pub fn full_name(device: &wgpu::Device) -> String {
    let get = |object: &JsValue, key: &str| Reflect::get(object, &key.into()).ok();
    let vendor = || get(&get(device.as_webgpu()?, "adapterInfo")?, "vendor")?.as_string();
    format!("{} {}", vendor().unwrap_or_default(), device.adapter_info().name)
}

/// Abandoned buffers have been destroyed, and the browser orders that before what follows.
pub fn settle(_: &wgpu::Device, _: Duration) {}

/// Drops what holds the last share of a device.
pub fn close<T>(holder: T) -> Result<()> {
    drop(holder);
    Ok(())
}
