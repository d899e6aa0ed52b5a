//! Transforms down the columns of a row-major matrix, and their low-degree extension.
//!
//! A node is a run of whole rows, and all its words have the same twiddle, so vectors run along memory
//! whatever the width. The walk is depth first. Its top two stages share a pass with the shift, and in an
//! extension with the top stages of every coset.

use super::Cpu;
use super::shift::Shift;
use super::tree::Tree;
use crate::arith::modular::{self, bit_reverse};
use crate::arith::simd::{Direction, MAX_LANES, quarters};
use crate::host::Fork;
use crate::host::strips_across;
use crate::recipe::Transform;
use crate::types::Result;

/// The most words done level by level.
const BLOCK: usize = 4096;
/// This many rows are whole vectors at any width.
const GROUP: usize = MAX_LANES;
/// About the words of each quarter that the top pass takes at a time.
const STRIP: usize = 8192;

pub struct Columns<'a> {
    pub tree: &'a Tree,
    pub width: usize,
}

/// What is done to each block at the bottom of a walk, given its first row.
type AtBottom<'a> = &'a (dyn Fn(&mut [u32], usize) + Sync);

impl Cpu {
    /// Each matrix of `data` in place, or the extension of each matrix of `values` into `data`.
    pub(super) fn transform_columns(
        &self,
        transform: &Transform,
        values: Option<&[u32]>,
        data: &mut [u32],
    ) -> Result<()> {
        let (width, p) = (transform.width, transform.root.prime);
        let tree = self.tree(p, Some(transform.root), transform.len().div_ceil(2))?;
        let (columns, shift) =
            (Columns { tree: &tree, width }, Shift::new(transform.directed_shift(), width, p));
        let (input_len, len) = (transform.input_len() * width, transform.len() * width);
        self.host.threads.run(data.len(), |fork| {
            fork.each_part(data, len, 1, |first, matrices| {
                for (item, matrix) in (first..).zip(matrices.chunks_mut(len)) {
                    let values = values.map(|values| &values[item * input_len..][..input_len]);
                    columns.run(fork.over(len), transform, &shift, values, matrix);
                }
                Ok(())
            })
        })
    }
}

