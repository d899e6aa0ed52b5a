//! The resultant, from the degrees and the leading coefficients of the remainders.
//!
//! Where a = q·b + r, that of a and b is that of b and r, times (-1)^(deg a·deg b), times b's leading coefficient to the
//! power deg a - deg r.

use super::Remainders;
use crate::algebra::div_rem::trim;
use crate::algebra::rows::STRIP;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::Result;

/// It is 0 if either polynomial is.
pub fn resultant<R: Value>(on: &On<'_, R>, [f, g]: [&Poly<R>; 2]) -> Result<R> {
    let field = on.field;
    let mut pair = [trim(on, f)?, trim(on, g)?];
    if pair.iter().any(Poly::is_empty) {
        return Ok(R::of(0));
    }
    let mut is_negated = false;
    if pair[0].len() < pair[1].len() {
        pair.reverse();
        is_negated = pair.iter().all(|it| it.len().is_multiple_of(2));
    }
    let mut degree = pair[0].len() - 1;
    let Remainders { last, divisions, .. } = Remainders::down_to(on, pair.each_ref(), 0)?;
    if last.len() > 1 {
        return Ok(R::of(0));
    }

    let mut product = R::of(1);
    for (index, division) in divisions.iter().enumerate() {
        (index % STRIP == 0).then(host::checkpoint).transpose()?;
        let exponent = division.fall + divisions.get(index + 1).map_or(0, |next| next.fall);
        product = field.mul(product, field.pow(division.leading, (exponent as u64).words()));
        is_negated ^= degree % 2 == 1 && (degree - division.fall) % 2 == 1;
        degree -= division.fall;
    }
    Ok(if is_negated { field.neg(product) } else { product })
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    [vec![resultant(on, [&on.load(&f)?, &on.load(&g)?])?]]
});
