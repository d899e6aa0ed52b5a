//! The life of a multiplier's device: found and opened on first use, and let go after a fault.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock};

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
    /// It is never held for long, so that a call may look at it during a set-up.
    state: Mutex<State>,
    /// Held while the adapter is sought or the device is opened.
    advancing: Mutex<()>,
    set_ups: SetUps,
    /// Set once the caller holds references to it, which must outlive any fault.
    lent: OnceLock<Handle>,
}

#[derive(Clone)]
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
            let (advancing, set_ups, lent) = Default::default();
            Here { state: Mutex::new(state), advancing, set_ups, lent }
        })
    }

    fn state(&self) -> State {
        lock(&self.here().state).clone()
    }

    /// The state, after it has been replaced by any that `step` gives.
    fn advance(&self, step: impl FnOnce(State) -> Option<State>) -> State {
        let _alone = lock(&self.here().advancing);
        if let Some(next) = step(self.state()) {
            *lock(&self.here().state) = next;
        }
        self.state()
    }

    /// The state, once the adapter has been looked for.
    fn sought(&self) -> State {
        let find =
            || Candidate::find(self.name.as_deref()).map_or_else(State::Failed, State::Found);
        self.advance(|state| matches!(state, State::Unsought).then(find))
    }

    pub(super) fn seek(&self) {
        self.sought();
    }

    pub(super) fn set_ups(&self) -> &SetUps {
        &self.here().set_ups
    }

    /// Whether [`Self::gpu_if_worthwhile`] would wait for a driver. A browser's device is opened ahead, or never.
    pub(super) fn needs_opening(&self) -> bool {
        let state = self.state();
        let is_closed = matches!(state, State::Unsought | State::Found(_));
        is_closed && self.is_worthwhile(&state) && !cfg!(target_family = "wasm")
    }

    /// Whether another thread may compile for it. GL has one context, and wgpu panics in a thread that has waited
    /// six seconds for that. So a host that draws with GL gets no such neighbour.
    pub(super) fn suits_the_background(&self) -> bool {
        let backend = match self.state() {
            State::Found(candidate) => candidate.info().backend,
            State::Open(gpu) => gpu.device.adapter_info().backend,
            State::Unsought | State::Failed(_) => return true,
        };
        backend != wgpu::Backend::Gl
            || self.origin != Origin::Host && self.here().lent.get().is_none()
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
            && let State::Failed(error) = self.sought()
            && error != Error::Forked
        {
            return Err(error);
        }
        Ok(())
    }

    pub fn has_failed(&self) -> bool {
        matches!(*lock(&self.here().state), State::Failed(_))
    }

    pub fn gpu(&self) -> Result<Handle> {
        self.seek();
        let open = |state| match state {
            State::Found(it) => Some(it.open(self.options).map_or_else(State::Failed, State::Open)),
            _ => None,
        };
        match self.advance(open) {
            State::Open(gpu) => Ok(gpu),
            State::Failed(error) => Err(error),
            State::Unsought | State::Found(_) => unreachable!("it was sought and opened above"),
        }
    }

    /// `None`, with no device opened, for a software adapter that nobody named.
    pub fn gpu_if_worthwhile(&self) -> Result<Option<Handle>> {
        self.is_worthwhile(&self.sought()).then(|| self.gpu()).transpose()
    }

    fn is_worthwhile(&self, state: &State) -> bool {
        let is_software = match state {
            State::Found(candidate) => candidate.info().device_type == wgpu::DeviceType::Cpu,
            State::Open(gpu) => gpu.is_software,
            _ => false,
        };
        !is_software || self.origin != Origin::Best || self.name.is_some()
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

/// How often a set-up of one device has begun or ended. One runs at a time, so this is odd while it does.
#[derive(Default)]
pub struct SetUps(AtomicU64);

/// A time between two set-ups.
#[derive(Clone, Copy, PartialEq)]
pub struct Lull(u64);

impl SetUps {
    /// `None` while one runs.
    pub fn lull(&self) -> Option<Lull> {
        Some(Lull(self.0.load(SeqCst))).filter(|lull| lull.0.is_multiple_of(2))
    }

    /// Says whether it has begun one, which it does not while another runs.
    pub fn begin(&self) -> bool {
        let begin = |Lull(count)| self.0.compare_exchange(count, count + 1, SeqCst, SeqCst).is_ok();
        self.lull().is_some_and(begin)
    }

    pub fn end(&self) {
        self.0.fetch_add(1, SeqCst);
    }
}
