//! Sums of products on the CPU. Each entry of the matrices is transformed once, and each sum is turned back once.

use super::job::PrimeJob;
use super::product::{Items, finish};
use crate::arith::simd::{AtPoints, MAX_LANES};
use crate::host::{Fork, strips_across};
use crate::types::Result;

/// Rows that go together share each pass over the second matrix. Their transforms should stay in the second-level
/// cache, which holds about this many words.
const WORDS_OF_A_GROUP: usize = 1 << 17;

impl Items<'_> {
    /// From one entry's transform to the next. The gap keeps the same point of each from falling in one set of the cache.
    fn pitch(&self) -> usize {
        self.job.points + MAX_LANES
    }

    /// The words of one item's second matrix, transformed modulo one prime.
    pub(super) fn matrix_words(&self) -> usize {
        self.job.matrices.entries()[1] * self.pitch()
    }

    /// Fills `out` with the transforms of operand `side`'s polynomials from `first` on.
    fn transform_entries(
        &self,
        fork: Fork,
        prime: &PrimeJob,
        (side, first): (usize, usize),
        out: &mut [u32],
    ) -> Result<()> {
        let within = fork.over(self.job.points);
        let room = if self.narrows() { [self.job.a, self.job.b][side].len } else { 0 };
        fork.over(out.len()).each_part(out, self.pitch(), 1, |done, out| {
            let mut narrowed = (room > 0).then(|| self.cpu.host.pool.take(room)).transpose()?;
            for (index, out) in (first + done..).zip(out.chunks_mut(self.pitch())) {
                let room = narrowed.as_deref_mut().unwrap_or_default();
                prime.transform(
                    within,
                    prime.narrowed(within, self.operand(side, index), room),
                    side,
                    out,
                );
            }
            Ok(())
        })
    }

    /// Fills `out` with an `item`'s second matrix, as [`Self::add_up`] takes it.
    pub(super) fn transform_matrix(
        &self,
        fork: Fork,
        prime: &PrimeJob,
        item: usize,
        out: &mut [u32],
    ) -> Result<()> {
        let matrices = self.job.matrices;
        let entries = matrices.entries()[1];
        if !prime.reaches_points {
            return self.transform_entries(fork, prime, (1, item * entries), out);
        }
        let mut by_entry = self.cpu.host.pool.take(out.len())?;
        self.transform_entries(fork, prime, (1, item * entries), &mut by_entry)?;

        let lanes = self.cpu.host.isa.lanes();
        let by_vector = &mut out[..entries * self.job.points];
        fork.over(by_vector.len()).each_part(by_vector, entries * lanes, 1, |first, out| {
            for (vector, out) in (first..).zip(out.chunks_mut(entries * lanes)) {
                for (column, out) in out.chunks_mut(matrices.inner * lanes).enumerate() {
                    for (term, out) in out.as_chunks_mut::<8>().0.chunks_mut(lanes / 8).enumerate()
                    {
                        let entry = term * matrices.columns + column;
                        let from = by_entry[entry * self.pitch() + vector * lanes..].as_chunks().0;
                        out.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
                    }
                }
            }
            Ok(())
        })
    }

    /// Fills `out`. `shared` has the second matrix modulo each prime, unless each item has its own.
    pub(super) fn sum_each(&self, fork: Fork, shared: &[&[u32]], out: &mut [u32]) -> Result<()> {
        let (matrices, pool) = (self.job.matrices, &self.cpu.host.pool);
        let row_words = matrices.columns * self.job.out.len * self.crt.target().words();
        if !shared.is_empty() {
            return fork.each_part(out, row_words, 2, |first, out| {
                let mut scratch = pool.take(self.scratch_words(out.len() / row_words))?;
                self.sum_rows(fork, first, shared, &mut scratch, out)
            });
        }
        fork.each_part(out, matrices.rows * row_words, 1, |first, out| {
            let of_b = self.primes.len() * self.matrix_words();
            let mut scratch = pool.take(of_b + self.scratch_words(matrices.rows))?;
            let (b, scratch) = scratch.split_at_mut(of_b);
            for (item, out) in (first..).zip(out.chunks_mut(matrices.rows * row_words)) {
                for (prime, b) in self.primes.iter().zip(b.chunks_mut(self.matrix_words())) {
                    self.transform_matrix(fork, prime, item, b)?;
                }
                let b = Vec::from_iter(b.chunks(self.matrix_words()));
                self.sum_rows(fork, item * matrices.rows, &b, scratch, out)?;
            }
            Ok(())
        })
    }

    /// How many of that many `rows` go together.
    fn group(&self, rows: usize) -> usize {
        let [inner, columns] = [self.job.matrices.inner, self.job.matrices.columns];
        let fitting = WORDS_OF_A_GROUP / ((inner + columns) * self.job.points);
        // A small second matrix stays in cache anyway, and then so should the rows.
        let most = if self.matrix_words() < WORDS_OF_A_GROUP { 2 } else { 16 };
        rows.min(fitting.next_multiple_of(2).clamp(2, most))
    }

    /// For a group's transforms, its planes, and one more plane to spare.
    fn scratch_words(&self, rows: usize) -> usize {
        let (matrices, points) = (self.job.matrices, self.job.points);
        let of_row = matrices.inner * self.pitch() + matrices.columns * self.primes.len() * points;
        self.group(rows) * of_row + points
    }

    /// Fills `out` with the rows of the whole batch from `first` on, which have one second matrix `b`.
    fn sum_rows(
        &self,
        fork: Fork,
        first: usize,
        b: &[&[u32]],
        scratch: &mut [u32],
        out: &mut [u32],
    ) -> Result<()> {
        let (job, matrices) = (self.job, self.job.matrices);
        let result_words = job.out.len * self.crt.target().words();
        let result_planes = self.primes.len() * job.points;
        let group = self.group(out.len() / (matrices.columns * result_words));
        let (spare, scratch) = scratch.split_at_mut(job.points);

        for (row, out) in
            (first..).step_by(group).zip(out.chunks_mut(group * matrices.columns * result_words))
        {
            let results = out.len() / result_words;
            let (a, planes) =
                scratch.split_at_mut(results / matrices.columns * matrices.inner * self.pitch());
            let planes = &mut planes[..results * result_planes];
            for (index, (prime, b)) in self.primes.iter().zip(b).enumerate() {
                self.transform_entries(fork, prime, (0, row * matrices.inner), a)?;
                let own = planes
                    .chunks_mut(result_planes)
                    .map(|all| &mut all[index * job.points..][..job.points]);
                self.add_up(fork.over(a.len() + b.len()), prime, [a, b], own.collect(), spare);
            }
            for (result, (planes, out)) in (row * matrices.columns..)
                .zip(planes.chunks(result_planes).zip(out.chunks_mut(result_words)))
            {
                finish(fork.over(job.points), self, planes, out, result * job.out.len)?;
            }
        }
        Ok(())
    }

    /// Fills a plane for each result of some rows, from their transforms `a`.
    fn add_up(
        &self,
        fork: Fork,
        prime: &PrimeJob,
        [a, b]: [&[u32]; 2],
        mut planes: Vec<&mut [u32]>,
        spare: &mut [u32],
    ) {
        let (matrices, pitch, points) = (self.job.matrices, self.pitch(), self.job.points);
        if !prime.reaches_points {
            for (result, plane) in planes.into_iter().enumerate() {
                let terms =
                    matrices.factors(result).map(|[x, y]| [&a[x * pitch..], &b[y * pitch..]]);
                prime.add_up_leaves(fork.over(points), &Vec::from_iter(terms), plane, spare);
            }
            return;
        }

        let multiply = |first: usize, out: &mut [&mut [u32]]| {
            let (inner, columns) = (matrices.inner, matrices.columns);
            let b = &b[first * inner * columns..];
            prime
                .loops()
                .multiply_at_points(AtPoints { a: &a[first..], pitch, b, inner, columns }, out);
        };
        if fork.is_never() {
            multiply(0, &mut planes);
        } else {
            let share = fork.share(points, MAX_LANES);
            let strips = strips_across(planes.iter_mut().map(|plane| &mut **plane), share);
            fork.each((0..).step_by(share).zip(strips), |(first, mut out)| {
                multiply(first, &mut out)
            });
        }
        fork.each(planes.into_iter(), |plane| prime.turn_back(fork.over(points), plane));
    }
}
