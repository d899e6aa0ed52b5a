//! The algebra and its transforms, modulo a prime of any width, behind one Python class.

use std::any::Any;
use std::sync::{Mutex, PoisonError};

use polymul::{Error, Integer, Multiplier, Residue, Transform};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::context::multiplier;
use crate::convert::{Convert, residue, to_integer, with_room};
use crate::errors::to_exception;
use crate::waiting;

type Object<'py> = Bound<'py, PyAny>;

/// The slowest call takes as long as this many products of its size.
const PRODUCTS: usize = 1024;

#[pyclass(frozen, module = "polymul._native")]
pub struct Algebra(Box<dyn AnyWidth>);

/// A transform's length, its root if the caller has one, its shift, and whether it is bit-reversed and inverse.
type Layout<'py> = (usize, Option<Object<'py>>, Object<'py>, bool, bool);

#[pymethods]
impl Algebra {
    /// Its arrays are of `uint32` if the prime fits that, or else of `uint64`. Past that they are lists of residues.
    #[new]
    fn new(prime: &Object<'_>, backend: Option<&str>) -> PyResult<Self> {
        fn of<T: Convert + Residue>(
            multiplier: &'static Multiplier,
            prime: &Integer,
        ) -> PyResult<Algebra> {
            let prime = residue::<T>(prime.limbs());
            let algebra = multiplier.algebra(prime).map_err(to_exception)?;
            Ok(Algebra(Box::new(OfWidth { multiplier, prime, algebra })))
        }
        let (multiplier, prime) = (multiplier(prime.py(), backend)?, &to_integer(prime)?);
        // Each width takes a while to compile, so others are padded to one of these.
        match prime.bits() {
            ..=32 => of::<u32>(multiplier, prime),
            33..=64 => of::<u64>(multiplier, prime),
            65..=256 => of::<[u64; 4]>(multiplier, prime),
            257..=384 => of::<[u64; 6]>(multiplier, prime),
            _ => of::<[u64; 12]>(multiplier, prime),
        }
    }

    /// Runs the library's `method`, and gives each array of its result. It may take a `count` of results, and a
    /// `number` that is not negative, such as an exponent.
    fn call<'py>(
        &self,
        method: &str,
        arrays: Vec<Object<'py>>,
        count: usize,
        number: &Object<'py>,
    ) -> PyResult<Vec<Object<'py>>> {
        self.0.call(number.py(), method, arrays, (count, &to_integer(number)?))
    }

    /// The product of factors of those `lengths`, whose `terms` follow one another.
    fn product<'py>(&self, terms: &Object<'py>, lengths: &Object<'py>) -> PyResult<Object<'py>> {
        self.0.product(terms, lengths)
    }

    /// Transforms each run of as many `values` as the `layout` says.
    fn transform<'py>(&self, values: &Object<'py>, layout: Layout<'py>) -> PyResult<Object<'py>> {
        self.0.transform(values, layout)
    }
}

trait AnyWidth: Send + Sync {
    fn call<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        arrays: Vec<Object<'py>>,
        numbers: (usize, &Integer),
    ) -> PyResult<Vec<Object<'py>>>;
    fn product<'py>(&self, terms: &Object<'py>, lengths: &Object<'py>) -> PyResult<Object<'py>>;
    fn transform<'py>(&self, values: &Object<'py>, layout: Layout<'py>) -> PyResult<Object<'py>>;
}

struct OfWidth<T> {
    multiplier: &'static Multiplier,
    prime: T,
    algebra: polymul::Algebra<T>,
}

impl<T: Convert + Residue> AnyWidth for OfWidth<T> {
    fn call<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        arrays: Vec<Object<'py>>,
        (count, number): (usize, &Integer),
    ) -> PyResult<Vec<Object<'py>>> {
        let held = arrays.iter().map(T::borrow).collect::<PyResult<Vec<_>>>()?;
        let len = held.iter().fold(count, |len, array| len.saturating_add(array.as_ref().len()));
        let words = len.saturating_mul(Self::WEIGHT).saturating_mul(number.limbs().len().max(1));
        let results = waiting::run(py, self.multiplier, words, move || {
            call(
                &self.algebra,
                method,
                &Vec::from_iter(held.iter().map(AsRef::as_ref)),
                count,
                number.limbs(),
            )
        })?;
        let results =
            results.ok_or_else(|| PyTypeError::new_err(format!("there is no such {method}")))?;
        results.into_iter().map(|result| T::give(py, result)).collect()
    }

    fn product<'py>(&self, terms: &Object<'py>, lengths: &Object<'py>) -> PyResult<Object<'py>> {
        let py = terms.py();
        let (terms, lengths) = (T::borrow(terms)?, u64::borrow(lengths)?);
        let (mut rest, mut factors) = (terms.as_ref(), with_room(lengths.as_ref().len())?);
        for lengths in lengths.as_ref().chunks(1 << 20) {
            py.check_signals()?;
            for &len in lengths {
                let factor = rest.split_off(..len as usize);
                factors.push(
                    factor
                        .ok_or_else(|| PyValueError::new_err("a factor has changed its length"))?,
                );
            }
        }
        let words = terms.as_ref().len().saturating_mul(Self::WEIGHT);
        T::give(py, waiting::run(py, self.multiplier, words, || self.algebra.product(&factors))?)
    }

    fn transform<'py>(
        &self,
        values: &Object<'py>,
        (len, root, shift, is_reversed, is_inverse): Layout<'py>,
    ) -> PyResult<Object<'py>> {
        let (py, values) = (values.py(), T::borrow(values)?);
        let read = |number: &Object<'py>| to_integer(number).map(|it| residue::<T>(it.limbs()));
        let transform = self
            .kept_transform(len, root.as_ref().map(read).transpose()?, read(&shift)?)
            .map_err(to_exception)?;
        let transform = transform.batch(values.as_ref().len() / len);
        let transform = if is_reversed { transform.bit_reversed() } else { transform };

        let mut data = with_room(values.as_ref().len())?;
        let words = data.capacity().saturating_mul(size_of::<T>());
        let data = waiting::run(py, self.multiplier, words, move || {
            data.extend_from_slice(values.as_ref());
            if is_inverse { transform.inverse(&mut data) } else { transform.forward(&mut data) }
                .map(|_| data)
        })?;
        T::give(py, data)
    }
}

