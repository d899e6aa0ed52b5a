//! How `Auto` chooses a backend for large work: by forecasts, scaled by the times of its own calls.

use std::sync::Mutex;
use std::time::Duration;

use once_cell::race::OnceBox;
use web_time::Instant;

use super::forecast::Forecast;
use crate::host::{PerProcess, lock};
use crate::types::{Backend, Reason};

/// A backend is judged by the best of this many calls, so that neither a driver's lazy set-up nor a
/// busy moment decides.
const REMEMBERED: usize = 3;
/// Until it is measured, a GPU is taken to need this share of its forecast, so that it gets a try.
const OPTIMISM: f64 = 0.25;
/// The slower backend gets another try once the faster has worked this many times as long as that
/// try should take. So tries cost under 2%, and a change in either is noticed.
const PATIENCE: f64 = 64.0;
/// Finding an adapter, opening it and compiling a product's kernels, in seconds.
const SETUP: f64 = 0.5;

pub type Clock = Box<dyn Fn() -> Duration + Send + Sync>;

pub struct Chooser {
    single_use: bool,
    pub clock: Clock,
    records: PerProcess<Mutex<Records>>,
}

struct Records {
    cpu: Record,
    gpu: Record,
}

struct Record {
    /// The time over the forecast, for the latest calls.
    ratios: [f64; REMEMBERED],
    is_measured: bool,
    /// Seconds that the other backend has worked since this one last did.
    passed_over: f64,
}

impl Record {
    fn new(ratio: f64) -> Self {
        Self { ratios: [ratio; REMEMBERED], is_measured: false, passed_over: 0.0 }
    }

    fn expects(&self, forecast: f64) -> f64 {
        forecast * self.ratios.into_iter().fold(f64::INFINITY, f64::min)
    }
}

/// Large work, in seconds on each backend.
#[derive(Clone, Copy)]
pub struct Estimate {
    cpu: f64,
    gpu: f64,
}

impl Estimate {
    pub fn new(forecast: Forecast, threads: usize) -> Self {
        Self { cpu: forecast.on_cpu(threads), gpu: forecast.on_gpu() }
    }
}

impl Chooser {
    pub fn new(single_use: bool) -> Self {
        // Read on first use, so that work on the CPU alone needs no clock, which WebAssembly may lack.
        let epoch = OnceBox::new();
        let clock = Box::new(move || epoch.get_or_init(|| Box::new(Instant::now())).elapsed());
        Self { single_use, clock, records: PerProcess::new() }
    }

    pub fn now(&self) -> Duration {
        (self.clock)()
    }

    fn records(&self) -> &Mutex<Records> {
        let gpu = if self.single_use { 1.0 } else { OPTIMISM };
        self.records
            .get_or_make(|| Mutex::new(Records { cpu: Record::new(1.0), gpu: Record::new(gpu) }))
    }

    /// Why the work should stay on the CPU, if it should.
    pub fn objection(&self, estimate: Estimate) -> Option<Reason> {
        let Records { cpu, gpu } = &*lock(self.records());
        let setup = if self.single_use && !gpu.is_measured { SETUP } else { 0.0 };
        let (on_cpu, on_gpu) = (cpu.expects(estimate.cpu), gpu.expects(estimate.gpu) + setup);
        let takes_gpu = match on_gpu < on_cpu {
            true => cpu.passed_over < PATIENCE * on_cpu,
            false => gpu.passed_over >= PATIENCE * on_gpu,
        };
        (!takes_gpu).then_some(if gpu.is_measured { Reason::Timing } else { Reason::TooSmall })
    }

    /// `time` leaves out the device's set-up.
    pub fn learn(&self, estimate: Estimate, backend: Backend, time: Duration) {
        let Records { cpu, gpu } = &mut *lock(self.records());
        let (ran, idle, forecast) = match backend {
            Backend::Gpu => (gpu, cpu, estimate.gpu),
            _ => (cpu, gpu, estimate.cpu),
        };
        ran.ratios.rotate_right(1);
        ran.ratios[0] = time.as_secs_f64() / forecast;
        (ran.is_measured, ran.passed_over) = (true, 0.0);
        idle.passed_over += time.as_secs_f64();
    }
}
