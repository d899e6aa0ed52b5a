//! Arithmetic on rows of residues, in vectors where the prime allows.

use super::Context;
use crate::algebra::Word;
use crate::arith::simd::{MAX_LANES, Write};
use crate::types::number::input;

impl<W: Word> Context<'_, W> {
    pub fn has_vectors(&self) -> bool {
        self.kept.loops.is_some()
    }

    /// The least width from `len` up that [`Self::add_products`] takes.
    pub fn row_width(&self, len: usize) -> usize {
        len.max(1).next_multiple_of(if self.has_vectors() { MAX_LANES } else { 1 })
    }

    pub fn is_canonical(&self, values: &[W]) -> bool {
        self.engine.cpu.host.isa.are_below(input(values), self.field.prime.into())
    }

    /// Adds as many `terms` as there are `sums`.
    pub fn add_to(&self, sums: &mut [W], terms: &[W]) {
        let field = self.field;
        self.engine.cpu.host.isa.vectorize(
            #[inline(always)]
            || sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = field.add(*sum, term)),
        );
    }

    pub fn negate(&self, values: &mut [W]) {
        let field = self.field;
        self.engine.cpu.host.isa.vectorize(
            #[inline(always)]
            || values.iter_mut().for_each(|value| *value = field.neg(*value)),
        );
    }

    /// Adds `factor` times each of the `terms` to the first of the `sums`.
    pub fn add_multiple(&self, sums: &mut [W], terms: &[W], factor: W) {
        let sums = &mut sums[..terms.len()];
        match &self.kept.loops {
            Some(loops) => loops.scale(
                bytemuck::cast_slice_mut(sums),
                input(terms),
                factor.into() as u32,
                Write::Add,
            ),
            None => {
                let times = self.field.multiplier(factor);
                sums.iter_mut()
                    .zip(terms)
                    .for_each(|(sum, &term)| *sum = self.field.add(*sum, times(term)));
            }
        }
    }

    /// For each i below `count` in turn, sets row `to` + i to row `base` + i, plus row `from` + i times the `factors`.
    /// A row is as long as those.
    pub fn add_products(
        &self,
        rows: &mut [W],
        to_base_from: [usize; 3],
        count: usize,
        factors: &[W],
    ) {
        if let Some(loops) = &self.kept.loops {
            return loops.add_products(
                bytemuck::cast_slice_mut(rows),
                to_base_from,
                count,
                bytemuck::cast_slice(factors),
            );
        }
        for row in 0..count {
            for (column, &factor) in factors.iter().enumerate() {
                let [to, base, from] =
                    to_base_from.map(|first| (first + row) * factors.len() + column);
                rows[to] = self.field.mul_add(rows[from], factor, rows[base]);
            }
        }
    }

    /// The sum of the products of two rows of one length.
    pub fn dot(&self, x: &[W], y: &[W]) -> W {
        match &self.kept.loops {
            Some(loops) => {
                W::of(loops.dot(bytemuck::cast_slice(x), bytemuck::cast_slice(y)).into())
            }
            None => self.field.sum_of_products(x.iter().zip(y)),
        }
    }
}
