//! Each kind of work that the library has.

use anyhow::Result;
use polymul::wgpu::util::DeviceExt;
use polymul::{Coefficient, Field, Multiplier, Ring, Shape, wgpu};

use super::timing::{Call, OnDevice};
use crate::selftest::BN254;

pub const P: u32 = 998_244_353;
const BABY_BEAR: u32 = 2_013_265_921;

/// Both functions take the words that the work should have, which are a power of two.
pub struct Kind {
    pub name: &'static str,
    pub describe: fn(usize) -> String,
    pub prepare: fn(&Multiplier, usize) -> Result<Call<'_>>,
    /// Whether the tunings and the tiles race on it too. Each such kind takes a compiler's time for each of them.
    pub chooses_settings: bool,
}

/// Every kind can be made with this many words.
pub const LEAST_WORDS: usize = 1 << 10;

pub const KINDS: &[Kind] = &[
    Kind {
        name: "one prime",
        describe: |words| format!("{0} × {0} mod {P}", words / 2),
        prepare: one_prime,
        chooses_settings: true,
    },
    Kind {
        name: "several primes",
        describe: |words| format!("{0} × {0} mod 2^64 - 59", words / 4),
        prepare: |m, words| {
            let modulus = u64::MAX - 58;
            let operands = [1, 2].map(|seed| residues(seed, words / 4, modulus));
            product(m, Ring::modulo(modulus), Shape::linear(words / 4, words / 4), operands)
        },
        chooses_settings: true,
    },
    Kind {
        name: "big integers",
        describe: |words| format!("two of {} bits", 16 * words),
        prepare: |m, words| {
            let [a, b] = [1, 2].map(|seed| residues(seed, words / 4, u64::MAX));
            Ok(reported(move || m.multiply_limbs(&a, &b)))
        },
        chooses_settings: false,
    },
    Kind {
        name: "a ring batch",
        describe: |words| format!("{} negacyclic of 1024 mod 12289", words / 1024),
        prepare: |m, words| {
            let operands = [1, 2].map(|seed| residues(seed, words, 12289_u32));
            product(m, Ring::modulo(12289), Shape::negacyclic(1024).batch(words / 1024), operands)
        },
        chooses_settings: false,
    },
    Kind {
        name: "a kept key",
        describe: |words| format!("{} rows by 4 × 4, negacyclic of 256 mod 8380417", words / 1024),
        prepare: |m, words| {
            let modulus = 8_380_417_u32;
            let shape = Shape::negacyclic(256).matrices(1, 4, 4).batch(words / 1024);
            let plan = m.plan(Ring::modulo(modulus), shape)?;
            let key = plan.prepare(&residues(1, 16 * 256, modulus))?;
            let (rows, mut out) = (residues(2, words, modulus), vec![0; words]);
            Ok(reported(move || plan.multiply_into(&rows, &key, &mut out)))
        },
        chooses_settings: false,
    },
    Kind {
        name: "an extension",
        describe: |words| format!("{} × 16 of BabyBear, by one bit", words / 32),
        prepare: |m, words| {
            let columns = m.transform(Field::new(BABY_BEAR, words / 16)?).columns(16);
            let transform = columns.coset(31)?.bit_reversed();
            let values = residues(1, words / 2, BABY_BEAR);
            Ok(reported(move || transform.extend(1, &values)))
        },
        chooses_settings: true,
    },
    Kind {
        name: "a tree",
        describe: |words| format!("evaluate at {} points mod {P}", words / 16),
        prepare: |m, words| {
            let algebra = m.algebra(P)?;
            let [f, points] = [1, 2].map(|seed| residues(seed, words / 16, P));
            Ok(reported(move || algebra.evaluate(&f, &points)))
        },
        chooses_settings: false,
    },
    Kind {
        name: "a series",
        describe: |words| format!("{} terms of exp mod {P}", words / 4),
        prepare: |m, words| {
            let (algebra, f) = (m.algebra(P)?, [vec![0], residues(1, words / 4, P)].concat());
            Ok(reported(move || algebra.exp(&f, words / 4)))
        },
        chooses_settings: false,
    },
    Kind {
        name: "a prover's coset",
        describe: |words| format!("{} values of BN254's scalar field", words / 32),
        prepare: |m, words| {
            let transform = m.algebra(BN254)?.transform(words / 32)?.coset([5, 0, 0, 0])?;
            let values: Vec<[u64; 4]> =
                bytemuck::pod_collect_to_vec(&residues(1, words / 8, BN254[3]));
            Ok(reported(move || transform.extend(0, &values)))
        },
        chooses_settings: false,
    },
    Kind {
        name: "on the device",
        describe: |words| format!("{0} × {0} mod {P}, buffer to buffer", words / 2),
        prepare: recorded,
        chooses_settings: false,
    },
];

