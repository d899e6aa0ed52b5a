//! Division with a remainder. Read from the top down, the quotient is that of two power series.

use super::inverse::divide;
use super::{Context, Field, Word, collected, head, padded, reversed, trimmed};
use crate::types::{Error, Result};

/// Up to this long a quotient, or a divisor, the remainder needs no product.
const PLAIN: usize = 24;

/// Neither operand has zeros at its top, and nor has either result.
pub fn div_rem<W: Word>(context: &Context<'_, W>, f: &[W], g: &[W]) -> Result<(Vec<W>, Vec<W>)> {
    let degree = g.len().checked_sub(1).ok_or(Error::DivisionByZero)?;
    if f.len() <= degree {
        return Ok((Vec::new(), padded(f, f.len())?));
    }
    let terms = f.len() - degree;
    let mut quotient =
        divide(context, &reversed(f, terms)?, &reversed(g, terms.min(g.len()))?, terms)?;
    quotient.reverse();
    let remainder = match terms.min(degree) <= context.plain_up_to(PLAIN) {
        true => plain_remainder(context.field, [f, g, &quotient])?,
        false => remainder(context, [f, g, &quotient])?,
    };
    Ok((quotient, trimmed(remainder)))
}

/// It is shorter than g, so it is enough to know it modulo x^n - 1 for any n from there up.
fn remainder<W: Word>(context: &Context<'_, W>, [f, g, quotient]: [&[W]; 3]) -> Result<Vec<W>> {
    let degree = g.len() - 1;
    let mut rest = context.multiply_around(degree, g, quotient)?;
    let turns = f.chunks(rest.len());
    rest.truncate(degree);
    context.negate(&mut rest);
    turns.for_each(|turn| context.add_to(&mut rest, turn));
    Ok(rest)
}

fn plain_remainder<W: Word>(field: Field, [f, g, quotient]: [&[W]; 3]) -> Result<Vec<W>> {
    let term = |k: usize| {
        let quotient = head(quotient, k + 1);
        field.sub(f[k], field.convolve(quotient, &g[k + 1 - quotient.len()..=k]))
    };
    collected(g.len() - 1, (0..g.len() - 1).map(term))
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [f, g]| <[_; 2]>::from(div_rem(
    context,
    &trimmed(f),
    &trimmed(g)
)?));
