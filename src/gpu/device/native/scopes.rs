//! A driver fails in three ways: through error scopes, by a silent loss, and by a panic.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::gpu::device::guard::{FILTERS, from_scope};
use crate::types::{Error, Result};

/// Runs `work`, and reports a panic inside it as an error.
pub fn unwinding<R>(work: impl FnOnce() -> R) -> Result<R> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        Error::Driver { detail: format!("wgpu panicked: {}", text.unwrap_or("no message")) }
    })
}

/// Runs `work`, which calls `device` on this thread only.
pub fn guarded<R>(device: &wgpu::Device, work: impl FnOnce() -> Result<R>) -> Result<R> {
    scoped(device, work).map_err(|error| match error {
        Error::Driver { .. } | Error::Shader { .. } if is_lost(device) => Error::DeviceLost,
        other => other,
    })
}

fn scoped<R>(device: &wgpu::Device, work: impl FnOnce() -> Result<R>) -> Result<R> {
    unwinding(|| {
        let scopes = FILTERS.map(|filter| device.push_error_scope(filter));
        // Caught inside the scopes too, so that they are always popped in order.
        let result = unwinding(work).and_then(|result| result);
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        errors.first().map_or(result, |error| Err(from_scope(error)))
    })?
}

/// A lost device raises no error, but the buffers that it makes cannot be mapped.
fn is_lost(device: &wgpu::Device) -> bool {
    let probe = wgpu::BufferDescriptor {
        label: None,
        size: 4,
        usage: wgpu::BufferUsages::MAP_WRITE,
        mapped_at_creation: true,
    };
    scoped(device, || Ok(device.create_buffer(&probe).get_mapped_range_mut(..).is_err()))
        == Ok(true)
}
