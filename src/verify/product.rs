//! The check of a product: its result and the product of its operands must agree at a random point, once what
//! wrapping and reducing took away is added back.
//!
//! The host evaluates the caller's own operands, and the very words that the caller gets.

use std::sync::Arc;

use super::evaluator::Evaluator;
use super::key::{self, checks_by_key};
use super::{Aid, Element, Point, Powers, Verifier, extension_degree};
use crate::arith::basis::Basis;
use crate::arith::field::{PrimeField, WordField};
use crate::arith::montgomery;
use crate::arith::simd::Isa;
use crate::arith::words::{Format, Input, Output};
use crate::host::{self, Cache};
use crate::recipe::Problem;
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

/// What a prepared operand keeps for its checks: its [`key::weights`] at each point.
pub type KeyWeights = Cache<Arc<Powers<u64>>>;

impl Verifier {
    /// The points at which to check products of `problem` that are computed modulo `basis`, each with its powers for
    /// single words. There is one, but for very many limbs.
    pub fn points(
        &self,
        problem: &Problem,
        basis: Basis,
        output: Output,
    ) -> Result<Vec<Arc<Powers<u64>>>> {
        let of_one = problem.linear_len().max(output.len(problem.out_len()));
        let len = of_one.saturating_mul(problem.matrices.columns);
        let purposes = match output {
            Output::Limbs if len > LIMBS_FOR_ONE_PRIME => {
                vec![Purpose::FirstForLimbs, Purpose::SecondForLimbs]
            }
            Output::Limbs => vec![Purpose::FirstForLimbs],
            Output::Integers(_) => vec![Purpose::Integers],
            Output::Residues { modulus, .. } => vec![for_residues(modulus, basis, len)],
        };
        purposes.into_iter().map(|purpose| self.powers(&self.point(purpose), Format::U32)).collect()
    }

    fn point(&self, purpose: Purpose) -> Arc<Point<u64>> {
        let make = || {
            let point = match purpose {
                Purpose::Extension { prime, degree } => {
                    Point::random(WordField::new(prime.into()).expect("it is a prime"), degree)
                }
                Purpose::Integers => Point::modulo_a_large_prime(),
                Purpose::FirstForLimbs | Purpose::SecondForLimbs => Point::for_limbs(),
            };
            Ok::<_, std::convert::Infallible>(((purpose, Arc::new(point)), 0))
        };
        let Ok((_, point)) = self.points.get_or_make(|known| known.0 == purpose, make);
        point
    }

    fn powers(&self, point: &Arc<Point<u64>>, format: Format) -> Result<Arc<Powers<u64>>> {
        kept_in(&self.powers, point, format, || Powers::new(point.clone(), format))
    }

    /// For operands of that `format`. A `prepared` one comes with what it keeps.
    pub fn of_product(
        &self,
        isa: Isa,
        points: &[Arc<Powers<u64>>],
        (problem, format, output): (Problem, Format, Output),
        prepared: Option<(Input<'_>, &KeyWeights)>,
    ) -> Result<ProductCheck> {
        let Problem { a_len, b_len, wrap, matrices, .. } = problem;
        let key = prepared.filter(|_| checks_by_key(&problem));
        let at = |powers: &Arc<Powers<u64>>| {
            let point = &powers.point;
            let of_operand = |side: usize, len: usize| {
                let size = [problem.polynomials(side), len];
                Evaluator::new(isa, self.powers(point, format)?, size, wrap)
            };
            let (a, b) = match key {
                Some((key, kept)) => {
                    let weights =
                        kept_in(kept, point, format, || key::weights(point, &problem, key))?;
                    let rows = [problem.count * matrices.rows, matrices.inner * a_len];
                    (Evaluator::new(isa, weights, rows, None)?, None)
                }
                None => (of_operand(0, a_len)?, Some(of_operand(1, b_len)?)),
            };
            let results = [problem.results(), output.len(problem.out_len())];
            let result = Evaluator::new(isa, self.powers(point, output.format())?, results, None)?;
            Ok(AtPoint { powers: powers.clone(), a, b, result })
        };
        let points = points.iter().map(at).collect::<Result<_>>()?;
        Ok(ProductCheck { isa, problem, output, points, is_in_range: true })
    }
}

fn kept_in(
    kept: &Cache<Arc<Powers<u64>>>,
    point: &Arc<Point<u64>>,
    format: Format,
    make: impl FnOnce() -> Result<Powers<u64>>,
) -> Result<Arc<Powers<u64>>> {
    kept.get_or_make(
        |known| known.format == format && Arc::ptr_eq(&known.point, point),
        || {
            let powers = make()?;
            let bytes = powers.bytes();
            Ok((Arc::new(powers), bytes))
        },
    )
}

/// A product modulo the ring's own prime was never computed over the integers, so only that prime can check it.
/// Any other prime modulus does too if that is as cheap, and then the device need not make a quotient.
fn for_residues(modulus: u128, basis: Basis, len: usize) -> Purpose {
    let Ok(prime @ 3..0x8000_0000) = u32::try_from(modulus) else { return Purpose::Integers };
    let degree = extension_degree(prime, len);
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
    points: Vec<AtPoint>,
    is_in_range: bool,
}

struct AtPoint {
    powers: Arc<Powers<u64>>,
    a: Evaluator<u64>,
    /// `None` if `a` has a key's weights, and so gives the value of each row of the result.
    b: Option<Evaluator<u64>>,
    result: Evaluator<u64>,
}

impl ProductCheck {
    pub fn read_operand(&mut self, side: usize, words: &[u32]) {
        for AtPoint { a, b, .. } in &mut self.points {
            let evaluator = if side == 0 { Some(a) } else { b.as_mut() };
            evaluator.into_iter().for_each(|it| it.read(words));
        }
    }

