//! The context that products run in, and the one-call functions.

use std::fmt;
use std::sync::Arc;

use once_cell::race::OnceBox;

use super::{Builder, Plan, Transform};
use crate::engine::product::{Request, WordPlan};
use crate::engine::{Engine, Waiting, Work};
use crate::host::{self, Cache};
use crate::numbers::{self, Cuts};
use crate::recipe::Problem;
use crate::types::number::{self, Coefficient, Coefficients, Number, Output};
use crate::types::{Backend, Error, Field, Reason, Result, Ring, Shape, Tuning};

/// The exact product of two polynomials over the integers: `c[k] = Σ a[i]·b[k - i]`.
///
/// `a[i]` belongs to xⁱ. `i32` and `i64` give `i128`; `u32` and `u64` give `u128`. The product has
/// `a.len() + b.len() - 1` coefficients, or none if an operand is empty, and takes O(n log n) time.
///
/// It runs on [`Backend::Auto`], in a context that all such calls share. Use a [`Multiplier`] to choose.
///
/// ```
/// // (x² + x + 1)(x² - 3)
/// assert_eq!(polymul::gpu_multiply(&[1, 1, 1], &[-3, 0, 1])?, [-3, -3, -2, 1, 1]);
/// # Ok::<(), polymul::Error>(())
/// ```
///
/// # Errors
/// [`Error::Overflow`] if a coefficient does not fit, [`Error::TooLong`] past
/// [`MAX_LEN`](crate::MAX_LEN), [`Error::OutOfMemory`], and those of [`Builder::build`] for the
/// environment's settings.
pub fn gpu_multiply<T: Coefficient>(
    a: &[T],
    b: &(impl Coefficients<T> + ?Sized),
) -> Result<Vec<T::Exact>> {
    multiply_slices(shared()?, Ring::integers(), [a, b.as_ref()])
}

/// [`gpu_multiply`] modulo any `modulus` from 1 up, prime or not.
///
/// The operands need not be reduced. The result is in `0..modulus`.
///
/// ```
/// assert_eq!(polymul::gpu_multiply_mod(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);
/// # Ok::<(), polymul::Error>(())
/// ```
///
/// # Errors
/// [`Error::ZeroModulus`], and those of [`gpu_multiply`] but for overflow.
pub fn gpu_multiply_mod(a: &[u32], b: &[u32], modulus: u32) -> Result<Vec<u32>> {
    multiply_slices(shared()?, Ring::modulo(modulus), [a, b])
}

/// A linear product for a caller with no plan.
fn multiply_slices<T: Coefficient, Out: Output>(
    multiplier: &Multiplier,
    ring: Ring<T, Out>,
    operands: [&[T]; 2],
) -> Result<Vec<Out>> {
    let (target, operands) = (ring.target()?, operands.map(number::input));
    let problem = Problem::linear(operands[0].len(), operands[1].len()).checked()?;
    let plan = WordPlan::new(problem, operands[0].format, target);
    let recent = plan.among(&multiplier.0.plans);

    let mut out = host::zeroed(problem.out_len())?;
    let work = &mut Work::Product(
        Request::new(recent.as_deref().unwrap_or(&plan), operands).into_own_memory(),
    );
    multiplier.engine().perform(work, Waiting::Blocking, number::words_mut(&mut out)).wait()?;
    Ok(out)
}

fn shared() -> Result<&'static Multiplier> {
    // It has no lock that a fork could leave held.
    static SHARED: OnceBox<Result<Multiplier>> = OnceBox::new();
    SHARED.get_or_init(|| Box::new(Multiplier::builder().build())).as_ref().map_err(Error::clone)
}

/// A backend with its device, threads, pipelines, tables and buffers.
///
/// Make one and share it: it is `Send + Sync`, and a clone is a handle to the same context. All of it
/// is freed when the last handle, [`Plan`] and [`Transform`] is dropped.
///
/// ```
/// use polymul::{Backend, Multiplier};
///
/// let multiplier = Multiplier::builder().backend(Backend::Cpu).threads(1).build()?;
/// assert_eq!(multiplier.multiply(&[1_i64 << 62], &[4])?, [1 << 64]);
/// # Ok::<(), polymul::Error>(())
/// ```
#[derive(Clone)]
pub struct Multiplier(pub(super) Arc<Context>);

pub(super) struct Context {
    engine: Engine,
    pub cuts: Cuts,
    /// Those of the latest calls that take no plan, which mostly repeat a few lengths.
    plans: Cache<Arc<WordPlan>>,
}

impl Multiplier {
    pub(crate) fn new(engine: Engine) -> Result<Self> {
        const KEPT: usize = 4;
        engine.placer.check_device()?;
        Ok(Self(Arc::new(Context { engine, cuts: Cuts::new(KEPT), plans: Cache::new(KEPT) })))
    }

