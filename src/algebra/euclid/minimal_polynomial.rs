//! The shortest linear recurrence of a sequence, which Berlekamp and Massey would find in quadratic time.
//!
//! Take the n terms as a polynomial s, from the top down. An m is a recurrence just if m·s mod x^n has a lower degree than
//! m. In Euclid's algorithm on x^n and s, the first cofactor of s for which that holds is the shortest.

use super::Remainders;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::types::Result;

pub fn minimal_polynomial<R: Value>(on: &On<'_, R>, sequence: &Poly<R>) -> Result<Vec<R>> {
    let len = sequence.len();
    let power = on.aside().sum(1, len + 1, [on.constant(R::of(1)).plus().at(len)])?;
    // A cofactor's degree is n less that of the remainder before its own.
    let remainders = Remainders::down_to(on, [&power, &sequence.reversed()], len)?;
    let [_, mut cofactor] = on.take(remainders.cofactors(on, 1)?)?;
    let scale = on.field.inverse(cofactor[cofactor.len() - 1]);
    on.rows.scale(&mut cofactor, scale).map(|()| cofactor)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    [minimal_polynomial(on, &on.load(&f)?)?, minimal_polynomial(on, &on.load(&g.repeat(3))?)?]
});
