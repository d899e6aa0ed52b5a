//! `polymul bench`.

mod all;
mod kinds;
mod sizes;
mod tables;
mod timing;

use std::io::Write;

use anyhow::{Result, ensure};
use polymul::wgpu;

/// Time the GPU and the CPU by size, and find the size from which the GPU wins
///
/// Each row is one product mod 998244353 whose result has 2^k - 1 coefficients. The GPU's time
/// includes transfers and the default check. A second table has the GPU's time in each tuning.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  polymul bench\n  polymul bench --max-log 24 --json > times.json\n  \
    polymul bench --all > report.md"
)]
pub struct Arguments {
    /// The least k
    #[arg(long, value_name = "K", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=28))]
    min_log: u32,
    /// The greatest k
    #[arg(long, value_name = "K", default_value_t = 22, value_parser = clap::value_parser!(u32).range(1..=28))]
    max_log: u32,
    /// Print JSON, with times in milliseconds
    #[arg(long)]
    json: bool,
    /// Write a whole report in Markdown: the self-test, every kind of work, and the settings to use
    ///
    /// Each kind has about 2^k words, for the greatest k. It starts nothing new after four minutes.
    /// With a --max-log below 16, the self-test takes only the settings in force.
    #[arg(long)]
    all: bool,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Result<()> {
    if arguments.all {
        return all::run(arguments, out);
    }
    ensure!(arguments.min_log <= arguments.max_log, "--min-log is greater than --max-log");
    sizes::run(arguments, out)
}

fn is_software(info: &wgpu::AdapterInfo) -> bool {
    info.device_type == wgpu::DeviceType::Cpu
}
