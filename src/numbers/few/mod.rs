//! A few coefficients of a long product of words, each as the sum of its own terms.

pub mod integers;

use crate::arith::basis::Basis;
use crate::arith::words::{self, Input, Target};
use crate::engine::product::Request;
use crate::host::{self, Host};
use crate::recipe::Layout;
use crate::types::{Error, Result};

/// Values of the first operand that meet every coefficient's terms while they are in the first-level cache.
const STRIP: usize = 2048;
/// The most coefficients of one product.
const MOST: usize = 256;

/// `high`·2^64 + `low`.
#[derive(Clone, Copy, Default)]
struct SplitSum {
    high: i128,
    low: i128,
}

pub struct Few<'a> {
    layout: &'a Layout,
    request: Request<'a>,
    /// Whether the operands fit an `i32`, and their sums an `i64`, so that the loop vectorizes.
    is_narrow: bool,
}

impl<'a> Few<'a> {
    /// `None` if transforms would be faster.
    pub fn new(host: &Host, layout: &'a Layout, request: &mut Request<'a>) -> Option<Self> {
        let (problem, degrees) = (layout.problem, layout.result.degrees());
        if problem.wrap.is_some()
            || !problem.matrices.is_one()
            || degrees.len() > MOST
            || problem.a_len.min(problem.b_len) < STRIP
        {
            return None;
        }
        let (extents, bound) = (request.extents(host.isa), request.bound_as_given(host.isa));
        let is_narrow = extents.into_iter().all(words::fits_i32) && bound.fits(Target::I64);

        // In the units of `Problem::cost`.
        let for_a_term = if is_narrow { 2 } else { 14 };
        let terms = problem.count * degrees.len() * problem.a_len.min(problem.b_len);
        let primes = request.plan.native().unwrap_or_else(|| Basis::covering(bound)).primes().len();
        let is_faster = for_a_term * terms as u128 <= primes as u128 * request.problem.cost();
        is_faster.then_some(Self { layout, request: *request, is_narrow })
    }

    /// An overflow may leave a part of `out` written.
    pub fn multiply(&self, host: &Host, out: &mut [u32]) -> Result<()> {
        let (Request { plan, problem, operands: [a, b], .. }, cells) =
            (self.request, &self.layout.result);
        let (width, degrees) = (plan.target.words(), cells.degrees());
        for item in 0..problem.count {
            let [of_a, of_b] = problem.ranges(item..item + 1);
            let operands = [a.slice(of_a), b.slice(of_b)];
            let sums = self.sums(host, operands)?;
            for run in cells.runs(item * cells.len()..(item + 1) * cells.len()) {
                for (index, sum) in
                    (run.index..).zip(&sums[run.degree - degrees.start..][..run.len])
                {
                    sum.store(plan.target, &mut out[index * width..][..width], index)?;
                }
            }
        }
        Ok(())
    }

    fn sums(&self, host: &Host, [a, b]: [Input<'_>; 2]) -> Result<Vec<SplitSum>> {
        let degrees = self.layout.result.degrees();
        let mut sums = vec![SplitSum::default(); degrees.len()];
        let (mut xs, mut ys) = (vec![0; STRIP], vec![0; STRIP + MOST]);
        for first in (0..a.len().min(degrees.end)).step_by(STRIP) {
            host::checkpoint()?;
            // The second operand goes in reverse, from the value that the first of the strip meets in the last sum.
            let (len, top) = (STRIP.min(a.len() - first), degrees.end - first);
            let facing = top.saturating_sub(len + degrees.len() - 1).min(b.len())..top.min(b.len());
            host.isa.vectorize(
                #[inline(always)]
                || {
                    a.slice(first..first + len).widen_into(&mut xs[..len]);
                    ys.fill(0);
                    if !facing.is_empty() {
                        let own = &mut ys[top - facing.end..top - facing.start];
                        b.slice(facing.clone()).widen_into(own);
                        own.reverse();
                    }
                    for (shift, sum) in sums.iter_mut().rev().enumerate() {
                        sum.add(&xs[..len], &ys[shift..], a.format.signed, self.is_narrow);
                    }
                },
            );
        }
        Ok(sums)
    }
}

impl SplitSum {
    #[inline(always)]
    fn add(&mut self, xs: &[u64], ys: &[u64], is_signed: bool, is_narrow: bool) {
        let pairs = xs.iter().zip(ys);
        if is_narrow {
            let terms = pairs.map(|(&x, &y)| i64::from(x as i32) * i64::from(y as i32));
            self.low += i128::from(terms.fold(0, i64::wrapping_add));
        } else if is_signed {
            let terms =
                pairs.map(|(&x, &y)| i128::from(x.cast_signed()) * i128::from(y.cast_signed()));
            terms.for_each(|term| self.add_halves(term >> 64, term as u64));
        } else {
            let terms = pairs.map(|(&x, &y)| u128::from(x) * u128::from(y));
            terms.for_each(|term| self.add_halves((term >> 64).cast_signed(), term as u64));
        }
    }

    #[inline(always)]
    fn add_halves(&mut self, high: i128, low: u64) {
        (self.high, self.low) = (self.high + high, self.low + i128::from(low));
    }

    /// As coefficient number `index` of the result.
    fn store(self, target: Target, out: &mut [u32], index: usize) -> Result<()> {
        let (high, low) = (self.high + (self.low >> 64), self.low as u64);
        if let Target::Modular { modulus, .. } = target {
            let high = high.rem_euclid(modulus.cast_signed()).cast_unsigned();
            words::store(out, words::reduce(high << 64 | u128::from(low), modulus));
            return Ok(());
        }
        let limbs = [low, high as u64, (high >> 64) as u64, (high >> 127) as u64];
        target.narrow(bytemuck::cast_slice(&limbs), 8, out, index).map_err(Error::overflow)
    }
}
