//! Arithmetic on rows of residues in the host's memory, in vectors where the prime allows.

use crate::arith::field::{PrimeField, Value};
use crate::arith::simd::{Isa, Loops, MAX_LANES, Write};
use crate::arith::words::{Format, Input};
use crate::host;
use crate::types::Result;

/// The terms between two chances to cancel a call: some milliseconds of products at most.
pub const STRIP: usize = 1 << 14;

/// Gives `work` each strip of `values`, and where it starts. The call may be cancelled between two.
#[inline]
pub fn in_strips<R>(values: &mut [R], mut work: impl FnMut(usize, &mut [R])) -> Result<()> {
    for (index, strip) in values.chunks_mut(STRIP).enumerate() {
        (index > 0).then(host::checkpoint).transpose()?;
        work(index * STRIP, strip);
    }
    Ok(())
}

/// Fills `out` with the first of those `values`, and with zeros if they end sooner.
#[inline]
pub fn fill_with<R: Value>(out: &mut [R], values: impl IntoIterator<Item = R>) -> Result<()> {
    let mut values = values.into_iter();
    in_strips(out, |_, strip| strip.fill_with(|| values.next().unwrap_or(R::of(0))))
}

/// The same for a new row of that `len`.
#[inline]
pub fn collected<R: Value>(len: usize, values: impl IntoIterator<Item = R>) -> Result<Vec<R>> {
    let mut all = host::zeroed(len)?;
    fill_with(&mut all, values).map(|()| all)
}

/// The first `len` of `f`, and zeros if it ends sooner.
pub fn padded<R: Value>(f: &[R], len: usize) -> Result<Vec<R>> {
    let mut all = host::zeroed(len)?;
    let kept = len.min(f.len());
    copy(&f[..kept], &mut all[..kept]).map(|()| all)
}

/// For slices of one length.
pub fn copy<R: Value>(from: &[R], to: &mut [R]) -> Result<()> {
    in_strips(to, |start, strip| strip.copy_from_slice(&from[start..][..strip.len()]))
}

/// The length of `f` without the zeros at its top.
pub fn trimmed_len<R: Value>(f: &[R]) -> usize {
    f.iter().rposition(|term| !term.is_zero()).map_or(0, |top| top + 1)
}

pub fn trimmed<R: Value>(mut f: Vec<R>) -> Vec<R> {
    f.truncate(trimmed_len(&f));
    f
}

pub fn input<R: Value>(values: &[R]) -> Input<'_> {
    Input { words: bytemuck::cast_slice(values), format: Format { words: R::WORDS, signed: false } }
}

pub struct Rows<R: Value> {
    pub field: R::Field,
    pub isa: Isa,
    /// For an odd prime, in coefficients of one word.
    loops: Option<Box<dyn Loops>>,
}

impl<R: Value> Rows<R> {
    pub fn new(field: R::Field, isa: Isa) -> Self {
        let prime = field.prime().low();
        Self { field, isa, loops: (R::WORDS == 1 && prime > 2).then(|| isa.loops(prime as u32)) }
    }

    pub fn has_vectors(&self) -> bool {
        self.loops.is_some()
    }

    /// The least width from `len` up that [`Self::subtract_products`] takes.
    pub fn width(&self, len: usize) -> usize {
        len.max(1).next_multiple_of(if self.has_vectors() { MAX_LANES } else { 1 })
    }

    pub fn are_canonical(&self, values: &[R]) -> bool {
        let prime = self.field.prime();
        match R::WORDS {
            ..=2 => self.isa.are_below(input(values), prime.low().into()),
            _ => values.iter().all(|value| value.order(&prime).is_lt()),
        }
    }

    pub fn scale(&self, values: &mut [R], factor: R) -> Result<()> {
        if factor == R::of(1) {
            return Ok(());
        }
        let times = self.field.multiplier(factor);
        in_strips(values, |_, strip| match &self.loops {
            Some(loops) => loops.affine(bytemuck::cast_slice_mut(strip), factor.low() as u32, 0),
            None => strip.iter_mut().for_each(|value| *value = times(*value)),
        })
    }

    /// Adds `factor` times each of the `terms` to the first of the `sums`.
    pub fn add_multiple(&self, sums: &mut [R], terms: &[R], factor: R) {
        let sums = &mut sums[..terms.len()];
        if let Some(loops) = &self.loops {
            return loops.scale(
                bytemuck::cast_slice_mut(sums),
                input(terms),
                factor.low() as u32,
                Write::Add,
            );
        }
        let (field, times) = (self.field, self.field.multiplier(factor));
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = field.add(*sum, times(term)));
    }

    /// For rows of one length.
    pub fn pointwise(&self, out: &mut [R], x: &[R], y: &[R]) {
        match &self.loops {
            Some(loops) => {
                loops.pointwise(bytemuck::cast_slice_mut(out), input(x).words, input(y).words)
            }
            None => {
                out.iter_mut().zip(x).zip(y).for_each(|((out, &x), &y)| *out = self.field.mul(x, y))
            }
        }
    }

    /// The same, by the [`PrimeField::factor`] of each.
    pub fn times_factors(&self, out: &mut [R], x: &[R], factors: &[R]) {
        out.iter_mut()
            .zip(x)
            .zip(factors)
            .for_each(|((out, &x), &factor)| *out = self.field.times_factor(x, factor));
    }

    /// For each i below `count` in turn, sets row `to` + i to row `base` + i, less row `from` + i times the `factors`.
    /// A row is as long as those.
    pub fn subtract_products(
        &self,
        rows: &mut [R],
        to_base_from: [usize; 3],
        count: usize,
        factors: &[R],
    ) {
        if let Some(loops) = &self.loops {
            return loops.subtract_products(
                bytemuck::cast_slice_mut(rows),
                to_base_from,
                count,
                input(factors).words,
            );
        }
        let field = self.field;
        for (column, factor) in factors.iter().map(|&it| field.neg(it)).enumerate() {
            let [to, base, from] = to_base_from.map(|first| first * factors.len() + column);
            for row in (0..count).map(|row| row * factors.len()) {
                rows[to + row] = field.mul_add(rows[from + row], factor, rows[base + row]);
            }
        }
    }

    /// Replaces `values`, of which none is 0, with their inverses, at three products each.
    pub fn invert_all(&self, values: &mut [R]) -> Result<()> {
        /// Independent chains of products, so that none waits for the one before it.
        const CHAINS: usize = 4;
        /// They share one inversion for each chain, and stay in cache.
        const RUN: usize = 1 << 12;
        let field = self.field;
        let mut before = host::zeroed::<R>(RUN.min(values.len()))?;
        for run in values.chunks_mut(RUN) {
            host::checkpoint()?;
            let mut products = [R::of(1); CHAINS];
            for (index, (&value, before)) in run.iter().zip(&mut before).enumerate() {
                *before = products[index % CHAINS];
                products[index % CHAINS] = field.mul(*before, value);
            }
            let mut inverses = products.map(|product| field.inverse(product));
            for (index, (value, &before)) in run.iter_mut().zip(&before).enumerate().rev() {
                let inverse = inverses[index % CHAINS];
                (*value, inverses[index % CHAINS]) =
                    (field.mul(inverse, before), field.mul(inverse, *value));
            }
        }
        Ok(())
    }
}
