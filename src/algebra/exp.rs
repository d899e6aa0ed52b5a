//! The exponential of a power series f: the g with x·g' = g·(x·f'), and a constant term of 1.

use super::log::times_degrees;
use super::{Context, Field, STRIP, Word, combine, head, inverse, padded};
use crate::host;
use crate::types::{Error, Result};

const PLAIN: usize = 128;

pub fn exp<W: Word>(context: &Context<'_, W>, f: &[W], terms: usize) -> Result<Vec<W>> {
    if let Some(&constant) = f.first().filter(|it| !it.is_zero()) {
        return Err(Error::ConstantTerm { operation: "exp", found: constant.into(), needed: "0" });
    }
    let reciprocals = context.field.reciprocals(terms)?;
    let slope = padded(&times_degrees(context.field, head(f, terms))?, terms)?;
    Ok(by_newton(context, &slope, &reciprocals)?.0)
}

/// As many terms of g as there are of the `slope` x·f', and some of 1/g, which the next step goes on from.
fn by_newton<W: Word>(
    context: &Context<'_, W>,
    slope: &[W],
    reciprocals: &[W],
) -> Result<(Vec<W>, Vec<W>)> {
    let (field, terms, known) = (context.field, slope.len(), slope.len().div_ceil(2));
    if terms <= context.plain_up_to(PLAIN) {
        return Ok((plain(field, slope, reciprocals)?, Vec::new()));
    }
    let (mut g, inverse) = by_newton(context, &slope[..known], reciprocals)?;
    let inverse = match inverse.is_empty() {
        true => inverse::inverse(context, &g, known)?,
        false => inverse::extend(context, &g, inverse, known)?,
    };

    // The whole is g·(1 + x^known·s), where s integrates what g·slope has from that degree on, over g.
    let by_g = context.factor(terms, terms, &g)?;
    let mut s = context.multiply_around(terms, &by_g.times(slope)?[known..terms], &inverse)?;
    s.truncate(terms - known);
    combine(&mut s, &reciprocals[known..], |term, &it| field.mul(term, it))?;
    host::reserve(&mut g, s.len())?;
    for strip in by_g.times(&s)?[..s.len()].chunks(STRIP) {
        host::checkpoint()?;
        g.extend(strip);
    }
    Ok((g, inverse))
}

/// Each term from those before it.
fn plain<W: Word>(field: Field, slope: &[W], reciprocals: &[W]) -> Result<Vec<W>> {
    let mut g = padded(&[W::of(1)], slope.len())?;
    for k in 1..slope.len() {
        g[k] = field.mul(field.convolve(&slope[1..=k], &g[..k]), reciprocals[k]);
    }
    Ok(g)
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [f, g]| [exp(
    context,
    &[&[W::of(0)], &f[..]].concat(),
    g.len()
)?]);
