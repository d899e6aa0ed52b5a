//! The taps that matter to some outputs, and a bound on all the others.

use super::block::{Block, NO_SHORT_TOP, Span};
use super::kernel::Kernel;
use crate::arith::floats::{NO_TOP, Precision, power_of_two};
use crate::arith::simd::float_sums::{Depth, SPARE_TERMS, Segment, TAPS};
use crate::host;
use crate::types::Result;

/// A segment that meets only zeros has a bound below this, and no other has.
const NOTHING: i32 = NO_SHORT_TOP as i32 / 2;

/// How many bits below the largest term a stretch's estimate looks.
pub fn wide_reach(precision: Precision) -> i32 {
    precision.limits().0 as i32 + 24
}

pub fn ceiling_log(count: u64) -> i32 {
    count.next_power_of_two().ilog2().cast_signed()
}

/// All exponents here are of terms that have been shifted, unless they say otherwise.
#[derive(Default)]
pub struct Selection {
    pub segments: Vec<Segment>,
    pub taps: usize,
    /// The taps have been multiplied by 2^this.
    pub shift: i32,
    /// For each output, the magnitudes of those terms add up to less than 2^`top`, and of any others to less
    /// than 2^`skipped`.
    pub top: i32,
    pub skipped: Option<i32>,
    /// If it is known: every term, before its shift, is a multiple of 2^this.
    pub grain: Option<i32>,
    /// For each of the kernel's segments, a power of two above its terms together, before their shift.
    bounds: Vec<i32>,
}

impl Selection {
    /// For a `span` of outputs from `first` on, of which there are `len`.
    #[inline(always)]
    pub fn of_many(
        &mut self,
        (block, kernel): (&mut Block, &Kernel),
        precision: Precision,
        span: Span,
        [first, len]: [usize; 2],
    ) -> Result<()> {
        /// With no more segments than this, it is faster to look at their values than to make a table.
        const FEW: usize = 2;
        self.clear(kernel)?;
        let mut grain = i32::MAX;
        if kernel.outlines.len() <= FEW {
            for (bound, outline) in self.bounds.iter_mut().zip(&kernel.outlines) {
                let start = first + outline.offset as usize;
                let spread =
                    block.rough_spread(start..start + len + TAPS, precision.limits().0 as i32);
                (*bound, grain) =
                    (outline.top + spread.top, grain.min(spread.grain + kernel.grain));
            }
            self.grain = Some(grain);
        } else {
            let tops = block.span_tops(span)?;
            for (bound, outline) in self.bounds.iter_mut().zip(&kernel.outlines) {
                *bound = outline.top + tops[(first + outline.offset as usize) / TAPS];
            }
        }
        // Tiles are for steeper data, whose outputs lie further below the largest term.
        self.keep::<true>(kernel, wide_reach(precision) + [20, 0][span as usize]);
        Ok(())
    }

    /// For one `output`, whose bounds are those of its very terms.
    #[inline(always)]
    pub fn of_one(
        &mut self,
        (block, kernel): (&mut Block, &Kernel),
        output: usize,
        reach: i32,
    ) -> Result<()> {
        self.clear(kernel)?;
        let tops = &block.value_tops()?[output..];
        for (bound, outline) in self.bounds.iter_mut().zip(&kernel.outlines) {
            let of_values = &tops[outline.offset as usize..][..TAPS];
            let terms: [i16; TAPS] =
                std::array::from_fn(|it| of_values[it].wrapping_add(outline.tap_tops[it]));
            *bound =
                i32::from(terms.into_iter().fold(i16::MIN, i16::max)) + TAPS.ilog2().cast_signed();
        }
        self.keep::<false>(kernel, reach);
        Ok(())
    }

    /// The same output with a longer `reach`.
    pub fn deepen(&mut self, kernel: &Kernel, reach: i32) {
        if self.skipped.is_some() {
            self.keep::<false>(kernel, reach);
        }
    }

    #[inline(always)]
    fn clear(&mut self, kernel: &Kernel) -> Result<()> {
        self.grain = None;
        if self.bounds.len() != kernel.outlines.len() {
            self.bounds = host::zeroed(kernel.outlines.len())?;
            self.segments.clear();
            host::reserve(&mut self.segments, self.bounds.len())?;
        }
        Ok(())
    }

    /// Takes the segments whose bounds come within `reach` bits of the largest, and `TRIMS` their ends likewise.
    #[inline(always)]
    fn keep<const TRIMS: bool>(&mut self, kernel: &Kernel, reach: i32) {
        /// The bits after the point, in the sum of the segments' bounds.
        const FRACTION: i32 = 20;
        let top = self.bounds.iter().copied().fold(NO_TOP, i32::max);
        let least = (top - reach).max(NOTHING);
        let is_skipped = |bound: i32| NOTHING <= bound && bound < least;
        let mut skipped =
            self.bounds.iter().fold(0, |count, &bound| count + u32::from(is_skipped(bound)));
        let mut largest_skipped = self
            .bounds
            .iter()
            .fold(NOTHING, |most, &it| most.max(if it < least { it } else { NOTHING }));

        let (mut sum, mut taps) = (0_u64, 0);
        self.segments.clear();
        for (index, &bound) in self.bounds.iter().enumerate().filter(|&(_, &bound)| bound >= least)
        {
            let (mut segment, outline) = (kernel.segments[index], &kernel.outlines[index]);
            let is_small = |place: u8| {
                i32::from(outline.tap_tops[usize::from(place)]) + bound - outline.top < least
            };
            let [start, end] = &mut segment.used;
            while TRIMS && *start + 1 < *end && (is_small(*start) || is_small(*end - 1)) {
                if is_small(*start) {
                    *start += 1
                } else {
                    *end -= 1
                }
                (skipped, largest_skipped) = (skipped + 1, least - 1);
            }
            taps += if TRIMS { usize::from(*end - *start) } else { TAPS };
            sum += 1 << (FRACTION - (top - bound).min(FRACTION));
            self.segments.push(segment);
        }

        // Terms that are near either end of the floats' range are moved away from it, through their taps. A tap
        // that overflows can only have met a zero.
        let shift = if self.segments.is_empty() { 0 } else { top.clamp(-700, 900) - top };
        if shift != 0 {
            let halves = [shift / 2, shift - shift / 2].map(power_of_two);
            for tap in self.segments.iter_mut().flat_map(|segment| &mut segment.taps) {
                let shifted = *tap * halves[0] * halves[1];
                *tap = if shifted.is_finite() { shifted } else { 0.0 };
            }
        }
        (self.taps, self.shift) = (taps, shift);
        self.top = top + shift + ceiling_log(sum) - FRACTION;
        self.skipped = (skipped > 0).then(|| largest_skipped + shift + ceiling_log(skipped.into()));
    }

    /// The scale of a sum of its terms.
    pub fn scale(&self) -> i32 {
        self.top + 2
    }

    /// A power of two above the error of such a sum at that `depth`, the skipped terms included.
    pub fn error(&self, depth: Depth) -> i32 {
        let of_rounding =
            self.scale() - depth.bits() + ceiling_log((self.taps + SPARE_TERMS) as u64);
        self.skipped.map_or(of_rounding, |skipped| skipped.max(of_rounding) + 1)
    }

    /// The least grain of the terms that makes a sum with that `error` exact: it and the true sum are both
    /// multiples of their grain, so they cannot differ by less. A tap that was shifted down may have lost bits.
    pub fn grain_if_exact(&self, error: i32) -> Option<i32> {
        (self.skipped.is_none() && self.shift >= 0).then_some(error)
    }
}
