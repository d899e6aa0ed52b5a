//! The `polymul` command. Results go to standard output, and all else to standard error.

mod bench;
mod devices;
mod input;
mod mul;
mod output;
mod progress;
mod selftest;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};
use polymul::Field;

use progress::note;

/// Exact polynomial multiplication on any GPU, with a fast CPU fallback
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Examples:
  polymul mul a.txt b.txt --mod 998244353
  polymul devices
  polymul selftest

Environment:
  POLYMUL_BACKEND        auto, gpu or cpu
  POLYMUL_GPU_THRESHOLD  the result length from which auto always takes the GPU
  POLYMUL_TUNING         amd, int64, software or floats: how the shaders suit the device
  POLYMUL_TILE_BYTES     the workgroup memory that a kernel may take, from 2048 up
  WGPU_ADAPTER_NAME      part of the name of the adapter to use
  WGPU_BACKEND           vulkan, metal, dx12 or gl
  WGPU_POWER_PREF        low prefers an integrated GPU
  RUST_LOG               info or debug, for more on standard error"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Mul(mul::Arguments),
    /// List the adapters and their limits, and say which one `auto` takes
    #[command(after_help = "Examples:\n  polymul devices\n  WGPU_POWER_PREF=low polymul devices")]
    Devices,
    /// Check every kernel on this machine's adapter against the CPU
    #[command(
        after_help = "Examples:\n  polymul selftest > report.txt\n  WGPU_BACKEND=gl polymul selftest"
    )]
    Selftest,
    Bench(bench::Arguments),
    /// Find the least prime k·LENGTH + 1 above a bound, and its roots of unity
    #[command(after_help = "Examples:\n  polymul field 8 100\n  polymul field 1048576 1000000000")]
    Field {
        /// The transform's length, a power of two
        length: usize,
        /// The prime is greater than this
        #[arg(default_value_t = 0)]
        bound: u64,
    },
}

fn field(length: usize, bound: u64, out: &mut impl Write) -> Result<()> {
    let field = Field::find(length, bound)?;
    writeln!(out, "prime {}\nroot {}", field.prime(), field.root())?;
    writeln!(
        out,
        "inverse_root {}\ninverse_length {}",
        field.inverse_root(),
        field.inverse_order()
    )?;
    Ok(())
}

fn main() -> ExitCode {
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("polymul=warn"))
        .init();
    let out = &mut io::stdout();
    let result = match Arguments::parse().command {
        Command::Mul(arguments) => mul::run(&arguments),
        Command::Devices => devices::run(out),
        Command::Selftest => selftest::run(out),
        Command::Bench(arguments) => bench::run(&arguments, out),
        Command::Field { length, bound } => field(length, bound, out),
    };
    let reader_left = |error: &anyhow::Error| {
        error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    };
    match result {
        Err(error) if !reader_left(&error) => {
            note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
