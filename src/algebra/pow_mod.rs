//! A power modulo a polynomial, by squaring. Each quotient is a product by the modulus's inverse, as in Barrett's method.

use super::div_rem::{trim, with_remainder};
use super::on::Array;
use super::rows::padded;
use super::series::inverse::{divide, inverse};
use super::{On, Poly, power};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{Error, Result};

/// The result is as long as the degree of the `modulus`, which it reads. The `exponent` has its lowest word first.
pub fn pow_mod<R: Value>(
    on: &On<'_, R>,
    f: &Poly<R>,
    exponent: &[u32],
    modulus: &Poly<R>,
) -> Result<Poly<R>> {
    let modulus = trim(on, modulus)?;
    let degree = modulus.len().checked_sub(1).ok_or(Error::DivisionByZero)?;
    let first_quotient =
        || Ok(divide(on, &f.reversed(), &modulus.reversed(), f.len() - degree)?.reversed());
    let [_, base] = with_remainder(on, [f, &modulus], first_quotient)?;
    if exponent.iter().all(|&word| word == 0) || degree == 0 {
        return on.padded(on.constant(R::of(1)), degree);
    }
    if on.knows(&base) && degree <= on.plain_up_to(if on.rows.has_vectors() { 28 } else { 56 }) {
        return plain(on.field, &on.read(&base)?, exponent, &on.read(&modulus)?).map(Array::own);
    }

    // Only quotients come of the inverse, and each is checked with its remainder.
    let reciprocal =
        on.keep(on.unchecked(|| inverse(on, &modulus.reversed(), degree))?.reversed())?;
    let (modulus, base) = (on.keep(modulus)?, on.keep(base)?);
    let times = |a: &Poly<R>, b: &Poly<R>| {
        let product = on.multiply_wholly(a, b)?;
        let high = product.tail(degree);
        let top = reciprocal.tail(degree - high.len());
        let quotient = || on.multiply(&high, &top, high.len() - 1..2 * high.len() - 1);
        with_remainder(on, [&product, &modulus], quotient).map(|[_, rest]| rest)
    };
    on.padded(power(&base, exponent, times)?, degree)
}

/// Term by term. The `base` is shorter than the `modulus`.
fn plain<R: Value>(field: R::Field, base: &[R], exponent: &[u32], modulus: &[R]) -> Result<Vec<R>> {
    let degree = modulus.len() - 1;
    let scale = field.multiplier(field.neg(field.inverse(modulus[degree])));
    let monic = Vec::from_iter(modulus[..degree].iter().map(|&it| scale(it)));
    let times = |a: &Vec<R>, b: &Vec<R>| {
        host::checkpoint()?;
        // From the top down, each term is that of the product, plus what the quotient's terms above it bring.
        let len = (a.len() + b.len()).saturating_sub(1);
        let mut terms = vec![R::of(0); len];
        for k in (0..len).rev() {
            let own = (k + 1).saturating_sub(a.len())..b.len().min(k + 1);
            let of_product = b[own.clone()].iter().zip(a[..k + 1 - own.start].iter().rev());
            let above = (k + 1).max(degree).min(len);
            let brought = terms[above..].iter().zip(monic[..degree.min(k + 1)].iter().rev());
            terms[k] = field.sum_of_products(of_product.chain(brought));
        }
        terms.truncate(degree);
        Ok(terms)
    };
    padded(&power(&base.to_vec(), exponent, times)?, degree)
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|on, pair| {
    let [f, g] = pair.map(Array::own);
    on.take([pow_mod(on, &f, &[45], &g)?, pow_mod(on, &g.head(2), &[0, 5], &f.head(40))?])?
});
