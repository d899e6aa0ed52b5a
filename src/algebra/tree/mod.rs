//! The tree of products of x - point, and the passes up and down it. They are written once, for any [`Arena`].
//!
//! Each level is one batch of monic nodes, whose degree is a power of two. Points at 0 fill what is missing, so the
//! root is the points' own product times a power of x.

pub mod check;
mod device;
mod extension;
mod host;
mod leaves;
mod polynomials;
pub mod repeats;

use std::borrow::Cow;
use std::ops::Range;

pub use device::OnDevice;
pub use extension::Extension;
pub use host::OnHost;
pub use leaves::Group;
pub use polynomials::Polynomials;

use super::Word;
use crate::types::Result;

/// No tree of this many leaves is cut in two for a device. It goes product by product instead.
pub const LEAST_CUT: usize = 32;

/// Where a tree's polynomials lie. The host works on them at once, and a device only when it has the whole script.
pub trait Arena<'a, W: Word> {
    /// One polynomial. There may be two of these or of [`Self::leaves`] in all.
    fn given(&mut self, values: Cow<'a, [W]>) -> Result<Polynomials>;
    /// The lowest level.
    fn leaves(&mut self, points: &'a [W]) -> Result<Polynomials>;
    /// For each item, a row of `left` polynomials times a matrix of `right` ones with as many rows. Each entry is cut
    /// to the `window`, which must leave out any product of two leading ones.
    fn multiply(
        &mut self,
        left: &[Polynomials],
        right: &[Polynomials],
        window: Range<usize>,
    ) -> Result<Polynomials>;
    /// The quotient of f·x^n by a `monic` polynomial of degree n. It is as long as f.
    fn series(&mut self, f: Polynomials, monic: Polynomials) -> Result<Polynomials>;
    fn derivative(&mut self, monic: Polynomials) -> Result<Polynomials>;
    /// Of each coefficient of one polynomial by that of another.
    fn quotients(&mut self, dividends: Polynomials, divisors: Polynomials) -> Result<Polynomials>;
    /// The value at each of the `points`, from the leaves' `tails`.
    fn values(&mut self, tails: Polynomials, points: &[W]) -> Result<Polynomials>;
    /// For each leaf, the numerator of the sum of weight/(x - point).
    fn numerators(&mut self, weights: Polynomials, points: &[W]) -> Result<Polynomials>;
    /// Nothing else in the same array may be used after this.
    fn free(&mut self, polynomials: Polynomials);
}

pub struct Tree<'p, W> {
    points: &'p [W],
    /// From the leaves up, without the root.
    levels: Vec<Polynomials>,
    /// The product of x - point.
    pub product: Polynomials,
}

impl<'p, W: Word> Tree<'p, W> {
    /// For at least one point. Only one that `keeps_levels` serves the passes below.
    pub fn new(arena: &mut impl Arena<'p, W>, points: &'p [W], keeps_levels: bool) -> Result<Self> {
        let (mut levels, mut level) = (Vec::new(), arena.leaves(points)?);
        while level.count > 1 {
            let [first, second] = level.pairs();
            let above = arena.multiply(&[first], &[second], 0..2 * level.len)?.monic();
            if keeps_levels {
                levels.push(level)
            } else {
                arena.free(level)
            }
            level = above;
        }
        Ok(Self { points, levels, product: level.top(points.len()) })
    }

    /// The values of f at the points, from its [`Arena::series`] by the tree's product. This is the transposed
    /// algorithm of Bostan, Lecerf and Schost.
    ///
    /// Each node gets its *tail*: as many terms as its degree of (f mod node)/node, as a series in 1/x. A child's tail
    /// is a part of its parent's times its sibling, so only the root takes a division.
    pub fn values<'a>(
        &self,
        arena: &mut impl Arena<'a, W>,
        series: Polynomials,
    ) -> Result<Polynomials> {
        let degree = self.levels.last().map_or(series.len, |level| 2 * level.len);
        let mut tails = Polynomials { len: degree, ..series };
        for (depth, level) in self.levels.iter().rev().enumerate() {
            let ([first, second], parents) = (level.pairs(), tails);
            tails = arena.multiply(&[parents], &[second, first], level.len..2 * level.len)?;
            tails.count = level.count;
            if depth > 0 {
                arena.free(parents);
            }
        }
        arena.values(tails, self.points)
    }

    /// The numerator of the sum of weight/(x - point), over the tree's product.
    pub fn numerator<'a>(
        &self,
        arena: &mut impl Arena<'a, W>,
        weights: Polynomials,
    ) -> Result<Polynomials> {
        let mut numerators = arena.numerators(weights, self.points)?;
        for level in &self.levels {
            let ([first, second], children) = (level.pairs(), numerators);
            numerators = arena.multiply(&children.pairs(), &[second, first], 0..2 * level.len)?;
            arena.free(children);
        }
        Ok(numerators.top(self.points.len()))
    }
}
