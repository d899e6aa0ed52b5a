//! The options of a [`Multiplier`], and the environment variables behind them.

use std::str::FromStr;
use std::time::Duration;

use super::Multiplier;
use crate::engine::{Engine, Options};
use crate::host::Threads;
use crate::placement::{Device, Origin, Placer, Policy};
use crate::types::{BACKENDS, Backend, Error, Result, TUNINGS, Tuning, Verify};

/// Options for a [`Multiplier`], from [`Multiplier::builder`].
///
/// An option that is set here wins over its environment variable.
#[derive(Debug, Clone)]
#[must_use]
pub struct Builder {
    backend: Option<Backend>,
    threads: Option<usize>,
    verify: Verify,
    adapter: Option<String>,
    device: Option<(wgpu::Device, wgpu::Queue)>,
    gpu_threshold: Option<usize>,
    cache_budget: usize,
    timeout: Duration,
    single_use: bool,
    profile: bool,
    tuning: Option<Tuning>,
    tile_bytes: Option<usize>,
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
            single_use: false,
            profile: false,
            tuning: None,
            tile_bytes: None,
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
    /// default is `WGPU_ADAPTER_NAME`. [`Backend::Auto`] uses an adapter named in either way even if it is a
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
    /// The default is `POLYMUL_GPU_THRESHOLD`. With neither, `Auto` weighs each call's work, and learns
    /// from its own times which backend is faster. `polymul bench` measures a value for a machine.
    pub fn gpu_threshold(self, coefficients: usize) -> Self {
        Self { gpu_threshold: Some(coefficients), ..self }
    }

    /// Says that the multiplier will make only one large call. [`Backend::Auto`] then takes the GPU only
    /// if that call also pays for opening it and compiling its shaders. Off by default.
    pub fn single_use(self, single_use: bool) -> Self {
        Self { single_use, ..self }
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

    /// How the shaders are adapted to the device. The default is `POLYMUL_TUNING`, or else the one for
    /// the device's vendor. [`Multiplier::tuning`] says which is in use.
    pub fn tuning(self, tuning: Tuning) -> Self {
        Self { tuning: Some(tuning), ..self }
    }

    /// The most workgroup memory that a kernel takes, from 2048 bytes up to the device's limit. Results never
    /// depend on it.
    ///
    /// A smaller tile lets a GPU run more workgroups at once, but a long transform then takes more passes.
    /// `polymul bench --all` times each size. The default is `POLYMUL_TILE_BYTES`, or else the
    /// [tuning](Self::tuning)'s: 16 KiB on hardware. The kernels use a power of two, of at most 32 KiB, which
    /// [`Multiplier::tile_bytes`] gives. A size past the device's limit is an [`Error::DeviceLimit`].
    pub fn tile_bytes(self, bytes: usize) -> Self {
        Self { tile_bytes: Some(bytes), ..self }
    }

    /// Makes the multiplier. [`Backend::Gpu`] opens its device now, and [`Backend::Auto`] when it
    /// first has large work.
    ///
    /// # Errors
    /// [`Error::InvalidSetting`] for an environment variable that cannot be read or too small a tile, and
    /// [`Error::AdapterNotFound`] for a name that matches nothing. With [`Backend::Gpu`] also
    /// [`Error::NoAdapter`], [`Error::DeviceLimit`], the device's faults, and in a browser
    /// [`Error::WouldBlock`].
    pub fn build(self) -> Result<Multiplier> {
        Multiplier::new(self.engine()?)
    }

    /// [`build`](Self::build) for a browser, where only a future can open a device.
    ///
    /// There [`Backend::Auto`] too opens its device now, and products reach the GPU only through
    /// [`Plan::multiply_async`](crate::Plan::multiply_async). Elsewhere it does just what `build` does.
    ///
    /// ```
    /// use polymul::{Multiplier, Ring, Shape};
    ///
    /// # pollster::block_on(async {
    /// let multiplier = Multiplier::builder().build_async().await?;
    /// let mut out = [0; 3];
    /// let plan = multiplier.plan(Ring::modulo(7_u32), Shape::linear(2, 2))?;
    /// plan.multiply_async(&[1, 2], &[3, 4], &mut out).await?;
    /// assert_eq!(out, [3, 3, 1]);
    /// # Ok::<(), polymul::Error>(()) }).unwrap();
    /// ```
    ///
    /// # Errors
    /// As [`build`](Self::build), but never [`Error::WouldBlock`].
    pub async fn build_async(self) -> Result<Multiplier> {
        let engine = self.engine()?;
        // The call that first needs a browser's device could not wait for it to open.
        #[cfg(target_family = "wasm")]
        if engine.placer.policy.backend != Backend::Cpu {
            engine.placer.device.open_ahead().await;
        }
        Multiplier::new(engine)
    }

    fn checked_tile_bytes(&self) -> Result<Option<usize>> {
        const VARIABLE: &str = "POLYMUL_TILE_BYTES";
        const SIZES: &str = "a number of bytes from 2048 up";
        match or_variable(self.tile_bytes, VARIABLE, SIZES)? {
            Some(bytes @ ..2048) => {
                let name = if self.tile_bytes.is_some() { "the tile" } else { VARIABLE };
                Err(Error::InvalidSetting { name, value: bytes.to_string(), expected: SIZES })
            }
            bytes => Ok(bytes),
        }
    }

    /// It opens no device.
    pub(crate) fn engine(self) -> Result<Engine> {
        const THRESHOLDS: &str = "a whole number of coefficients";
        let policy = Policy {
            backend: or_variable(self.backend, "POLYMUL_BACKEND", BACKENDS)?.unwrap_or_default(),
            gpu_threshold: or_variable(self.gpu_threshold, "POLYMUL_GPU_THRESHOLD", THRESHOLDS)?,
            single_use: self.single_use,
            // The full check takes far longer than either backend, and would hide their difference.
            learns: self.verify != Verify::Full,
        };
        let tuning = or_variable(self.tuning, "POLYMUL_TUNING", TUNINGS)?;
        let tile_bytes = self.checked_tile_bytes()?;
        let Self { cache_budget: budget, timeout, profile, .. } = self;
        let options = Options { budget, timeout, profile, tuning, tile_bytes };
        let origin = if self.adapter.is_some() { Origin::Named } else { Origin::Best };
        let name = or_variable(self.adapter, "WGPU_ADAPTER_NAME", "a name")?;
        let device = match self.device {
            Some((device, queue)) => Device::of_host(device, queue, options),
            None => Device::new(origin, name, options),
        };
        let placer = Placer::new(policy, device);
        Ok(Engine::new(placer, Threads::new(self.threads), self.verify, budget))
    }
}

/// The builder's `option`, or else an environment variable. An empty one counts as unset.
fn or_variable<T: FromStr>(
    option: Option<T>,
    name: &'static str,
    expected: &'static str,
) -> Result<Option<T>> {
    if option.is_some() {
        return Ok(option);
    }
    let value = std::env::var_os(name).unwrap_or_default().to_string_lossy().trim().to_owned();
    if value.is_empty() {
        return Ok(None);
    }
    value.parse().map(Some).map_err(|_| Error::InvalidSetting { name, value, expected })
}
