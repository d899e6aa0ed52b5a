//! Multiplies on any adapter, and verifies the result against the CPU's complex FFT.
//!
//! `RUST_LOG=polymul=debug` shows what the library is doing.

use std::time::Instant;

use polymul::{Backend, Error, Multiplier, fft};

fn main() -> Result<(), Error> {
    env_logger::init();

    let multiplier = match Multiplier::builder().backend(Backend::Gpu).build() {
        Ok(gpu) => {
            let info = gpu.device()?.0.adapter_info();
            let is_software = info.device_type == polymul::wgpu::DeviceType::Cpu;
            let remark = if is_software { " (software: these times are not a GPU's)" } else { "" };
            println!("Adapter: {} on {}{remark}", info.name, info.backend);
            gpu
        }
        Err(error @ Error::NoAdapter) => {
            println!("Running on the CPU: {error}");
            Multiplier::builder().backend(Backend::Cpu).build()?
        }
        Err(error) => return Err(error),
    };

    let small = multiplier.multiply(&[1, 2, 3], &[4, 5])?;
    println!(
        "(1 + 2x + 3x²)(4 + 5x) = {} + {}x + {}x² + {}x³",
        small[0], small[1], small[2], small[3]
    );
    assert_eq!(small, [4, 13, 22, 15]);

    const MODULUS: u32 = 998_244_353;
    let [a, b] = [500_000, 500_001]
        .map(|len| (0..len).map(|_| fastrand::u32(..MODULUS)).collect::<Vec<_>>());
    println!("{} × {} coefficients mod {MODULUS}:", a.len(), b.len());
    let first = timed("first call, which sets up", || multiplier.multiply_mod(&a, &b, MODULUS))?;
    let second = timed("second call", || multiplier.multiply_mod(&a, &b, MODULUS))?;
    let witness = timed("complex FFT on the CPU", || fft::multiply_mod(&a, &b, MODULUS))?;
    assert!(first == witness && second == witness, "the products differ");
    println!("All {} coefficients agree.", witness.len());
    Ok(())
}

fn timed<R>(label: &str, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    println!("  {label:26}{:>9.1?}", start.elapsed());
    result
}
