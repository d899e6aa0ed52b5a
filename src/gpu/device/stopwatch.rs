//! The kernels' own time, from two timestamps around them.

use std::time::Duration;

use wgpu::BufferUsages as Usage;

use super::guard::guarded;
use super::memory::release;
use super::platform::{self, Watch};
use super::transfer::{READBACK, Returned};
use super::{Gpu, Waiting};
use crate::types::Result;

pub struct Stopwatch(wgpu::QuerySet);

impl Stopwatch {
    /// `None` unless profiling is on and the device has timestamp queries.
    pub fn new(gpu: &Gpu) -> Result<Option<Self>> {
        if !gpu.options.profile || !gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY)
        {
            return Ok(None);
        }
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        guarded(&gpu.device, || Ok(Some(Self(gpu.device.create_query_set(&descriptor)))))
    }

    /// For a pass that may be a program's first, its last, both or neither.
    pub fn writes(
        &self,
        is_first: bool,
        is_last: bool,
    ) -> Option<wgpu::ComputePassTimestampWrites<'_>> {
        (is_first || is_last).then(|| wgpu::ComputePassTimestampWrites {
            query_set: &self.0,
            beginning_of_pass_write_index: is_first.then_some(0),
            end_of_pass_write_index: is_last.then_some(1),
        })
    }

    /// Call it once the passes have finished: on Metal, timestamps that are resolved in the submission
    /// that wrote them are often zero.
    pub async fn read(&self, gpu: &Gpu, waiting: Waiting) -> Result<Option<Duration>> {
        let watch = Watch::begin(&gpu.device, waiting)?;
        let resolved =
            gpu.memory.pooled(&gpu.memory.idle, 4, Usage::QUERY_RESOLVE | Usage::COPY_SRC)?;
        let readback = gpu.memory.pooled(&gpu.memory.idle, 4, READBACK)?;
        let resolve = |_, encoder: &mut wgpu::CommandEncoder| {
            encoder.resolve_query_set(&self.0, 0..2, &resolved, 0);
            encoder.copy_buffer_to_buffer(&resolved, 0, &readback, 0, None);
        };
        let pending = gpu.submit(watch, 1, resolve, &[(&readback, wgpu::MapMode::Read)])?;
        gpu.wait(pending).await?;
        release(&gpu.memory.idle, [resolved]);

        let mut ticks = [0_u64; 2];
        Returned::new(gpu, readback, 4)?.copy(0, bytemuck::cast_slice_mut(&mut ticks));
        #[cfg(test)]
        gpu.faults().after_timing(&mut ticks);
        Ok(between(ticks, gpu.queue.get_timestamp_period()))
    }
}

impl Drop for Stopwatch {
    fn drop(&mut self) {
        if platform::MUST_DESTROY {
            self.0.destroy();
        }
    }
}

/// `None` if a timestamp was not written, or they are not in order. `period` is in nanoseconds.
fn between([begin, end]: [u64; 2], period: f32) -> Option<Duration> {
    let ticks = end.checked_sub(begin).filter(|_| begin != 0)?;
    Some(Duration::from_nanos((ticks as f64 * f64::from(period)) as u64))
        .filter(|time| !time.is_zero())
}

#[test]
fn only_two_timestamps_in_order_give_a_time() {
    assert_eq!(between([100, 350], 2.0), Some(Duration::from_nanos(500)));
    for ticks in [[0, 0], [0, 350], [100, 0], [100, 100], [350, 100]] {
        assert_eq!(between(ticks, 2.0), None);
    }
}
