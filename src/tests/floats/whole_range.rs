//! Operands whose exponents reach from the least subnormal to the greatest float.

use fastrand::Rng;
use num_bigint::BigInt;

use super::{Case, Real, exact_product, nearest, on, scaled, sweep, ways};
use crate::arith::simd::Isa;
use crate::numbers::OVERRIDES;
use crate::{Complex, Float, Ring, Shape};

/// Kernels for the short way, for one segment and for many, each under a signal of a few stretches.
const LENS: [[usize; 2]; 6] = [[600, 2], [1600, 3], [300, 7], [330, 20], [150, 70], [9, 280]];

/// Values below 2^`top`. Most are near one exponent, and the rest are spikes and dips at a few others. If both
/// operands have values a `gap` below their tops, a large one of either meets a small one in terms of like size.
fn operand<T: Real>(rng: &mut Rng, len: usize, top: i32, gap: i32) -> Vec<T> {
    let least = T::RANGE[0];
    let exponents = [(); 4].map(|()| match rng.u8(0..8) {
        0..3 => top,
        3..6 => top - gap,
        6 => top.min(least + rng.i32(1..2 * T::DIGITS)),
        _ => rng.i32(least..=top),
    });
    let one_in = [1, 3, 40, 200][rng.usize(0..4)].min(len);
    let has_all_digits = rng.bool();

    let mut value = || {
        let exponent = exponents[if rng.usize(0..one_in) == 0 { rng.usize(0..4) } else { 0 }];
        let mantissa = if has_all_digits { 0.5 + 0.49 * rng.f64() } else { 0.5 };
        let sign = [1.0, 1.0, 1.0, -1.0, -1.0, 0.0][rng.usize(0..6)];
        T::near(sign * scaled(mantissa, exponent))
    };
    (0..len).map(|_| value()).collect()
}

/// Either may reach the greatest exponent. The other then stays low enough for most results to be finite.
fn operands<T: Real>(rng: &mut Rng, lens: [usize; 2]) -> [Vec<T>; 2] {
    let [least, limit] = T::RANGE;
    let of_terms = match rng.u8(0..4) {
        0 => rng.i32(least..least / 2),
        1 => rng.i32(least..limit),
        _ => rng.i32(limit * 7 / 8..limit + 8),
    };
    let possible = least.max(of_terms - limit)..=limit.min(of_terms - least);
    let of_a = match rng.u8(0..4) {
        0 => *possible.start(),
        1 => *possible.end(),
        _ => rng.i32(possible),
    };
    let gap = rng.i32(0..=of_a.min(of_terms - of_a) - least);
    [operand(rng, lens[0], of_a, gap), operand(rng, lens[1], of_terms - of_a, gap)]
}

/// `sums` are the exact reals of the product.
fn check_every_way<T: Real, N: Float>(
    [a, b]: [&[N]; 2],
    sums: &[BigInt],
    real: impl Fn(&N, usize) -> T,
    seed: u64,
) {
    let parts = size_of::<N>() / size_of::<T>();
    let rounded = |sum| T::near(f64::from_bits(nearest::<T>(sum))).into().to_bits();
    let expected = Vec::from_iter(sums.iter().map(rounded));

    let ring = Ring::floats().overflowing_to_infinity();
    let plan = on(Isa::best(), 1).plan(ring, Shape::linear(a.len(), b.len())).unwrap();
    for (way, overrides) in ways::<T>().into_iter().enumerate() {
        OVERRIDES.set(overrides);
        let product = plan.multiply(a, b).unwrap();
        let bits = |at: usize| real(&product[at / parts], at % parts).into().to_bits();
        let wrong = (0..expected.len()).find(|&at| bits(at) != expected[at]);
        assert_eq!(wrong, None, "seed {seed}, way {way}");
    }
}

fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng, [usize; 2])> {
    let with_lens = |seed| (seed, Rng::with_seed(seed), LENS[seed as usize % LENS.len()]);
    sweep::sample(5, 0, 0..count).map(with_lens)
}

fn check_reals<T: Real>() {
    for (seed, mut rng, lens) in seeds(400) {
        let [a, b] = operands::<T>(&mut rng, lens);
        check_every_way([&a, &b], &exact_product(&a, &b), |&value, _| value, seed);
    }
}

fn check_complex_numbers<T: Real + bytemuck::Pod>()
where
    Complex<T>: Float,
{
    for (seed, mut rng, lens) in seeds(150) {
        let [a, b] = operands::<T>(&mut rng, lens.map(|len| 2 * len));
        let part = |reals: &[T], part| Vec::from_iter(reals[part..].iter().step_by(2).copied());
        let product = |of_a, of_b| exact_product(&part(&a, of_a), &part(&b, of_b));
        let real = product(0, 0).into_iter().zip(product(1, 1)).map(|(x, y)| x - y);
        let imaginary = product(0, 1).into_iter().zip(product(1, 0)).map(|(x, y)| x + y);
        let sums = Vec::from_iter(real.zip(imaginary).flat_map(<[BigInt; 2]>::from));

        let numbers = [&a, &b].map(|reals| bytemuck::cast_slice::<T, Complex<T>>(reals));
        check_every_way(numbers, &sums, |value, part| [value.re, value.im][part], seed);
    }
}

#[test]
fn doubles() {
    check_reals::<f64>();
}

#[test]
fn singles() {
    check_reals::<f32>();
}

#[test]
fn complex_doubles() {
    check_complex_numbers::<f64>();
}

#[test]
fn complex_singles() {
    check_complex_numbers::<f32>();
}

/// Result 300 has a term so large that the taps are shifted down, and result 301 needs the tap that then underflows.
#[test]
fn a_tiny_tap_counts_beside_a_huge_term() {
    let signal = (0..600).map(|at| if at % 300 == 0 { 1e300 } else { 1.0 });
    let case = Case::<f64>::new("", signal, [1.0, 1e-300]);
    let product = case.product(&on(Isa::best(), 1));
    assert_eq!((product[301], case.first_wrong(&product)), (2.0, None));
}
