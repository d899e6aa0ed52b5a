//! A kept key times rows of polynomials, against tfhe-ntt with the key already transformed.

use polymul::{Multiplier, Ring, Shape};

use crate::cpu::with_threads;
use crate::residues;
use crate::timing::{Contestant, contestant, heading, ms, race};

/// A batch of rows, each of `inner` polynomials modulo x^`len` + 1, and a key of `inner` × `columns`.
#[derive(Clone, Copy)]
pub struct Keyed {
    inner: usize,
    columns: usize,
    len: usize,
    modulus: u32,
    pub count: usize,
}

pub const LARGE: Keyed =
    Keyed { inner: 64, columns: 16, len: 1024, modulus: 1_073_479_681, count: 256 };

impl Keyed {
    fn shape(self) -> Shape {
        Shape::negacyclic(self.len).matrices(1, self.inner, self.columns).batch(self.count)
    }

    fn operands(self) -> [Vec<u32>; 2] {
        [(1, self.count), (2, self.columns)]
            .map(|(seed, rows)| residues(seed, rows * self.inner * self.len, self.modulus))
    }

    /// It returns the result too.
    pub fn ours(self, m: &Multiplier) -> (Contestant<'static>, Vec<u32>) {
        let [rows, key] = self.operands();
        let plan = m.plan(Ring::modulo(self.modulus), self.shape()).unwrap();
        let key = plan.prepare(&key).unwrap();
        let result = plan.multiply(&rows, &key).unwrap();
        let mut out = result.clone();
        (contestant(move || plan.multiply_into(&rows, &key, &mut out).unwrap()), result)
    }

    fn row(self) {
        let Self { inner, columns, len, modulus, count } = self;
        let (ours, expected) = self.ours(&with_threads(1));
        let plan = tfhe_ntt::prime32::Plan::try_new(len, modulus).unwrap();
        let [rows, mut key] = self.operands();
        key.chunks_mut(len).for_each(|entry| plan.fwd(entry));
        let (mut entry, mut out) = (vec![0; len], vec![0; expected.len()]);
        let theirs = contestant(|| {
            for (row, out) in rows.chunks(inner * len).zip(out.chunks_mut(columns * len)) {
                out.fill(0);
                for (given, key) in row.chunks(len).zip(key.chunks(columns * len)) {
                    entry.copy_from_slice(given);
                    plan.fwd(&mut entry);
                    for (sum, key) in out.chunks_mut(len).zip(key.chunks(len)) {
                        plan.mul_accumulate(sum, &entry, key);
                    }
                }
                for sum in out.chunks_mut(len) {
                    plan.normalize(sum);
                    plan.inv(sum);
                }
            }
        });
        let times = race([ours, theirs]);
        assert!(out == expected);
        print_row(&format!("{inner} × {columns} | {len} mod {modulus} | {count}"), times);
    }
}

fn print_row(work: &str, [ours, theirs]: [f64; 2]) {
    println!("| {work} | {} | {} | {:.2} |", ms(ours), ms(theirs), theirs / ours);
}

/// TFHE's external product: a row of signed digits of 23 bits, times a key of whole words. tfhe-ntt has no sums in its
/// plan for this modulus, so it takes them modulo each of that plan's primes.
fn wrapping_row() {
    const LEN: usize = 2048;
    const SIDE: usize = 2;
    let mut rng = fastrand::Rng::with_seed(0);
    let row = Vec::from_iter((0..SIDE * LEN).map(|_| rng.i64(-1 << 22..1 << 22).cast_unsigned()));
    let key = Vec::from_iter((0..SIDE * SIDE * LEN).map(|_| rng.u64(..)));
    let shape = Shape::negacyclic(LEN).matrices(1, SIDE, SIDE);
    let ours = with_threads(1).plan(Ring::<u64>::wrapping(), shape).unwrap();
    let prepared = ours.prepare(&key).unwrap();

    let plan = tfhe_ntt::native64::Plan32::try_new(LEN).unwrap();
    let primes = [plan.ntt_0(), plan.ntt_1(), plan.ntt_2(), plan.ntt_3(), plan.ntt_4()];
    let forward =
        |words: &[u64], [a, b, c, d, e]: &mut [Vec<u32>; 5]| plan.fwd(words, a, b, c, d, e);
    let blank = || [(); 5].map(|()| vec![0; LEN]);
    let mut keys = [(); SIDE * SIDE].map(|()| blank());
    key.chunks(LEN).zip(&mut keys).for_each(|(words, to)| forward(words, to));
    let (mut entries, mut sum) = ([(); SIDE].map(|()| blank()), blank());
    let mut outs = [vec![0; SIDE * LEN], vec![0; SIDE * LEN]];
    let [our_out, their_out] = &mut outs;
    let times = race([
        contestant(|| ours.multiply_into(&row, &prepared, our_out).unwrap()),
        contestant(|| {
            row.chunks(LEN).zip(&mut entries).for_each(|(words, to)| forward(words, to));
            for (column, out) in their_out.chunks_mut(LEN).enumerate() {
                for (index, (prime, sum)) in primes.iter().zip(&mut sum).enumerate() {
                    sum.fill(0);
                    for (term, entry) in entries.iter().enumerate() {
                        prime.mul_accumulate(
                            sum,
                            &entry[index],
                            &keys[term * SIDE + column][index],
                        );
                    }
                    prime.normalize(sum);
                }
                let [a, b, c, d, e] = &mut sum;
                plan.inv(out, a, b, c, d, e);
            }
        }),
    ]);
    assert!(outs[0] == outs[1]);
    print_row(&format!("{SIDE} × {SIDE} | {LEN} mod 2^64 | 1"), times);
}

pub fn against_tfhe() {
    heading(
        "A kept key times rows, on one thread, in ms",
        &["Key", "Negacyclic ring", "Rows", "polymul", "tfhe-ntt", "Ratio"],
    );
    let one = Keyed { count: 1, ..LARGE };
    Keyed { inner: 5, columns: 6, len: 256, modulus: 8_380_417, ..one }.row();
    Keyed { inner: 8, columns: 2, len: 4096, ..one }.row();
    one.row();
    LARGE.row();
    wrapping_row();
}
