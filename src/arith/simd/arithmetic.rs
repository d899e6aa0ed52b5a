//! Arithmetic modulo p on one vector, with the range of every value.

use fearless_simd::prelude::*;

use super::lanes::{Lanes, Wide};
use super::stages::Stages;
use super::twiddles::{Factor, Table};
use crate::arith::modular;

/// p < 2^30, so 4p fits a word: Harvey's butterflies, which reduce as little as they can.
pub const LAZY: u8 = 0;
/// p < 2^31, so 2p fits a word. Values stay canonical.
pub const STRICT: u8 = 1;
/// Any odd p. Sums can carry out of the word, so reductions compare first.
pub const FULL: u8 = 2;

/// A modulus in one of the three ranges above, and the vectors to use.
pub struct Zp<L, const RANGE: u8> {
    pub lanes: L,
    pub modulus: u32,
    /// 1/p mod 2^32, if p is odd.
    inverse: u32,
}

impl<L: Lanes, const RANGE: u8> Zp<L, RANGE> {
    pub fn new(lanes: L, modulus: u32) -> Self {
        Self { lanes, modulus, inverse: modular::word_inverse(modulus) }
    }

    #[inline(always)]
    pub fn splat(&self) -> Vectors<L, RANGE> {
        let p = L::Vector::splat(self.lanes.simd(), self.modulus);
        Vectors {
            lanes: self.lanes,
            modulus: self.modulus,
            inverse: self.inverse,
            p,
            twice_p: p + p,
        }
    }
}

/// A [`Factor`] in each lane.
#[derive(Clone, Copy)]
pub struct Factors<L: Lanes> {
    pub value: L::Vector,
    pub quotient: L::Vector,
}

