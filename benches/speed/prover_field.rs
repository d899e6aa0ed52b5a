//! Provers' fields: BN254's against ark-poly and FLINT, and Goldilocks' against tfhe-ntt.

use std::process::Command;

use ark_bn254::Fr;
use ark_ff::{FftField, PrimeField};
use ark_poly::univariate::DensePolynomial;
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use polymul::{Integer, Multiplier, Ring, Shape, Transform};

use crate::algebra::peak_memory;
use crate::cpu::with_threads;
use crate::flint::Flint;
use crate::flint_algebra::call;
use crate::timing::{contestant, heading, ms, race};

type Limbs = [u64; 4];

/// They differ for each `len`.
pub fn random(len: usize) -> Vec<Fr> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| Fr::from_le_bytes_mod_order(&[(); 40].map(|()| rng.u8(..)))).collect()
}

pub fn limbs(elements: &[Fr]) -> Vec<Limbs> {
    elements.iter().map(|it| it.into_bigint().0).collect()
}

/// Each side has its own form of numbers already, and returns a new product.
pub fn against_ark() {
    heading(
        "Products over BN254's scalar field on one thread, in ms",
        &[
            "Operands",
            "polymul, `[u64; 4]`",
            "polymul, `Integer`",
            "ark-poly",
            "Ratio",
            "Ratio, `Integer`",
        ],
    );
    let (m, integer) =
        (with_threads(1), |limbs: &Limbs| Integer::from_limbs(false, limbs.to_vec()));
    for log in [10, 14, 17] {
        let theirs = [1, 2]
            .map(|more| DensePolynomial { coeffs: random((1 << log) + more).split_off(more) });
        let [a, b] = theirs.each_ref().map(|it| limbs(it));
        let [big_a, big_b] = [&a, &b].map(|it| Vec::from_iter(it.iter().map(integer)));
        let shape = Shape::linear(a.len(), b.len());
        let plan = m.plan(Ring::modulo(Fr::MODULUS.0), shape).unwrap();
        let big = m.plan(Ring::big_modulo(integer(&Fr::MODULUS.0)), shape).unwrap();
        let times @ [ours, of_integers, ark] = race([
            contestant(|| plan.multiply(&a, &b)),
            contestant(|| big.multiply(&big_a, &big_b)),
            contestant(|| &theirs[0] * &theirs[1]),
        ]);
        assert!(plan.multiply(&a, &b).unwrap() == limbs(&(&theirs[0] * &theirs[1])));
        println!(
            "| 2^{log} | {} | {:.2} | {:.2} |",
            times.map(ms).join(" | "),
            ark / ours,
            ark / of_integers
        );
    }
}

fn on_a_subgroup(m: &Multiplier, log: u32) -> Transform<Limbs> {
    let root = Fr::get_root_of_unity(1 << log).unwrap().into_bigint().0;
    m.algebra(Fr::MODULUS.0).unwrap().transform(1 << log).unwrap().with_root(root).unwrap()
}

pub fn on_a_coset(m: &Multiplier, log: u32) -> Transform<Limbs> {
    on_a_subgroup(m, log).coset(Fr::GENERATOR.into_bigint().0).unwrap()
}

/// ark-poly works in place.
pub fn transforms_against_ark() {
    heading(
        "Transforms in BN254's scalar field on one thread, in ms",
        &[
            "Points",
            "`extend(0)`",
            "ark-poly",
            "Ratio",
            "`forward`",
            "ark-poly",
            "Ratio",
            "`extend`'s peak memory, MiB",
        ],
    );
    for log in [16, 20] {
        let (m, domain) = (with_threads(1), Radix2EvaluationDomain::<Fr>::new(1 << log).unwrap());
        let (coset, mut theirs) = (domain.get_coset(Fr::GENERATOR).unwrap(), random(1 << log));
        let (plain, shifted, mut ours) =
            (on_a_subgroup(&m, log), on_a_coset(&m, log), limbs(&theirs));
        assert!(shifted.extend(0, &ours).unwrap() == limbs(&coset.fft(&domain.ifft(&theirs))));
        let extensions = race([
            contestant(|| shifted.extend(0, &ours)),
            contestant(|| {
                domain.ifft_in_place(&mut theirs);
                coset.fft_in_place(&mut theirs);
            }),
        ]);
        let forward = race([
            contestant(|| plain.forward(&mut ours).unwrap()),
            contestant(|| domain.fft_in_place(&mut theirs)),
        ]);
        let [extensions, forward] = [extensions, forward]
            .map(|[ours, ark]| format!("{} | {} | {:.2}", ms(ours), ms(ark), ark / ours));
        let child =
            Command::new(std::env::current_exe().unwrap()).args([PEAK, &log.to_string()]).output();
        println!(
            "| 2^{log} | {extensions} | {forward} | {} |",
            String::from_utf8(child.unwrap().stdout).unwrap()
        );
    }
}

