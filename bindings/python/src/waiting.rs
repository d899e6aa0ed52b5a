//! Running work with the GIL released, so that Ctrl-C is heard and the interpreter can exit.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use polymul::{Backend, Cancel, Error, Multiplier};
use pyo3::exceptions::{PyRuntimeError, PySystemExit};
use pyo3::prelude::*;

use crate::context::LAST_REPORT;
use crate::errors::to_exception;
use crate::logging;

/// Work on fewer 32-bit words than this is soon done, and is not worth a GPU.
const LONG: usize = 1 << 18;
/// How often a waiting call looks for signals.
const PATIENCE: Duration = Duration::from_millis(50);

/// `work` is one call of `multiplier`, whose longest array has up to `words` words. Whatever this returns,
/// `work` has ended.
///
/// Only the thread that Python called on can hear a signal, so long work gets a thread of its own. So does
/// any work on a GPU, since a driver may take seconds to compile.
pub fn run<R: Send>(
    py: Python<'_>,
    multiplier: &Multiplier,
    words: usize,
    work: impl FnOnce() -> Result<R, Error> + Send,
) -> PyResult<R> {
    let reported = || (work(), polymul::last_report());
    let is_short = words < LONG && matches!(multiplier.placement(0), Ok((Backend::Cpu, _)));
    let (outcome, report) =
        if is_short { py.detach(reported) } else { on_own_thread(py, reported)? };

    logging::tell(py)?;
    let result = outcome.map_err(to_exception)?;
    LAST_REPORT.set(report.or(LAST_REPORT.get()));
    Ok(result)
}

fn on_own_thread<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    let call = LongCall::begin(py)?;
    thread::scope(|scope| {
        let ending = Ending(&call);
        let worker = thread::Builder::new().name("polymul".to_owned());
        let worker = worker.spawn_scoped(scope, move || {
            let Ending(call) = &ending;
            call.cancel.watch(work)
        })?;

        let mut heard = Ok(());
        while !py.detach(|| call.has_ended_within(PATIENCE)) {
            heard = heard.and_then(|()| py.check_signals()).inspect_err(|_| call.cancel.cancel());
        }
        let outcome = worker.join();
        heard.and_then(|()| call.leave(py))?;
        outcome.map_err(|_| PyRuntimeError::new_err("polymul's worker thread panicked"))
    })
}

struct LongCall {
    process: u32,
    cancel: Cancel,
    has_ended: Mutex<bool>,
    ended: Condvar,
}

/// Marks a call as ended, even if its thread panics or never starts.
struct Ending<'a>(&'a LongCall);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        *lock(&self.0.has_ended) = true;
        self.0.ended.notify_all();
    }
}

struct Calls {
    /// Those under way, and those that were interrupted, which may have left a compiler at work.
    unsettled: Vec<Arc<LongCall>>,
    /// The thread that is shutting the interpreter down.
    exiting: Option<ThreadId>,
}

/// It is locked only under the GIL, so a fork never finds it locked.
fn calls(_: Python<'_>) -> MutexGuard<'static, Calls> {
    static CALLS: Mutex<Calls> = Mutex::new(Calls { unsettled: Vec::new(), exiting: None });
    lock(&CALLS)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Calls {
    /// `SystemExit` ends a daemon thread with no message.
    fn admit(&self) -> PyResult<()> {
        match self.exiting {
            Some(exiting) if exiting != thread::current().id() => Err(PySystemExit::new_err(())),
            _ => Ok(()),
        }
    }
}

impl LongCall {
    fn begin(py: Python<'_>) -> PyResult<Arc<Self>> {
        let (cancel, has_ended, ended) = Default::default();
        let call = Arc::new(Self { process: std::process::id(), cancel, has_ended, ended });
        let mut calls = calls(py);
        calls.admit()?;
        calls.unsettled.push(call.clone());
        Ok(call)
    }

    fn leave(&self, py: Python<'_>) -> PyResult<()> {
        let mut calls = calls(py);
        calls.unsettled.retain(|call| !std::ptr::eq(&**call, self));
        calls.admit()
    }

    fn has_ended_within(&self, time: Duration) -> bool {
        let waited = self.ended.wait_timeout_while(lock(&self.has_ended), time, |ended| !*ended);
        *waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

/// For `atexit`. Daemon threads run on while the interpreter frees their operands, and while the C
/// library unloads the GPU's driver.
#[pyfunction]
pub fn stop_calls(py: Python<'_>) -> PyResult<()> {
    let mut unsettled = {
        let mut calls = calls(py);
        calls.exiting = Some(thread::current().id());
        calls.unsettled.clone()
    };
    // A forked child has its parent's list, and none of its threads.
    unsettled.retain(|call| call.process == std::process::id());
    unsettled.iter().for_each(|call| call.cancel.cancel());
    py.detach(|| {
        for call in unsettled {
            while !call.has_ended_within(PATIENCE) {}
            call.cancel.wait_for_compilers();
        }
        polymul::prepare_to_exit();
    });
    logging::tell(py)
}
