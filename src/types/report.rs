//! Where a call ran, why, and what it cost.

use std::cell::Cell;
use std::fmt;
use std::time::Duration;

use crate::types::{Backend, Verify};

thread_local! {
    static LAST: Cell<Option<Report>> = const { Cell::new(None) };
}

/// The report of the latest product or transform that succeeded on this thread.
///
/// This is how to ask about the calls that return a `Vec`.
///
/// ```
/// polymul::gpu_multiply(&[1, 2], &[3, 4])?;
/// let report = polymul::last_report().unwrap();
/// println!("ran on the {}: {}", report.backend(), report.reason());
/// # Ok::<(), polymul::Error>(())
/// ```
pub fn last_report() -> Option<Report> {
    LAST.get()
}

/// Why a call ran where it did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The builder or `POLYMUL_BACKEND` named this backend.
    Requested,
    /// The work is large enough to pay for the transfer to a GPU.
    LargeEnough,
    /// The work is too small to pay for a GPU, or below
    /// [`Builder::gpu_threshold`](crate::Builder::gpu_threshold).
    TooSmall,
    /// The machine has no adapter.
    NoAdapter,
    /// The best adapter is a software one, which is slower than the CPU backend.
    SoftwareAdapter,
    /// The device's limits are too low for this work.
    DeviceLimit,
    /// The device failed, in this call or an earlier one.
    DeviceFailed,
    /// Earlier calls have shown the CPU to be faster for such work, or it is due to be timed again.
    Timing,
    /// The device had too little free memory for this call. Later calls try it again.
    DeviceOutOfMemory,
    /// This process was forked from one that had used the GPU.
    Forked,
    /// In a browser, the multiplier or the call was not asynchronous, and so could not wait for the GPU.
    WouldBlock,
    /// The device is being opened in the background, or its shaders compiled. Later calls try it.
    SettingUp,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Requested => "this backend was asked for",
            Self::LargeEnough => "the work is large enough for the GPU",
            Self::TooSmall => "the work is too small to pay for a transfer",
            Self::NoAdapter => "there is no GPU adapter",
            Self::SoftwareAdapter => "the adapter is a software one, slower than the CPU backend",
            Self::DeviceLimit => "the GPU's limits are too low",
            Self::DeviceFailed => "the GPU failed",
            Self::Timing => "the times of earlier calls call for the CPU",
            Self::DeviceOutOfMemory => "the GPU is out of memory",
            Self::Forked => "this process was forked from one that has used the GPU",
            Self::WouldBlock => "in a browser only asynchronous calls can use the GPU",
            Self::SettingUp => "the GPU is being set up in the background",
        })
    }
}

/// What one call asked of the device.
#[derive(Debug, Clone, Copy, Default)]
pub struct GpuWork {
    pub dispatches: u64,
    pub barriers: u64,
    pub multiplications: u64,
    pub global_words: u64,
    /// Making pipelines, tables and buffers, which a warm call finds ready.
    pub setup_time: Duration,
    pub device_time: Duration,
    pub kernel_time: Option<Duration>,
}

impl std::ops::AddAssign for GpuWork {
    fn add_assign(&mut self, other: Self) {
        self.dispatches += other.dispatches;
        self.barriers += other.barriers;
        self.multiplications += other.multiplications;
        self.global_words += other.global_words;
        self.setup_time += other.setup_time;
        self.device_time += other.device_time;
        self.kernel_time =
            self.kernel_time.into_iter().chain(other.kernel_time).reduce(|a, b| a + b);
    }
}

/// Where a product or transform ran, why, and what it cost.
///
/// The GPU's counts come from the plan that ran, so they are the same on any device with the same
/// limits and [`Tuning`](crate::Tuning). On the CPU they are 0.
#[derive(Debug, Clone, Copy)]
pub struct Report {
    pub(crate) backend: Backend,
    pub(crate) reason: Reason,
    pub(crate) verified: Verify,
    pub(crate) primes: usize,
    pub(crate) transform_len: usize,
    pub(crate) work: GpuWork,
}

impl Report {
    pub(crate) fn new(backend: Backend, reason: Reason) -> Self {
        Self {
            backend,
            reason,
            verified: Verify::Off,
            primes: 0,
            transform_len: 0,
            work: GpuWork::default(),
        }
    }

    /// Makes this the thread's [`last_report`].
    pub(crate) fn publish(self) -> Self {
        LAST.set(Some(self));
        self
    }

    /// [`Backend::Gpu`] or [`Backend::Cpu`], never `Auto`.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// Why it ran there.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The check that the result passed.
    pub fn verified(&self) -> Verify {
        self.verified
    }

    /// The number of primes that it was computed modulo, or 0 if it needed no transform.
    pub fn primes(&self) -> usize {
        self.primes
    }

    /// The length of the longest transform, or 0 if it needed none.
    pub fn transform_len(&self) -> usize {
        self.transform_len
    }

    /// Compute dispatches.
    pub fn dispatches(&self) -> u64 {
        self.work.dispatches
    }

    /// Workgroup barriers along one path through all the passes.
    pub fn barriers(&self) -> u64 {
        self.work.barriers
    }

    /// Modular multiplications in all, those that make twiddles included.
    pub fn multiplications(&self) -> u64 {
        self.work.multiplications
    }

    /// 32-bit words that the kernels read from and wrote to global memory, twiddles included.
    pub fn global_words(&self) -> u64 {
        self.work.global_words
    }

    /// The time during which the device had work: from submission until the host took the result. The
    /// rest of the call is work on the host that did not overlap it.
    pub fn device_time(&self) -> Duration {
        self.work.device_time
    }

    /// The kernels' share of [`device_time`](Self::device_time), if
    /// [`Builder::profile`](crate::Builder::profile) is on and the device gave timestamps.
    pub fn kernel_time(&self) -> Option<Duration> {
        self.work.kernel_time
    }
}
