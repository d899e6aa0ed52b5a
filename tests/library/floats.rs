//! Floats rounded once. The oracle sums exact fractions, and lets Rust's parser round their decimals.

use std::fmt::Debug;
use std::str::FromStr;

use fastrand::Rng;
use num_bigint::BigInt;
use polymul::{Complex, Error, Float, Ring, Shape};

use crate::arrays::Arrays;
use crate::support::{CPU, GPU, Subject, TINY, both};

/// The numerators over the least power of two that makes all whole, and its exponent.
fn fractions(values: impl Iterator<Item = f64>) -> (Vec<BigInt>, u32) {
    let each = values.map(|mut value| {
        let mut exponent = 0;
        while value.fract() != 0.0 {
            (value, exponent) = (2.0 * value, exponent + 1);
        }
        (format!("{value:.0}").parse::<BigInt>().unwrap(), exponent)
    });
    let each: Vec<_> = each.collect();
    let most = each.iter().map(|(_, exponent)| *exponent).max().unwrap();
    (each.into_iter().map(|(numerator, exponent)| numerator << (most - exponent)).collect(), most)
}

trait Real: Float + Into<f64> + FromStr<Err: Debug> + PartialEq {
    /// The exponents of the least subnormal and of the greatest value, and the bits in the mantissa.
    const LIMITS: (i32, i32, u32);
    fn near(value: f64) -> Self;

    /// n/2^k is n·5^k/10^k.
    fn rounded(numerators: Vec<BigInt>, exponent: u32) -> Vec<Self> {
        let fives = BigInt::from(5).pow(exponent);
        numerators
            .iter()
            .map(|numerator| format!("{}e-{exponent}", numerator * &fives).parse().unwrap())
            .collect()
    }
}

impl Real for f32 {
    const LIMITS: (i32, i32, u32) = (-149, 127, 24);
    fn near(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    const LIMITS: (i32, i32, u32) = (-1074, 1023, 53);
    fn near(value: f64) -> Self {
        value
    }
}

/// With exponents in `top - spread..=top`. Short mantissas make ties and cancellation common.
fn random<T: Real>(rng: &mut Rng, len: usize, top: i32, spread: i32) -> Vec<T> {
    let (digits, signed) =
        ([1, 3, T::LIMITS.2 / 2 + 1, T::LIMITS.2][rng.usize(..4)], rng.u8(..4) > 0);
    let one = |_| {
        let (mantissa, exponent) =
            (rng.u64(..1 << digits) as f64 / (1_u64 << digits) as f64, top - rng.i32(0..=spread));
        let sign = if signed && rng.bool() { -1.0 } else { 1.0 };
        T::near(sign * mantissa * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2))
    };
    (0..len).map(one).collect()
}

fn bits<T: Real>(values: &[T]) -> Vec<u64> {
    values.iter().map(|&value| value.into().to_bits()).collect()
}

/// Bit for bit, or else the first overflow. `parts` is 2 if the reals are those of complex numbers.
fn compare<T: Real>(
    outcome: Result<Vec<T>, Error>,
    expected: &[T],
    parts: usize,
    what: impl Debug,
) {
    match (outcome, expected.iter().position(|&value| value.into().is_infinite())) {
        (Ok(product), None) => {
            assert!(bits(&product) == bits(expected), "{what:?}: {product:?} is not {expected:?}")
        }
        (Err(Error::Overflow { index, .. }), Some(first)) => assert_eq!(index, first / parts),
        (outcome, first) => panic!("{what:?}: {outcome:?}, with an overflow at {first:?}"),
    }
}

fn multiply<T: Float>(
    subject: &Subject,
    arrays: &Arrays,
    a: &[T],
    b: &[T],
) -> Result<Vec<T>, Error> {
    let plan = subject.multiplier.plan(Ring::floats(), arrays.shape())?;
    let product = if b.len() < arrays.count * arrays.len(1) {
        plan.multiply(a, &plan.prepare(b)?)
    } else {
        plan.multiply(a, b)
    }?;
    assert_eq!(polymul::last_report().unwrap().backend(), subject.backend);
    Ok(product)
}

