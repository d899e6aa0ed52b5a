//! A caller's own chains of operations, against plain arithmetic.

use fastrand::Rng;
use polymul::{Error, MAX_LEN, Multiplier, Verify, last_report};

use crate::plain::Plain;
use crate::support::{CPU, GPU, P, Subject, TINY, both};
use crate::sweep::sample;

/// Each step is taken by the library and by the oracle, and every value that they make is compared.
fn check(subject: &Subject, prime: u64, longest: usize, seed: u64) {
    const STEPS: usize = 10;
    let (plain, mut expected) = (Plain(prime), Vec::new());
    let term = |f: &[u64], index: usize| f.get(index).copied().unwrap_or(0);
    let found: [Vec<u64>; STEPS] = subject.ran(|multiplier| {
        multiplier.algebra(prime)?.compute(|on| {
            let (mut rng, mut made) = (Rng::with_seed(seed), Vec::new());
            for len in [longest, rng.usize(..longest)] {
                let f = Vec::from_iter((0..len).map(|_| rng.u64(..)));
                made.push((on.load(&f)?, plain.product(&f, &[1])));
            }
            while made.len() < STEPS {
                let [(f, of_f), (g, of_g)] =
                    [(); 2].map(|()| made[rng.usize(..made.len())].clone());
                let (shared, factor) = (f.len().min(g.len()), rng.u64(..));
                let each = |len, value: &dyn Fn(u64, u64) -> u64| {
                    Vec::from_iter(
                        (0..len).map(|index| value(term(&of_f, index), term(&of_g, index))),
                    )
                };
                made.push(match rng.u32(..8) {
                    0 => {
                        (on.add(f, g)?, each(f.len().max(g.len()), &|x, y| plain.mul_add(x, 1, y)))
                    }
                    1 => (
                        on.sub(f, g)?,
                        each(f.len().max(g.len()), &|x, y| plain.mul_add(y, prime - 1, x)),
                    ),
                    2 => (on.scale(f, factor)?, plain.product(&of_f, &[factor])),
                    3 => (on.multiply(f, g)?, plain.product(&of_f, &of_g)),
                    4 => {
                        let product =
                            on.pointwise(on.slice(f, 0..shared)?, on.slice(g, 0..shared)?)?;
                        (product, each(shared, &|x, y| plain.mul_add(x, y, 0)))
                    }
                    5 => (on.slice(f, shared / 3..shared)?, of_f[shared / 3..shared].to_vec()),
                    6 => (on.reverse(f)?, of_f.iter().rev().copied().collect()),
                    _ => (on.derivative(f)?, plain.slope(&of_f).into_iter().skip(1).collect()),
                });
            }
            assert!(made.iter().all(|(handle, values)| handle.len() == values.len()));
            expected = Vec::from_iter(made.iter().map(|it| it.1.clone()));
            Ok(std::array::from_fn(|index| made[index].0))
        })
    });
    assert!(found[..] == expected, "seed {seed} at {longest} mod {prime}");
}

#[test]
fn random_chains_on_both_backends() {
    for (turn, prime) in [2, 257, P.into(), u64::MAX - 58].into_iter().enumerate() {
        (0..40).for_each(|seed| check(&CPU, prime, [1, 5, 70, 300][seed as usize % 4], seed));
        sample(3, turn, 0..6)
            .for_each(|seed| check(&GPU, prime, [5, 70, 300][seed as usize / 2], seed));
    }
}

#[test]
fn a_chain_that_does_not_fit_the_device_still_gives_its_answer() {
    let dispatches = (0..3).map(|seed| {
        check(&TINY, P.into(), 3000, seed);
        last_report().unwrap().dispatches()
    });
    assert!(dispatches.sum::<u64>() > 0 || !TINY.is_gpu());
}

#[test]
fn chains_obey_the_choice_of_check() {
    for verify in [Verify::Off, Verify::Full] {
        check(&Subject::gpu(Multiplier::builder().verify(verify)), P.into(), 200, 1);
        assert!(!GPU.is_gpu() || last_report().unwrap().verified() == verify);
    }
}

#[test]
fn series_of_what_only_the_device_knows() {
    let f = Vec::from_iter((0..200_u32).map(|it| it * it + 1));
    let on_cpu = CPU.multiplier.algebra(P).unwrap();
    let square = on_cpu.multiply(&f, &f).unwrap();
    let log = on_cpu.log(&square, 300).unwrap();
    let expected =
        [on_cpu.inverse(&square, 300), on_cpu.evaluate_powers(&log, 3, 5, 77)].map(Result::unwrap);
    for subject in both() {
        let [inverse, values, again] = subject.ran(|multiplier| {
            multiplier.algebra(P)?.compute(|on| {
                let f = on.load(&f)?;
                let square = on.multiply(f, f)?;
                let log = on.log(square, 300)?;
                Ok([
                    on.inverse(square, 300)?,
                    on.evaluate_powers(log, 3, 5, 77)?,
                    on.exp(log, 300)?,
                ])
            })
        });
        assert!([inverse, values] == expected && again == square[..300]);
    }
}

#[test]
fn each_misuse_is_a_typed_error() {
    for subject in both() {
        let algebra = subject.multiplier.algebra(P).unwrap();
        let mut stray = None;
        algebra.compute(|on| Ok([*stray.insert(on.load(&[1, 2])?)])).unwrap();
        let stray = stray.unwrap();
        assert_eq!(algebra.compute(|_| Ok([stray])), Err(Error::ForeignPolynomial));
        assert_eq!(
            algebra.compute(|on| Ok([on.add(on.load(&[1])?, stray)?])),
            Err(Error::ForeignPolynomial)
        );

        let ramp = Vec::from_iter(0..100);
        let errors = [
            (
                algebra.compute(|on| Ok([on.slice(on.load(&[1, 2])?, 1..3)?])),
                "1..3 does not lie within",
            ),
            (
                algebra.compute(|on| Ok([on.pointwise(on.load(&[1])?, on.load(&[])?)?])),
                "not 1 and 0",
            ),
            (
                algebra.compute(|on| Ok([on.inverse(on.load(&[1])?, MAX_LEN + 1)?])),
                "past the limit",
            ),
            (
                algebra.compute(|on| {
                    Ok([on.inverse(on.multiply(on.load(&ramp)?, on.load(&ramp)?)?, 90)?])
                }),
                "is 0 modulo the prime, but for inverse",
            ),
        ];
        for (outcome, cause) in errors {
            assert!(outcome.as_ref().unwrap_err().to_string().contains(cause), "{outcome:?}");
        }
    }
}
