//! What is done to operands on the host before any transform: flattening, reducing, and preparing.

use super::Engine;
use super::word_plan::WordPlan;
use crate::arith::simd::Write;
use crate::arith::words::{self, Extent, Format, Input, Target};
use crate::cpu;
use crate::gpu::device;
use crate::host::{self, Cache, Scratch};
use crate::recipe::Layout;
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
    /// `b` is flat.
    pub(super) fn prepare_words(&self, plan: &WordPlan, b: Input<'_>) -> Result<Prepared> {
        let reduced = self.reduced(plan, b)?;
        let b = reduced.or(b);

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

    /// The arrays of operand `side` as flat polynomials.
    pub(super) fn flattened(
        &self,
        layout: &Layout,
        side: usize,
        arrays: Input<'_>,
    ) -> Result<Changed<'_>> {
        let (cells, len) =
            (&layout.operands[side], [layout.problem.a_len, layout.problem.b_len][side]);
        if cells.is_whole(len) {
            return Ok(Changed(None));
        }
        let (count, width) = (arrays.len() / cells.array_len, arrays.format.words);
        let (mut flat, mut end) = (self.cpu.host.pool.take(count * len * width)?, 0);
        for run in cells.runs(0..count * cells.len()) {
            let start = (run.item * len + run.degree) * width;
            flat[end..start].fill(0);
            end = start + run.len * width;
            flat[start..end].copy_from_slice(arrays.slice(run.index..run.index + run.len).words);
        }
        Ok(Changed(Some(flat)))
    }

    /// The coefficients modulo the ring's modulus, in the same format.
    pub(super) fn reduced(&self, plan: &WordPlan, input: Input<'_>) -> Result<Changed<'_>> {
        let Target::Modular { modulus, .. } = plan.target else { return Ok(Changed(None)) };
        let host = &self.cpu.host;
        let mut reduced = host.pool.take(input.words.len())?;
        let width = input.format.words;
        host.threads.each_part(&mut reduced, width, |start, out| {
            let input = input.slice(start / width..(start + out.len()) / width);
            if width == 1 && modulus < 1 << 31 {
                return host.isa.loops(modulus as u32).scale(out, input, 1, Write::Replace);
            }
            for (index, to) in out.chunks_exact_mut(width).enumerate() {
                words::store(to, words::reduce(input.get(index).cast_unsigned(), modulus));
            }
        })?;
        Ok(Changed(Some(reduced)))
    }
}
