//! The CPU backend against other NTT libraries.

use polymul::{Field, Multiplier, Ring, Shape};

use crate::cpu::{relative, with_threads};
use crate::plot::Panel;
use crate::timing::{contestant, heading, ms, race, race_singly};
use crate::{P, operands, residues};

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
        &[&["Points"][..], &names, &["tfhe-ntt ÷ 1 thread"]].concat(),
    );
    let (one, two, mut panel) =
        (with_threads(1), with_threads(2), Panel::new("CPU".into(), &names));
    for log in (8..=24).step_by(2) {
        let [a, b] = operands(log, P);
        let ours = |m: &Multiplier| m.multiply_mod(&a, &b, P).unwrap();
        // Past 2^22 the prime has too few roots for either peer.
        let Some(mut tfhe) = Tfhe::new(1 << log, P) else {
            let times = race([contestant(|| ours(&one)), contestant(|| ours(&two))]);
            println!("| 2^{log} | {} | {} | - | - | - |", ms(times[0]), ms(times[1]));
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
        println!("| 2^{log} | {} | {:.2} |", times.map(ms).join(" | "), times[2] / times[0]);
        panel.add(log, &times);
    }
    panel
}

/// Real calls come in bursts, so the second thread has gone to sleep before each of these.
pub fn bursts() {
    heading(
        "One product on two threads, if the second must wake first, in ms",
        &["Points", "polymul", "tfhe-ntt", "Ratio"],
    );
    let two = with_threads(2);
    for log in [18, 20, 22] {
        let ([a, b], mut tfhe) = (operands(log, P), Tfhe::new(1 << log, P).unwrap());
        let times = race_singly([
            contestant(|| two.multiply_mod(&a, &b, P).unwrap()),
            contestant(|| tfhe.linear(&a, &b)),
        ]);
        println!("| 2^{log} | {} | {:.2} |", times.map(ms).join(" | "), times[1] / times[0]);
    }
}

/// tfhe-ntt's transform is negacyclic and leaves out the 1/n, so only the times compare.
pub fn transforms() {
    heading(
        "A bare transform mod 998244353, bit-reversed, in place, on one thread, in µs",
        &["Points", "Forward", "tfhe-ntt", "Ratio", "Inverse", "tfhe-ntt", "Ratio"],
    );
    for log in [10, 16, 20] {
        let ours = with_threads(1).transform(Field::new(P, 1 << log).unwrap()).bit_reversed();
        let theirs = Tfhe::new(1 << log, P).unwrap().plan;
        let [mut w, mut x, mut y, mut z] = [(); 4].map(|()| residues(1, 1 << log, P));
        let times = race([
            contestant(|| ours.forward(&mut w).is_ok()),
            contestant(|| theirs.fwd(&mut x)),
            contestant(|| ours.inverse(&mut y).is_ok()),
            contestant(|| theirs.inv(&mut z)),
        ]);
        let pairs = times.chunks(2).map(|pair| {
            format!("{} | {} | {:.2}", ms(1e3 * pair[0]), ms(1e3 * pair[1]), pair[1] / pair[0])
        });
        println!("| 2^{log} | {} |", pairs.collect::<Vec<_>>().join(" | "));
    }
}

pub fn lattices() {
    heading(
        "One negacyclic product on a reused plan, into a reused buffer, in µs",
        &["Length", "Modulus", "polymul", "tfhe-ntt", "Ratio"],
    );
    let m = with_threads(1);
    for (len, p) in [(256, 8_380_417), (512, 12289), (1024, 12289), (4096, 1_073_479_681)] {
        let (plan, mut tfhe) =
            (m.plan(Ring::modulo(p), Shape::negacyclic(len)).unwrap(), Tfhe::new(len, p).unwrap());
        let ([a, b], mut ours, mut theirs) =
            ([1, 2].map(|seed| residues(seed, len, p)), vec![0; len], vec![0; len]);
        let times = race([
            contestant(|| plan.multiply_into(&a, &b, &mut ours).is_ok()),
            contestant(|| {
                theirs.copy_from_slice(&a);
                tfhe.multiply_in_place(&mut theirs, &b);
            }),
        ]);
        assert!(ours == theirs);
        println!(
            "| {len} | {p} | {} | {:.2} |",
            times.map(|time| ms(1e3 * time)).join(" | "),
            times[1] / times[0]
        );
    }
    batch(&m);
}

fn batch(m: &Multiplier) {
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
