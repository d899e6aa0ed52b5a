//! The transforms of a prepared operand, which stay on the device.

use std::sync::{Arc, Weak};

use super::buffer::Buffer;
use super::encode::STORAGE;
use super::platform::Watch;
use super::{Gpu, Waiting};
use crate::arith::words::Input;
use crate::gpu::program::{CompiledRecipe, Role};
use crate::host::{Cache, lock};
use crate::recipe::{Job, SpectrumKey};
use crate::types::{GpuWork, Result};

/// For one recipe's primes and jobs.
#[derive(Clone)]
pub struct Spectrum {
    key: (Vec<u32>, Vec<SpectrumKey>),
    pub(super) buffer: Buffer,
}

pub type Spectra = Arc<Cache<Spectrum>>;

/// Every operand with a spectrum on one device, so that the device can take them back.
pub(super) type Holders = Vec<Weak<Cache<Spectrum>>>;

impl Gpu {
    /// The spectrum of the prepared operand `b` that a recipe needs: from `spectra`, or else made now.
    pub async fn spectrum(
        &self,
        CompiledRecipe { recipe, preparation, .. }: &CompiledRecipe,
        b: Input<'_>,
        spectra: &Spectra,
        waiting: Waiting,
    ) -> Result<(Spectrum, GpuWork)> {
        let key =
            (recipe.basis.primes().to_vec(), recipe.jobs.iter().map(Job::spectrum_key).collect());
        if let Ok(known) = spectra.get_or_make(|known| known.key == key, || Err(())) {
            return Ok((known, GpuWork::default()));
        }
        let words = preparation.words[Role::Spectrum];
        let watch = Watch::begin(&self.device, waiting)?;
        let spectrum = Spectrum { key, buffer: self.buffer(words, STORAGE)? };
        let run = self.start_under(watch, preparation, [&[], b.words], Some(&spectrum))?;
        let (work, _) = run.finish(waiting, &mut []).await?;

        spectra.put(spectrum.clone(), 4 * words);
        let (mut holders, holder) = (lock(&self.holders), Arc::downgrade(spectra));
        holders.retain(|known| known.strong_count() > 0 && !known.ptr_eq(&holder));
        holders.push(holder);
        Ok((spectrum, work))
    }

    /// Each is made again when it is next needed.
    pub(super) fn free_spectra(&self) {
        let holders = std::mem::take(&mut *lock(&self.holders));
        holders.iter().filter_map(Weak::upgrade).for_each(|spectra| spectra.clear());
    }
}
