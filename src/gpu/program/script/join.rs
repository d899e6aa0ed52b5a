//! The step that joins residues modulo many small primes into one modulo a prime of more than two words, and its table.

use std::sync::Arc;

use dashu_int::UBig;

use super::Located;
use crate::arith::long_crt::ManyPrimes;
use crate::gpu::program::kernel::Kernel;
use crate::gpu::program::params::{JoinParams, Uniform};
use crate::gpu::program::steps::{Role, Step};
use crate::gpu::program::table::Table;
use crate::recipe::Job;

/// What joins residues modulo some `primes` to those modulo a script's own.
#[derive(Clone)]
pub struct WideJoin {
    pub primes: Arc<ManyPrimes>,
    words: usize,
    table: Table,
}

impl WideJoin {
    /// For sums of that many `terms`.
    pub fn new(modulus: &[u32], terms: u64) -> Self {
        let (m, words) = (UBig::from_le_bytes(bytemuck::cast_slice(modulus)), modulus.len());
        let primes = ManyPrimes::covering(UBig::from(terms) * m.sqr(), 1);
        let limb = |value: UBig| value % (UBig::ONE << 64);
        let mut constants = primes.constants_modulo(&m);
        let mut rows = vec![
            Vec::from_iter(primes.primes.iter().map(|&p| (UBig::ONE << 58) / p)),
            Vec::from_iter(constants.iter().map(|it| (it << 64) / &m)),
        ];
        let minus_m = (UBig::ONE << (32 * words)) - m;
        constants.extend([minus_m.clone(), minus_m << 32]);
        rows.extend(
            (0..words / 2).map(|pair| constants.iter().map(|it| limb(it >> (64 * pair))).collect()),
        );

        let entry =
            |row: &[UBig], column: usize| row.get(column).and_then(|it| u64::try_from(it).ok());
        let entries = rows
            .iter()
            .flat_map(|row| (0..constants.len()).map(|column| entry(row, column).unwrap_or(0)));
        Self { primes: Arc::new(primes), words, table: Table::Given(entries.collect()) }
    }

    /// From a job's planes of [`Role::Work`], which are `plane` words apart.
    pub(super) fn step(&self, job: &Job, plane: usize, out: Located) -> Step {
        let (primes, padded_len) = (self.primes.primes.len(), job.out.len.next_power_of_two());
        let params = JoinParams {
            log_len: padded_len.ilog2(),
            primes: primes as u32,
            pairs: self.words as u32 / 2,
            planes_end: (primes * plane) as u32,
            plane_stride: plane as u32,
            item_stride: job.len() as u32,
            first: job.out.from as u32,
            len: job.out.len as u32,
            start: out.view.start as u32,
            end: out.view.end as u32,
            ..JoinParams::default()
        };
        Step {
            kernel: Kernel::Join,
            uniform: Uniform::Join(params),
            table: self.table.clone(),
            inputs: [Some(Role::Work), None],
            data: out.role,
            points: (job.results() - 1) * padded_len + job.out.len,
            quarters: 1,
            traffic: job.results() * job.out.len * (primes + self.words),
        }
    }
}
