//! The polynomial through some points, by Lagrange's formula.
//!
//! With M the product of x - point, it is M times the sum of value/M'(point)/(x - point). A tree adds those fractions.

use super::leaves::LeafGroup;
use super::repeats::least_repeat;
use super::{PointTree, check};
use crate::algebra::series::times_degrees;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::types::{Error, Result};

pub fn interpolate<R: Value>(on: &On<'_, R>, points: &Poly<R>, values: &Poly<R>) -> Result<Vec<R>> {
    let len = points.len();
    if len != values.len() {
        return Err(Error::UnpairedValues { points: len, values: values.len() });
    }
    if len == 0 {
        return Ok(Vec::new());
    }
    let known = [on.read(points)?, on.read(values)?];
    // M' is 0 just where a point is a root twice.
    if let Some(point) = least_repeat(&known[0])? {
        let mut places = (0..len).filter(|&index| known[0][index] == point);
        let [first, second] = [(); 2].map(|()| places.next().unwrap_or(0));
        let (point, decimal) = point.for_an_error(u64::MAX);
        return Err(Error::RepeatedPoint { point, decimal, first, second });
    }

    let [product_len, whole_len] = if on.checks() { [len + 1, len - 1] } else { [0; 2] };
    let results = || {
        let tree = PointTree::new(on, points, true)?;
        let series = tree.series(on, &times_degrees(on, &tree.product)?.tail(1))?;
        let weights = on.pointwise(values, &on.reciprocals(&tree.values(on, &series)?)?)?;
        let f = tree.numerator(on, &weights)?;
        Ok([tree.product.head(product_len), on.multiply(&series, &f, len..len + whole_len)?, f])
    };
    let [product, whole, f] = on.take(on.unchecked(results)?)?;
    check::values(on, [&f, &known[0], &known[1]], [product, whole]).map(|()| f)
}

/// Replaces the `weights` of some leaves with their numerators. Each half's is multiplied by the other half's factors,
/// one at a time.
pub(super) fn plain<R: Value>(group: LeafGroup<'_, R>, weights: &mut [R], spare: &mut [R]) {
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
    weights.iter_mut().zip(spare).for_each(|(sum, term)| *sum = group.rows.field.add(*sum, *term));
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [points, _]| {
    let points = crate::algebra::on::Array::own(points);
    [interpolate(on, &points, &points.reversed())?]
});
