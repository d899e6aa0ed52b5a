//! The inverse of a power series under composition, by Newton's iteration.

use super::compose::compose;
use super::{constant_term, times_degrees};
use crate::algebra::on::Array;
use crate::algebra::rows::padded;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::types::{Error, Result};

const PLAIN: usize = 48;

/// The g with f(g) = x.
pub fn revert<R: Value>(on: &On<'_, R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    on.require(f, |it| constant_term(it.is_zero(), it, "revert", "0"))?;
    on.require(&f.tail(1), |it| if it.is_zero() { Err(Error::ZeroLinearTerm) } else { Ok(()) })?;
    by_newton(on, f, terms)
}

fn by_newton<R: Value>(on: &On<'_, R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    if on.knows(f) && terms <= on.plain_up_to(PLAIN) {
        return plain(on, &f.head(terms), terms);
    }
    if terms <= 2 {
        return on.sum(1, terms, [on.reciprocals(&f.slice(1..2))?.plus().at(1)]);
    }
    // f(g) is x + x^known·error. The step would divide by f'(g), whose inverse is g' as far as it is needed.
    let known = terms / 2 + 1;
    let g = by_newton(on, f, known)?;
    let error = compose(on, &f.head(terms), &g, terms)?.tail(known);
    let correction = on.multiply(&error, &times_degrees(on, &g)?.tail(1), 0..terms - known)?;
    on.sum(1, terms, [g.plus(), correction.minus().at(known)])
}

/// g(f) is x too, so each term of g takes away what the powers of f before it have left.
fn plain<R: Value>(on: &On<'_, R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    let (field, f) = (on.field, padded(&on.read(f)?, terms)?);
    let (mut g, mut power) = (padded(&[R::of(0), R::of(1)], terms)?, f.clone());
    let (step, mut scale) = (f.get(1).map_or(R::of(1), |&it| field.inverse(it)), R::of(1));
    for k in 1..terms {
        scale = field.mul(scale, step);
        g[k] = field.mul(g[k], scale);
        let factor = field.neg(g[k]);
        on.rows.add_multiple(&mut g[k + 1..], &power[k + 1..], factor);
        for degree in (k..terms).rev() {
            power[degree] = field.convolve(&power[k..degree], &f[1..=degree - k]);
        }
    }
    Ok(Array::own(g))
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    on.take([revert(on, &Array::own([&[R::of(0)], &f[..]].concat()), g.len() / 3)?])?
});
