//! The operands of one product of floats, and what is found out about them.

use std::ops::Range;
use std::sync::OnceLock;

use super::overrides::Overrides;
use crate::arith::floats::{Binary, Precision, Spread};
use crate::host::{self, Host};
use crate::numbers::Call;
use crate::recipe::{Layout, Run};
use crate::types::{Error, Result};

/// Words that a scan takes between two chances to cancel.
const SCANNED_AT_ONCE: usize = 1 << 18;
/// In a kernel's weight, each magnitude is rounded up to this many bits below the top.
const WEIGHT_BITS: i64 = 30;

/// How many bits below the largest term a first estimate looks.
pub fn wide_reach(precision: Precision) -> i32 {
    precision.limits().0 as i32 + 24
}

/// The results that a step is to find.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// The output holds nothing yet.
    All,
    Open,
}

pub struct Floats<'a> {
    pub call: Call<'a>,
    pub precision: Precision,
    /// 2 for complex numbers, and else 1. Each part is a *real*.
    pub parts: usize,
    /// The side of the shorter flat polynomial, whose values are *taps*. The other is the *signal*.
    pub kernel: usize,
    /// A power of two above every product of two reals.
    top: i32,
    survey: OnceLock<Result<Survey>>,
    /// What `choice` has found of the exact product: its time and its primes.
    pub exact_cost: OnceLock<Result<(f64, usize)>>,
    overrides: Overrides,
}

/// What only a product needs to know. It takes a slower pass over the operands.
pub struct Survey {
    /// Of each polynomial of each side.
    spreads: [Vec<Spread>; 2],
    /// Whether any real of a side has its sign set.
    pub signed: [bool; 2],
    /// The most that any of a side's polynomials spans.
    pub bits: [u64; 2],
    /// The magnitudes of each kernel's reals add up to at most this many times 2^top.
    pub weight: u64,
    /// The reals in an average kernel that are not zero, and that are within the reach of a first estimate.
    pub nonzero_taps: f64,
    pub large_taps: f64,
}

impl Survey {
    /// A shared operand has one for all items.
    #[inline]
    pub fn spread(&self, side: usize, item: usize) -> Spread {
        self.spreads[side][item.min(self.spreads[side].len() - 1)]
    }
}

impl<'a> Floats<'a> {
    /// Fails unless all are finite.
    pub fn new(call: Call<'a>, precision: Precision, parts: usize) -> Result<Self> {
        #[cfg(test)]
        let overrides = super::overrides::OVERRIDES.get();
        #[cfg(not(test))]
        let overrides = Overrides::default();
        let kernel = usize::from(call.layout.problem.b_len <= call.layout.problem.a_len);
        let (survey, exact_cost) = Default::default();
        let mut floats =
            Self { call, precision, parts, kernel, top: 0, survey, exact_cost, overrides };
        for (operand, numbers) in ["a", "b"].into_iter().zip(call.operands) {
            let largest = floats.largest(numbers.words)?;
            if largest >= precision.infinity()
                && let Some(real) = floats.first_not_finite(numbers.words)?
            {
                return Err(Error::NotFinite { operand, index: real / parts });
            }
            floats.top += precision.top(largest);
        }
        Ok(floats)
    }

    fn largest(&self, words: &[u32]) -> Result<u64> {
        words.chunks(SCANNED_AT_ONCE).try_fold(0, |largest: u64, words| {
            (words.len() == SCANNED_AT_ONCE).then(host::checkpoint).transpose()?;
            Ok(largest.max(self.host().isa.vectorize(
                #[inline(always)]
                || self.precision.largest(words),
            )))
        })
    }

    /// The first real among `words` that is infinite, NaN or open.
    pub fn first_not_finite(&self, words: &[u32]) -> Result<Option<usize>> {
        let precision = self.precision;
        let is_not_finite = |real: &[u32]| precision.largest(real) >= precision.infinity();
        let is_any = self.largest(words)? >= precision.infinity();
        Ok(is_any.then(|| words.chunks(precision.words()).position(is_not_finite)).flatten())
    }

    /// Whether any of the results in `words` may be open. An overflow counts too.
    pub fn has_open(&self, words: &[u32]) -> Result<bool> {
        Ok(self.largest(words)? >= self.precision.infinity())
    }

