//! The product of x - root over many roots, which is the top of their tree.

use super::leaves::LeafGroup;
use super::{PointTree, check};
use crate::algebra::{On, Poly};
use crate::arith::field::Value;
use crate::types::Result;

pub fn from_roots<R: Value>(on: &On<'_, R>, roots: &Poly<R>) -> Result<Vec<R>> {
    if roots.is_empty() {
        return Ok(vec![R::of(1)]);
    }
    let known = on.read(roots)?;
    let product = on.unchecked(|| PointTree::new(on, roots, false))?.product;
    let [product] = on.take([product])?;
    check::from_roots(on, &known, &product).map(|()| product)
}

/// One factor at a time. The leading one is left out.
pub(super) fn plain<R: Value>(group: LeafGroup<'_, R>, product: &mut [R], spare: &mut [R]) {
    let whole = &mut spare[..product.len() + group.width];
    whole.fill(R::of(0));
    whole[product.len()..].fill(R::of(1));
    group.multiply(whole);
    product.copy_from_slice(&whole[..product.len()]);
}

#[cfg(test)]
crate::algebra::trial::agrees_with_its_plain_version!(|on, [roots, _]| {
    [from_roots(on, &crate::algebra::on::Array::own(roots))?]
});
