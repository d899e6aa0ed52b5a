//! Sums of products of floats, with bounds on their errors. They need a fused multiply-add to be fast.
//!
//! Each sum starts from a *bias* of 1.5·2^b, where the terms' magnitudes add up to at most 2^(b-2). It then never
//! leaves [2^b, 2^(b+1)], so its last place is always 2^(b-52), and what it has gained in a step is an exact
//! difference. What it failed to take of each term goes to a second, smaller sum. Below, b is the `scale`. It must
//! be from -900 to 1000, so that nothing overflows, and an underflow loses far less than the bounds allow.

use std::ops::RangeInclusive;

use fearless_simd::{f64x8, i16x32, prelude::*};

use crate::arith::floats::{Precision, ceiling_log, power_of_two};

/// That least scale.
pub const LEAST_SCALE: i32 = -900;
/// Terms whose magnitudes add up to about 2^this need no shift to stay within the scales, even at the deepest sum.
pub const SAFE_TOPS: RangeInclusive<i32> = LEAST_SCALE + 200..=900;
/// The taps in a segment.
pub const TAPS: usize = 8;
/// [`across_outputs`] takes a multiple of this many.
pub const TILE: usize = 32;

/// Adjacent taps. Output i gets `taps[j]·values[i + offset + j]`.
#[derive(Clone, Copy)]
pub struct Segment {
    pub taps: [f64; TAPS],
    pub offset: u32,
    /// The start and the end of those that [`across_outputs`] takes.
    pub used: [u8; 2],
}

/// What bounds a segment's terms.
pub struct Outline {
    pub offset: u32,
    /// Powers of two above the sum of the taps' magnitudes, and above each.
    pub top: i32,
    pub tap_tops: [i16; TAPS],
}

/// How many sums follow one another, each with what the one before has left.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// Only for terms that are exact in an `f64`, as products of two `f32` are.
    One,
    Two,
    Three,
}

impl Depth {
    /// The least that decides most results.
    pub fn first(precision: Precision) -> Self {
        if precision == Precision::Single { Self::One } else { Self::Two }
    }

    /// A power of two above the error of a sum of that many `terms`.
    #[inline]
    pub fn error(self, scale: i32, terms: usize) -> i32 {
        scale - self.bits() + ceiling_log((terms + SPARE_TERMS) as u64)
    }

    /// A sum of n terms is wrong by less than (n + [`SPARE_TERMS`])·2^(b - this).
    fn bits(self) -> i32 {
        match self {
            // With no bias every partial sum is below 2^(b-1), and so is rounded by at most 2^(b-55).
            Self::One => 55,
            // A step leaves at most 2^(b-53), and that is rounded by 2^(b-107). The second sum is carried into the
            // first after 32 steps, so it is below 2^(b-47), and each addition is rounded by at most 2^(b-101).
            Self::Two => 100,
            // The first step is exact, and leaves two terms for a second sum of scale b - 48. That leaves 2^(b-101)
            // of each. The third is carried after 8 of those, so each addition is rounded by at most 2^(b-151).
            Self::Three => 149,
        }
    }
}

/// For adding up the lanes, and for adding the bound itself to the last sum.
const SPARE_TERMS: usize = 8;
/// Segments between two carries.
const CARRY_EVERY: usize = 4;

#[inline(always)]
fn bias(scale: i32) -> f64 {
    1.5 * power_of_two(scale)
}

/// Adds `term` to a biased `sum`, and returns exactly what that did not take.
#[inline(always)]
fn take<S: Simd>(sum: &mut f64x8<S>, term: f64x8<S>) -> f64x8<S> {
    let before = std::mem::replace(sum, *sum + term);
    term - (*sum - before)
}

/// The same for the product of `x` and `y`. What is left of that is rounded.
#[inline(always)]
fn take_product<S: Simd>(sum: &mut f64x8<S>, x: f64x8<S>, y: f64x8<S>) -> f64x8<S> {
    let before = std::mem::replace(sum, x.mul_add_precise(y, *sum));
    x.mul_sub_precise(y, *sum - before)
}

