//! A few results of many terms, as the lags of a correlation are. Each is a dot product, taken a strip at a time.
//!
//! Nothing as long as an operand is made. Each strip has a scale of its own, and their sums are added exactly. A strip,
//! and a group of results, is a stretch of the flat polynomial, so it may hold many short rows of an array.

use std::ops::Range;

use crate::arith::floats::{Binary, NO_TOP, Precision, ceiling_log, power_of_two};
use crate::arith::simd::float_sums::{Depth, Segment, TAPS, TILE};
use crate::host::{self, Fork};
use crate::numbers::floats::exact::{FullRangeSum, LEAST};
use crate::numbers::floats::{Floats, convert::read};
use crate::recipe::Cells;
use crate::types::Result;

/// Degrees of the kernel whose taps meet every result's values while they are in the first-level cache.
const STRIP: usize = 1024;
/// The degrees of the results that share a pass over the operands.
const AT_ONCE: usize = 256;
/// The cost where each tap is a lane.
const FOR_A_TERM_ALONE: f64 = 5.28;

pub fn suits(floats: &Floats<'_>) -> bool {
    let layout = floats.layout();
    let is_few = layout.terms >= (2 * STRIP).max(32 * layout.result.len()) as u64;
    (is_few || floats.overrides().has_few_results) && layout.problem.wrap.is_none()
}

/// The cost of one real of the result.
pub fn cost(floats: &Floats<'_>) -> f64 {
    const FOR_LOADING_A_DEGREE: f64 = 24.0;
    const FOR_LOADING_A_ROW: f64 = 80.0;
    const FOR_A_RESULT_IN_A_STRIP: f64 = 320.0;
    let (taps, group) =
        (&floats.layout().operands[floats.kernel], Group::new(floats, 0..usize::MAX));
    let (rows, flat_len, results) =
        (taps.rows(), floats.flat_len(floats.kernel), group.lanes.len());
    let (loaded, strips) = match flat_len / rows {
        ..STRIP => (flat_len, flat_len.div_ceil(STRIP)),
        _ => (taps.len() + rows * group.span(), rows * (taps.len() / rows).div_ceil(STRIP)),
    };
    let in_segments = flat_len.min(taps.len() + rows * (TAPS - 1));
    let of_terms = in_segments as f64 * group.cost_alone().min(group.cost_in_tiles());
    let of_loading = loaded as f64 * FOR_LOADING_A_DEGREE + rows as f64 * FOR_LOADING_A_ROW;
    let of_each =
        (of_terms + of_loading) / results as f64 + strips as f64 * FOR_A_RESULT_IN_A_STRIP;
    floats.parts as f64 * of_each
}

/// From one product's cell `first` on, the cells that lie within `span` degrees of it.
fn near(cells: &Cells, first: usize, span: usize) -> Range<usize> {
    first..cells.count_below(cells.degree_of(first) + span)
}

/// Results that share a pass over the operands.
pub struct Group {
    item: usize,
    /// That of the first, and how far each lies from there.
    degree: usize,
    pub lanes: Vec<usize>,
}

impl Group {
    /// As many of those `cells` of the batch's result as one group takes.
    pub fn new(floats: &Floats<'_>, cells: Range<usize>) -> Self {
        let all = &floats.layout().result;
        let (item, first) = (cells.start / all.len(), cells.start % all.len());
        let degree = all.degree_of(first);
        let runs = all.runs(near(all, first, AT_ONCE));
        let lanes = runs.flat_map(|run| run.degree - degree..run.degree - degree + run.len);
        Self { item, degree, lanes: lanes.take(cells.len()).collect() }
    }

    fn span(&self) -> usize {
        self.lanes[self.lanes.len() - 1] + 1
    }

    /// The cost of a term of every result, if each tap is a lane of a vector.
    fn cost_alone(&self) -> f64 {
        FOR_A_TERM_ALONE * self.lanes.len() as f64
    }

    /// The same, if each degree of the results is a lane.
    fn cost_in_tiles(&self) -> f64 {
        1.92 * self.span().next_multiple_of(TILE) as f64
    }
}

/// Estimates one `part` of each result in a `group`. It gives their bits, which may be open.
pub fn estimate(
    floats: &Floats<'_>,
    fork: Fork<'_>,
    group: &Group,
    part: usize,
) -> Result<Vec<u64>> {
    let mut sums = Vec::new();
    host::reserve(&mut sums, group.lanes.len())?;
    sums.resize_with(group.lanes.len(), FullRangeSum::zero);
    let mut strip = Strip::new(floats, group)?;
    let (mut greatest_error, mut errors) = (NO_TOP, 0);

    let taps = &floats.layout().operands[floats.kernel];
    let least = (group.degree + 1).saturating_sub(floats.flat_len(floats.signal()));
    let [mut next, end] = [least, group.degree + group.span()].map(|it| taps.count_below(it));
    while next < end {
        fork.check().and_then(|()| host::checkpoint())?;
        let own = next..near(taps, next, STRIP).end.min(end);
        let degrees = taps.degree_of(own.start)..taps.degree_of(own.end - 1) + 1;
        next = own.end;
        for of_value in 0..floats.parts {
            let tops = floats.host().isa.vectorize(
                #[inline(always)]
                || strip.load(degrees.clone(), [of_value, of_value ^ part]),
            );
            if let Some(error) = strip.add_to(&mut sums, tops) {
                (greatest_error, errors) = (greatest_error.max(error), errors + 1);
            }
        }
    }

    let understatement = floats.overrides().understatement;
    let error = (errors > 0).then(|| greatest_error + ceiling_log(errors) - understatement);
    let round = |sum: &mut FullRangeSum| {
        sum.take(|value, place| floats.precision.round(value, LEAST + place, error.map(i64::from)))
    };
    Ok(sums.iter_mut().map(round).collect())
}

