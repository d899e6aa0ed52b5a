//! The shorter operand of a product of floats, in segments of a few taps.

use super::block::short_top;
use crate::arith::floats::{Binary, NO_GRAIN, Precision};
use crate::arith::simd::float_sums::{Outline, Segment, TAPS};
use crate::host;
use crate::numbers::floats::{Floats, convert::widened};
use crate::types::Result;

/// The taps that give one part of the results, with no segment that is all zeros.
#[derive(Default)]
pub struct Taps {
    pub segments: Vec<Segment>,
    pub outlines: Vec<Outline>,
    /// Every tap is a multiple of 2^this.
    pub grain: i32,
}

impl Taps {
    /// Takes that of one `item`. In the values that it will meet, the imaginary parts start at `plane`.
    pub fn load(
        &mut self,
        floats: &Floats<'_>,
        item: usize,
        part: usize,
        plane: usize,
    ) -> Result<()> {
        let (len, parts) = (floats.flat_len(floats.kernel), floats.parts);
        self.segments.clear();
        self.outlines.clear();
        self.grain = NO_GRAIN;
        for (run, words) in floats.runs(floats.kernel, item, 0..len) {
            let most = parts * run.len.div_ceil(TAPS);
            host::reserve(&mut self.segments, most)?;
            host::reserve(&mut self.outlines, most)?;
            for of_value in 0..parts {
                // i² is -1. Taps go in reverse, so that they meet the values in order.
                let of_tap = of_value ^ part;
                let sign = if of_value & of_tap == 1 { -1.0 } else { 1.0 };
                let tap = |place: usize| {
                    sign * widened(floats.precision, words, (run.len - 1 - place) * parts + of_tap)
                };
                let offset = of_value * plane + len - run.degree - run.len;
                let mut next = 0;
                while let Some(first) = (next..run.len).find(|&place| tap(place) != 0.0) {
                    next = run.len.min(first + TAPS);
                    let taps =
                        std::array::from_fn(
                            |it| if first + it < next { tap(first + it) } else { 0.0 },
                        );
                    self.push(taps, offset + first);
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, taps: [f64; TAPS], offset: usize) {
        let len = taps.iter().rposition(|&tap| tap != 0.0).map_or(0, |last| last as u8 + 1);
        let sum: f64 = taps.iter().map(|tap| tap.abs()).sum();
        // The sum may have been rounded down, or have overflowed.
        let rounded_up = sum * (1.0 + 8.0 * f64::EPSILON);
        let top =
            if rounded_up.is_finite() { Precision::Double.top(rounded_up.to_bits()) } else { 1027 };
        self.grain = taps.iter().fold(self.grain, |it, &tap| it.min(Binary::of(tap).grain()));
        self.segments.push(Segment { taps, offset: offset as u32, used: [0, len] });
        self.outlines.push(Outline { offset: offset as u32, top, tap_tops: taps.map(short_top) });
    }
}
