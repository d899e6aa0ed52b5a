//! Values at first·ratio^j, by Bluestein's one product.
//!
//! With T(k) = k(k - 1)/2, i·j is T(i + j) - T(i) - T(j), so the sum over i is a correlation.

use std::iter::successors;

use super::on::Array;
use super::rows::STRIP;
use super::tree::evaluate;
use super::{On, Poly, collected, within_the_limit};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::Result;

const PLAIN: usize = 16;

pub fn evaluate_powers<R: Value>(
    on: &On<'_, R>,
    f: &Poly<R>,
    [first, ratio]: [R; 2],
    count: usize,
) -> Result<Poly<R>> {
    let (field, one) = (on.field, R::of(1));
    if f.is_empty() || count == 0 {
        return on.sum(1, count, []);
    }
    if ratio.is_zero() {
        // Every point but the first is 0.
        let at_first = evaluate_powers(on, f, [first, one], 1)?;
        return on.sum(1, count, [at_first.plus(), f.repeated(count).plus().at(1)]);
    }
    if on.knows(f) && f.len().min(count) <= on.plain_up_to(PLAIN) {
        let mut values =
            collected(count, successors(Some(first), |&it| Some(field.mul(it, ratio))))?;
        return evaluate::plain(field, &on.read(f)?, &mut values).map(|()| Array::own(values));
    }

    let (inverse, len) = (field.inverse(ratio), f.len() + count - 1);
    within_the_limit(len + f.len() - 1)?;
    let weighted = on.pointwise(f, &chirp(on, f.len(), [first, inverse])?)?;
    let sums =
        on.multiply(&chirp(on, len, [one, ratio])?, &weighted.reversed(), f.len() - 1..len)?;
    on.pointwise(&sums, &chirp(on, count, [one, inverse])?)
}

/// base^k·ratio^T(k), for each k below `len`.
pub fn chirp<R: Value>(on: &On<'_, R>, len: usize, [base, ratio]: [R; 2]) -> Result<Poly<R>> {
    let field = on.field;
    // Each row is the one before, times some steps that all grow by one factor. So no product waits for another.
    let width = on.rows.width(len.isqrt().min(STRIP));
    on.fill(1, len, |out| {
        let (mut before, rest) = out.split_at_mut(width.min(len));
        let [mut value, mut step, mut across] = [R::of(1), base, R::of(1)];
        for term in &mut *before {
            (*term, value, step) = (value, field.mul(value, step), field.mul(step, ratio));
            across = field.mul(across, ratio);
        }
        let mut steps =
            collected(width, successors(Some(value), |&it| Some(field.mul(it, across))))?;
        let growth = field.pow(across, (width as u64).words());
        for row in rest.chunks_mut(width) {
            host::checkpoint()?;
            on.rows.pointwise(row, &before[..row.len()], &steps[..row.len()]);
            on.rows.scale(&mut steps, growth)?;
            before = row;
        }
        Ok(())
    })
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    let powers = [0, 1].map(|index| g.get(index).copied().unwrap_or(R::of(1)));
    on.take([evaluate_powers(on, &Array::own(f), powers, g.len())?])?
});
