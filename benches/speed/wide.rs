//! Wide moduli, big integers and long coefficients, against FLINT.

use polymul::{Integer, Ring, Shape, last_report};

use crate::cpu::with_threads;
use crate::flint::{Flint, Modulus};
use crate::timing::{contestant, heading, ms, race};

pub fn moduli() {
    let Some(flint) = Flint::load() else { return };
    heading(
        "Wide moduli on one thread, into a reused buffer, in ms",
        &["Modulus", "Operands", "polymul", "FLINT", "Ratio"],
    );
    let (m, mut rng) = (with_threads(1), fastrand::Rng::with_seed(0));
    for (name, modulus) in [("2^50 - 27", (1 << 50) - 27), ("2^64 - 59", u64::MAX - 58)] {
        for len in [512, 1 << 15, 1 << 19, 600_000, 850_000] {
            let [a, b] = [(); 2].map(|()| (0..len).map(|_| rng.u64(..modulus)).collect::<Vec<_>>());
            let (plan, of_flint) = (
                m.plan(Ring::modulo(modulus), Shape::linear(len, len)).unwrap(),
                Modulus::new(modulus),
            );
            let (mut ours, mut theirs) = (vec![0; 2 * len - 1], vec![0; 2 * len - 1]);
            let times = race([
                contestant(|| plan.multiply_into(&a, &b, &mut ours).is_ok()),
                contestant(|| flint.multiply_mod(&a, &b, of_flint, &mut theirs)),
            ]);
            assert!(ours == theirs);
            println!(
                "| {name} | {len} | {} | {:.2} |",
                times.map(ms).join(" | "),
                times[1] / times[0]
            );
        }
    }
}

/// FLINT writes into a reused buffer, and polymul returns a new one.
pub fn big_integers() {
    let Some(flint) = Flint::load() else { return };
    heading("Big integers on one thread, in ms", &["Limbs", "Primes", "polymul", "FLINT", "Ratio"]);
    let (m, mut rng) = (with_threads(1), fastrand::Rng::with_seed(0));
    let equal = [1 << 10, 3000, 1 << 13, 20_000, 1 << 16, 200_000, 1 << 19, 1_300_000]
        .map(|len| (len, Some(len)));
    for (len, other) in equal.into_iter().chain([(1 << 16, None), (1 << 19, Some(1000))]) {
        let [a, b] =
            [len, other.unwrap_or(0)].map(|len| (0..len).map(|_| rng.u64(..)).collect::<Vec<_>>());
        let b = if other.is_some() { &b } else { &a };
        let mut theirs = vec![0; a.len() + b.len()];
        let times = race([
            contestant(|| m.multiply_limbs(&a, b)),
            contestant(|| flint.multiply_limbs(&a, b, &mut theirs)),
        ]);
        assert!(m.multiply_limbs(&a, b).unwrap() == theirs);
        let name = other.map_or(format!("{len}, squared"), |other| format!("{len} × {other}"));
        println!(
            "| {name} | {} | {} | {:.2} |",
            last_report().unwrap().primes(),
            times.map(ms).join(" | "),
            times[1] / times[0]
        );
    }
}

pub fn long_coefficients() {
    let Some(flint) = Flint::load() else { return };
    heading(
        "Signed coefficients on one thread, into a reused result, in ms",
        &["Operands", "Bits", "polymul", "FLINT", "Ratio"],
    );
    let (m, mut rng) = (with_threads(1), fastrand::Rng::with_seed(0));
    for (len, bits) in [(4096, 256_u32), (65536, 1000)] {
        let mut coefficient = || {
            let limbs = (0..bits)
                .step_by(64)
                .map(|start| rng.u64(..) >> (start + 64).saturating_sub(bits))
                .collect();
            Integer::from_limbs(rng.bool(), limbs)
        };
        let [a, b] = [(); 2].map(|()| (0..len).map(|_| coefficient()).collect::<Vec<_>>());
        let plan = m.plan(Ring::big_integers(), Shape::linear(len, len)).unwrap();
        let (mut ours, [x, y, mut theirs]) = (
            vec![Integer::default(); 2 * len - 1],
            [&a[..], &b, &[]].map(|each| flint.polynomial(each)),
        );
        let times = race([
            contestant(|| plan.multiply_into(&a, &b, &mut ours).is_ok()),
            contestant(|| flint.multiply_polynomials(&x, &y, &mut theirs)),
        ]);
        assert!(flint.are_equal(&flint.polynomial(&ours), &theirs));
        println!("| {len} | {bits} | {} | {:.2} |", times.map(ms).join(" | "), times[1] / times[0]);
    }
}
