//! Exact results in little memory, where a product of all the bits would take far more than the floats do.
//!
//! Each operand is cut into *bands* of bits, from its top down, and each band into the *patches* that are not zero.
//! Pairs of patches are multiplied from the most significant down, but only while they reach an open result. So
//! tails, decays and outliers cost what their own bits do.

mod patches;
mod total;

use super::{Floats, Overrides, Wanted, moduli};
use crate::arith::floats::ceiling_log;
use crate::engine::Placed;
use crate::host;
use crate::numbers::cut::Cut;
use crate::recipe::{Cells, Problem, Sizes};
use crate::types::Result;
use patches::{BAND, BLOCKS, Landing, Pair, landings, pairs_by_depth};
use total::Total;

/// These are shares of the time of a product of all the bits. The bands go to the end if they can in the `MOST`. If
/// not, each depth must pay for itself with the share of results that it decides, give or take a `TRIAL`.
const MOST: f64 = 1.4;
const TRIAL: f64 = 0.1;

/// What they would be too slow for, they leave to [`moduli`].
pub async fn fill(
    floats: &Floats<'_>,
    placed: &mut Placed<'_>,
    wanted: Wanted,
    out: &mut [u32],
) -> Result<()> {
    let precision = floats.precision;
    if wanted == Wanted::All {
        out.chunks_mut(precision.words()).for_each(|real| precision.store(real, precision.open()));
    }
    let each = floats.layout().result.len() * floats.width();
    for (item, out) in out.chunks_mut(each).enumerate() {
        if floats.has_open(out)? && !Item::new(floats, item, out)?.fill(placed).await? {
            moduli::fill(floats, placed, item, out).await?;
        }
    }
    Ok(())
}

/// One product of the batch.
struct Item<'a> {
    floats: &'a Floats<'a>,
    item: usize,
    out: &'a mut [u32],
    /// The power of two above each operand.
    tops: [i64; 2],
    /// For each real, from the result's first degree to its last.
    totals: Vec<Total>,
    /// How many of those are open, in each block of `block_len` degrees.
    open: [usize; BLOCKS],
    block_len: usize,
}

impl<'a> Item<'a> {
    fn new(floats: &'a Floats<'a>, item: usize, out: &'a mut [u32]) -> Result<Self> {
        let (survey, len) = (floats.survey()?, floats.layout().result.degrees().len());
        let tops = [0, 1].map(|side| survey.spread(side, item).top.into());
        let (totals, block_len) = (host::zeroed(len * floats.parts)?, len.div_ceil(BLOCKS));
        let mut item = Self { floats, item, out, tops, totals, open: [0; BLOCKS], block_len };
        item.visit(|total, real| total.is_open = floats.precision.is_open(real))?;
        Ok(item)
    }

    /// Says whether it has left none open.
    async fn fill(mut self, placed: &mut Placed<'_>) -> Result<bool> {
        let (pairs, at_first) = (pairs_by_depth(self.floats, self.item)?, self.open_count());
        let (mut spent, mut credit) = (0.0, TRIAL);
        for (depth, own) in pairs.iter().enumerate() {
            let before = self.open_count();
            let (next, all) = (self.cost(own)?, self.cost(pairs[depth..].iter().flatten())?);
            let gives_up = match self.floats.overrides() {
                Overrides { patch_len: Some(_), most_held, .. } => most_held.is_some(),
                _ => spent + all > MOST && next > credit,
            };
            if gives_up {
                return Ok(false);
            }

            for pair in own {
                if self.is_needed(pair) {
                    self.add(placed, pair).await?;
                }
            }
            if depth + 1 < pairs.len() {
                self.decide(depth, Some(self.error()))?;
            }
            if self.open_count() == 0 {
                return Ok(true);
            }
            let decided = (before - self.open_count()) as f64 / at_first as f64;
            (spent, credit) = (spent + next, TRIAL.min(credit - next + decided));
        }
        self.decide(pairs.len().saturating_sub(1), None).map(|()| true)
    }

    fn open_count(&self) -> usize {
        self.open.iter().sum()
    }

    fn is_needed(&self, pair: &Pair) -> bool {
        landings(self.floats, pair).any(|Landing { in_result, .. }| {
            let blocks = in_result.start / self.block_len..in_result.end.div_ceil(self.block_len);
            self.open[blocks].iter().any(|&open| open > 0)
        })
    }

