//! Runs a recipe: its jobs, their items and their primes, and the CRT on each strip while in cache.

use std::sync::Arc;

use super::Cpu;
use super::job::{PrimeJob, SecondOperand};
use crate::arith::crt::{Crt, Digits, STRIP};
use crate::arith::words::Input;
use crate::host::{self, Cache, Fork, Residues};
use crate::recipe::{Job, Recipe, SpectrumKey, View};
use crate::types::{Error, Result};

/// The transforms of a prepared operand, each with its prime and job.
pub type Spectra = Cache<Arc<((u32, SpectrumKey), Vec<u32>)>>;

/// One job's inputs and tools, which all its items share.
struct Items<'a> {
    cpu: &'a Cpu,
    recipe: &'a Recipe,
    crt: &'a Crt,
    job: &'a Job,
    primes: Vec<PrimeJob>,
    a: Input<'a>,
    b: Input<'a>,
}

impl Cpu {
    pub fn multiply(
        &self,
        recipe: &Recipe,
        crt: &Crt,
        [a, b]: [Input<'_>; 2],
        prepared: Option<&Spectra>,
        out: &mut [u32],
    ) -> Result<()> {
        let results = recipe.jobs.iter().map(|job| {
            let primes = recipe.basis.primes().iter().map(|&p| PrimeJob::new(self, *job, p));
            let items =
                Items { cpu: self, recipe, crt, job, primes: primes.collect::<Result<_>>()?, a, b };
            let points = job.count * job.points() * items.primes.len();
            self.host.threads.run(points, |fork| items.with_spectra(fork, prepared, out))
        });
        // Jobs interleave in the output, so any of them may hold the first overflow.
        let position =
            |error: &Error| if let Error::Overflow { index, .. } = error { *index } else { 0 };
        results.filter_map(Result::err).min_by_key(position).map_or(Ok(()), Err)
    }
}

impl<'a> Items<'a> {
    fn operand(&self, input: Input<'a>, view: View, item: usize) -> Residues<'a> {
        let (lead, held) = view.clip(item, input.len());
        Residues { lead, ..Residues::of(input.slice(held), self.recipe.problem.wrap) }
    }

    /// Transforms a shared `b` once, or finds it in `prepared`, and then runs the items.
    fn with_spectra(&self, fork: Fork, prepared: Option<&Spectra>, out: &mut [u32]) -> Result<()> {
        let (pool, words) = (&self.cpu.host.pool, 2 * self.job.points());
        let prepare = |prime: &PrimeJob, spectrum: &mut [u32]| -> Result<()> {
            let mut spare = pool.take(self.job.len() / 2)?;
            prime.prepare(
                fork.over(words),
                self.operand(self.b, self.job.b, 0),
                spectrum,
                &mut spare,
            );
            Ok(())
        };
        if !self.job.shares_b() {
            return self.multiply_each(fork, &[], out);
        }
        let Some(prepared) = prepared else {
            let mut spectra = pool.take(self.primes.len() * words)?;
            fork.try_each(self.primes.iter().zip(spectra.chunks_mut(words)), |(prime, words)| {
                prepare(prime, words)
            })?;
            return self.multiply_each(fork, &spectra.chunks(words).collect::<Vec<_>>(), out);
        };
        let spectra = self.primes.iter().zip(self.recipe.basis.primes()).map(|(prime, &p)| {
            let key = (p, self.job.spectrum_key());
            prepared.get_or_make(
                |known| known.0 == key,
                || {
                    let mut spectrum = host::zeroed(words)?;
                    prepare(prime, &mut spectrum)?;
                    Ok((Arc::new((key, spectrum)), 4 * words))
                },
            )
        });
        let spectra = spectra.collect::<Result<Vec<_>>>()?;
        self.multiply_each(fork, &spectra.iter().map(|known| &known.1[..]).collect::<Vec<_>>(), out)
    }

    fn multiply_each(&self, fork: Fork, spectra: &[&[u32]], out: &mut [u32]) -> Result<()> {
        let (job, width) = (self.job, self.crt.target().words());
        let (share, stride) = (fork.share(job.count, 1), job.out.stride * width);
        let within = fork.over(job.points());
        let square = self.a.is_same_slice(self.b) && job.a == job.b;
        // Primes that run side by side each need their own room for `b`.
        let spares = if within == Fork::NEVER { 1 } else { self.primes.len() };
        let spare_len = if square || job.shares_b() { 1 } else { job.len() / 2 };
        let planes_len = self.primes.len() * job.points();

        fork.try_each(
            out[job.out.to * width..].chunks_mut(share * stride).enumerate(),
            |(task, out)| {
                let mut scratch = self.cpu.host.pool.take(planes_len + spares * spare_len)?;
                let (planes, spare) = scratch.split_at_mut(planes_len);
                for (item, out) in (task * share..).zip(out.chunks_mut(stride)) {
                    let multiply = |(prime, plane): (usize, &mut [u32]), spare: &mut [u32]| {
                        let b = match spectra.get(prime) {
                            Some(spectrum) => SecondOperand::Spectrum(spectrum),
                            None if square => SecondOperand::Square,
                            None => SecondOperand::Operand(self.operand(self.b, job.b, item)),
                        };
                        self.primes[prime].multiply(
                            within,
                            self.operand(self.a, job.a, item),
                            b,
                            plane,
                            spare,
                        );
                    };
                    let each_plane = planes.chunks_mut(job.points()).enumerate();
                    if spares == 1 {
                        each_plane.for_each(|plane| multiply(plane, spare));
                    } else {
                        within
                            .each(each_plane.zip(spare.chunks_mut(spare_len)), |(plane, spare)| {
                                multiply(plane, spare)
                            });
                    }
                    let kept = out.len().min(job.out.len * width);
                    self.finish(
                        within,
                        planes,
                        &mut out[..kept],
                        job.out.to + item * job.out.stride,
                    )?;
                }
                Ok(())
            },
        )
    }

    /// Writes one item's window, which starts at coefficient `first` of the whole result.
    fn finish(&self, fork: Fork, planes: &[u32], out: &mut [u32], first: usize) -> Result<()> {
        let (job, width) = (self.job, self.crt.target().words());
        let share = fork.share(out.len() / width, STRIP);
        fork.try_each(out.chunks_mut(share * width).enumerate(), |(task, out)| {
            if self.crt.is_identity() && job.fold.is_none() {
                self.primes[0].read(planes, job.out.from + task * share, out, &mut []);
                return Ok(());
            }
            let mut scratch = self.cpu.host.pool.take((self.primes.len() + 1) * STRIP)?;
            let (spare, rows) = scratch.split_at_mut(STRIP);
            for (start, out) in (task * share..).step_by(STRIP).zip(out.chunks_mut(STRIP * width)) {
                let len = out.len() / width;
                for ((prime, plane), row) in
                    self.primes.iter().zip(planes.chunks(job.points())).zip(rows.chunks_mut(STRIP))
                {
                    prime.read(plane, job.out.from + start, &mut row[..len], spare);
                }
                self.crt.make_digits(rows, STRIP, len);
                self.crt.write(Digits { words: rows, stride: STRIP }, out, first + start)?;
            }
            Ok(())
        })
    }
}
