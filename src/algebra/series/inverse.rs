//! 1/f and a/f as power series.

use super::constant_term;
use crate::algebra::on::Array;
use crate::algebra::rows::padded;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::Result;

/// Up to this many terms, or this long an f, the recurrence is faster.
const PLAIN: usize = 64;

pub fn inverse<R: Value>(on: &On<'_, R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    on.require(f, |it| constant_term(!it.is_zero(), it, "inverse", "other than 0"))?;
    let excess =
        |g: &Poly<R>| on.sub(on.multiply(f, g, 0..terms)?, on.constant(R::of(1)).head(terms));
    on.by_its_answer(|| by_newton(on, f, &f.head(0), terms), excess)
}

/// It goes on from the terms that are `known`, if any. `f` has a constant term.
pub(super) fn by_newton<R: Value>(
    on: &On<'_, R>,
    f: &Poly<R>,
    known: &Poly<R>,
    terms: usize,
) -> Result<Poly<R>> {
    if terms <= known.len() {
        return Ok(known.head(terms));
    }
    if known.is_empty() && on.knows(f) && terms.min(f.len()) <= on.plain_up_to(PLAIN) {
        return plain(on.field, &[R::of(1)], &on.read(&f.head(terms))?, terms).map(Array::own);
    }
    if terms == 1 {
        return on.reciprocals(&f.head(1));
    }
    // f·g is 1 + x^half·error, and the new terms are -g·error. What wraps around lands below `half`.
    let half = terms.div_ceil(2);
    let g = on.keep(by_newton(on, f, known, half)?)?;
    let error = on.multiply_around(terms, &f.head(terms), &g, half..terms)?;
    let correction = on.multiply_around(terms, &error, &g, 0..terms - half)?;
    on.sum(1, terms, [g.plus(), correction.minus().at(half)])
}

/// `a`/`f`, where `f` has a constant term.
pub fn divide<R: Value>(on: &On<'_, R>, a: &Poly<R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    let (a, f) = (a.head(terms), f.head(terms.max(1)));
    if on.knows(&a) && on.knows(&f) && f.len() <= on.plain_up_to(PLAIN) {
        return plain(on.field, &on.read(&a)?, &on.read(&f)?, terms).map(Array::own);
    }
    // The last of Newton's steps takes in `a`, as Karp and Markstein do.
    let work = || {
        let half = terms.div_ceil(2);
        let inverse = on.keep(by_newton(on, &f, &f.head(0), half)?)?;
        let low = on.multiply_around(terms, &a.head(half), &inverse, 0..half)?;
        let covered = on.multiply_around(terms, &f, &low, half..terms)?;
        let excess = on.sub(covered, a.tail(half))?;
        let high = on.multiply_around(terms, &excess, &inverse, 0..terms - half)?;
        on.sum(1, terms, [low.plus(), high.minus().at(half)])
    };
    on.by_its_answer(work, |quotient| on.sub(on.multiply(&f, quotient, 0..terms)?, a.clone()))
}

/// `a`/`f`, each term from those before it.
fn plain<R: Value>(field: R::Field, a: &[R], f: &[R], terms: usize) -> Result<Vec<R>> {
    let mut quotient = padded(a, terms)?;
    let scale = field.inverse(f[0]);
    for k in 0..terms {
        (k % 1024 == 1023).then(host::checkpoint).transpose()?;
        let reach = k.min(f.len() - 1);
        let covered = field.convolve(&f[1..][..reach], &quotient[k - reach..k]);
        quotient[k] = field.mul(field.sub(quotient[k], covered), scale);
    }
    Ok(quotient)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    on.take([inverse(on, &Array::own([&[R::of(1)], &f[..]].concat()), g.len())?])?
});
