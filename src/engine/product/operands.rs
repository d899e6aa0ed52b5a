//! Copies of a product's operands: reduced for one call, or prepared for many.

use super::WordPlan;
use crate::arith::crt::STRIP;
use crate::arith::simd::Write;
use crate::arith::words::{self, Extent, Format, Input, Target};
use crate::cpu;
use crate::gpu::device::{self, Gpu, Spectrum, Tally, Waiting};
use crate::gpu::program::CompiledRecipe;
use crate::host::{self, Cache, Host, Pool, Scratch};
use crate::recipe::SpectraKey;
use crate::types::Result;
use crate::verify::KeyWeights;

/// A [`Prepared`](crate::Prepared) operand with its type erased: its coefficients, padded and
/// reduced, and its spectra so far.
pub struct Prepared {
    /// Of `u64`, so that the words are aligned for either format.
    storage: Vec<u64>,
    words: usize,
    format: Format,
    pub(super) extent: Extent,
    pub(super) on_cpu: cpu::Spectra,
    pub(in crate::engine) on_gpu: device::Spectra,
    pub(super) for_checks: KeyWeights,
}

impl Prepared {
    pub fn new(host: &Host, plan: &WordPlan, b: Input<'_>) -> Result<Self> {
        let reduced = reduced(host, plan, b)?;
        let b = reduced.or(b);

        let mut storage = host::zeroed(b.words.len().div_ceil(2))?;
        bytemuck::cast_slice_mut(&mut storage)[..b.words.len()].copy_from_slice(b.words);
        let (words, format, extent) = (b.words.len(), b.format, host.isa.extent(b));
        // The host's pool could give a longer buffer than is needed, which would then be held for good.
        let (on_cpu, on_gpu) = (cpu::Spectra::new(Pool::new(0)), device::Spectra::new());
        let for_checks = Cache::new(usize::MAX).with_entries(2);
        Ok(Self { storage, words, format, extent, on_cpu, on_gpu, for_checks })
    }

    /// Its transforms on that device, as a `compiled` recipe takes them.
    pub(in crate::engine) async fn spectrum_on(
        &self,
        gpu: &Gpu,
        compiled: &CompiledRecipe,
        waiting: Waiting,
        tally: &mut Tally,
    ) -> Result<Spectrum> {
        let form = (&SpectraKey::of(&compiled.recipe), &compiled.preparation);
        self.on_gpu.get(gpu, form, self.input().words, waiting, tally).await
    }

    pub fn input(&self) -> Input<'_> {
        Input { words: &bytemuck::cast_slice(&self.storage)[..self.words], format: self.format }
    }
}

/// A changed copy of an operand, if it needed one.
#[derive(Default)]
pub struct Changed<'a>(pub Option<Scratch<'a>>);

impl Changed<'_> {
    pub fn or<'a>(&'a self, original: Input<'a>) -> Input<'a> {
        self.0.as_deref().map_or(original, |words| Input { words, ..original })
    }
}

/// The coefficients modulo the ring's modulus, in the same format.
pub(super) fn reduced<'h>(
    host: &'h Host,
    plan: &WordPlan,
    input: Input<'_>,
) -> Result<Changed<'h>> {
    let Target::Modular { modulus, .. } = plan.target else { return Ok(Changed(None)) };
    let mut reduced = host.pool.take(input.words.len())?;
    let width = input.format.words;
    let loops = (width == 1 && modulus < 1 << 31).then(|| host.isa.loops(modulus as u32));
    host.threads.each_strip(&mut reduced, STRIP, |start, out| {
        let input = input.slice(start / width..(start + out.len()) / width);
        match &loops {
            Some(loops) => loops.scale(out, input, 1, Write::Replace),
            None => out.chunks_exact_mut(width).enumerate().for_each(|(index, to)| {
                words::store(to, words::reduce(input.get(index).cast_unsigned(), modulus));
            }),
        }
        Ok(())
    })?;
    Ok(Changed(Some(reduced)))
}
