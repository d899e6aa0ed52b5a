//! Floats of a product from their own terms, a block at a time, for as long as that is cheaper than transforms.

mod block;
pub mod dots;
mod estimates;
mod kernel;
mod selection;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::allowance::Allowance;
use super::exact::{self, ExactSum};
use super::{Floats, Wanted, convert};
use crate::arith::floats::Precision;
use crate::arith::simd::float_sums::{TAPS, TILE};
use crate::host::{self, Fork, float_mode::with_default_float_mode};
use crate::recipe::Run;
use crate::types::Result;
use block::STRETCH;
use estimates::{Estimator, Span};
use kernel::Taps;

/// A block has at least this many outputs, whose values then fit the first-level cache.
const LEAST_BLOCK: usize = 1024;
/// Making a block and a kernel ready takes about as long as exact sums of this many terms.
const TERMS_OF_A_BLOCK: u64 = 64;

/// Whether results can be estimated from their terms, and not only summed exactly.
pub fn can_estimate(floats: &Floats<'_>) -> bool {
    let problem = &floats.layout().problem;
    floats.host().isa.has_fma()
        && !problem.folds_operands()
        && (floats.reals() as u64).saturating_mul(floats.terms()) > TERMS_OF_A_BLOCK
}

/// The cost of one of many outputs that are estimated together, with that many `taps`.
pub fn cost_in_a_crowd(floats: &Floats<'_>, taps: f64) -> f64 {
    let each = if floats.precision == Precision::Single { 9.6 } else { 15.2 };
    16.0 + taps * each / floats.host().isa.lanes() as f64
}

/// The cost of one output on its own, with that many `taps` out of `all`.
pub fn cost_alone(taps: f64, all: f64) -> f64 {
    1600.0 + 9.6 * taps + 4.8 * all
}

/// What the deepest sum adds to that.
pub fn cost_of_depth(taps: f64) -> f64 {
    2400.0 + 25.6 * taps
}

/// The cost of one exact sum.
pub fn cost_exactly(floats: &Floats<'_>) -> f64 {
    let rows = floats.layout().operands[floats.kernel].rows();
    exact::cost(floats.terms() as f64, rows as f64)
}

/// Says whether it has left none open.
pub fn fill(
    floats: &Floats<'_>,
    allowance: Allowance,
    wanted: Wanted,
    out: &mut [u32],
) -> Result<bool> {
    // Each block reads a kernel's length of values more than it has outputs.
    let block_len = LEAST_BLOCK.max(2 * floats.flat_len(floats.kernel)).next_multiple_of(STRETCH);
    let points =
        (floats.reals() as u64).saturating_mul(1 + floats.terms() / 64).min(1 << 30) as usize;
    let is_complete = AtomicBool::new(true);
    floats.host().threads.run(points, |fork| {
        let grain = block_len.min(floats.layout().result.len());
        fork.each_part(out, floats.width(), grain, |first_cell, out| {
            let reals = out.len() / floats.precision.words();
            let mut task = ThreadShare {
                floats,
                fork,
                allowance,
                wanted,
                reals,
                done: 0,
                spent: 0.0,
                is_over: false,
                exact: None,
            };
            with_default_float_mode(|| task.fill(first_cell, block_len, out))?;
            is_complete.fetch_and(!task.is_over, Ordering::Relaxed);
            Ok(())
        })
    })?;
    Ok(is_complete.into_inner())
}

/// What one thread does of the result.
struct ThreadShare<'a> {
    floats: &'a Floats<'a>,
    fork: Fork<'a>,
    allowance: Allowance,
    wanted: Wanted,
    /// The reals that it has in all, and has been through.
    reals: usize,
    done: usize,
    /// Its cost so far, by the estimates above, and whether that has passed the allowance.
    spent: f64,
    is_over: bool,
    exact: Option<ExactSum<'a>>,
}

/// Where a block's outputs start, and which part of their numbers is meant.
#[derive(Clone, Copy)]
struct BlockStart {
    item: usize,
    degree: usize,
    part: usize,
}

/// What a task makes for its first block that has any work.
struct Workspace {
    estimator: Estimator,
    /// For each part of the results, and the polynomial that they are of.
    kernels: [Taps; 2],
    polynomial: Option<usize>,
    /// NaN is open, and outputs that nobody wants are not.
    results: Vec<f64>,
}

impl Workspace {
    fn new(floats: &Floats<'_>, block_len: usize) -> Result<Self> {
        let (estimator, results) = (Estimator::new(floats, block_len)?, host::zeroed(block_len)?);
        Ok(Self { estimator, kernels: Default::default(), polynomial: None, results })
    }

    fn load_kernels(&mut self, floats: &Floats<'_>, item: usize) -> Result<()> {
        host::checkpoint()?;
        let polynomial = floats.polynomials(floats.kernel, item..item + 1).start;
        if self.polynomial.replace(polynomial) != Some(polynomial) {
            for (part, kernel) in self.kernels.iter_mut().enumerate().take(floats.parts) {
                kernel.load(floats, item, part, self.estimator.block.plane)?;
            }
        }
        Ok(())
    }
}

