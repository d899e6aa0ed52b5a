//! A first try for a kernel of a few taps, where choosing among them would cost more than their sums do.
//!
//! A stretch is read, summed and written before the next, so that the waits for memory overlap the arithmetic.

use super::block::rough_spread;
use super::kernel::Taps;
use crate::arith::floats::{NO_TOP, Precision, Spread, ceiling_log, power_of_two};
use crate::arith::simd::float_sums::{Depth, SAFE_TOPS, TAPS, TILE};
use crate::arith::simd::prefetch;
use crate::numbers::floats::{Floats, convert};
use crate::recipe::Run;

/// With more, the sums themselves take most of the time.
const MOST_TAPS: usize = 2 * TAPS;
/// The outputs that share a scale. Their values and their sums stay in the first-level cache.
const STRETCH: usize = 512;
/// The values that a stretch reads.
const WINDOW: usize = STRETCH + MOST_TAPS;

/// The words of the signal that a `run` of results meets, if the run is whole stretches that are far from its ends.
pub fn signal_for<'a>(floats: &Floats<'a>, run: &Run) -> Option<&'a [u32]> {
    let taps = floats.flat_len(floats.kernel);
    let suits = floats.parts == 1 && taps <= MOST_TAPS && run.len.is_multiple_of(STRETCH);
    let (first, len) = (suits.then(|| run.degree.checked_sub(taps - 1))??, run.len + MOST_TAPS);
    let (met, words) = floats.runs(floats.signal(), run.item, first..first + len).next()?;
    (met.len == len).then_some(words)
}

/// A stretch's values, with room for a segment to look past them, and its two sums.
#[repr(align(64))]
pub struct Room {
    values: [f64; WINDOW + TAPS],
    sums: [[f64; STRETCH]; 2],
}

impl Room {
    pub fn new() -> Self {
        Self { values: [0.0; _], sums: [[0.0; _]; _] }
    }

    /// Fills `out` from such a `signal`, and says whether it has left none open.
    #[inline(always)]
    pub fn fill(
        &mut self,
        floats: &Floats<'_>,
        kernel: &Taps,
        signal: &[u32],
        out: &mut [u32],
    ) -> bool {
        let largest = kernel.outlines.iter().fold(NO_TOP, |top, it| top.max(it.top));
        let of_taps = largest + ceiling_log(kernel.outlines.len() as u64);
        let (step, mut is_complete) = (STRETCH * floats.width(), true);
        for (first, out) in (0..).step_by(step).zip(out.chunks_exact_mut(step)) {
            convert::read(floats, &signal[first..], 0, 1.0, &mut self.values[..WINDOW]);
            prefetch::<0>(&signal[first + step..signal.len().min(first + 2 * step)]);
            let Spread { grain, top } = rough_spread(&self.values[..WINDOW], floats.precision);
            if top == NO_TOP {
                out.fill(0);
                continue;
            }
            prefetch::<0>(out);
            let terms = Spread { grain: grain + kernel.grain, top: top + of_taps };
            is_complete &= self.estimate(floats, kernel, terms);
            convert::write(floats, out, 0, &self.sums[0]);
        }
        is_complete
    }

    /// Leaves the results in place of the first sums. Each one's terms, and their magnitudes together, have the spread
    /// of `terms`.
    #[inline(always)]
    fn estimate(&mut self, floats: &Floats<'_>, kernel: &Taps, terms: Spread) -> bool {
        let [high, low] = &mut self.sums;
        if !SAFE_TOPS.contains(&terms.top) {
            high.fill(f64::NAN);
            return false;
        }
        let (scale, depth) = (terms.top + 2, Depth::first(floats.precision));
        floats.host().isa.sum_across_outputs(
            (&self.values, &kernel.segments),
            (&[scale; TILE], depth),
            [high, low],
        );

        // A sum and the true one are both multiples of the grain, so they cannot differ by less.
        let error = depth.error(scale, MOST_TAPS) - floats.overrides().understatement;
        let bound = if terms.grain >= error { 0.0 } else { power_of_two(error) };
        match floats.precision {
            Precision::Single => round(Precision::Single, high, low, bound),
            Precision::Double if bound == 0.0 => {
                high.iter_mut().zip(low).for_each(|(high, low)| *high += *low);
                true
            }
            Precision::Double => round(Precision::Double, high, low, bound),
        }
    }
}

#[inline(always)]
fn round(precision: Precision, high: &mut [f64], low: &[f64], bound: f64) -> bool {
    let mut open = 0_u64;
    for (high, &low) in high.iter_mut().zip(low) {
        *high = precision.round_between([*high, low], bound);
        open += u64::from(high.is_nan());
    }
    open == 0
}
