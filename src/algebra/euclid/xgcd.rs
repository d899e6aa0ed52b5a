//! The greatest common divisor, with its cofactors or without. No result has zeros at its top.

use super::Remainders;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::types::Result;

/// d, s and t, where s·f + t·g = d is monic or zero.
pub fn xgcd<R: Value>(on: &On<'_, R>, pair: [&Poly<R>; 2]) -> Result<[Vec<R>; 3]> {
    let remainders = Remainders::down_to(on, pair, 0)?;
    let [s, t] = remainders.cofactors(on, 0)?;
    let mut all = on.take([remainders.last, s, t])?;
    let Some(&leading) = all[0].last() else { return Ok(Default::default()) };
    let scale = on.field.inverse(leading);
    all.iter_mut().try_for_each(|it| on.rows.scale(it, scale))?;
    Ok(all)
}

/// Some multiple of d.
pub fn gcd<R: Value>(on: &On<'_, R>, pair: [&Poly<R>; 2]) -> Result<Poly<R>> {
    Ok(Remainders::down_to(on, pair, 0)?.last)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    xgcd(on, [&on.load(&f)?, &on.load(&g)?])?
});