/// The argument that makes this program extend twice, and print the peak of its memory.
pub const PEAK: &str = "peak-of-extend";

pub fn print_peak(log: u32) {
    let (transform, values) = (on_a_coset(&with_threads(1), log), limbs(&random(1 << log)));
    (0..2).for_each(|_| drop(transform.extend(0, &values).unwrap()));
    print!("{}", peak_memory());
}

pub fn algebra_against_flint() {
    const LEN: usize = 1 << 16;
    let Some(Flint { library: flint, .. }) = &Flint::load() else { return };
    heading(
        "The algebra in BN254's scalar field at 2^16 terms, on one thread, in ms",
        &["Call", "polymul", "FLINT", "Ratio"],
    );
    // An `fmpz` is a word.
    let to_flint = |values: &[Limbs]| {
        let mut all = vec![0_u64; values.len()];
        for (to, limbs) in all.iter_mut().zip(values) {
            call!(flint, "fmpz_set_ui_array", std::ptr::from_mut(to), limbs.as_ptr(), 4);
        }
        all
    };
    let from_flint = |values: &[u64]| {
        let mut all = vec![[0; 4]; values.len()];
        for (limbs, from) in all.iter_mut().zip(values) {
            call!(flint, "fmpz_get_ui_array", limbs.as_mut_ptr(), 4, std::ptr::from_ref(from));
        }
        all
    };
    let (prime, [mut modulus, mut ring]) = (to_flint(&[Fr::MODULUS.0]), [[0_u64; 64]; 2]);
    let [modulus, ring] = [modulus.as_mut_ptr(), ring.as_mut_ptr()];
    call!(flint, "fmpz_mod_ctx_init", modulus, prime.as_ptr());
    call!(flint, "gr_ctx_init_fmpz_mod", ring, prime.as_ptr());
    call!(flint, "gr_ctx_set_is_field", ring, 0);

    let (algebra, [f, g]) = (
        with_threads(1).algebra(Fr::MODULUS.0).unwrap(),
        [LEN, LEN + 1].map(|len| limbs(&random(len))),
    );
    let (divisor, values) = (&g[..LEN / 2], &g[..LEN]);
    let (their_f, their_g, [mut out, mut rest]) =
        (to_flint(&f), to_flint(&g), [(); 2].map(|()| vec![0_u64; LEN]));
    let unit = to_flint(&algebra.inverse(&divisor[LEN / 2 - 1..], 1).unwrap());
    let (a, b, first, second) =
        (their_f.as_ptr(), their_g.as_ptr(), out.as_mut_ptr(), rest.as_mut_ptr());
    let print = |name: &str, [ours, theirs]: [f64; 2]| {
        println!("| `{name}` | {} | {} | {:.2} |", ms(ours), ms(theirs), theirs / ours)
    };

    let theirs = || {
        call!(
            flint,
            "_fmpz_mod_poly_divrem",
            first,
            second,
            a,
            LEN,
            b,
            LEN / 2,
            unit.as_ptr(),
            modulus
        )
    };
    print("div_rem", race([contestant(|| algebra.div_rem(&f, divisor)), contestant(theirs)]));
    assert!(algebra.div_rem(&f, divisor).unwrap().1 == from_flint(&rest[..LEN / 2 - 1]));
    let theirs = || call!(flint, "_gr_poly_interpolate_fast", first, a, b, LEN, ring);
    print(
        "interpolate",
        race([contestant(|| algebra.interpolate(&f, values)), contestant(theirs)]),
    );
    assert!(algebra.interpolate(&f, values).unwrap() == from_flint(&out));
}

/// tfhe-ntt's is negacyclic and bit-reversed, which takes the same butterflies.
pub fn goldilocks() {
    const PRIME: u64 = 0xffff_ffff_0000_0001;
    heading(
        "`forward` in Goldilocks' field on one thread, in ms",
        &["Points", "polymul", "tfhe-ntt", "Ratio"],
    );
    for log in [16, 20] {
        let mut rng = fastrand::Rng::with_seed(0);
        let [mut ours, mut theirs] =
            [(); 2].map(|()| Vec::from_iter((0..1 << log).map(|_| rng.u64(..PRIME))));
        let transform = with_threads(1).algebra(PRIME).unwrap().transform(1 << log).unwrap();
        let plan = tfhe_ntt::prime64::Plan::try_new(1 << log, PRIME).unwrap();
        let times = race([
            contestant(|| transform.forward(&mut ours).unwrap()),
            contestant(|| plan.fwd(&mut theirs)),
        ]);
        println!("| 2^{log} | {} | {:.2} |", times.map(ms).join(" | "), times[1] / times[0]);
    }
}
