//! Freivalds' check of a bare transform F: for a random u, u·(F·x) equals (Fᵀ·u)·x.
//!
//! Fᵀ·u costs one CPU transform, once. Each u lets a wrong result pass with a chance of 1/p.

use std::sync::Arc;

use super::{MISS_BITS, Verifier, unpredictable};
use crate::arith::modular::{self, Root};
use crate::cpu::Cpu;
use crate::host::{self, Host, Scratch};
use crate::recipe::Transform;
use crate::types::{Error, Result};

pub struct Probes {
    forward: Transform,
    /// Each Fᵀ·u, which meets the forward transform's input, and each u, which meets its result.
    sides: [Vec<u32>; 2],
}

impl Probes {
    fn random(cpu: &Cpu, forward: Transform) -> Result<Self> {
        let (len, p) = (forward.len(), forward.root.prime);
        let count = (MISS_BITS / f64::from(p).log2()).ceil() as usize;
        let (mut of_values, mut of_coefficients) =
            (host::zeroed(count * len)?, host::zeroed(count * len)?);
        let mut rng = unpredictable();
        of_values.fill_with(|| rng.u32(..p));
        for (index, entry) in of_coefficients.iter_mut().enumerate() {
            let slot = if forward.natural {
                index % len
            } else {
                modular::bit_reverse(index % len, len.ilog2())
            };
            *entry = of_values[index / len * len + slot];
        }
        // In natural order and with no shift, the matrix is symmetric.
        cpu.transform(&Transform::new(forward.root), None, &mut of_coefficients)?;
        for probe in of_coefficients.chunks_mut(len) {
            let powers = modular::powers(forward.shift, p);
            probe
                .iter_mut()
                .zip(powers)
                .for_each(|(entry, power)| *entry = modular::mul(*entry, power, p));
        }
        if let Some(added_bits) = forward.added_bits {
            // An extension starts with a shorter inverse transform, whose matrix is symmetric too.
            let (short, value) =
                (forward.input_len(), modular::pow(forward.root.value, 1 << added_bits, p));
            (1..count).for_each(|probe| {
                of_coefficients.copy_within(probe * len..probe * len + short, probe * short)
            });
            of_coefficients.truncate(count * short);
            let root = Root { value, log_order: short.ilog2(), ..forward.root };
            cpu.transform(
                &Transform { inverse: true, ..Transform::new(root) },
                None,
                &mut of_coefficients,
            )?;
        }
        Ok(Self { forward, sides: [of_coefficients, of_values] })
    }

    /// The inner product of each column of each matrix of `data` with each probe of one `side`.
    fn sums<'a>(
        &self,
        host: &'a Host,
        side: usize,
        data: &[u32],
        width: usize,
    ) -> Result<Scratch<'a>> {
        let (len, p) =
            ([self.forward.input_len(), self.forward.len()][side], self.forward.root.prime);
        let (loops, probes) = (host.isa.loops(p), self.sides[side].chunks(len));
        let mut sums = host.pool.take(data.len() / len * probes.len())?;
        for (sums, matrix) in sums.chunks_mut(probes.len() * width).zip(data.chunks(len * width)) {
            if width == 1 {
                sums.iter_mut()
                    .zip(probes.clone())
                    .for_each(|(sum, probe)| *sum = loops.dot(matrix, probe));
                continue;
            }
            host.threads.run(matrix.len(), |fork| {
                fork.try_each(sums.chunks_mut(width).zip(probes.clone()), |(sums, probe)| {
                    column_sums(host, matrix, probe, p, sums)
                })
            })?;
        }
        Ok(sums)
    }
}

/// Sets `sums` to Σ weights[r]·(row r) mod p. Narrow rows go many at a time, to fill the vectors.
fn column_sums(
    host: &Host,
    matrix: &[u32],
    weights: &[u32],
    p: u32,
    sums: &mut [u32],
) -> Result<()> {
    const NARROW: usize = 32;
    let width = sums.len();
    let rows = if width <= NARROW { weights.len().min(64) } else { 1 };
    // The low and the high words of the products are added apart, so 2^28 of them fit.
    let (mut lows, mut highs) =
        (host::zeroed::<u64>(rows * width)?, host::zeroed::<u64>(rows * width)?);
    let mut spread = host::zeroed::<u32>(rows * width + NARROW)?;
    host.isa.vectorize(
        #[inline(always)]
        || {
            for (words, weights) in matrix.chunks(rows * width).zip(weights.chunks(rows)) {
                match weights {
                    &[weight] => spread.fill(weight),
                    _ => (0..)
                        .step_by(width)
                        .zip(weights)
                        .for_each(|(at, &weight)| spread[at..at + NARROW].fill(weight)),
                }
                for ((low, high), (&word, &weight)) in
                    lows.iter_mut().zip(&mut highs).zip(words.iter().zip(&spread))
                {
                    let product = u64::from(word) * u64::from(weight);
                    (*low, *high) = (*low + (product & 0xffff_ffff), *high + (product >> 32));
                }
            }
        },
    );
    for (column, sum) in sums.iter_mut().enumerate() {
        let total =
            |halves: &[u64]| u128::from(halves[column..].iter().step_by(width).sum::<u64>());
        *sum = ((total(&lows) + (total(&highs) << 32)) % u128::from(p)) as u32;
    }
    Ok(())
}

/// What the inner products of a transform's outputs must be.
pub struct ExpectedTransform<'a> {
    host: &'a Host,
    probes: Arc<Probes>,
    /// The side of the probes that meets the output.
    side: usize,
    width: usize,
    /// For each polynomial, one for each probe.
    sums: Scratch<'a>,
}

impl Verifier {
    /// The half of the check that needs only the input.
    pub fn expect_transform<'a>(
        &self,
        cpu: &'a Cpu,
        transform: &Transform,
        input: &[u32],
    ) -> Result<ExpectedTransform<'a>> {
        let (host, forward) = (&cpu.host, Transform { inverse: false, width: 1, ..*transform });
        let probes = self.probes.get_or_make(
            |probes| probes.forward == forward,
            || {
                let probes = Probes::random(cpu, forward)?;
                let bytes = 8 * probes.sides[1].len();
                Ok::<_, Error>((Arc::new(probes), bytes))
            },
        )?;
        let sums = probes.sums(host, usize::from(transform.inverse), input, transform.width)?;
        Ok(ExpectedTransform {
            host,
            probes,
            side: usize::from(!transform.inverse),
            width: transform.width,
            sums,
        })
    }
}

impl ExpectedTransform<'_> {
    /// Passes if each polynomial of `output` is the transform of that of the input.
    pub fn check(&self, output: &[u32]) -> Result<()> {
        let in_range =
            self.host.isa.extent(output.into()).1 < self.probes.forward.root.prime.into();
        let agree = *self.probes.sums(self.host, self.side, output, self.width)? == *self.sums;
        if in_range && agree { Ok(()) } else { Err(Error::Mismatch) }
    }
}
