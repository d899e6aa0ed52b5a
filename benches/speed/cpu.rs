//! The CPU backend, against its peers and against itself.

use polymul::{Backend, Multiplier, Ring, Shape};

use crate::plot::Panel;
use crate::timing::{contestant, heading, ms, race};
use crate::{P, operands, residues};

pub fn with_threads(threads: usize) -> Multiplier {
    Multiplier::builder().backend(Backend::Cpu).threads(threads).build().unwrap()
}

/// tfhe-ntt with its plan and scratch reused. The result's own `Vec` holds the first operand.
struct Tfhe {
    plan: tfhe_ntt::prime32::Plan,
    scratch: Vec<u32>,
}

impl Tfhe {
    fn new(len: usize, prime: u32) -> Option<Self> {
        Some(Self { plan: tfhe_ntt::prime32::Plan::try_new(len, prime)?, scratch: vec![0; len] })
    }

    /// `a` is padded already.
    fn multiply_in_place(&mut self, a: &mut [u32], b: &[u32]) {
        self.scratch[..b.len()].copy_from_slice(b);
        self.scratch[b.len()..].fill(0);
        self.plan.fwd(a);
        self.plan.fwd(&mut self.scratch);
        self.plan.mul_assign_normalize(a, &self.scratch);
        self.plan.inv(a);
    }

    fn linear(&mut self, a: &[u32], b: &[u32]) -> Vec<u32> {
        let mut product = Vec::with_capacity(self.scratch.len());
        product.extend_from_slice(a);
        product.resize(self.scratch.len(), 0);
        self.multiply_in_place(&mut product, b);
        product.truncate(a.len() + b.len() - 1);
        product
    }
}

pub fn peers() -> Panel {
    let names = ["polymul, 1 thread", "polymul, 2 threads", "tfhe-ntt", "ac-library-rs"];
    heading(
        "One product mod 998244353, in ms",
        &[&["Points"][..], &names, &["tfhe-ntt ÷ 1 thread", "tfhe-ntt ÷ 2 threads"]].concat(),
    );
    let (one, two, mut panel) =
        (with_threads(1), with_threads(2), Panel::new("CPU".into(), &names));
    for log in (8..=24).step_by(2) {
        let [a, b] = operands(log, P);
        let ours = |m: &Multiplier| m.multiply_mod(&a, &b, P).unwrap();
        // Past 2^22 the prime has too few roots for either peer.
        let Some(mut tfhe) = Tfhe::new(1 << log, P) else {
            let times = race([contestant(|| ours(&one)), contestant(|| ours(&two))]);
            println!("| 2^{log} | {} | {} | - | - | - | - |", ms(times[0]), ms(times[1]));
            panel.add(log, &times);
            continue;
        };
        let acl =
            || ac_library::convolution::convolution_raw::<u32, ac_library::Mod998244353>(&a, &b);
        assert!(ours(&one) == tfhe.linear(&a, &b) && ours(&two) == acl());
        let times = race([
            contestant(|| ours(&one)),
            contestant(|| ours(&two)),
            contestant(|| tfhe.linear(&a, &b)),
            contestant(acl),
        ]);
        println!(
            "| 2^{log} | {} | {:.2} | {:.2} |",
            times.map(ms).join(" | "),
            times[2] / times[0],
            times[2] / times[1]
        );
        panel.add(log, &times);
    }
    panel
}

/// One row for each contestant, with its time relative to the first.
fn relative<const N: usize>(title: &str, rows: [(&str, crate::timing::Contestant<'_>); N]) {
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
    let len = |len: usize| of(len / 2 + 1, len - len / 2);
    let title = "mod 998244353, one thread";
    relative(
        &format!("Lengths past a power of two, {title}"),
        [
            ("2^20 coefficients", len(1 << 20)),
            ("2^20 + 1", len((1 << 20) + 1)),
            ("1.25·2^20", len(5 << 18)),
            ("1.5·2^20", len(3 << 19)),
        ],
    );
    relative(
        &format!("Lopsided and long products, {title}"),
        [
            ("2^21 × 2^21", of(1 << 21, 1 << 21)),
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

    let [a, b] = operands(23, 12289);
    let plan = m.plan(Ring::modulo(12289_u32), Shape::negacyclic(1024).batch(4096)).unwrap();
    let mut tfhe = Tfhe::new(1024, 12289).unwrap();
    let mut theirs = || {
        let mut products = Vec::with_capacity(a.len());
        for (a, b) in a.chunks(1024).zip(b.chunks(1024)) {
            products.extend_from_slice(a);
            let start = products.len() - 1024;
            tfhe.multiply_in_place(&mut products[start..], b);
        }
        products
    };
    assert!(plan.multiply(&a, &b).unwrap() == theirs());
    relative(
        "4096 negacyclic products of length 1024 mod 12289, one thread",
        [
            ("polymul, one batch", contestant(|| plan.multiply(&a, &b))),
            ("tfhe-ntt", contestant(theirs)),
        ],
    );
}

/// The time on each side of the last length that takes schoolbook. They should be close.
pub fn crossover() {
    heading(
        "Where schoolbook ends, mod 998244353",
        &["Last by schoolbook", "ms", "First by transform", "ms"],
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
