//! The greatest common divisor, with its cofactors or without.

use super::{Pair, Remainders};
use crate::algebra::On;
use crate::arith::field::{PrimeField, Value};
use crate::types::Result;

/// d, s and t, where s·f + t·g = d is monic or zero.
pub fn xgcd<R: Value>(on: &On<'_, R>, pair: Pair<R>) -> Result<[Vec<R>; 3]> {
    let remainders = Remainders::down_to(on, pair, 0)?;
    let Some(&leading) = remainders.last[0].last() else { return Ok(Default::default()) };
    let ([s, t], [d, _]) = (remainders.cofactors(on, 0)?, remainders.last);
    let (mut all, scale) = ([d, s, t], on.field.inverse(leading));
    all.iter_mut().try_for_each(|it| on.rows.scale(it, scale))?;
    Ok(all)
}

/// Some multiple of d.
pub fn gcd<R: Value>(on: &On<'_, R>, pair: Pair<R>) -> Result<Vec<R>> {
    let [d, _] = Remainders::down_to(on, pair, 0)?.last;
    Ok(d)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, pair| xgcd(
    on,
    pair.map(crate::algebra::trimmed)
)?);
