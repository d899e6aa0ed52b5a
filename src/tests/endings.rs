//! Faults in the steps that follow a GPU's transforms, and in the values that it supplies for the check.

use std::fmt::Debug;

use super::faults::{cpu, injector};
use super::{on_gpu, sweep};
use crate::gpu::device::faults::Fault;
use crate::{Backend, Error, Integer, Multiplier, Number, Ring, Shape, last_report};

const LEN: usize = 600;

/// A product of seeded operands, with its result as text.
type Work = fn(&Multiplier, u64) -> Result<String, Error>;

fn limbs(seed: u64, len: usize) -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u64(..)).collect()
}

fn product<T: Number, Out: Number + Debug>(
    (multiplier, seed): (&Multiplier, u64),
    ring: Ring<T, Out>,
    shape: Shape,
    number: impl Fn(u64) -> T,
) -> Result<String, Error> {
    let [a, b] =
        [seed, !seed].map(|seed| Vec::from_iter(limbs(seed, LEN).into_iter().map(&number)));
    Ok(format!("{:?}", multiplier.plan(ring, shape)?.multiply(&a, &b)?))
}

fn line() -> Shape {
    Shape::linear(LEN, LEN)
}

fn of_limbs(multiplier: &Multiplier, seed: u64) -> Result<String, Error> {
    Ok(format!("{:?}", multiplier.multiply_limbs(&limbs(seed, LEN), &limbs(!seed, LEN))?))
}

fn of_long_integers(multiplier: &Multiplier, seed: u64) -> Result<String, Error> {
    let integer = |seed| Integer::from_limbs(seed % 2 == 1, limbs(seed, 3));
    product((multiplier, seed), Ring::big_integers(), line(), integer)
}

/// Each has several primes, and so a CRT. The first five have sums for the check too.
const WORKS: [Work; 10] = [
    |m, seed| product((m, seed), Ring::modulo(u64::MAX - 58), line(), |x| x),
    |m, seed| product((m, seed), Ring::modulo(1_u32 << 31), line(), |x| x as u32),
    |m, seed| product((m, seed), Ring::modulo(3_u64.pow(40)), Shape::cyclic(LEN), |x| x),
    |m, seed| product((m, seed), Ring::modulo(1_000_000_007), Shape::negacyclic(LEN), |x| x as u32),
    |m, seed| {
        product((m, seed), Ring::integers(), Shape::negacyclic(LEN / 3).batch(3), |x| x as i32)
    },
    |m, seed| product((m, seed), Ring::modulo(1_000_000_007), line(), |x| x as u32),
    |m, seed| product((m, seed), Ring::integers(), line(), |x| x as i32),
    |m, seed| product((m, seed), Ring::floats(), line(), |x| f64::from(x as i32)),
    of_limbs,
    of_long_integers,
];
const WITH_SUMS: usize = 5;

fn gpu() -> Option<Multiplier> {
    Some(on_gpu(Backend::Gpu)?.build().unwrap())
}

/// The device's buffers then hold a right result for other operands.
fn run_soundly(gpu: &Multiplier, work: Work, seed: u64) -> usize {
    injector(gpu).set(None);
    let expected = work(&cpu(), seed).unwrap();
    assert_eq!(work(gpu, seed), Ok(expected));
    last_report().unwrap().dispatches() as usize
}

#[test]
fn every_step_and_every_sum_is_covered() {
    let (Some(gpu), mut rng) = (gpu(), fastrand::Rng::with_seed(0)) else { return };
    for (index, work) in WORKS.into_iter().enumerate() {
        let skipped = (0..run_soundly(&gpu, work, 0)).map(Fault::SkippedDispatch);
        let mut faults = Vec::from_iter(skipped.chain([Fault::ZeroedBuffer, Fault::StaleBuffer]));
        for bit in sweep::sample(8, index, 0..32) {
            faults.push(Fault::FlippedBit { word: rng.usize(..), bit });
            faults.extend(
                (index < WITH_SUMS).then(|| Fault::FlippedNote { word: rng.usize(..), bit }),
            );
        }
        faults.extend((index < WITH_SUMS).then_some(Fault::ZeroedNotes));
        for fault in faults {
            run_soundly(&gpu, work, rng.u64(..));
            injector(&gpu).set(Some(fault));
            assert_eq!(
                work(&gpu, rng.u64(..)).err(),
                Some(Error::Mismatch),
                "{fault:?} in {index}"
            );
        }
    }
}

/// A check of the residues that the product was computed with would miss these.
#[test]
fn an_error_that_is_a_multiple_of_a_prime_is_caught() {
    let [Some(in_a_word), Some(in_the_crt)] = [gpu(), gpu()] else { return };
    injector(&in_a_word).corrupt_results(|words| words[8] = words[8].wrapping_add(998_244_353));
    // The last digit's place value is the product of all the other primes. The quotient then agrees with the error.
    injector(&in_the_crt).rewrite_shaders(|source| {
        let wrong = "digits[j] = digit ^ (vec4u(c.at == vec4u(5u)) * u32(j + 1u == PRIMES));";
        source.replace("digits[j] = digit;", wrong)
    });
    for (index, work) in sweep::sample(2, 0, WORKS.into_iter().enumerate()) {
        for gpu in [&in_a_word, &in_the_crt] {
            assert_eq!(work(gpu, 1).err(), Some(Error::Mismatch), "{index}");
        }
    }
}

#[test]
fn a_carry_that_is_lost_or_made_up_is_caught() {
    let [Some(gpu), Some(miscompiled)] = [gpu(), gpu()] else { return };
    injector(&miscompiled)
        .rewrite_shaders(|source| source.replace("sum_of_parts(points, 1u).high", "vec4u(0u)"));
    for work in [of_limbs, of_long_integers] {
        assert_eq!(work(&miscompiled, 1).err(), Some(Error::Mismatch));
    }

    // Its carries run through many limbs, so the device leaves them to the host.
    let all_ones: Work = |m, _| Ok(format!("{:?}", m.multiply_limbs(&[!0; 5000], &[!0; LEN])?));
    for fault in [Fault::ZeroedNotes, Fault::FlippedNote { word: 3, bit: 9 }] {
        run_soundly(&gpu, all_ones, 0);
        injector(&gpu).set(Some(fault));
        assert_eq!(all_ones(&gpu, 0).err(), Some(Error::Mismatch), "{fault:?}");
    }
}

#[test]
fn a_result_that_fails_is_not_left_in_the_output() {
    let Some(gpu) = gpu() else { return };
    let plan = gpu.plan(Ring::modulo(u64::MAX - 58), line()).unwrap();
    let mut out = [7; 2 * LEN - 1];
    injector(&gpu).set(Some(Fault::FlippedBit { word: 9, bit: 1 }));
    let outcome = plan.multiply_into(&limbs(1, LEN), &limbs(2, LEN), &mut out);
    assert_eq!((outcome.err(), out), (Some(Error::Mismatch), [7; 2 * LEN - 1]));
}

/// The primes are guessed from a sample, which misses these.
#[test]
fn a_few_large_coefficients_get_the_primes_that_they_need() {
    let Some(gpu) = gpu() else { return };
    for (place, large) in [(100, i32::MIN), (4999, i32::MAX), (4500, -70_000)] {
        let mut a = vec![1; 5000];
        a[place] = large;
        let expected = cpu().multiply(&a, &a).unwrap();
        assert_eq!(gpu.multiply(&a, &a), Ok(expected));
        assert!(last_report().unwrap().primes() > 1);
    }
}
