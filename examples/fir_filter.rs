//! An exact FIR filter: a low-pass on ten seconds of 24-bit audio, with no rounding at all.

use std::f64::consts::TAU;

const RATE: f64 = 48_000.0;

fn tone(hertz: f64, sample: usize) -> f64 {
    4e6 * (TAU * hertz * sample as f64 / RATE).sin()
}

fn main() -> Result<(), polymul::Error> {
    env_logger::init();
    let signal: Vec<i32> =
        (0..480_000).map(|i| (tone(100.0, i) + tone(9000.0, i)) as i32).collect();
    // A triangle is two moving averages of 16 samples. It has a zero at every multiple of 3 kHz.
    let taps: Vec<i32> = (1..=16).chain((1..16).rev()).collect();

    let filtered = polymul::gpu_multiply(&signal, &taps)?;

    for (window, &sample) in signal.windows(taps.len()).zip(&filtered[taps.len() - 1..]) {
        let direct =
            window.iter().rev().zip(&taps).map(|(&x, &tap)| i128::from(x) * i128::from(tap));
        assert_eq!(sample, direct.sum());
    }
    // The filter has a gain of 256, and a delay of 15 samples.
    let residue = (30..signal.len())
        .map(|i| (filtered[i] as f64 / 256.0 - tone(100.0, i - 15)).abs())
        .fold(0.0, f64::max);
    assert!(residue < 0.01 * 4e6, "the 9 kHz tone is still there");
    println!(
        "{} samples equal the direct sums; the 100 Hz tone is left, to within {:.2}%.",
        signal.len(),
        residue / 4e4
    );
    Ok(())
}
