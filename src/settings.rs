//! The options of a [`Multiplier`], and the environment variables behind them.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::Multiplier;
use crate::engine::Engine;
use crate::error::{Error, Result};

/// Where products run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU for work large enough to pay for the transfer, and otherwise the CPU.
    ///
    /// If the device fails, the call logs one warning and finishes on the CPU, as do all later ones.
    #[default]
    Auto,
    /// Always the shaders, at every size and on any adapter, software ones too; or else an error.
    Gpu,
    /// The CPU. It never touches wgpu.
    Cpu,
}

impl FromStr for Backend {
    type Err = Error;

    /// Reads `auto`, `gpu` or `cpu`, in any case.
    fn from_str(name: &str) -> Result<Self> {
        let found = [Self::Auto, Self::Gpu, Self::Cpu]
            .into_iter()
            .find(|b| name.eq_ignore_ascii_case(&b.to_string()));
        found.ok_or_else(|| Error::InvalidSetting {
            name: "the backend",
            value: name.to_owned(),
            expected: BACKENDS,
        })
    }
}

const BACKENDS: &str = "auto, gpu or cpu";

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
        })
    }
}

/// How results are checked before they are returned. Results left on the device never are.
///
/// A failed check is [`Error::Mismatch`], except that [`Backend::Auto`] recomputes a GPU's result on
/// the CPU.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verify {
    /// No check.
    Off,
    /// A random test, in linear time, of every result from a GPU. A wrong result passes it with a
    /// chance below 2⁻³², whatever the modulus.
    #[default]
    Quick,
    /// Also recomputes every product, on either backend, with the complex [`fft`](crate::fft), and
    /// every GPU transform on the CPU. That takes many times as long as the product.
    Full,
}

/// Options for a [`Multiplier`], from [`Multiplier::builder`].
///
/// An option that is set here wins over its environment variable.
#[derive(Debug, Clone)]
#[must_use]
pub struct Builder {
    pub(crate) backend: Option<Backend>,
    pub(crate) threads: Option<usize>,
    pub(crate) verify: Verify,
    pub(crate) adapter: Option<String>,
    pub(crate) device: Option<(wgpu::Device, wgpu::Queue)>,
    pub(crate) gpu_threshold: Option<usize>,
    pub(crate) cache_budget: usize,
    pub(crate) timeout: Duration,
    pub(crate) profile: bool,
}

impl Builder {
    pub(crate) fn new() -> Self {
        Self {
            backend: None,
            threads: None,
            verify: Verify::default(),
            adapter: None,
            device: None,
            gpu_threshold: None,
            cache_budget: 1 << 30,
            timeout: Duration::from_secs(60),
            profile: false,
        }
    }

    /// Where products run. The default is `POLYMUL_BACKEND`, or else [`Backend::Auto`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// The most threads for work on the CPU; 1 keeps it all on the calling thread.
    ///
    /// The default, and 0, mean one for each core, or the caller's own rayon pool if it calls from one.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: (threads > 0).then_some(threads), ..self }
    }

    /// How results are checked. The default is [`Verify::Quick`].
    pub fn verify(self, verify: Verify) -> Self {
        Self { verify, ..self }
    }

    /// Takes the first of [`adapters`](crate::adapters) whose name contains `name`, in any case. The
    /// default is `WGPU_ADAPTER_NAME`. [`Backend::Auto`] uses an adapter named here even if it is a
    /// software one.
    pub fn adapter(self, name: impl Into<String>) -> Self {
        Self { adapter: Some(name.into()), ..self }
    }

    /// Uses the host's own device, with the limits and features that it has, in place of an adapter.
    ///
    /// Its callbacks are left alone. [`Backend::Auto`] uses it even if it is a software one.
    pub fn device(self, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self { device: Some((device, queue)), ..self }
    }

    /// The number of result coefficients in a call from which [`Backend::Auto`] takes the GPU.
    ///
    /// The default is `POLYMUL_GPU_THRESHOLD`, or else 1,000,000. That is an estimate: `polymul bench`
    /// measures the right value for a machine.
    pub fn gpu_threshold(self, coefficients: usize) -> Self {
        Self { gpu_threshold: Some(coefficients), ..self }
    }

    /// The most bytes of tables and idle buffers to keep between calls, on the host and again on the
    /// device. The default is 1 GiB. A call whose buffers pass about half of it allocates them anew.
    pub fn cache_budget(self, bytes: usize) -> Self {
        Self { cache_budget: bytes, ..self }
    }

    /// How long to wait for each submission to the GPU. The default is a minute.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Whether to time kernels for [`Report::kernel_time`](crate::Report::kernel_time). Off by default.
    pub fn profile(self, profile: bool) -> Self {
        Self { profile, ..self }
    }

    /// Makes the multiplier. [`Backend::Gpu`] opens its device now, and [`Backend::Auto`] when it
    /// first has large work.
    ///
    /// # Errors
    /// [`Error::InvalidSetting`] for an environment variable that cannot be read, and
    /// [`Error::AdapterNotFound`] for a name that matches nothing. With [`Backend::Gpu`] also
    /// [`Error::NoAdapter`], [`Error::DeviceLimit`] and the device's faults.
    pub fn build(self) -> Result<Multiplier> {
        Engine::new(self).map(Multiplier::new)
    }

    pub(crate) fn chosen_backend(&self) -> Result<Backend> {
        self.backend
            .map_or_else(|| Ok(variable("POLYMUL_BACKEND", BACKENDS)?.unwrap_or_default()), Ok)
    }

    pub(crate) fn chosen_threshold(&self) -> Result<usize> {
        let from_environment =
            || variable("POLYMUL_GPU_THRESHOLD", "a whole number of coefficients");
        self.gpu_threshold.map_or_else(|| Ok(from_environment()?.unwrap_or(1_000_000)), Ok)
    }

    pub(crate) fn chosen_adapter(&self) -> Result<Option<String>> {
        self.adapter
            .clone()
            .map_or_else(|| variable("WGPU_ADAPTER_NAME", "a name"), |name| Ok(Some(name)))
    }
}

/// An environment variable. An empty one counts as unset.
fn variable<T: FromStr>(name: &'static str, expected: &'static str) -> Result<Option<T>> {
    let value = std::env::var_os(name).unwrap_or_default().to_string_lossy().trim().to_owned();
    if value.is_empty() {
        return Ok(None);
    }
    value.parse().map(Some).map_err(|_| Error::InvalidSetting { name, value, expected })
}
