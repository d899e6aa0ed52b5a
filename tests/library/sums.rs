//! Sums of products: matrices of polynomials, in every ring and on both backends.

use num_bigint::BigInt;
use polymul::{Error, Integer, Multiplier, Ring, Shape, Verify, last_report};

use crate::buffers::check_recordings;
use crate::oracle::{Case, random};
use crate::support::{BABY_BEAR, CPU, GPU, P, Subject, TINY, both};
use crate::sweep::sample;

#[test]
fn known_values_as_given_and_padded_to_reach_a_transform() {
    for (subject, len) in both().into_iter().flat_map(|it| [(it, 2), (it, 300)]) {
        let padded = |entries: &[[i64; 2]]| {
            Vec::from_iter(entries.iter().flat_map(|it| (0..len).map(|k| *it.get(k).unwrap_or(&0))))
        };
        let (a, b) = (padded(&[[1, 2], [3, 4]]), padded(&[[0, 1], [1, 1]]));
        let shape = Shape::linear(len, len);
        let sum =
            subject.ran(|m| m.plan(Ring::integers(), shape.matrices(1, 2, 1))?.multiply(&a, &b));
        assert!(sum[..3] == [3, 8, 6] && sum[3..].iter().all(|&it| it == 0));

        let [a, b] = [a, b].map(|it| Vec::from_iter(it.into_iter().map(|term| term as u32)));
        let ring = Shape::negacyclic(2).operands(len, len).matrices(1, 2, 1);
        assert_eq!(subject.ran(|m| m.plan(Ring::modulo(17), ring)?.multiply(&a, &b)), [14, 8]);

        // Only the whole sum must fit.
        let plan = subject.multiplier.plan(Ring::integers_as::<i64>(), shape.matrices(1, 3, 1));
        let (plan, ones) = (plan.unwrap(), padded(&[[1, 0]; 3]));
        let row = |last| padded(&[[1 << 62, 0], [1 << 62, 0], [last, 0]]);
        assert_eq!(subject.ran(|_| plan.multiply(&row(-1 << 62), &ones))[0], 1 << 62);
        assert!(matches!(plan.multiply(&row(0), &ones), Err(Error::Overflow { index: 0, .. })));
    }
}

#[test]
fn no_terms_give_zeros_and_no_rows_give_nothing() {
    for subject in both() {
        let plan = |rows, inner| {
            let shape = Shape::linear(3, 2).matrices(rows, inner, 2).batch(2);
            subject.multiplier.plan(Ring::modulo(P), shape).unwrap()
        };
        let mut out = [1; 16];
        plan(1, 0).multiply_into(&[], &[], &mut out).unwrap();
        assert_eq!(out, [0; 16]);
        let empty = plan(1, 0);
        assert_eq!(empty.multiply(&[], &empty.prepare(&[]).unwrap()).unwrap(), [0; 16]);
        assert_eq!(plan(0, 1).multiply(&[], &[1; 8]).unwrap(), []);
    }
}

fn cases() -> [Case; 10] {
    [
        Case::negacyclic(256).matrices(1, 5, 6).batch(7),
        Case::negacyclic(64).matrices(3, 19, 3),
        Case::cyclic(128).matrices(2, 1, 2).batch(3),
        Case::negacyclic(101).operands(350, 40).matrices(2, 3, 1).batch(2),
        Case::linear(3, 2).matrices(2, 2, 2).batch(2),
        Case::linear(150, 31).matrices(1, 2, 1).batch(5),
        Case::linear(20, 33).matrices(1, 600, 1),
        Case::linear(12_000, 12_500).matrices(2, 2, 2),
        Case::cyclic(1 << 15).matrices(1, 2, 1).batch(2),
        Case::grid([9, 7], [3, 4]).matrices(2, 2, 1).batch(2),
    ]
}