impl ThreadShare<'_> {
    /// `out` has the result's cells from `first_cell` on.
    fn fill(&mut self, first_cell: usize, block_len: usize, out: &mut [u32]) -> Result<()> {
        let (floats, cells, width) =
            (self.floats, &self.floats.layout().result, self.floats.width());
        if !can_estimate(floats) {
            return self.fill_exactly(first_cell, out);
        }
        if dots::suits(floats) {
            self.fill_by_dots(first_cell, out)?;
            (self.wanted, self.done) = (Wanted::Open, 0);
            return self.fill_exactly(first_cell, out);
        }
        let block_len = block_len.min(cells.degrees().len().next_multiple_of(TILE));
        let (mut cell, end, mut tools) = (first_cell, first_cell + out.len() / width, None);
        while let Some(Run { item, degree, .. }) = cells.runs(cell..end).next() {
            let own = cell..end.min(item * cells.len() + cells.count_below(degree + block_len));
            let out = &mut out[(cell - first_cell) * width..][..own.len() * width];
            (cell, self.done) = (own.end, self.done + own.len() * floats.parts);
            if self.wanted == Wanted::Open && !floats.has_open(out)? {
                continue;
            }
            let tools = match &mut tools {
                Some(tools) => tools,
                None => tools.insert(Workspace::new(floats, block_len)?),
            };
            tools.load_kernels(floats, item)?;
            tools.estimator.block.load(floats, item, degree);
            for part in 0..floats.parts {
                self.fill_block(tools, BlockStart { item, degree, part }, own.clone(), out)?;
            }
        }
        Ok(())
    }

    /// `out` has just those `cells`.
    fn fill_block(
        &mut self,
        tools: &mut Workspace,
        origin: BlockStart,
        cells: Range<usize>,
        out: &mut [u32],
    ) -> Result<()> {
        let (floats, Workspace { estimator, kernels, results, .. }) = (self.floats, tools);
        let runs = || {
            floats.layout().result.runs(cells.clone()).map(|run| {
                let lane = run.degree - origin.degree;
                ((run.index - cells.start) * floats.width(), lane..lane + run.len)
            })
        };
        floats.host().isa.vectorize(
            #[inline(always)]
            || {
                let mut filled = 0;
                for (word, lanes) in runs() {
                    results[std::mem::replace(&mut filled, lanes.end)..lanes.start].fill(0.0);
                    match self.wanted {
                        Wanted::All => results[lanes].fill(f64::NAN),
                        Wanted::Open => convert::read(
                            floats,
                            &out[word..],
                            origin.part,
                            1.0,
                            &mut results[lanes],
                        ),
                    }
                }
                results[filled..].fill(0.0);
            },
        );
        self.resolve((estimator, &kernels[origin.part]), origin, results)?;
        floats.host().isa.vectorize(
            #[inline(always)]
            || {
                for (word, lanes) in runs() {
                    convert::write(floats, &mut out[word..], origin.part, &results[lanes]);
                }
            },
        );
        Ok(())
    }

    /// Takes the outputs by stretches, then by tiles, and then one by one.
    fn resolve(
        &mut self,
        (estimator, kernel): (&mut Estimator, &Taps),
        origin: BlockStart,
        results: &mut [f64],
    ) -> Result<()> {
        /// Where stretches fail, the data is steep, and only one in this many is still tried.
        const TRIES: usize = 8;
        let (mut is_steep, all) = (false, (TAPS * kernel.segments.len()) as f64);
        for (index, stretch) in results.chunks_mut(STRETCH).enumerate() {
            let (first, mut tried) = (index * STRETCH, None);
            if !is_steep || index % TRIES == 0 {
                let open = self.together(
                    (estimator, kernel),
                    (Span::Stretch, first),
                    &mut tried,
                    stretch,
                )?;
                is_steep = 2 * open > STRETCH;
                if open == 0 {
                    continue;
                }
            }
            for (first, tile) in (first..).step_by(TILE).zip(stretch.chunks_mut(TILE)) {
                if self.together((estimator, kernel), (Span::Tile, first), &mut { tried }, tile)?
                    == 0
                {
                    continue;
                }
                for (output, result) in (first..).zip(tile).filter(|(_, it)| it.is_nan()) {
                    if self.is_over {
                        return Ok(());
                    }
                    *result = estimator.one(kernel, output, tried)?;
                    let taps = estimator.selection.taps as f64;
                    let of_depth = if estimator.has_gone_deep { cost_of_depth(taps) } else { 0.0 };
                    self.spend(cost_alone(taps, all) + of_depth)?;
                    if result.is_nan() {
                        let bits =
                            self.exactly(origin.item, origin.degree + output, origin.part)?;
                        *result = convert::from_bits(self.floats.precision, bits);
                    }
                }
            }
        }
        Ok(())
    }

    /// Estimates all `results` at once, if enough are open, and the error would be less than any that has been
    /// `tried`. It counts those that stay open.
    fn together(
        &mut self,
        (estimator, kernel): (&mut Estimator, &Taps),
        (span, first): (Span, usize),
        tried: &mut Option<i32>,
        results: &mut [f64],
    ) -> Result<usize> {
        let (floats, len, all) =
            (self.floats, results.len() as f64, (TAPS * kernel.segments.len()) as f64);
        let open: usize = floats.host().isa.vectorize(
            #[inline(always)]
            || results.iter().map(|result| usize::from(result.is_nan())).sum(),
        );
        let pays =
            |taps| len * cost_in_a_crowd(floats, taps) <= open as f64 * cost_alone(taps, all);
        // Tiles are better than a stretch for a few clusters, and single outputs than a tile for a few of those.
        let least_share = if matches!(span, Span::Stretch) { 2 } else { 8 };
        if self.is_over || open * least_share < results.len() {
            return Ok(open);
        }
        let error = estimator.select(kernel, span, first, results)?;
        self.spend(all * if matches!(span, Span::Stretch) { 4.8 } else { 16.0 })?;
        let taps = estimator.selection.taps as f64;
        if !pays(taps) || tried.is_some_and(|tried| error + 2 > tried) {
            return Ok(open);
        }
        *tried = Some(error);
        let cost = len * cost_in_a_crowd(floats, taps);
        self.spend(cost)?;
        let open = if self.is_over { open } else { estimator.many(first, results) };
        // With so many left, it has also looked at whether they are exact.
        self.spend(if open * 8 >= results.len() { cost } else { 0.0 })?;
        Ok(open)
    }

    fn fill_by_dots(&mut self, first_cell: usize, out: &mut [u32]) -> Result<()> {
        let (floats, precision, width) = (self.floats, self.floats.precision, self.floats.width());
        let (mut cell, end) = (first_cell, first_cell + out.len() / width);
        let cost_of_each = dots::cost(floats);
        while cell < end {
            let group = dots::Group::new(floats, cell..end);
            let len = group.lanes.len();
            let out = &mut out[(cell - first_cell) * width..][..len * width];
            (cell, self.done) = (cell + len, self.done + len * floats.parts);
            if self.wanted == Wanted::All {
                out.chunks_mut(precision.words())
                    .for_each(|it| precision.store(it, precision.open()));
            }
            for part in 0..floats.parts {
                let reals = out.chunks_mut(precision.words()).skip(part).step_by(floats.parts);
                let open =
                    Vec::from_iter(reals.enumerate().filter(|(_, it)| precision.is_open(it)));
                // For very few, their exact sums are as quick.
                let cost = len as f64 * cost_of_each;
                if self.is_over || open.len() as f64 * cost_exactly(floats) < cost {
                    continue;
                }
                self.spend(cost)?;
                let estimates = dots::estimate(floats, self.fork, &group, part)?;
                open.into_iter().for_each(|(index, real)| precision.store(real, estimates[index]));
            }
        }
        Ok(())
    }

    fn fill_exactly(&mut self, first_cell: usize, out: &mut [u32]) -> Result<()> {
        let Floats { precision, parts, .. } = *self.floats;
        let cells = first_cell..first_cell + out.len() / self.floats.width();
        let mut reals = out.chunks_exact_mut(precision.words());
        for run in self.floats.layout().result.runs(cells) {
            for (real, words) in reals.by_ref().take(run.len * parts).enumerate() {
                self.done += 1;
                if self.wanted == Wanted::All || precision.is_open(words) {
                    precision.store(
                        words,
                        self.exactly(run.item, run.degree + real / parts, real % parts)?,
                    );
                }
            }
        }
        Ok(())
    }

    /// The bits of a result. It stays open once the allowance is spent.
    fn exactly(&mut self, item: usize, degree: usize, part: usize) -> Result<u64> {
        self.spend(cost_exactly(self.floats))?;
        if self.is_over {
            return Ok(self.floats.precision.open());
        }
        let exact = self.exact.get_or_insert_with(|| ExactSum::new(self.floats));
        Ok(exact.rounded(item, degree, part)?.0)
    }

    fn spend(&mut self, cost: f64) -> Result<()> {
        const BETWEEN_CHECKPOINTS: f64 = 1.6e6;
        let before = self.spent;
        self.spent += cost;
        if (before / BETWEEN_CHECKPOINTS) as u64 != (self.spent / BETWEEN_CHECKPOINTS) as u64 {
            // Only the fork knows of a cancellation on a helper thread, and small work has none.
            self.fork.check().and_then(|()| host::checkpoint())?;
        }
        self.is_over = self.is_over
            || !self.allowance.covers(self.floats, self.spent, [self.done, self.reals])?;
        Ok(())
    }
}
