//! f(x + c). By the binomial theorem, its term k times k! is the sum of term i of f times i!, times c^(i - k)/(i - k)!.

use std::iter::successors;

use super::evaluate_powers::chirp;
use super::on::Array;
use super::rows::padded;
use super::series::compose::compose;
use super::series::nonzero_degrees;
use super::{On, Poly, collected};
use crate::arith::field::{PrimeField, Value};
use crate::types::Result;

const PLAIN: usize = 24;

pub fn taylor_shift<R: Value>(on: &On<'_, R>, f: &Poly<R>, by: R) -> Result<Poly<R>> {
    let (field, len) = (on.field, f.len());
    if on.knows(f) && len <= on.plain_up_to(PLAIN) {
        return plain(field, &on.read(f)?, by).map(Array::own);
    }
    if field.prime().to_u64().is_some_and(|prime| len as u64 > prime) {
        return compose(on, f, &Array::own(vec![by, R::of(1)]), len);
    }

    let make_factorials = |len| {
        let mut degrees = nonzero_degrees(field).skip(1);
        collected(len, successors(Some(R::of(1)), |&it| Some(field.mul(it, degrees.next()?))))
    };
    let factorials = on.table("factorials", len, make_factorials)?;
    let inverses = on.table("inverse factorials", len, |len| {
        let mut all = make_factorials(len)?;
        on.rows.invert_all(&mut all).map(|()| all)
    })?;

    let exponential = on.pointwise(&chirp(on, len, [by, R::of(1)])?, &inverses)?;
    let sums =
        on.multiply(&on.pointwise(f, &factorials)?, &exponential.reversed(), len - 1..2 * len - 1)?;
    on.pointwise(&sums, &inverses)
}

/// By Horner's rule.
fn plain<R: Value>(field: R::Field, f: &[R], by: R) -> Result<Vec<R>> {
    let mut shifted = padded(f, f.len())?;
    for lowest in (0..f.len()).rev() {
        for k in lowest..f.len() - 1 {
            shifted[k] = field.mul_add(shifted[k + 1], by, shifted[k]);
        }
    }
    Ok(shifted)
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    on.take([taylor_shift(on, &Array::own(f), g.first().copied().unwrap_or(R::of(1)))?])?
});
