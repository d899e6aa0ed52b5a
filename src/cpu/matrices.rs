//! Runs a batch of products of matrices, modulo a prime.

use std::sync::Arc;

use super::Cpu;
use super::job::{PrimeJob, table_len};
use super::product::finish;
use super::tables::SHORT;
use crate::arith::basis::Basis;
use crate::arith::crt::Crt;
use crate::arith::words::{Format, Input, Target};
use crate::host::{Cache, Fork, Residues};
use crate::recipe::{Entry, Job, Matrices, Problem, Recipe, Window};
use crate::types::{Report, Result};

/// The short routes of one ring. Making one takes as long as its product.
pub type MatrixRoutes = Cache<Arc<MatrixRoute>>;

/// All that the CPU needs for such products, in a batch of any size.
pub struct MatrixRoute {
    /// With a count of 1.
    matrices: Matrices,
    /// It has one job.
    recipe: Recipe,
    primes: Vec<PrimeJob>,
    crt: Crt,
}

impl MatrixRoute {
    /// `None` if a product is too long for the primes' roots.
    pub fn find(
        cpu: &Cpu,
        kept: &MatrixRoutes,
        matrices: &Matrices,
        target: Target,
    ) -> Result<Option<Arc<Self>>> {
        let matrices = Matrices { count: 1, ..matrices.clone() };
        if let Some(known) = kept.get(|known| known.matrices == matrices) {
            return Ok(Some(known));
        }
        let Some(route) = Self::new(cpu, &matrices, target)?.map(Arc::new) else { return Ok(None) };
        // A long table belongs to the cache that has a budget for it.
        if table_len(route.job(), cpu.host.isa.lanes()) <= SHORT {
            kept.put(route.clone(), 1);
        }
        Ok(Some(route))
    }

    fn new(cpu: &Cpu, matrices: &Matrices, target: Target) -> Result<Option<Self>> {
        // A batch is never cut into blocks.
        let problem = Problem { count: 2, ..matrices.as_batch() };
        let terms = problem.terms() * matrices.inner as u64;
        let recipe = Basis::for_residues(target, terms).find_map(|basis| {
            Recipe::options(problem, basis, cpu).find(|recipe| recipe.jobs.len() == 1)
        });
        let Some(mut recipe) = recipe else { return Ok(None) };
        let (from, len) = (matrices.window.start, matrices.window.len());
        recipe.jobs[0].out = Window { from, len, to: 0, stride: len };
        let format = Format { words: target.words(), signed: false };
        let primes = cpu.prime_jobs(&recipe, &recipe.jobs[0], format)?;
        let crt = Crt::new(cpu.host.isa, recipe.basis, target);
        Ok(Some(Self { matrices: matrices.clone(), recipe, primes, crt }))
    }

    fn job(&self) -> &Job {
        &self.recipe.jobs[0]
    }

    pub fn note_in(&self, report: &mut Report) {
        self.recipe.note_in(report);
    }

    /// `entries` are those of the first matrix and then of the second, in canonical words.
    pub fn multiply(&self, cpu: &Cpu, entries: &[Entry<'_, u32>], out: &mut [u32]) -> Result<()> {
        let (job, pool, width) = (self.job(), &cpu.host.pool, self.crt.target().words());
        let (entry_words, entry_planes) = (job.out.len * width, self.primes.len() * job.points);
        let planes_len = self.matrices.entries() * entry_planes;
        let spare_len = (entries.len() + 1) * job.piece_lens().next().unwrap_or(0);
        // Operands of two words become one, if several pieces would otherwise each convert them.
        let converts =
            width == 2 && job.piece_lens().count() > 1 && !self.recipe.problem.folds_operands();
        let converted_len =
            if converts { entries.iter().map(|entry| entry.len / 2).sum() } else { 0 };

        let item_words = self.matrices.entries() * entry_words;
        cpu.host.threads.run((out.len() / item_words).saturating_mul(planes_len), |fork| {
            let within = fork.over(job.points);
            fork.each_part(out, item_words, 1, |first, out| {
                let mut scratch = pool.take(planes_len + spare_len + converted_len)?;
                let (planes, rest) = scratch.split_at_mut(planes_len);
                let (spare, converted) = rest.split_at_mut(spare_len);
                for (item, out) in (first..).zip(out.chunks_mut(item_words)) {
                    self.multiply_item(within, (entries, item), [planes, spare, converted]);
                    for (planes, out) in
                        planes.chunks(entry_planes).zip(out.chunks_mut(entry_words))
                    {
                        finish((within, pool), (job, &self.primes, &self.crt), planes, out, 0)?;
                    }
                }
                Ok(())
            })
        })
    }

    /// Fills a plane for each prime of each entry.
    fn multiply_item(
        &self,
        fork: Fork,
        (entries, item): (&[Entry<'_, u32>], usize),
        [planes, spare, converted]: [&mut [u32]; 3],
    ) {
        let format = Format { words: self.crt.target().words(), signed: false };
        for (index, prime) in self.primes.iter().enumerate() {
            let mut room = &mut *converted;
            let operands = Vec::from_iter(entries.iter().map(|entry| {
                let input = Input { words: entry.item(item), format };
                let own = room.split_off_mut(..input.len()).unwrap_or_default();
                prime.narrowed(fork, Residues::of(input, self.recipe.problem.wrap), own)
            }));
            let planes =
                planes.chunks_mut(self.job().points).skip(index).step_by(self.primes.len());
            prime.multiply_matrices(
                fork,
                &self.matrices,
                &operands,
                &mut Vec::from_iter(planes),
                spare,
            );
        }
    }
}
