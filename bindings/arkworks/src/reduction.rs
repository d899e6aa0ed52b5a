//! Groth16's reduction of a constraint system to polynomials.

use ark_ff::PrimeField;
use ark_groth16::r1cs_to_qap::{LibsnarkReduction, R1CSToQAP, evaluate_constraint};
use ark_poly::EvaluationDomain;
use ark_relations::gr1cs::{ConstraintSystemRef, Matrix, SynthesisError};
use ark_std::cfg_iter_mut;
use polymul::Error;
#[cfg(feature = "parallel")]
use rayon::prelude::*;

use crate::Accelerator;

/// The second parameter of [`Groth16`](ark_groth16::Groth16). It gives what [`LibsnarkReduction`] gives.
///
/// # Panics
/// With the library's message, if the host lacks memory, or after a fault on `Backend::Gpu`.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Reduction;

impl R1CSToQAP for Reduction {
    fn instance_map_with_evaluation<F: PrimeField, D: EvaluationDomain<F>>(
        cs: ConstraintSystemRef<F>,
        t: &F,
    ) -> Result<(Vec<F>, Vec<F>, Vec<F>, F, usize, usize), SynthesisError> {
        LibsnarkReduction::instance_map_with_evaluation::<F, D>(cs, t)
    }

    fn witness_map_from_matrices<F: PrimeField, D: EvaluationDomain<F>>(
        matrices: &[Matrix<F>],
        num_inputs: usize,
        num_constraints: usize,
        full_assignment: &[F],
    ) -> Result<Vec<F>, SynthesisError> {
        let domain =
            D::new(num_constraints + num_inputs).ok_or(SynthesisError::PolynomialDegreeTooLarge)?;
        // The inputs follow the constraints of the first matrix, which keeps their polynomials independent.
        let values = |matrix: usize| {
            let mut values = vec![F::ZERO; domain.size()];
            let (of_constraints, rest) = values.split_at_mut(num_constraints);
            let rows = cfg_iter_mut!(of_constraints).zip(&matrices[matrix]);
            rows.for_each(|(value, row)| *value = evaluate_constraint(row, full_assignment));
            if matrix == 0 {
                rest[..num_inputs].copy_from_slice(&full_assignment[..num_inputs]);
            }
            values
        };
        Ok(quotient(&domain, values).unwrap_or_else(|error| panic!("polymul: {error}")))
    }

    fn h_query_scalars<F: PrimeField, D: EvaluationDomain<F>>(
        max_power: usize,
        t: F,
        zt: F,
        delta_inverse: F,
    ) -> Result<Vec<F>, SynthesisError> {
        LibsnarkReduction::h_query_scalars::<F, D>(max_power, t, zt, delta_inverse)
    }
}

/// The coefficients of (a·b - c)/z, where z vanishes on the `domain`, from the `values` there of a, b and c. On a coset z
/// is a constant other than 0.
fn quotient<F: PrimeField>(
    domain: &impl EvaluationDomain<F>,
    values: impl Fn(usize) -> Vec<F>,
) -> Result<Vec<F>, Error> {
    let accelerator = Accelerator::current()?;
    let coset = domain.get_coset(F::GENERATOR).ok_or(Error::ZeroShift)?;
    let over_z = domain
        .evaluate_vanishing_polynomial(F::GENERATOR)
        .inverse()
        .ok_or(Error::DivisionByZero)?;
    let on_the_coset = |matrix| accelerator.to_coset(&coset, &values(matrix));

    let mut quotient = on_the_coset(0)?;
    cfg_iter_mut!(quotient).zip(on_the_coset(1)?).for_each(|(a, b)| *a *= b);
    cfg_iter_mut!(quotient)
        .zip(on_the_coset(2)?)
        .for_each(|(product, c)| *product = (*product - c) * over_z);
    accelerator.ifft(&coset, &mut quotient).map(|()| quotient)
}
