//! `Auto` on a clock of the test's own, which makes either backend as fast as the test likes.

use std::convert::identity;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::{on_gpu, random};
use crate::{Backend, Builder, Multiplier, Reason, Ring, Shape, last_report};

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
            self.multiplier.multiply_mod(&a, &a, 998_244_353).unwrap();
            assert_eq!(last_report().unwrap().backend(), backend);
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
fn a_slower_gpu_is_tried_again_in_the_end() {
    let Some(timed) = Timed::new(None, identity) else { return };
    assert_eq!(timed.calls(10, [900_000, 1_000_000]).len(), 3);
    let on_gpu = timed.calls(70, [900_000, 300_000]);
    assert!(on_gpu[0] > 50 && on_gpu.iter().copied().eq(on_gpu[0]..70), "{on_gpu:?}");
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
        plan.multiply(&random(0, a), &random(1, b)).unwrap();
        last_report().map(|report| report.backend())
    };
    let Some(one_prime) = backend(998_244_353, [1 << 17; 2]) else { return };
    assert_eq!(one_prime, Backend::Cpu);
    assert_eq!(backend(1_000_000_007, [1 << 17; 2]), Some(Backend::Gpu));
    assert_eq!(backend(998_244_353, [2_000_000, 3]), Some(Backend::Cpu));
}
