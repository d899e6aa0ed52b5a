//! 1/f and a/f as power series.

use super::{Context, Field, STRIP, Word, combine, head, padded};
use crate::host;
use crate::types::{Error, Result};

/// Up to this many terms, or this long an f, the recurrence is faster.
const PLAIN: usize = 64;

pub fn inverse<W: Word>(context: &Context<'_, W>, f: &[W], terms: usize) -> Result<Vec<W>> {
    if f.first().is_none_or(|constant| constant.is_zero()) {
        return Err(Error::ConstantTerm { operation: "inverse", found: 0, needed: "other than 0" });
    }
    if terms.min(f.len()) <= context.plain_up_to(PLAIN) {
        return plain(context.field, &[W::of(1)], f, terms);
    }
    extend(context, f, inverse(context, f, terms.div_ceil(2))?, terms)
}

/// Newton's step, from an inverse `g` to one with up to twice as many `terms`.
pub fn extend<W: Word>(
    context: &Context<'_, W>,
    f: &[W],
    mut g: Vec<W>,
    terms: usize,
) -> Result<Vec<W>> {
    // f·g is 1 + x^known·error, and the new terms are -g·error. What wraps around lands below `known`.
    let (known, by_g) = (g.len(), context.factor(terms, terms, &g)?);
    let error = by_g.times(head(f, terms))?;
    let correction = by_g.times(&error[known..terms])?;
    host::reserve(&mut g, terms - known)?;
    for strip in correction[..terms - known].chunks(STRIP) {
        host::checkpoint()?;
        g.extend(strip.iter().map(|&term| context.field.neg(term)));
    }
    Ok(g)
}

/// `a`/`f`, where `f` has a constant term. The last of Newton's steps takes in `a`, as Karp and Markstein do.
pub fn divide<W: Word>(context: &Context<'_, W>, a: &[W], f: &[W], terms: usize) -> Result<Vec<W>> {
    if terms.min(f.len()) <= context.plain_up_to(PLAIN) {
        return plain(context.field, a, f, terms);
    }
    let (half, mut quotient) = (terms.div_ceil(2), padded(a, terms)?);
    let by_inverse = context.factor(terms, half, &inverse(context, f, half)?)?;
    let (low, high) = quotient.split_at_mut(half);
    low.copy_from_slice(&by_inverse.times(low)?[..half]);

    let covered = context.multiply_around(terms, head(f, terms), low)?;
    combine(high, &covered[half..], |rest, &it| context.field.sub(rest, it))?;
    high.copy_from_slice(&by_inverse.times(high)?[..terms - half]);
    Ok(quotient)
}

/// `a`/`f`, each term from those before it.
pub fn plain<W: Word>(field: Field, a: &[W], f: &[W], terms: usize) -> Result<Vec<W>> {
    let (mut quotient, scale) = (padded(a, terms)?, field.inverse(f[0]));
    for k in 0..terms {
        (k % 4096 == 4095).then(host::checkpoint).transpose()?;
        let reach = k.min(f.len() - 1);
        let covered = field.convolve(&f[1..][..reach], &quotient[k - reach..k]);
        quotient[k] = field.mul(field.sub(quotient[k], covered), scale);
    }
    Ok(quotient)
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [f, g]| [inverse(
    context,
    &[&[W::of(1)], &f[..]].concat(),
    g.len()
)?]);
