//! The check of a product: both sides of the identity in `aid.rs` must have the same value at a random point.
//!
//! The host evaluates the caller's own operands, and the very words that the caller gets.

use std::sync::Arc;

use super::evaluator::{Evaluator, Powers};
use super::point::{Point, ZERO};
use super::{Aid, Verifier};
use crate::arith::basis::Basis;
use crate::arith::montgomery;
use crate::arith::simd::Isa;
use crate::arith::words::{Format, Input, Output};
use crate::host;
use crate::recipe::{Problem, Sharing};
use crate::types::{Error, Result};

/// A wrong number of up to this many limbs has so few large prime factors that one prime is enough to catch it.
const LIMBS_FOR_ONE_PRIME: usize = 1 << 21;

/// What a kept point was made for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Extension { prime: u32, degree: usize },
    Integers,
    FirstForLimbs,
    SecondForLimbs,
}

impl Verifier {
    /// The points at which to check products of `problem` that are computed modulo `basis`. There is one, but for
    /// very many limbs.
    pub fn points(&self, problem: &Problem, basis: Basis, output: Output) -> Vec<Point> {
        let len = problem.linear_len().max(output.len(problem.out_len()));
        let purposes = match output {
            Output::Limbs if len > LIMBS_FOR_ONE_PRIME => {
                vec![Purpose::FirstForLimbs, Purpose::SecondForLimbs]
            }
            Output::Limbs => vec![Purpose::FirstForLimbs],
            Output::Integers(_) => vec![Purpose::Integers],
            Output::Residues { modulus, .. } => vec![for_residues(modulus, basis, len)],
        };
        purposes.into_iter().map(|purpose| self.point(purpose)).collect()
    }

    fn point(&self, purpose: Purpose) -> Point {
        let make = || {
            let point = match purpose {
                Purpose::Extension { prime, degree } => Point::in_extension(prime, degree),
                Purpose::Integers => Point::modulo_a_large_prime(),
                Purpose::FirstForLimbs | Purpose::SecondForLimbs => Point::for_limbs(),
            };
            Ok::<_, std::convert::Infallible>(((purpose, point), 0))
        };
        let Ok((_, point)) = self.points.get_or_make(|known| known.0 == purpose, make);
        point
    }

    fn powers(&self, point: Point, format: Format) -> Result<Arc<Powers>> {
        self.powers.get_or_make(
            |known| known.format == format && known.point == point,
            || {
                let powers = Powers::new(point, format);
                let bytes = powers.bytes();
                Ok((Arc::new(powers), bytes))
            },
        )
    }

    /// For operands of that `format`.
    pub fn of_product(
        &self,
        isa: Isa,
        points: &[Point],
        problem: Problem,
        format: Format,
        output: Output,
    ) -> Result<ProductCheck> {
        let Problem { a_len, b_len, wrap, count, sharing } = problem;
        let b_count = if sharing == Sharing::Separate { count } else { 1 };
        let at = |&point: &Point| {
            let (of_operands, of_result) =
                (self.powers(point, format)?, self.powers(point, output.format())?);
            Ok([
                Evaluator::new(isa, of_operands.clone(), [count, a_len], wrap)?,
                Evaluator::new(isa, of_operands, [b_count, b_len], wrap)?,
                Evaluator::new(isa, of_result, [count, output.len(problem.out_len())], None)?,
            ])
        };
        let evaluators = points.iter().map(at).collect::<Result<_>>()?;
        Ok(ProductCheck { isa, problem, output, evaluators, is_in_range: true })
    }
}

/// A product modulo the ring's own prime was never computed over the integers, so only that prime can check it.
/// Any other prime modulus does too if that is as cheap, and then the device need not make a quotient.
fn for_residues(modulus: u128, basis: Basis, len: usize) -> Purpose {
    let Ok(prime @ 3..0x8000_0000) = u32::try_from(modulus) else { return Purpose::Integers };
    let degree = Point::degree_for(prime, len);
    if basis.primes() == [prime] || degree == 2 && montgomery::is_prime(prime) {
        Purpose::Extension { prime, degree }
    } else {
        Purpose::Integers
    }
}

/// It must be given all words of both operands and of the result, each in order.
pub struct ProductCheck {
    isa: Isa,
    problem: Problem,
    output: Output,
    /// For each point: of each operand, and of the result.
    evaluators: Vec<[Evaluator; 3]>,
    is_in_range: bool,
}

impl ProductCheck {
    pub fn read_operand(&mut self, side: usize, words: &[u32]) {
        self.evaluators.iter_mut().for_each(|evaluators| evaluators[side].read(words));
    }

    pub fn read_result(&mut self, words: &[u32]) {
        self.evaluators.iter_mut().for_each(|[.., result]| result.read(words));
        if let Output::Residues { modulus, .. } = self.output {
            self.is_in_range &=
                self.isa.are_below(Input { words, format: self.output.format() }, modulus);
        }
    }

    /// `sums` are the device's: those of the quotient, and then those of the overhang.
    pub fn conclude(&self, sums: &[u32]) -> Result<()> {
        if !self.is_in_range || !self.evaluators.iter().flatten().all(Evaluator::is_finished) {
            return Err(Error::Mismatch);
        }
        self.evaluators.iter().try_for_each(|evaluators| self.compare(evaluators, sums))
    }

    fn compare(&self, [a, b, result]: &[Evaluator; 3], mut sums: &[u32]) -> Result<()> {
        let (point, problem) = (a.point(), &self.problem);
        let modulus = match self.output {
            Output::Residues { modulus, .. } => point.constant(modulus),
            _ => ZERO,
        };
        let mut binomial = point.power(problem.out_len());
        match problem.wrap {
            Some(wrap) if wrap.negate => point.add(&mut binomial, &point.constant(1)),
            _ => point.sub(&mut binomial, &point.constant(1)),
        }

        let mut terms = Vec::new();
        let aids = [Aid::quotient(point, problem, self.output), Aid::overhang(point, problem)];
        for (aid, factor) in aids.into_iter().zip([modulus, binomial]) {
            if let Some(aid) = aid {
                let own;
                (own, sums) = sums.split_at(aid.returned_words());
                terms.push((aid.values(point, own), factor));
            }
        }

        for item in 0..problem.count {
            /// Some microseconds of work.
            const ITEMS_BETWEEN_CHECKPOINTS: usize = 1 << 10;
            (item % ITEMS_BETWEEN_CHECKPOINTS == 0).then(host::checkpoint).transpose()?;
            let mut sum = result.value(item);
            for (value_of, factor) in &terms {
                point.add(&mut sum, &point.mul(&value_of(item), factor));
            }
            if point.mul(&a.value(item), &b.value(item)) != sum {
                return Err(Error::Mismatch);
            }
        }
        Ok(())
    }
}
