//! Side-by-side timing, and tables.

use std::hint::black_box;
use std::time::Instant;

pub type Contestant<'a> = Box<dyn FnMut() + 'a>;

pub fn contestant<'a, R>(mut work: impl FnMut() -> R + 'a) -> Contestant<'a> {
    Box::new(move || drop(black_box(work())))
}

/// The median seconds of a warm call to each. They take turns, so that noise reaches all alike.
pub fn race<const N: usize>(mut contestants: [Contestant<'_>; N]) -> [f64; N] {
    /// Seconds of consecutive calls. Many short turns share a busy machine more fairly than a few long ones.
    const SAMPLE: f64 = 0.005;
    let calls = contestants.each_mut().map(|work| {
        work();
        (SAMPLE / time(work, 1)).clamp(1.0, 1e6) as u32
    });
    let mut samples = [const { Vec::new() }; N];
    // About a second for each contestant, but at least nine turns.
    let start = Instant::now();
    while samples[0].len() < 9 || start.elapsed().as_secs() < N as u64 {
        for ((work, samples), calls) in contestants.iter_mut().zip(&mut samples).zip(calls) {
            samples.push(time(work, calls));
        }
    }
    typical(&samples)
}

/// The same, but each turn is one call.
pub fn race_singly<const N: usize>(mut contestants: [Contestant<'_>; N]) -> [f64; N] {
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..101 {
        for (work, samples) in contestants.iter_mut().zip(&mut samples) {
            samples.push(time(work, 1));
        }
    }
    typical(&samples)
}

/// A shared machine has slow spells, so each time is first divided by the mean of its own turn. The
/// medians of those keep the contestants' ratios, and the median turn gives them their scale.
pub fn typical<const N: usize>(samples: &[Vec<f64>; N]) -> [f64; N] {
    let geometric_mean =
        |turn: usize| (samples.iter().map(|times| times[turn].ln()).sum::<f64>() / N as f64).exp();
    let means: Vec<f64> = (0..samples[0].len()).map(geometric_mean).collect();
    let scale = median(means.clone());
    samples.each_ref().map(|times| {
        scale * median(times.iter().zip(&means).map(|(time, mean)| time / mean).collect())
    })
}

fn time(work: &mut Contestant<'_>, calls: u32) -> f64 {
    let start = Instant::now();
    (0..calls).for_each(|_| work());
    start.elapsed().as_secs_f64() / f64::from(calls)
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Milliseconds, to three significant digits.
pub fn ms(seconds: f64) -> String {
    let ms = seconds * 1e3;
    format!("{ms:.*}", (2.0 - ms.log10().floor()).clamp(0.0, 6.0) as usize)
}
