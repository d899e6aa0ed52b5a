//! Powers, composition, roots and recurrences, against their definitions in plain arithmetic.

use fastrand::Rng;
use polymul::{Algebra, Error, MAX_LEN, Residue, last_report};

use crate::plain::Plain;
use crate::support::{CPU, GPU, P, Subject, TINY};
use crate::sweep::sample;

/// By Gauss's elimination in Sylvester's matrix.
fn resultant(plain: Plain, f: &[u64], g: &[u64]) -> u64 {
    let [f, g] = [f, g].map(|it| plain.sum(it, &[]));
    let Some(size) = (f.len() + g.len()).checked_sub(2).filter(|_| !f.is_empty() && !g.is_empty())
    else {
        return 0;
    };
    let shifted = |it: &[u64], by: usize| {
        plain
            .exactly(&Vec::from_iter(vec![0; by].into_iter().chain(it.iter().rev().copied())), size)
    };
    let mut rows = Vec::from_iter(
        (0..g.len() - 1)
            .map(|by| shifted(&f, by))
            .chain((0..f.len() - 1).map(|by| shifted(&g, by))),
    );
    let mut determinant = 1;
    for column in 0..size {
        let Some(pivot) = (column..size).find(|&row| rows[row][column] != 0) else { return 0 };
        rows.swap(column, pivot);
        let own = rows[column].clone();
        determinant = plain.mul_add(
            determinant,
            if pivot == column { own[column] } else { plain.0 - own[column] },
            0,
        );
        let scale = plain.minus_quotient(1, own[column]);
        for row in &mut rows[column + 1..] {
            let factor = plain.mul_add(row[column], scale, 0);
            row.iter_mut().zip(&own).for_each(|(to, &it)| *to = plain.mul_add(it, factor, *to));
        }
    }
    determinant
}

/// The degree of the shortest recurrence, by Berlekamp and Massey.
fn linear_complexity(plain: Plain, sequence: &[u64]) -> usize {
    let (mut current, mut before, mut missed_before, mut degree) = (vec![1], vec![1], 1, 0);
    for index in 0..sequence.len() {
        before.insert(0, 0);
        let terms = current.iter().zip(sequence[..=index].iter().rev());
        let missed = terms.fold(0, |sum, (&x, &y)| plain.mul_add(x, y, sum));
        let next = plain
            .sum(&current, &plain.product(&before, &[plain.minus_quotient(missed, missed_before)]));
        if missed != 0 && 2 * degree <= index {
            (before, missed_before, degree) = (current, missed, index + 1 - degree);
        }
        current = next;
    }
    degree
}

