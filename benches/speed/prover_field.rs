//! Products over BN254's scalar field, against ark-poly.

use ark_bn254::Fr;
use ark_ff::PrimeField;
use ark_poly::DenseUVPolynomial;
use ark_poly::univariate::DensePolynomial;
use polymul::{Integer, Ring, Shape};

use crate::cpu::with_threads;
use crate::timing::{contestant, heading, ms, race};

fn integer(limbs: ark_ff::BigInt<4>) -> Integer {
    Integer::from_limbs(false, limbs.0.to_vec())
}

/// Each side has its own form of numbers already. ark-poly returns a new product.
pub fn against_ark() {
    heading(
        "Products over BN254's scalar field on one thread, in ms",
        &[
            "Operands",
            "polymul, reused result",
            "polymul, new result",
            "ark-poly",
            "Ratio, reused",
            "Ratio, new",
        ],
    );
    let (m, mut rng) = (with_threads(1), fastrand::Rng::with_seed(0));
    for log in [10, 14, 17] {
        let mut element = || Fr::from_le_bytes_mod_order(&[(); 40].map(|()| rng.u8(..)));
        let theirs = [(); 2].map(|()| {
            DensePolynomial::from_coefficients_vec((0..1 << log).map(|_| element()).collect())
        });
        let converted =
            |f: &DensePolynomial<Fr>| Vec::from_iter(f.iter().map(|it| integer(it.into_bigint())));
        let [a, b] = theirs.each_ref().map(converted);
        let plan = m
            .plan(Ring::big_modulo(integer(Fr::MODULUS)), Shape::linear(a.len(), b.len()))
            .unwrap();
        let mut ours = plan.multiply(&a, &b).unwrap();
        let times @ [reused, new, ark] = race([
            contestant(|| plan.multiply_into(&a, &b, &mut ours).is_ok()),
            contestant(|| plan.multiply(&a, &b)),
            contestant(|| &theirs[0] * &theirs[1]),
        ]);
        assert!(ours == converted(&(&theirs[0] * &theirs[1])));
        println!(
            "| 2^{log} | {} | {:.2} | {:.2} |",
            times.map(ms).join(" | "),
            ark / reused,
            ark / new
        );
    }
}
