//! The time of a call, and its shares.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use polymul::wgpu;

/// A call that can be made again and again.
pub type Call<'a> = Box<dyn FnMut() -> Result<OnDevice> + 'a>;

/// What a call says of the device's part in it. On the CPU that is nothing.
#[derive(Clone, Copy, Default)]
pub struct OnDevice {
    /// From the submission until the result is back.
    pub time: Duration,
    pub kernel_time: Option<Duration>,
    /// That the kernels read and wrote.
    pub bytes: u64,
}

impl OnDevice {
    /// Of this thread's latest call.
    pub fn reported() -> Result<Self> {
        let report = polymul::last_report().context("the call left no report")?;
        let (time, kernel_time) = (report.device_time(), report.kernel_time());
        Ok(Self { time, kernel_time, bytes: 4 * report.global_words() })
    }

    /// Submits the `encoder`, and waits for it.
    pub fn of_submitting(
        (device, queue): (&wgpu::Device, &wgpu::Queue),
        encoder: wgpu::CommandEncoder,
        bytes: u64,
    ) -> Result<Self> {
        let commands = encoder.finish();
        let start = Instant::now();
        let submission_index = queue.submit([commands]);
        let timeout = Some(Duration::from_secs(60));
        device.poll(wgpu::PollType::Wait { submission_index, timeout })?;
        let time = start.elapsed();
        Ok(Self { time, kernel_time: Some(time), bytes })
    }
}

#[derive(Clone, Copy)]
pub struct Timing {
    pub total: Duration,
    pub device: OnDevice,
}

impl Timing {
    /// The call with the median time. They follow a first that is not timed, and one another, so that a GPU is warm.
    pub fn of(mut call: Call<'_>) -> Result<Self> {
        call()?;
        let (begun, mut calls) = (Instant::now(), Vec::new());
        while calls.len() < 3 || begun.elapsed() < Duration::from_millis(200) {
            let start = Instant::now();
            let device = call()?;
            calls.push(Self { total: start.elapsed(), device });
        }
        calls.sort_by_key(|call| call.total);
        Ok(calls[calls.len() / 2])
    }

    /// The host's part that the device's did not hide.
    pub fn on_host(&self) -> Duration {
        self.total.saturating_sub(self.device.time)
    }

    /// The device's part that was no kernel's: copies, and the trip there and back.
    pub fn in_transfers(&self) -> Option<Duration> {
        Some(self.device.time.saturating_sub(self.device.kernel_time?))
    }

    /// In GB/s. With no timestamps, the transfers count as the kernels' time.
    pub fn rate(&self) -> f64 {
        let time = self.device.kernel_time.unwrap_or(self.device.time);
        self.device.bytes as f64 / time.as_secs_f64() / 1e9
    }
}

pub fn ms(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
