//! The algebra modulo a prime of either width, behind one Python class.

use polymul::{Coefficient, Error, Multiplier};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::context::multiplier;
use crate::convert::{Convert, with_room};
use crate::errors::to_exception;
use crate::waiting;

trait Word: Coefficient + Into<u64> + TryFrom<u64> {}
impl<T: Coefficient + Into<u64> + TryFrom<u64>> Word for T {}

#[pyclass(frozen, module = "polymul._native")]
pub struct Algebra {
    multiplier: &'static Multiplier,
    prime: u64,
    of_width: OfWidth,
}

enum OfWidth {
    Narrow(polymul::Algebra<u32>),
    Wide(polymul::Algebra<u64>),
}

/// The prime, a method's name, its arrays, and the count of results if it takes one.
struct Request<'a, 'py> {
    prime: u64,
    method: &'a str,
    arrays: Vec<Bound<'py, PyAny>>,
    count: usize,
}

#[pymethods]
impl Algebra {
    /// Its arrays are of `uint32` if the prime fits that, and else of `uint64`.
    #[new]
    fn new(py: Python<'_>, prime: u64, backend: Option<&str>) -> PyResult<Self> {
        let multiplier = multiplier(py, backend)?;
        let of_width = match u32::try_from(prime) {
            Ok(prime) => multiplier.algebra(prime).map(OfWidth::Narrow),
            Err(_) => multiplier.algebra(prime).map(OfWidth::Wide),
        };
        Ok(Self { multiplier, prime, of_width: of_width.map_err(to_exception)? })
    }

    /// Runs the library's `method`, and gives each array of its result.
    fn call<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        arrays: Vec<Bound<'py, PyAny>>,
        count: usize,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let request = Request { prime: self.prime, method, arrays, count };
        match &self.of_width {
            OfWidth::Narrow(algebra) => request.run(py, self.multiplier, algebra),
            OfWidth::Wide(algebra) => request.run(py, self.multiplier, algebra),
        }
    }

    /// The product of factors of those `lengths`, whose `terms` follow one another.
    fn product<'py>(
        &self,
        terms: &Bound<'py, PyAny>,
        lengths: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        match &self.of_width {
            OfWidth::Narrow(algebra) => product(self.multiplier, algebra, terms, lengths),
            OfWidth::Wide(algebra) => product(self.multiplier, algebra, terms, lengths),
        }
    }
}

/// The slowest call takes as long as this many products of its size.
const PRODUCTS: usize = 256;

fn product<'py, T: Convert + Word>(
    multiplier: &Multiplier,
    algebra: &polymul::Algebra<T>,
    terms: &Bound<'py, PyAny>,
    lengths: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = terms.py();
    let (terms, lengths) = (T::borrow(terms)?, u64::borrow(lengths)?);
    let (mut rest, mut factors) = (terms.as_ref(), with_room(lengths.as_ref().len())?);
    for lengths in lengths.as_ref().chunks(1 << 20) {
        py.check_signals()?;
        for &len in lengths {
            let factor = rest.split_off(..len as usize);
            factors.push(
                factor.ok_or_else(|| PyValueError::new_err("a factor has changed its length"))?,
            );
        }
    }
    let words = terms.as_ref().len().saturating_mul(PRODUCTS);
    T::give(py, waiting::run(py, multiplier, words, || algebra.product(&factors))?)
}

impl<'py> Request<'_, 'py> {
    fn run<T: Convert + Word>(
        self,
        py: Python<'py>,
        multiplier: &Multiplier,
        algebra: &polymul::Algebra<T>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let Self { prime, method, arrays, count } = self;
        let held = arrays.iter().map(T::borrow).collect::<PyResult<Vec<_>>>()?;
        let len = held.iter().fold(count, |len, array| len.saturating_add(array.as_ref().len()));
        let is_transform = matches!(method, "ntt" | "intt");
        let rows = with_room(if is_transform { len } else { 0 })?;
        let results = waiting::run(py, multiplier, len.saturating_mul(PRODUCTS), move || {
            let arrays = Vec::from_iter(held.iter().map(AsRef::as_ref));
            call((algebra, prime), method, &arrays, count, rows)
        })?;
        let results =
            results.ok_or_else(|| PyTypeError::new_err(format!("there is no such {method}")))?;
        results.into_iter().map(|result| T::give(py, result)).collect()
    }
}

/// `None` if no method takes those `arrays`. The two transforms take rows of `count` values, and add their
/// results to `all`, which has room for them. The inverse one takes the inverses of the root, the length and the shift.
fn call<T: Word>(
    (algebra, prime): (&polymul::Algebra<T>, u64),
    method: &str,
    arrays: &[&[T]],
    count: usize,
    mut all: Vec<T>,
) -> Result<Option<Vec<Vec<T>>>, Error> {
    Ok(Some(match (method, arrays) {
        ("from_roots", [roots]) => vec![algebra.from_roots(roots)?],
        ("evaluate", [f, points]) => vec![algebra.evaluate(f, points)?],
        ("evaluate_powers", &[f, &[first, ratio]]) => {
            vec![algebra.evaluate_powers(f, first, ratio, count)?]
        }
        ("ntt", &[rows, &[shift, root]]) if count > 0 => {
            for row in rows.chunks(count) {
                all.extend(algebra.evaluate_powers(row, shift, root, count)?);
            }
            vec![all]
        }
        ("intt", &[rows, &[one, root, scale, shift]]) if count > 0 => {
            for row in rows.chunks(count) {
                let values = algebra.evaluate_powers(row, one, root, count)?;
                all.extend(weighed(values, [scale, shift], prime));
            }
            vec![all]
        }
        ("interpolate", [points, values]) => vec![algebra.interpolate(points, values)?],
        ("div_rem", [f, g]) => <[_; 2]>::from(algebra.div_rem(f, g)?).into(),
        ("xgcd", [f, g]) => <[_; 3]>::from(algebra.xgcd(f, g)?).into(),
        ("inverse", [f]) => vec![algebra.inverse(f, count)?],
        ("log", [f]) => vec![algebra.log(f, count)?],
        ("exp", [f]) => vec![algebra.exp(f, count)?],
        _ => return Ok(None),
    }))
}

/// With term i multiplied by first·ratio^i.
fn weighed<T: Word>(mut row: Vec<T>, [first, ratio]: [T; 2], prime: u64) -> Vec<T> {
    let times = |x: u64, y: T| (u128::from(x) * u128::from(y.into()) % u128::from(prime)) as u64;
    let mut weight = first.into();
    for term in &mut row {
        // A residue always fits.
        *term = T::try_from(times(weight, *term)).unwrap_or(*term);
        weight = times(weight, ratio);
    }
    row
}
