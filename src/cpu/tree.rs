//! The depth-first walk of a transform. Once a block fits a cache, it is finished there.

use std::sync::Arc;

use super::tables::Twiddles;
use crate::arith::modular;
use crate::arith::simd::{Direction, Factor, Leaves, Loops, Table, quarters};
use crate::host::{Fork, Residues};

/// The most words done level by level. Two such blocks and their twiddles fit 32 KiB.
const BLOCK: usize = 2048;

/// Words loaded from each quarter at a time: enough for the prefetcher to get going, and few enough to be
/// still in the second-level cache for their first stages.
const LOAD_STRIP: usize = 8192;

pub struct Tree {
    pub loops: Box<dyn Loops>,
    lanes: usize,
    /// 1/`lanes`, if the prime has roots of that order.
    over_lanes: Factor,
    twiddles: Arc<Twiddles>,
}

/// How a node is loaded: with what scale, and with its first twiddle times that.
#[derive(Clone, Copy)]
pub struct Entry {
    node: usize,
    pub scale: Factor,
    scaled_twiddle: Factor,
}

/// The second operand of [`Tree::multiply`].
pub enum SecondBlock<'a> {
    /// Coefficients, which are transformed in place.
    Coefficients(&'a mut [u32]),
    Leaves(Leaves<'a>),
}

impl SecondBlock<'_> {
    fn quarters(self) -> [Self; 4] {
        match self {
            Self::Coefficients(words) => quarters(words).map(Self::Coefficients),
            Self::Leaves(leaves) => std::array::from_fn(|i| {
                let part = |words: &[u32]| i * words.len() / 4..(i + 1) * words.len() / 4;
                Self::Leaves(match leaves {
                    Leaves::Transformed(words) => Leaves::Transformed(&words[part(words)]),
                    Leaves::Expanded(words) => Leaves::Expanded(&words[part(words)]),
                    Leaves::Same(_) => leaves,
                })
            }),
        }
    }
}

impl Tree {
    pub(super) fn new(loops: Box<dyn Loops>, twiddles: Arc<Twiddles>) -> Self {
        let (lanes, p) = (loops.lanes(), loops.modulus());
        let over_lanes = Factor::new(modular::inverse_of_len(lanes, p) % p, p);
        Self { lanes, over_lanes, loops, twiddles }
    }

