//! Values at many points, by a pass down their tree.

use super::div_rem::div_rem;
use super::from_roots::from_roots;
use super::tree::repeats::{distinct, has_repeats};
use super::tree::{Arena, Group, LEAST_CUT, OnDevice, OnHost, Polynomials, Tree, check};
use super::{Context, Field, STRIP, Word, collected, copy, padded, trimmed};
use crate::host;
use crate::types::Result;

/// Up to this many coefficients, or points, Horner's rule is faster.
const PLAIN: [usize; 2] = [64, 16];

pub fn evaluate<W: Word>(context: &Context<'_, W>, f: &[W], points: &[W]) -> Result<Vec<W>> {
    if f.len() <= context.plain_up_to(PLAIN[0]) || points.len() <= context.plain_up_to(PLAIN[1]) {
        let mut values = padded(points, points.len())?;
        return plain(context.field, f, &mut values).map(|()| values);
    }
    context.as_one_tree(f.len().max(points.len()), 3, || {
        if !context.takes_scripts() {
            return on_host(context, f, points);
        }
        // The check needs points that differ.
        if !context.checks() || !has_repeats(points)? {
            return on_device(context, f, points);
        }
        let distinct = distinct(padded(points, points.len())?);
        let values = on_device(context, f, &distinct)?;
        collected(
            points.len(),
            points
                .iter()
                .map(|&point| values[distinct.partition_point(|&it| it.into() < point.into())]),
        )
    })
}

/// The tree, the series of `f` by its product, and the values.
fn down_a_tree<'a, W: Word>(
    arena: &mut impl Arena<'a, W>,
    f: &'a [W],
    points: &'a [W],
) -> Result<(Tree<'a, W>, [Polynomials; 2])> {
    let (f, tree) = (arena.given(f.into())?, Tree::new(arena, points, true)?);
    let series = arena.series(f, tree.product)?;
    let values = tree.values(arena, series)?;
    Ok((tree, [series, values]))
}

fn on_host<W: Word>(context: &Context<'_, W>, f: &[W], points: &[W]) -> Result<Vec<W>> {
    // A tree that is larger than f would only have more levels.
    let (each, mut all) = (f.len().max(1 << 11).next_power_of_two(), host::zeroed(points.len())?);
    for (points, all) in points.chunks(each).zip(all.chunks_mut(each)) {
        let mut arena = OnHost::new(context);
        let (_, [_, values]) = down_a_tree(&mut arena, f, points)?;
        copy(&arena.read(values)?, all)?;
    }
    Ok(all)
}

fn on_device<W: Word>(context: &Context<'_, W>, f: &[W], points: &[W]) -> Result<Vec<W>> {
    let Some(mut device) = OnDevice::new(context) else { return on_host(context, f, points) };
    let (tree, [series, values]) = down_a_tree(&mut device, f, points)?;
    let mut whole_part = || {
        let slope = device.derivative(tree.product)?;
        device.multiply(&[series], &[slope], points.len()..points.len() + f.len() - 1)
    };
    let whole = context.checks().then(&mut whole_part).transpose()?;
    if let Some((values, whole)) = device.run(values, whole)? {
        return check::values(context, [f, bytemuck::cast_slice(&whole)], [points, &values])
            .map(|()| values);
    }

    // There is no room for it. f has the values of its remainder, and the points may go in halves.
    if f.len() > points.len() {
        let (_, rest) =
            div_rem(context, &trimmed(padded(f, f.len())?), &from_roots(context, points)?)?;
        return evaluate(context, &rest, points);
    }
    if points.len() <= LEAST_CUT {
        return on_host(context, f, points);
    }
    let (first, second) = points.split_at(points.len() / 2);
    collected(
        points.len(),
        on_device(context, f, first)?.into_iter().chain(on_device(context, f, second)?),
    )
}

/// Replaces the `tails` of some leaves with their values. It goes on down the tree, one factor at a time.
pub fn from_tails<W: Word>(group: Group<'_, '_, W>, tails: &mut [W], spare: &mut [W]) {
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
pub fn plain<W: Word>(field: Field, f: &[W], points: &mut [W]) -> Result<()> {
    const AT_ONCE: usize = 8;
    let mut done = 0;
    for points in points.chunks_mut(AT_ONCE) {
        let mut values = [W::of(0); AT_ONCE];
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
super::trial::agrees_with_its_plain_version!(|context, [f, points]| [evaluate(
    context, &f, &points
)?]);