/// The product mod [`P`] whose result is one word short of `words`.
pub fn one_prime(m: &Multiplier, words: usize) -> Result<Call<'_>> {
    let operands = [1, 2].map(|seed| residues(seed, words / 2, P));
    product(m, Ring::modulo(P), Shape::linear(words / 2, words / 2), operands)
}

/// No work at all, but for reading and writing as many `words` as a product's two operands take between its passes.
pub fn plain_copy(m: &Multiplier, words: usize) -> Result<Call<'_>> {
    /// They share the cost of one submission.
    const COPIES: usize = 16;
    let (device, queue) = m.device()?;
    let size = (8 * words as u64).min(device.limits().max_buffer_size);
    let usage = wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST;
    let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
    let buffers = [(); 2].map(|()| device.create_buffer(&descriptor));
    Ok(Box::new(move || {
        let mut encoder = device.create_command_encoder(&Default::default());
        for turn in 0..COPIES {
            encoder.copy_buffer_to_buffer(&buffers[turn % 2], 0, &buffers[1 - turn % 2], 0, None);
        }
        OnDevice::of_submitting((device, queue), encoder, 2 * size * COPIES as u64)
    }))
}

fn residues<T: Coefficient + Into<u64> + TryFrom<u64>>(
    seed: u64,
    len: usize,
    modulus: T,
) -> Vec<T> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).filter_map(|_| rng.u64(..modulus.into()).try_into().ok()).collect()
}

fn reported<'a, R>(mut call: impl FnMut() -> Result<R, polymul::Error> + 'a) -> Call<'a> {
    Box::new(move || {
        call()?;
        OnDevice::reported()
    })
}

/// With a reused plan and output.
fn product<T: Coefficient>(
    m: &Multiplier,
    ring: Ring<T>,
    shape: Shape,
    [a, b]: [Vec<T>; 2],
) -> Result<Call<'static>> {
    let plan = m.plan(ring, shape)?;
    let mut out = bytemuck::zeroed_vec(plan.output_len());
    Ok(reported(move || plan.multiply_into(&a, &b, &mut out)))
}

/// The CPU's data is where it needs it too, so there this is the ordinary product.
fn recorded(m: &Multiplier, words: usize) -> Result<Call<'_>> {
    let mut with_transfers = one_prime(m, words)?;
    let (device, queue) = match m.device() {
        Err(polymul::Error::CpuBackend) => return Ok(with_transfers),
        opened => opened?,
    };
    // A recording has no report, but its passes are the same.
    let bytes = with_transfers()?.bytes;
    let plan = m.plan(Ring::modulo(P), Shape::linear(words / 2, words / 2))?;
    plan.prove_device()?;
    let [a, b, out] = [(1, words / 2), (2, words / 2), (3, words)].map(|(seed, len)| {
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(&residues(seed, len, P)),
            usage: wgpu::BufferUsages::STORAGE,
        })
    });
    Ok(Box::new(move || {
        let mut encoder = device.create_command_encoder(&Default::default());
        plan.record(&mut encoder, &a, &b, &out)?;
        OnDevice::of_submitting((device, queue), encoder, bytes)
    }))
}
