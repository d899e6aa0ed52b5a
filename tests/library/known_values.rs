//! Worked examples, and the kinds of fault that other libraries have shipped.

use polymul::{Coefficient, Error, Field, Output, Ring, Shape, gpu_multiply, gpu_multiply_mod};

use crate::support::{P, both};

/// Checks a linear product as it is, and padded with zeros until it surely takes a transform.
fn assert_linear<T: Coefficient + Default, Out: Output + Default>(
    ring: Ring<T, Out>,
    a: &[T],
    b: &[T],
    expected: &[Out],
) {
    fn padded<T: Copy + Default>(values: &[T], zeros: usize) -> Vec<T> {
        [values, &vec![T::default(); zeros]].concat()
    }
    for subject in both() {
        for zeros in [0, 300, 5000] {
            let (a, b) = (padded(a, zeros), padded(b, zeros));
            let product =
                subject.ran(|m| m.plan(ring, Shape::linear(a.len(), b.len()))?.multiply(&a, &b));
            assert_eq!(product, padded(expected, 2 * zeros));
            assert!(zeros == 0 || polymul::last_report().unwrap().transform_len() > 0);
        }
    }
}

/// Checks a wrapped square as it is, and with x replaced by x^128, which surely takes a transform.
fn assert_wrapped_square(shape: fn(usize) -> Shape, modulus: u32, a: &[u32], expected: &[u32]) {
    for subject in both() {
        for step in [1, 128] {
            let spread = |values: &[u32]| -> Vec<u32> {
                values
                    .iter()
                    .flat_map(|&x| (0..step).map(move |i| if i == 0 { x } else { 0 }))
                    .collect()
            };
            let a = spread(a);
            assert_eq!(
                subject.ran(|m| m.plan(Ring::modulo(modulus), shape(a.len()))?.multiply(&a, &a)),
                spread(expected)
            );
        }
    }
}

