//! Cuts numbers that are too wide for a word into pieces, and multiplies the polynomials of those.

use std::ops::Range;

use super::{Cut, low_format};
use crate::arith::words::{Format, Input};
use crate::engine::Placed;
use crate::host::{Host, Scratch};
use crate::numbers::residues::{Exact, Operand};
use crate::recipe::{Pieces, Run, Section};
use crate::types::Result;

/// One operand's pieces, with zeros between the numbers.
pub struct CutOperand<'a> {
    low: Scratch<'a>,
    format: Format,
    /// A word for each piece if they are long, and else empty.
    high: Scratch<'a>,
}

impl CutOperand<'_> {
    pub fn operand(&self) -> Operand<'_> {
        let high = Input { words: &self.high, format: Format { words: 1, signed: true } };
        Operand {
            low: Input { words: &self.low, format: self.format },
            high: (high.len() > 0).then_some(high),
        }
    }
}

/// The pieces of some of an operand's cells, which one thread fills.
struct Stretch<'a> {
    cells: Range<usize>,
    /// The position of its first piece, in the whole operand.
    start: usize,
    low: &'a mut [u64],
    high: &'a mut [u32],
}

impl Stretch<'_> {
    /// Stores ± the low `width` bits of `magnitude` at `position`, in two's complement.
    #[inline(always)]
    fn store(&mut self, position: usize, width: u32, (is_negative, magnitude): (bool, u128)) {
        // The sign is as good as random, so it is a mask and not a branch.
        let sign = 0_u128.wrapping_sub(is_negative.into());
        let piece = ((magnitude & ((1 << width) - 1)) ^ sign).wrapping_sub(sign);
        self.low[position - self.start] = piece as u64;
        if let Some(high) = self.high.get_mut(position - self.start) {
            *high = (piece >> 64) as u32;
        }
    }
}

impl Cut {
    /// The product of each side's pieces. A square is cut and transformed only once.
    pub async fn multiply<'h>(
        &self,
        host: &'h Host,
        placed: &mut Placed<'_>,
        is_square: bool,
        cut_side: impl Fn(usize) -> Result<CutOperand<'h>>,
    ) -> Result<Exact<'h>> {
        let (a, b) = (cut_side(0)?, (!is_square).then(|| cut_side(1)).transpose()?);
        self.plans.multiply(host, placed, [a.operand(), b.as_ref().unwrap_or(&a).operand()]).await
    }

    /// Cuts the `cells` of operand `side`. `bits_of` takes an item, the position of a real number in the
    /// whole operand, and a place; it gives the number's sign, and its magnitude from that bit up.
    #[inline]
    pub fn cut<'h>(
        &self,
        host: &'h Host,
        side: usize,
        cells: Section<'_>,
        bits_of: impl Fn(usize, usize, u64) -> (bool, u128) + Sync,
    ) -> Result<CutOperand<'h>> {
        let (pieces, problem) = (&self.pieces, &self.pieces.problem);
        let count = problem.polynomials(side);
        let (all_cells, all_pieces) = (cells.len, count * [problem.a_len, problem.b_len][side]);
        let mut low = host.pool.take(2 * all_pieces)?;
        let mut high = host.pool.take(if pieces.is_long[side] { all_pieces } else { 0 })?;

        let has_gaps = all_pieces > all_cells * self.sizes.parts * pieces.counts[side];
        let first_piece = |cell: usize| {
            let run = cells.runs(cell..all_cells).next();
            if cell == 0 { 0 } else { run.map_or(all_pieces, |run| self.start_of(side, &run)) }
        };
        host.threads.run(all_pieces * pieces.basis.primes().len(), |fork| {
            let share = fork.share(all_cells, 1);
            let (mut lows, mut highs) = (bytemuck::cast_slice_mut(&mut low), &mut *high);
            let stretches = (0..all_cells.max(1)).step_by(share).map_while(|cell| {
                let (start, end) = (first_piece(cell), first_piece(cell + share));
                let low = lows.split_off_mut(..end - start)?;
                let high = highs.split_off_mut(..end - start).unwrap_or_default();
                Some(Stretch { cells: cell..all_cells.min(cell + share), start, low, high })
            });
            fork.each(stretches, |mut stretch| {
                if has_gaps {
                    stretch.low.fill(0);
                    stretch.high.fill(0);
                }
                for run in cells.runs(stretch.cells.clone()) {
                    self.cut_run(side, &run, &bits_of, &mut stretch);
                }
            });
            Ok(())
        })?;
        Ok(CutOperand { low, format: low_format(&self.sizes, pieces, side), high })
    }

    /// The position of a run's first piece in operand `side`.
    fn start_of(&self, side: usize, run: &Run) -> usize {
        let problem = &self.pieces.problem;
        run.item * [problem.a_len, problem.b_len][side] + run.degree * self.pieces.stride
    }

    #[inline(always)]
    fn cut_run(
        &self,
        side: usize,
        run: &Run,
        bits_of: &impl Fn(usize, usize, u64) -> (bool, u128),
        stretch: &mut Stretch<'_>,
    ) {
        let (Pieces { width, stride, counts, .. }, parts) = (self.pieces, self.sizes.parts);
        let start = self.start_of(side, run);
        // Floats are mostly one piece each, and then this loop is much of their cost.
        if stride == 1 {
            for cell in 0..run.len {
                stretch.store(start + cell, width, bits_of(run.item, run.index + cell, 0));
            }
            return;
        }
        for cell in 0..run.len {
            for part in 0..parts {
                let first = start + cell * stride + part * self.pieces.in_product();
                let real = (run.index + cell) * parts + part;
                for piece in 0..counts[side] {
                    let place = piece as u64 * u64::from(width);
                    stretch.store(first + piece, width, bits_of(run.item, real, place));
                }
            }
        }
    }
}
