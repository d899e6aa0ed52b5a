//! Values at many points, by the transposed algorithm of Bostan, Lecerf and Schost.
//!
//! Each node of the tree gets its *tail*: the leading terms of (f mod its polynomial)/(its polynomial), as a series
//! in 1/x. A child's tail is a part of its parent's times its sibling, so only the root takes a division.

use super::inverse::divide;
use super::tree::{Level, all_levels, each_leaf, times_leaf};
use super::{Context, Field, Word, padded, reversed};
use crate::host;
use crate::types::{Result, Shape};

/// Up to this many coefficients, or points, Horner's rule is faster.
const PLAIN: usize = 48;

pub fn evaluate<W: Word>(context: &Context<'_, W>, f: &[W], points: &[W]) -> Result<Vec<W>> {
    let mut values = padded(points, points.len())?;
    if f.len().min(points.len()) <= context.plain_up_to(PLAIN) {
        return plain(context.field, f, &mut values).map(|()| values);
    }
    // A tree that is larger than f would only have more levels.
    let trees = (points.len() / (2 * f.len()).max(1 << 12)).max(1);
    for values in values.chunks_mut(points.len().div_ceil(trees)) {
        let found = on_a_tree(context, f, values, &all_levels(context, values)?)?;
        values.copy_from_slice(&found);
    }
    Ok(values)
}

pub fn on_a_tree<W: Word>(
    context: &Context<'_, W>,
    f: &[W],
    points: &[W],
    levels: &[Level<W>],
) -> Result<Vec<W>> {
    let (field, leaves, (root, lower)) =
        (context.field, &levels[0], (&levels[levels.len() - 1], &levels[..levels.len() - 1]));
    let mut series = divide(context, &reversed(f, f.len())?, &root.whole(points.len())?, f.len())?;
    series.reverse();
    let mut tails = padded(&series, root.degree)?;
    tails.reverse();
    for level in lower.iter().rev() {
        tails = descend(context, level, &tails)?;
    }

    // A leaf times its tail is f's remainder, from the top down.
    let mut remainders = tails;
    each_leaf(&mut remainders, leaves.degree, |start, tail| {
        times_leaf(field, &leaves.nodes[start..], tail);
    })?;
    let mut values = padded(points, points.len())?;
    each_leaf(&mut values, leaves.degree, |start, values| {
        let remainder = &remainders[start..][..leaves.degree];
        horner(field, remainder.iter().copied(), values);
    })?;
    Ok(values)
}

/// The tails of a `level`, from those of its `parents`.
fn descend<W: Word>(context: &Context<'_, W>, level: &Level<W>, parents: &[W]) -> Result<Vec<W>> {
    let (degree, [first, second]) = (level.degree, level.halves());
    // What wraps around lands below the part that is wanted.
    let len = (2 * degree).next_power_of_two();
    let shape = Shape::cyclic(len).operands(2 * degree, degree).batch(level.pairs());
    let mut tails = host::zeroed(parents.len())?;
    for (tails, siblings) in tails.chunks_mut(parents.len() / 2).zip([second, first]) {
        let products = context.multiply_in(shape, parents, siblings)?;
        context.vectorize(
            #[inline(always)]
            || {
                for ((tail, parent), product) in tails
                    .chunks_mut(degree)
                    .zip(parents.chunks(2 * degree))
                    .zip(products.chunks(len))
                {
                    tail.copy_from_slice(&parent[degree..]);
                    context.field.add_to(tail, &product[degree - 1..]);
                }
            },
        );
    }
    Ok(tails)
}

/// Replaces `points` with the values of `f`.
pub fn plain<W: Word>(field: Field, f: &[W], points: &mut [W]) -> Result<()> {
    /// A millisecond or two.
    const TERMS_BETWEEN_CHECKPOINTS: usize = 1 << 20;
    points.chunks_mut((TERMS_BETWEEN_CHECKPOINTS / f.len().max(1)).max(8)).try_for_each(|points| {
        horner(field, f.iter().rev().copied(), points);
        host::checkpoint()
    })
}

/// The same for `terms` from the top down. Several points go at once, so that no product waits for the one before.
fn horner<W: Word>(field: Field, terms: impl Iterator<Item = W> + Clone, points: &mut [W]) {
    const AT_ONCE: usize = 8;
    for points in points.chunks_mut(AT_ONCE) {
        let mut values = [W::of(0); AT_ONCE];
        for term in terms.clone() {
            values
                .iter_mut()
                .zip(&*points)
                .for_each(|(value, &point)| *value = field.mul_add(*value, point, term));
        }
        points.copy_from_slice(&values[..points.len()]);
    }
}
