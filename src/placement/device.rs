//! The life of a multiplier's device: found and opened on first use, and let go after a fault.

use std::sync::{Mutex, MutexGuard, OnceLock};

use crate::gpu::device::{Candidate, Gpu, Handle, Options};
use crate::host::{PerProcess, lock};
use crate::types::{Error, Result};

pub struct Device {
    /// What the adapter's name must contain.
    name: Option<String>,
    origin: Origin,
    options: Options,
    here: PerProcess<Here>,
}

#[derive(PartialEq)]
pub enum Origin {
    /// The first adapter, or the first whose name matches the environment's.
    Best,
    /// An adapter that the builder named.
    Named,
    Host,
}

/// What this process has of the device.
struct Here {
    state: Mutex<State>,
    /// Set once the caller holds references to it, which must outlive any fault.
    lent: OnceLock<Handle>,
}

enum State {
    Unsought,
    Found(Candidate),
    Open(Handle),
    /// It holds nothing of the device. While a removed DX12 device is held, nobody in the process can
    /// open that GPU again.
    Failed(Error),
}

impl Device {
    /// It opens nothing yet.
    pub fn new(origin: Origin, name: Option<String>, options: Options) -> Self {
        Self { name, origin, options, here: PerProcess::new() }
    }

    pub fn of_host(of_host: wgpu::Device, queue: wgpu::Queue, options: Options) -> Self {
        let device = Self::new(Origin::Host, None, options);
        *lock(&device.here().state) = State::Found(Candidate::of_host(of_host, queue));
        device
    }

    fn here(&self) -> &Here {
        self.here.get_or_make(|| {
            // The host's device is put in at once, so only a child of that process finds none.
            let state = if self.origin == Origin::Host {
                State::Failed(Error::Forked)
            } else {
                State::Unsought
            };
            Here { state: Mutex::new(state), lent: OnceLock::new() }
        })
    }

    /// The state, once the adapter has been looked for.
    fn sought(&self) -> MutexGuard<'_, State> {
        let mut state = lock(&self.here().state);
        if let State::Unsought = *state {
            *state = Candidate::find(self.name.as_deref()).map_or_else(State::Failed, State::Found);
        }
        state
    }

    #[cfg(target_family = "wasm")]
    pub async fn open_ahead(&self) {
        if self.origin != Origin::Host {
            let opened = crate::gpu::device::open(self.name.as_deref(), self.options).await;
            *lock(&self.here().state) = opened.map_or_else(State::Failed, State::Open);
        }
    }

    /// Fails now if the builder named an adapter that is not there.
    pub fn check_name(&self) -> Result<()> {
        if self.origin == Origin::Named
            && let State::Failed(error) = &*self.sought()
            && *error != Error::Forked
        {
            return Err(error.clone());
        }
        Ok(())
    }

    pub fn has_failed(&self) -> bool {
        matches!(*lock(&self.here().state), State::Failed(_))
    }

    pub fn gpu(&self) -> Result<Handle> {
        let mut state = self.sought();
        if let State::Found(candidate) = &*state {
            *state = candidate.open(self.options).map_or_else(State::Failed, State::Open);
        }
        match &*state {
            State::Open(gpu) => Ok(gpu.clone()),
            State::Failed(error) => Err(error.clone()),
            State::Unsought | State::Found(_) => unreachable!("it was sought and opened above"),
        }
    }

    /// `None`, with no device opened, for a software adapter that the builder did not choose.
    pub fn gpu_if_worthwhile(&self) -> Result<Option<Handle>> {
        let is_software = match &*self.sought() {
            State::Found(candidate) => candidate.is_software(),
            State::Open(gpu) => gpu.is_software,
            _ => false,
        };
        if is_software && self.origin == Origin::Best { Ok(None) } else { self.gpu().map(Some) }
    }

    /// The device, for as long as the multiplier lives.
    pub fn lend(&self) -> Result<&Gpu> {
        let gpu = self.gpu()?;
        gpu.share();
        Ok(self.here().lent.get_or_init(|| gpu))
    }

    /// Lets the device go, and makes `fault` the answer to every later request for it.
    pub fn retire(&self, fault: Error) {
        let mut state = lock(&self.here().state);
        if let State::Open(gpu) = &*state {
            gpu.trim();
            *state = State::Failed(fault);
        }
    }

    /// The device, even if it has been retired since the first such call.
    #[cfg(test)]
    pub fn opened(&self) -> &Gpu {
        self.here().lent.get_or_init(|| self.gpu().unwrap())
    }

    #[cfg(test)]
    pub fn was_sought(&self) -> bool {
        !matches!(*lock(&self.here().state), State::Unsought)
    }
}
