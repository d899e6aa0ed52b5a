//! An arena in the host's memory. Its leaves take plain algorithms, and each level above them is one batch.

use std::borrow::Cow;
use std::ops::Range;

use super::leaves::{Plain, each_leaf};
use super::{Arena, Polynomials};
use crate::algebra::context::{Entry, Matrices};
use crate::algebra::inverse::divide;
use crate::algebra::{
    Context, Word, collected, copy, evaluate, from_roots, interpolate, padded, reversed,
};
use crate::host::Scratch;
use crate::types::{Error, Result};

pub struct OnHost<'c, 'a, W> {
    context: &'c Context<'a, W>,
    arrays: Vec<Option<Scratch<'a>>>,
}

impl<'c, 'a, W: Word> OnHost<'c, 'a, W> {
    pub fn new(context: &'c Context<'a, W>) -> Self {
        Self { context, arrays: Vec::new() }
    }

    /// One polynomial, with any leading one.
    pub fn read(&self, polynomial: Polynomials) -> Result<Vec<W>> {
        let mut all = padded(
            self.entry(polynomial).item(0),
            polynomial.len + usize::from(polynomial.is_monic),
        )?;
        all[polynomial.len..].fill(W::of(1));
        Ok(all)
    }

    fn entry(&self, Polynomials { array, start, stride, len, .. }: Polynomials) -> Entry<'_, W> {
        let all: &[W] =
            bytemuck::cast_slice(self.arrays[array].as_deref().expect("it has not been freed"));
        Entry { all: all.get(start..).unwrap_or_default(), stride, len }
    }

    /// A new array, which `fill` must write all of.
    fn make(
        &mut self,
        count: usize,
        len: usize,
        fill: impl FnOnce(&Self, &mut [W]) -> Result<()>,
    ) -> Result<Polynomials> {
        let mut array = self.context.scratch(count * len)?;
        fill(self, bytemuck::cast_slice_mut(&mut array))?;
        self.arrays.push(Some(array));
        Ok(Polynomials::new(self.arrays.len() - 1, count, len))
    }

    fn by_leaves(
        &mut self,
        points: &[W],
        input: Option<Polynomials>,
        plain: Plain<W>,
    ) -> Result<Polynomials> {
        let limit = self.context.plain_up_to(if self.context.has_vectors() { 64 } else { 16 });
        let degree = points.len().next_power_of_two().min(1 << limit.ilog2());
        self.make(points.len().div_ceil(degree), degree, |arena, out| {
            let input = input.map_or(&[][..], |input| arena.entry(input).all);
            each_leaf(arena.context, degree, [points, input], plain, out)
        })
    }
}

impl<'g, W: Word> Arena<'g, W> for OnHost<'_, '_, W> {
    fn given(&mut self, values: Cow<'g, [W]>) -> Result<Polynomials> {
        self.make(1, values.len(), |_, out| copy(&values, out))
    }

    fn leaves(&mut self, points: &'g [W]) -> Result<Polynomials> {
        self.by_leaves(points, None, from_roots::plain).map(Polynomials::monic)
    }

    fn multiply(
        &mut self,
        left: &[Polynomials],
        right: &[Polynomials],
        window: Range<usize>,
    ) -> Result<Polynomials> {
        let (inner, columns, count) = (left.len(), right.len() / left.len(), left[0].count);
        let matrices =
            &Matrices { rows: 1, inner, columns, count, lens: [left[0].len, right[0].len], window };
        self.make(count * columns, matrices.window.len(), |arena, out| {
            let entries = Vec::from_iter(left.iter().chain(right).map(|&it| arena.entry(it)));
            arena.context.multiply_matrices(matrices, &entries, out)?;

            let Range { start: first, end } = matrices.window;
            for column in 0..columns {
                let addends = matrices
                    .terms(column)
                    .flat_map(|[a, b]| Polynomials::addends([left[a], right[b]]));
                for (addend, degree) in addends {
                    let (addend, sums) =
                        (arena.entry(addend), out.chunks_mut(end - first).skip(column));
                    for (item, sum) in sums.step_by(columns).enumerate() {
                        let terms = addend.item(item).get(first.saturating_sub(degree)..);
                        arena.context.add_to(
                            &mut sum[degree.saturating_sub(first)..],
                            terms.unwrap_or_default(),
                        );
                    }
                }
            }
            Ok(())
        })
    }

    fn series(&mut self, f: Polynomials, monic: Polynomials) -> Result<Polynomials> {
        let [f, monic] = [f, monic].map(|it| self.entry(it).item(0));
        let divisor = collected(
            f.len().min(monic.len() + 1),
            [W::of(1)].into_iter().chain(monic.iter().rev().copied()),
        )?;
        let mut series = divide(self.context, &reversed(f, f.len())?, &divisor, f.len())?;
        series.reverse();
        self.given(series.into())
    }

    fn derivative(&mut self, monic: Polynomials) -> Result<Polynomials> {
        let slope = crate::algebra::log::times_degrees(self.context.field, &self.read(monic)?)?;
        self.given(slope[1..].into())
    }

    fn quotients(&mut self, dividends: Polynomials, divisors: Polynomials) -> Result<Polynomials> {
        self.make(1, dividends.len, |arena, out| {
            copy(arena.entry(divisors).item(0), out)?;
            if out.iter().any(|divisor| divisor.is_zero()) {
                return Err(Error::DivisionByZero);
            }
            arena.context.field.divide_into(out, arena.entry(dividends).item(0))
        })
    }

    fn values(&mut self, tails: Polynomials, points: &[W]) -> Result<Polynomials> {
        Ok(self.by_leaves(points, Some(tails), evaluate::from_tails)?.within(0, 1, points.len()))
    }

    fn numerators(&mut self, weights: Polynomials, points: &[W]) -> Result<Polynomials> {
        self.by_leaves(points, Some(weights), interpolate::plain)
    }

    fn free(&mut self, polynomials: Polynomials) {
        self.arrays[polynomials.array] = None;
    }
}
