//! The CPU backend, against itself.

use polymul::{Backend, Multiplier, Ring, Shape};

use crate::timing::{contestant, heading, ms, race};
use crate::{P, operands, residues};

pub fn with_threads(threads: usize) -> Multiplier {
    Multiplier::builder().backend(Backend::Cpu).threads(threads).build().unwrap()
}

/// One row for each contestant, with its time relative to the first.
pub fn relative<const N: usize>(title: &str, rows: [(&str, crate::timing::Contestant<'_>); N]) {
    heading(title, &["Product", "ms", "Relative"]);
    let names = rows.each_ref().map(|row| row.0);
    let times = race(rows.map(|row| row.1));
    names
        .into_iter()
        .zip(times)
        .for_each(|(name, time)| println!("| {name} | {} | {:.2} |", ms(time), time / times[0]));
}

pub fn rings() {
    let m = &with_threads(1);
    let modulo = |modulus| {
        let [a, b] = operands(20, modulus);
        contestant(move || m.multiply_mod(&a, &b, modulus))
    };
    let [a, b] = operands(20, u32::MAX).map(bytemuck::cast_vec::<u32, i32>);
    let [wide_a, wide_b] =
        operands(21, u32::MAX).map(|words| bytemuck::pod_collect_to_vec::<u32, u64>(&words));
    let wrapping = m.plan(Ring::wrapping(), Shape::linear(1 << 19, 1 << 19)).unwrap();
    relative(
        "Rings at 2^20 points, one thread",
        [
            ("mod 998244353", modulo(P)),
            ("BabyBear", modulo(2_013_265_921)),
            ("mod 10^9+7", modulo(1_000_000_007)),
            ("exact, full-range i32", contestant(|| m.multiply(&a, &b))),
            ("mod 2^64", contestant(|| wrapping.multiply(&wide_a, &wide_b))),
        ],
    );
}

pub fn lengths() {
    let m = &with_threads(1);
    let of = |a_len, b_len| {
        let (a, b) = (residues(1, a_len, P), residues(2, b_len, P));
        contestant(move || m.multiply_mod(&a, &b, P))
    };
    let title = "mod 998244353, one thread";
    heading(
        &format!("Lengths from 2^20 to 2^21, {title}"),
        &["Coefficients", "ms", "Time ÷ n·log n, relative to 2^20"],
    );
    // Just past each step in the number of points is the worst case, and just before it the best.
    let lens = [32, 33, 34, 36, 37, 40, 41, 44, 45, 48, 49, 52, 53, 56, 57, 60, 64]
        .map(|thirty_seconds: usize| thirty_seconds << 15);
    let times = race(lens.map(|len| of(len / 2 + 1, len / 2)));
    let rate = |len: usize, time: f64| time / (len as f64 * (len as f64).log2());
    for (len, time) in lens.into_iter().zip(times) {
        println!(
            "| {:.3}·2^20 | {} | {:.2} |",
            len as f64 / f64::from(1 << 20),
            ms(time),
            rate(len, time) / rate(lens[0], times[0])
        );
    }
    relative(
        &format!("Lopsided and long products, {title}"),
        [
            ("2^21 × 2^21", of(1 << 21, 1 << 21)),
            ("(2^21 + 1) × (2^21 + 1)", of((1 << 21) + 1, (1 << 21) + 1)),
            ("2^22 × 2^8", of(1 << 22, 1 << 8)),
            ("2^25 × 2^25", of(1 << 25, 1 << 25)),
        ],
    );
}

pub fn reuse() {
    let (m, [a, b]) = (with_threads(1), operands(20, P));
    let plan = m.plan(Ring::modulo(P), Shape::linear(a.len(), b.len())).unwrap();
    let prepared = plan.prepare(&b).unwrap();
    relative(
        "Reuse at 2^20 points mod 998244353, one thread",
        [
            ("two new operands", contestant(|| plan.multiply(&a, &b))),
            ("one prepared", contestant(|| plan.multiply(&a, &prepared))),
            ("a square", contestant(|| plan.multiply(&a, &a))),
        ],
    );
}

/// The time on each side of the last length that takes no transform. They should be close.
pub fn crossover() {
    heading(
        "Where transforms begin, mod 998244353",
        &["Last with none", "ms", "First by transform", "ms"],
    );
    let (m, [a, b]) = (with_threads(1), operands(16, P));
    for long in [None, Some(100), Some(30_000)] {
        let lens = |short: usize| (long.unwrap_or(short), short);
        let multiply = |short| m.multiply_mod(&a[..lens(short).0], &b[..short], P);
        let transforms = |&short: &usize| {
            multiply(short).is_ok() && polymul::last_report().unwrap().transform_len() > 0
        };
        let first = (2..).find(transforms).unwrap();
        let cells = [first - 1, first]
            .map(lens)
            .into_iter()
            .zip(race([first - 1, first].map(|short| contestant(move || multiply(short)))));
        println!(
            "| {} |",
            cells
                .map(|((a, b), time)| format!("{a} × {b} | {}", ms(time)))
                .collect::<Vec<_>>()
                .join(" | ")
        );
    }
}

pub fn small() {
    heading("A 4 × 4 product", &["Call", "ns"]);
    let (a, wide, b) = std::hint::black_box(([1, -2, 3, 4], [1_i64 << 60, -2, 3, 4], [5, 6, 7, 8]));
    let times = race([
        contestant(|| polymul::gpu_multiply(&a, &[5, 6, 7, 8])),
        contestant(|| polymul::gpu_multiply(&wide, &[5, 6, 7, 8])),
        contestant(|| polymul::gpu_multiply_mod(&b, &b, P)),
    ]);
    for (call, time) in
        ["`gpu_multiply`, i32", "`gpu_multiply`, i64", "`gpu_multiply_mod`"].into_iter().zip(times)
    {
        println!("| {call} | {:.0} |", time * 1e9);
    }
}
