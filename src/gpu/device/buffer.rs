//! Buffers that are freed as soon as the library is done with them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::platform;

/// The last clone destroys it, unless the host may use it. Work that was submitted keeps it alive, but
/// commands that are only recorded would fail.
#[derive(Clone)]
pub struct Buffer(Arc<Inner>);

struct Inner {
    raw: wgpu::Buffer,
    is_shared: AtomicBool,
}

impl Buffer {
    pub fn new(raw: wgpu::Buffer) -> Self {
        Self(Arc::new(Inner { raw, is_shared: AtomicBool::new(false) }))
    }

    pub fn of_host(raw: &wgpu::Buffer) -> Self {
        Self(Arc::new(Inner { raw: raw.clone(), is_shared: AtomicBool::new(true) }))
    }

    /// Says that the host's commands may use it, at any later time.
    pub fn share(&self) {
        self.0.is_shared.store(true, Ordering::Relaxed);
    }
}

impl std::ops::Deref for Buffer {
    type Target = wgpu::Buffer;

    fn deref(&self) -> &wgpu::Buffer {
        &self.0.raw
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        if platform::MUST_DESTROY && !*self.is_shared.get_mut() {
            self.raw.destroy();
        }
    }
}
