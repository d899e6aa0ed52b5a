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
/// An idle GPU drops its clocks, and its first call after a pause can be several times slower than the next. So work
/// that moves to the GPU stays for a burst: at least [`REMEMBERED`] calls, that take at least this many seconds in all.
const BURST: f64 = 0.05;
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
    /// The try that the GPU is in the middle of.
    burst: Option<Burst>,
}

#[derive(Clone, Copy, Default)]
struct Burst {
    calls: usize,
    seconds: f64,
    /// That of its latest call.
    forecast: f64,
}

impl Burst {
    /// Far larger work would make it cost more than it was allowed.
    fn takes(self, estimate: Estimate) -> bool {
        estimate.gpu <= 4.0 * self.forecast
    }
}

struct Record {
    /// The time over the forecast, for the latest calls.
    ratios: [f64; REMEMBERED],
    is_measured: bool,
    /// Seconds that the other backend has worked since this one last did. It is negative after a burst that took
    /// longer than had been saved for it.
    passed_over: f64,
}

impl Record {
    fn new(ratio: f64) -> Self {
        Self { ratios: [ratio; REMEMBERED], is_measured: false, passed_over: 0.0 }
    }

    fn note(&mut self, ratio: f64) {
        self.ratios.rotate_right(1);
        self.ratios[0] = ratio;
        self.is_measured = true;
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
        let make = || Records { cpu: Record::new(1.0), gpu: Record::new(gpu), burst: None };
        self.records.get_or_make(|| Mutex::new(make()))
    }

    /// Why the work should stay on the CPU, if it should.
    pub fn objection(&self, estimate: Estimate) -> Option<Reason> {
        let Records { cpu, gpu, burst } = &*lock(self.records());
        let setup = if self.single_use && !gpu.is_measured { SETUP } else { 0.0 };
        let (on_cpu, on_gpu) = (cpu.expects(estimate.cpu), gpu.expects(estimate.gpu) + setup);
        let takes_gpu = match on_gpu < on_cpu {
            _ if burst.is_some_and(|burst| burst.takes(estimate)) => true,
            true => cpu.passed_over < PATIENCE * on_cpu,
            false => gpu.passed_over >= PATIENCE * BURST.max(REMEMBERED as f64 * on_gpu),
        };
        (!takes_gpu).then_some(if gpu.is_measured { Reason::Timing } else { Reason::TooSmall })
    }

    /// `time` leaves out the device's set-up.
    pub fn learn(&self, estimate: Estimate, backend: Backend, time: Duration) {
        let Records { cpu, gpu, burst } = &mut *lock(self.records());
        let seconds = time.as_secs_f64();
        if backend != Backend::Gpu {
            cpu.note(seconds / estimate.cpu);
            cpu.passed_over = 0.0;
            gpu.passed_over += seconds;
            *burst = None;
            return;
        }

        let was_slower = gpu.expects(estimate.gpu) >= cpu.expects(estimate.cpu);
        let has_been_idle = cpu.passed_over == 0.0;
        if has_been_idle {
            burst.get_or_insert_default();
        }
        gpu.note(seconds / estimate.gpu);
        cpu.passed_over += seconds;
        gpu.passed_over = if was_slower { gpu.passed_over - PATIENCE * seconds } else { 0.0 };
        if let Some(Burst { calls, seconds: so_far, .. }) = *burst {
            let next =
                Burst { calls: calls + 1, seconds: so_far + seconds, forecast: estimate.gpu };
            *burst = (next.calls < REMEMBERED || next.seconds < BURST).then_some(next);
        }
        if burst.is_none() {
            gpu.passed_over = gpu.passed_over.min(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes that many calls, which take 2 ms on the CPU. `on_gpu` gives the GPU's seconds, from how long it has been
    /// busy. It returns the time on each backend.
    fn run(chooser: &Chooser, calls: usize, on_gpu: impl Fn(f64) -> f64) -> [f64; 2] {
        let estimate = Estimate { cpu: 2e-3, gpu: 1e-3 };
        let (mut totals, mut busy) = ([0.0; 2], 0.0);
        for _ in 0..calls {
            let takes_gpu = chooser.objection(estimate).is_none();
            let (backend, seconds) =
                if takes_gpu { (Backend::Gpu, on_gpu(busy)) } else { (Backend::Cpu, 2e-3) };
            chooser.learn(estimate, backend, Duration::from_secs_f64(seconds));
            busy = if takes_gpu { busy + seconds } else { 0.0 };
            totals[usize::from(takes_gpu)] += seconds;
        }
        totals
    }

    #[test]
    fn a_gpu_that_wins_only_once_it_is_warm_is_found() {
        let warming = |busy| if busy < 0.03 { 5e-3 } else { 1e-3 };
        let [on_cpu, on_gpu] = run(&Chooser::new(false), 1000, warming);
        assert!(on_cpu < 0.05 * on_gpu, "{on_cpu} s against {on_gpu}");

        // It was busy with other work at first.
        let chooser = Chooser::new(false);
        run(&chooser, 100, |_| 5e-3);
        run(&chooser, 3000, warming);
        let [on_cpu, on_gpu] = run(&chooser, 1000, warming);
        assert!(on_cpu < 0.05 * on_gpu, "{on_cpu} s against {on_gpu}");
    }

    #[test]
    fn the_bursts_of_a_slow_gpu_take_under_two_percent() {
        for seconds in [3e-3, 0.1] {
            let slow = |busy| if busy == 0.0 { 10.0 * seconds } else { seconds };
            let [on_cpu, on_gpu] = run(&Chooser::new(false), 500_000, slow);
            assert!((0.005..0.02).contains(&(on_gpu / on_cpu)), "{on_gpu} s against {on_cpu}");
        }
    }
}
