//! A circuit of any size, whose constraints are like those of the MiMC hash.

use ark_ff::PrimeField;
use ark_relations::gr1cs::{ConstraintSynthesizer, ConstraintSystemRef, SynthesisError, Variable};
use ark_relations::lc;

/// The prover knows a secret from which that many `rounds` of x → (x + round)² lead to the public input.
#[derive(Clone, Copy)]
pub struct Chain<F> {
    pub secret: F,
    pub rounds: usize,
}

impl<F: PrimeField> Chain<F> {
    pub fn input(self) -> F {
        (0..self.rounds as u64).fold(self.secret, |value, round| (value + F::from(round)).square())
    }
}

impl<F: PrimeField> ConstraintSynthesizer<F> for Chain<F> {
    fn generate_constraints(self, cs: ConstraintSystemRef<F>) -> Result<(), SynthesisError> {
        let mut value = self.secret;
        let mut variable = cs.new_witness_variable(|| Ok(value))?;
        for round in 0..self.rounds {
            let constant = F::from(round as u64);
            value = (value + constant).square();
            let next = match round + 1 == self.rounds {
                true => cs.new_input_variable(|| Ok(value))?,
                false => cs.new_witness_variable(|| Ok(value))?,
            };
            let sum = || lc!() + variable + (constant, Variable::One);
            cs.enforce_r1cs_constraint(sum, sum, || lc!() + next)?;
            variable = next;
        }
        Ok(())
    }
}
