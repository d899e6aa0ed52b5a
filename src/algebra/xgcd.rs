//! The greatest common divisor with its cofactors, by the half-gcd. No polynomial here has zeros at its top.

use std::ops::Range;

use super::div_rem::div_rem;
use super::{Context, Word, head, padded, trimmed};
use crate::algebra::context::{Entry, Matrices};
use crate::host;
use crate::types::Result;

type Pair<W> = [Vec<W>; 2];
/// Row by row. It takes a pair to a later pair of its remainders.
type Matrix<W> = [Vec<W>; 4];

/// Euclid's own steps are faster for a fall in degree of up to this much. One and a half times it is just short of a
/// power of two, which is the length of the transforms above it.
fn plain_fall<W: Word>(context: &Context<'_, W>) -> usize {
    context.plain_up_to(if context.has_vectors() { 84 } else { 42 })
}

/// d, s and t, where s·f + t·g = d is monic or zero.
pub fn xgcd<W: Word>(context: &Context<'_, W>, mut pair: Pair<W>) -> Result<[Vec<W>; 3]> {
    let mut matrices = Vec::new();
    while !pair[1].is_empty() {
        host::reserve(&mut matrices, 1)?;
        let ([a, b], plain) = (slices(&pair), plain_fall(context));
        let fall = plain << (a.len() / 2 / plain).max(1).ilog2();
        if a.len() <= b.len() || a.len() - b.len() > fall {
            matrices.push(divide(context, &mut pair)?);
            continue;
        }
        let matrix = steps(context, [a, b], fall)?;
        let len = a.len() + 1 - matrix[3].len();
        pair = multiply(context, &slices(&matrix), &[head(a, len), head(b, len)], 0..len)?;
        matrices.push(matrix);
    }

    // Only the first row of their product is wanted, and from the last on it grows slowly.
    let (mut row, [d, _]) = ([vec![W::of(1)], Vec::new()], pair);
    let Some(&leading) = d.last() else { return Ok([d, Vec::new(), Vec::new()]) };
    for matrix in matrices.iter().rev() {
        row = multiply_wholly(context, &row, matrix)?;
    }
    let [s, t] = row;
    let (mut all, scale) = ([d, s, t], context.field.inverse(leading));
    all.iter_mut().try_for_each(|it| context.field.scale(it, scale))?;
    Ok(all)
}

/// The steps that lower the degree of the first of a pair, which is the longer, by at most a `fall`. Their quotients
/// depend only on twice that many of the highest terms, so each half of the way is a problem of half the size.
fn steps<W: Word>(context: &Context<'_, W>, [a, b]: [&[W]; 2], fall: usize) -> Result<Matrix<W>> {
    if b.is_empty() || a.len() - b.len() > fall {
        return Ok([vec![W::of(1)], Vec::new(), Vec::new(), vec![W::of(1)]]);
    }
    let dropped = a.len().saturating_sub(2 * fall + 1);
    let [a, b] = [&a[dropped..], &b[dropped..]];
    if fall <= plain_fall(context) {
        return plain(context, [a, b], fall);
    }

    let mut matrix = steps(context, [a, b], fall / 2)?;
    let fallen = matrix[3].len() - 1;
    let (len, mut rest) = (a.len() - fallen, fall - fallen);
    let wanted = len.saturating_sub(2 * rest + 1)..len;
    let mut pair: Pair<W> =
        multiply(context, &slices(&matrix), &[head(a, len), head(b, len)], wanted)?;
    let next = pair[0].len() - pair[1].len();
    if pair[1].is_empty() || next > rest {
        return Ok(matrix);
    }
    // A long quotient has stopped the first half short, and the second would be no smaller than the whole.
    if rest > fall.div_ceil(2) {
        (matrix, rest) =
            (multiply_wholly(context, &divide(context, &mut pair)?, &matrix)?, rest - next);
    }
    multiply_wholly(context, &steps(context, slices(&pair), rest)?, &matrix)
}

