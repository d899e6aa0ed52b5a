//! What is done to operands on the host before any transform: padding a grid, reducing, and preparing.

use super::Engine;
use super::plan::Plan;
use crate::arith::simd::Write;
use crate::arith::words::{self, Extent, Format, Input, Target};
use crate::cpu;
use crate::gpu::device;
use crate::host::{self, Cache, Scratch};
use crate::types::Result;

/// A [`Prepared`](crate::Prepared) operand with its type erased: its coefficients, padded and
/// reduced, and its spectra so far.
pub struct Prepared {
    /// Of `u64`, so that the words are aligned for either format.
    storage: Vec<u64>,
    words: usize,
    format: Format,
    pub(super) extent: Extent,
    pub(super) on_cpu: cpu::Spectra,
    pub(super) on_gpu: device::Spectra,
}

impl Prepared {
    pub fn input(&self) -> Input<'_> {
        Input { words: &bytemuck::cast_slice(&self.storage)[..self.words], format: self.format }
    }
}

/// A changed copy of an operand, if it needed one.
#[derive(Default)]
pub(super) struct Changed<'a>(Option<Scratch<'a>>);

impl Changed<'_> {
    pub fn or<'a>(&'a self, original: Input<'a>) -> Input<'a> {
        self.0.as_deref().map_or(original, |words| Input { words, ..original })
    }
}

impl Engine {
    pub fn prepare(&self, plan: &Plan, b: Input<'_>) -> Result<Prepared> {
        let padded = self.padded(plan, 1, b)?;
        let reduced = self.reduced(plan, padded.or(b))?;
        let b = reduced.or(padded.or(b));

        let mut storage = host::zeroed(b.words.len().div_ceil(2))?;
        bytemuck::cast_slice_mut(&mut storage)[..b.words.len()].copy_from_slice(b.words);
        Ok(Prepared {
            storage,
            words: b.words.len(),
            format: b.format,
            extent: self.cpu.host.isa.extent(b),
            on_cpu: Cache::new(usize::MAX),
            on_gpu: Cache::new(usize::MAX).into(),
        })
    }

    /// The grids of operand `side` as polynomials, with each row as wide as the result's.
    pub(super) fn padded(&self, plan: &Plan, side: usize, grids: Input<'_>) -> Result<Changed<'_>> {
        let Some(row_lens) = plan.row_lens else { return Ok(Changed(None)) };
        let len = [plan.problem.a_len, plan.problem.b_len][side];
        let [row, width, len] =
            [row_lens[side], row_lens[0] + row_lens[1] - 1, len].map(|n| n * grids.format.words);
        let count = grids.words.len() / (len.div_ceil(width) * row);

        let mut padded = self.cpu.host.pool.take(count * len)?;
        let wide_rows = padded.chunks_mut(len).flat_map(|grid| grid.chunks_mut(width));
        for (to, from) in wide_rows.zip(grids.words.chunks(row)) {
            to[..row].copy_from_slice(from);
            to[row..].fill(0);
        }
        Ok(Changed(Some(padded)))
    }

    /// The coefficients modulo the ring's modulus, in the same format.
    pub(super) fn reduced(&self, plan: &Plan, input: Input<'_>) -> Result<Changed<'_>> {
        let Target::Modular { modulus, .. } = plan.target else { return Ok(Changed(None)) };
        let host = &self.cpu.host;
        let mut reduced = host.pool.take(input.words.len())?;
        if input.format.words == 1 && modulus < 1 << 31 {
            host.isa.loops(modulus as u32).scale(&mut reduced, input, 1, Write::Replace);
        } else {
            for (index, to) in reduced.chunks_exact_mut(input.format.words).enumerate() {
                words::store(to, words::reduce(input.get(index).cast_unsigned(), modulus));
            }
        }
        Ok(Changed(Some(reduced)))
    }
}