    /// The time for those of the `pairs` that are still needed, as a share of a product of all the bits.
    fn cost<'p>(&self, pairs: impl IntoIterator<Item = &'p Pair>) -> Result<f64> {
        /// For a bit, since that product is too large for any cache, and its memory is new.
        const RELATIVE_TIME: f64 = 0.4;
        let needed = pairs.into_iter().filter(|pair| self.is_needed(pair));
        let len: usize = needed.flatten().map(|patch| patch.degrees.len()).sum();
        let all_bits = self.floats.survey()?.bits.iter().sum::<u64>() as f64;
        let whole_len = self.floats.flat_len(0) + self.floats.flat_len(1);
        Ok(RELATIVE_TIME * len as f64 * 2.0 * BAND as f64 / (whole_len as f64 * all_bits))
    }

    async fn add(&mut self, placed: &mut Placed<'_>, pair: &Pair) -> Result<()> {
        let (floats, host, parts) = (self.floats, self.floats.host(), self.floats.parts);
        let problem = Problem::linear(pair[0].degrees.len(), pair[1].degrees.len());
        let sizes = Sizes {
            signed: floats.survey()?.signed,
            parts,
            ..Sizes::unsigned(problem, [BAND.cast_unsigned(); 2])
        };
        let cut = Cut::for_sizes(floats.call.cuts, host.isa, sizes)?;
        let cut_side = |side: usize| {
            let own = floats.polynomials(side, self.item..self.item + 1);
            let cells = floats.layout().operands[side].section(own, pair[side].degrees.clone());
            let unit = self.tops[side] - BAND * (pair[side].band as i64 + 1);
            cut.cut(host, side, cells, |_, index, place| {
                let float = floats.precision.get(floats.call.operands[side].words, index);
                (float.is_negative, u128::from(float.bits_from(unit) as u64) >> place)
            })
        };
        let product = cut.multiply(host, placed, false, cut_side).await?;

        for Landing { in_product, in_result, is_negated } in landings(floats, pair) {
            host::checkpoint()?;
            let add = |(is_negative, magnitude): (bool, &[u64]), total: &mut Total| {
                if total.is_open {
                    total.add(is_negative != is_negated, magnitude);
                }
                Ok(())
            };
            let totals = &mut self.totals[in_result.start * parts..in_result.end * parts];
            cut.join(host, &product, Cells::row(in_product).all(1), totals, &add)?;
        }
        Ok(())
    }

    /// log2 of a bound on what all later depths add, in units of this one. A term has at most four pairs of bands,
    /// and each later one is below 2^64 units. A result has at most 2^57 terms.
    fn error(&self) -> u32 {
        let error = BAND as i32 + 2 + ceiling_log(self.floats.terms());
        (error - self.floats.overrides().understatement).cast_unsigned()
    }

    /// Stores each result that is certain after that `depth`, and takes the others on to the next.
    fn decide(&mut self, depth: usize, error: Option<u32>) -> Result<()> {
        let precision = self.floats.precision;
        let exponent = self.tops[0] + self.tops[1] - BAND * (depth as i64 + 2);
        self.visit(|total, real| {
            if !total.is_open || total.is_zero() && error.is_some() {
                return;
            }
            match total.rounded(precision, exponent, error) {
                Some(bits) => {
                    precision.store(real, bits);
                    total.is_open = false;
                }
                None => total.descend(),
            }
        })
    }

    /// Gives `work` each real's total and its words in the output, and then counts the open ones.
    fn visit(&mut self, work: impl Fn(&mut Total, &mut [u32])) -> Result<()> {
        let (floats, cells) = (self.floats, &self.floats.layout().result);
        let first = cells.degrees().start;
        for (block, open) in self.open.iter_mut().enumerate() {
            host::checkpoint()?;
            let start = first + block * self.block_len;
            *open = 0;
            for run in cells.runs_within(0, start..start + self.block_len) {
                let totals = &mut self.totals[(run.degree - first) * floats.parts..];
                let words = &mut self.out[run.index * floats.width()..][..run.len * floats.width()];
                for (total, real) in
                    totals.iter_mut().zip(words.chunks_mut(floats.precision.words()))
                {
                    work(total, real);
                    *open += usize::from(total.is_open);
                }
            }
        }
        Ok(())
    }
}
