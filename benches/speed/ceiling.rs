//! The ceiling: how many times as fast as one core a GPU could be, if it took no time itself.
//!
//! It is the calling thread's own CPU time on `Backend::Cpu`, over that on `Backend::Gpu`.

use std::process::Command;
use std::time::Instant;

use cpu_time::ThreadTime;
use polymul::{Backend, Field, Integer, Multiplier, Reason, Ring, Shape, Verify, last_report};

use crate::timing::{Contestant, contestant, heading, ms, typical};
use crate::{P, algebra, operands, prover_field, residues, sums};

const HALF: usize = 1 << 19;

fn limbs(seed: u64, len: usize) -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u64(..)).collect()
}

/// A reused plan and output.
fn product<T, Out>(
    m: &Multiplier,
    ring: Ring<T, Out>,
    shape: Shape,
    [a, b]: [Vec<T>; 2],
) -> Contestant<'static>
where
    T: polymul::Number,
    Out: polymul::Number,
{
    let plan = m.plan(ring, shape).unwrap();
    let mut out = plan.multiply(&a, &b).unwrap();
    contestant(move || plan.multiply_into(&a, &b, &mut out).unwrap())
}

fn row(name: &str, work: impl Fn(&Multiplier) -> Contestant<'_>) {
    const TURNS: usize = 9;
    // An argument with a slash before it picks the rows that have that word.
    if std::env::args()
        .skip(1)
        .any(|it| it.strip_prefix('/').is_some_and(|word| !name.contains(word)))
    {
        return;
    }
    let settings =
        [(Backend::Cpu, Verify::Quick), (Backend::Gpu, Verify::Quick), (Backend::Gpu, Verify::Off)];
    let multipliers = settings.map(|(backend, verify)| {
        Multiplier::builder().backend(backend).verify(verify).threads(1).build().unwrap()
    });
    let (mut contestants, mut samples) =
        (multipliers.each_ref().map(work), [const { Vec::new() }; 3]);
    for turn in 0..TURNS {
        for ((work, samples), (backend, _)) in
            contestants.iter_mut().zip(&mut samples).zip(settings)
        {
            // After a call of its own the CPU has its data in cache, as in any loop of calls. A software device
            // empties the caches by itself.
            if turn == 0 || backend == Backend::Cpu {
                work();
            }
            let start = ThreadTime::now();
            work();
            samples.push(start.elapsed().as_secs_f64());
            assert_eq!(last_report().unwrap().backend(), backend);
        }
    }
    let [cpu, host, unchecked] = typical(&samples);
    println!(
        "| {name} | {} | {} | {:.2} | {:.2} |",
        ms(cpu),
        ms(host),
        cpu / host,
        cpu / unchecked
    );
}

fn table(of: &str) {
    heading(
        &format!("The ceiling {of}, with {}", crate::gpu::gpu().1),
        &[
            "Work",
            "On the CPU, ms",
            "The host's part on a GPU, ms",
            "Ceiling",
            "With the check off",
        ],
    );
}

pub fn of_products() {
    table("of products");
    let (line, wide) = (Shape::linear(HALF, HALF), || [1, 2].map(|seed| limbs(seed, HALF)));
    for (name, modulus) in [("998244353", P), ("10^9+7", 1_000_000_007)] {
        row(&format!("2^19 × 2^19 mod {name}"), |m| {
            product(m, Ring::modulo(modulus), line, operands(20, modulus))
        });
    }
    row("2^19 × 2^19 mod 2^64 - 59", |m| product(m, Ring::modulo(u64::MAX - 58), line, wide()));
    row("2^19 × 2^19 of `i32`, exactly", |m| {
        product(m, Ring::<i32, _>::integers(), line, operands(20, u32::MAX).map(bytemuck::cast_vec))
    });
    row("`multiply_limbs`, 2^19 × 2^19", |m| {
        let [a, b] = wide();
        contestant(move || m.multiply_limbs(&a, &b).unwrap())
    });
    row("2^16 × 2^16 integers of 256 bits", |m| {
        let integer = |limbs: &[u64]| Integer::from_limbs(limbs[0] % 2 == 1, limbs.to_vec());
        let operands = [1, 2].map(|seed| limbs(seed, 4 << 16).chunks(4).map(integer).collect());
        product(m, Ring::big_integers(), Shape::linear(1 << 16, 1 << 16), operands)
    });
    row("4096 negacyclic products of length 1024 mod 12289", |m| {
        product(m, Ring::modulo(12289), Shape::negacyclic(1024).batch(4096), operands(23, 12289))
    });
    row("256 rows by a kept key of 64 × 16, negacyclic of 1024", |m| sums::LARGE.ours(m).0);
    row("A BabyBear extension of 2^18 × 16, by one bit", |m| {
        const BABY_BEAR: u32 = 2_013_265_921;
        let transform = m.transform(Field::new(BABY_BEAR, 1 << 19).unwrap()).columns(16);
        let (transform, values) =
            (transform.coset(31).unwrap().bit_reversed(), residues(1, 16 << 18, BABY_BEAR));
        contestant(move || transform.extend(1, &values).unwrap())
    });
}

