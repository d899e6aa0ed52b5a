//! The logarithm of a power series: the integral of f'/f.

use super::inverse::divide;
use super::{Context, Field, Word, collected, combine, head};
use crate::types::{Error, Result};

pub fn log<W: Word>(context: &Context<'_, W>, f: &[W], terms: usize) -> Result<Vec<W>> {
    let (field, constant) = (context.field, f.first().map_or(0, |&it| it.into()));
    if constant != 1 {
        return Err(Error::ConstantTerm { operation: "log", found: constant, needed: "1" });
    }
    let reciprocals = field.reciprocals(terms)?;
    let mut log = divide(context, &times_degrees(field, head(f, terms))?, f, terms)?;
    combine(&mut log, reciprocals, |term, it| field.mul(term, it))?;
    Ok(log)
}

/// x·f'.
pub fn times_degrees<W: Word>(field: Field, f: &[W]) -> Result<Vec<W>> {
    collected(f.len(), (0..).zip(f).map(|(degree, &term)| field.mul(term, field.reduce(degree))))
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [f, g]| [log(
    context,
    &[&[W::of(1)], &f[..]].concat(),
    g.len()
)?]);
