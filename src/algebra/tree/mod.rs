//! The tree of products of 1 - point·x, each level of which is one batch.
//!
//! A node's constant term is 1, and is not stored. The points are padded with zeros, whose factors are 1. A node of
//! the first half of a level is paired with the same node of the second half, so each half is an operand as it lies.

use super::{Context, Field, Word, padded};
use crate::host;
use crate::types::{Result, Shape};

/// A leaf has at most this many points, and over half as many.
pub const LEAF: usize = 16;

pub struct Level<W> {
    /// Of each node.
    pub degree: usize,
    pub nodes: Vec<W>,
}

impl<W: Word> Level<W> {
    /// Of some `points`, in runs of its degree.
    pub fn leaves(context: &Context<'_, W>, points: &[W]) -> Result<Self> {
        let count = points.len().div_ceil(context.plain_up_to(LEAF)).next_power_of_two();
        let degree = points.len().div_ceil(count).max(1);
        let mut nodes = padded(points, count * degree)?;
        each_leaf(&mut nodes, degree, |_, leaf| plain(context.field, leaf))?;
        Ok(Self { degree, nodes })
    }

    pub fn is_root(&self) -> bool {
        self.nodes.len() == self.degree
    }

    pub fn pairs(&self) -> usize {
        self.nodes.len() / self.degree / 2
    }

    pub fn halves(&self) -> [&[W]; 2] {
        self.nodes.split_at(self.nodes.len() / 2).into()
    }

    /// (1 + x·a)(1 + x·b) is 1 + x·(a + b + x·a·b).
    pub fn above(&self, context: &Context<'_, W>) -> Result<Self> {
        let [a, b] = self.halves();
        let nodes = self.join(context, [a, b], &[self.times(context, a, b)?])?;
        Ok(Self { degree: 2 * self.degree, nodes })
    }

    /// The products of two halves of a level like this one.
    pub fn times(&self, context: &Context<'_, W>, a: &[W], b: &[W]) -> Result<Vec<W>> {
        context.multiply_in(Shape::linear(self.degree, self.degree).batch(self.pairs()), a, b)
    }

    /// For each pair: both `halves`, and x times each of the `products`, added up.
    pub fn join(
        &self,
        context: &Context<'_, W>,
        halves: [&[W]; 2],
        products: &[Vec<W>],
    ) -> Result<Vec<W>> {
        let (field, degree, mut sums) =
            (context.field, self.degree, host::zeroed(self.nodes.len())?);
        context.vectorize(
            #[inline(always)]
            || {
                for (pair, sum) in sums.chunks_mut(2 * degree).enumerate() {
                    let mut products =
                        products.iter().map(|it| &it[pair * (2 * degree - 1)..][..2 * degree - 1]);
                    sum[1..].copy_from_slice(products.next().unwrap_or_default());
                    products.for_each(|product| field.add_to(&mut sum[1..], product));
                    halves
                        .iter()
                        .for_each(|half| field.add_to(&mut sum[..degree], &half[pair * degree..]));
                }
            },
        );
        Ok(sums)
    }

    /// The root, with its constant term, as far as that many `points` fill it.
    pub fn whole(&self, points: usize) -> Result<Vec<W>> {
        super::collected(points + 1, std::iter::once(W::of(1)).chain(self.nodes.iter().copied()))
    }
}

/// From the leaves up.
pub fn all_levels<W: Word>(context: &Context<'_, W>, points: &[W]) -> Result<Vec<Level<W>>> {
    let mut levels = vec![Level::leaves(context, points)?];
    while let Some(top) = levels.last().filter(|top| !top.is_root()) {
        levels.push(top.above(context)?);
    }
    Ok(levels)
}

/// Gives `work` each run of `degree` values, and where it starts.
pub fn each_leaf<W>(values: &mut [W], degree: usize, work: impl Fn(usize, &mut [W])) -> Result<()> {
    for (index, leaf) in values.chunks_mut(degree).enumerate() {
        (index % 4096 == 4095).then(host::checkpoint).transpose()?;
        work(index * degree, leaf);
    }
    Ok(())
}

/// Multiplies a `series` by a `leaf`, and keeps its length.
pub fn times_leaf<W: Word>(field: Field, leaf: &[W], series: &mut [W]) {
    for k in (1..series.len()).rev() {
        series[k] = field.add(series[k], field.convolve(&leaf[..k], &series[..k]));
    }
}

/// Replaces points with their node, one factor at a time.
fn plain<W: Word>(field: Field, node: &mut [W]) {
    for degree in 0..node.len() {
        let (factor, mut below) =
            (field.neg(std::mem::replace(&mut node[degree], W::of(0))), W::of(1));
        for term in &mut node[..=degree] {
            (*term, below) = (field.mul_add(factor, below, *term), *term);
        }
    }
}
