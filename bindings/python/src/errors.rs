//! The library's errors as Python's exceptions.

use polymul::Error;
use pyo3::PyErr;
use pyo3::exceptions::{
    PyMemoryError, PyOverflowError, PyRuntimeError, PyTimeoutError, PyValueError,
    PyZeroDivisionError,
};

pub fn to_exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Overflow { result_type: "f32" | "f64", .. } => PyOverflowError::new_err(message),
        Error::Overflow { .. } => {
            PyOverflowError::new_err(message + "; give dtype=object for Python's integers")
        }
        Error::OutOfMemory { .. } | Error::DeviceOutOfMemory => PyMemoryError::new_err(message),
        Error::DivisionByZero => PyZeroDivisionError::new_err(message),
        Error::Timeout { .. } => PyTimeoutError::new_err(message),
        Error::NoAdapter
        | Error::AdapterNotFound { .. }
        | Error::DeviceLimit { .. }
        | Error::DeviceLost
        | Error::Shader { .. }
        | Error::Driver { .. }
        | Error::Mismatch
        | Error::Forked => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
