//! The part of the longer operand that a block of adjacent results meets, and bounds on its values.

use crate::arith::floats::{NO_TOP, Precision, Spread};
use crate::arith::simd::Isa;
use crate::arith::simd::float_sums::TAPS;
use crate::host;
use crate::numbers::floats::{Floats, convert::read};
use crate::types::Result;

/// The outputs that share a scale in the first estimate.
pub const STRETCH: usize = 256;
/// The top of zero in 16 bits. Two of them still fit.
pub const NO_SHORT_TOP: i16 = -8000;

pub struct Block {
    pub isa: Isa,
    /// A plane for each part of the numbers. Zeros fill the gaps, and lie beyond the signal's ends.
    pub values: Vec<f64>,
    pub plane: usize,
    /// Few blocks need both of these, so each is made on first use, and is empty until then.
    stretch_tops: Vec<i32>,
    value_tops: Vec<i16>,
}

impl Block {
    /// For up to that many `outputs`, which is a multiple of a tile.
    pub fn new(floats: &Floats<'_>, outputs: usize) -> Result<Self> {
        let plane = (outputs + floats.flat_len(floats.kernel) + TAPS).next_multiple_of(TAPS);
        let (values, (stretch_tops, value_tops)) =
            (host::zeroed(floats.parts * plane)?, Default::default());
        Ok(Self { isa: floats.host().isa, values, plane, stretch_tops, value_tops })
    }

    /// Takes the values for the outputs of one `item` from the degree `first` on. No operand may need folding.
    pub fn load(&mut self, floats: &Floats<'_>, item: usize, first: usize) {
        self.stretch_tops.clear();
        self.value_tops.clear();
        self.isa.vectorize(
            #[inline(always)]
            || self.gather(floats, item, first),
        );
    }

    #[inline(always)]
    fn gather(&mut self, floats: &Floats<'_>, item: usize, first: usize) {
        // The first value has a degree of `first - lead`. In a ring, those below 0 come from the signal's top.
        let (lead, plane, signal) =
            (floats.flat_len(floats.kernel) - 1, self.plane, floats.signal());
        let (start, below_zero) = (first.saturating_sub(lead), lead.saturating_sub(first));
        let wrapped =
            floats.layout().problem.wrap.map(|wrap| {
                (wrap.len - below_zero..wrap.len, 0, if wrap.negate { -1.0 } else { 1.0 })
            });
        let own = (start..start + plane - below_zero, below_zero, 1.0);
        for (part, values) in self.values.chunks_mut(plane).enumerate() {
            let mut filled = 0;
            for (degrees, place, sign) in wrapped.clone().into_iter().chain([own.clone()]) {
                for (run, words) in floats.runs(signal, item, degrees.clone()) {
                    let start = place + run.degree - degrees.start;
                    values[filled..start].fill(0.0);
                    filled = start + run.len;
                    read(floats, words, part, sign, &mut values[start..filled]);
                }
            }
            values[filled..].fill(0.0);
        }
    }

    /// For each [`TAPS`] values: a power of two above all that a stretch meets in a segment that starts among them.
    #[inline(always)]
    pub fn stretch_tops(&mut self) -> Result<&[i32]> {
        let tops = &mut self.stretch_tops;
        if tops.is_empty() {
            let runs = self.values.as_chunks::<TAPS>().0;
            host::reserve(tops, runs.len())?;
            tops.resize(runs.len(), 0);
            for (top, values) in tops.iter_mut().zip(runs) {
                *top = top_of(values.iter().fold(0, |most, &value| most.max(high_word(value))));
            }
            widen(tops, STRETCH / TAPS + 2);
        }
        Ok(tops)
    }

    /// A power of two above each value.
    #[inline(always)]
    pub fn value_tops(&mut self) -> Result<&[i16]> {
        if self.value_tops.is_empty() {
            host::reserve(&mut self.value_tops, self.values.len())?;
            self.value_tops.resize(self.values.len(), 0);
            self.value_tops
                .iter_mut()
                .zip(&self.values)
                .for_each(|(top, &value)| *top = short_top(value));
        }
        Ok(&self.value_tops)
    }
}

/// Of a multiple of [`TAPS`] `values` of that `precision`. The grain is that of the least one's last.
#[inline(always)]
pub fn rough_spread(values: &[f64], precision: Precision) -> Spread {
    // Less 1, the bits of a zero are a NaN, which is never the least.
    let (mut most, mut least) = ([0.0; TAPS], [f64::MAX; TAPS]);
    for values in values.as_chunks::<TAPS>().0 {
        for ((most, least), value) in most.iter_mut().zip(&mut least).zip(values) {
            let below = f64::from_bits(value.abs().to_bits().wrapping_sub(1));
            *most = if value.abs() > *most { value.abs() } else { *most };
            *least = if below < *least { below } else { *least };
        }
    }
    let most = most.into_iter().fold(0.0, |most, it| if it > most { it } else { most });
    let least = least.into_iter().fold(f64::MAX, |least, it| if it < least { it } else { least });
    Spread {
        grain: (least.to_bits() >> 52).max(1) as i32 - 1022 - precision.limits().0 as i32,
        top: top_of(high_word(most)),
    }
}

/// Of the magnitude, rounded up, so that only zero has none.
#[inline(always)]
fn high_word(value: f64) -> u32 {
    ((value.abs().to_bits() + u64::from(u32::MAX)) >> 32) as u32
}

#[inline(always)]
fn top_of(high_word: u32) -> i32 {
    if high_word == 0 { NO_TOP } else { (high_word >> 20).cast_signed() - 1022 }
}

#[inline(always)]
pub fn short_top(value: f64) -> i16 {
    top_of(high_word(value)).max(NO_SHORT_TOP.into()) as i16
}

/// Each of `tops` becomes the greatest of the run of `to` that starts with it.
#[inline(always)]
fn widen(tops: &mut [i32], to: usize) {
    const LANES: usize = 8;
    let mut from = 1;
    while from < to {
        let (step, mut done) = (from.min(to - from), 0);
        while done + step + LANES <= tops.len() {
            let wider: [i32; LANES] =
                std::array::from_fn(|it| tops[done + it].max(tops[done + step + it]));
            tops[done..][..LANES].copy_from_slice(&wider);
            done += LANES;
        }
        for index in done..tops.len().saturating_sub(step) {
            tops[index] = tops[index].max(tops[index + step]);
        }
        from += step;
    }
}
