//! The definition of a product in any shape, on num-bigint's integers, and random shapes to try.

use std::ops::Range;

use fastrand::Rng;
use num_bigint::BigInt;
use polymul::Shape;

#[derive(Debug, Clone)]
pub struct Arrays {
    /// Equally many axes for each operand.
    pub sizes: [Vec<usize>; 2],
    /// The ring's length, and whether it is negacyclic.
    pub wrap: Option<(usize, bool)>,
    pub window: Option<Vec<Range<usize>>>,
    pub count: usize,
}

/// The index along each axis of each cell, in order.
fn cells(sizes: &[usize]) -> Vec<Vec<usize>> {
    sizes.iter().fold(vec![Vec::new()], |outer, &len| {
        outer
            .iter()
            .flat_map(|cell| (0..len).map(move |index| [&cell[..], &[index]].concat()))
            .collect()
    })
}

impl Arrays {
    pub fn line(a_len: usize, b_len: usize) -> Self {
        Self { sizes: [vec![a_len], vec![b_len]], wrap: None, window: None, count: 1 }
    }

    /// Each operand has up to about `most` cells.
    pub fn random(rng: &mut Rng, most: usize) -> Self {
        let rank = [1, 1, 1, 2, 3, 5][rng.usize(..6)];
        let side = (most as f64).powf(1.0 / rank as f64).ceil() as usize;
        let sizes = [(); 2].map(|()| (0..rank).map(|_| rng.usize(1..=side)).collect());
        let len = if rng.bool() { rng.usize(1..=side) } else { 1 << rng.u32(..=side.ilog2()) };
        let wrap = (rank == 1 && rng.bool()).then(|| (len, rng.bool()));
        let mut arrays = Self { sizes, wrap, window: None, count: [1, 1, 3][rng.usize(..3)] };
        let range = |len: usize, rng: &mut Rng| {
            let start = rng.usize(..len);
            start..rng.usize(start + 1..=len)
        };
        arrays.window =
            rng.bool().then(|| arrays.whole().into_iter().map(|len| range(len, rng)).collect());
        arrays
    }

    fn whole(&self) -> Vec<usize> {
        let linear = || self.sizes[0].iter().zip(&self.sizes[1]).map(|(a, b)| a + b - 1).collect();
        self.wrap.map_or_else(linear, |(len, _)| vec![len])
    }

    /// Of one operand.
    pub fn len(&self, side: usize) -> usize {
        self.sizes[side].iter().product()
    }

    pub fn shape(&self) -> Shape {
        let [a, b] = &self.sizes;
        let shape = match self.wrap {
            None => Shape::array(a, b),
            Some((len, false)) => Shape::cyclic(len).operands(a[0], b[0]),
            Some((len, true)) => Shape::negacyclic(len).operands(a[0], b[0]),
        };
        shape.array_window(self.window.as_deref().unwrap_or_default()).batch(self.count)
    }

    /// `b` holds an operand for each product, or one for all.
    pub fn product(&self, a: &[BigInt], b: &[BigInt]) -> Vec<BigInt> {
        let whole = self.whole();
        let place = |cell: &Vec<usize>| {
            cell.iter().zip(&whole).fold(0, |outer, (index, len)| outer * len + index)
        };
        let [of_a, of_b] =
            self.sizes.each_ref().map(|sizes| cells(sizes).iter().map(place).collect::<Vec<_>>());
        let is_kept = |cell: &Vec<usize>| {
            self.window.iter().flatten().zip(cell).all(|(range, index)| range.contains(index))
        };
        let (all, mut product) = (cells(&whole), Vec::new());
        for (a, b) in a.chunks(self.len(0)).zip(b.chunks(self.len(1)).cycle()) {
            let mut sums = vec![BigInt::ZERO; all.len()];
            for (x, i) in a.iter().zip(&of_a) {
                for (y, j) in b.iter().zip(&of_b) {
                    let is_negated =
                        self.wrap.is_some_and(|(len, negate)| negate && (i + j) / len % 2 == 1);
                    sums[(i + j) % all.len()] += if is_negated { -(x * y) } else { x * y };
                }
            }
            product.extend(
                sums.into_iter().zip(&all).filter(|(_, cell)| is_kept(cell)).map(|(sum, _)| sum),
            );
        }
        product
    }
}
