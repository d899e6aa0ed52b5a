//! The step that joins a job's planes of residues.

use super::encoding::Encoding;
use super::kernel::Kernel;
use super::params::{CrtParams, Digit, Uniform};
use super::steps::{Role, Step};
use super::table::Table;
use crate::arith::modular;
use crate::arith::words::Target;
use crate::recipe::{Job, Recipe};

/// Each prime's plane is `plane` words long.
pub fn step(encoding: &Encoding, recipe: &Recipe, job: &Job, plane: usize) -> Step {
    let (basis, total) = (recipe.basis, recipe.problem.total_out_len());
    let (modulus, ring_words) = match encoding.ring {
        Some(Target::Modular { modulus, words }) => (modulus, words),
        _ => (1, 0),
    };
    let (weights, initial) = basis.weights_mod(modulus);
    let padded_len = job.out.len.next_power_of_two();
    let mut params = CrtParams {
        planes_end: (basis.primes().len() * plane) as u32,
        log_len: padded_len.ilog2(),
        plane_stride: plane as u32,
        item_stride: job.len() as u32,
        first: job.out.from as u32,
        len: job.out.len as u32,
        start: job.out.to as u32,
        stride: job.out.stride as u32,
        end: total as u32,
        computed: job.points as u32,
        fold: job.fold.map_or(0, |wrap| wrap.len as u32),
        negate: job.fold.is_some_and(|wrap| wrap.negate).into(),
        row_stride: total as u32,
        initial_low: initial as u32,
        initial_high: (initial >> 32) as u32,
        modulus: bytemuck::cast(modulus),
        ..CrtParams::default()
    };
    for (j, (&p, weight)) in basis.primes().iter().zip(weights).enumerate() {
        let (factors, constant) = basis.garner(j);
        let factor = |i: usize| modular::to_montgomery(factors[i], p);
        params.digits[j] = Digit {
            prime: p,
            prime_inverse: modular::word_inverse(p),
            constant,
            own: factor(j),
            earlier: std::array::from_fn(|i| if i < j { factor(i) } else { 0 }),
            place: [
                weight as u32,
                (weight >> 32) as u32,
                ((u128::from(weight) << 32) / modulus) as u32,
                0,
            ],
        };
    }
    let (kept, primes) = (total.min(job.count * job.out.len), basis.primes().len());
    let reads = primes * (1 + usize::from(job.fold.is_some()));
    Step {
        kernel: Kernel::Crt { primes: primes as u32, ring_words: ring_words as u32 },
        uniform: Uniform::Crt(params),
        table: Table::Unused,
        inputs: [Some(Role::Work), None],
        data: Role::Out,
        points: job.count * padded_len,
        quarters: 1,
        traffic: kept * (reads + if ring_words == 0 { primes } else { ring_words }),
    }
}
