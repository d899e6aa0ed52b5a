//! Injected faults: each is a typed error on `Gpu`, and the right answer from the CPU on `Auto`.

use std::cell::Cell;
use std::time::Duration;

use crate::arith::words::{Format, Target};
use crate::engine::product::{Request, WordPlan};
use crate::engine::{Waiting, Work};
use crate::gpu::device::faults::{Fault, Injector};
use crate::recipe::Problem;
use crate::tests::{on_gpu, random};
use crate::{Backend, Error, Field, Multiplier, Reason, Ring, Shape, Verify, last_report};

const P: u32 = 998_244_353;

pub fn injector(multiplier: &Multiplier) -> &Injector {
    multiplier.engine().placer.device.opened().faults()
}

pub fn cpu() -> Multiplier {
    Multiplier::builder().backend(Backend::Cpu).build().unwrap()
}

/// Products of seeded operands, with a different result for each seed.
pub fn product(
    multiplier: &Multiplier,
    modulus: u32,
    (shape, len): (Shape, usize),
    seed: u64,
) -> Result<Vec<u32>, Error> {
    multiplier.plan(Ring::modulo(modulus), shape)?.multiply(&random(seed, len), &random(!seed, len))
}

fn wrong_results() -> impl Iterator<Item = Fault> {
    let mut rng = fastrand::Rng::with_seed(0);
    let flips = (0..32).map(move |bit| Fault::FlippedBit { word: rng.usize(..), bit });
    [Fault::ZeroedBuffer, Fault::StaleBuffer, Fault::FlippedBit { word: 0, bit: 0 }]
        .into_iter()
        .chain(flips)
}

#[test]
fn the_default_check_catches_wrong_results_in_every_ring_and_shape() {
    let Some(gpu) = on_gpu(Backend::Gpu).map(|builder| builder.build().unwrap()) else { return };
    let shapes = [
        (Shape::linear(700, 700), 700),
        (Shape::negacyclic(512), 512),
        (Shape::cyclic(509).batch(11), 11 * 509),
    ];
    for modulus in [P, 12289, 2, 1 << 16, 1_000_000_007] {
        for shape in shapes {
            for fault in wrong_results() {
                injector(&gpu).set(None);
                product(&gpu, modulus, shape, 1).unwrap();
                injector(&gpu).set(Some(fault));
                assert_eq!(
                    product(&gpu, modulus, shape, 2),
                    Err(Error::Mismatch),
                    "{fault:?} mod {modulus} in {shape:?}"
                );
            }
        }
    }
}

#[test]
fn a_wrong_coefficient_of_one_item_or_a_wrong_word_of_a_kept_key_is_caught() {
    let Some(gpu) = on_gpu(Backend::Gpu).map(|builder| builder.build().unwrap()) else { return };
    let shape = Shape::negacyclic(64).matrices(2, 3, 2).batch(20);
    let (a, b) = (random(1, 120 * 64), random(2, 120 * 64));
    for modulus in [P, 257, 2, 1 << 31, 1_000_000_007] {
        let plan = gpu.plan(Ring::modulo(modulus), shape).unwrap();
        let key = plan.prepare(&b[..6 * 64]).unwrap();
        let expected = plan.multiply(&a, &key).unwrap();
        // Modulo a power of two, an error in the top bit hides from most random combinations.
        for (word, bit) in [(0, 0), (2345, (modulus - 1).ilog2()), (80 * 64 - 1, 0)] {
            injector(&gpu).set(Some(Fault::FlippedBit { word, bit }));
            assert_eq!(plan.multiply(&a, &key), Err(Error::Mismatch), "{word} mod {modulus}");
            assert_eq!(plan.multiply(&a, &b), Err(Error::Mismatch), "{word} mod {modulus}");
        }
        injector(&gpu).set(None);
        for word in [0, 200, 383] {
            assert!(plan.multiply(&a, &key).unwrap() == expected, "the key is made anew");
            gpu.engine().placer.gpu().unwrap().spoil_kept_spectra(word);
            assert_eq!(plan.multiply(&a, &key), Err(Error::Mismatch), "{word} mod {modulus}");
        }
    }
}