#[test]
fn every_kind_of_shape_in_every_ring_of_words() {
    for case in sample(2, 0, cases()) {
        case.check_every_ring(&both());
    }
    // These differ in their roots, and in how many terms a sum takes between reductions.
    for modulus in [3329, 8_380_417, BABY_BEAR, u32::MAX] {
        cases()[..2].iter().for_each(|case| case.check_mod(&both(), modulus));
    }
}

#[test]
fn the_largest_terms_do_not_overflow_a_lazy_sum() {
    for (subject, p) in both().into_iter().flat_map(|it| [(it, 1_073_479_681), (it, BABY_BEAR)]) {
        // A constant has its own value at every point.
        let case = Case::negacyclic(64).matrices(3, 70, 3);
        let plan = subject.multiplier.plan(Ring::modulo(p), case.shape()).unwrap();
        let [a, b] = [p - 1, p - 4]
            .map(|it| Vec::from_iter((0..210 * 64).map(|k| it * u32::from(k % 64 == 0))));
        case.assert_product(Some(p.into()), &a, &b, &subject.ran(|_| plan.multiply(&a, &b)));
    }
}

#[test]
fn a_prepared_key_serves_every_item_and_call() {
    for (subject, case) in
        sample(3, 0, both().into_iter().flat_map(|it| cases().map(|case| (it, case))))
    {
        let [a_len, b_len] = case.lens();
        let (a, b) = (random::<u32>(1, a_len, 32), random::<u32>(2, b_len / case.count, 32));
        for modulus in [P, 12289, 1 << 20] {
            let plan = subject.multiplier.plan(Ring::modulo(modulus), case.shape()).unwrap();
            let key = plan.prepare(&b).unwrap();
            let first = subject.ran(|_| plan.multiply(&a, &key));
            case.assert_product(Some(modulus.into()), &a, &b, &first);
            let mut again = vec![0; first.len()];
            subject.ran(|_| pollster::block_on(plan.multiply_async(&a, &key, &mut again)));
            assert!(again == first);
        }
        let (a, b) = (random::<i64>(1, a_len, 50), random::<i64>(2, b.len(), 50));
        let plan = subject.multiplier.plan(Ring::integers(), case.shape()).unwrap();
        case.assert_product(None, &a, &b, &subject.ran(|_| plan.multiply(&a, &plan.prepare(&b)?)));
    }
}

#[test]
fn a_checked_key_costs_the_device_no_more_than_an_unchecked_one() {
    let unchecked = Subject::gpu(Multiplier::builder().verify(Verify::Off));
    let case = Case::negacyclic(256).matrices(1, 5, 6).batch(64);
    let reports = [&*GPU, &unchecked].map(|subject| {
        let plan = subject.multiplier.plan(Ring::modulo(8_380_417_u32), case.shape()).unwrap();
        let key = plan.prepare(&random(1, 30 * 256, 32)).unwrap();
        for _ in 0..2 {
            subject.ran(|_| plan.multiply(&random(2, case.lens()[0], 32), &key));
        }
        last_report().unwrap()
    });
    assert_eq!(reports.map(|it| it.transform_len()), [256; 2]);
    if GPU.is_gpu() {
        assert_eq!(reports.map(|it| it.verified()), [Verify::Quick, Verify::Off]);
        // One transforms the rows, and one sums and turns back.
        assert_eq!(reports.map(|it| it.dispatches()), [2; 2]);
    }
}

#[test]
fn a_key_that_does_not_fit_goes_in_parts() {
    let cases = [
        Case::negacyclic(1024).matrices(2, 7, 5).batch(3),
        Case::negacyclic(256).matrices(1, 4, 4).batch(50),
        Case::linear(9000, 9000).matrices(1, 2, 1),
    ];
    for case in cases {
        case.check_mod(&[&CPU, &TINY], P);
        let [a_len, b_len] = case.lens();
        let (a, b) = (random::<i32>(1, a_len, 16), random::<i32>(2, b_len / case.count, 16));
        let plan = TINY.multiplier.plan(Ring::integers(), case.shape()).unwrap();
        case.assert_product(None, &a, &b, &TINY.ran(|_| plan.multiply(&a, &plan.prepare(&b)?)));
    }
}

