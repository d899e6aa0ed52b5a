//! Every size at which the plan changes, and the splitting of what is too long.

use polymul::{Multiplier, Ring, last_report};

use crate::oracle::{Case, random};
use crate::support::{BABY_BEAR, CPU, GPU, P, Subject, TINY, both, default_limits};
use crate::sweep::sample;

fn of_len(len: usize) -> Case {
    Case::linear(len / 2 + 1, len - len / 2)
}

#[test]
fn lengths_around_each_power_of_two() {
    for log in 1..=21 {
        for len in sample(3, log, [(1 << log) - 1, 1 << log, (1 << log) + 1]) {
            of_len(len).check_mod(&both(), P);
        }
    }
}

#[test]
fn lengths_between_powers_of_two() {
    for log in sample(2, 0, [6, 9, 13, 14, 16, 20]) {
        for eighths in [9, 12] {
            of_len(eighths << (log - 3)).check_mod(&both(), BABY_BEAR);
            of_len((eighths << (log - 3)) + 1).check_mod(&both(), P);
        }
    }
    of_len(3 << 13).check_every_ring(&both());
    of_len((1 << 13) + 9).batch(3).check_every_ring(&both());
    of_len(3 << 13).batch(3).check_every_ring(&both());
}

#[test]
fn every_thirty_second_of_a_power_of_two() {
    for (log, parts) in
        [11, 14, 18].into_iter().flat_map(|log| (17..32).map(move |parts| (log, parts)))
    {
        let len = parts << (log - 5);
        for case in [of_len(len), Case::linear(len - len / 8, len / 8)] {
            case.check_mod(&[&CPU], [P, BABY_BEAR][parts % 2]);
        }
        if log == 14 {
            of_len(len).batch(2).check_every_ring(&[&CPU]);
            Case::negacyclic(len / 2 - 1).check_every_ring(&[&CPU]);
        }
    }
}

#[test]
fn lopsided_products() {
    for (a, b) in [(1, 1), (5000, 1), (2, 9000), (70_000, 33), (256, 300_000), (1 << 18, 3000)] {
        Case::linear(a, b).check_every_ring(&both());
    }
}

#[test]
fn seeded_random_shapes() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let [a, b, n] = [(); 3].map(|()| 1 + (rng.usize(..2000) >> rng.u32(..9)));
        let case = [
            Case::linear(a, b),
            Case::cyclic(n),
            Case::negacyclic(n),
            Case::negacyclic(n.next_power_of_two()),
        ][rng.usize(..4)];
        let case = case.operands(a, b).batch(rng.usize(1..4));
        match rng.u8(..3) {
            0 => case.check_mod(&both(), [P, BABY_BEAR, 12289, 17][rng.usize(..4)]),
            1 => case.check_mod(&both(), (rng.u32(..) >> rng.u32(..32)).max(1)),
            _ => case.check_exact::<i64>(&both(), rng.u32(1..52)),
        }
    }
}

#[test]
fn dispatches_and_traffic_at_default_limits() {
    let subject = Subject::with_limits(default_limits());
    for (len, most) in [
        (1, 1),
        (1 << 12, 1),
        ((1 << 12) + 1, 3),
        (3 << 15, 3),
        (1 << 20, 3),
        ((1 << 20) + 1, 5),
        (1 << 21, 5),
    ] {
        of_len(len).check_mod(&[&subject], P);
        let report = last_report().unwrap();
        assert!(
            !subject.is_gpu() || (1..=most).contains(&report.dispatches()),
            "{len}: {report:?}"
        );
        if len == 1 << 20 && subject.is_gpu() {
            assert!((8 << 20..=10 << 20).contains(&report.global_words()), "{report:?}");
        }
    }
}

#[test]
fn the_gpu_too_is_spared_the_doubling() {
    let cost = |case: Case| {
        case.check_mod(&[&GPU], P);
        last_report().unwrap().multiplications() as f64
    };
    let whole = cost(of_len(1 << 20));
    assert!(cost(of_len((1 << 20) + 1)) <= 1.1 * whole);
    assert!(cost(of_len(3 << 19)) <= 1.9 * whole);
    assert!(cost(Case::linear(1 << 20, 1 << 8)) <= 0.7 * whole);
}

#[test]
fn tiny_limits_split_every_shape() {
    let cases = [
        of_len(4000),
        of_len(8192),
        of_len(8193),
        of_len(40_000),
        of_len((1 << 16) + 1),
        Case::linear(100_000, 17),
        Case::linear(5000, 50_000),
        Case::cyclic(1 << 14),
        Case::negacyclic(20_001),
        Case::negacyclic(100).operands(40_000, 301),
        Case::negacyclic(256).batch(201),
        of_len(20_000).batch(2),
        Case::grid([100, 90], [30, 7]),
    ];
    for case in sample(5, 3, cases) {
        case.check_every_ring(&[&CPU, &TINY]);
    }
}

#[test]
fn small_primes_past_their_roots() {
    for p in [17, 97, 257, 3329, 12289, 65537] {
        for len in [32, 33, 512, 513, 20_000] {
            of_len(len).check_mod(&both(), p);
        }
    }
}

/// Dense random operands, checked at sampled coefficients by schoolbook.
fn huge(subject: &Subject, log: u32) {
    let case = of_len(1 << log);
    case.check_mod(&[subject], P);
    case.check_mod(&[subject], 1_000_000_007);
}

#[test]
#[ignore = "takes minutes, and gigabytes of memory"]
fn two_to_the_26_on_the_gpu() {
    huge(&GPU, 26);
}

#[test]
#[ignore = "takes minutes, and many gigabytes of memory"]
fn two_to_the_28_on_the_cpu() {
    huge(&CPU, 28);
    of_len(1 << 28).check(&[&CPU], Ring::<u64>::wrapping(), Some(1 << 64), 64);
    of_len(1 << 28).check_exact::<i32>(&[&CPU], 32);
    Case::negacyclic(1 << 28).check_mod(&[&CPU], P);
}

#[test]
fn one_thread_and_several_agree() {
    let [one, three] = [1, 3]
        .map(|threads| Subject::new(Multiplier::builder().threads(threads), polymul::Backend::Cpu));
    for case in [
        of_len(1 << 17),
        of_len(3 << 16),
        Case::linear(1 << 18, 100),
        Case::negacyclic(1000).batch(99),
    ] {
        case.check_every_ring(&[&one, &three]);
    }
    let a = random::<u32>(0, 50_000, 32);
    assert_eq!(one.ran(|m| m.multiply(&a, &a)), three.ran(|m| m.multiply(&a, &a.clone())));
}