impl<T: Convert + Residue> OfWidth<T> {
    /// The words of products that each coefficient of a call may come to.
    const WEIGHT: usize = PRODUCTS * size_of::<T>() / 4;

    /// The process keeps its latest, unless what that prepares would be large.
    fn kept_transform(&self, len: usize, root: Option<T>, shift: T) -> Result<Transform<T>, Error> {
        /// What a transform prepares is about ten times its data, in each direction.
        const MOST_BYTES: usize = 8 << 20;
        /// Only a thread that holds the GIL locks this, so a fork never finds it locked.
        static LATEST: Mutex<Option<Box<dyn Any + Send>>> = Mutex::new(None);

        let key = (std::ptr::from_ref(self.multiplier).addr(), self.prime, len, root, shift);
        let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        let known = latest.as_ref().and_then(|it| it.downcast_ref::<(_, Transform<T>)>());
        if let Some((_, transform)) = known.filter(|known| key.eq(&known.0)) {
            return Ok(transform.clone());
        }
        let transform = root
            .into_iter()
            .try_fold(self.algebra.transform(len)?, Transform::with_root)?
            .coset(shift)?;
        *latest =
            (len <= MOST_BYTES / size_of::<T>()).then(|| Box::new((key, transform.clone())) as _);
        Ok(transform)
    }
}

/// `None` if no method takes those `arrays`.
fn call<T: Residue>(
    algebra: &polymul::Algebra<T>,
    method: &str,
    arrays: &[&[T]],
    count: usize,
    number: &[u64],
) -> Result<Option<Vec<Vec<T>>>, Error> {
    let word = number.first().copied().unwrap_or(0);
    Ok(Some(match (method, arrays) {
        ("multiply", [f, g]) => vec![algebra.multiply(f, g)?],
        ("from_roots", [roots]) => vec![algebra.from_roots(roots)?],
        ("evaluate", [f, points]) => vec![algebra.evaluate(f, points)?],
        ("evaluate_powers", &[f, &[first, ratio]]) => {
            vec![algebra.evaluate_powers(f, first, ratio, count)?]
        }
        ("interpolate", [points, values]) => vec![algebra.interpolate(points, values)?],
        ("div_rem", [f, g]) => <[_; 2]>::from(algebra.div_rem(f, g)?).into(),
        ("xgcd", [f, g]) => <[_; 3]>::from(algebra.xgcd(f, g)?).into(),
        ("inverse", [f]) => vec![algebra.inverse(f, count)?],
        ("log", [f]) => vec![algebra.log(f, count)?],
        ("exp", [f]) => vec![algebra.exp(f, count)?],
        ("pow", [f]) => vec![algebra.pow(f, word, count)?],
        ("sqrt", [f]) => vec![algebra.sqrt(f, count)?],
        ("compose", [f, g]) => vec![algebra.compose(f, g, count)?],
        ("revert", [f]) => vec![algebra.revert(f, count)?],
        ("taylor_shift", &[f, &[shift]]) => vec![algebra.taylor_shift(f, shift)?],
        ("pow_mod", [f, modulus]) => vec![algebra.pow_mod(f, number, modulus)?],
        ("resultant", [f, g]) => vec![vec![algebra.resultant(f, g)?]],
        ("minimal_polynomial", [sequence]) => vec![algebra.minimal_polynomial(sequence)?],
        ("series_terms", [f, g]) => vec![algebra.series_terms(f, g, word, count)?],
        ("roots", [f]) => {
            let pairs = algebra
                .roots(f)?
                .into_iter()
                .map(|(root, times)| (root, residue::<T>(&[times as u64])));
            <[_; 2]>::from(pairs.unzip::<T, T, Vec<T>, Vec<T>>()).into()
        }
        _ => return Ok(None),
    }))
}
