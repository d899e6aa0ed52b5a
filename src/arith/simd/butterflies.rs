//! Butterfly stages over slices.

use fearless_simd::prelude::*;

use super::Factor;
use super::arithmetic::{FULL, Factors, Vectors};
use super::lanes::Lanes;
use crate::arith::modular;

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    #[inline(always)]
    pub fn radix2<const INVERSE: bool>(self, low: &mut [u32], high: &mut [u32], twiddle: Factor) {
        let w = self.factor(twiddle);
        let whole = low.len() - low.len() % L::LEN;
        let ((lows, low), (highs, high)) = (low.split_at_mut(whole), high.split_at_mut(whole));
        for (low, high) in lows.chunks_exact_mut(L::LEN).zip(highs.chunks_exact_mut(L::LEN)) {
            let (x, y) = self.butterfly::<INVERSE>(self.load(low), self.load(high), w);
            x.store_slice(low);
            y.store_slice(high);
        }
        if !low.is_empty() {
            let (x, y) =
                self.butterfly::<INVERSE>(self.load_partial(low), self.load_partial(high), w);
            low.copy_from_slice(&x.as_slice()[..low.len()]);
            high.copy_from_slice(&y.as_slice()[..high.len()]);
        }
    }

    /// Two stages on one vector from each quarter, with the twiddles of a node and its children.
    #[inline(always)]
    fn butterfly4<const INVERSE: bool>(
        self,
        rows: [&mut [u32]; 4],
        [parent, left, right]: [Factors<L>; 3],
    ) {
        let [r0, r1, r2, r3] = rows;
        let (mut x0, mut x1, mut x2, mut x3) =
            (self.load(r0), self.load(r1), self.load(r2), self.load(r3));
        if !INVERSE {
            (x0, x2) = self.butterfly::<false>(x0, x2, parent);
            (x1, x3) = self.butterfly::<false>(x1, x3, parent);
        }
        (x0, x1) = self.butterfly::<INVERSE>(x0, x1, left);
        (x2, x3) = self.butterfly::<INVERSE>(x2, x3, right);
        if INVERSE {
            (x0, x2) = self.butterfly::<true>(x0, x2, parent);
            (x1, x3) = self.butterfly::<true>(x1, x3, parent);
        }
        x0.store_slice(r0);
        x1.store_slice(r1);
        x2.store_slice(r2);
        x3.store_slice(r3);
    }

    #[inline(always)]
    pub fn radix4<const INVERSE: bool>(
        self,
        rows: [&mut [u32]; 4],
        twiddles: &[Factor],
        node: usize,
    ) {
        let w = [
            self.factor(twiddles[node]),
            self.factor(twiddles[2 * node]),
            self.factor(twiddles[2 * node + 1]),
        ];
        let [r0, r1, r2, r3] = rows;
        let low = r0.chunks_exact_mut(L::LEN).zip(r1.chunks_exact_mut(L::LEN));
        let high = r2.chunks_exact_mut(L::LEN).zip(r3.chunks_exact_mut(L::LEN));
        for ((x0, x1), (x2, x3)) in low.zip(high) {
            self.butterfly4::<INVERSE>([x0, x1, x2, x3], w);
        }
    }

    #[inline(always)]
    pub fn first_radix4(
        self,
        input: [&[u32]; 4],
        scale: u32,
        rows: [&mut [u32]; 4],
        twiddles: &[Factor],
        node: usize,
    ) {
        let scales = [
            self.constant(scale),
            self.constant(modular::mul(scale, twiddles[node].value, self.modulus)),
        ];
        let (left, right) = (self.factor(twiddles[2 * node]), self.factor(twiddles[2 * node + 1]));
        let ([r0, r1, r2, r3], [i0, i1, i2, i3]) = (rows, input);
        let low = r0.chunks_exact_mut(L::LEN).zip(r1.chunks_exact_mut(L::LEN));
        let high = r2.chunks_exact_mut(L::LEN).zip(r3.chunks_exact_mut(L::LEN));
        let even = i0.chunks_exact(L::LEN).zip(i2.chunks_exact(L::LEN));
        let odd = i1.chunks_exact(L::LEN).zip(i3.chunks_exact(L::LEN));
        for (((r0, r1), (r2, r3)), ((i0, i2), (i1, i3))) in low.zip(high).zip(even.zip(odd)) {
            let (x0, x2) = self.scaled_butterfly(self.load(i0), self.load(i2), scales);
            let (x1, x3) = self.scaled_butterfly(self.load(i1), self.load(i3), scales);
            let (x0, x1) = self.butterfly::<false>(x0, x1, left);
            let (x2, x3) = self.butterfly::<false>(x2, x3, right);
            x0.store_slice(r0);
            x1.store_slice(r1);
            x2.store_slice(r2);
            x3.store_slice(r3);
        }
    }

    /// Two stages on each run of `4·quarter` words in `block`, which is `node`.
    #[inline(always)]
    fn level<const INVERSE: bool>(
        self,
        block: &mut [u32],
        quarter: usize,
        twiddles: &[Factor],
        node: usize,
    ) {
        let first = node * (block.len() >> (quarter.trailing_zeros() + 2));
        for (node, run) in (first..).zip(block.chunks_exact_mut(4 * quarter)) {
            let (low, high) = run.split_at_mut(2 * quarter);
            let ((r0, r1), (r2, r3)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
            self.radix4::<INVERSE>([r0, r1, r2, r3], twiddles, node);
        }
    }

    #[inline(always)]
    pub fn block<const INVERSE: bool>(self, block: &mut [u32], twiddles: &[Factor], node: usize) {
        let stages = (block.len() / L::LEN).ilog2();
        let (levels, half) = (stages / 2, block.len() / 2);
        if !INVERSE && stages % 2 == 1 {
            let (low, high) = block.split_at_mut(half);
            self.radix2::<false>(low, high, twiddles[node]);
        }
        for step in 0..levels {
            let quarter = L::LEN << (2 * if INVERSE { step } else { levels - 1 - step });
            // With a constant length the lowest level loses its inner loop.
            if const { !L::IS_SCALAR && RANGE != FULL } && quarter == L::LEN {
                self.level::<INVERSE>(block, L::LEN, twiddles, node);
            } else {
                self.level::<INVERSE>(block, quarter, twiddles, node);
            }
        }
        if INVERSE && stages % 2 == 1 {
            let (low, high) = block.split_at_mut(half);
            self.radix2::<true>(low, high, twiddles[node]);
        }
    }

    /// Takes leaves two at a time. Each interleave puts the low halves of all residues in one vector
    /// and their high halves in the other, with the nodes in order and repeating.
    #[inline(always)]
    pub fn within_leaves<const INVERSE: bool>(
        self,
        block: &mut [u32],
        twiddles: &[Factor],
        first: usize,
    ) {
        let stages = L::LEN.ilog2();
        for (index, pair) in block.chunks_exact_mut(2 * L::LEN).enumerate() {
            let (low, high) = pair.split_at_mut(L::LEN);
            let (mut x, mut y) = (self.load(low), self.load(high));
            for step in 0..stages {
                let depth = if INVERSE { stages - 1 - step } else { step };
                let w = self.repeat(&twiddles[(first + 2 * index) << depth..][..2 << depth]);
                (x, y) = if INVERSE { x.deinterleave(y) } else { x.interleave(y) };
                (x, y) = self.butterfly::<INVERSE>(x, y, w);
            }
            (x, y) = if INVERSE {
                x.deinterleave(y)
            } else {
                self.canonical(x).interleave(self.canonical(y))
            };
            x.store_slice(low);
            y.store_slice(high);
        }
    }
}
