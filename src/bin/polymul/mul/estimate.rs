//! A product of decimals by the complex FFT, for input that is too large to multiply exactly.

use anyhow::{Context, Result, ensure};

/// The whole product of lines or grids, whose `sizes` have equally many axes.
pub fn multiply(operands: [&[f64]; 2], sizes: &[Vec<usize>; 2]) -> Result<Vec<f64>> {
    let row_lens = sizes.each_ref().map(|axes| axes[axes.len() - 1]);
    let width = row_lens[0] + row_lens[1] - 1;

    // Rows as wide as the result's make a 2-D product a 1-D one.
    let [a, b] = [0, 1].map(|side| -> Result<_> {
        let rows = operands[side].chunks(row_lens[side]);
        let mut joined = zeros((rows.len() - 1) * width + row_lens[side])?;
        joined
            .chunks_mut(width)
            .zip(rows)
            .for_each(|(to, row)| to[..row.len()].copy_from_slice(row));
        Ok(joined)
    });
    Ok(polymul::fft::multiply_real(&a?, &b?)?)
}

/// Modulo x^`len` - `sign`.
pub fn folded(product: &[f64], len: usize, sign: f64) -> Result<Vec<f64>> {
    let mut folded = zeros(len)?;
    for (terms, sign) in product.chunks(len).zip([1.0, sign].into_iter().cycle()) {
        folded.iter_mut().zip(terms).for_each(|(sum, term)| *sum += sign * term);
    }
    ensure!(
        folded.iter().all(|value| value.is_finite()),
        "a coefficient of the product does not fit in f64"
    );
    Ok(folded)
}

fn zeros(len: usize) -> Result<Vec<f64>> {
    bytemuck::try_zeroed_vec(len).ok().context("out of memory")
}

#[test]
fn grids_and_rings() {
    let rounded = |values: Vec<f64>| values.into_iter().map(f64::round).collect::<Vec<_>>();
    let grid = multiply([&[1.0, 2.0], &[1.0, 10.0]], &[vec![2, 1], vec![1, 2]]).unwrap();
    assert_eq!(rounded(folded(&grid, 3, -1.0).unwrap()), [-19.0, 10.0, 2.0]);
    assert_eq!(rounded(grid), [1.0, 10.0, 2.0, 20.0]);
}
