//! The algebra against its definitions, in plain arithmetic of the test's own.

use fastrand::Rng;
use polymul::{Algebra, Coefficient, Error, MAX_LEN, Multiplier, Verify, last_report};

use crate::plain::Plain;
use crate::support::{CPU, GPU, P, Subject, TINY};
use crate::sweep::sample;

fn wide<T: Copy + Into<u64>>(values: &[T]) -> Vec<u64> {
    values.iter().map(|&value| value.into()).collect()
}

fn check<T: Coefficient + Into<u64> + TryFrom<u64>>(
    subject: &Subject,
    prime: T,
    [m, n]: [usize; 2],
) {
    let (algebra, plain) = (subject.multiplier.algebra(prime).unwrap(), Plain(prime.into()));
    let (what, rng) =
        (format!("{m} and {n} mod {prime:?}"), &mut Rng::with_seed((1000 * m + n) as u64));
    let narrow =
        |values: &[u64]| Vec::from_iter(values.iter().map(|&it| T::try_from(it).ok().unwrap()));
    // Unreduced, and with enough zeros to make Euclid's steps uneven.
    let mut random = |len: usize| {
        let one = |_| if rng.u8(..4) == 0 { 0 } else { rng.u64(..) >> (64 - 8 * size_of::<T>()) };
        Vec::from_iter((0..len).map(one))
    };
    // A call with nothing but trivial work has no product to run.
    let ran = |result: &[T]| {
        let report = last_report().unwrap();
        assert_eq!(report.backend(), subject.backend);
        assert!(!subject.is_gpu() || m.min(n) < 20 || report.dispatches() > 0, "{what}");
        wide(result)
    };
    let (f, g, common) = (random(m), random(n), random(n / 3 + 1));
    let (in_f, in_g) = (&narrow(&f), &narrow(&g));

    let values = Vec::from_iter(g.iter().map(|&point| plain.value(&f, point)));
    assert_eq!(ran(&algebra.evaluate(in_f, in_g).unwrap()), values, "{what}");
    for ratio in [0, 1, plain.0 - 1, 3 + random(1)[0] / 2] {
        let points = std::iter::successors(Some(7), |&it| Some(plain.mul_add(it, ratio, 0)));
        let expected = Vec::from_iter(points.take(n).map(|point| plain.value(&f, point)));
        let [first, ratio] = narrow(&[7, ratio]).try_into().unwrap();
        assert_eq!(
            wide(&algebra.evaluate_powers(in_f, first, ratio, n).unwrap()),
            expected,
            "{what}"
        );
    }

    let linear = Vec::from_iter(f.iter().map(|&root| vec![plain.0 - root % plain.0, 1]));
    let all =
        |factors: &[Vec<u64>]| factors.iter().fold(vec![1], |all, it| plain.product(&all, it));
    assert_eq!(ran(&algebra.from_roots(in_f).unwrap()), all(&linear), "{what}");
    let mixed =
        [&linear[..], &[g.clone(), random(1), common.clone(), random(3), random(3)]].concat();
    let factors = Vec::from_iter(mixed.iter().map(|factor| narrow(factor)));
    assert_eq!(ran(&algebra.product(&factors).unwrap()), all(&mixed), "{what}");

    let points =
        Vec::from_iter((0..plain.0.min(m as u64)).map(|it| plain.mul_add(it, plain.0 - 1, 1)));
    let through = wide(&algebra.interpolate(&narrow(&points), &in_f[..points.len()]).unwrap());
    assert_eq!(through.len(), points.len());
    assert!(points.iter().zip(&f).all(|(&x, y)| plain.value(&through, x) == y % plain.0), "{what}");

    let (a, b) =
        (plain.sum(&plain.product(&f, &common), &[]), plain.sum(&plain.product(&g, &common), &[]));
    let divide = |f: &[u64], g: &[u64]| {
        let (quotient, rest) = algebra.div_rem(&narrow(f), &narrow(g)).unwrap();
        let (quotient, rest) = (wide(&quotient), wide(&rest));
        assert_eq!(plain.sum(&plain.product(&quotient, g), &rest), plain.sum(f, &[]), "{what}");
        assert!(
            rest.len() < plain.sum(g, &[]).len()
                && quotient.last() != Some(&0)
                && rest.last() != Some(&0)
        );
        rest
    };
    if !b.is_empty() {
        divide(&f, &g);
    }
    let (d, s, t) = algebra.xgcd(&narrow(&a), &narrow(&b)).unwrap();
    let (d, s, t) = (wide(&d), wide(&s), wide(&t));
    assert_eq!(plain.sum(&plain.product(&s, &a), &plain.product(&t, &b)), d, "{what}");
    if !a.is_empty() || !b.is_empty() {
        assert!(
            d.last() == Some(&1) && divide(&a, &d).is_empty() && divide(&b, &d).is_empty(),
            "{what}"
        );
        assert!(
            s.len() <= b.len().saturating_sub(d.len()).max(1)
                && t.len() <= a.len().saturating_sub(d.len()).max(1)
        );
    }

    let [unit, rest] = [1, 0].map(|constant| [&[constant], &f[..]].concat());
    let inverse = ran(&algebra.inverse(&narrow(&unit), n).unwrap());
    assert_eq!(
        (inverse.len(), plain.series(&plain.product(&inverse, &unit), n)),
        (n, plain.series(&[1], n)),
        "{what}"
    );
    let terms = plain.0.min(n as u64) as usize;
    let log = wide(&algebra.log(&narrow(&unit), terms).unwrap());
    let exp = wide(&algebra.exp(&narrow(&rest), terms).unwrap());
    for (log, exp) in [(&log, &unit), (&rest, &exp)] {
        let derived = plain.product(&plain.slope(log), exp);
        assert_eq!(plain.series(&derived, terms), plain.series(&plain.slope(exp), terms), "{what}");
    }
    assert!([log.len(), exp.len()] == [terms; 2] && (terms == 0 || [log[0], exp[0]] == [0, 1]));
}

