//! The polynomial through some points, by Lagrange's formula.
//!
//! With M the product of x - point, it is M times the sum of value/M'(point)/(x - point). A tree adds those fractions.

use super::leaves::Group;
use super::repeats::{has_repeats, refuse_repeats};
use super::{PointTree, check};
use crate::algebra::series::times_degrees;
use crate::algebra::{On, Poly};
use crate::arith::field::Value;
use crate::types::{Error, Result};

pub fn interpolate<R: Value>(on: &On<'_, R>, points: &Poly<R>, values: &Poly<R>) -> Result<Vec<R>> {
    let len = points.len();
    if len != values.len() {
        return Err(Error::UnpairedValues { points: len, values: values.len() });
    }
    if len == 0 {
        return Ok(Vec::new());
    }
    // M' is 0 just where a point is a root twice. A device would not notice.
    let known = [on.read(points)?, on.read(values)?];
    let refusal = || refuse_repeats(&known[0]).err().unwrap_or(Error::Mismatch);
    if on.records(2 * len) && has_repeats(&known[0])? {
        return Err(refusal());
    }

    let for_the_check = if on.checks() { len - 1 } else { 0 };
    let results = || {
        let tree = PointTree::new(on, points, true)?;
        let series = tree.series(on, &times_degrees(on, &tree.product)?.tail(1))?;
        let weights = on.pointwise(values, &on.reciprocals(&tree.values(on, &series)?)?)?;
        let f = tree.numerator(on, &weights)?;
        Ok([on.multiply(&series, &f, len..len + for_the_check)?, f])
    };
    let [whole, f] = match on.unchecked(results) {
        Err(Error::DivisionByZero) => return Err(refusal()),
        outcome => on.take(outcome?)?,
    };
    check::values(on, [&f, &whole], [&known[0], &known[1]]).map(|()| f)
}

/// Replaces the `weights` of some leaves with their numerators. Each half's is multiplied by the other half's factors,
/// one at a time.
pub(super) fn plain<R: Value>(group: Group<'_, R>, weights: &mut [R], spare: &mut [R]) {
    if group.degree() == 1 {
        return;
    }
    let ([first, second], len) = (group.halves(), weights.len());
    let (of_first, of_second) = weights.split_at_mut(len / 2);
    plain(first, of_first, spare);
    plain(second, of_second, spare);
    spare[..len / 2].fill(R::of(0));
    spare[len / 2..len].copy_from_slice(of_first);
    of_first.fill(R::of(0));
    second.multiply(&mut spare[..len]);
    first.multiply(weights);
    group.rows.add_to(weights, spare);
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [points, _]| {
    let points = crate::algebra::on::Array::own(points);
    [interpolate(on, &points, &points.reversed())?]
});