/// Errors that vanish at every point of the base field, or that only a range check can see.
#[test]
fn the_check_catches_errors_that_a_weaker_one_would_not() {
    let Some(gpu) = on_gpu(Backend::Gpu).map(|builder| builder.build().unwrap()) else { return };
    let vanishing = |words: &mut [u32]| {
        [words[257], words[1]] = [(words[257] + 1) % 257, (words[1] + 256) % 257]
    };
    for corrupt in [vanishing, |words: &mut [u32]| words[5] += 257] {
        injector(&gpu).corrupt_results(corrupt);
        assert_eq!(product(&gpu, 257, (Shape::linear(400, 400), 400), 0), Err(Error::Mismatch));
    }
}

#[test]
fn transforms_are_checked_and_keep_their_data() {
    for verify in [Verify::Quick, Verify::Full] {
        let Some(gpu) = on_gpu(Backend::Gpu).map(|builder| builder.verify(verify).build().unwrap())
        else {
            return;
        };
        let transform =
            gpu.transform(Field::new(257, 256).unwrap()).bit_reversed().coset(3).unwrap().batch(2);
        for fault in wrong_results() {
            injector(&gpu).set(None);
            transform.forward(&mut random(1, 512)).unwrap();
            injector(&gpu).set(Some(fault));
            let mut data = random(2, 512);
            assert_eq!(transform.forward(&mut data).unwrap_err(), Error::Mismatch, "{fault:?}");
            assert_eq!(transform.inverse(&mut data).unwrap_err(), Error::Mismatch, "{fault:?}");
            assert_eq!(data, random(2, 512));

            for width in [2, 40] {
                let (columns, mut data) =
                    (transform.clone().batch(1).columns(width), random(3, 256 * width));
                injector(&gpu).set(None);
                columns.extend(1, &random(4, 128 * width)).unwrap();
                injector(&gpu).set(Some(fault));
                assert_eq!(
                    columns.extend(1, &data[..128 * width]),
                    Err(Error::Mismatch),
                    "{fault:?}"
                );
                assert_eq!(columns.inverse(&mut data).unwrap_err(), Error::Mismatch, "{fault:?}");
            }
        }
    }
}

#[test]
fn with_checks_off_a_wrong_result_gets_through() {
    let Some(gpu) =
        on_gpu(Backend::Gpu).map(|builder| builder.verify(Verify::Off).build().unwrap())
    else {
        return;
    };
    injector(&gpu).set(Some(Fault::ZeroedBuffer));
    assert_eq!(gpu.multiply_mod(&[1, 2], &[3], P), Ok(vec![0, 0]));
}

/// Too few primes give residues that are all right, so only the independent product can tell.
#[test]
fn the_full_check_catches_a_wrong_plan() {
    let multiplier =
        Multiplier::builder().backend(Backend::Cpu).verify(Verify::Full).build().unwrap();
    let (a, target) = ([20_000_u32; 100], Target::Exact { signed: false, words: 4 });
    let mut plan = WordPlan::new(Problem::linear(100, 100), Format::U32, target);
    let run = |plan: &WordPlan| {
        let request = Request::new(plan, [(&a[..]).into(); 2]);
        let out = &mut [0_u128; 199];
        let (work, out) = (&mut Work::Product(request), bytemuck::cast_slice_mut(out));
        multiplier.engine().perform(work, Waiting::Blocking, out).wait()
    };
    assert_eq!(run(&plan).unwrap().verified(), Verify::Full);
    plan.terms = 1;
    assert_eq!(run(&plan).unwrap_err(), Error::Mismatch);
}

thread_local! {
    static WARNINGS: Cell<usize> = const { Cell::new(0) };
}

struct WarningCounter;

impl log::Log for WarningCounter {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target().starts_with("polymul")
    }

    fn log(&self, record: &log::Record<'_>) {
        WARNINGS.set(WARNINGS.get() + usize::from(self.enabled(record.metadata())));
    }

    fn flush(&self) {}
}

