//! The transforms of a prepared operand, which stay on the device.

use std::sync::{Arc, Mutex, Weak};

use super::memory::{Buffer, STORAGE};
use super::platform::Watch;
use super::{Gpu, Tally, Waiting};
use crate::arith::words::Input;
use crate::gpu::program::{CompiledRecipe, Role};
use crate::host::{Cache, lock};
use crate::recipe::{Job, SpectrumKey};
use crate::types::Result;

/// For one recipe's primes and jobs.
#[derive(Clone)]
pub struct Spectrum {
    key: (Vec<u32>, Vec<SpectrumKey>),
    pub(super) buffer: Buffer,
}

/// Those of one operand. Each is made again if it is needed after it has been cleared.
pub struct Spectra(Arc<Cache<Spectrum>>);

impl Spectra {
    pub fn new() -> Self {
        Self(Arc::new(Cache::new(usize::MAX)))
    }

    pub fn clear(&self) {
        self.0.clear();
    }

    /// The spectrum of their operand `b` that a recipe needs, which is made now if it is not kept.
    pub async fn get(
        &self,
        gpu: &Gpu,
        CompiledRecipe { recipe, preparation, .. }: &CompiledRecipe,
        b: Input<'_>,
        waiting: Waiting,
        tally: &mut Tally,
    ) -> Result<Spectrum> {
        let key =
            (recipe.basis.primes().to_vec(), recipe.jobs.iter().map(Job::spectrum_key).collect());
        if let Ok(known) = self.0.get_or_make(|known| known.key == key, || Err(())) {
            return Ok(known);
        }
        let (words, watch) =
            (preparation.words[Role::Spectrum], Watch::begin(&gpu.device, waiting)?);
        let spectrum = Spectrum { key, buffer: gpu.memory.buffer(words, STORAGE)? };
        let run = gpu
            .load_under(watch, preparation, Some(&spectrum), waiting)?
            .submit_with([&[], b.words])?;
        run.finish(tally).await?;

        self.0.put(spectrum.clone(), 4 * words);
        let (mut holders, holder) = (lock(&gpu.holders.0), Arc::downgrade(&self.0));
        holders.retain(|known| known.strong_count() > 0 && !known.ptr_eq(&holder));
        holders.push(holder);
        Ok(spectrum)
    }
}

/// Every operand with a spectrum on one device, so that the device can take them back.
#[derive(Default)]
pub(super) struct Holders(Mutex<Vec<Weak<Cache<Spectrum>>>>);

impl Holders {
    /// Sets one word of the latest spectrum of each operand to 1.
    #[cfg(test)]
    pub fn spoil(&self, queue: &wgpu::Queue, word: usize) {
        for spectra in lock(&self.0).iter().filter_map(Weak::upgrade) {
            let Some(Spectrum { buffer, .. }) = spectra.get(|_| true) else { continue };
            queue.write_buffer(&buffer, 4 * word as u64 % buffer.size(), &[1, 0, 0, 0]);
        }
    }

    pub fn take_back(&self) {
        let holders = std::mem::take(&mut *lock(&self.0));
        holders.iter().filter_map(Weak::upgrade).for_each(|spectra| spectra.clear());
    }
}
