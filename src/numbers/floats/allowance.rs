//! How long floats may be summed term by term, before an exact product is taken after all.

use super::Floats;
use super::product::{ALL_BITS, FloatProduct};
use super::sums::dots;
use crate::types::Result;

/// No exact product costs less for each real of its result, and for the call.
pub const LEAST_FOR_A_REAL: f64 = 256.0;
pub const LEAST_FOR_A_CALL: f64 = 24_000.0;
/// The cost of each bit of each number, where that product is past the limits.
const FOR_A_BIT_IN_PASSES: f64 = 80.0;
/// Estimates that come to nothing may cost this share of the exact product.
pub const WASTE: f64 = 0.25;
/// No sample is taken of so few results, so that time is theirs too.
const WASTE_ON_DOTS: f64 = 0.45;

/// What the sums may spend, as shares of the exact product's time.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub at_first: f64,
    /// Or else, for what they have been through. The exact product goes in parts, and skips those that are finished.
    pub in_time: f64,
}

impl Allowance {
    pub fn new(floats: &Floats<'_>) -> Self {
        let has_parts = floats.reals() / floats.parts / 32 >= floats.flat_len(floats.kernel);
        let at_first = if dots::suits(floats) { WASTE_ON_DOTS } else { WASTE };
        Self { at_first, in_time: has_parts.into() }
    }

    /// Whether a task may have `spent` that much, when it has `done` that many of its `reals`.
    pub fn covers(
        self,
        floats: &Floats<'_>,
        spent: f64,
        [done, reals]: [usize; 2],
    ) -> Result<bool> {
        let share = (self.at_first * reals as f64).max(self.in_time * done as f64);
        let is_short = spent <= LEAST_FOR_A_CALL + least_for_a_real(floats) * share;
        let is_covered = is_short || spent * floats.reals() as f64 <= exact_cost(floats)?.0 * share;
        Ok(floats.overrides().allows_sums.unwrap_or(is_covered))
    }
}

/// A product takes its whole operands, however few results are wanted.
pub fn least_for_a_real(floats: &Floats<'_>) -> f64 {
    LEAST_FOR_A_REAL * (floats.longest() * floats.parts) as f64 / floats.reals() as f64
}

/// As [`FloatProduct::cost`].
pub fn exact_cost(floats: &Floats<'_>) -> Result<(f64, usize)> {
    let find = || {
        let product = FloatProduct::new(floats, ALL_BITS)?;
        let bits = product.bits_of_a_result();
        let in_passes = FOR_A_BIT_IN_PASSES * (bits * floats.longest() as u64) as f64;
        Ok(product.cost().unwrap_or((in_passes, (bits / 16) as usize)))
    };
    floats.exact_cost.get_or_init(find).clone()
}
