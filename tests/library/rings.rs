//! Rings, shapes, batches and prepared operands.

use polymul::{Backend, Multiplier, Ring, Verify, last_report};

use crate::oracle::{Case, random};
use crate::support::{BABY_BEAR, CPU, GPU, KOALA_BEAR, P, Subject, TINY, both};
use crate::sweep::sample;

fn shapes() -> [Case; 7] {
    [
        Case::linear(3, 2),
        Case::linear(400, 333),
        Case::linear(5000, 4000),
        Case::cyclic(512),
        Case::negacyclic(512),
        Case::negacyclic(301),
        Case::grid([20, 31], [7, 5]),
    ]
}

#[test]
fn every_kind_of_u32_modulus() {
    let moduli = [
        1,
        2,
        3,
        6,
        1 << 16,
        1_000_000_007,
        KOALA_BEAR,
        (1 << 31) - 1,
        1 << 31,
        3_221_225_473,
        u32::MAX - 1,
        u32::MAX,
        257 * 65537,
    ];
    for case in shapes() {
        moduli.into_iter().for_each(|modulus| case.check_mod(&both(), modulus));
        case.check(&both(), Ring::<u32>::wrapping(), Some(1 << 32), 32);
    }
}

#[test]
fn every_kind_of_u64_modulus() {
    for case in shapes() {
        for modulus in
            [1, 10, P.into(), 1 << 32, 1 << 63, (1 << 61) - 1, u64::MAX - (1 << 32) + 2, u64::MAX]
        {
            case.check(&both(), Ring::modulo(modulus), Some(modulus.into()), 64);
        }
        case.check(&both(), Ring::<u64>::wrapping(), Some(1 << 64), 64);
    }
}

#[test]
fn exact_products_take_the_fewest_primes() {
    for bits in 1..=59 {
        Case::linear(300, 256).check_exact::<u64>(&both(), bits);
        let span = 2 * bits + 8;
        assert_eq!(
            last_report().unwrap().primes(),
            [29, 59, 89, 118, 148].iter().position(|&most| span <= most).unwrap() + 1
        );
        Case::linear(300, 256).check_exact::<i64>(&both(), bits);
    }
    for case in shapes() {
        case.check_exact::<i32>(&both(), 32);
        case.check_exact::<i64>(&both(), 57);
    }
    Case::cyclic(301).check_exact::<u32>(&both(), 32);
    Case::linear(1000, 1000).check_mod(&both(), 2);
    assert_eq!(last_report().unwrap().primes(), 1, "unreduced inputs are reduced first");
}

#[test]
fn suitable_primes_take_one_transform() {
    for subject in both() {
        for p in [P, BABY_BEAR, KOALA_BEAR, 7_340_033] {
            Case::linear(1 << 12, 1 << 12).check_mod(&[subject], p);
            let report = last_report().unwrap();
            assert_eq!((report.primes(), report.transform_len()), (1, 1 << 13));
        }
    }
}

#[test]
fn lattice_rings() {
    let unchecked = Subject::gpu(Multiplier::builder().verify(Verify::Off));
    // A GPU's check needs the half that wraps around.
    let checked = if GPU.is_gpu() { 2 } else { 1 };
    for (subject, turns) in [(&*CPU, 1), (&unchecked, 1), (&GPU, checked)] {
        for (q, n) in [(3329, 256), (8_380_417, 256), (12289, 1024)] {
            Case::negacyclic(n).batch(3).check_mod(&[subject], q);
            let report = last_report().unwrap();
            assert_eq!((report.primes(), report.transform_len()), (1, turns * n));
        }
        Case::cyclic(509).check_mod(&[subject], 2048);
        Case::negacyclic(2048).check(&[subject], Ring::<u32>::wrapping(), Some(1 << 32), 32);
        assert_eq!(last_report().unwrap().transform_len(), turns * 2048);
    }
}

#[test]
fn wrapped_products_of_any_length_fold_longer_operands() {
    for n in sample(5, 0, [1, 2, 3, 16, 31, 32, 33, 64, 1000, 1 << 13, 9001]) {
        for case in [Case::cyclic(n), Case::negacyclic(n)] {
            for (a, b) in [(n, n), (n / 3 + 1, n / 2 + 1), (3 * n + 1, 2), (n + 1, 2 * n + 5)] {
                case.operands(a, b).check_mod(&both(), P);
                case.operands(a, b).batch(2).check_exact::<i64>(&both(), 40);
            }
        }
    }
    // Far more terms than one invocation sums.
    Case::negacyclic(3).operands(700_000, 5).check_every_ring(&both());
    Case::negacyclic(1).operands(5, 70_000).batch(2).check_mod(&both(), P);
    Case::negacyclic(1 << 17).check_every_ring(&both());
}

