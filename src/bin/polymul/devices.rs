//! `polymul devices`.

use std::io::Write;

use anyhow::Result;
use polymul::{Backend, Multiplier, Reason, wgpu};

pub fn run(out: &mut impl Write) -> Result<()> {
    let adapters = polymul::adapters()?;
    for adapter in &adapters {
        describe(out, &adapter.get_info(), &adapter.limits(), adapter.features())?;
        writeln!(out)?;
    }
    let auto = Multiplier::builder().backend(Backend::Auto).build()?;
    let (backend, reason) = auto.placement(usize::MAX)?;
    if reason == Reason::NoAdapter {
        return Ok(writeln!(out, "auto takes the CPU: {}", polymul::Error::NoAdapter)?);
    }
    let why = match std::env::var("WGPU_ADAPTER_NAME") {
        Ok(name) if !name.is_empty() => "it is the first that WGPU_ADAPTER_NAME matches",
        _ => {
            "it ranks first: hardware before software, and discrete before integrated unless WGPU_POWER_PREF=low"
        }
    };
    match auto.device() {
        Ok((device, _)) => writeln!(
            out,
            "gpu takes {} on {}, because {why}\nits tuning is {}, with tiles of {} bytes",
            device.adapter_info().name,
            device.adapter_info().backend,
            auto.tuning()?,
            auto.tile_bytes()?
        )?,
        Err(error) => writeln!(out, "gpu cannot run: {error}")?,
    }
    if backend != Backend::Gpu {
        return Ok(writeln!(out, "auto takes the CPU at every size: {reason}")?);
    }
    let (mut low, mut high) = (0, usize::MAX);
    while low < high {
        let middle = low.midpoint(high);
        if auto.placement(middle)?.0 == Backend::Gpu { high = middle } else { low = middle + 1 }
    }
    let is_fixed =
        std::env::var("POLYMUL_GPU_THRESHOLD").is_ok_and(|value| !value.trim().is_empty());
    let terms =
        if is_fixed { "" } else { "; that is for one prime, and while the GPU proves faster" };
    Ok(writeln!(
        out,
        "auto takes that adapter for results of {low} coefficients or more, and the CPU below{terms}"
    )?)
}

pub fn describe(
    out: &mut impl Write,
    info: &wgpu::AdapterInfo,
    limits: &wgpu::Limits,
    features: wgpu::Features,
) -> Result<()> {
    let has = |feature| if features.contains(feature) { "yes" } else { "no" };
    writeln!(out, "{} on {}", info.name, info.backend)?;
    writeln!(
        out,
        "  type              {:?} (vendor {:#06x}, device {:#06x})",
        info.device_type, info.vendor, info.device
    )?;
    writeln!(
        out,
        "  driver            {}",
        format!("{} {}", info.driver, info.driver_info).trim()
    )?;
    writeln!(out, "  storage binding   {} bytes", limits.max_storage_buffer_binding_size)?;
    writeln!(out, "  buffer            {} bytes", limits.max_buffer_size)?;
    writeln!(
        out,
        "  workgroup         {} invocations, {} bytes",
        limits.max_compute_invocations_per_workgroup, limits.max_compute_workgroup_storage_size
    )?;
    writeln!(
        out,
        "  workgroups        {} a dimension",
        limits.max_compute_workgroups_per_dimension
    )?;
    Ok(writeln!(out, "  64-bit integers   {}", has(wgpu::Features::SHADER_INT64))?)
}