    #[inline]
    pub(crate) fn engine(&self) -> &Engine {
        &self.0.engine
    }

    /// The default options, to change and then [`build`](Builder::build).
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// [`gpu_multiply`] in this context.
    ///
    /// # Errors
    /// As [`gpu_multiply`], and on [`Backend::Gpu`] the device's faults.
    pub fn multiply<T: Coefficient>(
        &self,
        a: &[T],
        b: &(impl Coefficients<T> + ?Sized),
    ) -> Result<Vec<T::Exact>> {
        multiply_slices(self, Ring::integers(), [a, b.as_ref()])
    }

    /// [`gpu_multiply_mod`] in this context.
    ///
    /// # Errors
    /// As [`gpu_multiply_mod`], and on [`Backend::Gpu`] the device's faults.
    pub fn multiply_mod(&self, a: &[u32], b: &[u32], modulus: u32) -> Result<Vec<u32>> {
        multiply_slices(self, Ring::modulo(modulus), [a, b])
    }

    /// The product of two big integers, each given as limbs with the least significant first.
    ///
    /// It has `a.len() + b.len()` limbs, zeros at the top included.
    ///
    /// ```
    /// let multiplier = polymul::Multiplier::builder().build()?;
    /// assert_eq!(multiplier.multiply_limbs(&[u64::MAX], &[2, 1])?, [u64::MAX - 1, 0, 1]);
    /// # Ok::<(), polymul::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::TooLarge`] past [`MAX_BITS`](crate::MAX_BITS), [`Error::OutOfMemory`], and on
    /// [`Backend::Gpu`] the device's faults.
    pub fn multiply_limbs(&self, a: &[u64], b: &[u64]) -> Result<Vec<u64>> {
        numbers::multiply_limbs(self.engine(), &self.0.cuts, a, b)
    }

    /// A reusable product of `shape` in `ring`.
    ///
    /// # Errors
    /// [`Error::ZeroModulus`], [`Error::NegativeModulus`], [`Error::TooLong`], [`Error::MatricesTooLarge`], and
    /// [`Error::InvalidShape`] for a ring of length 0, a window outside the product, or matrices of floats.
    pub fn plan<T: Number, Out: Number>(
        &self,
        ring: Ring<T, Out>,
        shape: Shape,
    ) -> Result<Plan<T, Out>> {
        Plan::new(self.clone(), ring, &shape)
    }

    /// The number-theoretic transform over `field`, at its root and of its length.
    pub fn transform(&self, field: Field) -> Transform {
        Transform::new(self.clone(), field)
    }

    /// Where a call with a result of `len` coefficients would run now, and why.
    ///
    /// Where [`Backend::Auto`] weighs the work, this is for equal operands modulo one prime.
    ///
    /// # Errors
    /// [`Error::AdapterNotFound`], and on [`Backend::Gpu`] an earlier fault that disabled the device.
    pub fn placement(&self, len: usize) -> Result<(Backend, Reason)> {
        self.engine()
            .place_typical(len)
            .map(|attempt| (attempt.report.backend, attempt.report.reason))
    }

    /// The device and queue that shaders run on, opened now if need be, even on a software adapter.
    ///
    /// Buffers for [`Plan::record`] belong to this device, and it names its adapter. After this call
    /// the multiplier holds the device until it is dropped, even if the device fails.
    ///
    /// # Errors
    /// [`Error::CpuBackend`], and those of [`Builder::build`] on [`Backend::Gpu`].
    pub fn device(&self) -> Result<(&wgpu::Device, &wgpu::Queue)> {
        let placer = &self.engine().placer;
        placer.gpu().and_then(|_| placer.device.lend()).map(|gpu| (&gpu.device, &gpu.queue))
    }

    /// The tuning that the shaders now use. It is [`Tuning::Amd`] if the device lacks what the one
    /// asked for needs, or has failed to compile it.
    ///
    /// # Errors
    /// As [`device`](Self::device).
    pub fn tuning(&self) -> Result<Tuning> {
        self.engine().placer.gpu().map(|gpu| gpu.pipelines.tuning())
    }

    /// The workgroup memory that the kernels take. [`Builder::tile_bytes`] chooses it.
    ///
    /// # Errors
    /// As [`device`](Self::device).
    pub fn tile_bytes(&self) -> Result<usize> {
        self.engine().placer.gpu().map(|gpu| gpu.geometry.tile.with(gpu.pipelines.tuning()).bytes())
    }
}

impl fmt::Debug for Multiplier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let backend = self.engine().placer.policy.backend;
        f.debug_struct("Multiplier").field("backend", &backend).finish_non_exhaustive()
    }
}
