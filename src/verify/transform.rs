//! Freivalds' check of a bare transform F: for a random u, u·(F·x) equals (Fᵀ·u)·x.
//!
//! Fᵀ·u costs one CPU transform, once. Each u lets a wrong result pass with a chance of 1/p.

use std::sync::Arc;

use super::{MISS_BITS, Verifier, unpredictable};
use crate::arith::modular::{self, Root};
use crate::arith::simd::Isa;
use crate::arith::words::{self, Format};
use crate::cpu::Cpu;
use crate::host;
use crate::recipe::Transform;
use crate::types::{Error, Result};

pub struct Probes {
    forward: Transform,
    /// Each Fᵀ·u, which meets the forward transform's input, and each u, which meets its result. They come in pairs.
    sides: [Vec<u32>; 2],
}

impl Probes {
    fn random(cpu: &Cpu, forward: Transform) -> Result<Self> {
        let (len, p) = (forward.len(), forward.root.prime);
        let count = ((MISS_BITS / f64::from(p).log2()).ceil() as usize).next_multiple_of(2);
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
}

/// The inner product of each column of each matrix with each probe of one side, from the rows as they pass by.
struct Prober {
    isa: Isa,
    probes: Arc<Probes>,
    side: usize,
    /// The size of a matrix, and the rows so far of this one.
    rows: usize,
    width: usize,
    done: usize,
    /// For each pair of probes, the sums so far: of one column, or in the form of [`Isa::add_rows`].
    of_one: Vec<[u128; 2]>,
    of_many: Vec<u32>,
    /// Those of the finished matrices, canonical.
    sums: Vec<u32>,
    finished: usize,
}

impl Prober {
    fn new(isa: Isa, probes: Arc<Probes>, side: usize, [count, width]: [usize; 2]) -> Result<Self> {
        let rows = [probes.forward.input_len(), probes.forward.len()][side];
        let pairs = probes.sides[side].len() / rows / 2;
        let (of_one, of_many) = match width {
            1 => (vec![[0; 2]; pairs], Vec::new()),
            _ => (Vec::new(), host::zeroed(pairs * isa.words_for_columns(width))?),
        };
        let sums = host::zeroed(count * width * 2 * pairs)?;
        Ok(Self { isa, probes, side, rows, width, done: 0, of_one, of_many, sums, finished: 0 })
    }

    /// Takes whole rows.
    fn read(&mut self, mut words: &[u32]) {
        let (isa, bits) = (self.isa, self.probes.forward.root.prime.ilog2() + 1);
        while !words.is_empty() {
            let rows = (words.len() / self.width).min(self.rows - self.done);
            let now = &words[..rows * self.width];
            let weights = self.probes.sides[self.side]
                .chunks(2 * self.rows)
                .map(|pair| [0, self.rows].map(|probe| &pair[probe + self.done..][..rows]));
            for (sums, weights) in self.of_one.iter_mut().zip(weights.clone()) {
                let [first, second] = isa.dots(now, Format::U32, weights, bits);
                *sums = [sums[0] + first, sums[1] + second];
            }
            for (state, weights) in
                self.of_many.chunks_mut(isa.words_for_columns(self.width)).zip(weights)
            {
                isa.add_rows(state, now, weights, bits);
            }
            (words, self.done) = (&words[now.len()..], self.done + rows);
            if self.done == self.rows {
                self.end_matrix();
            }
        }
    }

    fn end_matrix(&mut self) {
        let (isa, width, prime) = (self.isa, self.width, self.probes.forward.root.prime);
        let states = self.of_many.chunks(isa.words_for_columns(width));
        let of_many =
            states.flat_map(|state| (0..width).map(move |column| isa.column_totals(state, column)));
        for sum in self.of_one.iter().copied().chain(of_many).flatten() {
            self.sums[self.finished] = words::reduce(sum, prime.into()) as u32;
            self.finished += 1;
        }
        self.of_one.fill([0; 2]);
        self.of_many.fill(0);
        self.done = 0;
    }
}

/// It must be given all rows of the input and of the output, each in order.
pub struct TransformCheck {
    input: Prober,
    output: Prober,
    is_in_range: bool,
}

impl Verifier {
    /// For a batch of `count`.
    pub fn of_transform(
        &self,
        cpu: &Cpu,
        transform: &Transform,
        count: usize,
    ) -> Result<TransformCheck> {
        let forward = Transform { inverse: false, width: 1, ..*transform };
        let probes = self.probes.get_or_make(
            |probes| probes.forward == forward,
            || {
                let probes = Probes::random(cpu, forward)?;
                let bytes = 8 * probes.sides[1].len();
                Ok::<_, Error>((Arc::new(probes), bytes))
            },
        )?;
        let [input, output] = [transform.inverse, !transform.inverse].map(|is_values| {
            Prober::new(cpu.host.isa, probes.clone(), is_values.into(), [count, transform.width])
        });
        Ok(TransformCheck { input: input?, output: output?, is_in_range: true })
    }
}

impl TransformCheck {
    pub fn read_input(&mut self, rows: &[u32]) {
        self.input.read(rows);
    }

    pub fn read_output(&mut self, rows: &[u32]) {
        self.output.read(rows);
        let Prober { isa, probes, .. } = &self.output;
        self.is_in_range &= isa.are_below(rows.into(), probes.forward.root.prime.into());
    }

    /// Passes if each polynomial of the output is the transform of that of the input.
    pub fn conclude(&self) -> Result<()> {
        let Self { input, output, is_in_range } = self;
        let is_finished = [input, output].iter().all(|it| it.finished == it.sums.len());
        if *is_in_range && is_finished && input.sums == output.sums {
            Ok(())
        } else {
            Err(Error::Mismatch)
        }
    }
}
