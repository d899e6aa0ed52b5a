//! The GPU backend: whole calls, with transfers and the default check.

use std::time::Instant;

use polymul::{Backend, Field, Multiplier, Ring, Shape, Tuning, last_report};

use crate::baseline::Baseline;
use crate::plot::Panel;
use crate::timing::{contestant, heading, ms, race};
use crate::{P, operands};

/// One host thread, and the adapter's name.
pub fn gpu() -> (Multiplier, String) {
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

pub fn tunings() {
    let (start, [a, b]) = (Instant::now(), operands(20, P));
    let (m, adapter) = gpu();
    m.multiply_mod(&a, &b, P).unwrap();
    let first = start.elapsed().as_secs_f64();

    let tuned = [Tuning::Software, Tuning::Int64, Tuning::Amd].map(|tuning| {
        Multiplier::builder().backend(Backend::Gpu).threads(1).tuning(tuning).build().unwrap()
    });
    let times = race(tuned.each_ref().map(|m| contestant(|| m.multiply_mod(&a, &b, P).unwrap())));

    heading(&format!("2^19 × 2^19 mod 998244353 on {adapter}"), &["Call", "ms", "Relative"]);
    for (m, time) in tuned.iter().zip(times) {
        println!(
            "| warm, in the `{}` tuning | {} | {:.2} |",
            m.tuning().unwrap(),
            ms(time),
            time / times[0]
        );
    }
    println!("| the first, opening the device included | {} | |", ms(first));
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
    let [batch, singles] = race([contestant(|| all.multiply(&a, &b)), contestant(in_a_loop)]);
    heading(
        &format!("4096 negacyclic products of length 1024 mod 12289 on {adapter}"),
        &["One batch, ms", "Single calls, ms", "Ratio"],
    );
    println!("| {} | {} | {:.2} |", ms(batch), ms(singles), singles / batch);
}
