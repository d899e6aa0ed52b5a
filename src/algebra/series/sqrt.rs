//! The square root of a power series, by Newton's iteration.

use super::inverse;
use crate::algebra::on::Array;
use crate::algebra::pow_mod::pow_mod;
use crate::algebra::rows::padded;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::types::{Error, Result};

const PLAIN: usize = 128;

/// Of the two roots, it gives that whose first term is less. It reads `f`.
pub fn sqrt<R: Value>(on: &On<'_, R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    let refusal = |reason| Err(Error::NoSquareRoot { reason });
    if on.field.prime() == R::of(2) {
        return refusal("it would divide by 2, which is the prime");
    }
    let Some((zeros, first)) = super::first_term(on, f)? else { return on.sum(1, terms, []) };
    if zeros % 2 == 1 {
        return refusal("its first term has an odd degree");
    }
    let Some(root) = of_a_residue(&on.aside(), first)? else {
        return refusal("its first coefficient is no square modulo the prime");
    };

    let rest = terms.saturating_sub(zeros / 2);
    let f = f.tail(zeros).head(rest);
    let excess = |g: &Poly<R>| {
        let sides = [on.multiply(g, g, 0..rest)?.plus(), f.clone().minus()];
        // The other root would pass that test too.
        let sign = [g.head(1).plus().at(rest), on.constant(root).minus().at(rest)];
        on.sum(1, rest + 1, sides.into_iter().chain(sign))
    };
    let g = on.by_its_answer(|| Ok(by_newton(on, &f, root, rest)?.0), excess)?;
    on.sum(1, terms, [g.plus().at(zeros / 2)])
}

/// That many `terms` of the g that starts with `root`, and some of 1/g, which the next step goes on from.
fn by_newton<R: Value>(
    on: &On<'_, R>,
    f: &Poly<R>,
    root: R,
    terms: usize,
) -> Result<(Poly<R>, Poly<R>)> {
    if terms <= on.plain_up_to(PLAIN) {
        let g = plain(on.field, &on.read(&f.head(terms))?, root, terms)?;
        return Ok((Array::own(g), f.head(0)));
    }
    let known = terms.div_ceil(2);
    let (g, inverse) = by_newton(on, f, root, known)?;
    let inverse = on.keep(inverse::by_newton(on, &g, &inverse, known)?)?;

    // f is g² + x^known·error, and the new terms are error/2g.
    let error = on.sub(f.slice(known..terms), on.multiply(&g, &g, known..terms)?)?;
    let half = on.scale(&error, on.field.inverse(R::of(2)))?;
    let high = on.multiply_around(terms, &half, &inverse, 0..terms - known)?;
    Ok((on.sum(1, terms, [g.plus(), high.plus().at(known)])?, inverse))
}

/// Each term from those before it.
fn plain<R: Value>(field: R::Field, f: &[R], root: R, terms: usize) -> Result<Vec<R>> {
    let (mut g, scale) = (padded(f, terms)?, field.inverse(field.add(root, root)));
    g.iter_mut().take(1).for_each(|first| *first = root);
    for k in 1..terms {
        g[k] = field.mul(field.sub(g[k], field.convolve(&g[1..k], &g[1..k])), scale);
    }
    Ok(g)
}

/// The lesser root of a `value` other than 0, modulo an odd prime, by Cipolla's method: where s² is the non-square
/// t² - value, it is (t + s)^((p + 1)/2).
fn of_a_residue<R: Value>(on: &On<'_, R>, value: R) -> Result<Option<R>> {
    let field = on.field;
    let [below_half, above_half] =
        [0_u8, 1].map(|more| R::of_big(&((field.prime().to_big() >> 1) + more)));
    let is_no_square = |it: R| field.pow(it, below_half.words()) == field.neg(R::of(1));
    if is_no_square(value) {
        return Ok(None);
    }
    let square_for = |t: R| field.sub(field.mul(t, t), value);
    let mut candidates = (0..).map(|t| field.residue(t));
    let t = candidates.find(|&t| is_no_square(square_for(t))).expect("about half of them are");
    let modulus = Array::own(vec![field.neg(square_for(t)), R::of(0), R::of(1)]);
    let power = pow_mod(on, &Array::own(vec![t, R::of(1)]), above_half.words(), &modulus)?;
    let root = on.read(&power)?[0];
    Ok(Some(std::cmp::min_by(root, field.neg(root), R::order)))
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    on.take([sqrt(on, &Array::own([vec![R::of(0); 2 * (g.len() % 3)], f].concat()), g.len())?])?
});
