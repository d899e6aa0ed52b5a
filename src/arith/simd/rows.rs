//! Element-wise loops over rows of any length.

use fearless_simd::prelude::*;

use super::arithmetic::Vectors;
use super::lanes::Lanes;
use super::{Factor, MAX_LANES, Merge, Write};
use crate::arith::modular;
use crate::arith::words::Input;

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
        let (p, format, words) = (self.modulus, input.format, input.words);
        let low_factor = self.constant(factor);
        if format.words == 1 && !format.signed {
            return match write {
                Write::Replace => {
                    map_rows!(self, out, _, x in words, _ in words => self.mul(x, low_factor))
                }
                Write::Add => {
                    map_rows!(self, out, old, x in words, _ in words => self.add(old, self.mul(x, low_factor)))
                }
            };
        }
        let top = if format.words == 1 { factor } else { modular::to_montgomery(factor, p) };
        let (top_factor, flip) = (self.constant(top), self.splat(format.sign_flip()));
        let excess = self.splat(modular::mul(format.sign_flip(), top, p));
        // Coefficients go through a small buffer, which parts their low and top words.
        let mut tops = [0; 16 * MAX_LANES];
        let mut lows = [0; 16 * MAX_LANES];
        for (out, input) in out.chunks_mut(tops.len()).zip(input.chunks(tops.len())) {
            let (mut top_words, mut low_words) = (input.words, input.words);
            if format.words == 2 {
                for ((pair, low), top) in input.words.chunks_exact(2).zip(&mut lows).zip(&mut tops)
                {
                    [*low, *top] = [pair[0], pair[1]];
                }
                (top_words, low_words) = (&tops[..out.len()], &lows[..out.len()]);
            }
            map_rows!(self, out, old, top in top_words, low in low_words => {
                let mut sum = self.sub(self.mul(top ^ flip, top_factor), excess);
                if format.words == 2 {
                    sum = self.add(sum, self.mul(low, low_factor));
                }
                if write == Write::Add { self.add(sum, old) } else { sum }
            });
        }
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

    /// `values` fills whole vectors.
    #[inline(always)]
    pub fn weigh(self, values: &mut [u32], factors: &[Factor], common: u32) {
        let common = self.constant(common);
        for (x, factors) in values.chunks_exact_mut(L::LEN).zip(factors.chunks_exact(L::LEN)) {
            self.mul(self.mul(self.load(x), self.repeat(factors)), common).store_slice(x);
        }
    }

    #[inline(always)]
    pub fn merge(self, out: &mut [u32], xs: &[u32], ys: &[u32], merge: Merge) {
        match merge {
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