/// One step, with a quotient of any length.
fn divide<W: Word>(context: &Context<'_, W>, pair: &mut Pair<W>) -> Result<Matrix<W>> {
    let (mut quotient, remainder) = div_rem(context, &pair[0], &pair[1])?;
    *pair = [std::mem::take(&mut pair[1]), remainder];
    context.negate(&mut quotient);
    Ok([Vec::new(), vec![W::of(1)], vec![W::of(1)], quotient])
}

/// [`steps`], one term of a quotient at a time. Each remainder lies in a row with its two cofactors, whose terms
/// alternate, so that a term costs two passes over short rows.
fn plain<W: Word>(context: &Context<'_, W>, pair: [&[W]; 2], fall: usize) -> Result<Matrix<W>> {
    host::checkpoint()?;
    let (field, first_len, room) = (context.field, pair[0].len(), 2 * (fall + 1));
    let [mut a, mut b] = [padded(pair[0], first_len)?, padded(pair[1], pair[1].len())?];
    let [mut of_a, mut of_b] = [padded(&[W::of(1)], room)?, padded(&[W::of(0), W::of(1)], room)?];
    while !b.is_empty() && first_len - b.len() <= fall {
        // What lies below this can no longer reach a quotient.
        let (fallen, scale) = (first_len - a.len(), field.neg(field.inverse(b[b.len() - 1])));
        let ignored = b.len().saturating_sub(2 * (fall - fallen) + 1);
        for degree in (0..=a.len() - b.len()).rev() {
            let term = field.mul(a[degree + b.len() - 1], scale);
            context.add_multiple(&mut a[degree + ignored..], &b[ignored..], term);
            context.add_multiple(&mut of_a[2 * degree..], &of_b[..2 * (fallen + 1)], term);
        }
        a.truncate(b.len() - 1);
        (a, b, of_a, of_b) = (b, trimmed(a), of_b, of_a);
    }
    let cofactor =
        |both: &[W], own: usize| trimmed(both.iter().skip(own).step_by(2).copied().collect());
    Ok([cofactor(&of_a, 0), cofactor(&of_a, 1), cofactor(&of_b, 0), cofactor(&of_b, 1)])
}

fn slices<W, const N: usize>(all: &[Vec<W>; N]) -> [&[W]; N] {
    all.each_ref().map(Vec::as_slice)
}

fn longest<W>(all: &[&[W]]) -> usize {
    all.iter().map(|it| it.len()).fold(1, usize::max)
}

/// A row or a matrix, times a matrix.
fn multiply_wholly<W: Word, const N: usize>(
    context: &Context<'_, W>,
    left: &[Vec<W>; N],
    right: &Matrix<W>,
) -> Result<[Vec<W>; N]> {
    let (left, right) = (slices(left), slices(right));
    multiply(context, &left, &right, 0..longest(&left) + longest(&right) - 1)
}

/// A `window` of each entry of the product of two matrices, of which the second has two rows.
fn multiply<W: Word, const N: usize>(
    context: &Context<'_, W>,
    left: &[&[W]],
    right: &[&[W]],
    window: Range<usize>,
) -> Result<[Vec<W>; N]> {
    let (rows, columns, len) = (left.len() / 2, right.len() / 2, window.len());
    let matrices =
        Matrices { rows, inner: 2, columns, count: 1, lens: [left, right].map(longest), window };
    let (entries, mut all) = (
        Vec::from_iter(left.iter().chain(right).map(|it| Entry::only(it))),
        host::zeroed(N * len)?,
    );
    context.multiply_matrices(&matrices, &entries, &mut all)?;
    let mut results = [const { Vec::new() }; N];
    for (result, entry) in results.iter_mut().zip(all.chunks(len)) {
        *result = trimmed(padded(entry, len)?);
    }
    Ok(results)
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, pair| xgcd(context, pair.map(trimmed))?);
