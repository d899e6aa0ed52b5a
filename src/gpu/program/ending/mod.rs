//! What follows a product's transforms: the CRT, the carries, and the sums that its check needs.
//!
//! [`Role::Out`] holds the result, then the notes that come back with it, and then what those are made from.

mod carry;
mod crt;
mod sums;

pub use carry::MissedCarries;
pub use crt::{Joining, Store};
pub use sums::{Summed, step as measuring_step};

use super::encoding::Encoding;
use super::steps::{Program, Role};
use crate::arith::words::Output;
use crate::recipe::{Job, Recipe, View, Window};
use crate::verify::{Aid, BLOCK, Powers};

/// Polynomials that lie `stride` apart in a buffer, from `start` to `end`.
#[derive(Clone, Copy)]
struct Strided {
    role: Role,
    start: usize,
    stride: usize,
    end: usize,
}

pub struct Ending<'a> {
    recipe: &'a Recipe,
    output: Output,
    /// Each aid with the check's powers, and where it lies.
    quotient: Option<(Aid, &'a Powers<u64>, Strided)>,
    overhang: Option<(Aid, &'a Powers<u64>, Strided)>,
}

impl<'a> Ending<'a> {
    /// Reserves the room that it needs.
    pub fn new(program: &mut Program, encoding: &'a Encoding, recipe: &'a Recipe) -> Self {
        let (problem, output) = (&recipe.problem, encoding.output);
        let result = problem.results() * output.len(problem.out_len()) * output.format().words;
        let check = encoding.check.as_deref();
        let [quotient, overhang] = match check {
            Some(check) => [Aid::quotient(check, problem, output), Aid::overhang(check, problem)],
            None => [None; 2],
        };
        program.reserve_result(result);
        program.note_words = match output {
            Output::Limbs => carry::flag_words(problem),
            _ => quotient.iter().chain(&overhang).map(Aid::returned_words).sum(),
        };

        let mut end = result + program.note_words;
        let mut in_out = |aid: Aid| {
            end += aid.words();
            Strided { role: Role::Out, start: end - aid.words(), stride: aid.len, end }
        };
        let quotient = quotient.zip(check).map(|(aid, check)| (aid, check, in_out(aid)));
        let overhang = overhang.zip(check).map(|(aid, check)| {
            // Modulo the point's own prime, the plane has it already.
            let (is_in_plane, job) = (
                matches!(*recipe.basis.primes(), [p] if u64::from(p) == check.point.prime()),
                &recipe.jobs[0],
            );
            let (start, stride) = (problem.out_len(), job.len());
            let in_plane = Strided { role: Role::Work, start, stride, end: job.results() * stride };
            (aid, check, if is_in_plane { in_plane } else { in_out(aid) })
        });
        program.reserve(Role::Out, end);
        Self { recipe, output, quotient, overhang }
    }

    /// Joins a job's planes of [`Role::Work`], which are `plane` words apart.
    pub fn join(&self, program: &mut Program, job: &Job, plane: usize) {
        let (basis, total) = (self.recipe.basis, self.recipe.problem.total_out_len());
        let store = match self.output {
            Output::Limbs => Store::planes(Role::Values, 0, basis.primes().len(), total),
            output => Store::coefficients(Role::Out, 0, output.format().words),
        };
        let quotient = self.quotient.map(|(_, check, source)| (check.point.prime(), source.start));
        let modulus = match self.output {
            Output::Residues { modulus, .. } => Some(modulus),
            _ => None,
        };
        Joining { basis, job, plane, total, modulus, store, quotient }.add_step(program);

        if let Some((aid, check, Strided { role: Role::Out, start, .. })) = self.overhang {
            let out = Window { from: job.out.len, len: aid.len, to: 0, stride: aid.len };
            let (job, total) = (&Job { fold: None, out, ..*job }, aid.count * aid.len);
            let (modulus, store) = (
                Some(check.point.prime().into()),
                Store::planes(Role::Out, start, aid.planes, total),
            );
            Joining { basis, job, plane, total, modulus, store, quotient: None }.add_step(program);
        }
    }

    /// Makes the notes, once all jobs are joined.
    pub fn finish(&self, program: &mut Program) {
        if self.output == Output::Limbs {
            carry::add_step(program, &self.recipe.problem);
        }
        let mut at = program.result_words;
        for (aid, check, source) in self.quotient.into_iter().chain(self.overhang) {
            let Strided { role, start, stride, end } = source;
            let view = View { start: start.cast_signed(), stride, end, ..View::dense(0, aid.len) };
            let (count, log_len) = (aid.planes * aid.count, (aid.blocks() * BLOCK).ilog2());
            let summed = Summed { view, words: 1, count, log_len, at };
            program.steps.push(sums::step(&check.weights, role, &[summed]));
            at += aid.returned_words();
        }
    }
}
