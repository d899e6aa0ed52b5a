//! Estimates adjacent floats of a product from their own terms: many at once, or one with more care. A result that its
//! error bound leaves undecided is NaN.

use super::block::{Block, STRETCH};
use super::kernel::Taps;
use super::selection::TapSelection;
use crate::arith::floats::{Binary, NO_GRAIN, Precision, power_of_two};
use crate::arith::limbs::SignedSum;
use crate::arith::simd::Isa;
use crate::arith::simd::float_sums::{Depth, Segment, TAPS, TILE};
use crate::host;
use crate::numbers::floats::{Floats, Overrides, convert::from_bits, wide_reach};
use crate::types::Result;

/// How many outputs an estimate takes at once.
#[derive(Clone, Copy)]
pub enum Span {
    /// They share one scale.
    Stretch,
    /// Each has its own, for data that is steep.
    Tile,
}

pub struct Estimator {
    isa: Isa,
    precision: Precision,
    overrides: Overrides,
    pub block: Block,
    pub selection: TapSelection,
    /// Whether the last output on its own needed the deepest sum.
    pub has_gone_deep: bool,
    sums: [Vec<f64>; 2],
}

impl Estimator {
    /// For blocks of that many `outputs`.
    pub fn new(floats: &Floats<'_>, outputs: usize) -> Result<Self> {
        let sums = || host::zeroed(STRETCH.min(outputs));
        Ok(Self {
            isa: floats.host().isa,
            precision: floats.precision,
            overrides: floats.overrides(),
            block: Block::new(floats, outputs)?,
            selection: TapSelection::default(),
            has_gone_deep: false,
            sums: [sums()?, sums()?],
        })
    }

    fn error(&self, depth: Depth) -> i32 {
        self.selection.error(depth) - if cfg!(test) { self.overrides.understatement } else { 0 }
    }

    /// Selects the taps for some `results` from output `first` on. It gives the least error that any would have.
    pub fn select(
        &mut self,
        kernel: &Taps,
        span: Span,
        first: usize,
        results: &[f64],
    ) -> Result<i32> {
        let (terms, reach) = ((&mut self.block, kernel), wide_reach(self.precision) + 4);
        self.isa.vectorize(
            #[inline(always)]
            || match span {
                Span::Stretch => {
                    self.selection.of_stretch(terms, self.precision, [first, results.len()])
                }
                Span::Tile => self.selection.of_tile(terms, first, reach, results),
            },
        )?;
        let drops = self.selection.drops.iter().flatten().map(|drop| drop.unwrap_or(0));
        Ok(self.error(Depth::first(self.precision))
            - self.selection.shift
            - drops.max().unwrap_or(0))
    }

    /// Decides what it can of the open `results`, and counts the rest. They are the outputs that were selected for,
    /// from `first` on.
    pub fn many(&mut self, first: usize, results: &mut [f64]) -> usize {
        let (TapSelection { segments, shift, grain, drops, .. }, depth) =
            (&self.selection, Depth::first(self.precision));
        if segments.is_empty() {
            results.iter_mut().for_each(|it| *it = if it.is_nan() { 0.0 } else { *it });
            return 0;
        }
        let (scale, error) = (self.selection.scale(), self.error(depth));
        let scales =
            drops.map_or([scale; TILE], |drops| drops.map(|drop| scale - drop.unwrap_or(0)));
        let sums = self.sums.each_mut().map(|sums| &mut sums[..results.len()]);
        self.isa.sum_across_outputs(
            (&self.block.values[first..], segments),
            (&scales, depth),
            sums,
        );

        let needed = self.selection.grain_if_exact(error);
        let is_exact = grain.zip(needed).is_some_and(|(grain, needed)| grain + shift >= needed);
        let error_of = |lane: usize| match drops {
            Some(drops) => drops[lane].map(|drop| error - drop),
            None => (!is_exact).then_some(error),
        };
        if *shift != 0 {
            for (lane, result) in results.iter_mut().enumerate().filter(|(_, it)| it.is_nan()) {
                let sums = [self.sums[0][lane], 0.0, self.sums[1][lane]];
                *result = self.rounded(sums, scales[lane % TILE], error_of(lane));
            }
            return results.iter().filter(|it| it.is_nan()).count();
        }
        self.isa.vectorize(
            #[inline(always)]
            || {
                if is_exact && depth == Depth::Two {
                    let sums = self.sums[0].iter().zip(&self.sums[1]);
                    results
                        .iter_mut()
                        .zip(sums)
                        .for_each(|(result, (high, low))| *result = high + low);
                    return 0;
                }
                let bound = error_of(0).filter(|_| drops.is_none()).map_or(0.0, power_of_two);
                let open = match drops {
                    Some(_) => {
                        self.decide(results, |lane| error_of(lane).map_or(0.0, power_of_two))
                    }
                    None => self.decide(results, |_| bound),
                };
                // Ties and zeros come in crowds, and only exactness decides them. For a few, this would not pay.
                let Some(needed) = needed.filter(|_| open * 32 >= results.len()) else {
                    return open;
                };
                let grains = self.grains(first, results.len());
                self.decide(
                    results,
                    |lane| if grains[lane % STRETCH] >= needed { 0.0 } else { f64::NAN },
                )
            },
        )
    }