fn check<T: Real>(subjects: &[&Subject], arrays: &Arrays, a: &[T], b: &[T]) {
    let [(x, x_exponent), (y, y_exponent)] =
        [a, b].map(|operand| fractions(operand.iter().map(|&value| value.into())));
    let expected = T::rounded(arrays.product(&x, &y), x_exponent + y_exponent);
    for subject in subjects {
        compare(multiply(subject, arrays, a, b), &expected, 1, (arrays, a, b));
    }
}

fn check_complex<T: Real>(subjects: &[&Subject], arrays: &Arrays, a: &[T], b: &[T])
where
    Complex<T>: Float,
{
    let [(x, x_exponent), (y, y_exponent)] =
        [a, b].map(|operand| fractions(operand.iter().map(|&value| value.into())));
    let part = |values: &[BigInt], part: usize| {
        values.iter().skip(part).step_by(2).cloned().collect::<Vec<_>>()
    };
    let [rr, ri, ir, ii] =
        [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| arrays.product(&part(&x, i), &part(&y, j)));
    let sums = (0..rr.len()).flat_map(|k| [&rr[k] - &ii[k], &ri[k] + &ir[k]]).collect();
    let expected = T::rounded(sums, x_exponent + y_exponent);

    let [a, b] = [a, b].map(|reals| {
        reals.chunks(2).map(|pair| Complex::new(pair[0], pair[1])).collect::<Vec<_>>()
    });
    for subject in subjects {
        let product = multiply(subject, arrays, &a, &b)
            .map(|product| product.iter().flat_map(|z| [z.re, z.im]).collect());
        compare(product, &expected, 2, (arrays, &a, &b));
    }
}

/// The results lie around 1, among the subnormals, or at the edge of overflow.
fn random_products<T: Real>(seed: u64)
where
    Complex<T>: Float,
{
    let (mut rng, (least, greatest, digits)) = (Rng::with_seed(seed), T::LIMITS);
    for round in 0..240 {
        let (arrays, parts) =
            (Arrays::random(&mut rng, [2, 8, 30][round % 3]), 1 + usize::from(round % 4 == 1));
        let top = [0, least + rng.i32(-3..digits.cast_signed() + 9), greatest + rng.i32(-2..4)]
            [rng.usize(..3)];
        let of_a = if rng.bool() { top / 2 } else { top.min(greatest) };
        let [a, b] = [(0, of_a), (1, top - of_a)].map(|(side, top)| {
            let count = if side == 1 && rng.bool() { 1 } else { arrays.count };
            let spread = [0, rng.i32(0..45), rng.i32(0..200)][rng.usize(..3)];
            random::<T>(&mut rng, parts * count * arrays.len(side), top, spread)
        });
        let subjects: &[&Subject] = if round % 11 == 0 { &both() } else { &[&CPU] };
        [check::<T>, check_complex::<T>][parts - 1](subjects, &arrays, &a, &b);
    }
}

#[test]
fn random_singles() {
    random_products::<f32>(5);
}

#[test]
fn random_doubles() {
    random_products::<f64>(6);
}

#[test]
fn every_spread_and_long_operands() {
    let mut rng = Rng::with_seed(7);
    for spread in 0..150 {
        let a = [1.0 - f64::EPSILON / 2.0, -0.75, (1.0 + f64::EPSILON) * 0.5_f64.powi(spread)]
            .repeat(15);
        check(&[&CPU], &Arrays::line(45, 45), &a, &a);
    }
    let a: Vec<f64> = (0..40_000).map(|_| (rng.f64() - 0.5) * rng.f64()).collect();
    check(&[&CPU, &GPU], &Arrays::line(40_000, 3), &a, &a[..3]);
    check(&[&TINY], &Arrays::line(5000, 20), &a[..5000], &a[..20]);
    check(&both(), &Arrays::line(3, 2), &[f64::MAX, 5e-324, -1.0], &[1.0, 5e-324]);
}