/// In residues of type `T`, which hold a prime of at most 64 bits.
fn check<T: Residue>(subject: &Subject, prime: T, [m, n]: [usize; 2]) {
    let to_plain = |value: &T| {
        u64::from_le_bytes(std::array::from_fn(|at| {
            *bytemuck::bytes_of(value).get(at).unwrap_or(&0)
        }))
    };
    let own = |values: &[u64]| {
        let one = |value: &u64| {
            bytemuck::pod_read_unaligned(
                &[value.to_le_bytes(), [0; 8]].as_flattened()[..size_of::<T>()],
            )
        };
        Vec::<T>::from_iter(values.iter().map(one))
    };
    let (algebra, plain) = (subject.multiplier.algebra(prime).unwrap(), Plain(to_plain(&prime)));
    let (what, mut rng) =
        (format!("{m} and {n} mod {prime:?}"), Rng::with_seed((1000 * m + n) as u64));
    let mut random = |len: usize| {
        let one =
            |_| if rng.u8(..4) == 0 { 0 } else { rng.u64(..) >> (64 - 8 * size_of::<T>().min(8)) };
        Vec::from_iter((0..len).map(one))
    };
    let ran = |result: Result<Vec<T>, Error>| {
        let result = Vec::from_iter(result.unwrap().iter().map(to_plain));
        assert_eq!(last_report().unwrap().backend(), subject.backend);
        result
    };
    let (f, g, shift) = (random(m), random(n), random(1)[0] | 1);
    let (in_f, in_g) = (&own(&f), &own(&g));

    let cut = [vec![0; n], vec![1]].concat();
    for exponent in [0, 1, 2, 77, plain.0, u64::MAX - 1] {
        let expected = plain.exactly(&plain.pow_mod(&f, exponent.into(), &cut), n);
        assert_eq!(ran(algebra.pow(in_f, exponent, n)), expected, "{what} to the {exponent}");
    }
    if plain.0 > 2 {
        let lowest = f.iter().map(|it| it % plain.0).find(|&it| it != 0).unwrap_or(0);
        let root = plain.product(&f, &[if lowest > plain.0 / 2 { plain.0 - 1 } else { 1 }]);
        assert_eq!(
            ran(algebra.sqrt(&own(&plain.product(&f, &f)), n)),
            plain.exactly(&root, n),
            "{what}"
        );
    }

    assert_eq!(ran(algebra.compose(in_f, in_g, n + 1)), plain.compose(&f, &g, n + 1), "{what}");
    assert!(
        !subject.is_gpu() || m.min(n) < 20 || last_report().unwrap().dispatches() > 0,
        "{what}"
    );
    assert_eq!(
        ran(algebra.taylor_shift(in_f, own(&[shift])[0])),
        plain.compose(&f, &[shift, 1], m),
        "{what}"
    );
    let series = [&[0, plain.0 - 1], &f[..]].concat();
    let reverted = ran(algebra.revert(&own(&series), n));
    assert!(
        reverted.len() == n && plain.compose(&reverted, &series, n) == plain.exactly(&[0, 1], n),
        "{what}"
    );

    // A far term of f/g is a combination of some near ones, by a power of x modulo g reversed.
    let denominator = [&[1], &g[..]].concat();
    let near = plain.product(&f, &ran(algebra.inverse(&own(&denominator), m + n + 3)));
    let characteristic = Vec::from_iter(denominator.iter().rev().copied());
    for first in [m as u64, 1001, u64::MAX] {
        let mut power = plain.pow_mod(&[0, 1], (first - m as u64).into(), &characteristic);
        let expected = [(); 3].map(|()| {
            let term = power
                .iter()
                .zip(&plain.exactly(&near, m + n)[m..])
                .fold(0, |sum, (&x, &y)| plain.mul_add(x, y, sum));
            power = plain.remainder(&plain.product(&power, &[0, 1]), &characteristic);
            term
        });
        assert_eq!(
            ran(algebra.series_terms(in_f, &own(&denominator), first, 3)),
            expected,
            "{what} at {first}"
        );
    }
    assert_eq!(
        ran(algebra.series_terms(in_f, &own(&denominator), 2, n)),
        plain.exactly(&near, n + 2)[2..]
    );

    for exponent in
        [0_u128, 1, 5, (1 << 64) + 9].into_iter().filter(|_| !plain.sum(&g, &[]).is_empty())
    {
        let limbs = [exponent as u64, (exponent >> 64) as u64, 0];
        assert_eq!(
            ran(algebra.pow_mod(in_f, &limbs, in_g)),
            plain.pow_mod(&f, exponent, &g),
            "{what} to the {exponent}"
        );
    }
    assert_eq!(
        to_plain(&algebra.resultant(in_f, in_g).unwrap()),
        resultant(plain, &f, &g),
        "{what}"
    );
    for sequence in [
        f.clone(),
        [&g[..], &g, &f[..m / 9], &g].concat(),
        [vec![0; m], vec![1], vec![0; n]].concat(),
    ] {
        let recurrence = ran(algebra.minimal_polynomial(&own(&sequence)));
        let misses = |terms: &[u64]| {
            terms.iter().zip(&recurrence).fold(0, |sum, (&x, &y)| plain.mul_add(x, y, sum)) != 0
        };
        assert!(
            recurrence.last() == Some(&1) && !sequence.windows(recurrence.len()).any(misses),
            "{what}"
        );
        assert_eq!(recurrence.len() - 1, linear_complexity(plain, &sequence), "{what}");
    }

    // A quarter of the roots are 0, some others are repeated, and the last factor has none.
    let mut roots = plain.exactly(&[&f[..], &f[..m / 5], &f[..m / 9]].concat(), m + m / 5 + m / 9);
    let no_square = (2..plain.0).find(|&it| plain.pow(it, plain.0 / 2) != 1);
    let rootless = no_square.map_or(vec![1, 1, 1], |it| vec![plain.0 - it, 0, 1]);
    let product =
        roots.iter().fold(rootless, |all, root| plain.product(&all, &[plain.0 - root, 1]));
    roots.sort_unstable();
    let expected = roots.chunk_by(|x, y| x == y).map(|run| (own(run)[0], run.len()));
    assert_eq!(algebra.roots(&own(&product)).unwrap(), Vec::from_iter(expected), "{what}");
}

