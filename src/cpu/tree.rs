//! The depth-first walk of a transform. Once a block fits a cache, it is finished there.

use std::sync::Arc;

use super::Twiddles;
use crate::arith::simd::{Direction, Factor, Leaves, Loops, MAX_LANES};
use crate::host::{Fork, Residues};

/// The most words done level by level. Two such blocks and their twiddles fit 32 KiB.
const BLOCK: usize = 2048;

/// Words loaded from each quarter at a time. It divides a quarter of anything more than a block.
const LOAD_STRIP: usize = BLOCK / 2;

pub struct Tree {
    pub loops: Box<dyn Loops>,
    twiddles: Arc<Twiddles>,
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

fn quarters(words: &mut [u32]) -> [&mut [u32]; 4] {
    let quarter = words.len() / 4;
    let (low, high) = words.split_at_mut(2 * quarter);
    let ((q0, q1), (q2, q3)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
    [q0, q1, q2, q3]
}

impl Tree {
    pub(super) fn new(loops: Box<dyn Loops>, twiddles: Arc<Twiddles>) -> Self {
        Self { loops, twiddles }
    }

    pub fn twiddles(&self, direction: Direction) -> &[Factor] {
        if direction == Direction::Forward {
            &self.twiddles.forward
        } else {
            &self.twiddles.inverse
        }
    }

    /// The node of the first leaf under `node`, which is `len` words long.
    pub fn first_leaf(&self, node: usize, len: usize) -> usize {
        node * (len / self.loops.lanes())
    }

    /// Gives `task` equal strips of the four quarters, and where the first strip starts.
    fn each_strip(fork: Fork, words: &mut [u32], task: impl Fn(usize, [&mut [u32]; 4]) + Sync) {
        if fork == Fork::NEVER {
            return task(0, quarters(words));
        }
        let strip = fork.share(words.len() / 4, LOAD_STRIP);
        let [q0, q1, q2, q3] = quarters(words).map(|quarter| quarter.chunks_mut(strip));
        fork.each(q0.zip(q1).zip(q2.zip(q3)).enumerate(), |(index, ((r0, r1), (r2, r3)))| {
            task(index * strip, [r0, r1, r2, r3])
        });
    }

    fn two_stages(&self, fork: Fork, direction: Direction, words: &mut [u32], node: usize) {
        Self::each_strip(fork, words, |_, rows| {
            self.loops.radix4(direction, rows, self.twiddles(direction), node)
        });
    }

    /// Fills `words` with `scale·residues`. More than a block also gets its first two stages, since
    /// arithmetic is free while memory is the limit. [`Self::multiply`] expects that.
    pub fn load(
        &self,
        fork: Fork,
        residues: Residues<'_>,
        scale: u32,
        words: &mut [u32],
        node: usize,
    ) {
        let (loops, quarter) = (&*self.loops, words.len() / 4);
        if words.len() <= BLOCK {
            return Residues { scale, ..residues }.read(loops, 0, words);
        }
        Self::each_strip(fork.over(words.len()), words, |first, mut rows| {
            let mut buffers = [[0; LOAD_STRIP]; 4];
            for offset in (0..rows[0].len()).step_by(LOAD_STRIP) {
                let mut starts = (first + offset..).step_by(quarter);
                let input = buffers
                    .each_mut()
                    .map(|buffer| residues.words(loops, starts.next().unwrap_or(0), buffer));
                let strips = rows.each_mut().map(|row| &mut row[offset..][..LOAD_STRIP]);
                loops.first_radix4(input, scale, strips, self.twiddles(Direction::Forward), node);
            }
        });
    }

    /// Takes what [`Self::load`] left down to its leaves.
    pub fn finish_forward(&self, fork: Fork, words: &mut [u32], node: usize) {
        if words.len() <= BLOCK {
            return self.transform(fork, Direction::Forward, words, node, false);
        }
        fork.over(words.len()).each(
            quarters(words).into_iter().zip(4 * node..),
            |(words, child)| {
                self.transform(fork, Direction::Forward, words, child, false);
            },
        );
    }

    /// Replaces `a` by its product with `b` modulo the polynomial of `node`, times leaves/2^32.
    /// More than a block has had its first two stages already.
    pub fn multiply(&self, fork: Fork, a: &mut [u32], b: SecondBlock<'_>, node: usize) {
        let forward = self.twiddles(Direction::Forward);
        if a.len() <= BLOCK {
            self.loops.block(Direction::Forward, a, forward, node);
            let b = match b {
                SecondBlock::Coefficients(b) => {
                    self.loops.block(Direction::Forward, b, forward, node);
                    Leaves::Transformed(b)
                }
                SecondBlock::Leaves(leaves) => leaves,
            };
            self.loops.multiply_leaves(a, b, forward, self.first_leaf(node, a.len()));
            return self.loops.block(
                Direction::Inverse,
                a,
                self.twiddles(Direction::Inverse),
                node,
            );
        }
        let fork = fork.over(a.len());
        fork.each(
            quarters(a).into_iter().zip(b.quarters()).zip(4 * node..),
            |((a, mut b), child)| {
                if a.len() > BLOCK {
                    self.two_stages(fork.over(a.len()), Direction::Forward, a, child);
                    if let SecondBlock::Coefficients(b) = &mut b {
                        self.two_stages(fork.over(b.len()), Direction::Forward, b, child);
                    }
                }
                self.multiply(fork, a, b, child);
            },
        );
        self.two_stages(fork, Direction::Inverse, a, node);
    }

    /// Every stage between `node` and its leaves, and those inside the leaves if `complete`.
    pub fn transform(
        &self,
        fork: Fork,
        direction: Direction,
        words: &mut [u32],
        node: usize,
        complete: bool,
    ) {
        let (twiddles, forward) = (self.twiddles(direction), direction == Direction::Forward);
        let fork = fork.over(words.len());
        // Going back, the lower part comes first.
        for upper in [forward, !forward] {
            match (words.len() <= BLOCK, upper) {
                (true, true) => self.loops.block(direction, words, twiddles, node),
                (true, false) if complete => {
                    self.loops.within_leaves(
                        direction,
                        words,
                        twiddles,
                        self.first_leaf(node, words.len()),
                    );
                }
                (true, false) => {}
                (false, true) => self.two_stages(fork, direction, words, node),
                (false, false) => {
                    fork.each(quarters(words).into_iter().zip(4 * node..), |(words, child)| {
                        self.transform(fork, direction, words, child, complete);
                    })
                }
            }
        }
    }

    /// Transforms each column of `words`, which is a power-of-two number of rows of `row_len`.
    pub fn transform_columns(
        &self,
        fork: Fork,
        direction: Direction,
        words: &mut [u32],
        row_len: usize,
        node: usize,
    ) {
        if words.len() == row_len {
            return;
        }
        let (half, forward) = (words.len() / 2, direction == Direction::Forward);
        let (fork, twiddle) = (fork.over(half), self.twiddles(direction)[node]);
        for upper in [forward, !forward] {
            if upper {
                let ((low, high), strip) = (words.split_at_mut(half), fork.share(half, MAX_LANES));
                fork.each(low.chunks_mut(strip).zip(high.chunks_mut(strip)), |(low, high)| {
                    self.loops.radix2(direction, low, high, twiddle);
                });
            } else {
                fork.each(words.chunks_mut(half).zip(2 * node..), |(words, child)| {
                    self.transform_columns(fork, direction, words, row_len, child);
                });
            }
        }
    }
}
