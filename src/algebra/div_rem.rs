//! Division with a remainder. Read from the top down, the quotient is that of two power series.

use super::rows::{padded, trimmed, trimmed_len};
use super::series::inverse::divide;
use super::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{Error, Result};

/// Up to this long a quotient, or a divisor, long division is faster.
const PLAIN: usize = 32;

/// Without the zeros at its top. It reads `f`.
pub fn trim<R: Value>(on: &On<'_, R>, f: &Poly<R>) -> Result<Poly<R>> {
    Ok(f.head(trimmed_len(&on.read(f)?)))
}

/// Neither result has zeros at its top.
pub fn div_rem<R: Value>(on: &On<'_, R>, f: &Poly<R>, g: &Poly<R>) -> Result<[Vec<R>; 2]> {
    let (f, g) = (trim(on, f)?, trim(on, g)?);
    let degree = g.len().checked_sub(1).ok_or(Error::DivisionByZero)?;
    let terms = f.len().saturating_sub(degree);
    if (1..=on.plain_up_to(PLAIN)).contains(&terms.min(g.len())) {
        return plain(on.field, &on.read(&f)?, &on.read(&g)?);
    }
    let results = with_remainder(on, [&f, &g], || {
        Ok(divide(on, &f.reversed(), &g.reversed(), terms)?.reversed())
    })?;
    Ok(on.take(results)?.map(trimmed))
}

/// The `quotient` of `f` by `g`, whose top coefficient is not 0, and the remainder.
pub fn with_remainder<R: Value>(
    on: &On<'_, R>,
    [f, g]: [&Poly<R>; 2],
    quotient: impl FnOnce() -> Result<Poly<R>>,
) -> Result<[Poly<R>; 2]> {
    if f.len() < g.len() {
        return Ok([f.head(0), f.clone()]);
    }
    let work = || {
        let quotient = quotient()?;
        let quotient = on.padded(quotient, f.len() + 1 - g.len())?;
        Ok([quotient.clone(), remainder(on, [f, g, &quotient])?])
    };
    on.by_its_answer(work, |[quotient, rest]| {
        let covered = on.multiply_wholly(quotient, g)?;
        on.sum(1, f.len(), [covered.plus(), rest.clone().plus(), f.clone().minus()])
    })
}

/// It is shorter than g, so it is enough to know it modulo x^n - 1 for any n from there up.
fn remainder<R: Value>(on: &On<'_, R>, [f, g, quotient]: [&Poly<R>; 3]) -> Result<Poly<R>> {
    let (degree, len) = (g.len() - 1, (g.len() - 1).next_power_of_two());
    if f.len() > 3 * len || 8 * quotient.len() < degree {
        return on.sub(f.head(degree), on.multiply(quotient, g, 0..degree)?);
    }
    let turns = (0..f.len()).step_by(len).map(|first| f.tail(first).plus());
    on.sum(1, degree, turns.chain([on.multiply_around(len, quotient, g, 0..degree)?.minus()]))
}

/// Long division, in place: each term from the top down, less what the quotient's terms above it cover.
fn plain<R: Value>(field: R::Field, f: &[R], g: &[R]) -> Result<[Vec<R>; 2]> {
    let (degree, mut both) = (g.len() - 1, padded(f, f.len())?);
    let scale = field.inverse(g[degree]);
    for k in (0..f.len()).rev() {
        (k % 1024 == 1023).then(host::checkpoint).transpose()?;
        let above = (k + 1).max(degree)..f.len().min(k + degree + 1);
        let of_g = &g[k + degree + 1 - above.end..k + degree + 1 - above.start];
        let rest = field.sub(both[k], field.convolve(&both[above], of_g));
        both[k] = if k < degree { rest } else { field.mul(rest, scale) };
    }
    let quotient = padded(&both[degree..], f.len() - degree)?;
    both.truncate(degree);
    Ok([quotient, trimmed(both)])
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|on, pair| {
    let [f, g] = pair.map(super::on::Array::own);
    div_rem(on, &f, &g)?
});
