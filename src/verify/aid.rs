//! The two polynomials that a product's check needs and the host never sees. The device sums them.
//!
//! With operands a and b, and a result r modulo m and x^n ∓ 1, they make this true over the integers:
//! a·b = r + m·quotient + (x^n ∓ 1)·overhang.

use super::point::{BLOCK, Element, MAX_ROWS, Point, ZERO};
use crate::arith::words::Output;
use crate::recipe::Problem;

/// The words in one of the device's sums, lowest first.
const SUM_WORDS: usize = 3;

/// One such polynomial for each product of a batch, as a plane for each word of its coefficients.
///
/// The device returns a sum for each plane, product, block and row of the point's table, in that order.
#[derive(Clone, Copy)]
pub struct Aid {
    pub planes: usize,
    pub count: usize,
    pub len: usize,
    rows: usize,
}

impl Aid {
    /// `None` where the modulus is the point's own prime, or there is none.
    pub fn quotient(point: &Point, problem: &Problem, output: Output) -> Option<Self> {
        let is_needed =
            matches!(output, Output::Residues { modulus, .. } if modulus != point.prime().into());
        // The CRT leaves each coefficient as a sum of products of a digit and a residue of the point's prime.
        is_needed.then(|| Self::new(point, problem, 3, problem.out_len()))
    }

    /// The part of the linear product that wraps around, if any does, modulo the point's prime.
    pub fn overhang(point: &Point, problem: &Problem) -> Option<Self> {
        let (planes, len) = (1 + usize::from(point.prime() >> 32 > 0), problem.overhang());
        (len > 0).then(|| Self::new(point, problem, planes, len))
    }

    fn new(point: &Point, problem: &Problem, planes: usize, len: usize) -> Self {
        Self { planes, count: problem.count, len, rows: point.rows() }
    }

    /// Of each polynomial.
    pub fn blocks(&self) -> usize {
        self.len.div_ceil(BLOCK)
    }

    /// In all its planes.
    pub fn words(&self) -> usize {
        self.planes * self.count * self.len
    }

    /// In all its sums.
    pub fn returned_words(&self) -> usize {
        self.planes * self.count * self.blocks() * self.rows * SUM_WORDS
    }

    /// What gives each product's value, from the device's `sums`.
    pub(super) fn values<'a>(
        self,
        point: &'a Point,
        sums: &'a [u32],
    ) -> impl Fn(usize) -> Element + 'a {
        let (step, radix) = (point.power(BLOCK), point.constant(1 << 32));
        let horner = move |base: &Element, terms: &mut dyn Iterator<Item = Element>| {
            let add = |higher: Element, mut term: Element| {
                point.add(&mut term, &point.mul(&higher, base));
                term
            };
            terms.reduce(add).unwrap_or(ZERO)
        };
        let of_block = move |words: &[u32]| {
            let mut sums = [0; MAX_ROWS];
            for (sum, words) in sums.iter_mut().zip(words.chunks_exact(SUM_WORDS)) {
                *sum = words.iter().rfold(0, |higher, &word| higher << 32 | u128::from(word));
            }
            point.value_of(&sums[..self.rows])
        };
        let each = self.blocks() * self.rows * SUM_WORDS;
        move |item| {
            let of_plane = |plane: usize| {
                let sums = &sums[(plane * self.count + item) * each..][..each];
                horner(&step, &mut sums.chunks_exact(self.rows * SUM_WORDS).rev().map(of_block))
            };
            horner(&radix, &mut (0..self.planes).rev().map(of_plane))
        }
    }
}
