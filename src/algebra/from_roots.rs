//! The product of x - root, which is a tree's root.

use super::tree::{Group, LEAST_CUT, OnDevice, OnHost, Tree, check};
use super::{Context, Word};
use crate::types::Result;

pub fn from_roots<W: Word>(context: &Context<'_, W>, roots: &[W]) -> Result<Vec<W>> {
    if roots.is_empty() {
        return Ok(vec![W::of(1)]);
    }
    context.as_one_tree(roots.len(), 1, || {
        if let Some(mut device) = OnDevice::new(context) {
            let tree = Tree::new(&mut device, roots, false)?;
            if let Some((product, _)) = device.run(tree.product, None)? {
                return check::from_roots(context, roots, &product).map(|()| product);
            }
            if roots.len() > LEAST_CUT {
                let (first, second) = roots.split_at(roots.len() / 2);
                return context
                    .multiply(&from_roots(context, first)?, &from_roots(context, second)?);
            }
        }
        let mut arena = OnHost::new(context);
        let tree = Tree::new(&mut arena, roots, false)?;
        arena.read(tree.product)
    })
}

/// One factor at a time. The leading one is left out.
pub fn plain<W: Word>(group: Group<'_, '_, W>, product: &mut [W], spare: &mut [W]) {
    let whole = &mut spare[..product.len() + group.width];
    whole.fill(W::of(0));
    whole[product.len()..].fill(W::of(1));
    group.multiply(whole);
    product.copy_from_slice(&whole[..product.len()]);
}

#[cfg(test)]
super::trial::agrees_with_its_plain_version!(|context, [roots, _]| [from_roots(context, &roots)?]);