#[test]
fn each_fault_is_a_typed_error_or_one_warning_and_the_right_answer() {
    log::set_logger(&WarningCounter).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
    let shape = (Shape::linear(100, 100), 100);
    let faults = [
        (Fault::ZeroedBuffer, "failed verification"),
        (Fault::BrokenShader, "a shader failed to compile"),
        (Fault::EndlessWait, "the GPU did not answer within 500ms"),
        (Fault::Panic, "wgpu panicked: injected"),
    ];
    for (fault, message) in faults {
        let timeout = Duration::from_millis(if fault == Fault::EndlessWait { 500 } else { 30_000 });
        let [Some(forced), Some(auto)] = [Backend::Gpu, Backend::Auto].map(|backend| {
            let multiplier = on_gpu(backend)?.timeout(timeout).build().unwrap();
            multiplier.device().unwrap();
            injector(&multiplier).set(Some(fault));
            Some(multiplier)
        }) else {
            return;
        };
        let error = product(&forced, P, shape, 0).unwrap_err().to_string();
        assert!(error.contains(message), "{fault:?}: {error}");

        WARNINGS.set(0);
        let counts = [0, 1, 2].map(|seed| {
            let expected = product(&cpu(), P, shape, seed);
            assert_eq!(product(&auto, P, shape, seed), expected);
            assert_eq!(
                last_report().map(|report| (report.backend(), report.reason())),
                Some((Backend::Cpu, Reason::DeviceFailed))
            );
            *injector(&auto).counts()
        });
        assert_eq!(WARNINGS.get(), 1, "{fault:?}");
        assert!(
            counts[0].allocations > 0 && counts[0] == counts[2],
            "later calls leave the device alone"
        );
    }
}

type Seeded = fn(&Multiplier, u64) -> Result<(), Error>;

/// One of each way to a device. A seed changes only the data.
const WORKS: [Seeded; 5] = [
    |m, seed| product(m, 1_000_000_007, (Shape::linear(30_000, 30_000), 30_000), seed).map(drop),
    |m, seed| product(m, P, (Shape::negacyclic(256).batch(20), 5120), seed).map(drop),
    |m, seed| m.multiply_limbs(&[seed; 3000], &[!seed; 3000]).map(drop),
    |m, seed| {
        m.transform(Field::new(P, 1 << 10)?).columns(3).extend(1, &random(seed, 3 << 9)).map(drop)
    },
    |m, seed| m.algebra(P)?.from_roots(&random(seed, 100)).map(drop),
];

fn is_vulkan(gpu: &Multiplier) -> bool {
    gpu.device().unwrap().0.adapter_info().backend == wgpu::Backend::Vulkan
}

#[test]
fn a_warm_call_makes_no_buffer() {
    let Some(builder) = on_gpu(Backend::Gpu) else { return };
    let gpu = builder.profile(true).build().unwrap();
    let live = || gpu.device().unwrap().0.get_internal_counters().hal.buffers.read();
    for (index, work) in WORKS.iter().enumerate() {
        work(&gpu, 1).unwrap();
        injector(&gpu).counts().most_buffers = 0;
        let (before, live_before) = (*injector(&gpu).counts(), live());
        work(&gpu, 3).unwrap();
        let after = *injector(&gpu).counts();
        assert!(
            after.trips > before.trips && after.allocations == before.allocations,
            "work {index}"
        );
        if is_vulkan(&gpu) {
            assert!(live_before > 0 && after.most_buffers == live_before, "work {index}");
        }
    }
}

#[test]
fn on_vulkan_each_trip_ends_with_a_barrier_for_the_host() {
    let Some(gpu) = on_gpu(Backend::Gpu).map(|builder| builder.build().unwrap()) else { return };
    WORKS[..2].iter().try_for_each(|work| work(&gpu, 1)).unwrap();
    let counts = *injector(&gpu).counts();
    assert_eq!((counts.trips, counts.read_barriers), (2, if is_vulkan(&gpu) { 2 } else { 0 }));
}

#[test]
fn small_products_touch_neither_the_device_nor_the_threads() {
    let auto = Multiplier::builder().backend(Backend::Auto).gpu_threshold(1 << 20).build().unwrap();
    for len in [4, 4000] {
        auto.multiply(&random(0, len), &random(1, len)).unwrap();
    }
    assert!(
        !auto.engine().placer.device.was_sought() && !auto.engine().cpu.host.threads.were_started()
    );

    let alone = Multiplier::builder().backend(Backend::Cpu).threads(1).build().unwrap();
    alone.multiply(&random(0, 1 << 20), &[1; 1000]).unwrap();
    assert!(
        !alone.engine().placer.device.was_sought()
            && !alone.engine().cpu.host.threads.were_started()
    );
}
