//! Polynomials with coefficients of any size, against num-bigint.

use std::collections::BTreeSet;

use fastrand::Rng;
use num_bigint::{BigInt, BigUint, Sign};
use polymul::{Error, Integer, Ring, Shape, last_report};

use crate::arrays::Arrays;
use crate::support::{CPU, GPU, Subject, TINY, both};

fn ours(values: &[BigInt]) -> Vec<Integer> {
    values
        .iter()
        .map(|value| {
            Integer::from_limbs(value.sign() == Sign::Minus, value.magnitude().to_u64_digits())
        })
        .collect()
}

fn random(rng: &mut Rng, len: usize, bits: usize, signed: bool) -> Vec<BigInt> {
    let one = |_| {
        let words = BigUint::new((0..bits.div_ceil(32)).map(|_| rng.u32(..)).collect());
        let magnitude = BigInt::from(words >> (bits.next_multiple_of(32) - bits));
        if signed && rng.bool() { -magnitude } else { magnitude }
    };
    (0..len).map(one).collect()
}

fn check(
    subjects: &[&Subject],
    arrays: &Arrays,
    modulus: Option<&BigInt>,
    a: &[BigInt],
    b: &[BigInt],
) {
    let reduced =
        |sum: BigInt| modulus.map_or(sum.clone(), |modulus| (sum % modulus + modulus) % modulus);
    let expected = ours(&arrays.product(a, b).into_iter().map(reduced).collect::<Vec<_>>());
    let ring = modulus.map_or(Ring::big_integers(), |modulus| {
        Ring::big_modulo(ours(std::slice::from_ref(modulus)).remove(0))
    });
    let (a, b) = (ours(a), ours(b));
    for subject in subjects {
        let plan = subject.multiplier.plan(ring.clone(), arrays.shape()).unwrap();
        let mut product = vec![Integer::from(-7); expected.len()];
        subject.ran(|_| match b.len() == arrays.len(1) {
            true => pollster::block_on(plan.multiply_async(&a, &plan.prepare(&b)?, &mut product)),
            false => plan.multiply_into(&a, &b, &mut product),
        });
        assert!(
            product == expected,
            "{arrays:?} of {} by {} bits modulo {modulus:?}",
            a[0].bits(),
            b[0].bits()
        );
    }
}

/// Equal coefficients of all ones make the largest sums, in either sign.
#[test]
fn every_width_at_its_extremes() {
    let mut primes = BTreeSet::new();
    for bits in (0..=200).chain([255, 256, 257, 1000]) {
        let subjects: &[&Subject] = if bits % 16 == 0 { &both() } else { &[&CPU] };
        let ones: BigInt = (BigInt::from(1) << bits) - 1;
        for (len, sign) in [(1, -1), (31, 1), (32, -1), (120, 1)] {
            check(
                subjects,
                &Arrays::line(len, len),
                None,
                &vec![ones.clone(); len],
                &vec![&ones * sign; len],
            );
            primes.insert(last_report().unwrap().primes());
        }
    }
    assert!(primes.is_superset(&(1..=7).collect()), "{primes:?}");
}

/// A residue of 0 or of m - 1 is where an estimated quotient is most easily wrong.
#[test]
fn moduli_of_every_width_at_their_extremes() {
    let (mut rng, one, mut most_primes) = (Rng::with_seed(3), BigInt::from(1), 0);
    for bits in (1..=520_usize).filter(|bits| bits % 64 < 2 || bits % 29 < 2 || bits % 28 == 27) {
        let (top, any) = (&one << (bits - 1), random(&mut rng, 1, bits - 1, false).remove(0));
        // A much shorter product would take pieces.
        let len = 32 + bits / 2;
        for modulus in [top.clone(), &top + &top - 1, &top + any] {
            let ones: BigInt = &top + &top - 1;
            let operands = [
                [vec![ones.clone(); len], vec![-ones; 40]],
                [vec![&modulus - 1; len], vec![&modulus - 1; 40]],
                [vec![modulus.clone(); len], random(&mut rng, 40, bits, true)],
                [
                    [vec![&modulus - 1], vec![BigInt::from(0); len - 1]].concat(),
                    vec![one.clone(); 40],
                ],
                [len, 40].map(|len| random(&mut rng, len, bits, true)),
            ];
            for [a, b] in operands {
                check(&[&CPU], &Arrays::line(len, 40), Some(&modulus), &a, &b);
                most_primes = most_primes.max(last_report().unwrap().primes());
            }
        }
    }
    assert!(most_primes > 30);
}

#[test]
fn a_provers_field_takes_many_primes_in_any_shape() {
    let (mut rng, mut by_many_primes) = (Rng::with_seed(5), 0);
    let bn254 = "21888242871839275222246405745257275088548364400416034343698204186575808495617";
    let modulus: BigInt = bn254.parse().unwrap();
    // The last is shared between threads.
    let mut shapes = Vec::from_iter((0..60).map(|_| Arrays::random(&mut rng, 200)));
    shapes.push(Arrays::line(9000, 5));
    for arrays in shapes {
        let [a, b] = [0, 1].map(|side| {
            let (count, signed) =
                (if side == 1 && rng.bool() { 1 } else { arrays.count }, rng.bool());
            random(&mut rng, count * arrays.len(side), 254, signed)
        });
        check(&[&CPU], &arrays, Some(&modulus), &a, &b);
        by_many_primes += usize::from(last_report().unwrap().primes() == 18);
    }
    assert!(by_many_primes >= 15, "{by_many_primes}");
}

