//! Products of matrices of polynomials: the levels of a tree, and the steps of the half-gcd.

use super::Context;
use super::{Entry, Matrices};
use crate::algebra::{Field, Word};
use crate::arith::basis::Basis;
use crate::host;
use crate::recipe::Problem;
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

        let Matrices { rows, inner, columns, count, ref window, .. } = *matrices;
        let shape = crate::types::Matrices { rows, inner, columns };
        let linear = Problem { matrices: shape, count, ..Problem::linear(a_len, b_len) };
        let problem = linear.cheapest_for(window.clone());
        let gather = |entries: &[Entry<'_, W>], len: usize| {
            let mut all = host::zeroed(count * entries.len() * len)?;
            let each = (0..count).flat_map(|item| entries.iter().map(move |it| it.item(item)));
            all.chunks_mut(len).zip(each).for_each(|(to, it)| to[..it.len()].copy_from_slice(it));
            Ok::<_, crate::types::Error>(all)
        };
        let (left, right) = entries.split_at(rows * inner);
        let sums = self.multiply_in(problem, &gather(left, a_len)?, &gather(right, b_len)?)?;
        out.fill(W::of(0));
        for (out, sum) in out.chunks_mut(window.len()).zip(sums.chunks(problem.out_len())) {
            self.add_to(out, sum.get(window.start..).unwrap_or_default());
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
