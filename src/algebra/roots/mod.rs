//! The roots of a polynomial in the field, with their multiplicities. Chance decides only how long that takes.

mod splitting;

use super::div_rem::{div_rem, trim};
use super::euclid::xgcd::gcd;
use super::on::Array;
use super::pow_mod::pow_mod;
use super::tree::evaluate::evaluate;
use super::tree::from_roots::from_roots;
use super::{On, Poly, collected};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{Error, Result};

/// A field may have this many residues, or this many for each term, for it to be faster to try them all.
const PLAIN: [usize; 2] = [256, 4];

/// In rising order.
pub fn roots<R: Value>(on: &On<'_, R>, f: &Poly<R>) -> Result<Vec<(R, usize)>> {
    let f = trim(on, f)?;
    if f.is_empty() {
        return Err(Error::ZeroPolynomial);
    }
    let most_plain = on.plain_up_to(PLAIN[0].max(PLAIN[1] * f.len())).max(2);
    let mut distinct = match on.field.prime().to_u64().filter(|&prime| prime <= most_plain as u64) {
        Some(prime) => plain(on, &f, prime as usize)?,
        None => splitting::split(on, linear_factors(on, &f)?)?,
    };
    distinct.sort_unstable_by(R::order);
    let multiplicities = multiplicities(on, &f, &distinct)?;
    let mut all = Vec::new();
    host::reserve(&mut all, distinct.len())?;
    all.extend(distinct.into_iter().zip(multiplicities));
    Ok(all)
}

/// It tries every residue.
fn plain<R: Value>(on: &On<'_, R>, f: &Poly<R>, prime: usize) -> Result<Vec<R>> {
    let mut residues = collected(prime, (0..).map(R::of))?;
    let mut values = evaluate(on, f, &on.load(&residues)?)?.into_iter();
    residues.retain(|_| values.next().is_some_and(R::is_zero));
    Ok(residues)
}

/// The product of x - root over the distinct roots of `f`, which is its gcd with x^p - x.
fn linear_factors<R: Value>(on: &On<'_, R>, f: &Poly<R>) -> Result<Poly<R>> {
    let x = Array::own(vec![R::of(0), R::of(1)]);
    let power = pow_mod(on, &x, on.field.prime().words(), f)?;
    gcd(on, [f, &on.sub(power, x)?])
}

/// Those of the `roots` of `f`, by a binary search for all at once. It takes no derivative, so small primes are no trouble.
fn multiplicities<R: Value>(on: &On<'_, R>, f: &Poly<R>, roots: &[R]) -> Result<Vec<usize>> {
    // Each is at least its first bound, and below its second.
    let mut bounds = host::zeroed::<[usize; 2]>(roots.len())?;
    bounds.fill([1, f.len()]);
    loop {
        let spare = f.len() - 1 - bounds.iter().map(|it| it[0]).sum::<usize>();
        bounds.iter_mut().for_each(|[low, high]| *high = (*high).min(*low + spare + 1));
        // A guess at most doubles, so all together stay below twice the degree.
        let guess = |[low, high]: [usize; 2]| {
            if high > low + 1 { (2 * low).min(low.midpoint(high)) } else { 0 }
        };
        let total: usize = bounds.iter().map(|&it| guess(it)).sum();
        if total == 0 {
            return Ok(bounds.into_iter().map(|[low, _]| low).collect());
        }

        // What is left of the guessed powers, after their gcd with f, vanishes where a guess is too high.
        let repeated =
            roots.iter().zip(&bounds).flat_map(|(&root, &it)| std::iter::repeat_n(root, guess(it)));
        let powers = Array::own(from_roots(on, &Array::own(collected(total, repeated)?))?);
        let [excess, _] = div_rem(on, &powers, &gcd(on, [f, &powers])?)?;
        for (bounds, value) in
            bounds.iter_mut().zip(evaluate(on, &Array::own(excess), &on.load(roots)?)?)
        {
            if guess(*bounds) > 0 {
                bounds[usize::from(value.is_zero())] = guess(*bounds);
            }
        }
    }
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|on, [f, g]| {
    let f = [&f[..f.len().min(if R::WORDS > 2 { 3 } else { 24 })], &f[..f.len().min(3)]].concat();
    let factors = [from_roots(on, &Array::own(f))?, collected(4, g)?].map(Array::own);
    let product = on.multiply_wholly(&factors[0], &factors[1])?;
    let (found, counts): (Vec<R>, Vec<usize>) = roots(on, &product)?.into_iter().unzip();
    [found, counts.into_iter().map(|it| R::of(it as u64)).collect()]
});
