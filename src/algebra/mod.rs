//! Division, series and trees modulo a prime, built on products.
//!
//! Each file has one operation, with its plain version for small sizes. Every slice here holds canonical residues.

mod context;
pub mod div_rem;
pub mod evaluate;
pub mod evaluate_powers;
pub mod exp;
pub mod from_roots;
pub mod interpolate;
pub mod inverse;
pub mod log;
pub mod product;
mod scalar;
mod tree;
#[cfg(test)]
mod trial;
pub mod xgcd;

pub use context::{Context, Kept};
pub use scalar::{Field, Word};

use crate::host;
use crate::types::{Error, MAX_LEN, Result};

pub fn within_the_limit(len: usize) -> Result<()> {
    if len <= MAX_LEN { Ok(()) } else { Err(Error::TooLong { len, limit: MAX_LEN }) }
}

/// The first `len` of those `values`, and zeros if they end sooner.
fn collected<W: Word>(len: usize, values: impl IntoIterator<Item = W>) -> Result<Vec<W>> {
    let mut all = host::zeroed(len)?;
    all.iter_mut().zip(values).for_each(|(to, value)| *to = value);
    Ok(all)
}

pub fn padded<W: Word>(f: &[W], len: usize) -> Result<Vec<W>> {
    let (mut all, kept) = (host::zeroed(len)?, head(f, len));
    all[..kept.len()].copy_from_slice(kept);
    Ok(all)
}

fn reversed<W: Word>(f: &[W], len: usize) -> Result<Vec<W>> {
    collected(len, f.iter().rev().copied())
}

/// At most the first `len`.
fn head<W>(f: &[W], len: usize) -> &[W] {
    &f[..len.min(f.len())]
}

/// Without the zeros at the top.
pub fn trimmed<W: Word>(mut f: Vec<W>) -> Vec<W> {
    f.truncate(f.iter().rposition(|&it| !it.is_zero()).map_or(0, |top| top + 1));
    f
}
