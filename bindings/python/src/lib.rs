//! `polymul._native`: the library's calls, on flat arrays of known types.
//!
//! The Python package around it checks arguments, and chooses those types.

#![warn(clippy::undocumented_unsafe_blocks)]

mod algebra;
mod context;
mod convert;
mod errors;
mod logging;
mod plan;
mod waiting;

#[pyo3::pymodule]
mod _native {
    use numpy::PyArray1;
    use polymul::{Field, Integer};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::algebra::Algebra;
    use crate::context::multiplier;
    #[pymodule_export]
    use crate::context::{devices, last_report};
    use crate::convert::{self, Convert};
    use crate::errors::to_exception;
    #[pymodule_export]
    use crate::plan::Plan;
    use crate::{logging, waiting};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn start(module: &Bound<'_, PyModule>) -> PyResult<()> {
        logging::start();
        let stop_calls = wrap_pyfunction!(waiting::stop_calls, module)?;
        module.py().import("atexit")?.call_method1("register", (stop_calls,)).map(drop)
    }

    #[pyfunction]
    fn multiply_int<'py>(
        x: &Bound<'py, PyAny>,
        y: &Bound<'py, PyAny>,
        backend: Option<&str>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, x, y) = (x.py(), convert::to_integer(x)?, convert::to_integer(y)?);
        let (multiplier, words) =
            (multiplier(py, backend)?, 2 * (x.limbs().len() + y.limbs().len()));
        let product = waiting::run(py, multiplier, words, move || {
            let limbs = multiplier.multiply_limbs(x.limbs(), y.limbs())?;
            Ok(Integer::from_limbs(x.is_negative() != y.is_negative(), limbs))
        })?;
        convert::from_integer(py, &product)
    }

    /// Those that divide a number from 1 up, each once.
    #[pyfunction]
    fn prime_factors(number: u64) -> Vec<u64> {
        num_prime::nt_funcs::factorize64(number).into_keys().collect()
    }

    /// Transforms each run of `len` values. `field` is the prime and `len`. `points` are the root, if
    /// the caller has one, and the shift.
    #[pyfunction]
    fn transform<'py>(
        values: &Bound<'py, PyAny>,
        field: (u32, usize),
        points: (Option<u32>, u32),
        bit_reversed: bool,
        inverse: bool,
        backend: Option<&str>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let ((prime, len), (root, shift)) = (field, points);
        let (py, values) = (values.py(), u32::borrow(values)?);
        let multiplier = multiplier(py, backend)?;
        let make = || {
            let field = Field::new(prime, len)?;
            let field = root.map_or(Ok(field), |root| field.with_root(root))?;
            let transform =
                multiplier.transform(field).coset(shift)?.batch(values.as_ref().len() / len);
            Ok(if bit_reversed { transform.bit_reversed() } else { transform })
        };
        let transform = make().map_err(to_exception)?;

        let mut data = convert::with_room(values.as_ref().len())?;
        let data = waiting::run(py, multiplier, data.capacity(), move || {
            data.extend_from_slice(values.as_ref());
            if inverse { transform.inverse(&mut data) } else { transform.forward(&mut data) }?;
            Ok(data)
        })?;
        Ok(PyArray1::from_vec(py, data))
    }
}
