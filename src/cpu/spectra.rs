//! The transforms of a second operand that many products share.

use std::sync::Arc;

use crate::host::{Cache, Pool, Scratch};
use crate::recipe::SpectrumKey;
use crate::types::Result;

/// A transform, with its prime and its job.
pub(super) type Spectrum = Arc<((u32, SpectrumKey), Scratch<'static>)>;

pub struct Spectra {
    kept: Cache<Spectrum>,
    pool: Pool,
}

impl Spectra {
    /// They take their memory from the `pool`, and return it when they are dropped.
    pub fn new(pool: Pool) -> Self {
        Self { kept: Cache::new(usize::MAX).with_entries(usize::MAX), pool }
    }

    /// If it is not kept yet, it is that many `words` from `fill`.
    pub(super) fn get(
        &self,
        key: (u32, SpectrumKey),
        words: usize,
        fill: impl FnOnce(&mut [u32]) -> Result<()>,
    ) -> Result<Spectrum> {
        let make = || {
            let mut spectrum = self.pool.take_owned(words)?;
            fill(&mut spectrum)?;
            Ok((Arc::new((key, spectrum)), 0))
        };
        self.kept.get_or_make(|known| known.0 == key, make)
    }
}