    /// Fills in each open result whose sums round alike at both ends of their bound, and counts those left open.
    #[inline(always)]
    fn decide(&self, results: &mut [f64], bound_of: impl Fn(usize) -> f64) -> usize {
        let ([high, low], mut open) = (self.sums.each_ref().map(|it| &it[..results.len()]), 0);
        for (lane, result) in results.iter_mut().enumerate() {
            let estimate = self.precision.round_between([high[lane], low[lane]], bound_of(lane));
            *result = if result.is_nan() { estimate } else { *result };
            open += usize::from(result.is_nan());
        }
        open
    }

    /// For `len` outputs from `first` on: the grain of all their selected terms, which have no shift.
    #[inline(always)]
    fn grains(&self, first: usize, len: usize) -> [i32; STRETCH] {
        let (mut grains, mut of_values) = ([2 * NO_GRAIN; STRETCH], [0; STRETCH + TAPS]);
        for segment in &self.selection.segments {
            let values = &self.block.values[first + segment.offset as usize..][..len + TAPS];
            of_values
                .iter_mut()
                .zip(values)
                .for_each(|(to, &value)| *to = Binary::of(value).grain());
            for (place, &tap) in segment.taps[..segment.used[1].into()].iter().enumerate() {
                let (of_tap, pairs) =
                    (Binary::of(tap).grain(), grains[..len].iter_mut().zip(&of_values[place..]));
                pairs.for_each(|(grain, of_value)| *grain = (of_value + of_tap).min(*grain));
            }
        }
        grains
    }

    /// One output, at a scale of its own. It may have been `tried` already, with that error.
    pub fn one(&mut self, kernel: &Taps, output: usize, tried: Option<i32>) -> Result<f64> {
        /// Past this, even the deepest sum's own rounding is the greater error.
        const DEEP_REACH: i32 = 160;
        self.has_gone_deep = false;
        self.isa.vectorize(
            #[inline(always)]
            || {
                self.selection.of_one(
                    (&mut self.block, kernel),
                    output,
                    wide_reach(self.precision) + 6,
                )
            },
        )?;
        if self.selection.segments.is_empty() {
            return Ok(0.0);
        }
        let values = &self.block.values[output..];
        let sums = |selection: &TapSelection, depth| {
            self.isa.sum_across_taps((values, &selection.segments), (selection.scale(), depth))
        };
        let error = self.error(Depth::Two);
        if tried.is_none_or(|tried| error - self.selection.shift + 4 < tried) {
            let estimate = self.rounded(
                sums(&self.selection, Depth::Two),
                self.selection.scale(),
                Some(error),
            );
            if !estimate.is_nan() {
                return Ok(estimate);
            }
        }

        self.has_gone_deep = true;
        self.selection.deepen(kernel, DEEP_REACH);
        let (sums, error) = (sums(&self.selection, Depth::Three), self.error(Depth::Three));
        let estimate = self.rounded(sums, self.selection.scale(), Some(error));
        let is_multiple = |segment: &Segment, needed| {
            let mut pairs = segment.taps.iter().zip(&values[segment.offset as usize..]);
            pairs
                .all(|(&tap, &value)| Binary::of(tap).grain() + Binary::of(value).grain() >= needed)
        };
        let is_exact = |needed| self.selection.segments.iter().all(|it| is_multiple(it, needed));
        let is_exact =
            estimate.is_nan() && self.selection.grain_if_exact(error).is_some_and(is_exact);
        Ok(if is_exact { self.rounded(sums, self.selection.scale(), None) } else { estimate })
    }

    /// Rounds the total of some `sums` of that `scale` in integers, which take a shift and subnormals in their stride.
    fn rounded(&self, sums: [f64; 3], scale: i32, error: Option<i32>) -> f64 {
        // No error is near this unit, and no exact sum has bits below it. So cutting there at most doubles the error.
        let (unit, mut total) = (i64::from(scale) - 189, SignedSum::<6>::zero());
        for Binary { is_negative, mantissa, exponent } in sums.map(Binary::of) {
            let kept = mantissa.unbounded_shr((unit - exponent).max(0) as u32);
            total.add(is_negative, kept.into(), (exponent - unit).max(0) as usize);
        }
        let shift = i64::from(self.selection.shift);
        let error = error.map(|error| i64::from(error) + 1 - shift);
        from_bits(
            self.precision,
            total.take(|value, place| self.precision.round(value, unit + place - shift, error)),
        )
    }
}
