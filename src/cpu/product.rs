//! Runs a batch of products on the CPU: modulo each prime, and then the CRT on each strip while it is in cache.

use super::job::{PrimeJob, SecondOperand, table_len};
use super::tables::SHORT;
use super::{Cpu, Spectra};
use crate::arith::crt::{Crt, Digits, STRIP};
use crate::arith::words::{Format, Input};
use crate::host::{Fork, Residues};
use crate::recipe::{Job, Recipe};
use crate::types::{Error, Result};

/// Each job of a short recipe, modulo each prime. A plan keeps these, since making them would take as long
/// as the product.
pub struct Ready(Vec<Vec<PrimeJob>>);

/// One job's inputs and tools, which all its items share.
pub(super) struct Items<'a> {
    pub cpu: &'a Cpu,
    recipe: &'a Recipe,
    pub crt: &'a Crt,
    pub job: &'a Job,
    pub primes: &'a [PrimeJob],
    operands: [Input<'a>; 2],
}

impl Cpu {
    /// `None` for a long recipe, whose tables belong in the cache.
    pub fn ready(&self, recipe: &Recipe, format: Format) -> Option<Ready> {
        let (prime, lanes) = (recipe.basis.primes()[0], self.host.isa.lanes());
        let is_short = recipe.jobs.iter().all(|job| table_len(job, prime, lanes) <= SHORT);
        let jobs = recipe.jobs.iter().map(|job| self.prime_jobs(recipe, job, format).ok());
        is_short.then(|| jobs.collect::<Option<_>>().map(Ready))?
    }

    fn prime_jobs(&self, recipe: &Recipe, job: &Job, format: Format) -> Result<Vec<PrimeJob>> {
        recipe.basis.primes().iter().map(|&p| PrimeJob::new(self, *job, format, p)).collect()
    }

    pub fn multiply(
        &self,
        (recipe, ready, crt): (&Recipe, Option<&Ready>, &Crt),
        operands: [Input<'_>; 2],
        prepared: Option<&Spectra>,
        out: &mut [u32],
    ) -> Result<()> {
        let results = recipe.jobs.iter().enumerate().map(|(index, job)| {
            let made;
            let primes = match ready {
                Some(Ready(jobs)) => &jobs[index],
                None => {
                    made = self.prime_jobs(recipe, job, operands[0].format)?;
                    &made
                }
            };
            let items = Items { cpu: self, recipe, crt, job, primes, operands };
            let points =
                (job.results() * job.matrices.inner).saturating_mul(job.points * primes.len());
            self.host.threads.run(points, |fork| items.with_spectra(fork, prepared, out))
        });
        // Jobs interleave in the output, so any of them may hold the first overflow.
        let position =
            |error: &Error| if let Error::Overflow { index, .. } = error { *index } else { 0 };
        results.filter_map(Result::err).min_by_key(position).map_or(Ok(()), Err)
    }
}

impl<'a> Items<'a> {
    /// One polynomial of operand `side`.
    #[inline]
    pub(super) fn operand(&self, side: usize, index: usize) -> Residues<'a> {
        let (lead, held) = [&self.job.a, &self.job.b][side].clip(index);
        Residues { lead, ..Residues::of(self.operands[side].slice(held), self.recipe.problem.wrap) }
    }

    /// Transforms a shared `b` once, or finds it in `prepared`, and then runs the items.
    fn with_spectra(&self, fork: Fork, prepared: Option<&Spectra>, out: &mut [u32]) -> Result<()> {
        let is_sum = !self.job.matrices.is_one();
        let mut run = |spectra: &[&[u32]]| match is_sum {
            true => self.sum_each(fork, spectra, out),
            false => self.multiply_each(fork, spectra, out),
        };
        // The rows of a lone item share its second matrix.
        if !(self.job.shares_b || is_sum && self.job.count == 1) {
            return run(&[]);
        }

        let pool = &self.cpu.host.pool;
        let words = if is_sum { self.matrix_words() } else { 2 * self.job.points };
        let prepare = |prime: &PrimeJob, spectrum: &mut [u32]| -> Result<()> {
            if is_sum {
                self.transform_matrix(fork, prime, 0, spectrum)?;
            } else {
                let mut spare = pool.take(self.longest_piece())?;
                prime.prepare(fork.over(words), self.operand(1, 0), spectrum, &mut spare);
            }
            // One that is not whole must not be kept.
            fork.check()
        };
        let Some(prepared) = prepared else {
            let mut spectra = pool.take(self.primes.len().saturating_mul(words))?;
            fork.try_each(self.primes.iter().zip(spectra.chunks_mut(words)), |(prime, words)| {
                prepare(prime, words)
            })?;
            return run(&spectra.chunks(words).collect::<Vec<_>>());
        };
        let spectra = self.primes.iter().zip(self.recipe.basis.primes()).map(|(prime, &p)| {
            prepared.get((p, self.job.spectrum_key()), words, |spectrum| prepare(prime, spectrum))
        });
        let spectra = spectra.collect::<Result<Vec<_>>>()?;
        run(&spectra.iter().map(|known| &known.1[..]).collect::<Vec<_>>())
    }