    #[inline]
    pub fn twiddles(&self, direction: Direction) -> Table<'_> {
        self.twiddles.table(direction)
    }

    /// The node of the first leaf under `node`, which is `len` words long.
    pub fn first_leaf(&self, node: usize, len: usize) -> usize {
        node * (len >> self.lanes.trailing_zeros())
    }

    /// For `node`, which has at least two leaves.
    pub fn entry(&self, node: usize, scale: u32) -> Entry {
        let (p, twiddle) =
            (self.loops.modulus(), self.twiddles(Direction::Forward).get(node).value);
        Entry {
            node,
            scale: Factor::new(scale, p),
            scaled_twiddle: Factor::new(modular::mul(scale, twiddle, p), p),
        }
    }

    /// Whether a node of `len` words has four quarters of whole leaves.
    fn has_quarters(&self, len: usize) -> bool {
        len >= 4 * self.lanes
    }

    /// Gives `task` equal strips of the four quarters, and where the first strip starts.
    pub(super) fn each_strip(
        fork: Fork,
        words: &mut [u32],
        task: impl Fn(usize, [&mut [u32]; 4]) + Sync,
    ) {
        if fork.is_never() {
            return task(0, quarters(words));
        }
        let strip = fork.share(words.len() / 4, BLOCK / 2);
        let [q0, q1, q2, q3] = quarters(words).map(|quarter| quarter.chunks_mut(strip));
        fork.each(q0.zip(q1).zip(q2.zip(q3)).enumerate(), |(index, ((r0, r1), (r2, r3)))| {
            task(index * strip, [r0, r1, r2, r3])
        });
    }

    fn two_stages(&self, fork: Fork, direction: Direction, words: &mut [u32], node: usize) {
        let family = self.twiddles(direction).family(node);
        Self::each_strip(fork.over(words.len()), words, |_, rows| {
            self.loops.radix4(direction, rows, family)
        });
    }

    fn enter(&self, entry: Entry, input: [Option<&[u32]>; 4], rows: [&mut [u32]; 4]) {
        let [_, left, right] = self.twiddles(Direction::Forward).family(entry.node);
        self.loops.first_radix4(input, rows, entry.scale, [entry.scaled_twiddle, left, right]);
    }

    /// Fills `words` with the scaled `residues`, and runs the first two stages if there are two, since
    /// arithmetic is free while memory is the limit. [`Self::multiply`] expects that.
    pub fn load(&self, fork: Fork, residues: Residues<'_>, entry: Entry, words: &mut [u32]) {
        let (loops, quarter) = (&*self.loops, words.len() / 4);
        if !self.has_quarters(words.len()) {
            residues.read_words(loops, 0, words);
            return loops.affine(words, entry.scale.value, 0);
        }
        if let Some(given) = residues.borrowed(0, words.len()).filter(|_| fork.is_never()) {
            let (low, high) = given.split_at(2 * quarter);
            let input = [&low[..quarter], &low[quarter..], &high[..quarter], &high[quarter..]];
            return self.enter(entry, input.map(Some), quarters(words));
        }
        Self::each_strip(fork.over(words.len()), words, |first, [r0, r1, r2, r3]| {
            for offset in (0..r0.len()).step_by(LOAD_STRIP) {
                let (start, strip) = (first + offset, offset..r0.len().min(offset + LOAD_STRIP));
                let mut strips = [
                    &mut r0[strip.clone()],
                    &mut r1[strip.clone()],
                    &mut r2[strip.clone()],
                    &mut r3[strip.clone()],
                ];
                let mut input = [None; 4];
                for (row, (strip, given)) in strips.iter_mut().zip(&mut input).enumerate() {
                    *given = residues.borrowed(start + row * quarter, strip.len());
                    if given.is_none() {
                        residues.read_words(loops, start + row * quarter, strip);
                    }
                }
                self.enter(entry, input, strips);
            }
        });
    }

    /// The stages of a block between its quarters and its leaves, or all of them if it has no quarters.
    fn below_quarters(&self, direction: Direction, words: &mut [u32], node: usize) {
        let (len, twiddles) = (words.len(), self.twiddles(direction));
        match self.has_quarters(len) {
            true => self.loops.block(direction, words, [len / 4, self.lanes], twiddles, 4 * node),
            false => self.loops.block(direction, words, [len, self.lanes], twiddles, node),
        }
    }

    /// Takes what [`Self::load`] left down to its leaves, and then calls `finish` on each block of them.
    fn descend(
        &self,
        fork: Fork,
        words: &mut [u32],
        node: usize,
        finish: &(impl Fn(&mut [u32], usize) + Sync),
    ) {
        if words.len() <= BLOCK {
            self.below_quarters(Direction::Forward, words, node);
            return finish(words, self.first_leaf(node, words.len()));
        }
        let fork = fork.over(words.len());
        fork.each(quarters(words).into_iter().zip(4 * node..), |(words, child)| {
            self.two_stages(fork, Direction::Forward, words, child);
            self.descend(fork, words, child, finish);
        });
    }

    pub fn finish_forward(&self, fork: Fork, words: &mut [u32], node: usize) {
        self.descend(fork, words, node, &|_, _| {});
    }

    /// The same, but on to the canonical value at each point. `one` is the factor 1.
    pub fn finish_at_points(&self, fork: Fork, words: &mut [u32], node: usize, one: Factor) {
        let twiddles = self.twiddles(Direction::Forward);
        self.descend(fork, words, node, &|block, first| {
            self.loops.within_leaves(Direction::Forward, block, one, twiddles, first)
        });
    }

    /// The way back from there, which multiplies by the number of leaves as [`Self::multiply`] does.
    pub fn back_from_points(&self, fork: Fork, words: &mut [u32], node: usize) {
        self.ascend(fork, words, node, self.over_lanes);
        if self.has_quarters(words.len()) {
            self.two_stages(fork, Direction::Inverse, words, node);
        }
    }

    /// Replaces `a` by its product with `b` modulo the polynomial of `node`, times leaves/2^32. Each has
    /// had the stages that [`Self::load`] runs.
    pub fn multiply(&self, fork: Fork, a: &mut [u32], b: SecondBlock<'_>, node: usize) {
        let len = a.len();
        if len <= BLOCK {
            self.below_quarters(Direction::Forward, a, node);
            let b = match b {
                SecondBlock::Coefficients(b) => {
                    self.below_quarters(Direction::Forward, b, node);
                    Leaves::Transformed(b)
                }
                SecondBlock::Leaves(leaves) => leaves,
            };
            self.loops.multiply_leaves(
                a,
                b,
                self.twiddles(Direction::Forward),
                self.first_leaf(node, len),
            );
            return self.loops.block(
                Direction::Inverse,
                a,
                [len, self.lanes],
                self.twiddles(Direction::Inverse),
                node,
            );
        }
        let fork = fork.over(len);
        fork.each(
            quarters(a).into_iter().zip(b.quarters()).zip(4 * node..),
            |((a, mut b), child)| {
                self.two_stages(fork, Direction::Forward, a, child);
                if let SecondBlock::Coefficients(b) = &mut b {
                    self.two_stages(fork, Direction::Forward, b, child);
                }
                self.multiply(fork, a, b, child);
            },
        );
        self.two_stages(fork, Direction::Inverse, a, node);
    }

    /// [`Self::multiply`] for a sum of products, of `terms` that are down to their leaves already. `out` lies at `start`
    /// in each of those, and `spare` is as long.
    pub fn add_up(
        &self,
        fork: Fork,
        [out, spare]: [&mut [u32]; 2],
        (terms, start): (&[[&[u32]; 2]], usize),
        node: usize,
    ) {
        let len = out.len();
        if len > BLOCK {
            let (fork, parts) = (fork.over(len), quarters(out).into_iter().zip(quarters(spare)));
            fork.each(parts.enumerate(), |(quarter, (out, spare))| {
                self.add_up(
                    fork,
                    [out, spare],
                    (terms, start + quarter * len / 4),
                    4 * node + quarter,
                );
            });
            return self.two_stages(fork, Direction::Inverse, out, node);
        }
        let (twiddles, first) = (self.twiddles(Direction::Forward), self.first_leaf(node, len));
        let multiply = |product: &mut [u32], [a, b]: [&[u32]; 2]| {
            product.copy_from_slice(&a[start..][..len]);
            self.loops.multiply_leaves(
                product,
                Leaves::Transformed(&b[start..][..len]),
                twiddles,
                first,
            );
        };
        multiply(out, terms[0]);
        for &term in &terms[1..] {
            multiply(spare, term);
            // T[0] is 1.
            self.loops.add_multiple(out, spare, twiddles.get(0));
        }
        self.loops.block(
            Direction::Inverse,
            out,
            [len, self.lanes],
            self.twiddles(Direction::Inverse),
            node,
        );
    }

    /// Any words to their canonical values, in bit-reversed order. `entry` is node 0's, with a scale of 1.
    pub fn forward(&self, fork: Fork, words: &mut [u32], entry: Entry) {
        if self.has_quarters(words.len()) {
            Self::each_strip(fork.over(words.len()), words, |_, rows| {
                self.enter(entry, [None; 4], rows)
            });
        } else {
            self.loops.affine(words, 1, 0);
        }
        self.finish_at_points(fork, words, 0, entry.scale);
    }

    /// The way back, from `scale` times any words to canonical ones.
    pub fn inverse(&self, fork: Fork, words: &mut [u32], scale: Factor) {
        self.ascend(fork, words, 0, scale);
        if self.has_quarters(words.len()) {
            let twiddle = self.twiddles(Direction::Inverse).get(1);
            Self::each_strip(fork.over(words.len()), words, |_, rows| {
                self.loops.last_radix4(rows, twiddle)
            });
        } else {
            self.loops.affine(words, 1, 0);
        }
    }

    /// Every inverse stage of `node` but the last two, if it has quarters.
    fn ascend(&self, fork: Fork, words: &mut [u32], node: usize, scale: Factor) {
        let (len, twiddles) = (words.len(), self.twiddles(Direction::Inverse));
        if len <= BLOCK {
            self.loops.within_leaves(
                Direction::Inverse,
                words,
                scale,
                twiddles,
                self.first_leaf(node, len),
            );
            return self.below_quarters(Direction::Inverse, words, node);
        }
        let fork = fork.over(len);
        fork.each(quarters(words).into_iter().zip(4 * node..), |(words, child)| {
            self.ascend(fork, words, child, scale);
            self.two_stages(fork, Direction::Inverse, words, child);
        });
    }
}
