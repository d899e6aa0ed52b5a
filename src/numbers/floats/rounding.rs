//! From a product's coefficients to floats. Most are rounded many at a time, as two `f64` and a bound.

use std::ops::Range;

use crate::arith::carries::Values;
use crate::arith::floats::{Precision, power_of_two};
use crate::arith::simd::Isa;
use crate::host::float_mode::with_default_float_mode;
use crate::numbers::joining::{Writer, write_each};
use crate::types::Result;

/// Into floats of `WORDS` words.
pub struct Rounder<const WORDS: usize> {
    pub isa: Isa,
    /// For each item: the exponent of a coefficient's last bit, and a power of two above its error, if it has one.
    pub scales: Vec<(i64, Option<i64>)>,
}

impl<const WORDS: usize> Rounder<WORDS> {
    const PRECISION: Precision = if WORDS == 1 { Precision::Single } else { Precision::Double };
}

impl<const WORDS: usize> Writer<[u32; WORDS]> for Rounder<WORDS> {
    #[inline(always)]
    fn write(&self, item: usize, value: (bool, &[u64]), out: &mut [u32; WORDS]) -> Result<()> {
        let (exponent, error) = self.scales[item];
        Self::PRECISION.store(out, Self::PRECISION.round(value, exponent, error));
        Ok(())
    }

    fn write_many(
        &self,
        item: usize,
        values: &Values,
        places: Range<usize>,
        out: &mut [[u32; WORDS]],
    ) -> Result<()> {
        const LEAST_WORTH_VECTORS: usize = 16;
        let (exponent, error) = self.scales[item];
        // Nothing below can then overflow or underflow. Only the processors with that have their mode put right.
        let is_in_range =
            (-900..=750).contains(&exponent) && error.is_none_or(|it| (-900..=1000).contains(&it));
        if !is_in_range || places.len() < LEAST_WORTH_VECTORS || !self.isa.has_fma() {
            return write_each(self, item, values, places, out);
        }

        let (unit, error) =
            (power_of_two(exponent as i32), error.map_or(0.0, |it| power_of_two(it as i32)));
        let estimate_all = || {
            self.isa.vectorize(
                #[inline(always)]
                || {
                    let (rows, mut open) =
                        (values.each_ref().map(|row| &row[places.start..][..out.len()]), 0);
                    for (index, out) in out.iter_mut().enumerate() {
                        let limbs =
                            [rows[0][index], rows[1][index], rows[2][index], rows[3][index]];
                        let rounded = estimate(Self::PRECISION, limbs, unit, error);
                        open += usize::from(rounded.is_nan());
                        let bits = if WORDS == 1 {
                            (rounded as f32).to_bits().into()
                        } else {
                            rounded.to_bits()
                        };
                        Self::PRECISION.store(out, bits);
                    }
                    open
                },
            )
        };
        if with_default_float_mode(estimate_all) > 0 {
            for (place, out) in places.zip(out).filter(|(_, out)| Self::PRECISION.is_open(*out)) {
                write_each(self, item, values, place..place + 1, std::slice::from_mut(out))?;
            }
        }
        Ok(())
    }
}

/// The float nearest to every number within `error` of `limbs`·`unit`, or else NaN. The limbs are in two's
/// complement, and below 2^207.
#[inline(always)]
fn estimate(precision: Precision, limbs: [u64; 4], unit: f64, error: f64) -> f64 {
    const BITS: i32 = 52;
    // With the exponent of 2^52, a float's fraction is a whole number.
    let field = |bits: u64| {
        f64::from_bits(power_of_two(BITS).to_bits() | bits & ((1 << BITS) - 1)) - power_of_two(BITS)
    };
    let signed_top =
        field((limbs[2] >> 28 | limbs[3] << 36) ^ 1 << (BITS - 1)) - power_of_two(BITS - 1);
    let lower = [limbs[1] >> 40 | limbs[2] << 24, limbs[0] >> 52 | limbs[1] << 12, limbs[0]];

    // The sum so far is zero, or greater than the next field. So what each addition loses is an exact difference.
    let (mut high, mut low) = (signed_top * power_of_two(3 * BITS), 0.0);
    for (place, bits) in [2, 1, 0].into_iter().zip(lower) {
        let (before, term) = (high, field(bits) * power_of_two(place * BITS));
        high += term;
        low += term - (high - before);
    }
    // Adding up `low` has lost less than 2^-103 of the sum. The rest is what `round_between` asks for.
    let (high, low) = (high * unit, low * unit);
    let slack = if precision == Precision::Single { -51 } else { -101 };
    precision.round_between(
        [high, low],
        error * (1.0 + power_of_two(-40)) + high.abs() * power_of_two(slack),
    )
}
