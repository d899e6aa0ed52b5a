//! The algebra modulo a prime of either width, behind one Python class.

use polymul::{Coefficient, Error, Multiplier};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::context::multiplier;
use crate::convert::Convert;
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
}

impl<'py> Request<'_, 'py> {
    fn run<T: Convert + Word>(
        self,
        py: Python<'py>,
        multiplier: &Multiplier,
        algebra: &polymul::Algebra<T>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        /// The slowest call takes as long as this many products of its size.
        const PRODUCTS: usize = 256;
        let Self { prime, method, arrays, count } = self;
        let held = arrays.iter().map(T::borrow).collect::<PyResult<Vec<_>>>()?;
        let len = held.iter().fold(count, |len, array| len.saturating_add(array.as_ref().len()));
        let results = waiting::run(py, multiplier, len.saturating_mul(PRODUCTS), move || {
            call((algebra, prime), method, &Vec::from_iter(held.iter().map(AsRef::as_ref)), count)
        })?;
        let results =
            results.ok_or_else(|| PyTypeError::new_err(format!("there is no such {method}")))?;
        results.into_iter().map(|result| T::give(py, result)).collect()
    }
}

/// `None` if no method takes those `arrays`. The two transforms give an array for each row of `count` values. The
/// inverse one takes the inverses of the root, the length and the shift.
fn call<T: Word>(
    (algebra, prime): (&polymul::Algebra<T>, u64),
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
        ("ntt", &[rows, &[shift, root]]) if count > 0 => {
            let values = |row| algebra.evaluate_powers(row, shift, root, count);
            rows.chunks(count).map(values).collect::<Result<_, _>>()?
        }
        ("intt", &[rows, &[one, root, scale, shift]]) if count > 0 => {
            let values = |row| algebra.evaluate_powers(row, one, root, count);
            let terms = |row| values(row).map(|it| weighed(it, [scale, shift], prime));
            rows.chunks(count).map(terms).collect::<Result<_, _>>()?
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
