//! Butterfly stages between whole vectors, in any arithmetic.

use fearless_simd::prelude::*;

use super::twiddles::{Factor, Table};

#[inline(always)]
pub fn quarters(words: &mut [u32]) -> [&mut [u32]; 4] {
    let quarter = words.len() / 4;
    let (low, high) = words.split_at_mut(2 * quarter);
    let ((q0, q1), (q2, q3)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
    [q0, q1, q2, q3]
}

pub trait Stages: Copy {
    type Simd: Simd;
    type Vector: SimdInt<Self::Simd, Element = u32>;
    /// A twiddle in each lane.
    type Factors: Copy;
    /// The words in a vector.
    const LEN: usize = Self::Vector::LEN;
    /// Whether there is room for 32 vectors, and not only for 16.
    const HAS_SPARE_REGISTERS: bool;
    /// Whether the lowest level gets a copy of the loop for itself.
    const IS_WORTH_MORE_CODE: bool;

    fn simd(self) -> Self::Simd;
    fn factor(self, factor: Factor) -> Self::Factors;
    fn butterfly<const INVERSE: bool>(
        self,
        x: Self::Vector,
        y: Self::Vector,
        w: Self::Factors,
    ) -> (Self::Vector, Self::Vector);

    #[inline(always)]
    fn load(self, words: &[u32]) -> Self::Vector {
        Self::Vector::from_slice(self.simd(), &words[..Self::LEN])
    }

    /// Loads fewer words than a vector holds, with zeros after them.
    #[inline(always)]
    fn load_partial(self, words: &[u32]) -> Self::Vector {
        let mut padded = Self::Vector::splat(self.simd(), 0);
        padded.as_mut_slice()[..words.len()].copy_from_slice(words);
        padded
    }

    #[inline(always)]
    fn radix2<const INVERSE: bool>(self, low: &mut [u32], high: &mut [u32], twiddle: Factor) {
        let w = self.factor(twiddle);
        let whole = low.len() - low.len() % Self::LEN;
        let ((lows, low), (highs, high)) = (low.split_at_mut(whole), high.split_at_mut(whole));
        for (low, high) in lows.chunks_exact_mut(Self::LEN).zip(highs.chunks_exact_mut(Self::LEN)) {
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
        [x0, x1, x2, x3]: [Self::Vector; 4],
        [parent, ..]: [Factor; 3],
    ) -> [Self::Vector; 4] {
        let (x0, x2) = self.butterfly::<INVERSE>(x0, x2, self.factor(parent));
        let (x1, x3) = self.butterfly::<INVERSE>(x1, x3, self.factor(parent));
        [x0, x1, x2, x3]
    }

    /// The stage of its two children, on the same.
    #[inline(always)]
    fn child_stage<const INVERSE: bool>(
        self,
        [x0, x1, x2, x3]: [Self::Vector; 4],
        [_, left, right]: [Factor; 3],
    ) -> [Self::Vector; 4] {
        let (x0, x1) = self.butterfly::<INVERSE>(x0, x1, self.factor(left));
        let (x2, x3) = self.butterfly::<INVERSE>(x2, x3, self.factor(right));
        [x0, x1, x2, x3]
    }

    /// Two stages on one vector from each quarter, with the twiddles of a node and its children.
    #[inline(always)]
    fn butterfly4<const INVERSE: bool>(
        self,
        values: [Self::Vector; 4],
        family: [Factor; 3],
    ) -> [Self::Vector; 4] {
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
    fn load4(self, [r0, r1, r2, r3]: [&[u32]; 4]) -> [Self::Vector; 4] {
        [self.load(r0), self.load(r1), self.load(r2), self.load(r3)]
    }

    #[inline(always)]
    fn store4([x0, x1, x2, x3]: [Self::Vector; 4], [r0, r1, r2, r3]: [&mut [u32]; 4]) {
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
    fn radix4<const INVERSE: bool>(self, rows: [&mut [u32]; 4], family: [Factor; 3]) {
        if Self::HAS_SPARE_REGISTERS && rows[0].len().is_multiple_of(2 * Self::LEN) {
            for [r0, r1, r2, r3] in Self::across(rows, 2 * Self::LEN) {
                let ((r0, s0), (r1, s1)) = (r0.split_at_mut(Self::LEN), r1.split_at_mut(Self::LEN));
                let ((r2, s2), (r3, s3)) = (r2.split_at_mut(Self::LEN), r3.split_at_mut(Self::LEN));
                self.two_butterflies4::<INVERSE>([[r0, r1, r2, r3], [s0, s1, s2, s3]], [family; 2]);
            }
            return;
        }
        for [r0, r1, r2, r3] in Self::across(rows, Self::LEN) {
            let values = self.butterfly4::<INVERSE>(self.load4([r0, r1, r2, r3]), family);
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
        let (parents, children) = (twiddles.run(first, count), twiddles.run(2 * first, 2 * count));
        if Self::HAS_SPARE_REGISTERS && quarter == Self::LEN && count > 1 {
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
    fn block<const INVERSE: bool>(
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
            if Self::IS_WORTH_MORE_CODE && height == 0 && leaf == Self::LEN {
                self.level::<INVERSE>(block, Self::LEN, twiddles, first);
            } else {
                self.level::<INVERSE>(block, leaf << (2 * height), twiddles, first);
            }
        }
        if INVERSE && stages % 2 == 1 {
            self.odd_level::<true>(block, len, twiddles, first);
        }
    }
}