#[test]
fn grids() {
    for (a, b) in [
        ([1, 1], [1, 1]),
        ([1, 9], [9, 1]),
        ([2, 3], [4, 5]),
        ([300, 200], [3, 3]),
        ([5, 5], [64, 64]),
        ([70, 1], [40, 1]),
    ] {
        Case::grid(a, b).check_every_ring(&both());
        Case::grid(a, b).batch(2).check_mod(&both(), P);
    }
}

#[test]
fn a_batch_takes_as_many_dispatches_as_one_product() {
    for (case, modulus) in [
        (Case::negacyclic(64), P),
        (Case::linear(100, 50), 1_000_000_007),
        (Case::cyclic(1 << 13), P),
        (Case::cyclic(509), 2048),
    ] {
        let [one, many] = [1, 131].map(|count| {
            case.batch(count).check_mod(&both(), modulus);
            last_report().unwrap().dispatches()
        });
        assert_eq!(one, many);
    }
}

#[test]
fn a_large_batch_goes_in_parts() {
    for (case, modulus, dispatches) in [
        (Case::negacyclic(1024).batch(3100), 12289, 3),
        (Case::linear(600, 425).batch(2049), 2048, 4),
    ] {
        case.check_mod(&both(), modulus);
        assert_eq!(last_report().unwrap().dispatches() >= dispatches, GPU.is_gpu());
    }
}

#[test]
fn prepared_operands_serve_many_products() {
    let mut cases = shapes().map(|case| case.batch(3)).to_vec();
    cases.extend([
        Case::linear(30_000, 40),
        Case::linear(40, 3000),
        Case::linear(4097, 4100),
        Case::linear(12_000, 12_000),
        Case::cyclic(10).operands(25, 3000),
    ]);
    for (step, subject) in [(1, &*CPU), (3, &GPU), (9, &TINY)] {
        for &case in sample(step, 1, &cases) {
            let b = random::<u32>(1, case.b_len, 32);
            for modulus in [P, 1_000_000_007] {
                let plan = subject.multiplier.plan(Ring::modulo(modulus), case.shape()).unwrap();
                let prepared = plan.prepare(&b).unwrap();
                // Small coefficients first, so that a later call needs primes that the first did not.
                for bits in [1, 32, 31] {
                    let a = random::<u32>(bits as usize, case.count * case.a_len, bits);
                    case.assert_product(
                        Some(modulus.into()),
                        &a,
                        &b,
                        &subject.ran(|_| plan.multiply(&a, &prepared)),
                    );
                }
            }
        }
    }
}

#[test]
fn a_prepared_operand_is_transformed_once() {
    let (case, a) = (Case::cyclic(1 << 14), random::<i64>(0, 1 << 14, 40));
    let plan = GPU.multiplier.plan(Ring::integers(), case.shape()).unwrap();
    let (prepared, mut out) = (plan.prepare(&a).unwrap(), vec![0; plan.output_len() + 1]);
    let [first, second] = [(); 2].map(|()| {
        GPU.ran(|_| plan.clone().multiply_into(&a, &prepared, &mut out)).multiplications()
    });
    assert!(!GPU.is_gpu() || 4 * second < 3 * first, "{first} and then {second}");
    assert_eq!(out.pop(), Some(0));
    case.assert_product(None, &a, &a, &out);
}

#[test]
fn squares_of_one_slice() {
    for len in [100, 1500, 4097, 6000, 1 << 16] {
        let a = random::<i32>(len, len, 32);
        for subject in both() {
            Case::linear(len, len).assert_product(
                None,
                &a,
                &a,
                &subject.ran(|m| m.multiply(&a, &a)),
            );
        }
    }
}

#[test]
fn each_level_of_verification_passes_right_results() {
    for verify in [Verify::Off, Verify::Quick, Verify::Full] {
        let builder = Multiplier::builder().verify(verify);
        for subject in [Subject::gpu(builder.clone()), Subject::new(builder, Backend::Cpu)] {
            Case::negacyclic(300).operands(700, 200).batch(2).check_every_ring(&[&subject]);
            let expected =
                if verify == Verify::Quick && !subject.is_gpu() { Verify::Off } else { verify };
            assert_eq!(last_report().unwrap().verified(), expected);
        }
    }
}