#[test]
fn known_values() {
    let half_ulp = f64::EPSILON / 2.0;
    for subject in both() {
        let product = |a: &[f64], b: &[f64]| {
            multiply(subject, &Arrays::line(a.len(), b.len()), a, b).unwrap()
        };
        assert_eq!(product(&[1e-20, 1.0], &[1e-20, 1.0]), [1e-40, 2e-20, 1.0]);
        assert_eq!(
            bits(&product(&[0.5, 0.0, 0.25], &[0.1, 0.0, 0.7])),
            bits(&[0.05, 0.0, 0.375, 0.0, 0.175])
        );
        assert_eq!(product(&[1e16, 1.0, -1e16], &[1.0; 3])[2], 1.0);
        // A tie goes to the even side, unless the smallest of terms breaks it.
        assert_eq!(product(&[1.0, half_ulp, 5e-324], &[1.0; 3])[1..3], [1.0, 1.0 + f64::EPSILON]);
        assert_eq!(
            bits(&product(&[5e-324, 1.5e-323, -5e-324], &[0.5])),
            bits(&[0.0, 1e-323, -0.0])
        );
        assert_eq!(product(&[], &[1.0]), []);
    }
}

#[test]
fn bad_values_are_named_and_leave_the_output_alone() {
    for subject in both() {
        let (plan, mut out) =
            (subject.multiplier.plan(Ring::floats(), Shape::linear(2, 2)).unwrap(), [7.0; 3]);
        let mut refusal = |a: [f32; 2], b: [f32; 2]| {
            plan.multiply_into(&a, &b, &mut out).unwrap_err().to_string()
        };
        assert_eq!(refusal([1.0, f32::NAN], [1.0; 2]), "element 1 of a is NaN or infinite");
        assert_eq!(
            refusal([1.0; 2], [f32::NEG_INFINITY, 0.0]),
            "element 0 of b is NaN or infinite"
        );
        assert_eq!(
            refusal([f32::MAX; 2], [1.0; 2]),
            "coefficient 1 of the product does not fit in f32"
        );
        assert_eq!(out, [7.0; 3]);
    }
}

/// As integers these would be past the limit on bits.
#[test]
fn no_exponents_are_refused() {
    let wide = [1e300, 1e-300].repeat(1 << 21);
    let product = multiply(&CPU, &Arrays::line(wide.len(), 2), &wide, &[1e-300, 1.0]).unwrap();
    let inside = [1e300, 1e-300_f64.mul_add(1e300, 1e-300)];
    assert!(product[1..wide.len() - 1].chunks(2).all(|pair| pair == inside));
}

/// As the lags of a correlation.
#[test]
fn a_few_results_of_many_terms() {
    fn check_window<T: Real>(window: std::ops::Range<usize>, [top, spread]: [i32; 2]) {
        let rng = &mut Rng::with_seed(7);
        let [a, b] = [3500, 3000].map(|len| random::<T>(rng, len, top, spread));
        let [(x, x_exponent), (y, y_exponent)] =
            [&a, &b].map(|operand| fractions(operand.iter().map(|&value| value.into())));
        let sum = |degree: usize| x[..=degree].iter().rev().zip(&y).map(|(x, y)| x * y).sum();
        let expected = T::rounded(window.clone().map(sum).collect(), x_exponent + y_exponent);
        let arrays = Arrays { window: Some(vec![window]), ..Arrays::line(3500, 3000) };
        compare(multiply(&CPU, &arrays, &a, &b), &expected, 1, &arrays);
    }
    for (window, spread) in [(2999..3000, 3), (2990..3011, 100), (2500..2540, 1200)] {
        check_window::<f64>(window.clone(), [400, spread]);
        check_window::<f32>(window, [40, spread.min(150)]);
    }
}

/// Each product of a batch has its own scale, so this needs no more primes than either would alone.
#[test]
fn the_spread_is_that_of_one_polynomial() {
    let (arrays, a) =
        (Arrays { count: 2, ..Arrays::line(1, 1) }, [2_f64.powi(500), 2_f64.powi(-500)]);
    check(&both(), &arrays, &a, &a);
    assert!(polymul::last_report().unwrap().primes() <= 1);
}
