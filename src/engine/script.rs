//! Sends many operations on polynomials to the GPU as one *script*, and fetches their results in the same trip.

use std::sync::Arc;

use super::Tools;
use crate::gpu::device::{Spectra, Tally};
use crate::gpu::program::script::CompiledScript;
use crate::gpu::program::{Geometry, Role};
use crate::host::{self, Cache, Scratch};
use crate::placement::Attempt;
use crate::recipe::script::Script;
use crate::types::{Error, Result};
use crate::verify::Weights;

/// The words that are copied between two chances to cancel.
const STRIP: usize = 1 << 16;

/// The latest scripts of one prime, each with its program. A call of the same sizes has the same script.
pub struct Programs(Cache<Arc<Known>>);

struct Known {
    key: (Geometry, Option<Arc<Weights>>),
    script: Script,
    compiled: Option<CompiledScript>,
}

impl Programs {
    pub fn new() -> Self {
        /// An array's steps take some kilobytes.
        const MOST_ARRAYS: usize = 1 << 12;
        Self(Cache::new(MOST_ARRAYS))
    }

    fn get(
        &self,
        script: &Script,
        geometry: Geometry,
        weights: Option<&Arc<Weights>>,
    ) -> Result<Arc<Known>> {
        let key = (geometry, weights.cloned());
        self.0.get_or_make(
            |known| known.key == key && known.script == *script,
            || {
                let compiled = CompiledScript::new(geometry, script, weights);
                let known = Known { key: key.clone(), script: script.clone(), compiled };
                Ok((Arc::new(known), script.arrays.len()))
            },
        )
    }
}

/// One run of a script.
pub struct ScriptRequest<'a> {
    pub script: &'a Script,
    pub programs: &'a Programs,
    /// Those of the check, if the script has measures.
    pub weights: Option<&'a Arc<Weights>>,
    /// The words of each array that is sent, in order.
    pub sent: Vec<&'a [u32]>,
    /// Each resident array's number, its words, and what devices keep of it.
    pub residents: Vec<(usize, &'a [u32], &'a Spectra)>,
}

impl ScriptRequest<'_> {
    /// Fills the `results`, and gives the measures' sums. It fails with a limit if the device has no room for the script.
    pub(super) async fn run<'t>(
        &self,
        tools: Tools<'t>,
        attempt: &mut Attempt,
        results: &mut [&mut [u32]],
    ) -> Result<Scratch<'t>> {
        let geometry = attempt.geometry().ok_or(Error::CpuBackend)?;
        let known = self.programs.get(self.script, geometry, self.weights)?;
        let Some(compiled @ CompiledScript { program, residents, .. }) = &known.compiled else {
            return Err(attempt.too_small());
        };
        let gpu = attempt.gpu_for(residents.iter().map(|it| &it.preparation).chain([program]))?;

        let mut tally = Tally::default();
        let mut kept = Vec::new();
        for (slot, resident) in (0..).zip(residents) {
            for (_, words, spectra) in self.residents.iter().filter(|it| it.0 == resident.array) {
                let made = spectra.get(
                    &gpu,
                    (&resident.key, &resident.preparation),
                    words,
                    tools.waiting,
                    &mut tally,
                );
                kept.push((Role::Resident(slot), made.await?));
            }
        }

        let loading = gpu.load(program, &kept, tools.waiting)?;
        loading.upload(0, &self.sent, STRIP, |_| {})?;
        let returned = loading.submit()?.finish(&mut tally).await?;

        let mut start = 0;
        for words in results.iter_mut().flat_map(|result| result.chunks_mut(STRIP)) {
            host::checkpoint()?;
            returned.copy(start, words);
            start += words.len();
        }
        let mut sums = tools.cpu.host.pool.take(program.note_words)?;
        returned.copy(start, &mut sums);

        compiled.note_in(&mut attempt.report);
        attempt.report.work += tally.work;
        attempt.report.verified = tools.verify;
        Ok(sums)
    }
}
