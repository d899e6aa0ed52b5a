//! Products of matrices at each point of their entries' transforms.

use fearless_simd::prelude::*;

use super::arithmetic::{LAZY, Vectors};
use super::lanes::{Lanes, Wide};
use super::stages::Stages;

/// The canonical values of two matrices' entries, at some whole vectors of points.
#[derive(Clone, Copy)]
pub struct AtPoints<'a> {
    /// The entries of the first matrix, row by row and `pitch` words apart.
    pub a: &'a [u32],
    pub pitch: usize,
    /// For each vector of points in turn, that vector of each entry of the second matrix, column by column. A large
    /// key is then read in one stream.
    pub b: &'a [u32],
    pub inner: usize,
    pub columns: usize,
}

#[inline(always)]
pub fn multiply<L: Lanes, const RANGE: u8>(
    vectors: Vectors<L, RANGE>,
    matrices: AtPoints<'_>,
    out: &mut [&mut [u32]],
) {
    let AtPoints { inner, columns, .. } = matrices;
    let rows = out.len() / columns;
    // A sum is kept below `bound`·2^32, and so many more terms leave it below twice that.
    let bound = if RANGE == LAZY { 2 * vectors.modulus } else { vectors.modulus };
    let run =
        ((1 << 32) * u64::from(bound / vectors.modulus) / u64::from(vectors.modulus)) as usize;

    let of_vectors = matrices.b.chunks_exact(inner * columns * L::LEN);
    for (at, b) in (0..out[0].len()).step_by(L::LEN).zip(of_vectors) {
        for column in (0..columns).step_by(2) {
            for row in (0..rows).step_by(2) {
                let a = &matrices.a[row * inner * matrices.pitch + at..];
                let tile = AtPoints { a, b: &b[column * inner * L::LEN..], ..matrices };
                let out = &mut out[row * columns + column..];
                match (rows - row > 1, columns - column > 1) {
                    (true, true) => {
                        multiply_tile::<L, RANGE, 2, 2>(vectors, tile, (bound, run), out, at)
                    }
                    (true, false) => {
                        multiply_tile::<L, RANGE, 2, 1>(vectors, tile, (bound, run), out, at)
                    }
                    (false, true) => {
                        multiply_tile::<L, RANGE, 1, 2>(vectors, tile, (bound, run), out, at)
                    }
                    (false, false) => {
                        multiply_tile::<L, RANGE, 1, 1>(vectors, tile, (bound, run), out, at)
                    }
                }
            }
        }
    }
}

/// The first rows and columns of the product, at one vector. Their sums stay in registers.
#[inline(always)]
fn multiply_tile<L: Lanes, const RANGE: u8, const ROWS: usize, const COLUMNS: usize>(
    vectors: Vectors<L, RANGE>,
    AtPoints { a, pitch, b, inner, columns }: AtPoints<'_>,
    (bound, run): (u32, usize),
    out: &mut [&mut [u32]],
    at: usize,
) {
    let mut sums: [[Wide<L>; COLUMNS]; ROWS] = [[[vectors.splat(0); 2]; COLUMNS]; ROWS];
    let (top, bottom) = (a, &a[(ROWS - 1) * inner * pitch..]);
    let (left, right) = (b, &b[(COLUMNS - 1) * inner * L::LEN..]);
    let mut first = 0;
    while first < inner {
        let end = first + run.min(inner - first);
        let of_b = first * L::LEN..end * L::LEN;
        let terms = left[of_b.clone()].chunks_exact(L::LEN).zip(right[of_b].chunks_exact(L::LEN));
        for (term, (left, right)) in (first..).zip(terms) {
            let xs = [vectors.load(&top[term * pitch..]), vectors.load(&bottom[term * pitch..])];
            let ys = [vectors.load(left), vectors.load(right)];
            for row in 0..ROWS {
                for (sum, y) in sums[row].iter_mut().zip(ys) {
                    *sum = vectors.add_wide(*sum, vectors.lanes.mul_wide(xs[row], y));
                }
            }
        }
        for sum in sums.as_flattened_mut() {
            *sum = vectors.wide_below(*sum, bound);
        }
        first = end;
    }
    for (row, sums) in sums.into_iter().enumerate() {
        for (column, sum) in sums.into_iter().enumerate() {
            let out = &mut out[row * columns + column][at..][..L::LEN];
            vectors.montgomery(sum, vectors.montgomery_constant()).store_slice(out);
        }
    }
}