#[test]
fn the_free_functions() -> Result<(), Error> {
    assert_eq!(gpu_multiply(&[1, 1, 1], &[-3, 0, 1])?, [-3, -3, -2, 1, 1]);
    assert_eq!(gpu_multiply_mod(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);
    assert_eq!(gpu_multiply(&[], &[1, 2, 3])?, []);
    Ok(())
}

#[test]
fn either_operand_can_fix_the_type() -> Result<(), Error> {
    fn square<T: Coefficient>(a: &[T]) -> Result<Vec<T::Exact>, Error> {
        gpu_multiply(a, a)
    }
    let typed: Vec<u64> = (3..4).collect();
    assert_eq!(gpu_multiply(&[2], &typed)?, [6]);
    assert_eq!(gpu_multiply(&typed, &[1 << 62])?, [3 << 62]);
    assert_eq!(gpu_multiply(&[2], &[1_i64 << 62])?, [1 << 63]);
    assert_eq!(gpu_multiply(&typed, &[])?, []);
    assert_eq!(gpu_multiply::<u32>(&[], &[])?, []);
    assert_eq!(square(&typed)?, [9]);
    Ok(())
}

#[test]
fn linear_examples() {
    assert_linear(Ring::integers(), &[1_i32, 1, 1], &[-3, 0, 1], &[-3, -3, -2, 1, 1]);
    let a = [1_u32, 1, 0, 0, 0, 0, 1, 1];
    assert_linear(Ring::integers(), &a, &a, &[1, 2, 1, 0, 0, 0, 2, 4, 2, 0, 0, 0, 1, 2, 1]);
    assert_linear(Ring::modulo(P), &[0, 1], &[0, 1], &[0, 0, 1]);
}

#[test]
fn wrapped_examples() {
    let a = [1, 1, 0, 0, 0, 0, 1, 1];
    assert_wrapped_square(Shape::cyclic, 113, &a, &[3, 2, 1, 0, 1, 2, 3, 4]);
    assert_wrapped_square(Shape::negacyclic, 113, &a, &[112, 2, 1, 0, 112, 111, 1, 4]);
    assert_wrapped_square(Shape::cyclic, P, &[0, 1], &[1, 0]);
    assert_wrapped_square(Shape::negacyclic, P, &[0, 1], &[P - 1, 0]);
}

#[test]
fn transform_examples() -> Result<(), Error> {
    for (prime, root, values) in
        [(113, 95, [28, 65, 56, 58, 109, 47, 49, 40]), (17, 2, [11, 8, 14, 6, 13, 3, 12, 1])]
    {
        let field = Field::new(prime, 8)?.with_root(root)?;
        for subject in both() {
            let mut data = [0, 1, 2, 3, 4, 5, 6, 7];
            subject.ran(|m| m.transform(field).forward(&mut data));
            assert_eq!(data, values);
            subject.ran(|m| m.transform(field).inverse(&mut data));
            assert_eq!(data, [0, 1, 2, 3, 4, 5, 6, 7]);
        }
    }
    Ok(())
}

#[test]
fn field_examples() -> Result<(), Error> {
    let field = Field::find(8, 100)?.with_root(95)?;
    assert_eq!((field.prime(), field.inverse_root(), field.inverse_order()), (113, 69, 99));
    assert_eq!(Field::find(256, 1_000_000)?.prime(), 1_000_193);
    assert_eq!(Field::find(8, 112)?.prime(), 113);
    assert_eq!(Field::find(8, 113)?.prime(), 137);
    assert_eq!(Field::find(1, 0)?.prime(), 3);
    assert_eq!(Field::find(1 << 28, 0)?.prime(), 3_221_225_473);
    Ok(())
}

#[test]
fn nothing_rounds_through_floats_or_overflows_silently() {
    assert_linear(Ring::integers(), &[314_159_265_i32], &[314_159_265], &[98_696_043_785_340_225]);
    assert_linear(Ring::integers(), &[2_i64], &[1 << 62], &[1 << 63]);
    assert_linear(Ring::integers(), &[u64::MAX], &[u64::MAX], &[u128::from(u64::MAX).pow(2)]);
    // The bound passes 2^127, but every coefficient fits.
    assert_linear(
        Ring::integers(),
        &[i64::MIN, i64::MIN],
        &[i64::MIN, i64::MAX],
        &[1 << 126, 1 << 63, (1 << 63) - (1 << 126)],
    );
}

#[test]
fn overflow_names_the_first_coefficient_and_leaves_the_output() {
    for subject in both() {
        for len in [2, 300] {
            let mut a = vec![0; len];
            a[..2].fill(u64::MAX);
            let mut out = vec![7; 2 * len - 1];
            let plan = subject.multiplier.plan(Ring::integers(), Shape::linear(len, len)).unwrap();
            let error = plan.multiply_into(&a, &a, &mut out).unwrap_err();
            assert_eq!(error.to_string(), "coefficient 1 of the product does not fit in u128");
            assert!(out.iter().all(|&x| x == 7));
        }
        let error = subject.multiplier.multiply(&[i64::MIN; 2], &[i64::MIN; 2]).unwrap_err();
        assert!(matches!(error, Error::Overflow { index: 1, result_type: "i128", .. }));
        let x_squared = subject
            .multiplier
            .plan(Ring::integers(), Shape::negacyclic(2))
            .unwrap()
            .multiply(&[0_u32, 1], &[0, 1]);
        assert!(matches!(x_squared, Err(Error::Overflow { index: 0, .. })));
    }
}

#[test]
fn signs_survive_the_crt() {
    assert_linear(Ring::integers(), &[-1_i64, 1], &[1 << 31, 1 << 31], &[-(1 << 31), 0, 1 << 31]);
}

/// A constant times a line is its own bound, so these sit exactly on each side of each change.
#[test]
fn values_near_half_of_each_product_of_primes() {
    let mut modulus = 1_i128;
    for (count, prime) in (1..).zip([998_244_353, 897_581_057, 880_803_841, 754_974_721]) {
        modulus *= prime;
        let factor = if count <= 2 { 1 } else { 1 << 58 };
        for (signed, limit) in [(true, modulus / 2), (false, modulus - 1)] {
            for (x, primes) in [(limit / factor, count), (limit / factor + 1, count + 1)] {
                let a: Vec<i64> =
                    (0..4000).map(|i| if signed && i % 2 == 0 { -x } else { x } as i64).collect();
                let expected: Vec<i128> = a.iter().map(|&x| i128::from(x) * factor).collect();
                for subject in both() {
                    assert_eq!(subject.ran(|m| m.multiply(&a, &[factor as i64])), expected);
                    assert!(
                        !subject.is_gpu() || polymul::last_report().unwrap().primes() == primes
                    );
                }
            }
        }
    }
}

#[test]
fn lazy_sums_and_unreduced_inputs() {
    let ramp: Vec<u32> = (1..=19).chain((1..19).rev()).collect();
    for p in [P, crate::support::BABY_BEAR, crate::support::KOALA_BEAR, 1_073_479_681] {
        assert_linear(Ring::modulo(p), &[p - 1; 19], &[p - 1; 19], &ramp);
    }
    assert_linear(Ring::modulo(P), &[u32::MAX], &[1], &[301_989_883]);
}

#[test]
fn a_modulus_with_no_root_of_unity() {
    let expected: Vec<u32> = (0..3578).map(|k| (k + 1).min(1234).min(3578 - k)).collect();
    assert_linear(Ring::modulo(1_000_000_007), &[1; 1234], &[1; 2345], &expected);
}

#[test]
fn longer_than_the_primes_largest_root() {
    let ones = vec![1; 1 << 23];
    for subject in both() {
        let square = subject.ran(|m| m.multiply_mod(&ones, &ones, P));
        assert!(square.into_iter().eq((0..(1 << 24) - 1).map(|k| (k + 1).min((1 << 24) - 1 - k))));
    }
}

#[test]
fn empty_operands() {
    for subject in both() {
        assert_eq!(subject.ran(|m| m.multiply(&[], &[1, 2, 3])), []);
        assert_eq!(subject.ran(|m| m.multiply_mod(&[1, 2, 3], &[], P)), []);
        assert_eq!(
            subject.ran(|m| m
                .plan(Ring::modulo(P), Shape::cyclic(3).operands(0, 2))?
                .multiply(&[], &[1, 2])),
            [0; 3]
        );
        assert_eq!(
            subject.ran(|m| m.plan(Ring::modulo(P), Shape::cyclic(3).batch(0))?.multiply(&[], &[])),
            []
        );
        assert_eq!(
            subject.ran(|m| m
                .plan(Ring::modulo(P), Shape::grid([0, 3], [2, 1]))?
                .multiply(&[], &[1, 2])),
            []
        );
    }
}
