//! The polynomial through some points, by Lagrange's formula.
//!
//! With M the product of x - point, it is M times the sum of value/M'(point)/(x - point). A tree adds those fractions.

use super::evaluate::evaluate;
use super::from_roots::from_roots;
use super::tree::repeats::{has_repeats, refuse_repeats};
use super::tree::{Arena, Group, LEAST_CUT, OnDevice, OnHost, Polynomials, Tree, check};
use super::{Context, Word};
use crate::types::{Error, Result};

pub fn interpolate<W: Word>(
    context: &Context<'_, W>,
    points: &[W],
    values: &[W],
) -> Result<Vec<W>> {
    if points.len() != values.len() {
        return Err(Error::UnpairedValues { points: points.len(), values: values.len() });
    }
    if points.is_empty() {
        return Ok(Vec::new());
    }
    // M' is 0 just where a point is a root twice. A device would not notice.
    let outcome = context.as_one_tree(points.len(), 4, || match context.takes_scripts() {
        true if has_repeats(points)? => Err(Error::DivisionByZero),
        _ => through(context, points, values),
    });
    outcome.map_err(|error| match error {
        Error::DivisionByZero => refuse_repeats(points).err().unwrap_or(Error::Mismatch),
        error => error,
    })
}

/// The series of M' by M, and the polynomial.
fn on_a_tree<'a, W: Word>(
    arena: &mut impl Arena<'a, W>,
    points: &'a [W],
    values: &'a [W],
) -> Result<[Polynomials; 2]> {
    let (values, tree) = (arena.given(values.into())?, Tree::new(arena, points, true)?);
    let slope = arena.derivative(tree.product)?;
    let series = arena.series(slope, tree.product)?;
    let slopes = tree.values(arena, series)?;
    let weights = arena.quotients(values, slopes)?;
    [values, slope].into_iter().for_each(|it| arena.free(it));
    Ok([series, tree.numerator(arena, weights)?])
}

fn through<W: Word>(context: &Context<'_, W>, points: &[W], values: &[W]) -> Result<Vec<W>> {
    let len = points.len();
    if let Some(mut device) = OnDevice::new(context) {
        let [series, f] = on_a_tree(&mut device, points, values)?;
        let whole = context
            .checks()
            .then(|| device.multiply(&[series], &[f], len..2 * len - 1))
            .transpose()?;
        if let Some((f, whole)) = device.run(f, whole)? {
            return check::values(context, [&f, bytemuck::cast_slice(&whole)], [points, values])
                .map(|()| f);
        }
        if len > LEAST_CUT {
            return in_halves(context, points, values);
        }
    }
    let mut arena = OnHost::new(context);
    let [_, f] = on_a_tree(&mut arena, points, values)?;
    arena.read(f)
}

/// Each half's share is a multiple of the other half's M.
fn in_halves<W: Word>(context: &Context<'_, W>, points: &[W], values: &[W]) -> Result<Vec<W>> {
    let share = |points: &[W], values: &[W], others: &[W]| {
        let of_others = from_roots(context, others)?;
        let mut rest = evaluate(context, &of_others, points)?;
        context.field.divide_into(&mut rest, values)?;
        context.multiply(&through(context, points, &rest)?, &of_others)
    };
    let ((first, second), values) =
        (points.split_at(points.len() / 2), values.split_at(points.len() / 2));
    let mut f = share(first, values.0, second)?;
    context.add_to(&mut f, &share(second, values.1, first)?);
    Ok(f)
}

/// Replaces the `weights` of some leaves with their numerators. Each half's is multiplied by the other half's factors,
/// one at a time.
pub fn plain<W: Word>(group: Group<'_, '_, W>, weights: &mut [W], spare: &mut [W]) {
    if group.degree() == 1 {
        return;
    }
    let ([first, second], len) = (group.halves(), weights.len());
    let (of_first, of_second) = weights.split_at_mut(len / 2);
    plain(first, of_first, spare);
    plain(second, of_second, spare);
    spare[..len / 2].fill(W::of(0));
    spare[len / 2..len].copy_from_slice(of_first);
    of_first.fill(W::of(0));
    second.multiply(&mut spare[..len]);
    first.multiply(weights);
    group.context.add_to(weights, spare);
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [points, _]| [interpolate(
    context,
    &points,
    &super::reversed(&points, points.len())?
)?]);
