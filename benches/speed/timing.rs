//! Side-by-side timing, and tables.

use std::hint::black_box;
use std::time::Instant;

pub type Contestant<'a> = Box<dyn FnMut() + 'a>;

pub fn contestant<'a, R>(mut work: impl FnMut() -> R + 'a) -> Contestant<'a> {
    Box::new(move || drop(black_box(work())))
}

/// The median seconds of a warm call to each. They take turns, so that noise reaches all alike.
pub fn race<const N: usize>(mut contestants: [Contestant<'_>; N]) -> [f64; N] {
    /// Seconds of consecutive calls. A core that has been idle takes tens of milliseconds to join in.
    const SAMPLE: f64 = 0.15;
    let time = |work: &mut Contestant<'_>, calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| work());
        start.elapsed().as_secs_f64() / f64::from(calls)
    };
    let calls = contestants.each_mut().map(|work| {
        work();
        (SAMPLE / time(work, 1)).clamp(1.0, 1e6) as u32
    });
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..9 {
        for ((work, samples), calls) in contestants.iter_mut().zip(&mut samples).zip(calls) {
            samples.push(time(work, calls));
        }
    }
    samples.map(median)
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