#[derive(Clone, Copy)]
pub struct Vectors<L: Lanes, const RANGE: u8> {
    pub lanes: L,
    pub modulus: u32,
    inverse: u32,
    pub p: L::Vector,
    twice_p: L::Vector,
}

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    #[inline(always)]
    pub fn splat(self, word: u32) -> L::Vector {
        L::Vector::splat(self.lanes.simd(), word)
    }

    #[inline(always)]
    pub fn constant(self, value: u32) -> Factors<L> {
        self.factor(Factor::new(value % self.modulus, self.modulus))
    }

    /// For canonical values and an odd p, with no division. `radix` is 2^32, so that value·2^32 = quotient·p + r.
    #[inline(always)]
    pub fn factors_of(self, value: L::Vector, radix: Factors<L>) -> Factors<L> {
        Factors { value, quotient: self.mul(value, radix) * self.montgomery_constant() }
    }

    /// `N` factors from `first` on, repeated across the lanes.
    #[inline(always)]
    pub fn repeat<const N: usize>(self, table: Table<'_>, first: usize) -> Factors<L> {
        let Table { values, quotients } = table.run(first, N);
        Factors {
            value: self.lanes.repeat::<N>(values),
            quotient: self.lanes.repeat::<N>(quotients),
        }
    }

    /// From [0, 2·bound) to [0, bound). Below the bound, the difference wraps and loses the `min`.
    #[inline(always)]
    fn below(x: L::Vector, bound: L::Vector) -> L::Vector {
        x.min(x - bound)
    }

    /// Makes the result of a forward butterfly canonical.
    #[inline(always)]
    pub fn canonical(self, x: L::Vector) -> L::Vector {
        if RANGE == LAZY { Self::below(Self::below(x, self.twice_p), self.p) } else { x }
    }

    /// Makes the result of an inverse butterfly canonical.
    #[inline(always)]
    pub fn canonical_after_inverse(self, x: L::Vector) -> L::Vector {
        if RANGE == LAZY { Self::below(x, self.p) } else { x }
    }

    /// `x + y`, all canonical.
    #[inline(always)]
    pub fn add(self, x: L::Vector, y: L::Vector) -> L::Vector {
        if RANGE == FULL { self.sub(x, self.p - y) } else { Self::below(x + y, self.p) }
    }

    /// `x - y`, all canonical, though `y` may be p.
    #[inline(always)]
    pub fn sub(self, x: L::Vector, y: L::Vector) -> L::Vector {
        let difference = x - y;
        if RANGE == FULL {
            x.simd_lt(y).select(difference + self.p, difference)
        } else {
            difference.min(difference + self.p)
        }
    }

    #[inline(always)]
    fn mul_high(self, x: L::Vector, y: L::Vector) -> L::Vector {
        self.lanes.high_words(self.lanes.mul_wide(x, y))
    }

    /// `x·w` in [0, 2p) for any `x`: Shoup's estimate of the quotient is at most one too small.
    #[inline(always)]
    fn mul_lazy(self, x: L::Vector, w: Factors<L>) -> L::Vector {
        x * w.value - self.mul_high(x, w.quotient) * self.p
    }

    /// `x·w`, canonical, for any `x`.
    #[inline(always)]
    pub fn mul(self, x: L::Vector, w: Factors<L>) -> L::Vector {
        if RANGE != FULL {
            return Self::below(self.mul_lazy(x, w), self.p);
        }
        // 2p overflows, so use Montgomery's method. w·2^32 = quotient·p + r makes r the Montgomery
        // form of w, and -quotient equal to r/p mod 2^32.
        let r_over_p = self.splat(0) - w.quotient;
        self.sub(self.mul_high(x, r_over_p * self.p), self.mul_high(x * r_over_p, self.p))
    }

    /// `x·w` for any `x`, as a butterfly in either direction may take it.
    #[inline(always)]
    pub fn mul_for_butterfly(self, x: L::Vector, w: Factors<L>) -> L::Vector {
        if RANGE == LAZY { self.mul_lazy(x, w) } else { self.mul(x, w) }
    }

    /// Some word that is congruent to `(high·2^32 + low) / 2^32`, for any words and an odd p.
    #[inline(always)]
    pub fn shorten(self, low: L::Vector, high: L::Vector) -> L::Vector {
        let excess = self.mul_high(low * self.splat(self.inverse), self.p);
        high.simd_lt(excess).select(high - excess + self.p, high - excess)
    }

    /// A forward butterfly on `x·u` and `y·v`, for any words `x` and `y`.
    #[inline(always)]
    pub fn scaled_butterfly(
        self,
        x: L::Vector,
        y: L::Vector,
        [u, v]: [Factors<L>; 2],
    ) -> (L::Vector, L::Vector) {
        if RANGE == LAZY {
            let (x, y) = (self.mul_lazy(x, u), self.mul_lazy(y, v));
            (x + y, x + self.twice_p - y)
        } else {
            self.butterfly::<false>(self.mul(x, u), y, v)
        }
    }

    #[inline(always)]
    pub fn add_wide(self, x: Wide<L>, y: Wide<L>) -> Wide<L> {
        [self.lanes.add_64(x[0], y[0]), self.lanes.add_64(x[1], y[1])]
    }

    /// From [0, 2·bound·2^32) to [0, bound·2^32), for a `bound` that is a multiple of p.
    #[inline(always)]
    pub fn wide_below(self, x: Wide<L>, bound: u32) -> Wide<L> {
        let high_words = self.splat(0).zip_low(self.splat(bound));
        [Self::below(x[0], high_words), Self::below(x[1], high_words)]
    }

    /// The constant that [`Self::montgomery`] takes: -1/p mod 2^32.
    #[inline(always)]
    pub fn montgomery_constant(self) -> L::Vector {
        self.splat(self.inverse.wrapping_neg())
    }

    /// `x / 2^32`, fit for an inverse butterfly. A lazy `x` is below 2p·2^32, a strict one p·2^32.
    #[inline(always)]
    pub fn montgomery(self, x: Wide<L>, constant: L::Vector) -> L::Vector {
        let multiple = self.lanes.mul_low_words(self.lanes.mul_low_words(x, constant), self.p);
        let quotient = self.lanes.high_words(self.add_wide(x, multiple));
        Self::below(quotient, if RANGE == LAZY { self.twice_p } else { self.p })
    }

    /// `x / 2^32` in (0, p], for any word.
    #[inline(always)]
    pub fn montgomery_of_word(self, x: L::Vector) -> L::Vector {
        self.p - self.mul_high(x * self.splat(self.inverse), self.p)
    }
}

impl<L: Lanes, const RANGE: u8> Stages for Vectors<L, RANGE> {
    type Simd = L::Simd;
    type Vector = L::Vector;
    type Factors = Factors<L>;
    const HAS_SPARE_REGISTERS: bool = L::HAS_SPARE_REGISTERS;
    const IS_WORTH_MORE_CODE: bool = !L::IS_SCALAR && RANGE != FULL;

    #[inline(always)]
    fn simd(self) -> L::Simd {
        self.lanes.simd()
    }

    #[inline(always)]
    fn factor(self, factor: Factor) -> Factors<L> {
        Factors { value: self.splat(factor.value), quotient: self.splat(factor.quotient) }
    }

    /// Lazy values are in [0, 4p) going forward and in [0, 2p) going back.
    #[inline(always)]
    fn butterfly<const INVERSE: bool>(
        self,
        x: L::Vector,
        y: L::Vector,
        w: Factors<L>,
    ) -> (L::Vector, L::Vector) {
        match (RANGE, INVERSE) {
            (LAZY, false) => {
                let (x, y) = (Self::below(x, self.twice_p), self.mul_lazy(y, w));
                (x + y, x + self.twice_p - y)
            }
            (LAZY, true) => {
                (Self::below(x + y, self.twice_p), self.mul_lazy(x + self.twice_p - y, w))
            }
            (_, false) => {
                let y = self.mul(y, w);
                (self.add(x, y), self.sub(x, y))
            }
            (STRICT, true) => (self.add(x, y), self.mul(x + self.p - y, w)),
            (_, true) => (self.add(x, y), self.mul(self.sub(x, y), w)),
        }
    }
}
