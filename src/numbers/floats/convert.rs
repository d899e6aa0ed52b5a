//! Between a caller's floats and `f64`. All of it needs the default floating-point mode.

use super::Floats;
use crate::arith::floats::Precision;

/// Float number `index` of `words`.
#[inline(always)]
pub fn widened(precision: Precision, words: &[u32], index: usize) -> f64 {
    match precision {
        Precision::Single => f32::from_bits(words[index]).into(),
        Precision::Double => f64::from_bits(precision.bits(words, index)),
    }
}

/// The float with those `bits`.
#[inline(always)]
pub fn from_bits(precision: Precision, bits: u64) -> f64 {
    widened(precision, &bytemuck::cast::<u64, [u32; 2]>(bits), 0)
}

/// One `part` of each number in `words`, times `sign`.
#[inline(always)]
pub fn read(floats: &Floats<'_>, words: &[u32], part: usize, sign: f64, values: &mut [f64]) {
    #[inline(always)]
    fn each<const WIDTH: usize>(words: &[u32], values: &mut [f64], read: impl Fn(&[u32]) -> f64) {
        values.iter_mut().zip(words.as_chunks::<WIDTH>().0).for_each(|(to, from)| *to = read(from));
    }
    use Precision::{Double, Single};
    match (floats.precision, floats.parts) {
        (Single, 1) => each::<1>(words, values, |it| sign * widened(Single, it, 0)),
        (Double, 1) => each::<2>(words, values, |it| sign * widened(Double, it, 0)),
        (Single, _) => each::<2>(words, values, |it| sign * widened(Single, it, part % 2)),
        (Double, _) => each::<4>(words, values, |it| sign * widened(Double, it, part % 2)),
    }
}

/// The reverse, for `values` that the precision holds.
#[inline(always)]
pub fn write(floats: &Floats<'_>, words: &mut [u32], part: usize, values: &[f64]) {
    #[inline(always)]
    fn each<const WIDTH: usize>(
        words: &mut [u32],
        values: &[f64],
        write: impl Fn(&mut [u32], f64),
    ) {
        words
            .as_chunks_mut::<WIDTH>()
            .0
            .iter_mut()
            .zip(values)
            .for_each(|(to, &from)| write(to, from));
    }
    use Precision::{Double, Single};
    match (floats.precision, floats.parts) {
        (Single, 1) => each::<1>(words, values, |to, it| to[0] = (it as f32).to_bits()),
        (Double, 1) => each::<2>(words, values, |to, it| Double.store(to, it.to_bits())),
        (Single, _) => each::<2>(words, values, |to, it| to[part % 2] = (it as f32).to_bits()),
        (Double, _) => {
            each::<4>(words, values, |to, it| Double.store(&mut to[part % 2 * 2..], it.to_bits()))
        }
    }
}
