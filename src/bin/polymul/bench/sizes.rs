//! Plain `polymul bench`: one kind of product, by size and by tuning.

use std::io::Write;

use anyhow::Result;
use polymul::{Backend, Error, Multiplier, Tuning, wgpu};
use serde_json::json;

use super::kinds::{P, one_prime};
use super::timing::{Timing, ms};
use super::{Arguments, is_software};
use crate::progress::Progress;

const COLUMNS: [&str; 6] = ["cpu_ms", "gpu_ms", "host_ms", "device_ms", "transfer_ms", "kernel_ms"];

struct Row {
    len: usize,
    cpu: Timing,
    /// In the default tuning.
    gpu: Option<Timing>,
    /// Whole calls in each of [`Tuning::ALL`] that the device runs, in milliseconds.
    tunings: Vec<Option<f64>>,
}

impl Row {
    fn cells(&self) -> [Option<f64>; COLUMNS.len()] {
        let of_gpu = self.gpu.map_or([None; 5], |gpu| {
            let device = gpu.device;
            [
                Some(gpu.total),
                Some(gpu.on_host()),
                Some(device.time),
                gpu.in_transfers(),
                device.kernel_time,
            ]
        });
        let [total, host, device, transfer, kernel] = of_gpu;
        [Some(self.cpu.total), total, host, device, transfer, kernel].map(|time| time.map(ms))
    }

    fn gpu_wins(&self) -> bool {
        self.gpu.as_ref().is_some_and(|gpu| gpu.total < self.cpu.total)
    }
}

/// The least size from which the GPU wins at every size measured.
fn threshold(rows: &[Row]) -> Option<usize> {
    rows.iter().rev().take_while(|row| row.gpu_wins()).last().map(|row| row.len)
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Result<()> {
    let cpu = Multiplier::builder().backend(Backend::Cpu).build()?;
    let builder = Multiplier::builder().backend(Backend::Gpu).profile(true);
    let gpu = match builder.clone().build() {
        Err(Error::NoAdapter) => None,
        built => Some(built?),
    };
    let info =
        gpu.as_ref().map(Multiplier::device).transpose()?.map(|(device, _)| device.adapter_info());
    let tuned =
        |&tuning: &Tuning| gpu.as_ref().map(|_| builder.clone().tuning(tuning).build()).transpose();
    let tuned = Tuning::ALL.iter().map(tuned).collect::<Result<Vec<_>, _>>()?;
    let (progress, mut rows) = (Progress::start(true), Vec::new());
    for log in arguments.min_log..=arguments.max_log {
        progress.step(format!("timing 2^{log}"));
        let time = |multiplier: &Multiplier| Timing::of(one_prime(multiplier, 1 << log)?);
        let gpu = gpu.as_ref().map(time).transpose()?;
        let mut tunings = Vec::new();
        for (multiplier, &tuning) in tuned.iter().zip(Tuning::ALL) {
            // A tuning may give way when the device is opened, or when a shader is compiled.
            let in_force = || multiplier.as_ref().filter(|gpu| gpu.tuning() == Ok(tuning));
            let timing = in_force().map(time).transpose()?;
            tunings.push(in_force().and(timing).map(|timing| ms(timing.total)));
        }
        rows.push(Row { tunings, len: (1 << log) - 1, cpu: time(&cpu)?, gpu });
    }
    progress.clear();
    let tuning = gpu.as_ref().map(Multiplier::tuning).transpose()?;
    if arguments.json {
        print_json(out, info.as_ref(), tuning, &rows)
    } else {
        print_table(out, info.as_ref(), tuning, &rows)
    }
}

fn print_json(
    out: &mut impl Write,
    info: Option<&wgpu::AdapterInfo>,
    tuning: Option<Tuning>,
    rows: &[Row],
) -> Result<()> {
    let sizes = rows.iter().map(|row| {
        let mut size = json!({ "coefficients": row.len });
        COLUMNS.into_iter().zip(row.cells()).for_each(|(column, cell)| size[column] = json!(cell));
        for (tuning, ms) in Tuning::ALL.iter().zip(&row.tunings) {
            size["tunings_ms"][tuning.to_string()] = json!(ms);
        }
        size
    });
    let adapter = info.map(|info| json!({ "name": info.name, "backend": info.backend.to_string(), "software": is_software(info) }));
    let all = json!({ "adapter": adapter, "tuning": tuning.map(|tuning| tuning.to_string()), "modulus": P, "gpu_threshold": threshold(rows), "sizes": sizes.collect::<Vec<_>>() });
    Ok(writeln!(out, "{all:#}")?)
}

fn print_table(
    out: &mut impl Write,
    info: Option<&wgpu::AdapterInfo>,
    tuning: Option<Tuning>,
    rows: &[Row],
) -> Result<()> {
    match info {
        Some(info) if is_software(info) => writeln!(
            out,
            "{} on {}: software, so these are not a GPU's times",
            info.name, info.backend
        )?,
        Some(info) => writeln!(out, "{} on {}", info.name, info.backend)?,
        None => writeln!(out, "{}", Error::NoAdapter)?,
    }
    writeln!(out, "\ncoefficients{}", COLUMNS.map(|column| format!("{column:>12}")).concat())?;
    for row in rows {
        print_row(out, row.len, &row.cells())?;
    }
    writeln!(
        out,
        "\ngpu = host + device, and device = transfer + kernel where the adapter has timestamp queries."
    )?;
    if let Some(tuning) = tuning {
        print_tunings(out, tuning, rows)?;
    }
    match threshold(rows) {
        Some(len) => writeln!(
            out,
            "The GPU wins from {len} coefficients. To tell Auto, set POLYMUL_GPU_THRESHOLD={len}\nor call Multiplier::builder().gpu_threshold({len})."
        )?,
        None => writeln!(
            out,
            "The GPU does not win at the largest size measured. To keep Auto off it, set\nPOLYMUL_GPU_THRESHOLD={0} or call Multiplier::builder().gpu_threshold({0}).",
            usize::MAX
        )?,
    }
    Ok(())
}

fn print_row(out: &mut impl Write, len: usize, times: &[Option<f64>]) -> Result<()> {
    let cells =
        times.iter().map(|time| time.map_or(format!("{:>12}", "-"), |ms| format!("{ms:12.3}")));
    Ok(writeln!(out, "{len:12}{}", cells.collect::<String>())?)
}

fn print_tunings(out: &mut impl Write, default: Tuning, rows: &[Row]) -> Result<()> {
    let names: String = Tuning::ALL.iter().map(|tuning| format!("{tuning:>12}")).collect();
    writeln!(out, "\n   gpu_ms in{names}")?;
    rows.iter().try_for_each(|row| print_row(out, row.len, &row.tunings))?;
    Ok(writeln!(
        out,
        "\nThe first table is in the {default} tuning. POLYMUL_TUNING chooses another."
    )?)
}
