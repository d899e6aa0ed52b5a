//! The figures of the benchmark pages in `docs/`, as Markdown tables.
//!
//! `cargo bench -p polymul-benches` runs all sections. Add `-- gpu peers` for only those named.

mod algebra;
mod baseline;
mod ceiling;
mod cpu;
mod extension;
mod flint;
mod flint_algebra;
mod gpu;
mod ntt_peers;
mod plot;
mod prover_field;
mod python;
mod sums;
mod timing;
mod wide;

use std::path::Path;

const P: u32 = 998_244_353;

/// Seeded residues below `modulus`.
fn residues(seed: u64, len: usize, modulus: u32) -> Vec<u32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u32(..modulus)).collect()
}

/// Two operands whose product takes a transform of 2^`log` points.
fn operands(log: u32, modulus: u32) -> [Vec<u32>; 2] {
    [1, 2].map(|seed| residues(seed, 1 << (log - 1), modulus))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let named: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if named == [ceiling::FIRST_CALL] {
        ceiling::time_first_calls();
        return Ok(());
    }
    if let [first, log] = &named[..]
        && first == prover_field::PEAK
    {
        prover_field::print_peak(log.parse()?);
        return Ok(());
    }
    if let [first, call, len] = &named[..]
        && first == algebra::LARGE_CALL
    {
        algebra::time_a_large_call(call, len.parse()?);
        return Ok(());
    }
    let wanted = |section: &str| named.is_empty() || named.iter().any(|name| name == section);
    let on_cpu = wanted("peers").then(ntt_peers::peers);
    let sections: [(&str, fn()); 20] = [
        ("bursts", ntt_peers::bursts),
        ("transforms", ntt_peers::transforms),
        ("lattices", ntt_peers::lattices),
        ("sums", sums::against_tfhe),
        ("moduli", wide::moduli),
        ("limbs", wide::big_integers),
        ("coefficients", wide::long_coefficients),
        ("bn254", prover_field::against_ark),
        ("cosets", prover_field::transforms_against_ark),
        ("fmpz", prover_field::algebra_against_flint),
        ("goldilocks", prover_field::goldilocks),
        ("algebra", algebra::against_flint),
        ("memory", algebra::at_ten_times),
        ("kernels", python::short_kernels),
        ("extension", extension::against_plonky3),
        ("rings", cpu::rings),
        ("lengths", cpu::lengths),
        ("reuse", cpu::reuse),
        ("crossover", cpu::crossover),
        ("small", cpu::small),
    ];
    sections.into_iter().filter(|(name, _)| wanted(name)).for_each(|(_, run)| run());

    if polymul::adapters()?.is_empty() {
        println!("\nNo adapter: the GPU sections did not run.");
        return Ok(());
    }
    let on_gpu = wanted("gpu").then(gpu::against_baseline);
    let sections: [(&str, fn()); 6] = [
        ("tunings", gpu::tunings),
        ("ceiling", ceiling::of_products),
        ("scripts", ceiling::of_algebra),
        ("first", ceiling::first_calls),
        ("batch", gpu::batch),
        ("columns", extension::against_baseline),
    ];
    sections.into_iter().filter(|(name, _)| wanted(name)).for_each(|(_, run)| run());
    if let (Some(on_cpu), Some(on_gpu)) = (on_cpu, on_gpu) {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed.svg");
        plot::draw(&path, &[on_cpu, on_gpu])?;
        eprintln!("\nThe plot is in {}", path.display());
    }
    Ok(())
}