impl Columns<'_> {
    fn run(
        &self,
        fork: Fork,
        transform: &Transform,
        shift: &Shift,
        values: Option<&[u32]>,
        matrix: &mut [u32],
    ) {
        let (loops, rows) = (&*self.tree.loops, transform.input_len());
        let (len, has_values) = (rows * self.width, transform.inverse || values.is_some());
        if transform.inverse && transform.natural {
            self.reverse_rows(matrix);
        }
        if has_values {
            self.below_top(fork, Direction::Inverse, &mut matrix[..len], 0, &|block, first_row| {
                values
                    .into_iter()
                    .for_each(|values| self.gather_reversed(values, block, first_row));
                loops.affine(block, 1, 0);
            });
        }
        self.top_pass(fork, transform, shift, has_values, matrix);
        if transform.inverse {
            return;
        }

        fork.each(matrix.chunks_mut(len).enumerate(), |(coset, words)| {
            self.below_top(fork, Direction::Forward, words, coset, &|block, _| {
                loops.make_canonical(block)
            });
        });
        if transform.natural {
            self.reverse_rows(matrix);
        }
    }

    /// The last two inverse stages if it `has_values`, the shift, and the first two forward stages of each
    /// coset. The stages above those would only copy, since the higher coefficients are zero.
    fn top_pass(
        &self,
        fork: Fork,
        transform: &Transform,
        shift: &Shift,
        has_values: bool,
        matrix: &mut [u32],
    ) {
        let (loops, rows) = (&*self.tree.loops, transform.input_len());
        let scale = if has_values { modular::inverse_of_len(rows, loops.modulus()) } else { 1 };
        let parts = if rows >= 4 { 4 } else { 1 };
        let strip_rows = (STRIP / self.width).next_power_of_two().min(rows / parts);

        let tasks =
            strips_across(matrix.chunks_mut(rows / parts * self.width), strip_rows * self.width);
        fork.each(tasks.enumerate(), |(task, mut strips)| {
            let (own, others) = strips.split_at_mut(parts);
            if has_values {
                self.on_strips(Direction::Inverse, own, 0);
            }
            for (part, strip) in own.iter_mut().enumerate() {
                shift.apply(loops, strip, part * rows / parts + task * strip_rows, scale);
            }
            for (coset, strips) in (1..).zip(others.chunks_mut(parts)) {
                strips.iter_mut().zip(&*own).for_each(|(strip, own)| strip.copy_from_slice(own));
                self.on_strips(Direction::Forward, strips, coset);
            }
            if !transform.inverse {
                self.on_strips(Direction::Forward, own, 0);
            }
        });
    }

    /// The stages of `node` that [`Self::top_pass`] leaves.
    fn below_top(
        &self,
        fork: Fork,
        direction: Direction,
        words: &mut [u32],
        node: usize,
        at_bottom: AtBottom<'_>,
    ) {
        match words.len() >= 4 * self.width {
            true => self.each_quarter(fork, direction, words, node, at_bottom),
            false => self.walk(fork, direction, words, node, at_bottom),
        }
    }

    fn each_quarter(
        &self,
        fork: Fork,
        direction: Direction,
        words: &mut [u32],
        node: usize,
        at_bottom: AtBottom<'_>,
    ) {
        let fork = fork.over(words.len());
        fork.each(quarters(words).into_iter().zip(4 * node..), |(words, child)| {
            self.walk(fork, direction, words, child, at_bottom)
        });
    }

    /// Every stage of `node`. `at_bottom` comes after the forward stages, or before the inverse ones.
    pub fn walk(
        &self,
        fork: Fork,
        direction: Direction,
        words: &mut [u32],
        node: usize,
        at_bottom: AtBottom<'_>,
    ) {
        let (rows, is_forward) = (words.len() / self.width, direction == Direction::Forward);
        let is_bottom = words.len() <= BLOCK || rows < 4;
        for is_upper in [is_forward, !is_forward] {
            match (is_bottom, is_upper) {
                (true, true) => self.block(fork, direction, words, node),
                (true, false) => at_bottom(words, node * rows),
                (false, true) => {
                    Tree::each_strip(fork.over(words.len()), words, |_, mut strips| {
                        self.on_strips(direction, &mut strips, node)
                    })
                }
                (false, false) => self.each_quarter(fork, direction, words, node, at_bottom),
            }
        }
    }

    /// Two stages of `node` on strips of its quarters, of any length. With one strip there are no stages.
    fn on_strips(&self, direction: Direction, strips: &mut [&mut [u32]], node: usize) {
        let [s0, s1, s2, s3] = strips else { return };
        let (loops, family) = (&*self.tree.loops, self.tree.twiddles(direction).family(node));
        let whole = s0.len() - s0.len() % MAX_LANES;
        loops.radix4(
            direction,
            [&mut s0[..whole], &mut s1[..whole], &mut s2[..whole], &mut s3[..whole]],
            family,
        );
        if whole < s0.len() {
            let (mut padded, rest) = ([0; 4 * MAX_LANES], s0.len() - whole);
            strips
                .iter()
                .zip(padded.chunks_mut(MAX_LANES))
                .for_each(|(strip, to)| to[..rest].copy_from_slice(&strip[whole..]));
            loops.radix4(direction, quarters(&mut padded), family);
            strips
                .iter_mut()
                .zip(padded.chunks(MAX_LANES))
                .for_each(|(strip, from)| strip[whole..].copy_from_slice(&from[..rest]));
        }
    }

    /// Every stage of a node that is short, or has under four rows.
    fn block(&self, fork: Fork, direction: Direction, words: &mut [u32], node: usize) {
        let (loops, twiddles) = (&*self.tree.loops, self.tree.twiddles(direction));
        let (len, rows) = (words.len(), words.len() / self.width);
        if rows == 2 {
            let ((low, high), strip) =
                (words.split_at_mut(len / 2), fork.over(len).share(len / 2, MAX_LANES));
            fork.over(len)
                .each(low.chunks_mut(strip).zip(high.chunks_mut(strip)), |(low, high)| {
                    loops.radix2(direction, low, high, twiddles.get(node))
                });
        } else if rows > 2 && self.width.is_multiple_of(loops.lanes()) {
            loops.block(direction, words, [len, self.width], twiddles, node);
        } else if rows > 2 {
            let groups = rows.div_ceil(GROUP);
            if direction == Direction::Inverse {
                self.within_groups(direction, words, node * groups);
            }
            if groups > 1 {
                loops.block(direction, words, [len, GROUP * self.width], twiddles, node);
            }
            if direction == Direction::Forward {
                self.within_groups(direction, words, node * groups);
            }
        }
    }

    /// The stages inside each group of rows, from node `first` on, with each row padded to whole vectors.
    fn within_groups(&self, direction: Direction, words: &mut [u32], first: usize) {
        #[repr(align(64))]
        struct Padded([u32; BLOCK + GROUP * MAX_LANES]);
        let (loops, mut padded) = (&*self.tree.loops, Padded([0; _]));
        let pitch = self.width.next_multiple_of(loops.lanes());
        for (node, group) in (first..).zip(words.chunks_mut(GROUP * self.width)) {
            let padded = &mut padded.0[..group.len() / self.width * pitch];
            padded
                .chunks_mut(pitch)
                .zip(group.chunks(self.width))
                .for_each(|(to, row)| copy_row(to, row));
            let lens = [padded.len(), pitch];
            loops.block(direction, padded, lens, self.tree.twiddles(direction), node);
            group
                .chunks_mut(self.width)
                .zip(padded.chunks(pitch))
                .for_each(|(row, from)| copy_row(row, &from[..self.width]));
        }
    }

    /// Fills `block` with the rows from `first_row` on of `matrix` in bit-reversed order.
    fn gather_reversed(&self, matrix: &[u32], block: &mut [u32], first_row: usize) {
        let bits = (matrix.len() / self.width).ilog2();
        for (row, to) in (first_row..).zip(block.chunks_mut(self.width)) {
            copy_row(to, &matrix[bit_reverse(row, bits) * self.width..][..self.width]);
        }
    }

    fn reverse_rows(&self, matrix: &mut [u32]) {
        let rows = matrix.len() / self.width;
        for row in 0..rows {
            let mirror = bit_reverse(row, rows.ilog2());
            if row < mirror {
                let (low, high) = matrix.split_at_mut(mirror * self.width);
                low[row * self.width..][..self.width].swap_with_slice(&mut high[..self.width]);
            }
        }
    }
}

/// Copies `row` to the start of `to`. A short one takes two moves that may overlap, and not a call.
#[inline(always)]
fn copy_row(to: &mut [u32], row: &[u32]) {
    #[inline(always)]
    fn ends<const N: usize>(to: &mut [u32], row: &[u32]) {
        to[..N].copy_from_slice(&row[..N]);
        to[row.len() - N..][..N].copy_from_slice(&row[row.len() - N..][..N]);
    }
    match row.len() {
        1 => to[0] = row[0],
        2..4 => ends::<2>(to, row),
        4..8 => ends::<4>(to, row),
        8..=16 => ends::<8>(to, row),
        len => to[..len].copy_from_slice(row),
    }
}
