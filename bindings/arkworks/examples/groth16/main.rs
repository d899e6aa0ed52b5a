//! Proves one statement with arkworks' reduction and with polymul's, and times the witness map and the whole proof.
//!
//! `cargo run --release -p polymul-arkworks --example groth16 -- 18` takes about 2^18 constraints.

mod circuit;

use std::time::Instant;

use ark_bn254::{Bn254, Fr};
use ark_groth16::r1cs_to_qap::{LibsnarkReduction, R1CSToQAP};
use ark_groth16::{Groth16, prepare_verifying_key};
use ark_poly::GeneralEvaluationDomain;
use ark_relations::gr1cs::{ConstraintSynthesizer, ConstraintSystem, R1CS_PREDICATE_LABEL};
use circuit::Chain;
use polymul_arkworks::Reduction;

/// The two take turns, after a warm-up. It prints the median times, and gives their one result.
fn race<T: PartialEq>(name: &str, turns: usize, contestants: [&dyn Fn() -> T; 2]) -> T {
    let [expected, found] = contestants.map(|work| work());
    assert!(expected == found);
    let mut samples = [const { Vec::new() }; 2];
    for _ in 0..turns {
        for (work, samples) in contestants.iter().zip(&mut samples) {
            let start = Instant::now();
            std::hint::black_box(work());
            samples.push(1e3 * start.elapsed().as_secs_f64());
        }
    }
    let [theirs, ours] =
        samples.map(|mut all| *all.select_nth_unstable_by(turns / 2, f64::total_cmp).1);
    println!(
        "{name}: {theirs:.0} ms with arkworks, {ours:.0} ms with polymul, a ratio of {:.2}",
        theirs / ours
    );
    found
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let log: u32 = std::env::args().nth(1).map_or(Ok(14), |it| it.parse())?;
    let circuit = Chain { secret: Fr::from(42), rounds: (1 << log.max(2)) - 2 };
    let cs = ConstraintSystem::new_ref();
    circuit.generate_constraints(cs.clone())?;
    cs.finalize();
    let matrices = &cs.to_matrices()?[R1CS_PREDICATE_LABEL];
    let assignment = &[cs.instance_assignment()?, cs.witness_assignment()?].concat();
    let (inputs, constraints) = (cs.num_instance_variables(), cs.num_constraints());

    type Domain = GeneralEvaluationDomain<Fr>;
    let theirs = || {
        LibsnarkReduction::witness_map_from_matrices::<Fr, Domain>(
            matrices,
            inputs,
            constraints,
            assignment,
        )
    };
    let ours = || {
        Reduction::witness_map_from_matrices::<Fr, Domain>(
            matrices,
            inputs,
            constraints,
            assignment,
        )
    };
    race("The witness map", 9, [&theirs, &ours])?;

    // A real prover draws its randomness afresh.
    let (rng, [r, s]) = (&mut ark_std::test_rng(), [Fr::from(3), Fr::from(5)]);
    let key = Groth16::<Bn254>::generate_random_parameters_with_reduction(circuit, rng)?;
    let theirs = || Groth16::<Bn254>::create_proof_with_reduction(circuit, &key, r, s);
    let ours = || Groth16::<Bn254, Reduction>::create_proof_with_reduction(circuit, &key, r, s);
    let proof = race("The whole proof", 3, [&theirs, &ours])?;
    assert!(Groth16::<Bn254>::verify_proof(
        &prepare_verifying_key(&key.vk),
        &proof,
        &[circuit.input()]
    )?);
    Ok(())
}
