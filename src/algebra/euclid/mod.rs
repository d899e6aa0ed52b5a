//! Euclid's algorithm in quasi-linear time, by the half-gcd. No polynomial here has zeros at its top.

pub mod minimal_polynomial;
pub mod resultant;
pub mod xgcd;

use std::ops::Range;

use super::On;
use super::div_rem::div_rem;
use super::on::Array;
use super::rows::{in_strips, padded, trimmed, trimmed_len};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{Matrices, Result};

type Pair<R> = [Vec<R>; 2];
/// Row by row. It takes a pair to a later pair of its remainders.
type Matrix<R> = [Vec<R>; 4];

/// Euclid's own steps are faster for a fall in degree of up to this much. One and a half times it is just short of a
/// power of two, which is the length of the transforms above it.
fn plain_fall<R: Value>(on: &On<'_, R>) -> usize {
    on.plain_up_to(if on.rows.has_vectors() { 84 } else { 42 })
}

/// One of Euclid's steps.
struct Division<R> {
    /// The degree of its quotient.
    fall: usize,
    /// The leading coefficient of its divisor.
    leading: R,
}

/// The way from a pair to a later pair of its remainders.
struct Remainders<R> {
    last: Pair<R>,
    /// In order, as are the divisions.
    matrices: Vec<Matrix<R>>,
    divisions: Vec<Division<R>>,
}

impl<R: Value> Remainders<R> {
    /// It stops at a remainder of zero, or at the first two whose degrees add up to less than `degrees`.
    fn down_to(on: &On<'_, R>, mut pair: Pair<R>, degrees: usize) -> Result<Self> {
        let (mut matrices, mut divisions) = (Vec::new(), Vec::new());
        host::reserve(&mut divisions, pair[1].len() + 1)?;
        while !pair[1].is_empty() && (pair[0].len() + pair[1].len()).saturating_sub(2) >= degrees {
            host::reserve(&mut matrices, 1)?;
            let ([a, b], plain) = (slices(&pair), plain_fall(on));
            let fall = plain << (a.len() / 2 / plain).max(1).ilog2();
            let fall = fall.min(a.len().saturating_sub(1 + degrees.div_ceil(2)));
            if a.len() <= b.len() || a.len() - b.len() > fall {
                matrices.push(divide(on, &mut pair, &mut divisions)?);
                continue;
            }
            let matrix = steps(on, [a, b], fall, &mut divisions)?;
            let len = a.len() + 1 - matrix[3].len();
            pair = multiply(on, &slices(&matrix), &[head(a, len), head(b, len)], 0..len)?;
            matrices.push(matrix);
        }
        Ok(Self { last: pair, matrices, divisions })
    }

    /// What the first pair is multiplied by to give one of the last, the first or the second.
    fn cofactors(&self, on: &On<'_, R>, remainder: usize) -> Result<Pair<R>> {
        // That is one row of the matrices' product, and from the last on it grows slowly.
        let unit = [0, 1].map(|index| if index == remainder { vec![R::of(1)] } else { Vec::new() });
        self.matrices.iter().rev().try_fold(unit, |row, matrix| multiply_wholly(on, &row, matrix))
    }
}

/// The steps that lower the degree of the first of a pair, which is the longer, by at most a `fall`. Their quotients
/// depend only on twice that many of the highest terms, so each half of the way is a problem of half the size.
fn steps<R: Value>(
    on: &On<'_, R>,
    [a, b]: [&[R]; 2],
    fall: usize,
    divisions: &mut Vec<Division<R>>,
) -> Result<Matrix<R>> {
    if b.is_empty() || a.len() - b.len() > fall {
        return Ok([vec![R::of(1)], Vec::new(), Vec::new(), vec![R::of(1)]]);
    }
    let dropped = a.len().saturating_sub(2 * fall + 1);
    let [a, b] = [&a[dropped..], &b[dropped..]];
    if fall <= plain_fall(on) {
        return plain(on, [a, b], fall, divisions);
    }

    let mut matrix = steps(on, [a, b], fall / 2, divisions)?;
    let fallen = matrix[3].len() - 1;
    let (len, mut rest) = (a.len() - fallen, fall - fallen);
    let wanted = len.saturating_sub(2 * rest + 1)..len;
    let mut pair: Pair<R> = multiply(on, &slices(&matrix), &[head(a, len), head(b, len)], wanted)?;
    let next = pair[0].len() - pair[1].len();
    if pair[1].is_empty() || next > rest {
        return Ok(matrix);
    }
    // A long quotient has stopped the first half short, and the second would be no smaller than the whole.
    if rest > fall.div_ceil(2) {
        (matrix, rest) =
            (multiply_wholly(on, &divide(on, &mut pair, divisions)?, &matrix)?, rest - next);
    }
    multiply_wholly(on, &steps(on, slices(&pair), rest, divisions)?, &matrix)
}