/// Some taps in reverse, and the values that they meet. Both are scaled to below 1.
struct Strip<'a> {
    floats: &'a Floats<'a>,
    group: &'a Group,
    segments: Vec<Segment>,
    taps: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> Strip<'a> {
    fn new(floats: &'a Floats<'a>, group: &'a Group) -> Result<Self> {
        let (taps, values) = (host::zeroed(STRIP)?, host::zeroed(STRIP + AT_ONCE)?);
        Ok(Self { floats, group, segments: Vec::new(), taps, values })
    }

    /// Takes one part of the values, and one of the taps of those `degrees`. It gives the powers of two that each has
    /// been divided by.
    #[inline(always)]
    fn load(&mut self, degrees: Range<usize>, [of_value, of_tap]: [usize; 2]) -> [i32; 2] {
        let (floats, group) = (self.floats, self.group);
        // i² is -1.
        let sign = if of_value & of_tap == 1 { -1.0 } else { 1.0 };
        let taps = &mut self.taps[..degrees.len().next_multiple_of(TAPS)];
        taps.fill(0.0);
        for (own, words) in floats.runs(floats.kernel, group.item, degrees.clone()) {
            read(floats, words, of_tap, sign, &mut taps[own.degree - degrees.start..][..own.len]);
        }
        taps[..degrees.len()].reverse();

        // The first result meets the last tap at the start of the values, which may be below degree 0.
        let values = &mut self.values[..taps.len() + group.span().next_multiple_of(TILE)];
        let last = degrees.end - 1;
        let met = group.degree.saturating_sub(last)..group.degree + group.span() - degrees.start;
        values.fill(0.0);
        for (own, words) in floats.runs(floats.signal(), group.item, met) {
            let start = own.degree + last - group.degree;
            read(floats, words, of_value, 1.0, &mut values[start..][..own.len]);
        }

        let tops = [normalize(values), normalize(taps)];
        self.segments.clear();
        for (offset, &taps) in (0..).step_by(TAPS).zip(taps.as_chunks::<TAPS>().0) {
            let used = taps.iter().rfold(0_u8, |bits, &tap| bits << 1 | u8::from(tap != 0.0));
            if used != 0 {
                let used = [used.trailing_zeros(), used.ilog2() + 1].map(|end| end as u8);
                self.segments.push(Segment { taps, offset, used });
            }
        }
        tops
    }

    /// Adds its terms to each result's sum, and gives a power of two above the error, unless they are all zero.
    fn add_to(&self, sums: &mut [FullRangeSum], tops: [i32; 2]) -> Option<i32> {
        if tops.contains(&NO_TOP) {
            return None;
        }
        let (terms, shift) = (TAPS * self.segments.len(), tops[0] + tops[1]);
        let scale = ceiling_log(terms as u64) + 2;
        let [high, low] = self.dots(scale);
        for (&lane, sum) in self.group.lanes.iter().zip(sums) {
            for part in [high[lane], low[lane]] {
                let Binary { is_negative, mantissa, exponent } = Binary::of(part);
                let place = exponent + i64::from(shift) - LEAST;
                let kept = mantissa.unbounded_shr((-place).max(0) as u32);
                sum.add(is_negative, kept.into(), place.max(0) as usize);
            }
        }
        // The spare terms cover what underflowed in scaling. Each part has also lost its bits below the least.
        let of_rounding = Depth::Two.error(shift + scale, terms);
        Some(of_rounding.max(LEAST as i32 + 2) + 1)
    }

    /// The two sums of each of the group's lanes.
    fn dots(&self, scale: i32) -> [[f64; AT_ONCE]; 2] {
        let (isa, group) = (self.floats.host().isa, self.group);
        let mut sums = [[0.0; AT_ONCE]; 2];
        if group.cost_in_tiles() < group.cost_alone() {
            let tiles = sums.each_mut().map(|it| &mut it[..group.span().next_multiple_of(TILE)]);
            let terms = (&self.values[..], &self.segments[..]);
            isa.sum_across_outputs(terms, (&[scale; TILE], Depth::Two), tiles);
            return sums;
        }
        let [highs, lows] = &mut sums;
        for &lane in &group.lanes {
            let terms = (&self.values[lane..], &self.segments[..]);
            [highs[lane], _, lows[lane]] = isa.sum_across_taps(terms, (scale, Depth::Two));
        }
        sums
    }
}

/// Divides `values` by a power of two above them all, and gives its exponent.
#[inline(always)]
fn normalize(values: &mut [f64]) -> i32 {
    let largest =
        values.iter().fold(0, |most, value| value.abs().to_bits().cast_signed().max(most));
    let top = Precision::Double.top(largest.cast_unsigned());
    if top != NO_TOP {
        let halves = [-top / 2, top / 2 - top].map(power_of_two);
        values.iter_mut().for_each(|value| *value = *value * halves[0] * halves[1]);
    }
    top
}
