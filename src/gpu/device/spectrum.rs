//! The transforms of a prepared operand, which stay on the device.

use std::sync::{Arc, Mutex, Weak};

use super::memory::{Buffer, STORAGE};
use super::platform::Watch;
use super::{Gpu, Tally, Waiting};
use crate::gpu::program::{Program, Role};
use crate::host::{Cache, lock};
use crate::recipe::SpectraKey;
use crate::types::Result;

/// For one recipe's primes and jobs.
#[derive(Clone)]
pub struct Spectrum {
    key: SpectraKey,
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

    /// The spectrum of their operand `b` that has a `key`. If it is not kept, that `preparation` makes it now.
    pub async fn get(
        &self,
        gpu: &Gpu,
        (key, preparation): (&SpectraKey, &Program),
        b: &[u32],
        waiting: Waiting,
        tally: &mut Tally,
    ) -> Result<Spectrum> {
        if let Some(known) = self.0.get(|known| known.key == *key) {
            return Ok(known);
        }
        let (words, watch) =
            (preparation.words[Role::Spectrum], Watch::begin(&gpu.device, waiting)?);
        let spectrum = Spectrum { key: key.clone(), buffer: gpu.memory.buffer(words, STORAGE)? };
        let run = gpu
            .load_under(watch, preparation, &[(Role::Spectrum, spectrum.clone())], waiting)?
            .submit_with([&[], b])?;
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
