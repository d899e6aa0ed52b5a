//! Turns wgpu's failures into [`Error`]s, without touching the callbacks of a device that may be the host's.

pub use super::platform::guarded;
use crate::types::Error;

pub fn driver(error: impl ToString) -> Error {
    Error::Driver { detail: error.to_string() }
}

/// Every kind of error, in the order that their scopes are pushed. A failed allocation causes validation
/// errors later, so its scope is popped first, and it is the one to report.
pub const FILTERS: [wgpu::ErrorFilter; 3] = {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    [Validation, Internal, OutOfMemory]
};

pub fn from_scope(error: &wgpu::Error) -> Error {
    match error {
        wgpu::Error::OutOfMemory { .. } => Error::DeviceOutOfMemory,
        other => driver(other),
    }
}
