//! The exponential of a power series f: the g with x·g' = g·(x·f'), and a constant term of 1.

use super::{constant_term, inverse, reciprocals, times_degrees};
use crate::algebra::on::Array;
use crate::algebra::rows::padded;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::types::Result;

const PLAIN: usize = 128;

pub fn exp<R: Value>(on: &On<'_, R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    on.require(f, |it| constant_term(it.is_zero(), it, "exp", "0"))?;
    let (f, reciprocals) = (f.head(terms), reciprocals(on, terms)?);
    let slope = times_degrees(on, &f)?;
    let excess = |g: &Poly<R>| {
        let sides = [times_degrees(on, g)?.plus(), on.multiply(g, &slope, 0..terms)?.minus()];
        on.sum(1, terms, sides.into_iter().chain([g.head(1).plus(), on.constant(R::of(1)).minus()]))
    };
    on.by_its_answer(|| Ok(by_newton(on, [&f, &slope], &reciprocals)?.0), excess)
}

/// As many terms of g as there are `reciprocals`, and some of 1/g, which the next step goes on from. The `slope` is x·f'.
fn by_newton<R: Value>(
    on: &On<'_, R>,
    [f, slope]: [&Poly<R>; 2],
    reciprocals: &Poly<R>,
) -> Result<(Poly<R>, Poly<R>)> {
    let (terms, known) = (reciprocals.len(), reciprocals.len().div_ceil(2));
    // The first steps are the host's, if it has the terms that they need.
    let is_small = on.knows(f) && !on.knows(slope) && !on.records(terms);
    let slope = if is_small { times_degrees(on, &f.head(terms))? } else { slope.head(terms) };
    if on.knows(&slope) && terms <= on.plain_up_to(PLAIN) {
        let g = plain(on.field, &on.read(&slope)?, &on.read(reciprocals)?)?;
        return Ok((Array::own(g), f.head(0)));
    }
    if terms <= 1 {
        return Ok((on.constant(R::of(1)).head(terms), f.head(0)));
    }
    let (g, inverse) = by_newton(on, [f, &slope], &reciprocals.head(known))?;
    let inverse = inverse::by_newton(on, &g, &inverse, known)?;

    // The whole is g·(1 + x^known·s), where s integrates what g·slope has from that degree on, over g.
    let (g, inverse) = (on.keep(g)?, on.keep(inverse)?);
    let uncovered = on.multiply_around(terms, &slope, &g, known..terms)?;
    let over_g = on.multiply_around(terms, &uncovered, &inverse, 0..terms - known)?;
    let s = on.pointwise(&over_g, &reciprocals.tail(known))?;
    let high = on.multiply_around(terms, &s, &g, 0..terms - known)?;
    Ok((on.sum(1, terms, [g.plus(), high.plus().at(known)])?, inverse))
}

/// Each term from those before it.
fn plain<R: Value>(field: R::Field, slope: &[R], reciprocals: &[R]) -> Result<Vec<R>> {
    let slope = padded(slope, reciprocals.len())?;
    let mut g = padded(&[R::of(1)], slope.len())?;
    for k in 1..slope.len() {
        g[k] = field.mul(field.convolve(&slope[1..=k], &g[..k]), reciprocals[k]);
    }
    Ok(g)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    on.take([exp(on, &Array::own([&[R::of(0)], &f[..]].concat()), g.len())?])?
});
