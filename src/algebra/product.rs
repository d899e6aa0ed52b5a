//! The product of many factors. Those of like degrees are multiplied in pairs, as one batch, and what is left over
//! is joined from the shortest up.

use std::cmp::Reverse;

use super::from_roots::from_roots;
use super::tree::{Arena, LEAST_CUT, OnDevice, OnHost, Polynomials, check};
use super::{Context, STRIP, Word, collected, combine, in_strips};
use crate::host;
use crate::types::Result;

/// Up to this long a product, one factor at a time is faster.
const PLAIN: usize = 32;

/// No factor is empty, and they need not be reduced. The result has that `len`, which their lengths add up to.
pub fn product<W: Word>(
    context: &Context<'_, W>,
    factors: &[impl AsRef<[W]>],
    len: usize,
) -> Result<Vec<W>> {
    let field = context.field;
    let factors = factors.iter().map(AsRef::as_ref);
    let (mut constant, mut others) = (W::of(1), Vec::new());
    host::reserve(&mut others, factors.len())?;
    for (index, factor) in factors.enumerate() {
        (index % STRIP == 0).then(host::checkpoint).transpose()?;
        match *factor {
            [only] => constant = field.mul(constant, field.reduce(only.into())),
            _ => others.push(factor),
        }
    }
    // A stable sort would allocate, and could not report a failure.
    others.sort_unstable_by_key(|factor| class_of(factor));
    let mut product = match others[..] {
        [] => vec![W::of(1)],
        _ if len <= context.plain_up_to(PLAIN) => plain(context, &others)?,
        _ => context.as_one_tree(len, 1, || of_sorted(context, &others))?,
    };
    field.scale(&mut product, constant).map(|()| product)
}

/// Its degree is at most 2^this.
fn class_of<W>(factor: &[W]) -> u32 {
    (factor.len() - 1).next_power_of_two().ilog2()
}

fn of_sorted<W: Word>(context: &Context<'_, W>, factors: &[&[W]]) -> Result<Vec<W>> {
    if let Some(mut device) = OnDevice::new(context) {
        let product = on_a_tree(context, &mut device, factors)?;
        if let Some((product, _)) = device.run(product, None)? {
            return check::product(context, factors, &product).map(|()| product);
        }
        if factors.len() > 1 && product.len > LEAST_CUT {
            let mut degrees = factors.iter().scan(0, |degree, factor| {
                Some(std::mem::replace(degree, *degree + factor.len() - 1))
            });
            let half =
                degrees.position(|before| 2 * before >= product.len).unwrap_or(factors.len() - 1);
            let (first, second) = factors.split_at(half);
            return context.multiply(&of_sorted(context, first)?, &of_sorted(context, second)?);
        }
    }
    let (linear, others) = factors.split_at(factors.partition_point(|factor| factor.len() == 2));
    match by_roots(context, linear)? {
        None => on_host(context, factors),
        Some(of_linear) if others.is_empty() => Ok(of_linear),
        Some(of_linear) => context.multiply(&of_linear, &on_host(context, others)?),
    }
}

fn on_host<W: Word>(context: &Context<'_, W>, factors: &[&[W]]) -> Result<Vec<W>> {
    let mut arena = OnHost::new(context);
    let product = on_a_tree(context, &mut arena, factors)?;
    arena.read(product)
}

/// The product of many `linear` factors, unless one has no root. A tree of roots is several times as fast, since its
/// nodes are monic.
fn by_roots<W: Word>(context: &Context<'_, W>, linear: &[&[W]]) -> Result<Option<Vec<W>>> {
    if linear.len() <= context.plain_up_to(PLAIN) {
        return Ok(None);
    }
    let field = context.field;
    let terms = |degree: usize| {
        collected(linear.len(), linear.iter().map(|it| field.reduce::<W>(it[degree].into())))
    };
    let (mut roots, mut slopes, mut leading) = (terms(0)?, terms(1)?, W::of(1));
    if slopes.iter().any(|&slope| slope != W::of(1)) {
        in_strips(&mut slopes, |_, strip| {
            leading = strip.iter().fold(leading, |all, &slope| field.mul(all, slope));
        })?;
        if leading.is_zero() {
            return Ok(None);
        }
        field.divide_into(&mut slopes, &roots)?;
        std::mem::swap(&mut roots, &mut slopes);
    }
    drop(slopes);
    context.negate(&mut roots);
    let mut product = from_roots(context, &roots)?;
    field.scale(&mut product, leading).map(|()| Some(product))
}

fn on_a_tree<'a, W: Word>(
    context: &Context<'_, W>,
    arena: &mut impl Arena<'a, W>,
    factors: &[&[W]],
) -> Result<Polynomials> {
    // Each factor has as much room as the longest of its class.
    let classes = Vec::from_iter(factors.chunk_by(|a, b| class_of(a) == class_of(b)));
    let room = |class: &[&[W]]| class.iter().map(|factor| factor.len()).max().unwrap_or(0);
    let mut all = host::zeroed(classes.iter().map(|class| class.len() * room(class)).sum())?;
    let (mut start, mut batches) = (0, Vec::new());
    for class in classes {
        batches.push((start, room(class), class));
        for (index, (own, factor)) in all[start..].chunks_mut(room(class)).zip(class).enumerate() {
            (index % 256 == 0).then(host::checkpoint).transpose()?;
            combine(own, *factor, |_, &term| context.field.reduce(term.into()))?;
        }
        start += class.len() * room(class);
    }

    let (all, mut left_over) = (arena.given(all.into())?, Vec::new());
    for (start, len, class) in batches {
        let mut degrees =
            collected(class.len(), class.iter().map(|factor| factor.len() as u32 - 1))?;
        let (mut batch, mut is_spare) = (all.within(start, class.len(), len), false);
        loop {
            if let Some(degree) = (batch.count % 2 == 1).then(|| degrees.pop()).flatten() {
                left_over.push(batch.last(degree as usize + 1));
                (batch.count, is_spare) = (batch.count - 1, false);
            }
            degrees = collected(degrees.len() / 2, degrees.chunks(2).map(|it| it[0] + it[1]))?;
            let Some(&degree) = degrees.iter().max() else { break };
            let [first, second] = batch.pairs();
            batch = arena.multiply(&[first], &[second], 0..degree as usize + 1)?;
            if std::mem::replace(&mut is_spare, true) {
                arena.free(first);
            }
        }
    }
    loop {
        left_over.sort_by_key(|factor| Reverse(factor.len));
        let [.., first, second] = left_over[..] else { return Ok(left_over[0]) };
        left_over.truncate(left_over.len() - 2);
        left_over.push(arena.multiply(&[first], &[second], 0..first.len + second.len - 1)?);
    }
}

/// One factor at a time.
fn plain<W: Word>(context: &Context<'_, W>, factors: &[&[W]]) -> Result<Vec<W>> {
    factors.iter().try_fold(vec![W::of(1)], |so_far, factor| {
        let mut product = host::zeroed(so_far.len() + factor.len() - 1)?;
        for (degree, &term) in factor.iter().enumerate() {
            context.add_multiple(
                &mut product[degree..],
                &so_far,
                context.field.reduce(term.into()),
            );
        }
        Ok(product)
    })
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [f, g]| {
    let factors =
        Vec::from_iter(f.chunks(2).chain(g.split_inclusive(|&term| term.into() % 11 == 0)));
    [product(context, &factors, f.len() + g.len() + 1 - factors.len())?]
});
