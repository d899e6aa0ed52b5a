//! One float of a product at a time, as the exact sum of its terms in integers.

use super::{Floats, wide_reach};
use crate::arith::limbs::SignedSum;
use crate::host;
use crate::numbers::call::Facing;
use crate::types::Result;

/// The exponent of the least product of two floats.
pub const LEAST: i64 = -2148;
/// Products are below 2^2048, and a result has fewer than 2^58 of them.
const LIMBS: usize = (2048 + 58 - LEAST) as usize / 64 + 3;

/// In units of 2^[`LEAST`].
pub type FullRangeSum = SignedSum<LIMBS>;

/// The cost of one result with that many `terms`, from a kernel of that many `rows`.
pub fn cost(terms: f64, rows: f64) -> f64 {
    480.0 + 400.0 * rows + 48.0 * terms
}

/// Those of one result that are not zero.
#[derive(Clone, Copy, Default)]
pub struct Terms {
    pub count: u64,
    /// A power of two above each.
    pub top: i64,
    /// Roughly how many are within a first estimate's reach of the top, and the top when that count began.
    pub large: u64,
    counted_from: i64,
}

impl Terms {
    /// Notes one that is below 2^`top`.
    #[inline]
    fn note(&mut self, top: i64, reach: i64) {
        (self.count, self.top) = (self.count + 1, self.top.max(top));
        if top > self.counted_from + reach {
            (self.large, self.counted_from) = (0, top);
        }
        self.large += u64::from(top >= self.top - reach);
    }
}

pub struct ExactSum<'a> {
    floats: &'a Floats<'a>,
    sum: FullRangeSum,
    terms: Terms,
}

impl<'a> ExactSum<'a> {
    pub fn new(floats: &'a Floats<'a>) -> Self {
        Self { floats, sum: FullRangeSum::zero(), terms: Terms::default() }
    }

    /// The bits of one `part` of the result of one `item` at a `degree`, and what its terms were.
    pub fn rounded(&mut self, item: usize, degree: usize, part: usize) -> Result<(u64, Terms)> {
        let floats = self.floats;
        self.terms = Terms { count: 0, top: LEAST, large: 0, counted_from: LEAST };
        let (wrap, end) =
            (floats.layout().problem.wrap, floats.flat_len(0) + floats.flat_len(1) - 1);
        for (turn, degree) in (degree..end).step_by(wrap.map_or(end, |wrap| wrap.len)).enumerate() {
            let is_negated = turn % 2 == 1 && wrap.is_some_and(|wrap| wrap.negate);
            self.add_terms(item, degree, part, is_negated)?;
        }
        let bits = self.sum.take(|value, place| floats.precision.round(value, LEAST + place, None));
        Ok((bits, self.terms))
    }

    /// Those of the linear product.
    fn add_terms(
        &mut self,
        item: usize,
        degree: usize,
        part: usize,
        is_negated: bool,
    ) -> Result<()> {
        /// Some tens of microseconds.
        const TERMS_BETWEEN_CHECKPOINTS: usize = 1 << 14;
        let floats = self.floats;
        let Floats { precision, parts, .. } = *floats;
        let [a, b] = floats.call.operands.map(|operand| operand.words);
        for Facing { up, down, len } in floats.call.facing(item, degree) {
            for real in 0..len * parts {
                ((real + 1) % TERMS_BETWEEN_CHECKPOINTS == 0).then(host::checkpoint).transpose()?;
                let (cell, of_a) = if parts == 1 { (real, 0) } else { (real / 2, real % 2) };
                let of_b = of_a ^ part;
                let x = precision.get(a, up * parts + real);
                let y = precision.get(b, (down - cell) * parts + of_b);
                let magnitude = u128::from(x.mantissa) * u128::from(y.mantissa);
                if magnitude != 0 {
                    // i² is -1.
                    let is_negative =
                        x.is_negative ^ y.is_negative ^ is_negated ^ (of_a & of_b == 1);
                    let exponent = x.exponent + y.exponent;
                    self.sum.add(is_negative, magnitude, (exponent - LEAST) as usize);
                    self.terms
                        .note(exponent + 2 * precision.limits().0, wide_reach(precision).into());
                }
            }
        }
        Ok(())
    }
}
