//! Values at many points, by a pass down their tree.

use super::leaves::LeafGroup;
use super::repeats::least_repeat;
use super::{PointTree, check};
use crate::algebra::rows::{STRIP, padded};
use crate::algebra::series::times_degrees;
use crate::algebra::{On, Poly, collected};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::Result;

/// Up to this many coefficients, or points, Horner's rule is faster.
const PLAIN: [usize; 2] = [64, 16];

pub fn evaluate<R: Value>(on: &On<'_, R>, f: &Poly<R>, points: &Poly<R>) -> Result<Vec<R>> {
    let known = on.read(points)?;
    if f.len() <= on.plain_up_to(PLAIN[0]) || points.len() <= on.plain_up_to(PLAIN[1]) {
        let mut values = padded(&known, known.len())?;
        return plain(on.field, &on.read(f)?, &mut values).map(|()| values);
    }
    // The check needs points that differ.
    if on.checks() && least_repeat(&known)?.is_some() {
        let mut distinct = padded(&known, known.len())?;
        distinct.sort_unstable_by(R::order);
        distinct.dedup();
        let values = by_trees(on, f, &on.load(&distinct)?)?;
        let value = |point| values[distinct.partition_point(|it| it.order(point).is_lt())];
        return collected(known.len(), known.iter().map(value));
    }
    by_trees(on, f, points)
}

fn by_trees<R: Value>(on: &On<'_, R>, f: &Poly<R>, points: &Poly<R>) -> Result<Vec<R>> {
    // A tree that is larger than f would only have more levels. On a device each tree is a trip, so there it must be long.
    let each =
        f.len().max(if on.records(points.len()) { 1 << 20 } else { 1 << 11 }).next_power_of_two();
    if points.len() <= each {
        return by_a_tree(on, f, points);
    }
    let mut all = Vec::new();
    host::reserve(&mut all, points.len())?;
    for first in (0..points.len()).step_by(each) {
        all.extend(by_a_tree(on, f, &points.tail(first).head(each))?);
    }
    Ok(all)
}

fn by_a_tree<R: Value>(on: &On<'_, R>, f: &Poly<R>, points: &Poly<R>) -> Result<Vec<R>> {
    let (known, len) = ([on.read(f)?, on.read(points)?], points.len());
    let [product_len, whole_len] = if on.checks() { [len + 1, f.len() - 1] } else { [0; 2] };
    let results = || {
        let tree = PointTree::new(on, points, true)?;
        let (series, product) = (tree.series(on, f)?, tree.product.head(product_len));
        let slope = times_degrees(on, &product)?.tail(1);
        Ok([
            tree.values(on, &series)?,
            product,
            on.multiply(&series, &slope, len..len + whole_len)?,
        ])
    };
    let [values, product, whole] = on.take(on.unchecked(results)?)?;
    check::values(on, [&known[0], &known[1], &values], [product, whole]).map(|()| values)
}

/// Replaces the `tails` of some leaves with their values. It goes on down the tree, one factor at a time.
pub(super) fn from_tails<R: Value>(group: LeafGroup<'_, R>, tails: &mut [R], spare: &mut [R]) {
    if group.degree() == 1 {
        return;
    }
    let ([first, second], half) = (group.halves(), tails.len() / 2);
    let copy = &mut spare[..tails.len()];
    copy.copy_from_slice(tails);
    second.multiply_in_the_middle(tails);
    first.multiply_in_the_middle(copy);
    let (of_first, of_second) = tails.split_at_mut(half);
    of_second.copy_from_slice(&copy[..half]);
    from_tails(first, of_first, spare);
    from_tails(second, of_second, spare);
}

/// Replaces `points` with the values of `f`, by Horner's rule. Several go at once, so that no product waits for the
/// one before.
pub fn plain<R: Value>(field: R::Field, f: &[R], points: &mut [R]) -> Result<()> {
    const AT_ONCE: usize = 8;
    let mut done = 0;
    for points in points.chunks_mut(AT_ONCE) {
        let mut values = [R::of(0); AT_ONCE];
        for terms in f.rchunks(STRIP) {
            for &term in terms.iter().rev() {
                let pairs = values.iter_mut().zip(&*points);
                pairs.for_each(|(value, &point)| *value = field.mul_add(*value, point, term));
            }
            done += terms.len();
            if done >= STRIP {
                done = 0;
                host::checkpoint()?;
            }
        }
        points.copy_from_slice(&values[..points.len()]);
    }
    Ok(())
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, points]| {
    [evaluate(on, &on.load(&f)?, &on.load(&points)?)?]
});
