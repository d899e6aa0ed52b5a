//! What is particular to a native driver, where a thread can wait.

mod adapters;
mod scopes;
mod wait;

use wgpu::BufferUsages as Usage;

pub use adapters::{adapters, close, request_device};
pub use scopes::guarded;
pub use wait::{Answers, Pending, Watch, settle};

use super::guard::driver;
use crate::types::Result;

/// wgpu frees a buffer or a device when its last handle is dropped.
pub const MUST_DESTROY: bool = false;
/// The usage of a buffer that carries an operand to the device. It is mapped whenever it is idle.
pub const UPLOAD: Option<Usage> = Some(Usage::MAP_WRITE.union(Usage::COPY_SRC));
/// What any other buffer needs for [`fill`]: nothing, since it starts mapped.
pub const FILLED: Usage = Usage::empty();

/// Writes the start of a mapped buffer, and unmaps it. Unlike a write through the queue, this needs no
/// staging copy, and no submission.
pub fn fill(_: &wgpu::Queue, buffer: &wgpu::Buffer, bytes: &[u8]) -> Result<()> {
    buffer.get_mapped_range_mut(..bytes.len() as u64).map_err(driver)?.copy_from_slice(bytes);
    buffer.unmap();
    Ok(())
}

/// Copies from the start of a mapped buffer.
pub fn read_mapped(buffer: &wgpu::Buffer, bytes: &mut [u8]) -> Result<()> {
    let view = buffer.get_mapped_range(..bytes.len() as u64).map_err(driver)?;
    bytes.copy_from_slice(&view);
    Ok(())
}

pub fn full_name(device: &wgpu::Device) -> String {
    device.adapter_info().name
}
