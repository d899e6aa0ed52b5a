//! Short kernels against `numpy.convolve`, which runs in a Python process and times itself.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use polymul::{Ring, Shape};

use crate::cpu::with_threads;
use crate::timing::{heading, median, ms};

pub fn short_kernels() {
    let mut python = Command::new("python3");
    python
        .args(["-c", include_str!("convolve.py")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let Ok(mut python) = python.spawn() else {
        return println!("\nSKIPPED: the comparison with numpy, because there is no python3.");
    };
    let mut answers = BufReader::new(python.stdout.take().unwrap()).lines().map(Result::unwrap);
    match answers.next() {
        Some(_) => race(|taps| {
            writeln!(python.stdin.as_ref().unwrap(), "{taps}").unwrap();
            answers.next().unwrap().parse().unwrap()
        }),
        None => println!("\nSKIPPED: the comparison with numpy, because it is not installed."),
    }
    python.wait().unwrap();
}

fn race(mut numpy: impl FnMut(usize) -> f64) {
    heading(
        "10^6 values of 15 bits by a short kernel, exactly, as `i64` on one thread, in ms",
        &["Kernel", "polymul", "numpy.convolve", "Ratio"],
    );
    let (m, mut rng) = (with_threads(1), fastrand::Rng::with_seed(0));
    let mut values = |len| (0..len).map(|_| rng.i64(-1 << 14..1 << 14)).collect::<Vec<_>>();
    let signal = values(1_000_000);
    for taps in [3, 8, 31, 100] {
        let (kernel, mut samples) = (values(taps), [Vec::new(), Vec::new()]);
        for _ in 0..41 {
            let start = Instant::now();
            let plan =
                m.plan(Ring::integers_as::<i64>(), Shape::linear(signal.len(), taps)).unwrap();
            drop(plan.multiply(&signal, &kernel).unwrap());
            samples[0].push(start.elapsed().as_secs_f64());
            samples[1].push(numpy(taps));
        }
        let times = samples.map(median);
        println!("| {taps} | {} | {:.2} |", times.map(ms).join(" | "), times[1] / times[0]);
    }
}