fn sizes() -> impl Iterator<Item = [usize; 2]> {
    let lens = [0, 1, 2, 3, 17, 33, 64, 65];
    lens.into_iter().flat_map(move |m| lens.map(|n| [m, n])).chain([[200, 9], [5, 140], [131, 150]])
}

#[test]
fn every_call_at_every_shape_for_every_kind_of_prime() {
    for (turn, prime) in [2, 3, 7, 257, 65_537, P, 1_000_000_007].into_iter().enumerate() {
        sample(6, turn, sizes()).for_each(|lens| check(&CPU, prime, lens));
    }
    sample(6, 0, sizes()).for_each(|lens| check(&CPU, u64::MAX - 58, lens));
    for (turn, prime) in [2, P.into(), u64::MAX - 58].into_iter().enumerate() {
        sample(12, turn, sizes()).for_each(|lens| check(&CPU, [prime, 0], lens));
    }
}

#[test]
fn every_call_runs_on_the_gpu() {
    [[0, 3], [3, 2], [41, 30]].into_iter().for_each(|lens| check(&GPU, P, lens));
    sample(2, 1, [[20, 20]]).for_each(|lens| check(&GPU, 3_u32, lens));
}

#[test]
fn those_of_a_computation_take_what_only_the_device_knows() {
    let f = Vec::from_iter((0..150_u32).map(|it| it * it + 1));
    let algebra = modulo(P);
    let g = algebra.multiply(&f, &[0, 1]).unwrap();
    let mut power = algebra.pow_mod(&g, &[9], &f).unwrap();
    power.resize(f.len() - 1, 0);
    let expected = [
        algebra.pow(&g, 5, 99),
        algebra.compose(&g, &g, 99),
        algebra.revert(&g, 40),
        algebra.taylor_shift(&g, 3),
        Ok(power),
        algebra.series_terms(&g, &g[1..], 5000, 9),
    ];
    for subject in [&*CPU, &GPU].into_iter().chain(sample(2, 1, [&*TINY])) {
        let found = subject.ran(|multiplier| {
            multiplier.algebra(P)?.compute(|on| {
                let f = on.load(&f)?;
                let g = on.multiply(f, on.load(&[0, 1])?)?;
                Ok([
                    on.pow(g, 5, 99)?,
                    on.compose(g, g, 99)?,
                    on.revert(g, 40)?,
                    on.taylor_shift(g, 3)?,
                    on.pow_mod(g, &[9], f)?,
                    on.series_terms(g, on.slice(g, 1..g.len())?, 5000, 9)?,
                ])
            })
        });
        assert!(found.map(Ok) == expected);
    }
}

#[test]
fn many_roots_and_high_multiplicities() {
    let mut rng = Rng::with_seed(0);
    for (prime, len) in [(P, 3000), (65_537, 3000), (1_000_000_007, 400)] {
        let roots = std::collections::BTreeSet::from_iter((0..len).map(|_| rng.u32(..prime)));
        let f = modulo(prime).from_roots(&Vec::from_iter(roots.iter().copied())).unwrap();
        assert!(
            modulo(prime)
                .roots(&f)
                .unwrap()
                .into_iter()
                .eq(roots.into_iter().map(|root| (root, 1)))
        );
    }
    for prime in [2, 3, P] {
        let f = modulo(prime).from_roots(&[vec![1; 1458], vec![0; 1024]].concat()).unwrap();
        assert_eq!(modulo(prime).roots(&f), Ok(vec![(0, 1024), (1, 1458)]));
    }
}

