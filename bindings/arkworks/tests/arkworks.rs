//! Each call against arkworks' own, on both backends. Programs rely on all that these use, so they are only ever added to.

#[path = "../examples/groth16/circuit.rs"]
mod circuit;

use ark_ec::pairing::Pairing;
use ark_ff::fields::{Fp64, MontBackend, MontConfig};
use ark_ff::{FftField, PrimeField, UniformRand};
use ark_groth16::r1cs_to_qap::{LibsnarkReduction, R1CSToQAP};
use ark_groth16::{Groth16, prepare_verifying_key};
use ark_poly::univariate::DensePolynomial;
use ark_poly::{
    EvaluationDomain, GeneralEvaluationDomain, MixedRadixEvaluationDomain, Radix2EvaluationDomain,
};
use ark_serialize::CanonicalSerialize;
use ark_std::test_rng;
use circuit::Chain;
use polymul::{Backend, Error, Multiplier, last_report};
use polymul_arkworks::{Accelerator, Reduction};

/// One for each backend that this machine has.
fn accelerators() -> Vec<(Backend, Accelerator)> {
    let has_gpu = !polymul::adapters().unwrap().is_empty();
    assert!(
        has_gpu || std::env::var("POLYMUL_REQUIRE_GPU").as_deref() != Ok("1"),
        "there is no adapter"
    );
    let on = |backend| {
        (backend, Accelerator::new(Multiplier::builder().backend(backend).build().unwrap()))
    };
    [Backend::Cpu, Backend::Gpu].into_iter().take(1 + usize::from(has_gpu)).map(on).collect()
}

fn assert_it_ran_on(backend: Backend) {
    let report = last_report().unwrap();
    assert_eq!((report.backend(), report.dispatches() > 0), (backend, backend == Backend::Gpu));
}

fn keys_and_proofs<E: Pairing, Q: R1CSToQAP>() -> Vec<u8> {
    let (rng, mut bytes) = (&mut test_rng(), Vec::new());
    let circuit = Chain { secret: E::ScalarField::rand(rng), rounds: 40 };
    let key = Groth16::<E, Q>::generate_random_parameters_with_reduction(circuit, rng).unwrap();
    let proofs = [(); 2]
        .map(|()| Groth16::<E, Q>::create_random_proof_with_reduction(circuit, &key, rng).unwrap());
    assert!(
        Groth16::<E, Q>::verify_proof(
            &prepare_verifying_key(&key.vk),
            &proofs[1],
            &[circuit.input()]
        )
        .unwrap()
    );
    (key, proofs).serialize_uncompressed(&mut bytes).unwrap();
    bytes
}

#[test]
fn keys_and_proofs_are_the_same_byte_for_byte() {
    fn on<E: Pairing>(accelerators: &[(Backend, Accelerator)]) {
        let expected = keys_and_proofs::<E, LibsnarkReduction>();
        assert!(keys_and_proofs::<E, Reduction>() == expected);
        for (backend, accelerator) in accelerators {
            assert!(accelerator.run(keys_and_proofs::<E, Reduction>) == expected);
            assert_it_ran_on(*backend);
        }
    }
    let accelerators = accelerators();
    on::<ark_bn254::Bn254>(&accelerators);
    on::<ark_bls12_381::Bls12_381>(&accelerators);
}

#[derive(MontConfig)]
#[modulus = "18446744069414584321"]
#[generator = "7"]
struct Goldilocks;

// It is no `Fp`, so its elements are converted.
ark_ff::define_field!(modulus = "2013265921", generator = "31", name = BabyBear,);

fn check<F: PrimeField, D: EvaluationDomain<F>>(
    (backend, accelerator): &(Backend, Accelerator),
    size: usize,
) {
    let (rng, domain) = (&mut test_rng(), D::new(size).unwrap());
    let coefficients = Vec::from_iter((0..domain.size()).map(|_| F::rand(rng)));
    let coset = domain.get_coset(<F as FftField>::GENERATOR).unwrap();
    for domain in [domain, coset] {
        let mut data = coefficients.clone();
        accelerator.fft(&domain, &mut data).unwrap();
        assert_it_ran_on(*backend);
        assert_eq!(data, domain.fft(&coefficients));
        accelerator.ifft(&domain, &mut data).unwrap();
        assert_eq!(data, coefficients);
    }
    assert_eq!(
        accelerator.to_coset(&coset, &domain.fft(&coefficients)),
        Ok(coset.fft(&coefficients))
    );
    let [a, b] = [&coefficients[..size / 3 + 1], &coefficients]
        .map(|it| DensePolynomial { coeffs: it.to_vec() });
    assert_eq!(accelerator.multiply(&a, &b), Ok(a.naive_mul(&b).coeffs));
}

#[test]
fn transforms_and_products_in_fields_of_each_kind() {
    for subject in &accelerators() {
        check::<ark_bn254::Fr, GeneralEvaluationDomain<_>>(subject, 64);
        check::<ark_bn254::Fr, MixedRadixEvaluationDomain<_>>(subject, 36);
        check::<ark_bls12_381::Fq, Radix2EvaluationDomain<_>>(subject, 2);
        check::<Fp64<MontBackend<Goldilocks, 1>>, Radix2EvaluationDomain<_>>(subject, 32);
        check::<BabyBear, Radix2EvaluationDomain<_>>(subject, 32);
    }
}

#[test]
fn data_of_another_length_is_an_error() {
    let (domain, mut data) = (Radix2EvaluationDomain::new(4).unwrap(), [ark_bn254::Fr::from(1); 3]);
    let outcome = accelerators()[0].1.fft(&domain, &mut data);
    assert!(matches!(outcome, Err(Error::OperandLength { len: 3, each: 4, .. })));
}
