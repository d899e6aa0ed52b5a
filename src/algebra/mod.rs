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

/// The terms between two chances to cancel a call: well under a millisecond of products.
const STRIP: usize = 1 << 16;

/// Gives `work` each strip of `values`, and where it starts. The call may be cancelled between two.
#[inline]
fn in_strips<W>(values: &mut [W], mut work: impl FnMut(usize, &mut [W])) -> Result<()> {
    for (index, strip) in values.chunks_mut(STRIP).enumerate() {
        (index > 0).then(host::checkpoint).transpose()?;
        work(index * STRIP, strip);
    }
    Ok(())
}

/// Replaces each of `values` with its `change` by the next of `others`, until either ends.
#[inline]
fn combine<W: Word, T>(
    values: &mut [W],
    others: impl IntoIterator<Item = T>,
    change: impl Fn(W, T) -> W,
) -> Result<()> {
    let mut others = others.into_iter();
    in_strips(values, |_, strip| {
        strip.iter_mut().zip(&mut others).for_each(|(value, other)| *value = change(*value, other));
    })
}

/// The first `len` of those `values`, and zeros if they end sooner.
pub fn collected<W: Word>(len: usize, values: impl IntoIterator<Item = W>) -> Result<Vec<W>> {
    let mut all = host::zeroed(len)?;
    combine(&mut all, values, |_, value| value).map(|()| all)
}

pub fn padded<W: Word>(f: &[W], len: usize) -> Result<Vec<W>> {
    let mut all = host::zeroed(len)?;
    copy(head(f, len), &mut all).map(|()| all)
}

/// To the start of `to`.
fn copy<W: Word>(from: &[W], to: &mut [W]) -> Result<()> {
    in_strips(&mut to[..from.len()], |start, to| to.copy_from_slice(&from[start..][..to.len()]))
}

fn reversed<W: Word>(f: &[W], len: usize) -> Result<Vec<W>> {
    let mut all = host::zeroed(len)?;
    in_strips(&mut all[..len.min(f.len())], |start, strip| {
        strip.iter_mut().zip(f[..f.len() - start].iter().rev()).for_each(|(to, &term)| *to = term);
    })?;
    Ok(all)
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
