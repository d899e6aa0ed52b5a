//! How wide numbers are cut into pieces, and the primes that the pieces' product needs.
//!
//! A number is a polynomial in 2^width. Each gets a stretch of a longer polynomial, with room for the
//! pieces of a product. Wider pieces make that polynomial shorter, but need more primes.

use std::ops::Range;

use super::Problem;
use crate::arith::basis::Basis;
use crate::types::{Error, MAX_BITS, MAX_LEN, Result, Wrap};

/// A piece and its sign fit three words.
const MAX_WIDTH: u32 = 95;

/// What is known of a product of wide numbers before they are cut.
#[derive(Clone, PartialEq)]
pub struct Sizes {
    /// In whole numbers.
    pub problem: Problem,
    /// The coefficients of each result that are needed.
    pub wanted: Range<usize>,
    /// The most terms in one of those.
    pub terms: u64,
    /// For each operand: the bits in its largest magnitude, and whether any number is negative.
    pub bits: [u64; 2],
    pub signed: [bool; 2],
    /// 2 for complex numbers, which are polynomials in i too, and else 1.
    pub parts: usize,
    /// If it is known: sums of products of 64-bit pieces are below 2^128 times this.
    pub limb_terms: Option<u64>,
    /// If it is known: sums of products of whole numbers are below this many times the operands' bounds.
    pub whole_terms: Option<u64>,
}

#[derive(Clone, Copy)]
pub struct Pieces {
    /// The bits in each.
    pub width: u32,
    /// How many a number of each operand has, or each part of a complex one.
    pub counts: [usize; 2],
    /// The distance from one number's first piece to the next one's.
    pub stride: usize,
    /// Whether an operand's pieces need a third word.
    pub is_long: [bool; 2],
    pub problem: Problem,
    pub basis: Basis,
    /// The primes that hold every coefficient, and not only those that are wanted, if there are enough.
    pub basis_for_all: Option<Basis>,
}

impl Pieces {
    /// For a product that is not empty.
    pub fn cheapest(sizes: &Sizes) -> Result<Self> {
        let (len, bits) = (
            sizes.problem.total_out_len().max(sizes.longest_operand()),
            sizes.bits[0] + sizes.bits[1],
        );
        if len as u128 * u128::from(bits) * sizes.parts as u128 > MAX_BITS.into() {
            return Err(Error::TooLarge { len, bits: bits * sizes.parts as u64, limit: MAX_BITS });
        }

        // For each number of primes only the widest pieces matter, and whole limbs, which need no shifts.
        let (mut options, mut fewest) = (Vec::new(), usize::MAX);
        for width in (1..=MAX_WIDTH).rev() {
            let Some(primes) = sizes.basis(width, 0).map(|basis| basis.primes().len()) else {
                continue;
            };
            if primes < fewest || width == 64 {
                fewest = fewest.min(primes);
                options.extend(Self::with_width(sizes, width));
            }
        }
        options.into_iter().min_by_key(Self::cost).ok_or(Error::TooLong {
            len: len.saturating_mul(2 * sizes.parts - 1).max(MAX_LEN + 1),
            limit: MAX_LEN,
        })
    }

    /// As few pieces as a width of `most` allows. A cyclic product is much cheaper at a power of two, so that
    /// stride is an option too.
    fn with_width(sizes: &Sizes, most: u32) -> impl Iterator<Item = Self> {
        let counts = sizes.counts(most);
        let even = [0, 1].map(|side| sizes.bits[side].div_ceil(counts[side]) as u32);
        let width = if most == 64 { most } else { even[0].max(even[1]).max(1) };

        let least = (counts[0] + counts[1] - 1) * (2 * sizes.parts as u64 - 1);
        let rounded = sizes.problem.wrap.map(|_| least.next_power_of_two());
        let strides =
            [Some(least), rounded].into_iter().flatten().filter(|&stride| stride <= MAX_LEN as u64);
        strides.filter_map(move |stride| Self::new(sizes, width, stride as usize))
    }

