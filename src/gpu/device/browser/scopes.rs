//! Error scopes whose answers come later.

use std::pin::Pin;

use crate::gpu::device::Waiting;
use crate::gpu::device::guard::{FILTERS, from_scope};
use crate::types::{Error, Result};

/// Only runs `work`. Its errors go to the [`Watch`] around it, or in a recording to the host's own scopes.
pub fn guarded<R>(_: &wgpu::Device, work: impl FnOnce() -> Result<R>) -> Result<R> {
    work()
}

/// Catches the errors of all calls up to a submission. No future is awaited meanwhile, so they cannot be
/// another product's.
pub struct Watch {
    /// Innermost first, which is the order to pop or drop them in.
    scopes: [wgpu::ErrorScopeGuard; FILTERS.len()],
}

pub(super) type Verdict = Pin<Box<dyn Future<Output = Result<()>> + Send>>;

impl Watch {
    pub fn begin(device: &wgpu::Device, waiting: Waiting) -> Result<Self> {
        if waiting == Waiting::Blocking {
            return Err(Error::WouldBlock);
        }
        let mut scopes = FILTERS.map(|filter| device.push_error_scope(filter));
        scopes.reverse();
        Ok(Self { scopes })
    }

    pub(super) fn end(self) -> Verdict {
        let answers = self.scopes.map(wgpu::ErrorScopeGuard::pop);
        Box::pin(async {
            for answer in answers {
                if let Some(error) = answer.await {
                    return Err(from_scope(&error));
                }
            }
            Ok(())
        })
    }
}
