//! The life of a multiplier's device: found and opened on first use, retired on a fault.

use std::sync::OnceLock;

use super::settings::Wanted;
use crate::gpu::device::{Candidate, Gpu, Options};
use crate::types::{Error, Result};

pub struct Device {
    name: Option<String>,
    /// Whether the builder chose it, which makes even a software adapter wanted.
    chosen: bool,
    options: Options,
    candidate: OnceLock<Result<Candidate>>,
    is_software: OnceLock<bool>,
    gpu: OnceLock<Result<Gpu>>,
    fault: OnceLock<Error>,
}

impl Device {
    pub fn new(wanted: Wanted, options: Options) -> Self {
        let chosen = !matches!(wanted, Wanted::Best(_));
        let (name, candidate) = match wanted {
            Wanted::Best(name) => (name, OnceLock::new()),
            Wanted::Named(name) => (Some(name), OnceLock::new()),
            Wanted::OfHost(device, queue) => (None, Ok(Candidate::Host(device, queue)).into()),
        };
        let (is_software, gpu, fault) = Default::default();
        Self { name, chosen, options, candidate, is_software, gpu, fault }
    }

    pub fn candidate(&self) -> Result<&Candidate> {
        self.candidate
            .get_or_init(|| Candidate::find(self.name.as_deref()))
            .as_ref()
            .map_err(Error::clone)
    }

    pub fn gpu(&self) -> Result<&Gpu> {
        if let Some(fault) = self.fault.get() {
            return Err(fault.clone());
        }
        self.gpu.get_or_init(|| self.candidate()?.open(self.options)).as_ref().map_err(Error::clone)
    }

    /// `None`, with no device opened, if it would be slower than the CPU at any size.
    pub fn gpu_if_worthwhile(&self) -> Result<Option<&Gpu>> {
        let candidate = self.candidate()?;
        if !self.chosen && *self.is_software.get_or_init(|| candidate.is_software()) {
            return Ok(None);
        }
        self.gpu().map(Some)
    }

    /// Makes `fault` the answer to every later request for the device. Says whether it is the first.
    pub fn retire(&self, fault: Error) -> bool {
        if let Some(Ok(gpu)) = self.gpu.get() {
            gpu.trim();
        }
        self.fault.set(fault).is_ok()
    }

    /// The open device, even if it has been retired.
    #[cfg(test)]
    pub fn opened(&self) -> &Gpu {
        self.gpu.get().unwrap().as_ref().unwrap()
    }

    #[cfg(test)]
    pub fn was_sought(&self) -> bool {
        self.candidate.get().is_some()
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.candidate.take();
        if let Some(Ok(gpu)) = self.gpu.take() {
            gpu.close();
        }
    }
}
