//! The lowest nodes of a tree of products, many at a time. Each has a lane of the vectors, so a row holds one
//! coefficient of every leaf.

use crate::algebra::rows::Rows;
use crate::algebra::{On, Poly};
use crate::arith::field::Value;
use crate::host;
use crate::types::Result;

/// Some leaves with as many points each, which is a power of two.
#[derive(Clone, Copy)]
pub struct LeafGroup<'g, R: Value> {
    pub rows: &'g Rows<R>,
    /// Of a row.
    pub width: usize,
    /// A row for each point.
    points: &'g [R],
}

/// A plain algorithm, which replaces a row for each point with as many others. It gets twice as many to spare.
pub type Plain<R> = fn(LeafGroup<'_, R>, &mut [R], &mut [R]);

impl<R: Value> LeafGroup<'_, R> {
    pub fn degree(self) -> usize {
        self.points.len() / self.width
    }

    pub fn halves(self) -> [Self; 2] {
        <[_; 2]>::from(self.points.split_at(self.points.len() / 2))
            .map(|points| Self { points, ..self })
    }

    /// Multiplies by x - point for each point. The polynomials start at row [`Self::degree`], with zeros below, and
    /// end up from row 0 on.
    pub fn multiply(self, rows: &mut [R]) {
        let last = rows.len() / self.width - 1;
        for (first, point) in self.points.chunks(self.width).enumerate().rev() {
            self.rows.subtract_products(rows, [first, first, first + 1], last - first, point);
        }
    }

    /// The same, but of the product only the rows to which all terms of the factor contribute are made. They come first.
    pub fn multiply_in_the_middle(self, rows: &mut [R]) {
        for (count, point) in (0..rows.len() / self.width).rev().zip(self.points.chunks(self.width))
        {
            self.rows.subtract_products(rows, [0, 0, 1], count, point);
        }
    }
}

/// What `plain` makes of each leaf of that `degree`. Zeros follow the `points` and the `input`.
pub fn each_leaf<R: Value>(
    on: &On<'_, R>,
    degree: usize,
    [points, input]: [&Poly<R>; 2],
    plain: Plain<R>,
) -> Result<Poly<R>> {
    /// Enough to share the cost of each call, and few enough to stay in the first-level cache.
    const LEAVES: usize = 32;
    let (points, input) = (on.read(points)?, on.read(input)?);
    let count = points.len().div_ceil(degree);
    let width = on.rows.width(LEAVES.min(count));
    let mut scratch = host::zeroed(4 * degree * width)?;
    let (rows, spare) = scratch.split_at_mut(2 * degree * width);
    let (own_points, rows) = rows.split_at_mut(degree * width);
    on.fill(count, degree, |out| {
        for (start, out) in (0..).step_by(degree * width).zip(out.chunks_mut(degree * width)) {
            host::checkpoint()?;
            for (all, rows) in [(&points, &mut *own_points), (&input, &mut *rows)] {
                rows.fill(R::of(0));
                let leaves = all.get(start..).unwrap_or_default().chunks(degree);
                for (lane, leaf) in leaves.take(width).enumerate() {
                    rows.chunks_exact_mut(width).zip(leaf).for_each(|(row, &it)| row[lane] = it);
                }
            }
            plain(LeafGroup { rows: on.rows, width, points: own_points }, rows, spare);
            for (lane, leaf) in out.chunks_mut(degree).enumerate() {
                leaf.iter_mut().zip(rows.chunks_exact(width)).for_each(|(it, row)| *it = row[lane]);
            }
        }
        Ok(())
    })
}
