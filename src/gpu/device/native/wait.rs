//! Waiting for buffers to map, with a limit, and with no async runtime.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use super::guarded;
use crate::gpu::device::Waiting;
use crate::gpu::device::guard::driver;
use crate::host::{self, Cancel, lock};
use crate::types::{Error, Result};

/// The answers of `map_async` callbacks, which any thread that polls or submits may run.
#[derive(Default)]
pub struct Answers {
    received: Mutex<Vec<std::result::Result<(), wgpu::BufferAsyncError>>>,
    arrived: Condvar,
}

impl Answers {
    pub fn callback(
        self: &Arc<Self>,
    ) -> impl FnOnce(std::result::Result<(), wgpu::BufferAsyncError>) + Send + 'static {
        let answers = Arc::clone(self);
        move |answer| {
            lock(&answers.received).push(answer);
            answers.arrived.notify_all();
        }
    }
}

/// The outcome of a wait in the background, and whom to wake with it.
type Mailbox = (Option<Result<()>>, Option<Waker>);

/// The start of the calls that lead to a submission. Each of them reports its own errors here.
pub struct Watch {
    device: wgpu::Device,
    waiting: Waiting,
}

impl Watch {
    pub fn begin(device: &wgpu::Device, waiting: Waiting) -> Result<Self> {
        Ok(Self { device: device.clone(), waiting })
    }
}

/// A submission, and the mappings that follow it.
#[derive(Clone)]
pub struct Pending {
    device: wgpu::Device,
    waiting: Waiting,
    submission: wgpu::SubmissionIndex,
    answers: Arc<Answers>,
    expected: usize,
    limit: Duration,
    cancel: Option<Cancel>,
}

impl Pending {
    pub fn new(
        Watch { device, waiting }: Watch,
        submission: Option<wgpu::SubmissionIndex>,
        answers: Arc<Answers>,
        expected: usize,
        limit: Duration,
    ) -> Result<Self> {
        let submission = submission.ok_or_else(|| driver("the queue refused a submission"))?;
        Ok(Self { device, waiting, submission, answers, expected, limit, cancel: host::watching() })
    }

    fn block(&self) -> Result<()> {
        /// After a real loss a callback may never come, so the device is asked again this often.
        const PATIENCE: Duration = Duration::from_millis(100);
        let start = Instant::now();
        while let Some(left) = self.limit.checked_sub(start.elapsed()) {
            self.cancel.as_ref().map_or(Ok(()), Cancel::check)?;
            let wait = wgpu::PollType::Wait {
                submission_index: Some(self.submission.clone()),
                timeout: Some(left.min(PATIENCE)),
            };
            let finished = guarded(&self.device, || match self.device.poll(wait) {
                Err(wgpu::PollError::Timeout) => Ok(false),
                status => status.map(|_| true).map_err(driver),
            })?;
            let grace = if finished { Duration::from_millis(1) } else { Duration::ZERO };
            let received = self.answers.arrived.wait_timeout_while(
                lock(&self.answers.received),
                grace,
                |all| all.len() < self.expected,
            );
            let received = received.unwrap_or_else(PoisonError::into_inner).0.clone();
            if received.len() == self.expected {
                return guarded(&self.device, || {
                    received.into_iter().collect::<std::result::Result<(), _>>().map_err(driver)
                });
            }
        }
        Err(Error::Timeout { limit: self.limit })
    }

    pub async fn finish(self) -> Result<()> {
        if self.waiting == Waiting::Blocking {
            return self.block();
        }
        let shared: Arc<Mutex<Mailbox>> = Arc::default();
        let (pending, to_caller) = (self.clone(), Arc::clone(&shared));
        let watcher = std::thread::Builder::new().name("polymul-wait".into()).spawn(move || {
            let outcome = pending.block();
            // The caller may close the device as soon as it wakes.
            drop(pending);
            let (_, waker) = std::mem::replace(&mut *lock(&to_caller), (Some(outcome), None));
            waker.into_iter().for_each(Waker::wake);
        });
        if watcher.is_err() {
            return self.block();
        }
        std::future::poll_fn(|context| {
            let mut shared = lock(&shared);
            shared.1 = Some(context.waker().clone());
            shared.0.take().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

/// Gives abandoned work a moment to end, since wgpu frees its buffers only then.
pub fn settle(device: &wgpu::Device, limit: Duration) {
    const PATIENCE: Duration = Duration::from_secs(1);
    let wait = wgpu::PollType::Wait { submission_index: None, timeout: Some(PATIENCE.min(limit)) };
    // A device that has failed will say so again in the retry.
    guarded(device, || Ok(device.poll(wait))).ok();
}
