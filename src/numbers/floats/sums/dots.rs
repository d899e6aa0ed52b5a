//! A few results of many terms, as the lags of a correlation are. Each is a dot product, taken a strip at a time.
//!
//! Nothing as long as an operand is made. Each strip has a scale of its own, and their sums are added exactly.

use crate::arith::floats::{Binary, NO_TOP, Precision, ceiling_log, power_of_two};
use crate::arith::simd::float_sums::{Depth, Segment, TAPS, TILE};
use crate::host::{self, Fork};
use crate::numbers::floats::exact::{LEAST, Sum};
use crate::numbers::floats::{Floats, convert::read};
use crate::recipe::Run;
use crate::types::Result;

/// Taps that meet every result's values while they are in the first-level cache.
const STRIP: usize = 1024;
/// The most results that share a pass over the operands.
pub const AT_ONCE: usize = 256;
/// Nanoseconds, where each tap is a lane.
const FOR_A_TERM_ALONE: f64 = 0.33;

pub fn suits(floats: &Floats<'_>) -> bool {
    let layout = floats.layout();
    let is_few = layout.terms >= (2 * STRIP).max(32 * layout.result.len()) as u64;
    (is_few || floats.overrides().has_few_results) && layout.problem.wrap.is_none()
}

/// Nanoseconds for one real of the result.
pub fn cost(floats: &Floats<'_>) -> f64 {
    const FOR_LOADING_A_TAP: f64 = 1.5;
    let cells = &floats.layout().result;
    let len = AT_ONCE.min(cells.len() / cells.rows());
    let of_terms = (FOR_A_TERM_ALONE * len as f64).min(cost_in_tiles(len));
    (floats.flat_len(floats.kernel) * floats.parts) as f64 * (of_terms + FOR_LOADING_A_TAP)
        / len as f64
}

/// For a term of each of `len` results, if each is a lane of a vector.
fn cost_in_tiles(len: usize) -> f64 {
    0.12 * len.next_multiple_of(TILE) as f64
}

/// Estimates one `part` of each result in a `run` of up to [`AT_ONCE`]. It gives their bits, which may be open.
pub fn estimate(floats: &Floats<'_>, fork: Fork<'_>, run: &Run, part: usize) -> Result<Vec<u64>> {
    let mut sums = Vec::from_iter((0..run.len).map(|_| Sum::zero()));
    let (mut strip, mut errors) = (Strip::new(floats)?, Vec::new());
    let (reach, end) = (floats.flat_len(floats.signal()), run.degree + run.len);
    for (taps, words) in
        floats.runs(floats.kernel, run.item, (run.degree + 1).saturating_sub(reach)..end)
    {
        for (first, words) in
            (taps.degree..).step_by(STRIP).zip(words.chunks(STRIP * floats.width()))
        {
            fork.check().and_then(|()| host::checkpoint())?;
            for of_value in 0..floats.parts {
                let tops = floats.host().isa.vectorize(
                    #[inline(always)]
                    || strip.load(run, (first, words), [of_value, of_value ^ part]),
                );
                errors.extend(strip.add_to(&mut sums, tops));
            }
        }
    }

    let understatement = floats.overrides().understatement;
    let error =
        errors.iter().max().map(|most| most + ceiling_log(errors.len() as u64) - understatement);
    let round = |sum: &mut Sum| {
        sum.take(|value, place| floats.precision.round(value, LEAST + place, error.map(i64::from)))
    };
    Ok(sums.iter_mut().map(round).collect())
}

/// Some taps in reverse, and the values that they meet. Both are scaled to below 1.
struct Strip<'a> {
    floats: &'a Floats<'a>,
    segments: Vec<Segment>,
    taps: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> Strip<'a> {
    fn new(floats: &'a Floats<'a>) -> Result<Self> {
        let (taps, values) = (host::zeroed(STRIP)?, host::zeroed(STRIP + AT_ONCE)?);
        Ok(Self { floats, segments: Vec::new(), taps, values })
    }

    /// Takes one part of the values, and one of the taps in `words` from the degree `first` on. It gives the powers of
    /// two that each has been divided by.
    #[inline(always)]
    fn load(
        &mut self,
        run: &Run,
        (first, words): (usize, &[u32]),
        [of_value, of_tap]: [usize; 2],
    ) -> [i32; 2] {
        let (floats, len) = (self.floats, words.len() / self.floats.width());
        // i² is -1.
        let sign = if of_value & of_tap == 1 { -1.0 } else { 1.0 };
        let taps = &mut self.taps[..len.next_multiple_of(TAPS)];
        read(floats, words, of_tap, sign, &mut taps[..len]);
        taps[..len].reverse();
        taps[len..].fill(0.0);

        // The first result meets the last tap at the start of the values, which may be below degree 0.
        let (values, last) =
            (&mut self.values[..taps.len() + run.len.next_multiple_of(TILE)], first + len - 1);
        let degrees = run.degree.saturating_sub(last)..run.degree + run.len - first;
        values.fill(0.0);
        for (own, words) in floats.runs(floats.signal(), run.item, degrees) {
            read(
                floats,
                words,
                of_value,
                1.0,
                &mut values[own.degree + last - run.degree..][..own.len],
            );
        }

        let tops = [normalize(values), normalize(taps)];
        let segment = |(offset, &taps)| Segment { taps, offset, used: [0, TAPS as u8] };
        self.segments.clear();
        self.segments.extend((0..).step_by(TAPS).zip(taps.as_chunks().0).map(segment));
        tops
    }

    /// Adds its terms to each result's sum, and gives a power of two above the error, unless they are all zero.
    fn add_to(&self, sums: &mut [Sum], tops: [i32; 2]) -> Option<i32> {
        if tops.contains(&NO_TOP) {
            return None;
        }
        let (terms, shift) = (TAPS * self.segments.len(), tops[0] + tops[1]);
        let scale = ceiling_log(terms as u64) + 2;
        let [high, low] = self.dots(sums.len(), scale);
        for (output, sum) in sums.iter_mut().enumerate() {
            for part in [high[output], low[output]] {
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

    /// The two sums of each of `len` results.
    fn dots(&self, len: usize, scale: i32) -> [[f64; AT_ONCE]; 2] {
        let (isa, mut sums) = (self.floats.host().isa, [[0.0; AT_ONCE]; 2]);
        if cost_in_tiles(len) < FOR_A_TERM_ALONE * len as f64 {
            let tiles = sums.each_mut().map(|sums| &mut sums[..len.next_multiple_of(TILE)]);
            isa.sum_across_outputs(
                (&self.values, &self.segments),
                (&[scale; TILE], Depth::Two),
                tiles,
            );
            return sums;
        }
        let [highs, lows] = &mut sums;
        for (output, (high, low)) in highs.iter_mut().zip(lows).enumerate().take(len) {
            let terms = (&self.values[output..], &self.segments[..]);
            [*high, _, *low] = isa.sum_across_taps(terms, (scale, Depth::Two));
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