fn sizes() -> impl Iterator<Item = [usize; 2]> {
    let lens = [0, 1, 2, 3, 16, 17, 49, 65, 128, 129, 300];
    lens.into_iter().flat_map(move |m| lens.map(|n| [m, n])).chain([[700, 513]])
}

#[test]
fn every_call_at_every_shape_for_every_kind_of_prime() {
    for (turn, prime) in [2, 3, 257, P, 1_000_000_007, u32::MAX - 4].into_iter().enumerate() {
        sample(5, turn, sizes()).for_each(|lens| check(&CPU, prime, lens));
    }
    for (turn, prime) in [2, P.into(), 0xffff_ffff_0000_0001, u64::MAX - 58].into_iter().enumerate()
    {
        sample(5, turn, sizes()).for_each(|lens| check(&CPU, prime, lens));
    }
}

#[test]
fn every_call_runs_on_the_gpu() {
    for lens in [[0, 3], [5, 2], [9, 8], [90, 41]] {
        check(&GPU, P, lens);
    }
    sample(2, 1, [[70, 70]]).for_each(|lens| check(&GPU, u64::MAX - 58, lens));
}

/// Each tree of those lengths must come out as on the CPU.
pub fn check_trees<T: Coefficient + Into<u64> + TryFrom<u64>>(
    subject: &Subject,
    prime: T,
    [m, n]: [usize; 2],
) {
    let (rng, p) = (&mut Rng::with_seed((m + n) as u64), prime.into());
    let mut random =
        |len: usize| Vec::from_iter((0..len).filter_map(|_| T::try_from(rng.u64(..p)).ok()));
    let (f, points, values) = (random(m), random(n), random(p.min(n as u64) as usize));
    let distinct =
        Vec::from_iter((1..=values.len() as u64).filter_map(|it| T::try_from(p - it).ok()));
    let factors = Vec::from_iter(points.chunks(3).chain(f.chunks(m / 3 + 1)));
    for call in 0..4 {
        let [expected, actual] = [&*CPU, subject].map(|subject| {
            wide(&subject.ran(|multiplier| {
                let algebra = multiplier.algebra(prime)?;
                match call {
                    0 => algebra.from_roots(&points),
                    1 => algebra.evaluate(&f, &points),
                    2 => algebra.interpolate(&distinct, &values),
                    _ => algebra.product(&factors),
                }
            }))
        });
        assert!(expected == actual, "call {call} of {m} and {n} mod {p}");
        // With one factor that is no constant, there is nothing to multiply.
        let is_trivial = call == 3 && factors.iter().filter(|it| it.len() > 1).count() < 2;
        let has_run = last_report().unwrap().dispatches() > 0;
        assert!(!subject.is_gpu() || is_trivial || has_run, "call {call} of {m} and {n} mod {p}");
    }
}

#[test]
fn trees_have_the_same_bits_on_both_backends() {
    let sizes = [[2, 2], [3, 33], [600, 17], [257, 256], [1000, 5000]];
    for (turn, prime) in [P, 2, 3, 257, 1_000_000_007, u32::MAX - 4].into_iter().enumerate() {
        sample(5, turn, sizes).for_each(|lens| check_trees(&GPU, prime, lens));
    }
    for (turn, prime) in [2, P.into(), 0xffff_ffff_0000_0001, u64::MAX - 58].into_iter().enumerate()
    {
        sample(4, turn, &sizes[..4]).for_each(|&lens| check_trees(&GPU, prime, lens));
    }
}