/// Each lane is an output, and gets its two sums in `high` and `low`. Every tile has those `scales`.
/// `8·VECTORS` must divide [`TILE`].
#[inline(always)]
pub fn across_outputs<S: Simd, const VECTORS: usize, const IS_SINGLE_SUM: bool>(
    simd: S,
    (values, segments): (&[f64], &[Segment]),
    scales: &[i32; TILE],
    [high, low]: [&mut [f64]; 2],
) {
    let (width, zero) = (8 * VECTORS, f64x8::splat(simd, 0.0));
    let mut biases = [0.0; TILE];
    if !IS_SINGLE_SUM {
        biases.iter_mut().zip(scales).for_each(|(to, &scale)| *to = bias(scale));
    }
    let tiles = high.chunks_exact_mut(width).zip(low.chunks_exact_mut(width));
    for (first, (high, low)) in (0..).step_by(width).zip(tiles) {
        let bias =
            |vector: usize| f64x8::from_slice(simd, &biases[first % TILE + 8 * vector..][..8]);
        let mut sums = [[zero; 2]; VECTORS];
        sums.iter_mut().enumerate().for_each(|(vector, sums)| sums[0] = bias(vector));
        for (index, segment) in segments.iter().enumerate() {
            let values = &values[first + segment.offset as usize..][..width + TAPS];
            for place in usize::from(segment.used[0])..TAPS.min(segment.used[1].into()) {
                let tap = f64x8::splat(simd, segment.taps[place]);
                for (vector, [high, low]) in sums.iter_mut().enumerate() {
                    let x = f64x8::from_slice(simd, &values[place + 8 * vector..][..8]);
                    if IS_SINGLE_SUM {
                        *high = x.mul_add_precise(tap, *high);
                    } else {
                        *low += take_product(high, x, tap);
                    }
                }
            }
            if !IS_SINGLE_SUM && index % CARRY_EVERY == CARRY_EVERY - 1 {
                for [high, low] in &mut sums {
                    *low = take(high, *low);
                }
            }
        }
        for (vector, sums) in sums.into_iter().enumerate() {
            (sums[0] - bias(vector)).store_slice(&mut high[8 * vector..][..8]);
            sums[1].store_slice(&mut low[8 * vector..][..8]);
        }
    }
}

/// The sums of output 0, at a depth of two or three. Each lane is a tap.
#[inline(always)]
pub fn across_taps<S: Simd, const IS_DEEP: bool>(
    simd: S,
    (values, segments): (&[f64], &[Segment]),
    scale: i32,
) -> [f64; 3] {
    let biases = [f64x8::splat(simd, bias(scale)), f64x8::splat(simd, bias(scale - 48))];
    let ([mut high, mut middle], mut low) = (biases, f64x8::splat(simd, 0.0));
    for segments in segments.chunks(CARRY_EVERY) {
        for segment in segments {
            let x = f64x8::from_slice(simd, &values[segment.offset as usize..][..TAPS]);
            let taps = f64x8::from_slice(simd, &segment.taps);
            if IS_DEEP {
                let rounded = x * taps;
                low += take(&mut middle, take(&mut high, rounded));
                low += take(&mut middle, x.mul_sub_precise(taps, rounded));
            } else {
                low += take_product(&mut high, x, taps);
            }
        }
        if IS_DEEP {
            low = take(&mut middle, low);
            middle = biases[1] + take(&mut high, middle - biases[1]);
        } else {
            low = take(&mut high, low);
        }
    }
    // The lanes of a biased sum share their last place, so they add up exactly.
    [(high - biases[0]).reduce_sum(), (middle - biases[1]).reduce_sum(), low.reduce_sum()]
}

/// From a power of two above each value, one above the terms of each output of a tile: in `bounds` for each segment,
/// and as the result for all of them.
#[inline(always)]
pub fn bound_a_tile<S: Simd>(
    simd: S,
    (of_values, outlines): (&[i16], &[Outline]),
    bounds: &mut [[i16; TILE]],
) -> [i16; TILE] {
    let least = i16x32::splat(simd, i16::MIN);
    let mut of_all = least;
    for (bounds, outline) in bounds.iter_mut().zip(outlines) {
        let (of_values, mut most) = (&of_values[outline.offset as usize..][..TILE + TAPS], least);
        for (place, &of_tap) in outline.tap_tops.iter().enumerate() {
            most = most.max(i16x32::from_slice(simd, &of_values[place..][..TILE]) + of_tap);
        }
        (*bounds, of_all) = (most.to_array(), of_all.max(most));
    }
    of_all.to_array()
}
