//! Euclid's algorithm in quasi-linear time, by the half-gcd.
//!
//! A *pair* is a batch of two polynomials. A *matrix* is a batch of four, row by row, which takes a pair to a later pair
//! of its remainders. Its degree is that of its last entry, and is how far the pair's first has fallen.

pub mod minimal_polynomial;
pub mod resultant;
pub mod xgcd;

use super::div_rem::{div_rem, trim};
use super::rows::{padded, trimmed};
use super::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{Matrices, Result};

/// A matrix times a pair.
const BY_A_PAIR: Matrices = Matrices { rows: 2, inner: 2, columns: 1 };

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
    /// The first of that pair, with no zeros at its top.
    last: Poly<R>,
    /// In order, as are the divisions.
    matrices: Vec<Poly<R>>,
    divisions: Vec<Division<R>>,
}

impl<R: Value> Remainders<R> {
    /// It stops at a remainder of zero, or at the first two whose degrees add up to less than `degrees`.
    fn down_to(on: &On<'_, R>, [f, g]: [&Poly<R>; 2], degrees: usize) -> Result<Self> {
        let mut pair = on.load_all(&[&on.read(f)?, &on.read(g)?])?;
        let (mut matrices, mut divisions) = (Vec::new(), Vec::new());
        host::reserve(&mut divisions, g.len() + 1)?;
        loop {
            let [a, b] = entries(on, &pair)?;
            if b.is_empty() || (a.len() + b.len()).saturating_sub(2) < degrees {
                return Ok(Self { last: a, matrices, divisions });
            }
            let fall = plain_fall(on) << (a.len() / 2 / plain_fall(on)).max(1).ilog2();
            let fall = fall.min(a.len().saturating_sub(1 + degrees.div_ceil(2)));
            let matrix;
            if a.len() <= b.len() || a.len() - b.len() > fall {
                [matrix, pair] = divide(on, [&a, &b], &mut divisions)?;
            } else {
                matrix = steps(on, &pair, fall, &mut divisions)?;
                let len = a.len() + 1 - matrix.len();
                pair = on.multiply_matrices([&matrix, &pair], BY_A_PAIR, 0..len)?;
            }
            host::reserve(&mut matrices, 1)?;
            matrices.push(matrix);
        }
    }

    /// What the first pair is multiplied by to give one of the last, the first or the second. They have no zeros at their
    /// tops.
    fn cofactors(&self, on: &On<'_, R>, remainder: usize) -> Result<[Poly<R>; 2]> {
        // That is one row of the matrices' product, and from the last on it grows slowly.
        let mut earlier = self.matrices.iter().rev();
        let identity = || on.load_all(&[&[R::of(1)], &[], &[], &[R::of(1)]]);
        let row = earlier.next().cloned().map_or_else(identity, Ok)?.items(2 * remainder, 2);
        entries(on, &earlier.try_fold(row, |row, matrix| multiply(on, &row, matrix))?)
    }
}

/// The matrix of the steps that lower the degree of the first of a `pair`, which is the longer, by at most a `fall`.
/// Their quotients depend only on twice that many of the highest terms, so each half of the way is a problem of half
/// the size.
fn steps<R: Value>(
    on: &On<'_, R>,
    pair: &Poly<R>,
    fall: usize,
    divisions: &mut Vec<Division<R>>,
) -> Result<Poly<R>> {
    let len = trim(on, &pair.item(0))?.len();
    let pair = pair.slice(len.saturating_sub(2 * fall + 1)..len);
    let [a, b] = entries(on, &pair)?;
    if fall <= plain_fall(on) || b.is_empty() || a.len() - b.len() > fall {
        return plain(on, [&on.read(&a)?, &on.read(&b)?], fall, divisions);
    }

    let mut matrix = steps(on, &pair, fall / 2, divisions)?;
    let fallen = matrix.len() - 1;
    let (len, mut rest) = (a.len() - fallen, fall - fallen);
    let wanted = len.saturating_sub(2 * rest + 1)..len;
    let mut pair = on.multiply_matrices([&matrix, &pair], BY_A_PAIR, wanted)?;
    let [a, b] = entries(on, &pair)?;
    if b.is_empty() || a.len() - b.len() > rest {
        return Ok(matrix);
    }
    // A long quotient has stopped the first half short, and the second would be no smaller than the whole.
    if rest > fall.div_ceil(2) {
        let step;
        [step, pair] = divide(on, [&a, &b], divisions)?;
        matrix = multiply(on, &step, &matrix)?;
        rest -= a.len() - b.len();
    }
    multiply(on, &steps(on, &pair, rest, divisions)?, &matrix)
}

/// One step, with a quotient of any length. It gives the matrix and the next pair.
fn divide<R: Value>(
    on: &On<'_, R>,
    [a, b]: [&Poly<R>; 2],
    divisions: &mut Vec<Division<R>>,
) -> Result<[Poly<R>; 2]> {
    let ([mut quotient, remainder], b) = (div_rem(on, a, b)?, on.read(b)?);
    divisions.push(Division { fall: a.len().saturating_sub(b.len()), leading: b[b.len() - 1] });
    on.rows.scale(&mut quotient, on.field.neg(R::of(1)))?;
    Ok([on.load_all(&[&[], &[R::of(1)], &[R::of(1)], &quotient])?, on.load_all(&[&b, &remainder])?])
}

/// [`steps`], one term of a quotient at a time. Each remainder lies in a row with its two cofactors, whose terms
/// alternate, so that a term costs two passes over short rows.
fn plain<R: Value>(
    on: &On<'_, R>,
    pair: [&[R]; 2],
    fall: usize,
    divisions: &mut Vec<Division<R>>,
) -> Result<Poly<R>> {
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
    let len = first_len - a.len() + 1;
    on.fill(4, len, |matrix| {
        for (entry, both) in matrix.chunks_mut(len).zip([&of_a[..], &of_a[1..], &of_b, &of_b[1..]])
        {
            entry.iter_mut().zip(both.iter().step_by(2)).for_each(|(to, &term)| *to = term);
        }
        Ok(())
    })
}

/// Those of a `pair`, with no zeros at their tops.
fn entries<R: Value>(on: &On<'_, R>, pair: &Poly<R>) -> Result<[Poly<R>; 2]> {
    Ok([trim(on, &pair.item(0))?, trim(on, &pair.item(1))?])
}

/// A row or a matrix, times a matrix.
fn multiply<R: Value>(on: &On<'_, R>, left: &Poly<R>, right: &Poly<R>) -> Result<Poly<R>> {
    let matrices = Matrices { rows: left.count / 2, inner: 2, columns: 2 };
    on.multiply_matrices([left, right], matrices, 0..left.len() + right.len() - 1)
}
