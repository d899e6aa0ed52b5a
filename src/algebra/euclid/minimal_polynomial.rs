//! The shortest linear recurrence of a sequence, which Berlekamp and Massey would find in quadratic time.
//!
//! Take the n terms as a polynomial s, from the top down. An m is a recurrence just if m·s mod x^n has a lower degree than
//! m. In Euclid's algorithm on x^n and s, the first cofactor of s for which that holds is the shortest.

use super::Remainders;
use crate::algebra::{On, collected, trimmed};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::Result;

pub fn minimal_polynomial<R: Value>(on: &On<'_, R>, sequence: &[R]) -> Result<Vec<R>> {
    let len = sequence.len();
    let mut power = host::zeroed(len + 1)?;
    power[len] = R::of(1);
    let pair = [power, trimmed(collected(len, sequence.iter().rev().copied())?)];
    // A cofactor's degree is n less that of the remainder before its own.
    let [_, mut cofactor] = Remainders::down_to(on, pair, len)?.cofactors(on, 1)?;
    let scale = on.field.inverse(cofactor[cofactor.len() - 1]);
    on.rows.scale(&mut cofactor, scale).map(|()| cofactor)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    [minimal_polynomial(on, &f)?, minimal_polynomial(on, &[&g[..], &g, &g].concat())?]
});
