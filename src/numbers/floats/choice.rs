//! Which way a product of floats starts: with sums of its terms, or with a product of some of their bits.
//!
//! It takes the least cost. Like every other, those of floats are in [stages](crate::recipe::transform_cost).

use super::allowance::{
    Allowance, LEAST_FOR_A_CALL, LEAST_FOR_A_REAL, WASTE, exact_cost, least_for_a_real,
};
use super::exact::ExactSum;
use super::product::{ALL_BITS, FloatProduct};
use super::sums::{self, dots};
use super::{Floats, wide_reach};
use crate::recipe::Run;
use crate::types::Result;

#[derive(Clone, Copy)]
pub struct Choice {
    /// The bits that a first product keeps. `None` starts with the sums.
    pub product: Option<u64>,
    /// That product's primes for each coefficient.
    pub primes: usize,
    pub allowance: Allowance,
}

/// One real of the result.
struct Sample {
    item: usize,
    /// The exponent of its last place, unless it is zero.
    last_place: Option<i64>,
    /// Those that are not zero, and a low guess at those that matter. Where both operands decay, small taps do too.
    terms: f64,
    large_terms: f64,
    /// Whether they cancel so far that no estimate of many outputs at once can decide it.
    cancels: bool,
}

impl Sample {
    /// The cost of each of many adjacent results like this, if the kernel has that many `large_taps`.
    fn cost(&self, floats: &Floats<'_>, large_taps: f64) -> f64 {
        let is_alone = self.cancels && sums::can_estimate(floats);
        let alone = match dots::suits(floats) {
            true => sums::cost_exactly(floats),
            false => sums::cost_alone(0.0, self.terms) + sums::cost_of_depth(self.terms),
        };
        let taps = self.terms.min(large_taps).max(self.large_terms);
        cost_of_many(floats, taps) + if is_alone { alone } else { 0.0 }
    }
}

impl Choice {
    /// It starts with a product unless it `may_sum`.
    pub fn new(floats: &Floats<'_>, may_sum: bool) -> Result<Self> {
        let (allowance, reals) = (Allowance::new(floats), floats.reals() as f64);
        let by_sums = Self { product: None, primes: 0, allowance };
        if floats.overrides().kept_bits.is_some() || floats.overrides().allows_sums.is_some() {
            return Ok(Self { product: floats.overrides().kept_bits, ..by_sums });
        }
        // A short kernel is not even looked at.
        let share = allowance.at_first.max(0.9 * allowance.in_time);
        let at_most = reals * cost_of_many(floats, floats.terms() as f64);
        if may_sum && at_most <= LEAST_FOR_A_CALL + share * least_for_a_real(floats) * reals {
            return Ok(by_sums);
        }

        let (exact, primes) = exact_cost(floats)?;
        let mut best = (exact, Self { product: Some(ALL_BITS), primes, allowance });
        let large_taps = floats.survey()?.large_taps;
        let hope = (reals * cost_of_many(floats, large_taps)).min(3.0 * LEAST_FOR_A_REAL * reals);
        let samples = samples(floats, 0.03 * (exact * hope.min(exact)).sqrt())?;

        let of_sample = |sample: &Sample| sample.cost(floats, large_taps);
        let summed =
            reals * mean(&samples, of_sample).unwrap_or_else(|| cost_of_many(floats, large_taps));
        if may_sum && summed <= share * exact {
            best = (summed, by_sums);
        }
        for kept_bits in options(floats, best.0, &samples)? {
            let product = FloatProduct::new(floats, kept_bits)?;
            let Some((cost, primes)) = product.cost() else { continue };
            let rest = reals * cost_of_the_rest(&product, &samples)?;
            // A sample can miss trouble, and then this product is wasted. So it must be far cheaper than the exact one.
            if cost + rest < best.0 && cost <= 0.6 * exact {
                let at_first = (WASTE - cost / exact).max(0.05 + 3.0 * rest / exact);
                let allowance = Allowance { at_first, ..allowance };
                best = (cost + rest, Self { product: Some(kept_bits), primes, allowance });
            }
        }
        Ok(best.1)
    }
}