    pub fn host(&self) -> &'a Host {
        &self.call.engine.cpu.host
    }

    pub fn layout(&self) -> &'a Layout {
        self.call.layout
    }

    /// They are a constant outside the tests.
    #[inline(always)]
    pub fn overrides(&self) -> Overrides {
        if cfg!(test) { self.overrides } else { Overrides::default() }
    }

    pub fn signal(&self) -> usize {
        1 - self.kernel
    }

    pub fn flat_len(&self, side: usize) -> usize {
        [self.layout().problem.a_len, self.layout().problem.b_len][side]
    }

    /// The words in one number.
    pub fn width(&self) -> usize {
        self.parts * self.precision.words()
    }

    /// In the whole result.
    pub fn reals(&self) -> usize {
        self.layout().problem.count * self.layout().result.len() * self.parts
    }

    /// In the operands and the result together.
    pub fn words(&self) -> usize {
        let [a, b] = self.call.operands;
        a.words.len() + b.words.len() + self.reals() * self.precision.words()
    }

    /// The numbers in the longest of the operands and the result, over the whole batch.
    pub fn longest(&self) -> usize {
        let ([a, b], result) = (&self.layout().operands, &self.layout().result);
        self.layout().problem.count * result.len().max(a.len()).max(b.len())
    }

    /// The most terms in one real of the result.
    pub fn terms(&self) -> u64 {
        self.layout().terms * self.parts as u64
    }

    pub fn may_overflow(&self) -> bool {
        i64::from(self.top) + i64::from(self.terms().ilog2()) + 1 >= self.precision.limits().1
    }

    /// Which polynomial of operand `side` some `items` of the batch take.
    pub fn polynomials(&self, side: usize, items: Range<usize>) -> Range<usize> {
        if self.call.count(side) == 1 { 0..1 } else { items }
    }

    /// The runs of operand `side` that one `item` has within some `degrees`, each with its words.
    pub fn runs(
        &self,
        side: usize,
        item: usize,
        degrees: Range<usize>,
    ) -> impl Iterator<Item = (Run, &'a [u32])> + use<'a> {
        let (words, width) = (self.call.operands[side].words, self.width());
        let own = self.polynomials(side, item..item + 1).start;
        self.layout().operands[side].runs_within(own, degrees).map(move |run| {
            let words = &words[run.index * width..][..run.len * width];
            (run, words)
        })
    }

    pub fn survey(&self) -> Result<&Survey> {
        self.survey.get_or_init(|| self.make_survey()).as_ref().map_err(Error::clone)
    }

    fn polynomials_of(&self, side: usize) -> impl ExactSizeIterator<Item = &'a [u32]> + use<'a> {
        self.call.operands[side].words.chunks(self.layout().operands[side].array_len * self.width())
    }

    fn spreads(&self, side: usize) -> Result<Vec<Spread>> {
        let mut spreads = host::zeroed::<Spread>(self.polynomials_of(side).len())?;
        for (spread, words) in spreads.iter_mut().zip(self.polynomials_of(side)) {
            *spread = Spread::OF_ZEROS;
            for words in words.chunks(SCANNED_AT_ONCE) {
                host::checkpoint()?;
                *spread = spread.with(self.host().isa.vectorize(
                    #[inline(always)]
                    || self.precision.spread(words),
                ));
            }
        }
        Ok(spreads)
    }

    fn make_survey(&self) -> Result<Survey> {
        let (spreads, precision) = ([self.spreads(0)?, self.spreads(1)?], self.precision);
        let (mut weight, mut nonzero, mut large) = (1, 0_u64, 0_u64);
        for (words, spread) in self.polynomials_of(self.kernel).zip(&spreads[self.kernel]) {
            let (top, mut sum) = (i64::from(spread.top), 0);
            for words in words.chunks(SCANNED_AT_ONCE) {
                host::checkpoint()?;
                let counts = self.host().isa.vectorize(
                    #[inline(always)]
                    || match precision {
                        Precision::Single => weigh(Precision::Single, words, top),
                        Precision::Double => weigh(Precision::Double, words, top),
                    },
                );
                (sum, nonzero, large) = (sum + counts[0], nonzero + counts[1], large + counts[2]);
            }
            weight = sum.div_ceil(1 << WEIGHT_BITS).max(weight);
        }
        let kernels = spreads[self.kernel].len() as f64;
        Ok(Survey {
            bits: spreads.each_ref().map(|all| all.iter().map(|it| it.bits()).max().unwrap_or(0)),
            signed: self.call.operands.map(|it| precision.has_sign(it.words)),
            weight,
            nonzero_taps: nonzero as f64 / kernels,
            large_taps: large as f64 / kernels,
            spreads,
        })
    }
}

/// Of the taps in `words`, which are below 2^`top`: their weight, and how many are not zero, and how many are large.
#[inline(always)]
fn weigh(precision: Precision, words: &[u32], top: i64) -> [u64; 3] {
    let (mut weight, mut nonzero, mut large) = (0, 0, 0);
    for tap in words.chunks_exact(precision.words()) {
        let Binary { mantissa, exponent, .. } = precision.get(tap, 0);
        let down_to = |bits: i64| mantissa >> (top - bits - exponent).clamp(0, 63);
        weight += (down_to(WEIGHT_BITS) << (exponent + WEIGHT_BITS - top).clamp(0, 63)) + 1;
        nonzero += u64::from(mantissa != 0);
        large += u64::from(down_to(wide_reach(precision).into()) != 0);
    }
    [weight, nonzero, large]
}
