//! Faults in a tree that stays on a GPU, at every level.

use super::faults::{cpu, injector};
use super::{on_gpu, sweep};
use crate::gpu::device::faults::Fault;
use crate::{Backend, Error, Multiplier, Reason, Verify, last_report};

const LEN: usize = 150;
const P: u32 = 998_244_353;

type Call = fn(&Multiplier, u32, [Vec<u32>; 2]) -> Result<Vec<u32>, Error>;

const CALLS: [Call; 4] = [
    |m, prime, [roots, _]| m.algebra(prime)?.from_roots(&roots),
    |m, prime, [points, f]| m.algebra(prime)?.evaluate(&f, &points),
    |m, prime, [points, values]| m.algebra(prime)?.interpolate(&points, &values),
    |m, prime, [_, terms]| m.algebra(prime)?.product(&Vec::from_iter(terms.chunks(4))),
];

/// Points that differ modulo any prime past 256, and any words.
fn operands(seed: u64) -> [Vec<u32>; 2] {
    let mut points = Vec::from_iter(0..257);
    fastrand::Rng::with_seed(seed).shuffle(&mut points);
    [points[..LEN].to_vec(), super::random(seed, LEN)]
}

fn gpu(backend: Backend) -> Option<Multiplier> {
    Some(on_gpu(backend)?.build().unwrap())
}

/// The device's buffers then hold a right tree for other operands. It gives the dispatches.
fn run_soundly(gpu: &Multiplier, call: Call, prime: u32, seed: u64) -> usize {
    injector(gpu).set(None);
    let expected = call(&cpu(), prime, operands(seed)).unwrap();
    assert_eq!(call(gpu, prime, operands(seed)), Ok(expected));
    let report = last_report().unwrap();
    assert_eq!((report.backend(), report.verified()), (Backend::Gpu, Verify::Quick));
    report.dispatches() as usize
}

#[test]
fn a_skipped_step_at_any_level_or_a_wrong_word_is_caught() {
    let (Some(gpu), mut rng) = (gpu(Backend::Gpu), fastrand::Rng::with_seed(0)) else { return };
    for (index, call) in CALLS.into_iter().enumerate() {
        for (prime, step) in [(P, 1), (1_000_000_007, 7)] {
            let dispatches = run_soundly(&gpu, call, prime, 0);
            let skipped =
                (0..dispatches).step_by(step).chain([dispatches - 1]).map(Fault::SkippedDispatch);
            let flips =
                (0..32).step_by(step).map(|bit| Fault::FlippedBit { word: 37 * bit as usize, bit });
            for fault in sweep::sample(3, index, skipped.chain(flips))
                .chain([Fault::ZeroedBuffer, Fault::StaleBuffer])
            {
                run_soundly(&gpu, call, prime, rng.u64(..));
                injector(&gpu).set(Some(fault));
                let outcome = call(&gpu, prime, operands(rng.u64(..)));
                assert_eq!(
                    outcome.err(),
                    Some(Error::Mismatch),
                    "{fault:?} in {index} mod {prime}"
                );
            }
        }
    }
}

/// All that follows then agrees with the error, and it is in range.
#[test]
fn one_wrong_coefficient_of_a_low_or_a_high_node_is_caught() {
    let [Some(low), Some(high)] = [(); 2].map(|()| gpu(Backend::Gpu)) else { return };
    fn with_one_more(source: String, condition: &str) -> String {
        let wrong =
            format!("sum = plus(sum, triple_of(vec4u(points.index == LANES) * u32({condition})));");
        source.replace("    let write = place(", &format!("{wrong} let write = place("))
    }
    injector(&low)
        .rewrite_shaders(|it| with_one_more(it, "TASK == TASK_PRODUCT && params.turns == 4u"));
    injector(&high).rewrite_shaders(|it| with_one_more(it, "params.log_len == 7u"));
    for (index, call) in CALLS.into_iter().enumerate() {
        for gpu in [&low, &high] {
            assert_eq!(call(gpu, P, operands(1)).err(), Some(Error::Mismatch), "{index}");
        }
    }
}

/// A check in the prime's own field would miss half of these. With repeated points, errors could cancel.
#[test]
fn the_check_holds_modulo_two_and_for_repeated_points() {
    let Some(gpu) = gpu(Backend::Gpu) else { return };
    for call in [CALLS[0], CALLS[1], CALLS[3]] {
        run_soundly(&gpu, call, 2, 0);
        for word in 0..8 {
            injector(&gpu).set(Some(Fault::FlippedBit { word, bit: 0 }));
            assert_eq!(call(&gpu, 2, operands(word as u64)).err(), Some(Error::Mismatch));
        }
    }
    injector(&gpu).set(None);
    injector(&gpu).corrupt_results(|words| [words[0], words[1]] = [words[0] + 1, words[1] - 1]);
    let [mut points, f] = operands(1);
    points[0] = points[1];
    assert_eq!(CALLS[1](&gpu, P, [points, f]), Err(Error::Mismatch));
}

#[test]
fn auto_answers_from_the_cpu_after_a_wrong_tree() {
    for call in sweep::sample(4, 1, CALLS) {
        let (Some(auto), expected) = (gpu(Backend::Auto), call(&cpu(), P, operands(1))) else {
            return;
        };
        run_soundly(&auto, call, P, 0);
        injector(&auto).set(Some(Fault::SkippedDispatch(2)));
        assert_eq!(call(&auto, P, operands(1)), expected);
        let report = last_report().unwrap();
        assert_eq!((report.backend(), report.reason()), (Backend::Cpu, Reason::DeviceFailed));
    }
}

#[test]
fn a_tree_takes_one_trip_and_goes_in_parts_when_memory_is_short() {
    let Some(gpu) = gpu(Backend::Gpu) else { return };
    for call in CALLS {
        run_soundly(&gpu, call, P, 0);
        let before = *injector(&gpu).counts();
        run_soundly(&gpu, call, P, 1);
        let after = *injector(&gpu).counts();
        assert_eq!((after.trips, after.allocations), (before.trips + 1, before.allocations));
    }

    let (points, f) = (super::random(1, 1 << 14), super::random(2, 1 << 14));
    let expected = cpu().algebra(P).unwrap().evaluate(&f, &points);
    injector(&gpu).set(Some(Fault::OutOfMemoryPast(1 << 17)));
    assert_eq!(gpu.algebra(P).unwrap().evaluate(&f, &points), expected);
    assert_eq!(last_report().unwrap().backend(), Backend::Gpu);
}
