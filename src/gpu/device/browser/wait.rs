//! Waiting for buffers to map, with a limit. The browser's event loop runs the callbacks.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};
use std::time::Duration;

use gloo_timers::future::TimeoutFuture;
use send_wrapper::SendWrapper;

use super::scopes::{Verdict, Watch};
use crate::host::lock;
use crate::types::{Error, Result};

/// The answers of `map_async` callbacks.
#[derive(Default)]
pub struct Answers {
    /// Whether each buffer was mapped.
    received: Mutex<Vec<bool>>,
    waker: Mutex<Option<Waker>>,
}

impl Answers {
    pub fn callback(
        self: &Arc<Self>,
    ) -> impl FnOnce(std::result::Result<(), wgpu::BufferAsyncError>) + Send + 'static {
        let answers = Arc::clone(self);
        move |answer| {
            lock(&answers.received).push(answer.is_ok());
            let waker = lock(&answers.waker).take();
            waker.into_iter().for_each(Waker::wake);
        }
    }

    async fn all_mapped(&self, expected: usize) -> bool {
        poll_fn(|context| {
            *lock(&self.waker) = Some(context.waker().clone());
            let received = lock(&self.received);
            if received.len() < expected {
                Poll::Pending
            } else {
                Poll::Ready(!received.contains(&false))
            }
        })
        .await
    }
}

/// A submission, and the mappings that follow it.
pub struct Pending {
    verdict: Verdict,
    answers: Arc<Answers>,
    expected: usize,
    limit: Duration,
}

impl Pending {
    /// WebGPU does not number its submissions.
    pub fn new(
        watch: Watch,
        _: Option<wgpu::SubmissionIndex>,
        answers: Arc<Answers>,
        expected: usize,
        limit: Duration,
    ) -> Result<Self> {
        Ok(Self { verdict: watch.end(), answers, expected, limit })
    }

    pub async fn finish(self) -> Result<()> {
        let outcome = async {
            self.verdict.await?;
            // A lost device raises no error, but its buffers cannot be mapped.
            if self.answers.all_mapped(self.expected).await {
                Ok(())
            } else {
                Err(Error::DeviceLost)
            }
        };
        within(self.limit, outcome).await
    }
}

pub(super) async fn within<T>(limit: Duration, work: impl Future<Output = Result<T>>) -> Result<T> {
    /// A longer timer would fire at once.
    const MAX_MILLIS: u128 = i32::MAX as u128;
    // There is only one thread, but the API's futures are `Send` everywhere.
    let mut timer = SendWrapper::new(TimeoutFuture::new(limit.as_millis().min(MAX_MILLIS) as u32));
    let mut work = pin!(work);
    poll_fn(|context| match work.as_mut().poll(context) {
        Poll::Pending => {
            Pin::new(&mut *timer).poll(context).map(|()| Err(Error::Timeout { limit }))
        }
        ready => ready,
    })
    .await
}
