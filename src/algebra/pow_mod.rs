//! A power modulo a polynomial, by squaring. Each quotient is a product by the modulus's inverse, as in Barrett's method.

use super::div_rem::{trim, with_remainder};
use super::on::Array;
use super::rows::padded;
use super::series::inverse::{divide, inverse};
use super::{On, Poly};
use crate::arith::field::{PrimeField, Value, bits_from_the_top};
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
    let mut bits = bits_from_the_top(exponent);
    if bits.next().is_none() || degree == 0 {
        return on.padded(on.constant(R::of(1)), degree);
    }
    if on.knows(&base) && degree <= on.plain_up_to(if on.rows.has_vectors() { 28 } else { 56 }) {
        return plain(on.field, &on.read(&base)?, bits, &on.read(&modulus)?).map(Array::own);
    }

    // Only quotients come of the inverse, and each is checked with its remainder.
    let reciprocal =
        on.keep(on.unchecked(|| inverse(on, &modulus.reversed(), degree))?.reversed())?;
    let (modulus, base) = (on.keep(modulus)?, on.keep(base)?);
    let times = |a: &Poly<R>, b: &Poly<R>| {
        let product = on.multiply_wholly(a, b)?;
        let high = product.tail(degree);
        let quotient = || {
            on.multiply(
                &high,
                &reciprocal.tail(degree - high.len()),
                high.len() - 1..2 * high.len() - 1,
            )
        };
        with_remainder(on, [&product, &modulus], quotient).map(|[_, rest]| rest)
    };
    let power = bits.try_fold(base.clone(), |power, is_set| {
        let square = times(&power, &power)?;
        if is_set { times(&square, &base) } else { Ok(square) }
    })?;
    on.padded(power, degree)
}

/// Term by term, for the exponent's `bits` after its first. The `base` is shorter than the `modulus`.
fn plain<R: Value>(
    field: R::Field,
    base: &[R],
    bits: impl Iterator<Item = bool>,
    modulus: &[R],
) -> Result<Vec<R>> {
    let (degree, scale) =
        (modulus.len() - 1, field.multiplier(field.inverse(modulus[modulus.len() - 1])));
    let monic = Vec::from_iter(modulus[..degree].iter().map(|&it| field.neg(scale(it))));
    let (mut power, mut next) = (padded(base, degree)?, host::zeroed(2 * degree)?);
    for (index, factor) in bits
        .flat_map(|is_set| [None, Some(base)].into_iter().take(1 + usize::from(is_set)))
        .enumerate()
    {
        (index % 64 == 63).then(host::checkpoint).transpose()?;
        let factor = factor.unwrap_or(&power);
        // From the top down, each term is that of the product, plus what the quotient's terms above it bring.
        let len = (degree + factor.len()).saturating_sub(1).max(degree);
        for k in (0..len).rev() {
            let own = k.saturating_sub(degree - 1).min(factor.len())..factor.len().min(k + 1);
            let of_product = factor[own.clone()]
                .iter()
                .zip(power[..(k + 1 - own.start).min(degree)].iter().rev());
            let above = (k + 1).max(degree)..len.min(k + degree + 1);
            let brought =
                next[above.clone()].iter().zip(monic[..=k + degree - above.start].iter().rev());
            next[k] = field.sum_of_products(of_product.chain(brought));
        }
        power.copy_from_slice(&next[..degree]);
    }
    Ok(power)
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|on, pair| {
    let [f, g] = pair.map(Array::own);
    on.take([pow_mod(on, &f, &[45], &g)?, pow_mod(on, &g.head(2), &[0, 5], &f.head(40))?])?
});
