//! What is particular to a native driver, where a thread can wait.

mod adapters;
mod scopes;
mod wait;

pub use adapters::{adapters, close, request_device};
pub use scopes::guarded;
pub use wait::{Answers, Pending, Watch, settle};

use super::guard::driver;
use crate::types::Result;

/// Copies to the start of a mapped buffer.
pub fn write_mapped(buffer: &wgpu::Buffer, bytes: &[u8]) -> Result<()> {
    buffer.get_mapped_range_mut(..bytes.len() as u64).map_err(driver)?.copy_from_slice(bytes);
    Ok(())
}

/// Copies from the start of a mapped buffer.
pub fn read_mapped(buffer: &wgpu::Buffer, bytes: &mut [u8]) -> Result<()> {
    let view = buffer.get_mapped_range(..bytes.len() as u64).map_err(driver)?;
    bytes.copy_from_slice(&view);
    Ok(())
}
