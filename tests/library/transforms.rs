//! The bare transform, against direct evaluation.

use polymul::Field;

use crate::oracle::random;
use crate::support::{BABY_BEAR, CPU, GPU, P, Subject, TINY, both};
use crate::sweep::sample;

fn horner(coefficients: &[u32], x: u64, p: u64) -> u32 {
    coefficients.iter().rev().fold(0, |sum, &c| (sum * x + u64::from(c)) % p) as u32
}

/// Checks sampled values by Horner's rule, and all of them by the way back.
pub fn check_transform(subject: &Subject, field: Field, count: usize, shift: u32, reversed: bool) {
    let (len, p) = (field.order(), u64::from(field.prime()));
    let transform = subject.multiplier.transform(field).batch(count).coset(shift).unwrap();
    let transform = if reversed { transform.bit_reversed() } else { transform };
    let coefficients = random::<u32>(len, count * len, 32);
    let mut data = coefficients.clone();
    subject.ran(|_| transform.forward(&mut data));
    let mut rng = fastrand::Rng::with_seed(p);
    for place in (0..24).map(|_| rng.usize(..data.len())) {
        let j = if reversed {
            (place % len * 2).reverse_bits() >> (usize::BITS - len.ilog2() - 1)
        } else {
            place % len
        };
        let point = (0..j).fold(u64::from(shift) % p, |x, _| x * u64::from(field.root()) % p);
        assert_eq!(
            data[place],
            horner(&coefficients[place / len * len..][..len], point, p),
            "{field:?}, {shift}, {reversed}"
        );
    }
    subject.ran(|_| transform.inverse(&mut data));
    assert!(
        data.into_iter().eq(coefficients.iter().map(|c| c % field.prime())),
        "{field:?}, {shift}, {reversed}"
    );
}

#[test]
fn every_length_order_and_shift() {
    for subject in both() {
        for (turn, p) in [P, BABY_BEAR, 4_293_918_721].into_iter().enumerate() {
            for log in sample(5, turn, (0..=14).chain([17])) {
                let field = Field::new(p, 1 << log).unwrap();
                for (shift, reversed) in [(1, false), (1, true), (7, false), (u32::MAX, true)] {
                    check_transform(subject, field, if log < 14 { 3 } else { 1 }, shift, reversed);
                }
            }
        }
        check_transform(subject, Field::new(P, 1 << 10).unwrap(), 3100, 1, true);
        check_transform(subject, Field::new(P, 1 << 21).unwrap(), 1, 3, false);
    }
}

#[test]
fn found_fields_plug_in() {
    let fields = [(1, 0), (2, 0), (16, 0), (32, 0), (256, 0), (256, 1_000_000), (8192, 1 << 31)];
    for (step, subject) in [(1, &*CPU), (2, &GPU), (4, &TINY)] {
        for (len, bound) in sample(step, 0, fields) {
            check_transform(subject, Field::find(len, bound).unwrap(), 5, 2, false);
        }
    }
}
