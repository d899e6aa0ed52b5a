//! The coefficients that a handle stands for, and what the calls modulo one prime share.

use std::sync::{Arc, OnceLock};

use super::wide::{WideFactors, WidePlans};
use crate::algebra::rows::Rows;
use crate::arith::basis::Basis;
use crate::arith::field::{Field, Value};
use crate::arith::words::{Format, Target};
use crate::engine::product::WordPlan;
use crate::engine::script::Programs;
use crate::engine::{DeviceSpectra, Engine, HostSpectra};
use crate::host::{self, Cache, Pool, Scratch};
use crate::recipe::{Polynomials, Problem, Selection};
use crate::types::{Error, Result};
use crate::verify::{Element, Point, Powers, extension_degree};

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
    pub(super) spectra: OnceLock<Box<Spectra>>,
    /// Set if it outlives a call. A device then keeps it too.
    pub(super) resident: Option<Box<Resident<R>>>,
}

pub(super) struct Spectra {
    pub of_words: HostSpectra,
    pub wide: WideFactors,
}

impl Spectra {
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

pub(super) struct Resident<R> {
    pub on_device: DeviceSpectra,
    /// Its value at the check's point of each degree.
    pub values_at_points: Cache<Element<R>>,
    /// The [`Field::factor`] of each coefficient.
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
        let resident = Resident {
            on_device: DeviceSpectra::new(),
            values_at_points: Cache::new(usize::MAX),
            factors: OnceLock::new(),
        };
        let array = Self {
            spectra: Spectra::new(Pool::new(0)).into(),
            resident: Some(Box::new(resident)),
            ..Self::new(len, Some(Values::Owned(values)))
        };
        Poly::dense(Arc::new(array), 1, len)
    }
}

/// What the calls modulo one prime share.
pub struct Kept<R: Value> {
    pub rows: Rows<R>,
    /// How many primes a product takes, about.
    pub(super) primes: usize,
    /// Each by the whole product that it is for, and what it selects of that.
    pub(super) plans: Cache<Arc<((Problem, Selection), WordPlan)>>,
    pub(super) wide: WidePlans,
    pub(super) programs: Programs,
    /// Each with its name.
    pub(super) tables: Cache<(&'static str, Poly<R>)>,
    /// At one point of each degree: for the host's coefficients, and for the device's, whose words it pads.
    powers: Cache<[Arc<Powers<R>>; 2]>,
}

impl<R: Value> Kept<R> {
    pub fn new(engine: &Engine, prime: R) -> Result<Self> {
        /// A call takes a few plans for each halving of its size.
        const PLANS: usize = 128;
        const TYPICAL_TERMS: u64 = 1 << 10;
        let field = R::Field::new(prime).ok_or_else(|| {
            let (modulus, decimal) = prime.for_an_error(u64::MAX);
            Error::NotAField { modulus, decimal }
        })?;
        let target = Target::Modular { modulus: prime.low().into(), words: R::WORDS };
        Ok(Self {
            rows: Rows::new(field, engine.cpu.host.isa),
            primes: match R::WORDS {
                ..=2 => Basis::count_for_residues(target, TYPICAL_TERMS),
                _ => prime.bits() as usize / 15 + 2,
            },
            wide: WidePlans::new(PLANS),
            plans: Cache::new(PLANS).with_entries(PLANS),
            programs: Programs::new(),
            tables: Cache::new(engine.table_budget),
            powers: Cache::new(usize::MAX),
        })
    }

    /// Those of a point at which a polynomial of `len` terms is unlikely to vanish.
    pub fn powers(&self, len: usize) -> Result<[Arc<Powers<R>>; 2]> {
        let field = self.rows.field;
        let degree = extension_degree(field.prime(), len);
        let make = || {
            let point = Arc::new(Point::random(field, degree));
            let of =
                |words| Powers::new(point.clone(), Format { words, signed: false }).map(Arc::new);
            Ok(([of(R::WORDS)?, of(R::WORDS.next_power_of_two())?], 0))
        };
        self.powers.get_or_make(|known| known[0].point.degree() == degree, make)
    }
}
