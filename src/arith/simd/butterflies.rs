//! Butterfly stages over slices.

use fearless_simd::prelude::*;

use super::arithmetic::{FULL, Factors, Vectors};
use super::lanes::Lanes;
use super::twiddles::{Factor, Table};

/// Pairs of leaves that go through their inner stages together, since each alone is one long chain of
/// dependent steps.
const TOGETHER: usize = 4;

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
        [mut x0, mut x1, mut x2, mut x3]: [L::Vector; 4],
        [parent, left, right]: [Factors<L>; 3],
    ) -> [L::Vector; 4] {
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
        [x0, x1, x2, x3]
    }

    #[inline(always)]
    fn load4(self, [r0, r1, r2, r3]: [&[u32]; 4]) -> [L::Vector; 4] {
        [self.load(r0), self.load(r1), self.load(r2), self.load(r3)]
    }

    #[inline(always)]
    fn store4([x0, x1, x2, x3]: [L::Vector; 4], [r0, r1, r2, r3]: [&mut [u32]; 4]) {
        x0.store_slice(r0);
        x1.store_slice(r1);
        x2.store_slice(r2);
        x3.store_slice(r3);
    }

    #[inline(always)]
    fn family(self, [parent, left, right]: [Factor; 3]) -> [Factors<L>; 3] {
        [self.factor(parent), self.factor(left), self.factor(right)]
    }

    /// Each vector of the four rows in turn.
    #[inline(always)]
    fn across([r0, r1, r2, r3]: [&mut [u32]; 4]) -> impl Iterator<Item = [&mut [u32]; 4]> {
        let low = r0.chunks_exact_mut(L::LEN).zip(r1.chunks_exact_mut(L::LEN));
        let high = r2.chunks_exact_mut(L::LEN).zip(r3.chunks_exact_mut(L::LEN));
        low.zip(high).map(|((r0, r1), (r2, r3))| [r0, r1, r2, r3])
    }

    #[inline(always)]
    pub fn radix4<const INVERSE: bool>(self, rows: [&mut [u32]; 4], family: [Factor; 3]) {
        let w = self.family(family);
        for [r0, r1, r2, r3] in Self::across(rows) {
            let values = self.butterfly4::<INVERSE>(self.load4([r0, r1, r2, r3]), w);
            Self::store4(values, [r0, r1, r2, r3]);
        }
    }

    #[inline(always)]
    pub fn first_radix4(
        self,
        input: [Option<&[u32]>; 4],
        rows: [&mut [u32]; 4],
        scale: Factor,
        family: [Factor; 3],
    ) {
        let (scale, w) = (self.factor(scale), self.family(family));
        // The usual case gets a loop with no choices in it.
        if let [Some(i0), Some(i1), Some(i2), Some(i3)] = input {
            let low = i0.chunks_exact(L::LEN).zip(i1.chunks_exact(L::LEN));
            let high = i2.chunks_exact(L::LEN).zip(i3.chunks_exact(L::LEN));
            for (rows, ((i0, i1), (i2, i3))) in Self::across(rows).zip(low.zip(high)) {
                Self::store4(self.scaled_butterfly4(self.load4([i0, i1, i2, i3]), scale, w), rows);
            }
            return;
        }
        for (index, [r0, r1, r2, r3]) in Self::across(rows).enumerate() {
            let given = |row: usize| input[row].map(|words| &words[index * L::LEN..]);
            let values = self.load4([
                given(0).unwrap_or(r0),
                given(1).unwrap_or(r1),
                given(2).unwrap_or(r2),
                given(3).unwrap_or(r3),
            ]);
            Self::store4(self.scaled_butterfly4(values, scale, w), [r0, r1, r2, r3]);
        }
    }

    #[inline(always)]
    fn scaled_butterfly4(
        self,
        [x0, x1, x2, x3]: [L::Vector; 4],
        scale: Factors<L>,
        [scaled_parent, left, right]: [Factors<L>; 3],
    ) -> [L::Vector; 4] {
        let (x0, x2) = self.scaled_butterfly(x0, x2, [scale, scaled_parent]);
        let (x1, x3) = self.scaled_butterfly(x1, x3, [scale, scaled_parent]);
        let (x0, x1) = self.butterfly::<false>(x0, x1, left);
        let (x2, x3) = self.butterfly::<false>(x2, x3, right);
        [x0, x1, x2, x3]
    }

    #[inline(always)]
    pub fn last_radix4(self, rows: [&mut [u32]; 4], family: [Factor; 3]) {
        let w = self.family(family);
        for [r0, r1, r2, r3] in Self::across(rows) {
            let mut values = self.butterfly4::<true>(self.load4([r0, r1, r2, r3]), w);
            for value in &mut values {
                *value = self.canonical_after_inverse(*value);
            }
            Self::store4(values, [r0, r1, r2, r3]);
        }
    }

    /// Two stages on each node of `4·quarter` words in `block`, from node `first` on.
    #[inline(always)]
    fn level<const INVERSE: bool>(
        self,
        block: &mut [u32],
        quarter: usize,
        twiddles: Table<'_>,
        first: usize,
    ) {
        let count = 1 << (block.len().trailing_zeros() - quarter.trailing_zeros() - 2);
        let (parents, children) =
            (twiddles.slice(first..first + count), twiddles.slice(2 * first..2 * (first + count)));
        for (index, run) in (0..count).zip(block.chunks_exact_mut(4 * quarter)) {
            let (low, high) = run.split_at_mut(2 * quarter);
            let ((r0, r1), (r2, r3)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
            let family = [parents.get(index), children.get(2 * index), children.get(2 * index + 1)];
            self.radix4::<INVERSE>([r0, r1, r2, r3], family);
        }
    }

    /// One stage on each node of `len` words in `block`, from node `first` on.
    #[inline(always)]
    fn odd_level<const INVERSE: bool>(
        self,
        block: &mut [u32],
        len: usize,
        twiddles: Table<'_>,
        first: usize,
    ) {
        for (node, run) in (first..).zip(block.chunks_exact_mut(len)) {
            let (low, high) = run.split_at_mut(len / 2);
            self.radix2::<INVERSE>(low, high, twiddles.get(node));
        }
    }

    /// The block is a power-of-two number of leaves.
    #[inline(always)]
    pub fn block<const INVERSE: bool>(
        self,
        block: &mut [u32],
        [len, leaf]: [usize; 2],
        twiddles: Table<'_>,
        first: usize,
    ) {
        let stages = len.trailing_zeros() - leaf.trailing_zeros();
        let levels = stages / 2;
        if !INVERSE && stages % 2 == 1 {
            self.odd_level::<false>(block, len, twiddles, first);
        }
        for step in 0..levels {
            let height = if INVERSE { step } else { levels - 1 - step };
            let first = first << (stages - 2 * height - 2);
            // With a constant length the lowest level loses its inner loop.
            if const { !L::IS_SCALAR && RANGE != FULL } && height == 0 && leaf == L::LEN {
                self.level::<INVERSE>(block, L::LEN, twiddles, first);
            } else {
                self.level::<INVERSE>(block, leaf << (2 * height), twiddles, first);
            }
        }
        if INVERSE && stages % 2 == 1 {
            self.odd_level::<true>(block, len, twiddles, first);
        }
    }

    /// One stage inside each of some pairs of leaves, where a pair has become `N` nodes.
    ///
    /// Each interleave puts the low halves of all residues in one vector and their high halves in the
    /// other, with the nodes in order and repeating.
    #[inline(always)]
    fn stage_in_lanes<const INVERSE: bool, const N: usize>(
        self,
        pairs: &mut [(L::Vector, L::Vector); TOGETHER],
        twiddles: Table<'_>,
        leaves: [usize; TOGETHER],
    ) {
        if N > L::LEN {
            return;
        }
        for ((x, y), leaf) in pairs.iter_mut().zip(leaves) {
            (*x, *y) = if INVERSE { x.deinterleave(*y) } else { x.interleave(*y) };
            (*x, *y) =
                self.butterfly::<INVERSE>(*x, *y, self.repeat::<N>(twiddles, leaf * (N / 2)));
        }
    }

    /// A block with too few pairs takes some twice.
    #[inline(always)]
    pub fn within_leaves<const INVERSE: bool>(
        self,
        block: &mut [u32],
        scale: Factor,
        twiddles: Table<'_>,
        first: usize,
    ) {
        let (scale, group_len) = (self.factor(scale), block.len().min(2 * TOGETHER * L::LEN));
        let offsets: [usize; TOGETHER] =
            std::array::from_fn(|pair| (2 * pair) & (group_len / L::LEN - 1));
        for (leaf, group) in (first..).step_by(2 * TOGETHER).zip(block.chunks_exact_mut(group_len))
        {
            let (mut pairs, mut leaves) = ([(self.p, self.p); TOGETHER], offsets);
            for ((pair, node), offset) in pairs.iter_mut().zip(&mut leaves).zip(offsets) {
                let words = &group[offset * L::LEN..][..2 * L::LEN];
                (*pair, *node) = ((self.load(words), self.load(&words[L::LEN..])), leaf + offset);
            }
            if INVERSE {
                for (x, y) in &mut pairs {
                    (*x, *y) =
                        (self.mul_for_butterfly(*x, scale), self.mul_for_butterfly(*y, scale));
                }
                self.stage_in_lanes::<true, 16>(&mut pairs, twiddles, leaves);
                self.stage_in_lanes::<true, 8>(&mut pairs, twiddles, leaves);
                self.stage_in_lanes::<true, 4>(&mut pairs, twiddles, leaves);
                self.stage_in_lanes::<true, 2>(&mut pairs, twiddles, leaves);
            } else {
                self.stage_in_lanes::<false, 2>(&mut pairs, twiddles, leaves);
                self.stage_in_lanes::<false, 4>(&mut pairs, twiddles, leaves);
                self.stage_in_lanes::<false, 8>(&mut pairs, twiddles, leaves);
                self.stage_in_lanes::<false, 16>(&mut pairs, twiddles, leaves);
            }
            for ((x, y), offset) in pairs.into_iter().zip(offsets) {
                let (x, y) = if INVERSE {
                    x.deinterleave(y)
                } else {
                    self.canonical(x).interleave(self.canonical(y))
                };
                let words = &mut group[offset * L::LEN..][..2 * L::LEN];
                x.store_slice(&mut words[..L::LEN]);
                y.store_slice(&mut words[L::LEN..]);
            }
        }
    }
}
