//! The logarithm of a power series: the integral of f'/f.

use super::inverse::divide;
use super::{constant_term, reciprocals, times_degrees};
use crate::algebra::{On, Poly};
use crate::arith::field::Value;
use crate::types::Result;

pub fn log<R: Value>(on: &On<'_, R>, f: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    on.require(f, |it| constant_term(it == R::of(1), it, "log", "1"))?;
    let reciprocals = reciprocals(on, terms)?;
    let slope = divide(on, &times_degrees(on, &f.head(terms))?, f, terms)?;
    on.pointwise(&slope, &reciprocals)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    on.take([log(on, &crate::algebra::on::Array::own([&[R::of(1)], &f[..]].concat()), g.len())?])?
});
