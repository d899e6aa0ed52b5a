//! The product of many factors. Those of like degrees are multiplied in pairs, as one batch, from the least up.

use super::{Context, Word, padded};
use crate::host;
use crate::types::{Result, Shape};

/// Factors with room for a `degree` each, one after another.
struct Class<W> {
    degree: usize,
    count: usize,
    factors: Vec<W>,
}

/// The class of a factor: its degree is at most 2^this.
fn class_of(degree: usize) -> u32 {
    degree.next_power_of_two().ilog2()
}

/// No factor is empty, and they need not be reduced. The result has that `len`, which their lengths add up to.
pub fn product<W: Word>(
    context: &Context<'_, W>,
    factors: &[impl AsRef<[W]>],
    len: usize,
) -> Result<Vec<W>> {
    let (mut constant, mut degrees) = (W::of(1), [(0, 0); 32]);
    for factor in factors.iter().map(AsRef::as_ref) {
        if let &[only] = factor {
            constant = context.field.mul(constant, context.field.reduce(only.into()));
        } else {
            let (count, most) = &mut degrees[class_of(factor.len() - 1) as usize];
            (*count, *most) = (*count + 1, (factor.len() - 1).max(*most));
        }
    }

    // An odd one out is paired with 1, and so keeps its degree, though it has room for twice that.
    let mut done = Class { degree: 0, count: 0, factors: vec![W::of(1)] };
    for (class, (count, most)) in (0..).zip(degrees) {
        let own = factors
            .iter()
            .map(AsRef::as_ref)
            .filter(|it| it.len() > 1 && class_of(it.len() - 1) == class);
        if count > 0 || done.count > 1 {
            let earlier = done.factors.chunks(done.degree + 1).take(done.count);
            let degree = done.degree.max(most);
            done =
                in_pairs(context, earlier.chain(own.take(count)), done.count + count, degree, len)?;
        }
    }
    let mut product = padded(&done.factors, len)?;
    product
        .iter_mut()
        .for_each(|term| *term = context.field.mul(context.field.reduce((*term).into()), constant));
    Ok(product)
}

/// The products of that `count` of `factors` of at most that `degree`. Past a `len`, all their terms are zero.
fn in_pairs<'f, W: Word>(
    context: &Context<'_, W>,
    factors: impl Iterator<Item = &'f [W]>,
    count: usize,
    degree: usize,
    len: usize,
) -> Result<Class<W>> {
    let (pairs, each) = (count.div_ceil(2), len.min(degree + 1));
    let mut all = host::zeroed(2 * pairs * each)?;
    all[(2 * pairs - 1) * each] = W::of(1);
    for (room, factor) in all.chunks_mut(each).zip(factors) {
        room.iter_mut().zip(factor).for_each(|(to, &term)| *to = term);
    }
    if count == 1 {
        all.truncate(each);
        return Ok(Class { degree: each - 1, count, factors: all });
    }
    let (a, b) = all.split_at(pairs * each);
    // Nothing wraps around, since the whole product is no longer than this.
    let shape = match 2 * each - 1 > len.next_power_of_two() {
        true => Shape::cyclic(len.next_power_of_two()).operands(each, each),
        false => Shape::linear(each, each),
    };
    let factors = context.multiply_in(shape.batch(pairs), a, b)?;
    Ok(Class { degree: factors.len() / pairs - 1, count: pairs, factors })
}