/// The cost of each of many adjacent results with that many `taps` that matter.
fn cost_of_many(floats: &Floats<'_>, taps: f64) -> f64 {
    if !sums::can_estimate(floats) {
        return sums::cost_exactly(floats);
    }
    if dots::suits(floats) {
        return dots::cost(floats);
    }
    // Each item has its kernel to load, and each output takes a whole tile if it has no neighbours.
    let (outputs, all) = (floats.layout().result.len() as f64, floats.terms() as f64);
    let each = sums::cost_in_a_crowd(floats, taps) * (32.0 / outputs).max(1.0);
    each.min(sums::cost_alone(taps, all)) + (3200.0 + 48.0 * all) / outputs
}

/// As many as that `budget` pays for, spread over the result. Too few would mislead, and then there are none.
fn samples(floats: &Floats<'_>, budget: f64) -> Result<Vec<Sample>> {
    let count = ((budget / sums::cost_exactly(floats)) as usize).min(128);
    let (count, mut exact) = (if count < 4 { 0 } else { count }, ExactSum::new(floats));
    // Each is at a random place in its own stretch of the result, so that no period of the data hides from them.
    let (mut rng, cells) = (fastrand::Rng::with_seed(0), floats.reals() / floats.parts);
    let chosen =
        (0..count).map(|index| ((index as f64 + rng.f64()) / count as f64 * cells as f64) as usize);
    let runs = chosen.filter_map(|cell| floats.layout().result.runs(cell..cells).next());
    let reach = i64::from(wide_reach(floats.precision)) + 4;
    let sample = |(index, run): (usize, Run)| {
        let (bits, terms) = exact.rounded(run.item, run.degree, index % floats.parts)?;
        let value = floats.precision.decode(bits);
        Ok(Sample {
            item: run.item,
            last_place: (value.mantissa != 0).then_some(value.exponent),
            terms: terms.count as f64,
            large_terms: terms.large as f64 / 2.0,
            cancels: terms.count > 0 && (value.mantissa == 0 || terms.top - value.exponent > reach),
        })
    };
    runs.enumerate().map(sample).collect()
}

fn mean(samples: &[Sample], of: impl Fn(&Sample) -> f64) -> Option<f64> {
    (!samples.is_empty()).then(|| samples.iter().map(of).sum::<f64>() / samples.len() as f64)
}

/// The bits that an inexact product might keep, to beat a time of `best`: as many as fill each number of primes.
fn options(floats: &Floats<'_>, best: f64, samples: &[Sample]) -> Result<Vec<u64>> {
    /// Weighing an option takes some microseconds.
    const LEAST_WORTH_WEIGHING: f64 = 8e6;
    /// These take several pieces for each number.
    const WIDE: [u64; 3] = [125, 170, 250];
    if samples.is_empty()
        || best < LEAST_WORTH_WEIGHING.max(LEAST_FOR_A_REAL * floats.reals() as f64)
    {
        return Ok(Vec::new());
    }
    let (mut options, mut fewest) = (WIDE.to_vec(), usize::MAX);
    for kept_bits in (floats.precision.limits().0.cast_unsigned() + 4..100).rev() {
        if let Some(primes) = FloatProduct::new(floats, kept_bits)?.primes_if_uncut()
            && primes < std::mem::replace(&mut fewest, primes)
        {
            options.push(kept_bits);
        }
    }
    options.retain(|&kept_bits| {
        FloatProduct::new(floats, kept_bits).is_ok_and(|it| !it.is_exact() && !it.is_too_large())
    });
    Ok(options)
}

/// The cost of each real of the result, on what a `product` leaves open.
fn cost_of_the_rest(product: &FloatProduct<'_>, samples: &[Sample]) -> Result<f64> {
    /// The rare results that are near zero are the likeliest to stay open, and a sample has none of them.
    const UNSEEN: f64 = 3.0;
    let (floats, survey) = (product.floats, product.floats.survey()?);
    let of_sample = |sample: &Sample| {
        let Some(error) = product.error(sample.item) else { return 0.0 };
        let in_a_crowd = sample.cost(floats, survey.large_taps);
        let alone = match sums::can_estimate(floats) {
            true => sums::cost_alone(sample.terms, survey.nonzero_taps),
            false => sums::cost_exactly(floats),
        };
        match sample.last_place.map(|last| UNSEEN * ((error + 1 - last) as f64).exp2()) {
            Some(chance) if chance < 1.0 => in_a_crowd.min(chance * alone),
            _ => in_a_crowd,
        }
    };
    Ok(16.0 + mean(samples, of_sample).unwrap_or(0.0))
}