    pub fn read_result(&mut self, words: &[u32]) {
        self.points.iter_mut().for_each(|it| it.result.read(words));
        if let Output::Residues { modulus, .. } = self.output {
            self.is_in_range &=
                self.isa.are_below(Input { words, format: self.output.format() }, modulus);
        }
    }

    /// `sums` are the device's: those of the quotient, and then those of the overhang.
    pub fn conclude(&self, sums: &[u32]) -> Result<()> {
        let mut evaluators =
            self.points.iter().flat_map(|it| it.b.iter().chain([&it.a, &it.result]));
        if !self.is_in_range || !evaluators.all(Evaluator::is_finished) {
            return Err(Error::Mismatch);
        }
        self.points.iter().try_for_each(|at| self.compare(at, sums))
    }

    fn compare(&self, at: &AtPoint, sums: &[u32]) -> Result<()> {
        /// Some microseconds of work.
        const ROWS_BETWEEN_CHECKPOINTS: usize = 1 << 8;
        let (point, matrices) = (&*at.powers.point, self.problem.matrices);
        let value_of = self.unreduced_values(at, sums);
        let column_step = point.power(self.problem.out_len());

        for row in 0..self.problem.count * matrices.rows {
            (row % ROWS_BETWEEN_CHECKPOINTS == 0).then(host::checkpoint).transpose()?;
            let mut results = row * matrices.columns..(row + 1) * matrices.columns;
            let agrees = match &at.b {
                None => {
                    *point.horner(&column_step, results.rev().map(&value_of)) == *at.a.value(row)
                }
                Some(b) => results.all(|result| {
                    let mut sum = point.zero();
                    for [x, y] in self.problem.factors(result) {
                        point.add(&mut sum, &point.mul(at.a.value(x), b.value(y)));
                    }
                    sum == value_of(result)
                }),
            };
            if !agrees {
                return Err(Error::Mismatch);
            }
        }
        Ok(())
    }

    /// What gives the value of each result, with all that the modulus and the wrap-around have taken from it.
    fn unreduced_values<'a>(
        &self,
        AtPoint { powers, result, .. }: &'a AtPoint,
        mut sums: &'a [u32],
    ) -> impl Fn(usize) -> Element<u64> + 'a {
        let (point, problem) = (&*powers.point, &self.problem);
        let modulus = match self.output {
            Output::Residues { modulus, .. } => modulus,
            _ => 0,
        };
        let aids = [
            (Aid::quotient(powers, problem, self.output), point.constant(modulus)),
            (Aid::overhang(powers, problem), key::binomial(point, problem)),
        ];
        let mut terms = Vec::new();
        for (aid, factor) in aids {
            if let Some(aid) = aid {
                let own;
                (own, sums) = sums.split_at(aid.returned_words());
                terms.push((aid.values(powers, own), factor));
            }
        }
        move |index| {
            let mut sum = Element::from_slice(result.value(index));
            for (value_of, factor) in &terms {
                point.add(&mut sum, &point.mul(&value_of(index), factor));
            }
            sum
        }
    }
}
