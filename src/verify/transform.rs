//! Freivalds' check of a bare transform F: for a random u, u·(F·x) equals (Fᵀ·u)·x.
//!
//! Fᵀ·u costs one CPU transform, once. Each u lets a wrong result pass with a chance of 1/p.

use std::sync::Arc;

use super::{MISS_BITS, Verifier, unpredictable};
use crate::arith::modular;
use crate::cpu::Cpu;
use crate::host;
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
}

impl Verifier {
    /// Passes if each polynomial of `output` is the transform of that of `input`.
    pub fn check_transform(
        &self,
        cpu: &Cpu,
        transform: &Transform,
        input: &[u32],
        output: &[u32],
    ) -> Result<()> {
        let (len, p, forward) =
            (transform.len(), transform.root.prime, Transform { inverse: false, ..*transform });
        let probes = self.probes.get_or_make(
            |probes| probes.forward == forward,
            || {
                let probes = Probes::random(cpu, forward)?;
                let bytes = 8 * probes.sides[0].len();
                Ok::<_, Error>((Arc::new(probes), bytes))
            },
        )?;
        if cpu.host.isa.extent(output.into()).1 >= i128::from(p) {
            return Err(Error::Mismatch);
        }
        let loops = cpu.host.isa.loops(p);
        let (coefficients, values) =
            if transform.inverse { (output, input) } else { (input, output) };
        let agree =
            coefficients.chunks(len).zip(values.chunks(len)).all(|(coefficients, values)| {
                let mut pairs = probes.sides[0].chunks(len).zip(probes.sides[1].chunks(len));
                pairs.all(|(transposed, probe)| {
                    loops.dot(coefficients, transposed) == loops.dot(values, probe)
                })
            });
        if agree { Ok(()) } else { Err(Error::Mismatch) }
    }
}
