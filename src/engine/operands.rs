//! What is done to operands on the host before any transform: padding a grid, and reducing.

use super::{Engine, Outline};
use crate::cache::Cache;
use crate::error::Result;
use crate::host::{self, Scratch};
use crate::words::{self, Format, Input, Target};
use crate::{cpu, gpu};

/// A prepared operand: its coefficients, ready for the planner, and its transforms so far.
pub struct Kept {
    /// Of `u64`, so that the words are aligned for either format.
    storage: Vec<u64>,
    words: usize,
    format: Format,
    pub(super) extent: (i128, i128),
    pub(super) on_cpu: cpu::Spectra,
    pub(super) on_gpu: gpu::Spectra,
}

impl Kept {
    pub fn input(&self) -> Input<'_> {
        Input { words: &bytemuck::cast_slice(&self.storage)[..self.words], format: self.format }
    }
}

impl Engine {
    pub fn keep(&self, outline: &Outline, b: Input<'_>) -> Result<Kept> {
        let Outline { problem, row_lens, target, .. } = *outline;
        let padded =
            row_lens.map(|row_lens| self.pad_rows(b, row_lens, 1, problem.b_len)).transpose()?;
        let b = b.or_copy(&padded);
        let reduced = match target {
            Target::Modular { modulus, .. } => Some(self.reduced(b, modulus)?),
            Target::Exact { .. } => None,
        };
        let b = b.or_copy(&reduced);
        let mut storage = host::zeroed(b.words.len().div_ceil(2))?;
        bytemuck::cast_slice_mut(&mut storage)[..b.words.len()].copy_from_slice(b.words);
        let (on_cpu, on_gpu) = (Cache::new(usize::MAX), Cache::new(usize::MAX));
        Ok(Kept {
            storage,
            words: b.words.len(),
            format: b.format,
            extent: self.cpu.host.isa.extent(b),
            on_cpu,
            on_gpu,
        })
    }

    /// Grids of operand `side` as polynomials of `len` coefficients, each row as wide as the result's.
    pub(super) fn pad_rows(
        &self,
        grids: Input<'_>,
        row_lens: [usize; 2],
        side: usize,
        len: usize,
    ) -> Result<Scratch<'_>> {
        let [row, width, len] =
            [row_lens[side], row_lens[0] + row_lens[1] - 1, len].map(|n| n * grids.format.words);
        let count = grids.words.len() / (len.div_ceil(width) * row);
        let mut padded = self.cpu.host.pool.take(count * len)?;
        for (to, from) in padded
            .chunks_mut(len)
            .flat_map(|grid| grid.chunks_mut(width))
            .zip(grids.words.chunks(row))
        {
            to[..row].copy_from_slice(from);
            to[row..].fill(0);
        }
        Ok(padded)
    }

    /// Unsigned coefficients modulo `modulus`, in the same format.
    pub(super) fn reduced(&self, input: Input<'_>, modulus: u128) -> Result<Scratch<'_>> {
        let mut reduced = self.cpu.host.pool.take(input.words.len())?;
        if input.format.words == 1 && modulus < 1 << 31 {
            self.cpu.host.isa.kernels(modulus as u32).scale(
                &mut reduced,
                input,
                1,
                crate::simd::Write::Replace,
            );
        } else {
            for (index, to) in reduced.chunks_exact_mut(input.format.words).enumerate() {
                words::store(to, words::reduce(input.get(index).cast_unsigned(), modulus));
            }
        }
        Ok(reduced)
    }
}

impl<'a> Input<'a> {
    /// The changed copy of these coefficients, if one was made.
    pub(super) fn or_copy(self, copy: &'a Option<Scratch<'_>>) -> Self {
        copy.as_deref().map_or(self, |words| Self { words, ..self })
    }
}
