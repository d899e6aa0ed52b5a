//! Exact results in types other than the default, and the direct sum that short kernels take.

use std::fmt::Debug;

use num_bigint::BigInt;
use polymul::{Error, Output, Ring, Shape, last_report};

use crate::oracle::{Case, Number, random};
use crate::support::{CPU, P, both};

/// The same as the oracle's `i128` product, or else an error for the first coefficient that does not fit.
fn check_into<T: Number, Out: Output + TryFrom<i128> + Debug>(case: Case, bits: u32, name: &str) {
    let (a, b) = (
        random::<T>(1, case.count * case.a_len, bits),
        random::<T>(2, case.count * case.b_len, bits),
    );
    let wide = CPU.ran(|m| m.plan(Ring::integers_as::<i128>(), case.shape())?.multiply(&a, &b));
    case.assert_product(None, &a, &b, &wide);
    let expected: Result<Vec<Out>, usize> = wide
        .iter()
        .enumerate()
        .map(|(index, &value)| value.try_into().map_err(|_| index))
        .collect();

    for subject in both() {
        let plan = subject.multiplier.plan(Ring::integers_as::<Out>(), case.shape()).unwrap();
        let product = plan.multiply(&a, &b).map_err(|error| match error {
            Error::Overflow { index, result_type, .. } if result_type == name => index,
            other => panic!("{other}"),
        });
        assert!(product == expected, "{case:?} of {bits} bits into {name}");
        assert!(product.is_err() || last_report().unwrap().backend() == subject.backend);
    }
}

#[test]
fn a_result_that_fits_is_given_and_one_that_does_not_is_named() {
    for case in [
        Case::linear(2, 3),
        Case::linear(3000, 4),
        Case::linear(300, 200).batch(2),
        Case::negacyclic(128),
    ] {
        for bits in [1, 12, 14, 15, 16, 28, 29, 30, 31, 32] {
            check_into::<i32, i32>(case, bits, "i32");
            check_into::<i32, i64>(case, bits, "i64");
            check_into::<u32, u32>(case, bits, "u32");
            check_into::<u32, i64>(case, bits, "i64");
            check_into::<u64, u64>(case, bits, "u64");
            check_into::<i64, u128>(case, bits + 26, "u128");
        }
    }
}

#[test]
fn the_very_ends_of_the_range_fit() {
    for subject in both() {
        for len in [1, 500] {
            let product = |x: i64, y: i64| {
                let [a, b] = [x, y].map(|first| [vec![first], vec![0; len - 1]].concat());
                let plan =
                    subject.multiplier.plan(Ring::integers_as::<i64>(), Shape::linear(len, len))?;
                plan.multiply(&a, &b).map(|product| product[0])
            };
            assert_eq!(product(i64::MIN, 1), Ok(i64::MIN));
            assert_eq!(product(-i64::MAX, -1), Ok(i64::MAX));
            assert!(matches!(product(i64::MIN, -1), Err(Error::Overflow { index: 0, .. })));
            assert!(matches!(product(i64::MIN, i64::MIN), Err(Error::Overflow { index: 0, .. })));
        }
    }
}

#[test]
fn short_kernels_need_no_transform() {
    for (long, short) in [(49, 1), (511, 3), (3, 513), (1025, 8), (200_001, 5), (20, 20)] {
        let case = Case::linear(long, short).batch(if long < 1000 { 3 } else { 1 });
        let is_direct = || assert_eq!(last_report().unwrap().transform_len(), 0, "{case:?}");
        case.check_exact::<i64>(&[&CPU], 28);
        is_direct();
        case.check(&[&CPU], Ring::<i32>::integers_as::<i64>(), None, 28);
        is_direct();
        for modulus in [P, 1, 1 << 20, u32::MAX] {
            case.check(&[&CPU], Ring::modulo(modulus), Some(modulus.into()), 28);
            is_direct();
        }
        case.check(&[&CPU], Ring::<u64>::wrapping(), Some(1 << 64), 28);
        is_direct();
    }
}

/// The bound from the operands' norms is met exactly when one is the other reversed.
#[test]
fn norms_save_a_prime_but_never_one_too_many() {
    const LEN: usize = 1 << 12;
    let mut primes = Vec::new();
    for tenths in 225..245 {
        let top = 2_f64.powf(f64::from(tenths) / 10.0) as i64;
        let a: Vec<i64> =
            (0..LEN as i64).map(|i| top * (2 * i - LEN as i64) / LEN as i64).collect();
        let b: Vec<i64> = a.iter().rev().copied().collect();
        let peak: BigInt = a.iter().map(|&x| BigInt::from(x) * x).sum();
        let needed = if 2 * &peak < BigInt::from(998_244_353_u64 * 897_581_057) { 2 } else { 3 };
        for subject in both() {
            assert_eq!(BigInt::from(subject.ran(|m| m.multiply(&a, &b))[LEN - 1]), peak);
            // A GPU takes one more prime sooner than the host could find the norms.
            let primes = last_report().unwrap().primes();
            assert!(primes == needed || subject.is_gpu() && primes == 3);
        }
        primes.push(needed);
    }
    assert!(primes.contains(&2) && primes.contains(&3));
}
