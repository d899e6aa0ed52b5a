//! f(g) as a power series, by Kinoshita and Li's method.
//!
//! With f reversed to P, of m terms, f(g) is the coefficient of y^(m - 1) in P(y)/Q, where Q is 1 - y·g(x). Multiplying
//! both by Q(-x, y) leaves a denominator in x², with half as many terms in x and twice as many in y.
//!
//! A polynomial in both is a batch, with a row of terms in y for each power of x. Q is kept as its *slope* (Q - 1)/y,
//! whose rows are a power of two long.

use super::inverse::divide;
use crate::algebra::{On, Poly};
use crate::arith::field::Value;
use crate::types::{Error, Result};

/// Up to this long an f, Horner's rule takes fewer products.
const PLAIN: usize = 24;

pub fn compose<R: Value>(
    on: &On<'_, R>,
    f: &Poly<R>,
    g: &Poly<R>,
    terms: usize,
) -> Result<Poly<R>> {
    let g = g.head(terms);
    let vanishes = on.knows(&g) && on.read(&g.head(1))?.iter().all(|it| it.is_zero());
    let f = f.head(if vanishes || terms == 0 { terms } else { usize::MAX });
    if f.len() <= on.plain_up_to(PLAIN) {
        return plain(on, &f, &g, terms);
    }
    let slope = on.sum(1, terms, [g.minus()])?.regrouped(terms, 1);
    on.flattened(top_of_the_quotient(on, &f.reversed(), slope)?)
}

/// The terms of `numerator`/Q just below the numerator's length in y. It has as many in x and in y as the `slope`.
fn top_of_the_quotient<R: Value>(
    on: &On<'_, R>,
    numerator: &Poly<R>,
    slope: Poly<R>,
) -> Result<Poly<R>> {
    let (rows, width) = (slope.count, slope.len());
    if rows == 1 {
        let denominator =
            on.sum(1, width + 1, [on.constant(R::of(1)).plus(), slope.plus().at(1)])?;
        let top = divide(on, numerator, &denominator, numerator.len())?
            .tail(numerator.len().saturating_sub(width));
        return on.sum(1, width, [top.clone().plus().at(width - top.len())]);
    }

    // The slope is even(x²) + x·odd(x²). With room after each row, a product in x and y is one in a single variable.
    let (half, len) = (rows.div_ceil(2), rows.div_ceil(2) * 2 * width);
    let spaced =
        |own: Poly<R>| on.sum(half, 2 * width, [own.plus()]).map(|it| it.regrouped(1, len));
    let [even, odd] = { slope }.pairs().map(spaced);
    let (even, odd) = (even?, odd?);

    // The next slope is 2·even + y·(even² - x·odd²).
    let [of_even, of_odd] = [on.multiply(&even, &even, 0..len)?, on.multiply(&odd, &odd, 0..len)?];
    let terms = [
        even.clone().plus(),
        even.clone().plus(),
        of_even.plus().at(1),
        of_odd.minus().at(2 * width + 1),
    ];
    let next = on.sum(1, len, terms)?.regrouped(half, 2 * width);
    let below = on.keep(top_of_the_quotient(on, numerator, next)?)?;

    // That is multiplied by 1 + y·(even - x·odd). A row's product runs on into a part of the next that is not wanted.
    let middle = |factor: &Poly<R>| {
        let product = on.multiply(factor, &below.regrouped(1, len), 0..len)?;
        Ok::<_, Error>(product.regrouped(half, 2 * width).slice(width - 1..2 * width - 1))
    };
    let terms = [below.tail(width).plus(), middle(&even)?.plus(), middle(&odd)?.minus().at(width)];
    Ok(on.sum(half, 2 * width, terms)?.regrouped(rows, width))
}

/// By Horner's rule.
fn plain<R: Value>(on: &On<'_, R>, f: &Poly<R>, g: &Poly<R>, terms: usize) -> Result<Poly<R>> {
    let (g, mut value) = (on.keep(g.clone())?, f.head(0));
    for degree in (0..f.len()).rev() {
        let len = (value.len() + g.len()).saturating_sub(1).clamp(1, terms.max(1));
        value = on.add(on.multiply(&value, &g, 0..len)?, f.slice(degree..degree + 1))?;
    }
    on.padded(value, terms)
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    let [f, g] = [f, g].map(crate::algebra::on::Array::own);
    on.take([
        compose(on, &f.head(70), &g, 1 + g.len() / 2)?,
        compose(on, &g.head(9), &f.head(3), 40)?,
    ])?
});
