//! One call of the algebra: it is placed on a backend, and starts again on the next if that fails.

use std::cell::{Cell, RefCell};

use super::recorder::Recorder;
use super::{Kept, On};
use crate::arith::field::Value;
use crate::engine::{Engine, Placed, Waiting, Workload, until_done};
use crate::host::checkpoint;
use crate::types::{Error, Report, Result, Verify};

pub struct AlgebraCall<'a, R: Value> {
    pub engine: &'a Engine,
    pub kept: &'a Kept<R>,
    pub operands: &'a [&'a [R]],
    /// The least length that matters to the work. If a GPU or the full check was asked for, it must come to some product.
    pub size: usize,
    pub workload: Workload,
    pub waiting: Waiting,
}

/// One try at a call.
struct Try<'a, R: Value> {
    call: &'a AlgebraCall<'a, R>,
    on: On<'a, R>,
}

impl<'a, R: Value> AlgebraCall<'a, R> {
    /// Places the `work`, and runs it until it succeeds or nowhere is left.
    pub async fn run<T>(
        &'a self,
        mut work: impl AsyncFnMut(&On<'a, R>) -> Result<T>,
    ) -> Result<(T, Report)> {
        let mut current = self.start(self.place()?, true);
        Ok(until_done!(current, work(&current.on).await))
    }

    /// The same, for work that waits for the device. To move a future about would be a third of a short call.
    pub fn run_now<T>(&'a self, mut work: impl FnMut(&On<'a, R>) -> Result<T>) -> Result<T> {
        let mut current = self.start(self.place()?, true);
        Ok(until_done!(current, work(&current.on)).0)
    }

    #[inline]
    fn place(&self) -> Result<Placed<'a>> {
        // A caller's loop of many short calls may be long.
        checkpoint()?;
        self.engine.place_algebra(self.workload, R::WORDS, self.kept.primes, self.waiting)
    }

    #[inline(always)]
    fn start(&'a self, placed: Placed<'a>, may_record: bool) -> Try<'a, R> {
        // Smaller work would leave a device idle, and a trip of its own is worth only far larger work.
        let worthwhile = if self.workload.branches { 1 << 16 } else { 1 << 13 };
        let most_plain =
            if placed.is_unchecked_on_cpu() { usize::MAX } else { (self.size / 4).max(1) };
        let records = may_record && placed.takes_scripts();
        let on = On {
            field: self.kept.rows.field,
            rows: &self.kept.rows,
            kept: self.kept,
            host: &self.engine.cpu.host,
            operands: self.operands,
            placed: RefCell::new(Some(placed)),
            recorder: records.then(|| Box::new(RefCell::new(Recorder::new()))),
            least_on_device: most_plain.min(worthwhile),
            plain_sizes: [1, most_plain],
            most_at_once: usize::MAX,
            verifies: self.engine.verify != Verify::Off,
            is_unchecked: Cell::new(false),
        };
        Try { call: self, on }
    }
}

impl<R: Value> Try<'_, R> {
    fn fall_back(self, error: Error) -> Result<Self> {
        let placed = self.on.placed.into_inner().expect("no script is on its way");
        // What does not fit goes product by product, and the engine cuts those as it must.
        Ok(match error {
            Error::DeviceLimit { .. } if self.on.recorder.is_some() => {
                self.call.start(placed, false)
            }
            _ => self.call.start(placed.fall_back(error)?, true),
        })
    }

    #[inline(always)]
    fn conclude(self) -> Report {
        self.on.placed.into_inner().expect("no script is on its way").conclude()
    }
}
