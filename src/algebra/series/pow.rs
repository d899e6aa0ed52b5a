//! A power of a power series, as the exponential of a multiple of its logarithm.

use super::exp::exp;
use super::log::log;
use crate::algebra::{self, On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::types::Result;

const PLAIN: usize = 16;
/// A logarithm and an exponential take as long as this many products.
const PRODUCTS: u32 = 5;

pub fn pow<R: Value>(on: &On<'_, R>, f: &Poly<R>, exponent: u64, terms: usize) -> Result<Poly<R>> {
    let (field, f) = (on.field, f.head(terms));
    // The other way must see the first term that is not 0.
    if exponent == 0 || !on.knows(&f) || terms <= on.plain_up_to(PLAIN) {
        return plain(on, &f, exponent, terms);
    }
    let Some((zeros, first)) = super::first_term(on, &f)? else { return on.sum(1, terms, []) };
    let shift = usize::try_from(zeros as u128 * u128::from(exponent)).unwrap_or(usize::MAX);
    let Some(rest) = terms.checked_sub(shift).filter(|&rest| rest > 0) else {
        return on.sum(1, terms, []);
    };

    // (1 + x·g)^q is 1 + x^q·g^q for any power q of the prime, so to that many terms the exponent repeats after q.
    let prime = field.prime().to_u64().map_or(u128::MAX, u128::from);
    let period = std::iter::successors(Some(prime), |it| it.checked_mul(prime))
        .find(|&it| it >= rest as u128);
    let least = period.map_or(exponent, |period| (u128::from(exponent) % period) as u64);
    let unit = on.scale(&f.tail(zeros).head(rest), field.inverse(first))?;
    let power =
        match prime >= rest as u128 && least.max(1).ilog2() + least.count_ones() > PRODUCTS + 1 {
            true => exp(on, &on.scale(&log(on, &unit, rest)?, field.residue(least.into()))?, rest)?,
            false => plain(on, &unit, least, rest)?,
        };
    on.sum(1, terms, [on.scale(&power, field.pow(first, exponent.words()))?.plus().at(shift)])
}

/// By squaring, which needs no division.
fn plain<R: Value>(on: &On<'_, R>, f: &Poly<R>, exponent: u64, terms: usize) -> Result<Poly<R>> {
    let times = |a: &Poly<R>, b: &Poly<R>| {
        on.multiply(a, b, 0..terms.min((a.len() + b.len()).saturating_sub(1)))
    };
    let base = if exponent == 0 { &on.constant(R::of(1)) } else { f };
    on.padded(algebra::power(base, exponent.max(1).words(), times)?, terms)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    let exponents = [3, 100, u64::MAX - g.len() as u64];
    let f = crate::algebra::on::Array::own([vec![R::of(0); g.len() % 2], f].concat());
    on.take(exponents.map(|exponent| pow(on, &f, exponent, g.len()).unwrap()))?
});
