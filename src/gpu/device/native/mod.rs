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
/// staging copy, and no submission. `visit` gets each `strip` of words first, so that its arithmetic hides
/// the wait for memory, and the copy finds the strip in cache.
pub fn fill(
    _: &wgpu::Queue,
    buffer: &wgpu::Buffer,
    parts: &[&[u32]],
    strip: usize,
    visit: &mut dyn FnMut(&[u32]) -> Result<()>,
) -> Result<()> {
    let bytes: usize = parts.iter().map(|words| size_of_val(*words)).sum();
    if bytes > 0 {
        let mut view = buffer.get_mapped_range_mut(..bytes as u64).map_err(driver)?;
        let mut start = 0;
        for words in parts.iter().flat_map(|words| words.chunks(strip)) {
            visit(words)?;
            view.slice(start..start + size_of_val(words))
                .copy_from_slice(bytemuck::cast_slice(words));
            start += size_of_val(words);
        }
    }
    buffer.unmap();
    Ok(())
}

/// The start of a buffer that is mapped for reading.
pub struct Mapped(wgpu::BufferView);

impl Mapped {
    pub fn new(buffer: &wgpu::Buffer, bytes: u64) -> Result<Self> {
        buffer.get_mapped_range(..bytes).map(Self).map_err(driver)
    }

    /// `None` if they are not aligned for 64-bit numbers.
    pub fn words(&self) -> Option<&[u32]> {
        bytemuck::try_cast_slice(&self.0)
            .ok()
            .filter(|_| self.0.as_ptr().cast::<u64>().is_aligned())
    }

    pub fn copy(&self, start: usize, bytes: &mut [u8]) {
        bytes.copy_from_slice(&self.0[start..][..bytes.len()]);
    }
}

pub fn full_name(device: &wgpu::Device) -> String {
    device.adapter_info().name
}
