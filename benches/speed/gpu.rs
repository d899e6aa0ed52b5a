//! The GPU backend: whole calls, with transfers and the default check.

use std::time::Instant;

use polymul::{Backend, Field, Multiplier, Ring, Shape, last_report};

use crate::baseline::Baseline;
use crate::plot::Panel;
use crate::timing::{contestant, heading, median, ms, race};
use crate::{P, cpu, operands};

/// One host thread, to compare with the one-thread CPU product. Also the adapter's name.
fn gpu() -> (Multiplier, String) {
    let multiplier = Multiplier::builder().backend(Backend::Gpu).threads(1).build().unwrap();
    let name = multiplier.device().unwrap().0.adapter_info().name;
    (multiplier, name)
}

/// Our time and the baseline's.
fn duel(m: &Multiplier, log: u32) -> [f64; 2] {
    // The baseline needs a root of the full order, so past 2^23 both sides take another prime.
    let p = if log <= 23 { P } else { 754_974_721 };
    let (baseline, [a, b]) =
        (Baseline::new(m.device().unwrap(), Field::new(p, 1 << log).unwrap()), operands(log, p));
    assert!(baseline.multiply(&a, &b) == m.multiply_mod(&a, &b, p).unwrap());
    race([
        contestant(|| m.multiply_mod(&a, &b, p).unwrap()),
        contestant(|| baseline.multiply(&a, &b)),
    ])
}

pub fn against_baseline() -> Panel {
    let ((m, adapter), names) = (gpu(), ["polymul", "radix-2 baseline"]);
    let columns = [
        "Points",
        names[0],
        names[1],
        "Ratio",
        "Dispatches",
        "Barriers",
        "Multiplications a point",
        "Global words a point",
    ];
    heading(&format!("One product on {adapter}, in ms"), &columns);
    let mut panel = Panel::new(format!("Shaders on {adapter}"), &names);
    for log in (8..=24).step_by(2) {
        let (times, report) = (duel(&m, log), last_report().unwrap());
        let [multiplications, words] = [report.multiplications(), report.global_words()]
            .map(|count| count as f64 / f64::from(1 << log));
        let (dispatches, barriers, ratio) =
            (report.dispatches(), report.barriers(), times[1] / times[0]);
        println!(
            "| 2^{log} | {} | {ratio:.2} | {dispatches} | {barriers} | {multiplications:.1} | {words:.2} |",
            times.map(ms).join(" | ")
        );
        panel.add(log, &times);
    }
    panel
}

pub fn headline() {
    let (start, [a, b]) = (Instant::now(), operands(20, P));
    let (m, adapter) = gpu();
    m.multiply_mod(&a, &b, P).unwrap();
    let first = start.elapsed().as_secs_f64();
    let [ours, baseline] = duel(&m, 20);

    let (one_thread, mut on_host) = (cpu::with_threads(1), Vec::new());
    let [_, on_cpu] = race([
        contestant(|| {
            let start = Instant::now();
            drop(m.multiply_mod(&a, &b, P));
            on_host.push((start.elapsed() - last_report().unwrap().device_time()).as_secs_f64());
        }),
        contestant(|| one_thread.multiply_mod(&a, &b, P)),
    ]);
    let on_host = median(on_host);
    heading(&format!("2^19 × 2^19 mod 998244353 on {adapter}"), &["Part", "ms", "Ratio"]);
    println!("| the first call, opening the device included | {} | |", ms(first));
    println!("| a warm call | {} | baseline ÷ this = {:.2} |", ms(ours), baseline / ours);
    println!(
        "| its work on the host | {} | this ÷ the one-thread CPU product = {:.2} |",
        ms(on_host),
        on_host / on_cpu
    );
}

pub fn batch() {
    let ((m, adapter), [a, b]) = (gpu(), operands(23, 12289));
    let [all, one] = [4096, 1].map(|count| {
        m.plan(Ring::modulo(12289_u32), Shape::negacyclic(1024).batch(count)).unwrap()
    });
    let in_a_loop = || {
        a.chunks(1024)
            .zip(b.chunks(1024))
            .flat_map(|(a, b)| one.multiply(a, b).unwrap())
            .collect::<Vec<_>>()
    };
    assert!(all.multiply(&a, &b).unwrap() == in_a_loop());
    let mut on_host = Vec::new();
    let at_once = || {
        let start = Instant::now();
        drop(all.multiply(&a, &b));
        on_host.push((start.elapsed() - last_report().unwrap().device_time()).as_secs_f64());
    };
    let [batch, singles] = race([contestant(at_once), contestant(in_a_loop)]);
    heading(
        &format!("4096 negacyclic products of length 1024 mod 12289 on {adapter}"),
        &["One batch, ms", "Of that on the host", "Single calls, ms", "Ratio"],
    );
    println!(
        "| {} | {} | {} | {:.2} |",
        ms(batch),
        ms(median(on_host)),
        ms(singles),
        singles / batch
    );
}
