//! The stages at the two ends of a transform of words: its first two, and those inside a vector.

use fearless_simd::prelude::*;

use super::arithmetic::{LAZY, Vectors};
use super::lanes::Lanes;
use super::stages::Stages;
use super::twiddles::{Factor, Table};

/// Pairs of leaves that go through their inner stages together, since each alone is one long chain of
/// dependent steps.
const TOGETHER: usize = 4;

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    #[inline(always)]
    pub fn first_radix4(
        self,
        input: [Option<&[u32]>; 4],
        rows: [&mut [u32]; 4],
        scale: Factor,
        family: [Factor; 3],
    ) {
        match Self::IS_WORTH_MORE_CODE && scale.value == 1 && family[0].value == 1 {
            true => self.enter::<true>(input, rows, scale, family),
            false => self.enter::<false>(input, rows, scale, family),
        }
    }

    #[inline(always)]
    fn enter<const IS_ROOT: bool>(
        self,
        input: [Option<&[u32]>; 4],
        rows: [&mut [u32]; 4],
        scale: Factor,
        family: [Factor; 3],
    ) {
        // The usual cases get loops with no choices in them.
        match input {
            [Some(i0), Some(i1), Some(i2), Some(i3)] => {
                let low = i0.chunks_exact(L::LEN).zip(i1.chunks_exact(L::LEN));
                let high = i2.chunks_exact(L::LEN).zip(i3.chunks_exact(L::LEN));
                for (rows, ((i0, i1), (i2, i3))) in Self::across(rows, L::LEN).zip(low.zip(high)) {
                    let values = self.load4([i0, i1, i2, i3]);
                    Self::store4(self.first_butterfly4::<IS_ROOT>(values, scale, family), rows);
                }
            }
            [None, None, None, None] if IS_ROOT => {
                for [r0, r1, r2, r3] in Self::across(rows, L::LEN) {
                    let values = self.load4([r0, r1, r2, r3]);
                    Self::store4(
                        self.first_butterfly4::<true>(values, scale, family),
                        [r0, r1, r2, r3],
                    );
                }
            }
            _ => {
                for (index, [r0, r1, r2, r3]) in Self::across(rows, L::LEN).enumerate() {
                    let given = |row: usize| input[row].map(|words| &words[index * L::LEN..]);
                    let values = self.load4([
                        given(0).unwrap_or(r0),
                        given(1).unwrap_or(r1),
                        given(2).unwrap_or(r2),
                        given(3).unwrap_or(r3),
                    ]);
                    let values = self.first_butterfly4::<IS_ROOT>(values, scale, family);
                    Self::store4(values, [r0, r1, r2, r3]);
                }
            }
        }
    }

    /// On node 0 with a scale of 1, only the `right` child's twiddle is not 1. So canonical values, as most callers'
    /// are, need a fifth of the multiplies.
    #[inline(always)]
    fn root_butterfly4(self, [x0, x1, x2, x3]: [L::Vector; 4], right: Factor) -> [L::Vector; 4] {
        let (x0, x2) = self.untwiddled_butterfly(x0, x2, self.p);
        let (x1, x3) = self.untwiddled_butterfly(x1, x3, self.p);
        let (x0, x1) = self.untwiddled_butterfly(x0, x1, self.p + self.p);
        let (x2, x3) = self.butterfly::<false>(x2, x3, self.factor(right));
        [x0, x1, x2, x3]
    }

    /// With a twiddle of 1. Lazy values are below `bound`, which is a multiple of p, and the results below twice that.
    #[inline(always)]
    fn untwiddled_butterfly(
        self,
        x: L::Vector,
        y: L::Vector,
        bound: L::Vector,
    ) -> (L::Vector, L::Vector) {
        if RANGE == LAZY { (x + y, x + bound - y) } else { (self.add(x, y), self.sub(x, y)) }
    }

    #[inline(always)]
    fn first_butterfly4<const IS_ROOT: bool>(
        self,
        [x0, x1, x2, x3]: [L::Vector; 4],
        scale: Factor,
        family @ [scaled_parent, ..]: [Factor; 3],
    ) -> [L::Vector; 4] {
        if IS_ROOT && !x0.max(x1).max(x2.max(x3)).simd_ge(self.p).any_true() {
            return self.root_butterfly4([x0, x1, x2, x3], family[2]);
        }
        let factors = [self.factor(scale), self.factor(scaled_parent)];
        let (x0, x2) = self.scaled_butterfly(x0, x2, factors);
        let (x1, x3) = self.scaled_butterfly(x1, x3, factors);
        self.child_stage::<false>([x0, x1, x2, x3], family)
    }

    #[inline(always)]
    pub fn last_radix4(self, rows: [&mut [u32]; 4], twiddle: Factor) {
        let twiddle = self.factor(twiddle);
        for [r0, r1, r2, r3] in Self::across(rows, L::LEN) {
            let [x0, x1, x2, x3] = self.load4([r0, r1, r2, r3]);
            let (x2, x3) = self.butterfly::<true>(x2, x3, twiddle);
            let mut values = [x0, x1, x2, x3];
            for value in &mut values {
                *value = self.canonical_after_inverse(*value);
            }
            let [x0, x1, x2, x3] = values;
            let (x0, x1) = (self.add(x0, x1), self.sub(x0, x1));
            Self::store4(
                [self.add(x0, x2), self.add(x1, x3), self.sub(x0, x2), self.sub(x1, x3)],
                [r0, r1, r2, r3],
            );
        }
    }

    /// One stage inside each of some adjacent pairs of leaves from node `leaf` on, where a pair has become `N` nodes.
    ///
    /// Each interleave puts the low halves of all residues in one vector and their high halves in the
    /// other, with the nodes in order and repeating.
    #[inline(always)]
    fn stage_in_lanes<const INVERSE: bool, const N: usize, const PAIRS: usize>(
        self,
        pairs: &mut [(L::Vector, L::Vector); PAIRS],
        twiddles: Table<'_>,
        leaf: usize,
    ) {
        if N > L::LEN {
            return;
        }
        // With a constant length, no pair needs a bounds check of its own.
        let twiddles = twiddles.run(leaf * (N / 2), PAIRS * N);
        for (index, (x, y)) in pairs.iter_mut().enumerate() {
            (*x, *y) = if INVERSE { x.deinterleave(*y) } else { x.interleave(*y) };
            (*x, *y) = self.butterfly::<INVERSE>(*x, *y, self.repeat::<N>(twiddles, index * N));
        }
    }

    #[inline(always)]
    pub fn within_leaves<const INVERSE: bool>(
        self,
        block: &mut [u32],
        scale: Factor,
        twiddles: Table<'_>,
        first: usize,
    ) {
        match block.len() >= 2 * TOGETHER * L::LEN {
            true => self.within_pairs::<INVERSE, TOGETHER>(block, scale, twiddles, first),
            false => self.within_pairs::<INVERSE, 1>(block, scale, twiddles, first),
        }
    }

    #[inline(always)]
    fn within_pairs<const INVERSE: bool, const PAIRS: usize>(
        self,
        block: &mut [u32],
        scale: Factor,
        twiddles: Table<'_>,
        first: usize,
    ) {
        let scale = self.factor(scale);
        for (index, group) in block.chunks_exact_mut(2 * PAIRS * L::LEN).enumerate() {
            let (mut pairs, leaf) = ([(self.p, self.p); PAIRS], first + 2 * PAIRS * index);
            for (pair, words) in pairs.iter_mut().zip(group.chunks_exact(2 * L::LEN)) {
                *pair = (self.load(words), self.load(&words[L::LEN..]));
            }
            if INVERSE {
                for (x, y) in &mut pairs {
                    (*x, *y) =
                        (self.mul_for_butterfly(*x, scale), self.mul_for_butterfly(*y, scale));
                }
                self.stage_in_lanes::<true, 16, PAIRS>(&mut pairs, twiddles, leaf);
                self.stage_in_lanes::<true, 8, PAIRS>(&mut pairs, twiddles, leaf);
                self.stage_in_lanes::<true, 4, PAIRS>(&mut pairs, twiddles, leaf);
                self.stage_in_lanes::<true, 2, PAIRS>(&mut pairs, twiddles, leaf);
            } else {
                self.stage_in_lanes::<false, 2, PAIRS>(&mut pairs, twiddles, leaf);
                self.stage_in_lanes::<false, 4, PAIRS>(&mut pairs, twiddles, leaf);
                self.stage_in_lanes::<false, 8, PAIRS>(&mut pairs, twiddles, leaf);
                self.stage_in_lanes::<false, 16, PAIRS>(&mut pairs, twiddles, leaf);
            }
            for ((x, y), words) in pairs.into_iter().zip(group.chunks_exact_mut(2 * L::LEN)) {
                let (x, y) = if INVERSE {
                    x.deinterleave(y)
                } else {
                    self.canonical(x).interleave(self.canonical(y))
                };
                x.store_slice(&mut words[..L::LEN]);
                y.store_slice(&mut words[L::LEN..]);
            }
        }
    }
}