#[test]
fn random_shapes_widths_and_moduli() {
    let mut rng = Rng::with_seed(2);
    for round in 0..300 {
        let arrays = Arrays::random(&mut rng, [3, 20, 70][round % 3]);
        let [a, b] = [0, 1].map(|side| {
            let count = if side == 1 && rng.bool() { 1 } else { arrays.count };
            let (bits, signed) =
                ([63, 64, 65, rng.usize(..100), rng.usize(..700)][rng.usize(..5)], rng.bool());
            random(&mut rng, count * arrays.len(side), bits, signed)
        });
        let bits = rng.usize(..300);
        let modulus = rng.bool().then(|| &random(&mut rng, 1, bits, false)[0] + 1);
        let subjects: &[&Subject] = if round % 10 == 0 { &both() } else { &[&CPU] };
        check(subjects, &arrays, modulus.as_ref(), &a, &b);
    }
}

#[test]
fn products_that_are_shared_between_threads_or_split() {
    let mut rng = Rng::with_seed(3);
    let (a, b) = (random(&mut rng, 9000, 250, true), random(&mut rng, 12, 300, true));
    check(&[&CPU, &GPU], &Arrays::line(9000, 12), None, &a, &b);
    check(
        &[&CPU],
        &Arrays {
            sizes: [vec![90, 100], vec![3, 4]],
            window: Some(vec![1..91, 1..101]),
            ..Arrays::line(0, 0)
        },
        None,
        &a,
        &b,
    );
    check(&[&TINY], &Arrays::line(1500, 12), None, &a[..1500], &b);
    let huge = random(&mut rng, 3, 100_000, true);
    check(&both(), &Arrays::line(3, 3), None, &huge, &huge);
}

#[test]
fn a_few_results_of_many_terms_take_no_transform() {
    let mut rng = Rng::with_seed(4);
    let (a, b) = (random(&mut rng, 1800, 130, true), random(&mut rng, 700, 70, true));
    for (sizes, window) in [
        ([vec![900], vec![700]], Vec::from_iter(std::iter::once(790..793))),
        ([vec![30, 30], vec![28, 25]], vec![27..29, 26..27]),
    ] {
        let arrays = Arrays { sizes, window: Some(window), count: 2, ..Arrays::line(0, 0) };
        for modulus in [None, Some(&BigInt::from(u128::MAX))] {
            check(&[&CPU], &arrays, modulus, &a, &b);
            assert_eq!(polymul::last_report().unwrap().transform_len(), 0);
        }
    }
}

#[test]
fn a_result_is_fed_back_in() {
    let power = |times: u128, exponent: u32| Integer::from(times << exponent);
    for subject in both() {
        let (a, b) = ([power(1, 80), power(1, 41), power(1, 0)], [power(1, 40), power(1, 0)]);
        let product =
            subject.ran(|m| m.plan(Ring::big_integers(), Shape::linear(3, 2))?.multiply(&a, &b));
        assert_eq!(product, [power(1, 120), power(3, 80), power(3, 40), power(1, 0)]);
        let wrapped = subject.ran(|m| {
            m.plan(Ring::big_integers(), Shape::cyclic(2).operands(3, 0))?.multiply(&a, &[])
        });
        assert_eq!(wrapped, [0.into(), 0.into()]);
    }
}

#[test]
fn one_huge_coefficient_among_many_is_refused_or_reduced() {
    let mut a = vec![Integer::from(1); 1_000_000];
    a[5] = Integer::from_limbs(false, vec![u64::MAX; 52_000]);
    let product =
        |ring| CPU.multiplier.plan(ring, Shape::linear(a.len(), 1))?.multiply(&a, &[2.into()]);
    let message = product(Ring::big_integers()).unwrap_err().to_string();
    assert!(
        message.starts_with(
            "1000000 coefficients of up to 3328002 bits are past the limit of 8589934592"
        ),
        "{message}"
    );
    assert_eq!(product(Ring::big_modulo(16.into())).unwrap()[4..6], [2.into(), 14.into()]);
    assert_eq!(product(Ring::big_modulo(0.into())), Err(Error::ZeroModulus));
    assert_eq!(product(Ring::big_modulo((-5).into())), Err(Error::NegativeModulus));
}

#[test]
fn integers_are_parsed_and_printed() {
    let mut rng = Rng::with_seed(4);
    for bits in [0, 1, 63, 64, 65, 128, 129, 5000, 100_000] {
        for value in random(&mut rng, 3, bits, true) {
            let (text, value) = (value.to_string(), ours(&[value]).remove(0));
            assert!(value.to_string() == text && text.parse() == Ok(value), "{bits}");
        }
    }
    assert_eq!("-0".parse(), Ok(Integer::from_limbs(true, vec![0, 0])));
    assert_eq!(format!("{:+05}", "+012".parse::<Integer>().unwrap()), "+0012");
    for text in ["", "-", "+-1", "--1", "1_000", "0x10", " 1", "1.0"] {
        assert_eq!(text.parse::<Integer>(), Err(Error::NotAnInteger), "{text}");
    }
}
