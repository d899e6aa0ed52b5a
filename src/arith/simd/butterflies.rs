//! Butterfly stages over slices.

use fearless_simd::prelude::*;

use super::arithmetic::{FULL, Vectors};
use super::lanes::Lanes;
use super::twiddles::{Factor, Table};

/// Pairs of leaves that go through their inner stages together, since each alone is one long chain of
/// dependent steps.
const TOGETHER: usize = 4;

#[inline(always)]
pub fn quarters(words: &mut [u32]) -> [&mut [u32]; 4] {
    let quarter = words.len() / 4;
    let (low, high) = words.split_at_mut(2 * quarter);
    let ((q0, q1), (q2, q3)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
    [q0, q1, q2, q3]
}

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

    /// A node's stage, on one vector from each of its quarters.
    #[inline(always)]
    fn parent_stage<const INVERSE: bool>(
        self,
        [x0, x1, x2, x3]: [L::Vector; 4],
        [parent, ..]: [Factor; 3],
    ) -> [L::Vector; 4] {
        let (x0, x2) = self.butterfly::<INVERSE>(x0, x2, self.factor(parent));
        let (x1, x3) = self.butterfly::<INVERSE>(x1, x3, self.factor(parent));
        [x0, x1, x2, x3]
    }

    /// The stage of its two children, on the same.
    #[inline(always)]
    fn child_stage<const INVERSE: bool>(
        self,
        [x0, x1, x2, x3]: [L::Vector; 4],
        [_, left, right]: [Factor; 3],
    ) -> [L::Vector; 4] {
        let (x0, x1) = self.butterfly::<INVERSE>(x0, x1, self.factor(left));
        let (x2, x3) = self.butterfly::<INVERSE>(x2, x3, self.factor(right));
        [x0, x1, x2, x3]
    }

    /// Two stages on one vector from each quarter, with the twiddles of a node and its children.
    #[inline(always)]
    fn butterfly4<const INVERSE: bool>(
        self,
        values: [L::Vector; 4],
        family: [Factor; 3],
    ) -> [L::Vector; 4] {
        match INVERSE {
            false => self.child_stage::<false>(self.parent_stage::<false>(values, family), family),
            true => self.parent_stage::<true>(self.child_stage::<true>(values, family), family),
        }
    }

    /// [`Self::butterfly4`] twice, in place. Each one's second stage waits for its first, and the other's
    /// work fills that time.
    #[inline(always)]
    fn two_butterflies4<const INVERSE: bool>(
        self,
        [[r0, r1, r2, r3], [s0, s1, s2, s3]]: [[&mut [u32]; 4]; 2],
        [family, other]: [[Factor; 3]; 2],
    ) {
        let (mut xs, mut ys) = (self.load4([r0, r1, r2, r3]), self.load4([s0, s1, s2, s3]));
        if !INVERSE {
            (xs, ys) =
                (self.parent_stage::<false>(xs, family), self.parent_stage::<false>(ys, other));
        }
        (xs, ys) =
            (self.child_stage::<INVERSE>(xs, family), self.child_stage::<INVERSE>(ys, other));
        if INVERSE {
            (xs, ys) =
                (self.parent_stage::<true>(xs, family), self.parent_stage::<true>(ys, other));
        }
        Self::store4(xs, [r0, r1, r2, r3]);
        Self::store4(ys, [s0, s1, s2, s3]);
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

    /// Each `step` words of the four rows in turn.
    #[inline(always)]
    fn across(
        [r0, r1, r2, r3]: [&mut [u32]; 4],
        step: usize,
    ) -> impl Iterator<Item = [&mut [u32]; 4]> {
        let low = r0.chunks_exact_mut(step).zip(r1.chunks_exact_mut(step));
        let high = r2.chunks_exact_mut(step).zip(r3.chunks_exact_mut(step));
        low.zip(high).map(|((r0, r1), (r2, r3))| [r0, r1, r2, r3])
    }

    #[inline(always)]
    pub fn radix4<const INVERSE: bool>(self, rows: [&mut [u32]; 4], family: [Factor; 3]) {
        if L::HAS_SPARE_REGISTERS && rows[0].len().is_multiple_of(2 * L::LEN) {
            for [r0, r1, r2, r3] in Self::across(rows, 2 * L::LEN) {
                let ((r0, s0), (r1, s1)) = (r0.split_at_mut(L::LEN), r1.split_at_mut(L::LEN));
                let ((r2, s2), (r3, s3)) = (r2.split_at_mut(L::LEN), r3.split_at_mut(L::LEN));
                self.two_butterflies4::<INVERSE>([[r0, r1, r2, r3], [s0, s1, s2, s3]], [family; 2]);
            }
            return;
        }
        for [r0, r1, r2, r3] in Self::across(rows, L::LEN) {
            let values = self.butterfly4::<INVERSE>(self.load4([r0, r1, r2, r3]), family);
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
        // The usual case gets a loop with no choices in it.
        if let [Some(i0), Some(i1), Some(i2), Some(i3)] = input {
            let low = i0.chunks_exact(L::LEN).zip(i1.chunks_exact(L::LEN));
            let high = i2.chunks_exact(L::LEN).zip(i3.chunks_exact(L::LEN));
            for (rows, ((i0, i1), (i2, i3))) in Self::across(rows, L::LEN).zip(low.zip(high)) {
                Self::store4(
                    self.scaled_butterfly4(self.load4([i0, i1, i2, i3]), scale, family),
                    rows,
                );
            }
            return;
        }
        for (index, [r0, r1, r2, r3]) in Self::across(rows, L::LEN).enumerate() {
            let given = |row: usize| input[row].map(|words| &words[index * L::LEN..]);
            let values = self.load4([
                given(0).unwrap_or(r0),
                given(1).unwrap_or(r1),
                given(2).unwrap_or(r2),
                given(3).unwrap_or(r3),
            ]);
            Self::store4(self.scaled_butterfly4(values, scale, family), [r0, r1, r2, r3]);
        }
    }

    #[inline(always)]
    fn scaled_butterfly4(
        self,
        [x0, x1, x2, x3]: [L::Vector; 4],
        scale: Factor,
        family @ [scaled_parent, ..]: [Factor; 3],
    ) -> [L::Vector; 4] {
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
        let (parents, children) = (twiddles.run(first, count), twiddles.run(2 * first, 2 * count));
        if L::HAS_SPARE_REGISTERS && quarter == L::LEN && count > 1 {
            for (index, pair) in (0..count / 2).zip(block.chunks_exact_mut(8 * quarter)) {
                let (left, right) = pair.split_at_mut(4 * quarter);
                self.two_butterflies4::<INVERSE>(
                    [quarters(left), quarters(right)],
                    [
                        parents.family_with(children, 2 * index),
                        parents.family_with(children, 2 * index + 1),
                    ],
                );
            }
            return;
        }
        for (index, run) in (0..count).zip(block.chunks_exact_mut(4 * quarter)) {
            self.radix4::<INVERSE>(quarters(run), parents.family_with(children, index));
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
