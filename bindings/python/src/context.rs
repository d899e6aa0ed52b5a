//! What all calls share: a multiplier for each backend, the devices, and each thread's last report.

use std::cell::Cell;
use std::sync::OnceLock;

use polymul::{Backend, Builder, Multiplier, Report, Verify};
use pyo3::prelude::*;

use crate::errors::to_exception;

thread_local! {
    /// The library's own is of no use here, since a long call runs on another thread.
    pub static LAST_REPORT: Cell<Option<Report>> = const { Cell::new(None) };
}

/// Each is made on first use. With no `backend`, the library reads `POLYMUL_BACKEND`.
pub fn multiplier(py: Python<'_>, backend: Option<&str>) -> PyResult<&'static Multiplier> {
    static MULTIPLIERS: [OnceLock<Multiplier>; 4] = [const { OnceLock::new() }; 4];
    let backend = backend.map(str::parse).transpose().map_err(to_exception)?;
    let slot = &MULTIPLIERS[match backend {
        None => 0,
        Some(Backend::Cpu) => 1,
        Some(Backend::Gpu) => 2,
        Some(_) => 3,
    }];
    if let Some(made) = slot.get() {
        return Ok(made);
    }
    // It is built outside the cell, so that a fork meanwhile finds no lock held.
    let made =
        py.detach(|| backend.into_iter().fold(Multiplier::builder(), Builder::backend).build());
    made.map(|made| slot.get_or_init(|| made)).map_err(to_exception)
}

/// The name, the API and the kind of each.
#[pyfunction]
pub fn devices(py: Python<'_>) -> PyResult<Vec<(String, String, &'static str)>> {
    use polymul::wgpu::DeviceType;
    let adapters = py.detach(polymul::adapters).map_err(to_exception)?;
    let describe = |info: polymul::wgpu::AdapterInfo| {
        let kind = match info.device_type {
            DeviceType::DiscreteGpu => "discrete",
            DeviceType::IntegratedGpu => "integrated",
            DeviceType::VirtualGpu => "virtual",
            DeviceType::Cpu => "software",
            DeviceType::Other => "other",
        };
        (info.name, info.backend.to_string(), kind)
    };
    Ok(adapters.iter().map(|adapter| describe(adapter.get_info())).collect())
}

/// The backend, the reason, whether it was checked, the primes and the transform's length.
#[pyfunction]
pub fn last_report() -> Option<(String, String, bool, usize, usize)> {
    let report = LAST_REPORT.get()?;
    let was_checked = report.verified() != Verify::Off;
    Some((
        report.backend().to_string(),
        report.reason().to_string(),
        was_checked,
        report.primes(),
        report.transform_len(),
    ))
}
