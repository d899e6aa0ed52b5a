//! The step that joins residues modulo several primes into coefficients.

use crate::arith::basis::Basis;
use crate::arith::modular;
use crate::gpu::program::kernel::{CrtEnding, Kernel};
use crate::gpu::program::params::{CrtParams, Digit, Uniform};
use crate::gpu::program::steps::{Program, Role, Step};
use crate::gpu::program::table::Table;
use crate::recipe::Job;

/// Word j of coefficient i goes to `base + i·spacing + j·word_step`.
pub struct Store {
    role: Role,
    base: usize,
    words: usize,
    spacing: usize,
    word_step: usize,
}

impl Store {
    /// As the caller's type has them, from coefficient `first` of the buffer on.
    pub fn coefficients(role: Role, first: usize, words: usize) -> Self {
        Self { role, base: first * words, words, spacing: words, word_step: 1 }
    }

    /// A plane of `len` for each of the `words`, which a later step can read in order.
    pub fn planes(role: Role, base: usize, words: usize, len: usize) -> Self {
        Self { role, base, words, spacing: 1, word_step: len }
    }
}

pub struct Joining<'a> {
    pub basis: Basis,
    pub job: &'a Job,
    /// The words in each prime's plane.
    pub plane: usize,
    /// The coefficients that all jobs store.
    pub total: usize,
    /// `None` stores the integers themselves.
    pub modulus: Option<u128>,
    pub store: Store,
    /// The check's prime, and where the quotients go.
    pub quotient: Option<(u64, usize)>,
}

impl Joining<'_> {
    pub fn add_step(&self, program: &mut Program) {
        let Self { job, plane, total, store, .. } = self;
        let (primes, padded_len) = (self.basis.primes().len(), job.out.len.next_power_of_two());
        program.reserve(store.role, store.base + total * store.words);
        let mut params = CrtParams {
            planes_end: (primes * plane) as u32,
            log_len: padded_len.ilog2(),
            plane_stride: *plane as u32,
            item_stride: job.len() as u32,
            first: job.out.from as u32,
            len: job.out.len as u32,
            start: job.out.to as u32,
            stride: job.out.stride as u32,
            end: *total as u32,
            computed: job.points as u32,
            fold: job.fold.map_or(0, |wrap| wrap.len as u32),
            negate: job.fold.is_some_and(|wrap| wrap.negate).into(),
            words: store.words as u32,
            base: store.base as u32,
            spacing: store.spacing as u32,
            word_step: store.word_step as u32,
            quotient_base: self.quotient.map_or(0, |(_, base)| base as u32),
            data_end: program.words[store.role] as u32,
            ..CrtParams::default()
        };
        self.set_constants(&mut params);

        let ending = match (self.modulus, self.quotient) {
            (None, _) => CrtEnding::Integer,
            (_, Some(_)) => CrtEnding::WithQuotient,
            // More primes are rare for such a modulus, and not worth their variants.
            (Some(..=0x8000_0000), _) if primes <= 3 => CrtEnding::Narrow,
            _ => CrtEnding::Wide,
        };
        let reads = primes * (1 + usize::from(job.fold.is_some()));
        let writes = store.words + if self.quotient.is_some() { 3 } else { 0 };
        program.steps.push(Step {
            kernel: Kernel::Crt { primes: primes as u32, ending },
            uniform: Uniform::Crt(params),
            table: Table::Unused,
            inputs: [Some(Role::Work), None],
            data: store.role,
            points: job.results() * padded_len,
            quarters: 1,
            traffic: (job.results() * job.out.len).min(*total) * (reads + writes),
        });
    }

    fn set_constants(&self, params: &mut CrtParams) {
        let (basis, modulus) = (self.basis, self.modulus.unwrap_or(1));
        let (weights, initial) = basis.weights_mod(modulus);
        let (quotients, initial_quotient) =
            self.quotient.map(|(prime, _)| basis.weights_over(modulus, prime)).unwrap_or_default();
        params.modulus = bytemuck::cast(modulus);
        params.initial = match self.modulus {
            Some(_) => bytemuck::cast([initial, initial_quotient, 0, 0]),
            None => basis.minus_offset(),
        };
        for (j, &p) in basis.primes().iter().enumerate() {
            let (factors, constant) = basis.garner(j);
            let factor = |i: usize| modular::to_montgomery(factors[i], p);
            let share = ((u128::from(weights[j]) << 32) / modulus) as u64;
            params.digits[j] = Digit {
                prime: p,
                prime_inverse: modular::word_inverse(p),
                constant,
                own: factor(j),
                earlier: std::array::from_fn(|i| if i < j { factor(i) } else { 0 }),
                place: bytemuck::cast([weights[j], share]),
                place_quotient: bytemuck::cast([quotients[j], 0]),
            };
        }
    }
}
