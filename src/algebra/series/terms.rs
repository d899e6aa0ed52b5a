//! Far terms of f/g, by Bostan and Mori's method: 1/g is g(-x) over a polynomial in x², whose terms lie half as far out.

use std::ops::Range;

use super::constant_term;
use super::inverse::divide;
use crate::algebra::graeffe::{halves, times_reflected};
use crate::algebra::{On, Poly};
use crate::arith::field::Value;
use crate::types::Result;

/// So many terms more cost less than a halving does.
const PLAIN: usize = 64;

pub fn series_terms<R: Value>(
    on: &On<'_, R>,
    [f, g]: [&Poly<R>; 2],
    first: u64,
    count: usize,
) -> Result<Poly<R>> {
    on.require(g, |it| constant_term(!it.is_zero(), it, "series_terms", "other than 0"))?;
    let wanted = u128::from(first)..u128::from(first) + count as u128;
    if f.is_empty() || count == 0 {
        return on.sum(1, count, []);
    }
    if is_near(on, &wanted, f.len().max(g.len())) {
        return plain(on, [f, g], wanted);
    }
    let before = f.len() - 1;
    let of_inverse = of_the_inverse(on, g.clone(), wanted.start - before as u128..wanted.end)?;
    on.multiply(&of_inverse, f, before..before + count)
}

/// Whether the terms before those that are `wanted` are about as few as some operands' `len`.
fn is_near<R: Value>(on: &On<'_, R>, wanted: &Range<u128>, len: usize) -> bool {
    wanted.start <= (len + on.plain_up_to(PLAIN)) as u128
}

fn of_the_inverse<R: Value>(on: &On<'_, R>, g: Poly<R>, wanted: Range<u128>) -> Result<Poly<R>> {
    if is_near(on, &wanted, g.len()) {
        return plain(on, [&on.constant(R::of(1)), &g], wanted);
    }
    let [even, odd] = halves(on, &{ g })?;
    let (pairs, before) = (wanted.start / 2..wanted.end.div_ceil(2), even.len() - 1);
    let count = (pairs.end - pairs.start) as usize;
    let squared = times_reflected(on, [&even, &odd], [&even, &odd])?;
    let nearer = on.keep(of_the_inverse(on, squared, pairs.start - before as u128..pairs.end)?)?;

    let window = before..before + count;
    let times = |half| {
        on.multiply_around(window.end, half, &nearer, window.clone())
            .map(|it| it.regrouped(count, 1))
    };
    let interleaved = on
        .sum(count, 2, [times(&even)?.plus(), times(&odd)?.minus().at(1)])?
        .regrouped(1, 2 * count);
    Ok(interleaved.tail((wanted.start % 2) as usize).head((wanted.end - wanted.start) as usize))
}

/// With all the terms before them.
fn plain<R: Value>(on: &On<'_, R>, [f, g]: [&Poly<R>; 2], wanted: Range<u128>) -> Result<Poly<R>> {
    Ok(divide(on, f, g, wanted.end as usize)?.tail(wanted.start as usize))
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    let [f, g] = [f, g].map(crate::algebra::on::Array::own);
    on.take([
        series_terms(on, [&f, &g], 1001, 7)?,
        series_terms(on, [&g.head(2), &f.head(3)], 700, f.len())?,
    ])?
});
