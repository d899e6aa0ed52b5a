//! `Auto` on a clock of the test's own, which makes either backend as fast as the test likes.

use std::convert::identity;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::faults::injector;
use super::{on_gpu, random};
use crate::gpu::device::faults::Fault;
use crate::{Backend, Builder, Multiplier, Reason, Report, Ring, Shape, last_report};

/// The report of the first such `call` that has not found the device being set up.
fn once_set_up(multiplier: &Multiplier, call: impl Fn()) -> Report {
    let reports = (0..3).map(|_| {
        call();
        multiplier.engine().placer.wait_for_set_up();
        last_report().unwrap()
    });
    { reports }.find(|report| report.reason() != Reason::SettingUp).unwrap()
}

struct Timed {
    multiplier: Multiplier,
    /// The microseconds that pass between two readings of the clock.
    tick: Arc<AtomicU64>,
}

impl Timed {
    fn new(threshold: Option<usize>, change: impl FnOnce(Builder) -> Builder) -> Option<Self> {
        let mut engine = change(on_gpu(Backend::Auto)?.threads(1)).engine().unwrap();
        engine.placer.policy.gpu_threshold = threshold;
        let (tick, now) = (Arc::new(AtomicU64::new(0)), AtomicU64::new(0));
        let step = tick.clone();
        engine.placer.chooser.clock =
            Box::new(move || Duration::from_micros(now.fetch_add(step.load(Relaxed), Relaxed)));
        Some(Self { multiplier: Multiplier::new(engine).unwrap(), tick })
    }

    /// Makes large calls that seem to take these milliseconds, and says which ran on the GPU.
    fn calls(&self, count: usize, [on_cpu, on_gpu]: [u64; 2]) -> Vec<usize> {
        let a = random(0, 270_000);
        let runs_on_gpu = |_: &usize| {
            let (backend, _) = self.multiplier.placement(2 * a.len()).unwrap();
            self.tick.store(1000 * if backend == Backend::Gpu { on_gpu } else { on_cpu }, Relaxed);
            let report = once_set_up(&self.multiplier, || {
                self.multiplier.multiply_mod(&a, &a, 998_244_353).unwrap();
            });
            assert_eq!(report.backend(), backend);
            backend == Backend::Gpu
        };
        (0..count).filter(runs_on_gpu).collect()
    }
}

#[test]
fn a_faster_gpu_is_kept_and_left_once_it_slows_down() {
    let Some(timed) = Timed::new(None, identity) else { return };
    // These are long enough that the real set-up, which is taken off, changes nothing.
    let on_gpu = timed.calls(40, [900_000, 300_000]);
    assert!(on_gpu.len() >= 35 && on_gpu.ends_with(&[38, 39]), "{on_gpu:?}");

    assert_eq!(timed.calls(10, [900_000, 2_000_000]), [0, 1, 2]);
    assert_eq!(last_report().unwrap().reason(), Reason::Timing);
}

#[test]
#[ignore = "slow; scripts/check-thorough runs it"]
fn a_slower_gpu_is_tried_again_in_the_end() {
    let Some(timed) = Timed::new(None, identity) else { return };
    assert_eq!(timed.calls(10, [900_000, 1_000_000]).len(), 3);
    let on_gpu = timed.calls(215, [900_000, 300_000]);
    assert!(on_gpu[0] > 150 && on_gpu.iter().copied().eq(on_gpu[0]..215), "{on_gpu:?}");
}

#[test]
fn a_threshold_is_obeyed_whatever_the_times() {
    for (threshold, on_gpu) in [(1000, 6), (1 << 20, 0)] {
        let Some(timed) = Timed::new(Some(threshold), identity) else { return };
        assert_eq!(timed.calls(6, [1, 1_000_000]).len(), on_gpu);
    }
}

#[test]
fn a_single_call_must_also_pay_for_the_setup() {
    let Some(timed) = Timed::new(None, |builder| builder.single_use(true)) else {
        return;
    };
    assert_eq!(timed.multiplier.placement(1 << 24), Ok((Backend::Cpu, Reason::TooSmall)));
    assert_eq!(timed.multiplier.placement(1 << 28), Ok((Backend::Gpu, Reason::LargeEnough)));
}

#[test]
fn the_ring_and_the_shape_count_and_not_only_the_length() {
    let backend = |modulus: u32, [a, b]: [usize; 2]| {
        let multiplier = Timed::new(None, identity)?.multiplier;
        let plan = multiplier.plan(Ring::modulo(modulus), Shape::linear(a, b)).unwrap();
        let call = || drop(plan.multiply(&random(0, a), &random(1, b)).unwrap());
        Some(once_set_up(&multiplier, call).backend())
    };
    let Some(one_prime) = backend(998_244_353, [1 << 17; 2]) else { return };
    assert_eq!(one_prime, Backend::Cpu);
    assert_eq!(backend(1_000_000_007, [1 << 17; 2]), Some(Backend::Gpu));
    assert_eq!(backend(998_244_353, [2_000_000, 3]), Some(Backend::Cpu));
}

#[test]
fn each_new_shader_is_waited_for_by_nobody_and_those_calls_teach_nothing() {
    let Some(Timed { multiplier, .. }) = Timed::new(None, identity) else { return };
    let a = random(0, 270_000);
    let reason = |modulus| {
        multiplier.multiply_mod(&a, &a, modulus).unwrap();
        multiplier.engine().placer.wait_for_set_up();
        last_report().unwrap().reason()
    };
    // The clock stands still. Had it learned from these that the CPU takes no time, it would not try the GPU.
    assert_eq!([(); 2].map(|()| reason(998_244_353)), [Reason::SettingUp; 2]);
    assert_eq!(reason(998_244_353), Reason::LargeEnough);
    assert_eq!(reason(1_000_000_007), Reason::SettingUp);
    assert_eq!(reason(1_000_000_007), Reason::LargeEnough);
}

#[test]
fn a_fault_in_the_background_retires_the_device() {
    let Some(Timed { multiplier, .. }) = Timed::new(None, identity) else { return };
    injector(&multiplier).set(Some(Fault::BrokenShader));
    let a = random(0, 270_000);
    let call = || drop(multiplier.multiply_mod(&a, &a, 998_244_353).unwrap());
    assert_eq!(once_set_up(&multiplier, call).reason(), Reason::DeviceFailed);
}
