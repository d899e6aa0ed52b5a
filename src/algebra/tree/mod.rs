//! The tree of products of x - point, the passes up and down it, and the operations that are made of those.
//!
//! Each level is one batch of monic nodes, whose degree is a power of two, and whose leading ones are not stored. Points
//! at 0 fill what is missing, so the root is the points' own product times a power of x.

mod check;
pub mod evaluate;
pub mod from_roots;
pub mod interpolate;
mod leaves;
pub mod product;
mod repeats;

use super::series::inverse::divide;
use super::{On, Poly};
use crate::arith::field::Value;
use crate::types::{Matrices, Result};
use leaves::each_leaf;

struct PointTree<R> {
    points: Poly<R>,
    /// The degree of a leaf. Each is made by a plain algorithm, unless it is a single point.
    leaf: usize,
    /// From the leaves up, without the root.
    levels: Vec<Poly<R>>,
    /// The product of x - point, with its leading one.
    product: Poly<R>,
}

impl<R: Value> PointTree<R> {
    /// For at least one point. Only one that `keeps_levels` serves the passes below.
    fn new(on: &On<'_, R>, points: &Poly<R>, keeps_levels: bool) -> Result<Self> {
        let len = points.len();
        // A small tree has smaller leaves, so that they fill more of a vector.
        let in_vectors = if len <= 512 { 32 } else { 64 };
        let most = on.plain_up_to(if on.rows.has_vectors() { in_vectors } else { 16 });
        let most = if on.records(len) { 1 } else { most };
        let leaf = len.next_power_of_two().min(1 << most.ilog2());
        let mut level = match leaf {
            1 => on.sum(len, 1, [points.regrouped(len, 1).minus()])?,
            _ => each_leaf(on, leaf, [points, &points.head(0)], from_roots::plain)?,
        };

        let mut levels = Vec::new();
        while level.count > 1 {
            let [first, second] = level.pairs();
            let product = on.multiply(&first, &second, 0..2 * level.len())?;
            let above = with_leading_ones(on, product, &level)?;
            levels.extend(Some(std::mem::replace(&mut level, above)).filter(|_| keeps_levels));
        }
        let terms = [level.tail(level.len() - len).plus(), on.constant(R::of(1)).plus().at(len)];
        Ok(Self { points: points.clone(), leaf, levels, product: on.sum(1, len + 1, terms)? })
    }

    /// The quotient of f·x^n by the tree's product, whose degree is n. It is as long as f.
    fn series(&self, on: &On<'_, R>, f: &Poly<R>) -> Result<Poly<R>> {
        on.padded(divide(on, &f.reversed(), &self.product.reversed(), f.len())?.reversed(), f.len())
    }

    /// The values of f at the points, from its [`Self::series`]. This is the transposed algorithm of Bostan, Lecerf and
    /// Schost.
    ///
    /// Each node gets its *tail*: as many terms as its degree of (f mod node)/node, as a series in 1/x. A child's tail
    /// is a part of its parent's times its sibling, so only the root takes a division.
    fn values(&self, on: &On<'_, R>, series: &Poly<R>) -> Result<Poly<R>> {
        let mut tails = series.regrouped(1, self.leaf << self.levels.len());
        for level in self.levels.iter().rev() {
            let (parents, degree) = (tails.count, level.len());
            let by_siblings = Matrices { columns: 2, ..Matrices::ONE };
            let products =
                on.multiply_matrices([&tails, &level.swapped()], by_siblings, degree..2 * degree)?;
            let [first, second] = [0, degree].map(|offset| tails.head(degree).plus().at(offset));
            let both = { products }.regrouped(parents, 2 * degree).plus();
            tails =
                on.sum(parents, 2 * degree, [both, first, second])?.regrouped(level.count, degree);
        }
        let values = self.at_leaves(
            on,
            &tails.regrouped(1, tails.count * tails.len()),
            evaluate::from_tails,
        )?;
        Ok(values.regrouped(1, self.points.len()))
    }

    /// The numerator of the sum of weight/(x - point), over the tree's product.
    fn numerator(&self, on: &On<'_, R>, weights: &Poly<R>) -> Result<Poly<R>> {
        let mut numerators = self.at_leaves(on, weights, interpolate::plain)?;
        for level in &self.levels {
            let factors = [&numerators.items(0, level.count.next_multiple_of(2)), &level.swapped()];
            let crosswise = Matrices { inner: 2, ..Matrices::ONE };
            let sums = on.multiply_matrices(factors, crosswise, 0..2 * level.len())?;
            numerators = with_leading_ones(on, sums, &numerators)?;
        }
        Ok(numerators.tail(numerators.len() - self.points.len()))
    }

    /// What `plain` makes of each leaf's share of an `input`, which has a value for each point.
    fn at_leaves(
        &self,
        on: &On<'_, R>,
        input: &Poly<R>,
        plain: leaves::Plain<R>,
    ) -> Result<Poly<R>> {
        match self.leaf {
            1 => Ok(input.regrouped(self.points.len(), 1)),
            leaf => each_leaf(on, leaf, [&self.points, input], plain),
        }
    }
}

/// Adds what the nodes' leading ones bring to some `products`: each pair of their `factors`, times x^degree.
fn with_leading_ones<R: Value>(
    on: &On<'_, R>,
    products: Poly<R>,
    factors: &Poly<R>,
) -> Result<Poly<R>> {
    let [first, second] = factors.pairs().map(|it| it.plus().at(factors.len()));
    on.sum(products.count, products.len(), [products.plus(), first, second])
}
