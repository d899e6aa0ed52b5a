//! The product of x - root, which is a tree's root in reverse.

use super::tree::Level;
use super::{Context, Word};
use crate::types::Result;

pub fn from_roots<W: Word>(context: &Context<'_, W>, roots: &[W]) -> Result<Vec<W>> {
    let mut level = Level::leaves(context, roots)?;
    while !level.is_root() {
        level = level.above(context)?;
    }
    let mut product = level.whole(roots.len())?;
    product.reverse();
    Ok(product)
}
