//! The product of many factors. Those of like degrees are multiplied in pairs, as one batch, and what is left over
//! is joined from the shortest up.

use std::cmp::Reverse;

use super::check;
use super::from_roots::from_roots;
use crate::algebra::on::Array;
use crate::algebra::rows::{STRIP, in_strips};
use crate::algebra::{On, Poly, collected};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::Result;

/// Up to this long a product, one factor at a time is faster.
const PLAIN: usize = 32;

/// No factor is empty, and they need not be reduced. The result has that `len`, which their lengths add up to.
pub fn product<R: Value>(
    on: &On<'_, R>,
    factors: &[impl AsRef<[R]>],
    len: usize,
) -> Result<Vec<R>> {
    let field = on.field;
    let factors = factors.iter().map(AsRef::as_ref);
    let (mut constant, mut others) = (R::of(1), Vec::new());
    host::reserve(&mut others, factors.len())?;
    for (index, factor) in factors.enumerate() {
        (index % STRIP == 0).then(host::checkpoint).transpose()?;
        match *factor {
            [only] => constant = field.mul(constant, field.reduce(only)),
            _ => others.push(factor),
        }
    }
    // A stable sort would allocate, and could not report a failure.
    others.sort_unstable_by_key(|factor| class_of(factor));
    let mut product = match others[..] {
        [] => vec![R::of(1)],
        _ if len <= on.plain_up_to(PLAIN) => plain(on, &others)?,
        _ => of_sorted(on, &others, len)?,
    };
    on.rows.scale(&mut product, constant).map(|()| product)
}

/// Its degree is at most 2^this.
fn class_of<R>(factor: &[R]) -> u32 {
    (factor.len() - 1).next_power_of_two().ilog2()
}

fn of_sorted<R: Value>(on: &On<'_, R>, factors: &[&[R]], len: usize) -> Result<Vec<R>> {
    // The roots would take a division each, which costs more than a device's whole tree.
    let linear =
        if on.records(len) { 0 } else { factors.partition_point(|factor| factor.len() == 2) };
    let of_linear = by_roots(on, &factors[..linear])?;
    let others = &factors[if of_linear.is_some() { linear } else { 0 }..];
    let [product] =
        on.take([on.unchecked(|| by_batches(on, others, of_linear.map(Array::own)))?])?;
    check::product(on, factors, &product).map(|()| product)
}

/// The product of many `linear` factors, unless one has no root. A tree of roots is several times as fast, since its
/// nodes are monic.
fn by_roots<R: Value>(on: &On<'_, R>, linear: &[&[R]]) -> Result<Option<Vec<R>>> {
    if linear.len() <= on.plain_up_to(PLAIN) {
        return Ok(None);
    }
    let field = on.field;
    let terms = |degree: usize| linear.iter().map(move |it| field.reduce(it[degree]));
    let mut roots = Array::own(collected(linear.len(), terms(0).map(|it| field.neg(it)))?);
    let mut slopes = collected(linear.len(), terms(1))?;
    let mut leading = R::of(1);
    if slopes.iter().any(|&slope| slope != R::of(1)) {
        in_strips(&mut slopes, |_, strip| {
            leading = strip.iter().fold(leading, |all, &slope| field.mul(all, slope));
        })?;
        if leading.is_zero() {
            return Ok(None);
        }
        on.rows.invert_all(&mut slopes)?;
        roots = on.pointwise(&roots, &Array::own(slopes))?;
    }
    let mut product = from_roots(on, &roots)?;
    on.rows.scale(&mut product, leading).map(|()| Some(product))
}

/// The product of the `factors`, which are sorted by class, and of any one `more`.
fn by_batches<R: Value>(
    on: &On<'_, R>,
    factors: &[&[R]],
    more: Option<Poly<R>>,
) -> Result<Poly<R>> {
    let mut left_over = Vec::from_iter(more);
    for class in factors.chunk_by(|a, b| class_of(a) == class_of(b)) {
        let mut batch = on.load_all(class)?;
        let mut degrees =
            collected(class.len(), class.iter().map(|factor| factor.len() as u32 - 1))?;
        loop {
            if let Some(degree) = (batch.count % 2 == 1).then(|| degrees.pop()).flatten() {
                batch.count -= 1;
                left_over.push(batch.item(batch.count).head(degree as usize + 1));
            }
            degrees = collected(degrees.len() / 2, degrees.chunks(2).map(|it| it[0] + it[1]))?;
            let Some(&degree) = degrees.iter().max() else { break };
            let [first, second] = batch.pairs();
            batch = on.multiply(&first, &second, 0..degree as usize + 1)?;
        }
    }
    loop {
        left_over.sort_by_key(|factor| Reverse(factor.len()));
        let [.., first, second] = &left_over[..] else { return Ok(left_over.swap_remove(0)) };
        let product = on.multiply_wholly(first, second)?;
        left_over.truncate(left_over.len() - 2);
        left_over.push(product);
    }
}

/// One factor at a time.
fn plain<R: Value>(on: &On<'_, R>, factors: &[&[R]]) -> Result<Vec<R>> {
    factors.iter().try_fold(vec![R::of(1)], |so_far, factor| {
        let mut product = host::zeroed(so_far.len() + factor.len() - 1)?;
        for (degree, &term) in factor.iter().enumerate() {
            on.rows.add_multiple(&mut product[degree..], &so_far, on.field.reduce(term));
        }
        Ok(product)
    })
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    let factors =
        Vec::from_iter(f.chunks(2).chain(g.split_inclusive(|&term| term.low() % 11 == 0)));
    [product(on, &factors, f.len() + g.len() + 1 - factors.len())?]
});