    /// `None` if that is too long, or needs too many primes.
    fn new(sizes: &Sizes, width: u32, stride: usize) -> Option<Self> {
        let counts = sizes.counts(width).map(|count| count as usize);
        let earlier_parts = (sizes.parts - 1) * (counts[0] + counts[1] - 1);
        let [a_len, b_len] = [0, 1].map(|side| {
            let last = [sizes.problem.a_len, sizes.problem.b_len][side] - 1;
            last.saturating_mul(stride).saturating_add(earlier_parts + counts[side])
        });
        let wrap =
            sizes.problem.wrap.map(|wrap| Wrap { len: wrap.len.saturating_mul(stride), ..wrap });
        let whole = Problem { a_len, b_len, wrap, ..sizes.problem }.checked().ok()?;
        let problem = whole.cheapest_for(sizes.wanted.start * stride..sizes.wanted.end * stride);

        let stored_bits =
            |side: usize| sizes.bits[side].min(width.into()) + u64::from(sizes.signed[side]);
        let is_long = [0, 1].map(|side| stored_bits(side) > 64);
        // Where a window has made the product cyclic, two coefficients outside it may fall together.
        let basis_for_all = sizes.basis(width, (problem != whole).into());
        Some(Self {
            width,
            counts,
            stride,
            is_long,
            problem,
            basis: sizes.basis(width, 0)?,
            basis_for_all,
        })
    }

    /// The limbs that are filled by `count` pieces in a row.
    pub fn whole_limbs(&self, count: usize) -> usize {
        (count as u64 * u64::from(self.width) / 64) as usize
    }

    /// How many pieces a product of two real numbers has.
    pub fn in_product(&self) -> usize {
        self.counts[0] + self.counts[1] - 1
    }

    /// In stages, as [`Problem::cost`] is. The constants are for one piece.
    pub fn cost(&self) -> u128 {
        const REDUCTION: u128 = 5;
        const DIGIT: u128 = 8;
        const SHIFTS: u128 = 80;
        let (problem, primes) = (&self.problem, self.basis.primes().len() as u128);
        let of_side = |side: usize, len: usize| {
            (problem.polynomials(side) * len) as u128 * (1 + u128::from(self.is_long[side]))
        };
        let reductions = of_side(0, problem.a_len) + of_side(1, problem.b_len);
        let shifts = if self.width == 64 || self.in_product() == 1 { 0 } else { SHIFTS };
        let joins = (primes * DIGIT + shifts) * problem.total_out_len() as u128;
        primes * (problem.cost() + REDUCTION * reductions) + joins
    }
}

impl Sizes {
    /// For the whole result, from real numbers that are not negative.
    pub fn unsigned(problem: Problem, bits: [u64; 2]) -> Self {
        let (wanted, terms, signed) = (0..problem.out_len(), problem.terms(), [false; 2]);
        Self { problem, wanted, terms, bits, signed, parts: 1, limb_terms: None, whole_terms: None }
    }

    /// A cyclic product may have operands that are longer than its result.
    fn longest_operand(&self) -> usize {
        let [a, b] = self.problem.ranges(0..self.problem.count);
        a.end.max(b.end)
    }

    /// The primes for numbers that are one piece each, if they can be.
    pub fn basis_if_uncut(&self) -> Option<Basis> {
        self.basis(MAX_WIDTH, 0).filter(|_| self.counts(MAX_WIDTH) == [1; 2])
    }

    fn counts(&self, width: u32) -> [u64; 2] {
        self.bits.map(|bits| bits.div_ceil(width.into()).max(1))
    }

    fn basis(&self, width: u32, spare_bits: u64) -> Option<Basis> {
        let [a, b] = self.counts(width);
        let terms = self.terms as f64 * a.min(b) as f64 * self.parts as f64;
        let known =
            [self.limb_terms.filter(|_| width == 64), self.whole_terms.filter(|_| a * b == 1)];
        let terms = known.into_iter().flatten().fold(terms, |terms, known| terms.min(known as f64));
        let bits: u64 = self.bits.iter().map(|&bits| bits.min(width.into())).sum();
        Basis::holding(
            (bits + spare_bits) as f64 + terms.log2(),
            self.signed != [false; 2] || self.problem.negates(),
        )
    }
}
