//! Chooses the taps of a filter that matter to some results, and bounds what all the others could add.

use super::block::{Block, NO_SHORT_TOP, rough_spread};
use super::kernel::Taps;
use crate::arith::floats::{NO_GRAIN, NO_TOP, Precision, ceiling_log, power_of_two};
use crate::arith::simd::float_sums::{Depth, LEAST_SCALE, SAFE_TOPS, Segment, TAPS, TILE};
use crate::host;
use crate::numbers::floats::wide_reach;
use crate::types::Result;

/// A segment that meets only zeros has a bound below this, and no other has.
const NOTHING: i32 = NO_SHORT_TOP as i32 / 2;

/// A tap that is shifted down may underflow, and lose up to 2^-1074. It may then meet a value near 2^1024, so each
/// term may be wrong by 2^-50. The error that a sum of this scale allows for each term is 2^50 times that.
const LEAST_SCALE_AFTER_UNDERFLOW: i32 = 100;

/// Bounds that are compared at once.
const RUN: usize = 8;

/// All exponents here are of terms that have been shifted, unless they say otherwise.
#[derive(Default)]
pub struct TapSelection {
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
    /// In a tile, each output has those two exponents lowered by this. It is `None` for one whose terms are all zero.
    pub drops: Option<[Option<i32>; TILE]>,
    /// For each of the kernel's segments, a power of two above its terms together, before their shift. The last
    /// run is padded.
    bounds: Vec<[i32; RUN]>,
    /// The same for each output of a tile, but above each term.
    bounds_in_a_tile: Vec<[i16; TILE]>,
}

impl TapSelection {
    /// For `len` outputs from `first` on, which are at most a stretch, and share their bounds.
    #[inline(always)]
    pub fn of_stretch(
        &mut self,
        (block, kernel): (&mut Block, &Taps),
        precision: Precision,
        [first, len]: [usize; 2],
    ) -> Result<()> {
        /// With no more segments than this, it is faster to look at their values than to make a table.
        const FEW: usize = 2;
        self.clear(kernel)?;
        let pairs = self.bounds.as_flattened_mut().iter_mut().zip(&kernel.outlines);
        if kernel.outlines.len() <= FEW {
            let mut grain = NO_GRAIN;
            for (bound, outline) in pairs {
                let start = first + outline.offset as usize;
                let spread = rough_spread(&block.values[start..][..len + TAPS], precision);
                (*bound, grain) =
                    (outline.top + spread.top, grain.min(spread.grain + kernel.grain));
            }
            self.grain = Some(grain);
        } else {
            let tops = block.stretch_tops()?;
            pairs.for_each(|(bound, it)| {
                *bound = it.top + tops[(first + it.offset as usize) / TAPS]
            });
        }
        self.keep::<true>(kernel, wide_reach(precision));
        Ok(())
    }

    /// For the `results` that are open in a tile from `first` on. Each has bounds of its own.
    #[inline(always)]
    pub fn of_tile(
        &mut self,
        (block, kernel): (&mut Block, &Taps),
        first: usize,
        reach: i32,
        results: &[f64],
    ) -> Result<()> {
        self.clear(kernel)?;
        if self.bounds_in_a_tile.len() != kernel.outlines.len() {
            self.bounds_in_a_tile = host::zeroed(kernel.outlines.len())?;
        }
        let isa = block.isa;
        let terms = (&block.value_tops()?[first..], &kernel.outlines[..]);
        let tops = isa.bound_a_tile(terms, &mut self.bounds_in_a_tile);
        let tops: [Option<i32>; TILE] = std::array::from_fn(|lane| {
            Some(tops[lane].into()).filter(|&top| top >= NOTHING && results[lane].is_nan())
        });
        let [least, nothing] = [reach, i32::from(i16::MAX)].map(|reach| {
            tops.map(|top| top.map_or(i16::MAX, |top| (top - reach).max(NOTHING) as i16))
        });
        let (mut skipped, mut taps) = (0, 0);
        for (segment, bounds) in kernel.segments.iter().zip(&self.bounds_in_a_tile) {
            if reaches(bounds, &least) {
                self.segments.push(*segment);
                taps += usize::from(segment.used[1]);
            } else {
                skipped += TAPS * usize::from(reaches(bounds, &nothing));
            }
        }
        let top = tops.into_iter().flatten().fold(NO_TOP, i32::max);
        self.settle(top, [ceiling_log(taps as u64), -reach], [taps, skipped]);
        let least_scale = if self.shift < 0 { LEAST_SCALE_AFTER_UNDERFLOW } else { LEAST_SCALE };
        let deepest = self.scale() - least_scale;
        self.drops = Some(tops.map(|own| own.map(|own| deepest.min(top - own))));
        Ok(())
    }

