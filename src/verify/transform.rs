//! Freivalds' check of a bare transform F: for a random u, u·(F·x) equals (Fᵀ·u)·x.
//!
//! Fᵀ·u costs one CPU transform, once. Each u lets a wrong result pass with a chance of 1/p.

use std::sync::Arc;

use super::{MISS_BITS, Verifier, unpredictable};
use crate::arith::modular;
use crate::cpu::Cpu;
use crate::host::{self, Host, Scratch};
use crate::recipe::Transform;
use crate::types::{Error, Result};

pub struct Probes {
    forward: Transform,
    /// Each Fᵀ·u, which meets the coefficients, and each u, which meets the values.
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
        cpu.transform(&Transform { shift: 1, natural: true, ..forward }, &mut of_coefficients)?;
        for probe in of_coefficients.chunks_mut(len) {
            let powers = modular::powers(forward.shift, p);
            probe
                .iter_mut()
                .zip(powers)
                .for_each(|(entry, power)| *entry = modular::mul(*entry, power, p));
        }
        Ok(Self { forward, sides: [of_coefficients, of_values] })
    }

    /// The inner product of each polynomial of `data` with each probe of one `side`.
    fn sums<'a>(&self, host: &'a Host, side: usize, data: &[u32]) -> Result<Scratch<'a>> {
        let (len, loops) = (self.forward.len(), host.isa.loops(self.forward.root.prime));
        let probes = self.sides[side].chunks(len);
        let mut sums = host.pool.take(data.len() / len * probes.len())?;
        for (sums, polynomial) in sums.chunks_mut(probes.len()).zip(data.chunks(len)) {
            sums.iter_mut()
                .zip(probes.clone())
                .for_each(|(sum, probe)| *sum = loops.dot(polynomial, probe));
        }
        Ok(sums)
    }
}

/// What the inner products of a transform's outputs must be.
pub struct ExpectedTransform<'a> {
    host: &'a Host,
    probes: Arc<Probes>,
    /// The side of the probes that meets the output.
    side: usize,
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
        let (host, forward) = (&cpu.host, Transform { inverse: false, ..*transform });
        let probes = self.probes.get_or_make(
            |probes| probes.forward == forward,
            || {
                let probes = Probes::random(cpu, forward)?;
                let bytes = 8 * probes.sides[0].len();
                Ok::<_, Error>((Arc::new(probes), bytes))
            },
        )?;
        let sums = probes.sums(host, usize::from(transform.inverse), input)?;
        Ok(ExpectedTransform { host, probes, side: usize::from(!transform.inverse), sums })
    }
}

impl ExpectedTransform<'_> {
    /// Passes if each polynomial of `output` is the transform of that of the input.
    pub fn check(&self, output: &[u32]) -> Result<()> {
        let in_range =
            self.host.isa.extent(output.into()).1 < self.probes.forward.root.prime.into();
        let agree = *self.probes.sums(self.host, self.side, output)? == *self.sums;
        if in_range && agree { Ok(()) } else { Err(Error::Mismatch) }
    }
}
