//! Runs the engine's futures for the calls that are not asynchronous.

use crate::types::Result;

#[cfg(not(target_family = "wasm"))]
pub fn block_on<T>(call: impl Future<Output = Result<T>>) -> Result<T> {
    pollster::block_on(call)
}

/// A browser's thread cannot wait. Work on the CPU is done when first polled, and the device refuses
/// the rest before it starts.
#[cfg(target_family = "wasm")]
pub fn block_on<T>(call: impl Future<Output = Result<T>>) -> Result<T> {
    use std::task::{Context, Poll, Waker};
    match std::pin::pin!(call).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => Err(crate::types::Error::WouldBlock),
    }
}