#[test]
fn windows_big_integers_and_the_full_check() {
    let full = Subject::gpu(Multiplier::builder().verify(Verify::Full));
    let case = Case::linear(70, 40).matrices(2, 3, 2).batch(2);
    let [a, b] = [0, 1].map(|side| random::<i64>(side, case.lens()[side], 40));
    let whole = full.ran(|m| m.plan(Ring::integers(), case.shape())?.multiply(&a, &b));
    case.assert_product(None, &a, &b, &whole);
    let expected = Vec::from_iter(whole.chunks(109).flat_map(|it| &it[39..70]).copied());

    // Each big integer is a word times this.
    let scale = BigInt::from(7).pow(50);
    let integer = |value: BigInt| value.to_string().parse::<Integer>().unwrap();
    let [big_a, big_b] =
        [&a, &b].map(|it| Vec::from_iter(it.iter().map(|&term| integer(term * &scale))));
    let shape = case.shape().window(39..70);
    for subject in both() {
        assert_eq!(subject.ran(|m| m.plan(Ring::integers(), shape)?.multiply(&a, &b)), expected);
        for modulus in [None, Some(BigInt::from(3).pow(100))] {
            let ring =
                modulus.clone().map_or(Ring::big_integers(), |m| Ring::big_modulo(integer(m)));
            let plan = subject.multiplier.plan(ring, shape).unwrap();
            let reduced =
                |value: BigInt| modulus.iter().fold(value, |value, m| (value % m + m) % m);
            let expected =
                Vec::from_iter(expected.iter().map(|&it| integer(reduced(it * &scale * &scale))));
            assert!(subject.ran(|_| plan.multiply(&big_a, &big_b)) == expected);
            let key = plan.prepare(&big_b[..big_b.len() / 2]).unwrap();
            let first_item = ..expected.len() / 2;
            assert!(
                subject.ran(|_| plan.multiply(&big_a, &key))[first_item] == expected[first_item]
            );
        }
    }
}

#[test]
fn recordings_and_their_proof() {
    let cases = [cases()[0], cases()[3], cases()[6], cases()[9]];
    check_recordings(&GPU, &cases, Ring::modulo(P), P.into());
    check_recordings(&GPU, &cases[..1], Ring::<u64>::wrapping(), 1 << 64);
    if GPU.is_gpu() {
        GPU.multiplier.plan(Ring::modulo(P), cases[1].shape()).unwrap().prove_device().unwrap();
    }
}

#[test]
fn sizes_that_overflow_or_disagree_are_named() {
    let m = &CPU.multiplier;
    // Its square overflows, however wide an address is.
    let huge = 1 << (usize::BITS * 5 / 8);
    for [rows, inner, columns] in [[huge, huge, 1], [0, usize::MAX, 2], [1 << 31, 0, 1 << 31]] {
        let error =
            m.plan(Ring::modulo(P), Shape::cyclic(8).matrices(rows, inner, columns)).unwrap_err();
        assert!(matches!(error, Error::MatricesTooLarge { .. }));
        assert!(error.to_string().contains(&format!("{rows} × {inner} by {inner} × {columns}")));
    }
    let plan = m.plan(Ring::modulo(P), Shape::cyclic(8).matrices(2, 3, 4).batch(5)).unwrap();
    let error = plan.multiply(&[0; 240], &[0; 96]).unwrap_err();
    assert!(matches!(
        error,
        Error::OperandLength { operand: "b", len: 96, count: 60, each: 8, .. }
    ));
    assert!(matches!(plan.prepare(&[0; 8]), Err(Error::OperandLength { count: 12, .. })));
    let floats = m.plan(Ring::<f64>::floats(), Shape::cyclic(8).matrices(1, 2, 1));
    assert!(floats.unwrap_err().to_string().contains("integers only"));
}
