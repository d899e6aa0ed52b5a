//! One result at a time, as the exact sum of its terms in integers.

use super::Floats;
use crate::arith::limbs::SignedSum;
use crate::host;
use crate::types::Result;

/// The exponent of the least product of two floats.
const LEAST: i64 = -2148;
/// Products are below 2^2048, and a result has fewer than 2^58 of them.
const LIMBS: usize = (2048 + 58 - LEAST) as usize / 64 + 3;

/// Nanoseconds for one result with that many `terms`, from a kernel of that many `rows`.
pub fn cost(terms: f64, rows: f64) -> f64 {
    30.0 + 25.0 * rows + 3.0 * terms
}

/// Those of one result that are not zero.
#[derive(Clone, Copy, Default)]
pub struct Terms {
    pub count: u64,
    /// A power of two above each.
    pub top: i64,
}

pub struct ExactSum<'a> {
    floats: &'a Floats<'a>,
    sum: SignedSum<LIMBS>,
    terms: Terms,
}

impl<'a> ExactSum<'a> {
    pub fn new(floats: &'a Floats<'a>) -> Self {
        Self { floats, sum: SignedSum::zero(), terms: Terms::default() }
    }

    /// The bits of one `part` of the result of one `item` at a `degree`, and what its terms were.
    pub fn rounded(&mut self, item: usize, degree: usize, part: usize) -> Result<(u64, Terms)> {
        let floats = self.floats;
        self.terms = Terms { count: 0, top: LEAST };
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
        let Floats { precision, parts, kernel, .. } = *floats;
        let reach = (degree + 1).saturating_sub(floats.flat_len(floats.signal()))..degree + 1;
        for (row, taps) in floats.runs(kernel, item, reach) {
            let facing = degree + 1 - row.degree - row.len..degree + 1 - row.degree;
            for (run, values) in floats.runs(floats.signal(), item, facing) {
                let last_tap = degree - run.degree - row.degree;
                for real in 0..run.len * parts {
                    ((real + 1) % TERMS_BETWEEN_CHECKPOINTS == 0)
                        .then(host::checkpoint)
                        .transpose()?;
                    let (cell, of_value) =
                        if parts == 1 { (real, 0) } else { (real / 2, real % 2) };
                    let of_tap = of_value ^ part;
                    let x = precision.get(values, real);
                    let y = precision.get(taps, (last_tap - cell) * parts + of_tap);
                    let magnitude = u128::from(x.mantissa) * u128::from(y.mantissa);
                    if magnitude != 0 {
                        // i² is -1.
                        let is_negative =
                            x.is_negative ^ y.is_negative ^ is_negated ^ (of_value & of_tap == 1);
                        self.sum.add(
                            is_negative,
                            magnitude,
                            (x.exponent + y.exponent - LEAST) as usize,
                        );
                        self.terms.count += 1;
                        self.terms.top =
                            self.terms.top.max(x.exponent + y.exponent + 2 * precision.limits().0);
                    }
                }
            }
        }
        Ok(())
    }
}