#[test]
#[ignore = "slow; scripts/check-thorough runs it"]
fn a_tree_that_does_not_fit_the_device_goes_in_parts() {
    for lens in [[3000, 2500], [20_000, 40]] {
        check_trees(&TINY, P, lens);
    }
    check_trees(&TINY, 1_000_000_007_u32, [100, 1500]);
}

#[test]
fn trees_obey_the_choice_of_check() {
    for verify in [Verify::Off, Verify::Full] {
        check_trees(&Subject::gpu(Multiplier::builder().verify(verify)), P, [100, 200]);
        assert!(!GPU.is_gpu() || last_report().unwrap().verified() == verify);
    }
    let repeated = GPU.multiplier.algebra(P).unwrap().interpolate(&[1, 7, 3, 7], &[0; 4]);
    assert!(matches!(repeated, Err(Error::RepeatedPoint { point: 7, first: 1, second: 3, .. })));
}

#[test]
fn many_points_for_a_short_polynomial() {
    let (f, points) = (Vec::from_iter(1..=60), Vec::from_iter((0..9000).map(|it| it % 5000)));
    let expected = points.iter().map(|&point: &u32| Plain(P.into()).value(&wide(&f), point.into()));
    assert!(wide(&modulo(P).evaluate(&f, &points).unwrap()).into_iter().eq(expected));
}

/// Long transforms go depth first, and their parts are shared between threads.
#[test]
#[ignore = "slow; scripts/check-thorough runs it"]
fn long_trees_and_gcds() {
    let (prime, rng) = (u64::MAX - 58, &mut Rng::with_seed(1));
    let (algebra, plain) = (CPU.multiplier.algebra(prime).unwrap(), Plain(prime));
    let [f, g] = [(); 2].map(|()| Vec::from_iter((0..33_000).map(|_| rng.u64(..prime))));
    let values = algebra.evaluate(&f, &g).unwrap();
    assert!((0..g.len()).step_by(997).all(|it| values[it] == plain.value(&f, g[it])));
    assert!(algebra.interpolate(&g, &values).unwrap() == f);

    let (d, s, t) = algebra.xgcd(&f, &g).unwrap();
    let [s, f, t, g] = [s, f, t, g].map(|it| plain.value(&it, 0x9e37_79b9_7f4a_7c15));
    assert_eq!((d, plain.mul_add(s, f, plain.mul_add(t, g, 0))), (vec![1], 1));
}

fn modulo(prime: u32) -> Algebra<u32> {
    CPU.multiplier.algebra(prime).unwrap()
}

#[test]
fn known_values() {
    let algebra = modulo(P);
    assert_eq!(algebra.from_roots(&[1, 2]), Ok(vec![2, P - 3, 1]));
    assert_eq!(algebra.product(&[[0; 0]; 0]), Ok(vec![1]));
    assert_eq!(algebra.product(&[[P + 2, 0]]), Ok(vec![2, 0]));
    assert_eq!(algebra.div_rem(&[P - 1, 0, 1, 0], &[1, 1, 0]), Ok((vec![P - 1, 1], vec![])));
    assert_eq!(algebra.exp(&[0, 2], 3), Ok(vec![1, 2, 2]));
    assert_eq!(algebra.exp(&[], 2), Ok(vec![1, 0]));
    assert_eq!(algebra.xgcd(&[0], &[]), Ok((vec![], vec![], vec![])));
}

#[test]
fn each_error_names_its_cause() {
    let (algebra, too_long) = (modulo(P), "past the limit of 268435456");
    let errors: [(Error, &str); 11] = [
        (CPU.multiplier.algebra(1_u64 << 40).unwrap_err(), "1099511627776 is not one"),
        (CPU.multiplier.algebra(1_u32).unwrap_err(), "needs a prime modulus"),
        (algebra.div_rem(&[1], &[0, P]).unwrap_err(), "the zero polynomial"),
        (algebra.interpolate(&[4, 5, 6, P + 5], &[0; 4]).unwrap_err(), "points 1 and 3 are both 5"),
        (algebra.interpolate(&[4, 5], &[0]).unwrap_err(), "2 points but 1 values"),
        (algebra.inverse(&[P, 1], 3).unwrap_err(), "for inverse it must be other than 0"),
        (algebra.log(&[], 3).unwrap_err(), "is 0 modulo the prime, but for log it must be 1"),
        (algebra.exp(&[2], 3).unwrap_err(), "for exp it must be 0"),
        (modulo(3).exp(&[0, 2], 4).unwrap_err(), "the limit is 3 terms"),
        (algebra.inverse(&[1], MAX_LEN + 1).unwrap_err(), too_long),
        (algebra.evaluate_powers(&[1], 1, 2, usize::MAX).unwrap_err(), too_long),
    ];
    for (error, cause) in errors {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
