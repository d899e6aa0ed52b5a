//! The check of products by a prepared operand, the *key*. It is Freivalds's, with the key's part done only once.
//!
//! Lay a row of the result out as one long polynomial. Its value at t is linear in the row of the first operand, so it
//! is an inner product with that row, whose weights depend only on the key. The weight of x^i in entry k is the value
//! of x^i times the key's row k, wrapped around as the ring says. So the device need not supply what wraps around, and
//! the host's work does not grow with the key.

use std::sync::Arc;

use super::point::{Element, Point};
use super::powers::Powers;
use crate::arith::field::PrimeField;
use crate::arith::words::Input;
use crate::host;
use crate::recipe::{Problem, Sharing};
use crate::types::Result;

/// Whether products of `problem` are checked so.
pub fn checks_by_key(problem: &Problem) -> bool {
    /// The weights of a longer operand would take more time to make than many products do.
    const LONGEST: usize = 1 << 17;
    let saves_work = problem.overhang() > 0 || !problem.matrices.is_one();
    problem.sharing == Sharing::Prepared && saves_work && problem.a_len <= LONGEST
}

/// What evaluates a row of the first operand to the value of its row of the result.
pub fn weights(point: &Arc<Point<u64>>, problem: &Problem, key: Input<'_>) -> Result<Powers<u64>> {
    let (len, degree) = (problem.out_len(), point.degree());
    let negates = problem.wrap.is_some_and(|wrap| wrap.negate);
    let binomial = binomial(point, problem);
    let row_len = problem.matrices.columns * problem.b_len;

    let mut row = host::zeroed(len * degree)?;
    let mut weight = point.zero();
    Powers::of_weights(point.clone(), key.format, problem.matrices.inner * problem.a_len, |index| {
        let (entry, power) = (index / problem.a_len, index % problem.a_len);
        if power == 0 {
            join_columns(point, problem, key.item(entry, row_len), &mut row)?;
            weight = point.zero();
            for coefficient in row.chunks(degree).rev() {
                point.times_t(&mut weight);
                point.add(&mut weight, coefficient);
            }
        }
        let own = weight.clone();

        // Each further x pushes the top coefficient around.
        point.times_t(&mut weight);
        let wrapped = point.mul(&binomial, &row[(len - 1 - power % len) * degree..][..degree]);
        match negates && power / len % 2 == 1 {
            true => point.add(&mut weight, &wrapped),
            false => point.sub(&mut weight, &wrapped),
        }
        Ok(own)
    })
}

/// The value of x^n ∓ 1, where n is the length of one result.
pub fn binomial(point: &Point<u64>, problem: &Problem) -> Element<u64> {
    let mut binomial = point.power(problem.out_len());
    match problem.wrap {
        Some(wrap) if wrap.negate => point.add(&mut binomial, &[1]),
        _ => point.sub(&mut binomial, &[1]),
    }
    binomial
}

/// Sums the `entries` of one of the key's rows, each times the power of t at which its column starts. `sum` has an
/// element for each coefficient of a result.
fn join_columns(
    point: &Point<u64>,
    problem: &Problem,
    entries: Input<'_>,
    sum: &mut [u64],
) -> Result<()> {
    let (field, len) = (point.field, problem.out_len());
    let negates = problem.wrap.is_some_and(|wrap| wrap.negate);
    let step = point.power(len);
    let mut start = point.constant(1);
    sum.fill(0);
    for entry in entries.chunks(problem.b_len) {
        for (turn, terms) in entry.chunks(len).enumerate() {
            host::checkpoint()?;
            for (index, own) in sum.chunks_exact_mut(point.degree()).take(terms.len()).enumerate() {
                let term = terms.get(index);
                let size = field.reduce(term.unsigned_abs() as u64);
                let is_negative = (term < 0) != (negates && turn % 2 == 1);
                point.add_multiple(own, &start, if is_negative { field.neg(size) } else { size });
            }
        }
        start = point.mul(&start, &step);
    }
    Ok(())
}
