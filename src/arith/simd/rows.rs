//! Element-wise loops over rows of any length.

use fearless_simd::prelude::*;

use super::arithmetic::{Factors, LAZY, Vectors};
use super::lanes::Lanes;
use super::stages::Stages;
use super::twiddles::{Factor, Table};
use super::{MAX_LANES, Merge, Write};
use crate::arith::modular;
use crate::arith::words::{Format, Input};

/// `out[i] = $body`, with `$old` the vector at `out[i]` and `$x` and `$y` those of two sources.
/// A closure would not be inlined into the function that enables the instruction set.
macro_rules! map_rows {
    ($field:expr, $out:expr, $old:pat_param, $x:pat_param in $xs:expr, $y:pat_param in $ys:expr => $body:expr) => {{
        let whole = $out.len() - $out.len() % L::LEN;
        let (outs, out) = $out.split_at_mut(whole);
        let ((xs, x_rest), (ys, y_rest)) = ($xs.split_at(whole), $ys.split_at(whole));
        let sources = xs.chunks_exact(L::LEN).zip(ys.chunks_exact(L::LEN));
        for (out, (x, y)) in outs.chunks_exact_mut(L::LEN).zip(sources) {
            let ($old, $x, $y) = ($field.load(out), $field.load(x), $field.load(y));
            $body.store_slice(out);
        }
        if !out.is_empty() {
            let ($old, $x, $y) = (
                $field.load_partial(out),
                $field.load_partial(x_rest),
                $field.load_partial(y_rest),
            );
            out.copy_from_slice(&$body.as_slice()[..out.len()]);
        }
    }};
}

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    #[inline(always)]
    pub fn scale(self, out: &mut [u32], input: Input<'_>, factor: u32, write: Write) {
        let (p, format) = (self.modulus, input.format);
        let scale = self.constant(if format.words == 2 {
            modular::to_montgomery(factor, p)
        } else {
            factor
        });
        if format == Format::U32 {
            return self.scale_words(out, input.words, scale, write);
        }
        // Other formats become words first, a few at a time.
        let mut buffer = [0; 16 * MAX_LANES];
        for (out, input) in out.chunks_mut(buffer.len()).zip(input.chunks(buffer.len())) {
            self.to_words(&mut buffer[..out.len()], input);
            self.scale_words(out, &buffer[..out.len()], scale, write);
        }
    }

    #[inline(always)]
    fn scale_words(self, out: &mut [u32], words: &[u32], scale: Factors<L>, write: Write) {
        match write {
            Write::Replace => map_rows!(self, out, _, x in words, _ in words => self.mul(x, scale)),
            Write::Add => {
                map_rows!(self, out, old, x in words, _ in words => self.add(old, self.mul(x, scale)))
            }
        }
    }

    /// Words that are congruent to the coefficients, or to those over 2^32 if they have two words.
    #[inline(always)]
    pub fn to_words(self, out: &mut [u32], input: Input<'_>) {
        // A negative word is lifted by a multiple of p that is at least 2^31, and still fits.
        let lift = self.splat(if input.format.signed {
            (1_u32 << 31).next_multiple_of(self.modulus)
        } else {
            0
        });
        let (words, top_bit) = (input.words, self.splat(1 << 31));
        if input.format.words == 1 {
            return map_rows!(self, out, _, x in words, _ in words => x.simd_lt(top_bit).select(x, x + lift));
        }
        let whole = out.len() - out.len() % L::LEN;
        let ((outs, out), (words, rest)) = (out.split_at_mut(whole), words.split_at(2 * whole));
        for (out, pairs) in outs.chunks_exact_mut(L::LEN).zip(words.chunks_exact(2 * L::LEN)) {
            self.word_of_pairs(self.load(pairs), self.load(&pairs[L::LEN..]), lift)
                .store_slice(out);
        }
        if !out.is_empty() {
            let (first, second) = rest.split_at(rest.len().min(L::LEN));
            let last =
                self.word_of_pairs(self.load_partial(first), self.load_partial(second), lift);
            out.copy_from_slice(&last.as_slice()[..out.len()]);
        }
    }

    #[inline(always)]
    fn word_of_pairs(self, first: L::Vector, second: L::Vector, lift: L::Vector) -> L::Vector {
        let (low, high) = first.deinterleave(second);
        self.shorten(low, high.simd_lt(self.splat(1 << 31)).select(high, high + lift))
    }

    /// Each term is below p·2^30, so 7 of them and the constant stay below 2p·2^32.
    #[inline(always)]
    pub fn combine(
        self,
        rows: &mut [u32],
        stride: usize,
        len: usize,
        factors: &[u32],
        constant: u32,
    ) {
        let (last, constant) = (
            (factors.len() - 1) * stride,
            self.lanes.mul_wide(self.splat(constant), self.splat(1)),
        );
        for start in (0..len).step_by(L::LEN) {
            let mut sum = constant;
            for (row, &factor) in factors.iter().enumerate() {
                sum = self.add_wide(
                    sum,
                    self.lanes
                        .mul_wide(self.load(&rows[row * stride + start..]), self.splat(factor)),
                );
            }
            if RANGE != LAZY {
                sum = self.wide_below(sum, self.modulus);
            }
            let digit =
                self.canonical_after_inverse(self.montgomery(sum, self.montgomery_constant()));
            digit.store_slice(&mut rows[last + start..][..L::LEN]);
        }
    }

    #[inline(always)]
    pub fn add_multiple(self, out: &mut [u32], xs: &[u32], factor: Factor) {
        let factor = self.factor(factor);
        // The sum of an inverse butterfly is just this addition.
        map_rows!(self, out, old, x in xs, _ in xs => self.butterfly::<true>(old, self.mul_for_butterfly(x, factor), factor).0);
    }

    #[inline(always)]
    pub fn subtract_products(
        self,
        rows: &mut [u32],
        [to, base, from]: [usize; 3],
        count: usize,
        factors: &[u32],
    ) {
        let (width, radix) = (factors.len(), self.constant(self.modulus.wrapping_neg()));
        for (column, values) in (0..).step_by(L::LEN).zip(factors.chunks_exact(L::LEN)) {
            let factors = self.factors_of(self.load(values), radix);
            for row in 0..count {
                let term = self.mul(self.load(&rows[(from + row) * width + column..]), factors);
                let rest = self.sub(self.load(&rows[(base + row) * width + column..]), term);
                rest.store_slice(&mut rows[(to + row) * width + column..][..L::LEN]);
            }
        }
    }

    #[inline(always)]
    pub fn pointwise(self, out: &mut [u32], xs: &[u32], ys: &[u32]) {
        let radix = self.constant(self.modulus.wrapping_neg());
        map_rows!(self, out, _, x in xs, y in ys => self.mul(x, self.factors_of(y, radix)));
    }

    #[inline(always)]
    pub fn affine(self, values: &mut [u32], factor: u32, offset: u32) {
        let (factor, offset) = (self.constant(factor), self.splat(offset));
        let (whole, rest) = values.split_at_mut(values.len() - values.len() % L::LEN);
        for x in whole.chunks_exact_mut(L::LEN) {
            self.add(self.mul(self.load(x), factor), offset).store_slice(x);
        }
        if !rest.is_empty() {
            let last = self.add(self.mul(self.load_partial(rest), factor), offset);
            rest.copy_from_slice(&last.as_slice()[..rest.len()]);
        }
    }

    #[inline(always)]
    pub fn weigh(self, out: &mut [u32], factors: Table<'_>, common: u32) {
        let (common, Table { values, quotients }) =
            (self.constant(common), factors.run(0, out.len()));
        map_rows!(self, out, x, value in values, quotient in quotients => {
            self.mul(self.mul_for_butterfly(x, Factors { value, quotient }), common)
        });
    }

    #[inline(always)]
    pub fn merge(self, out: &mut [u32], xs: &[u32], ys: &[u32], merge: Merge) {
        match merge {
            Merge::First => {
                map_rows!(self, out, _, x in xs, _ in ys => self.canonical_after_inverse(x))
            }
            Merge::Sum => map_rows!(self, out, _, x in xs, y in ys => {
                self.add(self.canonical_after_inverse(x), self.canonical_after_inverse(y))
            }),
            Merge::Difference => map_rows!(self, out, _, x in xs, y in ys => {
                self.sub(self.canonical_after_inverse(x), self.canonical_after_inverse(y))
            }),
            Merge::ScaledDifference(factor) => {
                let factor = self.factor(factor);
                map_rows!(self, out, _, x in xs, y in ys => {
                    self.canonical_after_inverse(self.butterfly::<true>(x, y, factor).1)
                });
            }
        }
    }
}
