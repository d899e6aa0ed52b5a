//! The life of a multiplier's device: found and opened on first use, retired on a fault.

use std::sync::OnceLock;

use crate::error::{Error, Result};
use crate::gpu::{Candidate, Gpu, Options};
use crate::settings::Builder;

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
    pub fn new(builder: &Builder) -> Result<Self> {
        let of_host =
            builder.device.clone().map(|(device, queue)| Ok(Candidate::Host(device, queue)));
        Ok(Self {
            name: builder.chosen_adapter()?,
            chosen: builder.adapter.is_some() || builder.device.is_some(),
            options: Options {
                budget: builder.cache_budget,
                timeout: builder.timeout,
                profile: builder.profile,
            },
            candidate: of_host.map_or_else(OnceLock::new, OnceLock::from),
            is_software: OnceLock::new(),
            gpu: OnceLock::new(),
            fault: OnceLock::new(),
        })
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