pub fn of_algebra() {
    const LEN: usize = 500_000;
    table("of the algebra, mod 998244353 unless it says otherwise");
    let in_one_trip = ["inverse", "div_rem", "log", "exp", "from_roots", "evaluate", "interpolate"];
    for (call, len) in in_one_trip
        .map(|call| (call, LEN))
        .into_iter()
        .chain([("compose", 131_072), ("pow_mod", 100_000)])
    {
        row(&format!("`{call}` at {len}"), |m| {
            let (algebra, operands) =
                (m.algebra(P).unwrap(), algebra::operands(call, len, P.into()));
            contestant(move || algebra::ours((&algebra, P), call, &operands))
        });
    }
    row("`extend(0)` of 2^20 in BN254's scalar field", |m| {
        let (transform, values) =
            (prover_field::on_a_coset(m, 20), prover_field::limbs(&prover_field::random(1 << 20)));
        contestant(move || transform.extend(0, &values).unwrap())
    });
    row(&format!("`compute` of 16 products, each cut to {LEN}"), |m| {
        let (algebra, [f, g]) = (m.algebra(P).unwrap(), [1, 2].map(|seed| residues(seed, LEN, P)));
        contestant(move || {
            // Each product is of the last two, so no factor's transform can be kept.
            let chain = algebra.compute(|on| {
                let mut pair = [on.load(&f)?, on.load(&g)?];
                for _ in 0..16 {
                    pair = [pair[1], on.slice(on.multiply(pair[0], pair[1])?, 0..LEN)?];
                }
                Ok([pair[1]])
            });
            chain.unwrap()
        })
    });
}

/// Each sample is a new process, since a process finds its adapters only once.
pub fn first_calls() {
    let sample = |backend: &str| {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child
            .arg(FIRST_CALL)
            .env("POLYMUL_BACKEND", backend)
            .env("MESA_SHADER_CACHE_DISABLE", "true");
        let printed = String::from_utf8(child.output().unwrap().stdout).unwrap();
        printed.split_whitespace().map(|time| time.parse().unwrap()).collect::<Vec<f64>>()
    };
    let turns: Vec<_> = (0..9).map(|_| ["auto", "cpu"].map(sample)).collect();
    heading(
        &format!("The first calls of a process, with {}", crate::gpu::gpu().1),
        &["2^19 × 2^19 mod 998244353", "`Auto`, ms", "`Cpu`, ms", "Ratio"],
    );
    for (call, name) in ["The first", "The first to need the shaders"].into_iter().enumerate() {
        let [auto, cpu] =
            typical(&[0, 1].map(|side| turns.iter().map(|turn| turn[side][call]).collect()));
        println!("| {name} | {} | {} | {:.2} |", ms(auto), ms(cpu), auto / cpu);
    }
}

/// The argument that makes this program one such sample.
pub const FIRST_CALL: &str = "first-call";

/// Prints the seconds that a call takes with no device open, and then with no shader compiled.
pub fn time_first_calls() {
    let [a, b] = operands(20, P);
    let time = |m: &Multiplier| {
        let start = Instant::now();
        m.multiply_mod(&a, &b, P).unwrap();
        println!("{}", start.elapsed().as_secs_f64());
        assert!([Reason::SettingUp, Reason::Requested].contains(&last_report().unwrap().reason()));
    };
    time(&Multiplier::builder().threads(1).build().unwrap());
    // Naming an adapter lets `Auto` take a software one.
    let named = Multiplier::builder().threads(1).adapter("").build().unwrap();
    named.placement(1 << 20).unwrap();
    time(&named);
}
