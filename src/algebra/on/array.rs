//! The coefficients that a handle of a polynomial stands for: on the host, or yet to be made by a device.

use std::sync::{Arc, OnceLock};

use crate::arith::field::Value;
use crate::engine::product::Prepared;
use crate::engine::{DeviceSpectra, HostSpectra};
use crate::host::{self, Cache, Pool, Scratch};
use crate::recipe::{Polynomials, View};
use crate::types::Result;
use crate::verify::Element;

/// A handle of one polynomial, or of a batch. Its array is freed with the last of its handles.
pub type Poly<R> = Polynomials<Arc<Array<R>>>;

pub struct Array<R> {
    pub(super) len: usize,
    /// `None` if a script makes them.
    pub(super) on_host: Option<Values<R>>,
    /// Those, once that script has run.
    pub(super) from_device: OnceLock<Values<R>>,
    /// Its number in that script.
    pub(super) number: usize,
    /// Set if its transforms are worth keeping.
    pub(super) spectra: OnceLock<Box<KeptSpectra>>,
    /// Set if it outlives a call. A device then keeps it too.
    pub(super) resident: Option<Box<Lasting<R>>>,
}

/// Some views of one array as second factors, each with its count and that bound.
type WideFactors = Cache<Arc<((View, usize, u64), Vec<Prepared>)>>;

pub(super) struct KeptSpectra {
    pub of_words: HostSpectra,
    pub wide: WideFactors,
}

impl KeptSpectra {
    pub fn new(pool: Pool) -> Box<Self> {
        Box::new(Self { of_words: HostSpectra::new(pool), wide: Cache::new(usize::MAX) })
    }
}

pub enum Values<R> {
    /// That one of the call's operands.
    Given(usize),
    Owned(Vec<R>),
    Pooled(Scratch<'static>),
}

pub(super) struct Lasting<R> {
    pub on_device: DeviceSpectra,
    /// Its value at the check's point of each degree.
    pub values_at_points: Cache<Element<R>>,
    /// The [factor](crate::arith::field::PrimeField::factor) of each coefficient.
    pub factors: OnceLock<Vec<R>>,
}

impl<R: Value> Values<R> {
    /// Of unspecified content. Short ones are not worth the pool's lock.
    pub fn room(pool: &Pool, len: usize) -> Result<Self> {
        const LEAST_POOLED: usize = 1 << 10;
        match len.saturating_mul(R::WORDS) {
            ..LEAST_POOLED => host::zeroed(len).map(Self::Owned),
            words => pool.take_owned(words).map(Self::Pooled),
        }
    }

    /// `None` for an operand, which is the caller's.
    pub fn to_mut(&mut self) -> Option<&mut [R]> {
        match self {
            Self::Given(_) => None,
            Self::Owned(values) => Some(values),
            Self::Pooled(words) => Some(bytemuck::cast_slice_mut(words)),
        }
    }
}

impl<R: Value> Array<R> {
    pub(super) fn new(len: usize, on_host: Option<Values<R>>) -> Self {
        Self {
            len,
            on_host,
            from_device: OnceLock::new(),
            number: 0,
            spectra: OnceLock::new(),
            resident: None,
        }
    }

    /// `None` while only a script stands for them.
    #[inline]
    pub(super) fn values(&self) -> Option<&Values<R>> {
        self.on_host.as_ref().or_else(|| self.from_device.get())
    }

    /// One polynomial.
    pub fn own(values: Vec<R>) -> Poly<R> {
        let len = values.len();
        Poly::dense(Arc::new(Self::new(len, Some(Values::Owned(values)))), 1, len)
    }

    /// A batch, which `fill` must write all of.
    pub fn filled(
        pool: &Pool,
        count: usize,
        len: usize,
        fill: impl FnOnce(&mut [R]) -> Result<()>,
    ) -> Result<Poly<R>> {
        let mut values = Values::room(pool, count.saturating_mul(len))?;
        fill(values.to_mut().unwrap_or_default())?;
        Ok(Poly::dense(Arc::new(Self::new(count * len, Some(values))), count, len))
    }

    /// After a fault, since what a device has kept of it may be the cause.
    pub fn leave_devices(&self) {
        self.resident.iter().for_each(|resident| resident.on_device.clear());
    }

    /// One polynomial that many calls will use.
    pub fn lasting(values: Vec<R>) -> Poly<R> {
        let len = values.len();
        let resident = Lasting {
            on_device: DeviceSpectra::new(),
            values_at_points: Cache::new(usize::MAX),
            factors: OnceLock::new(),
        };
        let array = Self {
            spectra: KeptSpectra::new(Pool::new(0)).into(),
            resident: Some(Box::new(resident)),
            ..Self::new(len, Some(Values::Owned(values)))
        };
        Poly::dense(Arc::new(array), 1, len)
    }
}