    /// For one `output`, whose bounds are those of its very terms.
    #[inline(always)]
    pub fn of_one(
        &mut self,
        (block, kernel): (&mut Block, &Taps),
        output: usize,
        reach: i32,
    ) -> Result<()> {
        self.clear(kernel)?;
        let tops = &block.value_tops()?[output..];
        for (bound, outline) in self.bounds.as_flattened_mut().iter_mut().zip(&kernel.outlines) {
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
    pub fn deepen(&mut self, kernel: &Taps, reach: i32) {
        if self.skipped.is_some() {
            self.segments.clear();
            self.keep::<false>(kernel, reach);
        }
    }

    #[inline(always)]
    fn clear(&mut self, kernel: &Taps) -> Result<()> {
        (self.grain, self.drops) = (None, None);
        self.segments.clear();
        host::reserve(&mut self.segments, kernel.segments.len())?;
        let runs = kernel.segments.len().div_ceil(RUN);
        if self.bounds.len() != runs {
            self.bounds = host::zeroed(runs)?;
        }
        self.bounds.last_mut().into_iter().for_each(|last| *last = [NO_TOP; RUN]);
        Ok(())
    }

    /// Takes the segments whose bounds come within `reach` bits of the largest, and `TRIMS` their ends likewise.
    #[inline(always)]
    fn keep<const TRIMS: bool>(&mut self, kernel: &Taps, reach: i32) {
        /// The bits after the point, in the sum of the segments' bounds.
        const FRACTION: i32 = 20;
        let greater =
            |most: [i32; RUN], run: &[i32; RUN]| std::array::from_fn(|it| most[it].max(run[it]));
        let top =
            self.bounds.iter().fold([NO_TOP; RUN], greater).into_iter().fold(NO_TOP, i32::max);
        let least = (top - reach).max(NOTHING);

        let (mut sum, mut taps, mut skipped) = (0_u64, 0, 0);
        for (index, &bound) in self.bounds.as_flattened().iter().enumerate() {
            if bound < least {
                skipped += usize::from(bound >= NOTHING);
                continue;
            }
            self.segments.push(kernel.segments[index]);
            sum += 1 << (FRACTION - (top - bound).min(FRACTION));
            let ([mut start, mut end], outline) =
                (kernel.segments[index].used, &kernel.outlines[index]);
            if TRIMS {
                let is_small = |place: u8| {
                    i32::from(outline.tap_tops[usize::from(place)]) + bound - outline.top < least
                };
                while start + 1 < end && (is_small(start) || is_small(end - 1)) {
                    (start, end) =
                        if is_small(start) { (start + 1, end) } else { (start, end - 1) };
                    skipped += 1;
                }
                self.segments.last_mut().into_iter().for_each(|it| it.used = [start, end]);
            }
            taps += usize::from(end - start);
        }
        self.settle(top, [ceiling_log(sum) - FRACTION, -reach], [taps, skipped]);
    }

    /// The kept terms together, and each thing that was skipped, are below 2^`top` times 2^those `margins`.
    #[inline(always)]
    fn settle(&mut self, top: i32, margins: [i32; 2], [taps, skipped]: [usize; 2]) {
        // Terms that are near either end of the floats' range are moved away from it, through their taps. A tap
        // that overflows can only have met a zero.
        let safe = top.clamp(*SAFE_TOPS.start(), *SAFE_TOPS.end());
        let shift = if self.segments.is_empty() { 0 } else { safe - top };
        if shift != 0 {
            let halves = [shift / 2, shift - shift / 2].map(power_of_two);
            for tap in self.segments.iter_mut().flat_map(|segment| &mut segment.taps) {
                let shifted = *tap * halves[0] * halves[1];
                *tap = if shifted.is_finite() { shifted } else { 0.0 };
            }
        }
        (self.taps, self.shift, self.top) = (taps, shift, top + shift + margins[0]);
        self.skipped =
            (skipped > 0).then(|| top + shift + margins[1] + ceiling_log(skipped as u64));
    }

    /// The scale of a sum of its terms.
    pub fn scale(&self) -> i32 {
        self.top + 2
    }

    /// A power of two above the error of such a sum at that `depth`, the skipped terms included.
    pub fn error(&self, depth: Depth) -> i32 {
        let of_rounding = depth.error(self.scale(), self.taps);
        self.skipped.map_or(of_rounding, |skipped| skipped.max(of_rounding) + 1)
    }

    /// The least grain of the terms that makes a sum with that `error` exact: it and the true sum are both
    /// multiples of their grain, so they cannot differ by less. A tap that was shifted down may have lost bits.
    pub fn grain_if_exact(&self, error: i32) -> Option<i32> {
        (self.skipped.is_none() && self.shift >= 0).then_some(error)
    }
}

/// Whether any output's bound is at its `least` or above.
#[inline(always)]
fn reaches(bounds: &[i16; TILE], least: &[i16; TILE]) -> bool {
    let mut count = 0_u16;
    for lane in 0..TILE {
        count = count.wrapping_add((bounds[lane] >= least[lane]).into());
    }
    count > 0
}
