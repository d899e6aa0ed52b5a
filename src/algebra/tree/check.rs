//! The checks of a whole tree that a GPU has made. Each tests an identity at a random point t, which the device learns
//! nothing from here. `docs/shaders.md` has the argument.

use smallvec::smallvec;

use crate::algebra::On;
use crate::algebra::on::Array;
use crate::algebra::series::times_degrees;
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{Error, Result};
use crate::verify::{Element, Point};

/// `product` must be that of the `factors`.
pub fn product<R: Value>(on: &On<'_, R>, factors: &[&[R]], product: &[R]) -> Result<()> {
    let Some(powers) = on.powers_for_a_check(product.len())? else { return Ok(()) };
    let mut all = powers.point.constant(1);
    for (index, factor) in factors.iter().enumerate() {
        (index % 256 == 0).then(host::checkpoint).transpose()?;
        let own = match factor.len() <= 4 * powers.point.degree() {
            true => factor.iter().map(|&term| on.field.reduce(term)).collect(),
            false => on.value_at(&powers, factor)?,
        };
        all = powers.point.mul(&all, &own);
    }
    agree(all, on.value_at(&powers, product)?)
}

/// `product` must be that of x - root.
pub fn from_roots<R: Value>(on: &On<'_, R>, roots: &[R], product: &[R]) -> Result<()> {
    let Some(powers) = on.powers_for_a_check(product.len())? else { return Ok(()) };
    let [_, denominator] = fraction(on, &powers.point, roots, &[])?;
    agree(denominator, on.value_at(&powers, product)?)
}

/// `f` must have those `values` at `points` that all differ.
///
/// With M the `product` of x - point, just then is f·M'/M - Σ value/(x - point) a polynomial. The device supplies M, and
/// that polynomial as the `whole` part.
pub fn values<R: Value>(
    on: &On<'_, R>,
    [f, points, values]: [&[R]; 3],
    [product, whole]: [Vec<R>; 2],
) -> Result<()> {
    let Some(powers) = on.powers_for_a_check(f.len() + points.len())? else { return Ok(()) };
    let (t, value) = (&powers.point, |of: &[R]| on.value_at(&powers, of));
    let [mut sum, denominator] = fraction(on, t, points, values)?;
    agree(denominator.clone(), value(&product)?)?;
    let slope = times_degrees(&on.aside(), &Array::own(product))?.tail(1);
    t.add(&mut sum, &t.mul(&value(f)?, &value(&on.read(&slope)?)?));
    agree(sum, t.mul(&value(&whole)?, &denominator))
}

fn agree<R: Value>(x: Element<R>, y: Element<R>) -> Result<()> {
    if x == y { Ok(()) } else { Err(Error::Mismatch) }
}

/// The sum of -weight/(t - point), as its numerator and the product of t - point. With no `weights` the numerator is 0.
///
/// The points are dealt to the lanes of rows, and the fractions of the lanes are added at the end.
fn fraction<R: Value>(
    on: &On<'_, R>,
    t: &Point<R>,
    points: &[R],
    weights: &[R],
) -> Result<[Element<R>; 2]> {
    let (degree, width) = (t.degree(), on.rows.width((points.len() / t.degree()).isqrt().min(256)));
    // Each part has a row of zeros, and then a row for each power of t.
    let parts @ [numerator, denominator] = [0, degree + 1];
    let mut rows = host::zeroed(2 * (degree + 1) * width)?;
    rows[(denominator + 1) * width..][..width].fill(R::of(1));
    for (start, row) in (0..).step_by(width).zip(points.chunks_exact(width)) {
        host::checkpoint()?;
        for &part in &parts[usize::from(weights.is_empty())..] {
            // The product by t - point lies a row lower, and its top row is folded back onto the others.
            on.rows.subtract_products(&mut rows, [part, part, part + 1], degree, row);
            if part == numerator {
                let weights = &weights[start..][..width];
                on.rows.subtract_products(
                    &mut rows,
                    [part, part, denominator + 1],
                    degree,
                    weights,
                );
            }
            let own = &mut rows[part * width..][..(degree + 1) * width];
            let (low, top) = own.split_at_mut(degree * width);
            for (sums, &fed) in low.chunks_mut(width).zip(&t.feedback) {
                on.rows.add_multiple(sums, top, fed);
            }
            own.copy_within(..degree * width, width);
            own[..width].fill(R::of(0));
        }
    }

    let lanes = (0..width).map(|lane| {
        parts.map(|part| (1..=degree).map(|row| rows[(part + row) * width + lane]).collect())
    });
    let rest = (points.len() / width * width..points.len()).map(|index| {
        let weight = weights.get(index).iter().map(|&&it| on.field.neg(it)).collect();
        [weight, smallvec![on.field.neg(points[index]), R::of(1)]]
    });
    Ok(lanes.chain(rest).fold([t.zero(), t.constant(1)], |[a, b], [c, d]: [Element<R>; 2]| {
        let mut sum = t.mul(&a, &d);
        t.add(&mut sum, &t.mul(&b, &c));
        [sum, t.mul(&b, &d)]
    }))
}
