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
    use polymul::Integer;
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::algebra::Algebra;
    use crate::context::multiplier;
    #[pymodule_export]
    use crate::context::{devices, last_report};
    #[pymodule_export]
    use crate::plan::Plan;
    use crate::{convert, logging, waiting};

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
}
