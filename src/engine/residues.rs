//! A product modulo each prime of a basis, for callers that join the residues themselves.
//!
//! Each prime is an ordinary modular product, so it is placed, checked and retried like any other.

use super::Engine;
use super::request::Request;
use super::word_plan::WordPlan;
use crate::arith::basis::Basis;
use crate::arith::crt::STRIP;
use crate::arith::modular;
use crate::arith::simd::Write;
use crate::arith::words::{Format, Input, Target};
use crate::gpu::device::Waiting;
use crate::host::Scratch;
use crate::recipe::{Problem, Sharing};
use crate::types::{Report, Result};

/// The integers `low` + `high`·2^64.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub low: Input<'a>,
    pub high: Option<Input<'a>>,
}

pub struct PrimePlans {
    basis: Basis,
    plans: Vec<WordPlan>,
}

impl PrimePlans {
    /// Operands that are not simply in `format` get reduced on the host, and then it must be `U32`.
    pub fn new(mut problem: Problem, basis: Basis, format: Format) -> Self {
        // A prepared operand's spectra are for its own plan.
        if problem.sharing == Sharing::Prepared {
            problem.sharing = Sharing::Shared;
        }
        let plans =
            basis.primes().iter().map(|&p| WordPlan::new(problem, format, Target::residues(p)));
        Self { basis, plans: plans.collect() }
    }
}

impl Engine {
    /// A row of the whole batch's results for each prime, and a report that is not yet published.
    pub(super) async fn residues(
        &self,
        PrimePlans { basis, plans }: &PrimePlans,
        [a, b]: [Operand<'_>; 2],
        waiting: Waiting,
    ) -> Result<(Scratch<'_>, Report)> {
        let (pool, len) = (&self.cpu.host.pool, plans[0].problem.total_out_len());
        let (mut rows, mut reports) =
            (pool.take(plans.len() * len)?, Vec::with_capacity(plans.len()));
        let is_direct = [a, b]
            .iter()
            .all(|operand| operand.high.is_none() && operand.low.format == plans[0].format);
        for ((plan, &p), row) in plans.iter().zip(basis.primes()).zip(rows.chunks_mut(len)) {
            let (of_a, of_b);
            let operands = if is_direct {
                [a.low, b.low]
            } else {
                of_a = self.reduce_long(a, p)?;
                of_b = (!a.low.is_same_slice(b.low)).then(|| self.reduce_long(b, p)).transpose()?;
                [(*of_a).into(), of_b.as_deref().unwrap_or(&of_a).into()]
            };
            reports.push(
                self.multiply_words(Request::new(plan, operands).into_own_memory(), waiting, row)
                    .await?,
            );
        }
        Ok((rows, reports[1..].iter().copied().fold(reports[0], Report::followed_by)))
    }

    fn reduce_long(&self, Operand { low, high }: Operand<'_>, p: u32) -> Result<Scratch<'_>> {
        let (host, weight) =
            (&self.cpu.host, modular::to_montgomery(modular::to_montgomery(1, p), p));
        let (loops, mut residues) = (host.isa.loops(p), host.pool.take(low.len())?);
        host.threads.each_part(&mut residues, STRIP, |first, out| {
            for (start, out) in (first..).step_by(STRIP).zip(out.chunks_mut(STRIP)) {
                let strip = start..start + out.len();
                loops.scale(out, low.slice(strip.clone()), 1, Write::Replace);
                if let Some(high) = high {
                    loops.scale(out, high.slice(strip), weight, Write::Add);
                }
            }
        })?;
        Ok(residues)
    }
}
