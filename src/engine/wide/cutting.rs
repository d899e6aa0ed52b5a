//! From numbers to pieces.

use super::{Cut, low_format};
use crate::arith::words::{Format, Input};
use crate::engine::residues::Operand;
use crate::host::{Host, Scratch};
use crate::recipe::{Cells, Sharing};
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

impl Cut {
    /// Cuts the `cells` of operand `side`. `bits_of` takes an item, the position of a real number in the
    /// whole operand, and a place; it gives the number's sign, and its magnitude from that bit up.
    #[inline]
    pub fn cut<'h>(
        &self,
        host: &'h Host,
        side: usize,
        cells: &Cells,
        bits_of: impl Fn(usize, usize, u64) -> (bool, u128) + Sync,
    ) -> Result<CutOperand<'h>> {
        let (pieces, parts) = (&self.pieces, self.sizes.parts);
        let count = if side == 1 && pieces.problem.sharing != Sharing::Separate {
            1
        } else {
            pieces.problem.count
        };
        let len = [pieces.problem.a_len, pieces.problem.b_len][side];
        let (all_cells, all_pieces) = (count * cells.len(), count * len);
        let mut low = host.pool.take(2 * all_pieces)?;
        let mut high = host.pool.take(if pieces.is_long[side] { all_pieces } else { 0 })?;
        let first_piece = |cell: usize| {
            cells
                .runs(cell..all_cells)
                .next()
                .map_or(all_pieces, |run| run.item * len + run.degree * pieces.stride)
        };

        host.threads.run(all_pieces * pieces.basis.primes().len(), |fork| {
            let share = fork.share(all_cells, 1);
            let (mut lows, mut highs) =
                (bytemuck::cast_slice_mut::<u32, u64>(&mut low), &mut *high);
            let tasks = (0..all_cells).step_by(share).map_while(|cell| {
                let (start, end) = (first_piece(cell), first_piece(cell + share));
                let high = highs.split_off_mut(..end - start).unwrap_or_default();
                Some((
                    cell..all_cells.min(cell + share),
                    start,
                    lows.split_off_mut(..end - start)?,
                    high,
                ))
            });
            fork.each(tasks, |(range, start, low, high)| {
                if all_pieces > all_cells * parts * pieces.counts[side] {
                    low.fill(0);
                    high.fill(0);
                }
                for run in cells.runs(range) {
                    let first = run.item * len + run.degree * pieces.stride - start;
                    let mut store = |at: usize, real: usize, piece: usize| {
                        let (is_negative, bits) =
                            bits_of(run.item, real, piece as u64 * u64::from(pieces.width));
                        let sign = 0_u128.wrapping_sub(is_negative.into());
                        let value = ((bits & ((1 << pieces.width) - 1)) ^ sign).wrapping_sub(sign);
                        low[first + at] = value as u64;
                        if let Some(high) = high.get_mut(first + at) {
                            *high = (value >> 64) as u32;
                        }
                    };
                    if pieces.stride == 1 {
                        (0..run.len).for_each(|cell| store(cell, run.index + cell, 0));
                        continue;
                    }
                    for cell in 0..run.len {
                        for part in 0..parts {
                            let (at, real) = (
                                cell * pieces.stride + part * pieces.in_product(),
                                (run.index + cell) * parts + part,
                            );
                            (0..pieces.counts[side])
                                .for_each(|piece| store(at + piece, real, piece));
                        }
                    }
                }
            });
        });
        Ok(CutOperand { low, format: low_format(&self.sizes, pieces, side), high })
    }
}
