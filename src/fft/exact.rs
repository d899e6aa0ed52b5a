//! Exact products from the floating-point transform.

use bnum::types::I256;
use num_complex::Complex64;

use super::radix2::Fft;
use crate::arith::words::{self, Input, Target, big};
use crate::host;
use crate::recipe::Problem;
use crate::types::{Error, Result};

/// Every product of `problem`, stored as `target` says.
pub fn multiply(
    problem: &Problem,
    target: Target,
    [a, b]: [Input<'_>; 2],
    out: &mut [u32],
) -> Result<()> {
    if problem.has_empty_operand() {
        out.fill(0);
        return Ok(());
    }
    let (len, linear_len) = (problem.out_len(), problem.a_len + problem.b_len - 1);
    let fft = Fft::new(linear_len.next_power_of_two())?;
    for (item, out) in out.chunks_exact_mut(len * target.words()).enumerate() {
        let mut sums: Vec<[u8; 32]> = host::zeroed(len)?;
        for [x, y] in problem.factors(item) {
            linear_terms(
                &fft,
                a.item(x, problem.a_len),
                b.item(y, problem.b_len),
                |degree, term| {
                    let (sum, negate) =
                        (&mut sums[degree % len], problem.negates() && degree / len % 2 == 1);
                    *sum = (I256::from_le_bytes(*sum) + if negate { -term } else { term })
                        .to_le_bytes();
                },
            )?;
        }
        for (degree, (sum, out)) in
            sums.into_iter().zip(out.chunks_exact_mut(target.words())).enumerate()
        {
            words::store(
                out,
                target
                    .encode(I256::from_le_bytes(sum))
                    .ok_or_else(|| Error::overflow(target.overflow_at(item * len + degree)))?,
            );
        }
    }
    Ok(())
}

/// Gives `add` terms, each with its degree, that sum to the linear product.
fn linear_terms(
    fft: &Fft,
    a: Input<'_>,
    b: Input<'_>,
    mut add: impl FnMut(usize, I256),
) -> Result<()> {
    let len = a.len() + b.len() - 1;
    let points = len.next_power_of_two();
    let bits = [a, b].map(|input| {
        let largest = (0..input.len()).map(|i| input.get(i).unsigned_abs()).max().unwrap_or(0);
        u128::BITS - largest.leading_zeros()
    });
    let width = piece_width([a.len(), b.len()], bits, points);
    let spectra = |input: Input<'_>, bits| -> Result<Vec<Vec<Complex64>>> {
        let count = piece_count(bits, width);
        let spectra = (0..count).map(|index| {
            let mut values: Vec<Complex64> = host::zeroed(points)?;
            for (i, value) in values[..input.len()].iter_mut().enumerate() {
                value.re = piece(input.get(i), width, index, count) as f64;
            }
            host::checkpoint()?;
            fft.forward(&mut values);
            Ok(values)
        });
        spectra.collect()
    };
    let (a, b) = (spectra(a, bits[0])?, spectra(b, bits[1])?);
    let mut values: Vec<Complex64> = host::zeroed(points)?;
    for place in 0..a.len() + b.len() - 1 {
        values.fill(Complex64::ZERO);
        for i in place.saturating_sub(b.len() - 1)..a.len().min(place + 1) {
            values.iter_mut().zip(&a[i]).zip(&b[place - i]).for_each(|((sum, x), y)| *sum += x * y);
        }
        host::checkpoint()?;
        fft.inverse(&mut values);
        for (degree, value) in values[..len].iter().enumerate() {
            add(degree, big(value.re.round() as i64) << (place as u32 * width));
        }
    }
    Ok(())
}

/// Pieces for a magnitude of `bits` bits and a sign.
fn piece_count(bits: u32, width: u32) -> u32 {
    (bits + 1).div_ceil(width)
}

/// Digit `index` of `value` in base 2^`width`, with digits in ±2^(width - 1).
fn piece(value: i128, width: u32, index: u32, count: u32) -> i64 {
    let rounded =
        |index: u32| if index == 0 { value } else { ((value >> (index * width - 1)) + 1) >> 1 };
    let above = if index + 1 == count { 0 } else { rounded(index + 1) << width };
    (rounded(index) - above) as i64
}

/// The widest pieces whose products are sure to round to the right integers.
///
/// By Percival's bound, with twiddles good to 2ε, a product by transforms of n points is off by less
/// than ‖x‖₂·‖y‖₂·(16·log₂n + 3)·ε, where ε = 2⁻⁵³. Up to `pairs` products are summed in one place,
/// which adds that many roundings to each.
fn piece_width(lens: [usize; 2], bits: [u32; 2], points: usize) -> u32 {
    let is_safe = |&width: &u32| {
        let pairs = f64::from(piece_count(bits[0].min(bits[1]), width));
        let norms = (lens[0] as f64 * lens[1] as f64).sqrt() * 4f64.powi(width.cast_signed() - 1);
        let roundings = 16.0 * f64::from(points.ilog2()) + 3.0 + pairs;
        pairs * norms * roundings * (f64::EPSILON / 2.0) < 0.5
    };
    // At the length limit a width of 6 is safe, so the search always succeeds.
    (2..=26).rev().find(is_safe).unwrap_or(2)
}
