//! The placer alone: no engine, and no work but its size.

use std::time::Duration;

use super::on_gpu;
use crate::gpu::device::Options;
use crate::host::Threads;
use crate::placement::{Attempt, Device, Origin, Placer, Policy};
use crate::{Backend, Error, Reason};

/// It takes any adapter, for work of 100 coefficients or more.
fn placer(backend: Backend) -> Option<Placer> {
    on_gpu(backend).map(drop)?;
    let policy = Policy { backend, gpu_threshold: Some(100), single_use: false, learns: true };
    let options = Options {
        budget: 0,
        timeout: Duration::MAX,
        profile: false,
        tuning: None,
        tile_bytes: None,
    };
    Some(Placer::new(policy, Device::new(Origin::Named, None, options)))
}

fn place(placer: &Placer, len: usize) -> Result<Attempt, Error> {
    placer
        .place([len; 2], &Threads::new(None), false, || unreachable!("a threshold weighs nothing"))
}

fn reason(attempt: Result<Attempt, Error>) -> Result<Reason, Error> {
    attempt.map(|attempt| attempt.report.reason)
}

#[test]
fn small_work_seeks_no_device() {
    let Some(placer) = placer(Backend::Auto) else { return };
    assert_eq!(reason(place(&placer, 99)), Ok(Reason::TooSmall));
    assert!(!placer.device.was_sought());
    assert!(place(&placer, 100).unwrap().gpu.is_some());
}

#[test]
fn what_follows_an_error_and_what_the_next_call_then_gets() {
    let limit = Error::DeviceLimit { what: "", needed: 2, limit: 1 };
    let (gpu, failed, forced) = (Reason::LargeEnough, Reason::DeviceFailed, Reason::Requested);
    for (backend, error, now, next) in [
        (Backend::Auto, Error::Mismatch, Ok(failed), Ok(failed)),
        (Backend::Auto, limit, Ok(Reason::DeviceLimit), Ok(gpu)),
        (Backend::Auto, Error::Cancelled, Err(Error::Cancelled), Ok(gpu)),
        (Backend::Gpu, Error::Mismatch, Err(Error::Mismatch), Ok(forced)),
        (Backend::Gpu, Error::DeviceLost, Err(Error::DeviceLost), Err(Error::DeviceLost)),
        (Backend::Cpu, Error::Mismatch, Err(Error::Mismatch), Ok(forced)),
    ] {
        let Some(placer) = placer(backend) else { return };
        assert_eq!(reason(placer.fall_back(place(&placer, 100).unwrap(), error)), now);
        assert_eq!(reason(place(&placer, 100)), next);
    }
}

#[test]
fn a_lack_of_memory_shrinks_the_buffers_before_the_cpu_is_taken() {
    let Some(placer) = placer(Backend::Auto) else { return };
    let (mut attempt, mut allowed) = (place(&placer, 100).unwrap(), Vec::new());
    while let Some(geometry) = attempt.geometry() {
        attempt.largest_buffer = geometry.max_words.min(4096);
        allowed.push(attempt.largest_buffer);
        attempt = placer.fall_back(attempt, Error::DeviceOutOfMemory).unwrap();
    }
    assert_eq!(allowed, [4096, 4096, 1024, 256, 64]);
    assert_eq!(attempt.report.reason, Reason::DeviceOutOfMemory);
}
