//! The polynomial through some points, by Lagrange's formula.
//!
//! With M the product of x - point, it is the sum of value/M'(point) · M/(x - point). A tree adds those fractions.

use super::evaluate::on_a_tree;
use super::log::times_degrees;
use super::tree::{LEAF, all_levels, each_leaf, times_leaf};
use super::{Context, Field, Word, padded};
use crate::types::{Error, Result};

pub fn interpolate<W: Word>(
    context: &Context<'_, W>,
    points: &[W],
    values: &[W],
) -> Result<Vec<W>> {
    if points.len() != values.len() {
        return Err(Error::UnpairedValues { points: points.len(), values: values.len() });
    }
    let (field, levels) = (context.field, all_levels(context, points)?);
    let (leaves, (root, lower)) =
        (&levels[0], (&levels[levels.len() - 1], &levels[..levels.len() - 1]));
    let mut product = root.whole(points.len())?;
    product.reverse();
    let mut weights = on_a_tree(context, &times_degrees(field, &product)?[1..], points, &levels)?;
    if let Some(first) = weights.iter().position(|weight| weight.is_zero()) {
        // M' is 0 just where a point is a root twice.
        let later = points[first + 1..].iter().take_while(|&&point| point != points[first]).count();
        return Err(Error::RepeatedPoint {
            point: points[first].into(),
            first,
            second: first + 1 + later,
        });
    }
    field.invert_all(&mut weights)?;
    weights.iter_mut().zip(values).for_each(|(weight, &value)| *weight = field.mul(*weight, value));

    // Each node gets the numerator of the sum of weight/(1 - point·x).
    let mut numerators = padded(&weights, root.degree)?;
    each_leaf(&mut numerators, leaves.degree, |start, weights| {
        plain(field, points.get(start..).unwrap_or_default(), &leaves.nodes[start..], weights);
    })?;
    for level in lower {
        let ([a, b], (of_a, of_b)) = (level.halves(), numerators.split_at(root.degree / 2));
        let products = [level.times(context, of_a, b)?, level.times(context, of_b, a)?];
        numerators = level.join(context, [of_a, of_b], &products)?;
    }
    numerators.truncate(points.len());
    numerators.reverse();
    Ok(numerators)
}

/// Replaces the `weights` of a `leaf` with its numerator: the leaf times the series of the sum, whose term k is the
/// sum of weight·point^k.
fn plain<W: Word>(field: Field, points: &[W], leaf: &[W], weights: &mut [W]) {
    let mut terms = [W::of(0); LEAF];
    terms[..weights.len()].copy_from_slice(weights);
    let terms = &mut terms[..weights.len()];
    for sum in weights.iter_mut() {
        *sum = terms.iter().fold(W::of(0), |sum, &term| field.add(sum, term));
        terms.iter_mut().zip(points).for_each(|(term, &point)| *term = field.mul(*term, point));
    }
    times_leaf(field, leaf, weights);
}
