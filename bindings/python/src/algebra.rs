//! The algebra modulo a prime of either width, behind one Python class.

use polymul::{Coefficient, Error, Multiplier};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::context::multiplier;
use crate::convert::Convert;
use crate::errors::to_exception;
use crate::waiting;

#[pyclass(frozen, module = "polymul._native")]
pub struct Algebra {
    multiplier: &'static Multiplier,
    of_width: OfWidth,
}

enum OfWidth {
    Narrow(polymul::Algebra<u32>),
    Wide(polymul::Algebra<u64>),
}

/// A method's name, its arrays, and the count of results if it takes one.
struct Request<'a, 'py> {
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
        Ok(Self { multiplier, of_width: of_width.map_err(to_exception)? })
    }

    /// Runs the library's `method`, and gives each array of its result.
    fn call<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        arrays: Vec<Bound<'py, PyAny>>,
        count: usize,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let request = Request { method, arrays, count };
        match &self.of_width {
            OfWidth::Narrow(algebra) => request.run(py, self.multiplier, algebra),
            OfWidth::Wide(algebra) => request.run(py, self.multiplier, algebra),
        }
    }
}

impl<'py> Request<'_, 'py> {
    fn run<T: Convert + Coefficient + Into<u64>>(
        self,
        py: Python<'py>,
        multiplier: &Multiplier,
        algebra: &polymul::Algebra<T>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        /// The slowest call takes as long as this many products of its size.
        const PRODUCTS: usize = 256;
        let Self { method, arrays, count } = self;
        let held = arrays.iter().map(T::borrow).collect::<PyResult<Vec<_>>>()?;
        let len = held.iter().fold(count, |len, array| len.saturating_add(array.as_ref().len()));
        let results = waiting::run(py, multiplier, len.saturating_mul(PRODUCTS), move || {
            call(algebra, method, &Vec::from_iter(held.iter().map(AsRef::as_ref)), count)
        })?;
        let results =
            results.ok_or_else(|| PyTypeError::new_err(format!("there is no such {method}")))?;
        results.into_iter().map(|result| T::give(py, result)).collect()
    }
}

/// `None` if no method takes those `arrays`.
fn call<T: Coefficient + Into<u64>>(
    algebra: &polymul::Algebra<T>,
    method: &str,
    arrays: &[&[T]],
    count: usize,
) -> Result<Option<Vec<Vec<T>>>, Error> {
    Ok(Some(match (method, arrays) {
        ("product", factors) => vec![algebra.product(factors)?],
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
        _ => return Ok(None),
    }))
}