/// One step, with a quotient of any length.
fn divide<R: Value>(
    on: &On<'_, R>,
    pair: &mut Pair<R>,
    divisions: &mut Vec<Division<R>>,
) -> Result<Matrix<R>> {
    let (fall, leading) = (pair[0].len().saturating_sub(pair[1].len()), pair[1][pair[1].len() - 1]);
    divisions.push(Division { fall, leading });
    let [a, b] = std::mem::take(pair).map(Array::own);
    let [mut quotient, remainder] = div_rem(on, &a, &b)?;
    let [b] = on.take([b])?;
    *pair = [b, remainder];
    on.rows.negate(&mut quotient);
    Ok([Vec::new(), vec![R::of(1)], vec![R::of(1)], quotient])
}

/// [`steps`], one term of a quotient at a time. Each remainder lies in a row with its two cofactors, whose terms
/// alternate, so that a term costs two passes over short rows.
fn plain<R: Value>(
    on: &On<'_, R>,
    pair: [&[R]; 2],
    fall: usize,
    divisions: &mut Vec<Division<R>>,
) -> Result<Matrix<R>> {
    host::checkpoint()?;
    let (field, first_len, room) = (on.field, pair[0].len(), 2 * (fall + 1));
    let [mut a, mut b] = [padded(pair[0], first_len)?, padded(pair[1], pair[1].len())?];
    let [mut of_a, mut of_b] = [padded(&[R::of(1)], room)?, padded(&[R::of(0), R::of(1)], room)?];
    while !b.is_empty() && first_len - b.len() <= fall {
        divisions.push(Division { fall: a.len() - b.len(), leading: b[b.len() - 1] });
        // What lies below this can no longer reach a quotient.
        let (fallen, scale) = (first_len - a.len(), field.neg(field.inverse(b[b.len() - 1])));
        let ignored = b.len().saturating_sub(2 * (fall - fallen) + 1);
        for degree in (0..=a.len() - b.len()).rev() {
            let term = field.mul(a[degree + b.len() - 1], scale);
            on.rows.add_multiple(&mut a[degree + ignored..], &b[ignored..], term);
            on.rows.add_multiple(&mut of_a[2 * degree..], &of_b[..2 * (fallen + 1)], term);
        }
        a.truncate(b.len() - 1);
        (a, b, of_a, of_b) = (b, trimmed(a), of_b, of_a);
    }
    let cofactor =
        |both: &[R], own: usize| trimmed(both.iter().skip(own).step_by(2).copied().collect());
    Ok([cofactor(&of_a, 0), cofactor(&of_a, 1), cofactor(&of_b, 0), cofactor(&of_b, 1)])
}

/// At most the first `len`.
fn head<R>(f: &[R], len: usize) -> &[R] {
    &f[..len.min(f.len())]
}

fn slices<R, const N: usize>(all: &[Vec<R>; N]) -> [&[R]; N] {
    all.each_ref().map(Vec::as_slice)
}

fn longest<R>(all: &[&[R]]) -> usize {
    all.iter().map(|it| it.len()).fold(1, usize::max)
}

/// A row or a matrix, times a matrix.
fn multiply_wholly<R: Value, const N: usize>(
    on: &On<'_, R>,
    left: &[Vec<R>; N],
    right: &Matrix<R>,
) -> Result<[Vec<R>; N]> {
    let (left, right) = (slices(left), slices(right));
    multiply(on, &left, &right, 0..longest(&left) + longest(&right) - 1)
}

/// A `window` of each entry of the product of two matrices, of which the second has two rows.
fn multiply<R: Value, const N: usize>(
    on: &On<'_, R>,
    left: &[&[R]],
    right: &[&[R]],
    window: Range<usize>,
) -> Result<[Vec<R>; N]> {
    let batch = |entries: &[&[R]]| {
        on.fill(entries.len(), longest(entries), |all| {
            for (room, entry) in all.chunks_mut(longest(entries)).zip(entries) {
                let (own, zeros) = room.split_at_mut(entry.len());
                in_strips(own, |start, to| to.copy_from_slice(&entry[start..][..to.len()]))?;
                in_strips(zeros, |_, to| to.fill(R::of(0)))?;
            }
            Ok(())
        })
    };
    let matrices = Matrices { rows: left.len() / 2, inner: 2, columns: right.len() / 2 };
    let products = on.multiply_matrices([&batch(left)?, &batch(right)?], matrices, window)?;
    let mut results = [const { Vec::new() }; N];
    for (index, result) in results.iter_mut().enumerate() {
        let entry = products.item(index);
        let entry = on.read(&entry)?;
        *result = padded(&entry, trimmed_len(&entry))?;
    }
    Ok(results)
}
