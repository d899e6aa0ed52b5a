//! The library's warnings, for the `polymul` logger of Python's `logging`.
//!
//! They are kept until the call ends, so that no thread of ours ever asks for the GIL.

use std::cell::RefCell;

use log::{Level, LevelFilter, Log, Metadata, Record};
use pyo3::prelude::*;

thread_local! {
    /// The library warns on the thread that called it.
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

struct Keeper;

impl Log for Keeper {
    /// wgpu's own messages are about drivers that it merely tried, or come back as errors.
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.level() <= Level::Warn && metadata.target().starts_with("polymul")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            WARNINGS.with_borrow_mut(|warnings| warnings.push(record.args().to_string()));
        }
    }

    fn flush(&self) {}
}

pub fn start() {
    if log::set_logger(&Keeper).is_ok() {
        log::set_max_level(LevelFilter::Warn);
    }
}

pub fn take_warnings() -> Vec<String> {
    WARNINGS.take()
}

pub fn tell(py: Python<'_>, warnings: impl Iterator<Item = String>) -> PyResult<()> {
    for warning in warnings {
        let logger = py.import("logging")?.call_method1("getLogger", ("polymul",))?;
        logger.call_method1("warning", ("%s", warning))?;
    }
    Ok(())
}