#[test]
fn square_roots_and_roots_in_a_wide_field() {
    let algebra = CPU.multiplier.algebra(crate::wide::BN254).unwrap();
    let roots = [[3, 0, 0, 0], [0, 5, 0, 0], [1, 2, 3, 4]];
    let f = algebra.from_roots(&[&roots[..], &roots[1..2]].concat()).unwrap();
    assert_eq!(algebra.roots(&f), Ok(vec![(roots[0], 1), (roots[1], 2), (roots[2], 1)]));
    assert_eq!(algebra.sqrt(&algebra.multiply(&roots, &roots).unwrap(), 3), Ok(roots.to_vec()));
}

fn modulo(prime: u32) -> Algebra<u32> {
    CPU.multiplier.algebra(prime).unwrap()
}

#[test]
fn known_values() {
    let algebra = modulo(P);
    let results: [(_, &[u32]); 16] = [
        (algebra.pow(&[0, 1, 1], 3, 6), &[0, 0, 0, 1, 3, 3]),
        (algebra.pow(&[0, 1, 1], 0, 2), &[1, 0]),
        (algebra.pow(&[0, 0, 1], 1 << 63, 30), &[0; 30]),
        (modulo(7).pow(&[1, 1], 7, 9), &[1, 0, 0, 0, 0, 0, 0, 1, 0]),
        (algebra.sqrt(&[0, 0, 9, 12, 4], 4), &[0, 3, 2, 0]),
        (algebra.compose(&[1, 1, 1], &[0, 2, 1], 4), &[1, 2, 5, 4]),
        (algebra.compose(&[1, 1, 1], &[1, 1], 3), &[3, 3, 1]),
        (algebra.revert(&[0, 1, P - 1], 6), &[0, 1, 1, 2, 5, 14]),
        (algebra.taylor_shift(&[0, 0, 0, 1], 2), &[8, 12, 6, 1]),
        (modulo(3).taylor_shift(&[0, 0, 0, 1], 2), &[2, 0, 0, 1]),
        (algebra.pow_mod(&[0, 1], &[10], &[P - 1, P - 1, 1]), &[34, 55]),
        (algebra.pow_mod(&[0, 1], &[], &[5, 0]), &[]),
        (algebra.minimal_polynomial(&[1, 1, 2, 3, 5, 8]), &[P - 1, P - 1, 1]),
        (algebra.minimal_polynomial(&[0, 0, 0]), &[1]),
        (algebra.minimal_polynomial(&[1, 0, 0, 0]), &[0, 1]),
        (algebra.series_terms(&[0, 1], &[1, P - 1, P - 1], 10, 3), &[55, 89, 144]),
    ];
    results.into_iter().for_each(|(found, expected)| assert_eq!(found.unwrap(), expected));
    assert_eq!(algebra.roots(&[0, 4, P - 4, 1]), Ok(vec![(0, 1), (2, 2)]));
    assert_eq!(algebra.roots(&[5, 0]), Ok(vec![]));
    assert_eq!(
        [2, 1].map(|root| algebra.resultant(&[P - 1, 0, 1], &[P - root, 1])),
        [Ok(3), Ok(0)]
    );
}

#[test]
fn each_error_names_its_cause() {
    let (algebra, too_long) = (modulo(P), "past the limit of 268435456");
    let errors = [
        (algebra.sqrt(&[0, 1], 2).unwrap_err(), "an odd degree"),
        (algebra.sqrt(&[3], 2).unwrap_err(), "is no square"),
        (modulo(2).sqrt(&[1], 2).unwrap_err(), "divide by 2"),
        (algebra.revert(&[1, 1], 2).unwrap_err(), "for revert it must be 0"),
        (algebra.revert(&[0, P, 1], 1).unwrap_err(), "the linear term is 0"),
        (algebra.revert(&[], 0).unwrap_err(), "the linear term is 0"),
        (algebra.pow_mod(&[1], &[1], &[P]).unwrap_err(), "the zero polynomial"),
        (algebra.roots(&[0, P]).unwrap_err(), "every residue is a root"),
        (
            algebra.series_terms(&[], &[0, 1], 9, 0).unwrap_err(),
            "for series_terms it must be other than 0",
        ),
        (algebra.pow(&[1], 2, MAX_LEN + 1).unwrap_err(), too_long),
        (algebra.compose(&[1], &[1], usize::MAX).unwrap_err(), too_long),
        (algebra.series_terms(&[1], &[1], u64::MAX, usize::MAX).unwrap_err(), too_long),
    ];
    for (error, cause) in errors {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
