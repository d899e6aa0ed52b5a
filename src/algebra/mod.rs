//! Division, power series, trees, roots and transforms modulo a prime.
//!
//! Each file has one operation, written against the interface in [`on`], beside its plain version for small sizes.
//! Every residue here is canonical.

pub mod div_rem;
pub mod euclid;
pub mod evaluate_powers;
mod graeffe;
pub mod on;
pub mod pow_mod;
pub mod roots;
mod rows;
pub mod series;
pub mod taylor_shift;
pub mod transform;
pub mod tree;
#[cfg(test)]
mod trial;

pub use on::{Kept, On, Poly};
pub use rows::{collected, copy, trimmed};

use crate::arith::field::bits_from_the_top;
use crate::types::{Error, MAX_LEN, Result};

pub fn within_the_limit(len: usize) -> Result<()> {
    if len <= MAX_LEN { Ok(()) } else { Err(Error::TooLong { len, limit: MAX_LEN }) }
}

/// `base` to an `exponent` that is not 0, by squaring. The exponent has its lowest word first.
fn power<T: Clone>(base: &T, exponent: &[u32], times: impl Fn(&T, &T) -> Result<T>) -> Result<T> {
    bits_from_the_top(exponent).skip(1).try_fold(base.clone(), |power, is_set| {
        let square = times(&power, &power)?;
        if is_set { times(&square, base) } else { Ok(square) }
    })
}
