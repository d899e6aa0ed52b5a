#![doc = include_str!("../README.md")]
#![warn(missing_docs, missing_debug_implementations, clippy::undocumented_unsafe_blocks)]

mod limbs;
mod reduction;

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ark_ff::PrimeField;
use ark_poly::EvaluationDomain;
pub use polymul;
use polymul::{Error, Multiplier, Residue, Transform};

use limbs::{canonical, in_its_width, multiples, multiples_mut, of_multiples};
pub use reduction::Reduction;

/// The transforms that an accelerator keeps. A proof takes one.
const KEPT: usize = 4;

/// A field, a length, and the bytes of a root and of a shift.
type Key = (TypeId, usize, Vec<u8>);

/// Transforms and products in any [`PrimeField`] of up to 768 bits, run by a [`Multiplier`]. A clone shares it, and what
/// has been prepared.
///
/// # Errors
/// Those of [`Transform::forward`]. Data must be exactly as long as its domain.
#[derive(Clone)]
pub struct Accelerator {
    multiplier: Multiplier,
    /// Each is a [`Transform`] in its field's width. The latest is last.
    kept: Arc<Mutex<Vec<(Key, Kept)>>>,
}

type Kept = Arc<dyn Any + Send + Sync>;

thread_local! {
    static CURRENT: RefCell<Option<Accelerator>> = const { RefCell::new(None) };
}

impl Accelerator {
    /// With the backend, the device and the threads of `multiplier`.
    pub fn new(multiplier: Multiplier) -> Self {
        Self { multiplier, kept: Arc::default() }
    }

    /// Runs `work`, in which [`Reduction`] takes this accelerator on this thread.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Accelerator>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _restore = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }

    /// As [`EvaluationDomain::fft_in_place`]: from coefficients to values on the `domain`, which may be a coset.
    pub fn fft<F: PrimeField>(
        &self,
        domain: &impl EvaluationDomain<F>,
        data: &mut [F],
    ) -> Result<(), Error> {
        in_its_width!(F, T => {
            let transform = self.transform::<F, T>(domain)?;
            multiples_mut(data, |data| transform.forward(data).map(drop))
        })
    }

    /// As [`EvaluationDomain::ifft_in_place`].
    pub fn ifft<F: PrimeField>(
        &self,
        domain: &impl EvaluationDomain<F>,
        data: &mut [F],
    ) -> Result<(), Error> {
        in_its_width!(F, T => {
            let transform = self.transform::<F, T>(domain)?;
            multiples_mut(data, |data| transform.inverse(data).map(drop))
        })
    }

    /// From `values` on a subgroup to those on its `coset`. It is faster than either of the two transforms that it replaces.
    pub fn to_coset<F: PrimeField>(
        &self,
        coset: &impl EvaluationDomain<F>,
        values: &[F],
    ) -> Result<Vec<F>, Error> {
        in_its_width!(F, T => self.transform::<F, T>(coset)?.extend(0, &multiples(values)).map(of_multiples))
    }

    /// The product of two polynomials, which is empty if either is.
    pub fn multiply<F: PrimeField>(&self, a: &[F], b: &[F]) -> Result<Vec<F>, Error> {
        let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
        in_its_width!(F, T => {
            let algebra = self.keep((TypeId::of::<F>(), 0, Vec::new()), || self.multiplier.algebra(limbs::prime::<F, T>()))?;
            let short = Vec::from_iter(short.iter().map(canonical));
            algebra.multiply(&multiples(long), &short).map(of_multiples)
        })
    }

    /// That of [`Self::run`], or else one with the default settings.
    fn current() -> Result<Self, Error> {
        static DEFAULT: OnceLock<Result<Accelerator, Error>> = OnceLock::new();
        let default =
            || DEFAULT.get_or_init(|| Multiplier::builder().build().map(Self::new)).clone();
        CURRENT.with_borrow(Option::clone).map_or_else(default, Ok)
    }

    fn transform<F: PrimeField, T: Residue>(
        &self,
        domain: &impl EvaluationDomain<F>,
    ) -> Result<Transform<T>, Error> {
        let points @ [root, shift]: [T; 2] =
            [domain.group_gen(), domain.coset_offset()].each_ref().map(canonical);
        let key = (TypeId::of::<F>(), domain.size(), bytemuck::cast_slice(&points).to_vec());
        self.keep(key, || {
            self.multiplier
                .algebra(limbs::prime::<F, T>())?
                .transform(domain.size())?
                .with_root(root)?
                .coset(shift)
        })
    }

    fn keep<V: Any + Clone + Send + Sync>(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<V, Error>,
    ) -> Result<V, Error> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept.iter().position(|it| it.0 == key).map(|index| kept.remove(index).1);
        let value = known.and_then(|it| it.downcast_ref().cloned()).map_or_else(make, Ok)?;
        if kept.len() == KEPT {
            kept.remove(0);
        }
        kept.push((key, Arc::new(value.clone())));
        Ok(value)
    }
}

impl fmt::Debug for Accelerator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Accelerator").field(&self.multiplier).finish()
    }
}
