//! Products of matrices of polynomials: the levels of a tree, and the steps of the half-gcd.

use super::Context;
use crate::algebra::{Field, Word};
use crate::arith::basis::Basis;
use crate::engine::Waiting;
use crate::host;
use crate::recipe::{Entry, Matrices, Problem};
use crate::types::Result;

impl<W: Word> Context<'_, W> {
    /// `entries` are those of the first matrix, and then of the second.
    pub fn multiply_matrices(
        &self,
        matrices: &Matrices,
        entries: &[Entry<'_, W>],
        out: &mut [W],
    ) -> Result<()> {
        /// For each prime that a transform would take, a plain product may have factors this long.
        const PLAIN: usize = 8;
        host::checkpoint()?;
        let [a_len, b_len] = matrices.lens;
        // Counting the primes would be much of a tiny product's time.
        let terms = a_len.min(b_len);
        let primes = if terms <= self.plain_up_to(PLAIN) {
            1
        } else {
            Basis::count_for_residues(self.target(), terms as u64)
        };
        if terms <= self.plain_up_to(PLAIN * primes) {
            return plain(self.field, matrices, entries, out);
        }

        let count = matrices.count * matrices.entries() * matrices.inner;
        let batch = Problem { count, ..Problem::linear(a_len, b_len) };
        let in_words = Vec::from_iter(entries.iter().map(|entry| entry.in_words()));
        let work = || {
            let (ring, words) = ((&self.kept.routes, self.target()), bytemuck::cast_slice_mut(out));
            let direct = self
                .place
                .borrow_mut()
                .as_mut()
                .map(|it| it.multiply_matrices(ring, matrices, &in_words, words));
            if direct.transpose()? == Some(true) {
                Ok(())
            } else {
                self.term_by_term(matrices, entries, out)
            }
        };
        self.in_one_place(|| self.engine.place_product(&batch, primes, Waiting::Blocking), work)
    }

    /// As one batch of ordinary products, which any backend can take and check.
    fn term_by_term(
        &self,
        matrices: &Matrices,
        entries: &[Entry<'_, W>],
        out: &mut [W],
    ) -> Result<()> {
        let (batch, sides) =
            (matrices.as_batch(), entries.split_at(matrices.rows * matrices.inner));
        let gather = |side: usize, entries: &[Entry<'_, W>]| {
            let mut all = host::zeroed(batch.count * matrices.lens[side])?;
            let terms = (0..matrices.count).flat_map(|item| {
                let terms = (0..matrices.entries()).flat_map(|entry| matrices.terms(entry));
                terms.map(move |term| entries[term[side]].item(item))
            });
            all.chunks_mut(matrices.lens[side])
                .zip(terms)
                .for_each(|(room, it)| room[..it.len()].copy_from_slice(it));
            Ok::<_, crate::types::Error>(all)
        };
        let products = self.multiply_in(batch, &gather(0, sides.0)?, &gather(1, sides.1)?)?;

        out.fill(W::of(0));
        let of_entries = products.chunks(matrices.inner * batch.out_len());
        for (sum, terms) in out.chunks_mut(matrices.window.len()).zip(of_entries) {
            for term in terms.chunks(batch.out_len()) {
                self.add_to(sum, term.get(matrices.window.start..).unwrap_or_default());
            }
        }
        Ok(())
    }
}

fn plain<W: Word>(
    field: Field,
    matrices: &Matrices,
    entries: &[Entry<'_, W>],
    out: &mut [W],
) -> Result<()> {
    /// A millisecond or two.
    const BETWEEN_CHECKPOINTS: usize = 1 << 14;
    let (left, right) = entries.split_at(matrices.rows * matrices.inner);
    let (mut terms, mut done) = (Vec::new(), 0);
    for (index, out) in out.chunks_mut(matrices.window.len()).enumerate() {
        let (item, entry) = (index / matrices.entries(), index % matrices.entries());
        terms.clear();
        terms.extend(matrices.terms(entry).map(|[a, b]| [left[a].item(item), right[b].item(item)]));
        for (out, degree) in out.iter_mut().zip(matrices.window.clone()) {
            done += 1;
            (done % BETWEEN_CHECKPOINTS == 0).then(host::checkpoint).transpose()?;
            *out = field.convolve_all(terms.iter().map(|&[a, b]| {
                let reach = (degree + 1).saturating_sub(b.len())..a.len().min(degree + 1);
                match reach.is_empty() {
                    true => [&[][..]; 2],
                    false => [&a[reach.clone()], &b[degree + 1 - reach.end..=degree - reach.start]],
                }
            }));
        }
    }
    Ok(())
}
