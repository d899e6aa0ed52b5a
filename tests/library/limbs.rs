//! Products of two big integers, against num-bigint.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use polymul::{Backend, Error, MAX_BITS, Multiplier, Verify, last_report};

use crate::oracle::random;
use crate::support::{CPU, GPU, Subject, TINY, both};
use crate::sweep::sample;

fn number(limbs: &[u64]) -> BigUint {
    BigUint::from_slice(bytemuck::cast_slice(limbs))
}

fn check(subjects: &[&Subject], a: &[u64], b: &[u64]) {
    let expected = number(a) * number(b);
    for subject in subjects {
        let product = subject.ran(|m| m.multiply_limbs(a, b));
        assert!(
            product.len() == a.len() + b.len() && number(&product) == expected,
            "{} by {}",
            a.len(),
            b.len()
        );
    }
}

/// All ones give the largest sums that the primes must hold, and the longest carries.
#[test]
fn lengths_that_change_the_pieces_and_the_primes() {
    let mut primes = BTreeSet::new();
    for len in (1..90).chain((0..40).map(|step| (90.0 * 1.13_f64.powi(step)) as usize)) {
        let subjects: &[&Subject] = if len % 7 == 1 { &both() } else { &[&CPU] };
        check(subjects, &random(1, len, 64), &random(2, len + len % 3, 64));
        check(subjects, &vec![u64::MAX; len], &vec![u64::MAX; len]);
        primes.insert(last_report().unwrap().primes());
    }
    assert!(primes.contains(&0) && primes.len() >= 3, "{primes:?}");
}

#[test]
fn zeros_squares_and_lopsided_operands() {
    let checked = Subject::new(Multiplier::builder().verify(Verify::Full), Backend::Cpu);
    let (long, padded) = (random(1, 20_000, 64), [&[0, 0, 5][..], &[0; 300]].concat());
    let operands: [&[u64]; 7] = [&[], &[0, 0], &[1], &padded, &long[..30], &long[..700], &long];
    for (index, a) in operands.iter().enumerate() {
        for b in &operands[index..] {
            check(&both(), a, b);
        }
    }
    check(&[&CPU], &random(2, 140_000, 64), &[u64::MAX, 3]);
    for a in sample(7, 5, operands) {
        check(&[&checked, &TINY], a, &long[..3000]);
    }
}

/// (2^n - 1)² is 2^2n - 2^(n + 1) + 1. Past 2^20 limbs, five primes no longer hold whole limbs.
#[test]
fn a_carry_runs_through_every_limb() {
    for (subject, len) in [
        (&*GPU, 1000),
        (&CPU, 1000),
        (&GPU, 100_000),
        (&CPU, 100_000),
        (&CPU, 1 << 20),
        (&CPU, 1_300_000),
    ] {
        let (ones, mut expected) =
            (vec![u64::MAX; len], [vec![0; len], vec![u64::MAX; len]].concat());
        (expected[0], expected[len]) = (1, u64::MAX - 1);
        assert!(subject.ran(|m| m.multiply_limbs(&ones, &ones)) == expected, "{len}");
    }
}

/// Pages of zeros that are never written take no memory.
#[test]
fn past_the_limit_is_refused() {
    let mut half = vec![0; (MAX_BITS / 128) as usize + 1];
    *half.last_mut().unwrap() = 1;
    assert!(matches!(
        CPU.multiplier.multiply_limbs(&half, &half),
        Err(Error::TooLarge { limit: MAX_BITS, .. })
    ));
}
