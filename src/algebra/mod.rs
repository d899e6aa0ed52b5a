//! Division, power series and trees modulo a prime.
//!
//! Each file has one operation, written against the interface in [`on`], beside its plain version for small sizes.
//! Every residue here is canonical.

pub mod div_rem;
pub mod evaluate_powers;
pub mod on;
mod rows;
pub mod series;
pub mod transform;
pub mod tree;
#[cfg(test)]
mod trial;
pub mod xgcd;

pub use on::{Kept, On, Poly};
pub use rows::{collected, copy, trimmed};

use crate::types::{Error, MAX_LEN, Result};

pub fn within_the_limit(len: usize) -> Result<()> {
    if len <= MAX_LEN { Ok(()) } else { Err(Error::TooLong { len, limit: MAX_LEN }) }
}
