//! Comparisons with numpy, which runs in a Python process and times itself.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use polymul::{Number, Ring, Shape};

use crate::cpu::with_threads;
use crate::timing::{heading, ms, typical};

struct Peer {
    python: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Peer {
    /// Says so if numpy is not there.
    fn start() -> Option<Self> {
        let mut python = Command::new("python3");
        python.args(["-c", include_str!("convolve.py")]);
        python.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let peer = python.spawn().ok().and_then(|mut python| {
            let mut peer = Self { answers: BufReader::new(python.stdout.take()?).lines(), python };
            peer.answers.next().map(|_| peer)
        });
        if peer.is_none() {
            println!("\nSKIPPED: the comparison with numpy, because python3 does not have it.");
        }
        peer
    }

    /// Prints a row. Each side plans, and allocates its result, in every call.
    fn race<T: Number + Copy>(&mut self, name: &str, ring: Ring<T>, a: &[T], b: &[T]) {
        let (m, mut samples) = (with_threads(1), [Vec::new(), Vec::new()]);
        for _ in 0..41 {
            let start = Instant::now();
            drop(m.plan(ring, Shape::linear(a.len(), b.len())).unwrap().multiply(a, b).unwrap());
            samples[0].push(start.elapsed().as_secs_f64());
            writeln!(self.python.stdin.as_ref().unwrap(), "{} {}", a.len(), b.len()).unwrap();
            samples[1].push(self.answers.next().unwrap().unwrap().parse().unwrap());
        }
        let times = typical(&samples);
        println!("| {name} | {} | {:.2} |", times.map(ms).join(" | "), times[1] / times[0]);
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.python.wait().ok();
    }
}

pub fn short_kernels() {
    let Some(mut numpy) = Peer::start() else { return };
    heading(
        "10^6 values of 15 bits by a short kernel, exactly, as `i64` on one thread, in ms",
        &["Kernel", "polymul", "numpy.convolve", "Ratio"],
    );
    let mut rng = fastrand::Rng::with_seed(0);
    let mut values = |len| (0..len).map(|_| rng.i64(-1 << 14..1 << 14)).collect::<Vec<_>>();
    let signal = values(1_000_000);
    for taps in [3, 8, 31, 100] {
        numpy.race(&taps.to_string(), Ring::integers_as::<i64>(), &signal, &values(taps));
    }
}
