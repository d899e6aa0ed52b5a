//! Values at first·ratio^j, by Bluestein's one product.
//!
//! With T(k) = k(k - 1)/2, i·j is T(i + j) - T(i) - T(j), so the sum over i is a correlation.

use std::iter::successors;

use super::{Context, Field, Word, collected, combine, evaluate, padded, within_the_limit};
use crate::recipe::Problem;
use crate::types::Result;

const PLAIN: usize = 16;

pub fn evaluate_powers<W: Word>(
    context: &Context<'_, W>,
    f: &[W],
    [first, ratio]: [W; 2],
    count: usize,
) -> Result<Vec<W>> {
    let field = context.field;
    if ratio.is_zero() {
        // Every point but the first is 0.
        let mut values =
            collected(count, std::iter::repeat(f.first().copied().unwrap_or(W::of(0))))?;
        let own = &mut values[..count.min(1)];
        own.fill(first);
        return evaluate::plain(field, f, own).map(|()| values);
    }
    if f.len().min(count) <= context.plain_up_to(PLAIN) {
        let mut values =
            collected(count, successors(Some(first), |&it| Some(field.mul(it, ratio))))?;
        return evaluate::plain(field, f, &mut values).map(|()| values);
    }

    let (one, inverse, len) = (W::of(1), field.inverse(ratio), f.len() + count - 1);
    within_the_limit(len + f.len() - 1)?;
    let mut weighted = collected(
        f.len(),
        f.iter().zip(chirp(field, first, inverse)).map(|(&it, by)| field.mul(it, by)),
    )?;
    weighted.reverse();
    let wanted = f.len() - 1..len;
    let problem = Problem::linear(len, f.len()).cheapest_for(wanted.clone());
    let product =
        context.multiply_in(problem, &collected(len, chirp(field, one, ratio))?, &weighted)?;
    let mut values = padded(&product[wanted], count)?;
    combine(&mut values, chirp(field, one, inverse), |it, by| field.mul(it, by))?;
    Ok(values)
}

/// base^k·ratio^T(k), from k = 0 on.
fn chirp<W: Word>(field: Field, base: W, ratio: W) -> impl Iterator<Item = W> {
    let next =
        move |&(value, step): &(W, W)| Some((field.mul(value, step), field.mul(step, ratio)));
    successors(Some((W::of(1), base)), next).map(|(value, _)| value)
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [f, g]| {
    let powers = [0, 1].map(|index| g.get(index).copied().unwrap_or(W::of(1)));
    [evaluate_powers(context, &f, powers, g.len())?]
});
