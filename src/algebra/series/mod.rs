//! Power series. Each function gives exactly as many terms as it is asked for.

pub mod compose;
pub mod exp;
pub mod inverse;
pub mod log;
pub mod pow;
pub mod revert;
pub mod sqrt;
pub mod terms;

use super::{On, Poly, collected};
use crate::arith::field::{PrimeField, Value};
use crate::types::{Error, Result};

/// x·f'.
pub fn times_degrees<R: Value>(on: &On<'_, R>, f: &Poly<R>) -> Result<Poly<R>> {
    let degrees = |len| collected(len, (0..).map(|degree| on.field.residue(degree)));
    on.pointwise(f, &on.table("degrees", f.len(), degrees)?)
}

/// The degree and the coefficient of the lowest term that is not 0. It reads `f`.
fn first_term<R: Value>(on: &On<'_, R>, f: &Poly<R>) -> Result<Option<(usize, R)>> {
    Ok(on.read(f)?.iter().copied().enumerate().find(|(_, term)| !term.is_zero()))
}

/// 0, 1, 2 and so on, but with 1 for each multiple of the prime, which a table may reach if it is longer than was asked for.
pub fn nonzero_degrees<R: Value>(field: R::Field) -> impl Iterator<Item = R> {
    (0..)
        .map(move |degree| field.residue(degree))
        .map(|it| if it.is_zero() { R::of(1) } else { it })
}

/// 1/k for each k below `terms`, but 1 at 0. An integral of that many terms needs them.
fn reciprocals<R: Value>(on: &On<'_, R>, terms: usize) -> Result<Poly<R>> {
    if let Some(prime) = on.field.prime().to_u64().filter(|&prime| terms as u64 > prime) {
        return Err(Error::TooManyTerms { terms, prime });
    }
    on.table("reciprocals", terms, |len| {
        let mut all = collected(len, nonzero_degrees(on.field))?;
        on.rows.invert_all(&mut all).map(|()| all)
    })
}

/// The error for a constant term that is not what an `operation` needs, unless it `is_right`.
fn constant_term<R: Value>(
    is_right: bool,
    found: R,
    operation: &'static str,
    needed: &'static str,
) -> Result<()> {
    if is_right {
        return Ok(());
    }
    let (found, decimal) = found.for_an_error(u64::MAX);
    Err(Error::ConstantTerm { operation, found, decimal, needed })
}