    fn longest_piece(&self) -> usize {
        self.job.piece_lens().next().unwrap_or(0)
    }

    fn is_square(&self) -> bool {
        self.operands[0].is_same_slice(self.operands[1]) && self.job.a == self.job.b
    }

    fn multiply_each(&self, fork: Fork, spectra: &[&[u32]], out: &mut [u32]) -> Result<()> {
        let (job, width) = (self.job, self.crt.target().words());
        let (within, stride) = (fork.over(job.points), job.out.stride * width);
        let planes_len = self.primes.len() * job.points;
        let is_in_place = self.is_square() && self.primes[0].squares_in_place();
        let spare_len = if is_in_place || job.shares_b { 0 } else { self.longest_piece() };

        fork.each_part(&mut out[job.out.to * width..], stride, 1, |first, out| {
            self.cpu.host.pool.lend(planes_len + spare_len + self.narrowed_len(), |scratch| {
                let (planes, spare) = scratch.split_at_mut(planes_len);
                for (item, out) in (first..).zip(out.chunks_mut(stride)) {
                    self.multiply_item(within, item, spectra, planes, spare);
                    let kept = out.len().min(job.out.len * width);
                    let start = job.out.to + item * job.out.stride;
                    finish(within, self, planes, &mut out[..kept], start)?;
                }
                Ok(())
            })
        })
    }

    /// Fills a plane for each prime.
    fn multiply_item(
        &self,
        fork: Fork,
        item: usize,
        spectra: &[&[u32]],
        planes: &mut [u32],
        spare: &mut [u32],
    ) {
        let (job, a) = (self.job, self.operand(0, item));
        let (spare, narrowed) = spare.split_at_mut(spare.len() - self.narrowed_len());
        let (for_a, for_b) = narrowed.split_at_mut(narrowed.len().min(job.a.len));
        for (index, prime) in self.primes.iter().enumerate() {
            let b = match spectra.get(index) {
                Some(spectrum) => SecondOperand::Spectrum(spectrum),
                None if self.is_square() => SecondOperand::Square,
                None => SecondOperand::Operand(prime.narrowed(fork, self.operand(1, item), for_b)),
            };
            let plane = &mut planes[index * job.points..][..job.points];
            prime.multiply(fork, prime.narrowed(fork, a, for_a), b, plane, spare);
        }
    }

    /// Whether operands of two words become one first, since several pieces would otherwise each convert them.
    pub(super) fn narrows(&self) -> bool {
        self.operands[0].format.words == 2
            && !self.recipe.problem.folds_operands()
            && self.job.piece_lens().count() > 1
    }

    fn narrowed_len(&self) -> usize {
        if self.narrows() { self.job.a.len + self.job.b.len } else { 0 }
    }
}

/// Writes one result's window, from a plane for each prime. It starts at coefficient `first` of the whole batch's.
#[inline]
pub(super) fn finish(
    fork: Fork,
    &Items { cpu, job, primes, crt, .. }: &Items<'_>,
    planes: &[u32],
    out: &mut [u32],
    first: usize,
) -> Result<()> {
    let (width, is_copy) = (crt.target().words(), crt.is_identity() && job.fold.is_none());
    fork.each_part(out, width, STRIP, |offset, out| {
        if is_copy {
            primes[0].read(planes, job.out.from + offset, out, &mut []);
            return Ok(());
        }
        let mut scratch = cpu.host.pool.take((primes.len() + 1) * STRIP)?;
        let (spare, rows) = scratch.split_at_mut(STRIP);
        for (start, out) in (offset..).step_by(STRIP).zip(out.chunks_mut(STRIP * width)) {
            let len = out.len() / width;
            for ((prime, plane), row) in
                primes.iter().zip(planes.chunks(job.points)).zip(rows.chunks_mut(STRIP))
            {
                prime.read(plane, job.out.from + start, &mut row[..len], spare);
            }
            crt.make_digits(rows, len);
            crt.write(Digits { words: rows, stride: STRIP }, out, first + start)
                .map_err(Error::overflow)?;
        }
        Ok(())
    })
}
