//! Graeffe's step: f(x)·f(-x) is a polynomial in x², whose roots are the squares of those of f.

use super::{On, Poly};
use crate::arith::field::Value;
use crate::types::Result;

/// The even terms of `f` and the odd ones, each as a polynomial in x².
pub fn halves<R: Value>(on: &On<'_, R>, f: &Poly<R>) -> Result<[Poly<R>; 2]> {
    let [even, odd] = f.parities();
    let [even_len, odd_len] = [even.len(), odd.len()];
    Ok([on.padded(even, even_len)?, on.padded(odd, odd_len)?])
}

/// The even terms of f(x)·g(-x), from the [`halves`] of both. It is as long as `f`, which is no shorter than `g`.
pub fn times_reflected<R: Value>(
    on: &On<'_, R>,
    f: [&Poly<R>; 2],
    g: [&Poly<R>; 2],
) -> Result<Poly<R>> {
    let len = f[0].len() + f[1].len();
    let [of_even, of_odd] = [on.multiply(f[0], g[0], 0..len)?, on.multiply_wholly(f[1], g[1])?];
    on.sum(1, len, [of_even.plus(), of_odd.minus().at(1)])
}
