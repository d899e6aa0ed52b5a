//! Running work with the GIL released, so that Ctrl-C is heard.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use polymul::{Backend, Error, Multiplier};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::context::LAST_REPORT;
use crate::errors::to_exception;

/// Work on fewer 32-bit words than this is soon done, and is not worth a GPU.
const LONG: usize = 1 << 18;
/// How often a waiting call looks for signals.
const PATIENCE: Duration = Duration::from_millis(50);

/// `work` is one call of `multiplier`, whose longest array has up to `words` words.
///
/// Only the thread that Python called on can hear a signal, so long work gets a thread of its own. So does
/// any work on a GPU, since a driver may take seconds to compile. After a signal that thread finishes by
/// itself, and its result is dropped.
pub fn run<R: Send + 'static>(
    py: Python<'_>,
    multiplier: &Multiplier,
    words: usize,
    work: impl FnOnce() -> Result<R, Error> + Send + 'static,
) -> PyResult<R> {
    let reported = || work().map(|result| (result, polymul::last_report()));
    let is_short = words < LONG && matches!(multiplier.placement(0), Ok((Backend::Cpu, _)));
    let outcome = if is_short { py.detach(reported) } else { in_background(py, reported)? };

    let (result, report) = outcome.map_err(to_exception)?;
    LAST_REPORT.set(report);
    Ok(result)
}

fn in_background<R: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> R + Send + 'static,
) -> PyResult<R> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new()
        .name("polymul".to_owned())
        .spawn(move || sender.send(work()).ok())?;
    py.detach(move || {
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("polymul's worker thread panicked"));
                }
            }
        }
    })
}
