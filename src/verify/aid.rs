//! The two polynomials that the check of a wrapped or reduced product needs and the host never sees. The device sums them.
//!
//! With operands a and b, and a result r modulo m and x^n ∓ 1, they make this true over the integers:
//! a·b = r + m·quotient + (x^n ∓ 1)·overhang.

use super::key::checks_by_key;
use super::point::Element;
use super::powers::{BLOCK, Powers, SUM_WORDS};
use crate::arith::words::Output;
use crate::recipe::Problem;

/// One such polynomial for each result of a batch, as a plane for each word of its coefficients.
///
/// The device returns a sum for each plane, result, block and row of the point's table, in that order.
#[derive(Clone, Copy)]
pub struct Aid {
    pub planes: usize,
    pub count: usize,
    pub len: usize,
    rows: usize,
}

impl Aid {
    /// `None` where the modulus is the point's own prime, or there is none.
    pub fn quotient(powers: &Powers<u64>, problem: &Problem, output: Output) -> Option<Self> {
        let prime = u128::from(powers.point.prime());
        let is_needed = matches!(output, Output::Residues { modulus, .. } if modulus != prime);
        // The CRT leaves each coefficient as a sum of products of a digit and a residue of the point's prime.
        is_needed.then(|| Self::new(powers, problem, 3, problem.out_len()))
    }

    /// The part of the linear product that wraps around, modulo the point's prime, if the check needs any.
    pub fn overhang(powers: &Powers<u64>, problem: &Problem) -> Option<Self> {
        let planes = 1 + usize::from(powers.point.prime() >> 32 > 0);
        let is_needed = problem.overhang() > 0 && !checks_by_key(problem);
        is_needed.then(|| Self::new(powers, problem, planes, problem.overhang()))
    }

    fn new(powers: &Powers<u64>, problem: &Problem, planes: usize, len: usize) -> Self {
        Self { planes, count: problem.results(), len, rows: powers.weights.rows }
    }

    /// Of each polynomial, with the padding that lets the device tell them apart by a shift.
    pub fn blocks(&self) -> usize {
        self.len.div_ceil(BLOCK).next_power_of_two()
    }

    /// In all its planes.
    pub fn words(&self) -> usize {
        self.planes * self.count * self.len
    }

    /// In all its sums.
    pub fn returned_words(&self) -> usize {
        self.planes * self.count * self.blocks() * self.rows * SUM_WORDS
    }

    /// What gives each result's value, from the device's `sums`.
    pub(super) fn values<'a>(
        self,
        powers: &'a Powers<u64>,
        sums: &'a [u32],
    ) -> impl Fn(usize) -> Element<u64> + 'a {
        let radix = powers.point.constant(1 << 32);
        let each = self.blocks() * self.rows * SUM_WORDS;
        move |result| {
            let of_plane = |plane: usize| {
                let used = self.len.div_ceil(BLOCK) * self.rows * SUM_WORDS;
                powers.value_from_device(&sums[(plane * self.count + result) * each..][..used])
            };
            powers.point.horner(&radix[..1], (0..self.planes).rev().map(of_plane))
        }
    }
}
