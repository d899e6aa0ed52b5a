//! Values at first·ratio^j, by Bluestein's one product.
//!
//! With T(k) = k(k - 1)/2, i·j is T(i + j) - T(i) - T(j), so the sum over i is a correlation.

use std::iter::successors;

use super::on::Array;
use super::rows::in_strips;
use super::tree::evaluate;
use super::{On, Poly, collected, within_the_limit};
use crate::arith::field::{PrimeField, Value};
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
    let chirp = |len, base, ratio| on.fill(1, len, |out| fill_chirp(field, base, ratio, out));
    let weighted = on.pointwise(f, &chirp(f.len(), first, inverse)?)?;
    let sums = on.multiply(&chirp(len, one, ratio)?, &weighted.reversed(), f.len() - 1..len)?;
    on.pointwise(&sums, &chirp(count, one, inverse)?)
}

/// base^k·ratio^T(k), from k = 0 on.
pub fn fill_chirp<R: Value>(field: R::Field, base: R, ratio: R, out: &mut [R]) -> Result<()> {
    let [mut value, mut step] = [R::of(1), base];
    in_strips(out, |_, strip| {
        for term in strip {
            (*term, value, step) = (value, field.mul(value, step), field.mul(step, ratio));
        }
    })
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    let powers = [0, 1].map(|index| g.get(index).copied().unwrap_or(R::of(1)));
    on.take([evaluate_powers(on, &Array::own(f), powers, g.len())?])?
});
