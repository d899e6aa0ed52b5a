//! The library's warnings, for the `polymul` logger of Python's `logging`.
//!
//! They are kept until a call ends, so that no thread of ours ever asks for the GIL. One from the thread that sets a
//! device up belongs to no call, and is told by the next to end.

use std::sync::{Mutex, PoisonError};

use log::{Level, LevelFilter, Log, Metadata, Record};
use pyo3::prelude::*;

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Keeper;

impl Log for Keeper {
    /// wgpu's own messages are about drivers that it merely tried, or come back as errors.
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.level() <= Level::Warn && metadata.target().starts_with("polymul")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            let warning = record.args().to_string();
            WARNINGS.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
        }
    }

    fn flush(&self) {}
}

pub fn start() {
    if log::set_logger(&Keeper).is_ok() {
        log::set_max_level(LevelFilter::Warn);
    }
}

/// Hands over those that have come from any thread.
pub fn tell(py: Python<'_>) -> PyResult<()> {
    // No call waits for the lock, which a forked child may find held for good.
    let warnings =
        WARNINGS.try_lock().map(|mut kept| std::mem::take(&mut *kept)).unwrap_or_default();
    for warning in warnings {
        let logger = py.import("logging")?.call_method1("getLogger", ("polymul",))?;
        logger.call_method1("warning", ("%s", warning))?;
    }
    Ok(())
}
