//! A product modulo each prime of a basis, for callers that join the residues themselves.
//!
//! Each prime is an ordinary modular product, so it is placed, checked and retried like any other.

use crate::arith::basis::Basis;
use crate::arith::crt::STRIP;
use crate::arith::modular;
use crate::arith::simd::Write;
use crate::arith::words::{Format, Input, Target};
use crate::engine::product::{Request, WordPlan};
use crate::engine::{Engine, Waiting, Work};
use crate::host::{Host, Scratch};
use crate::recipe::{Problem, Sharing};
use crate::types::{Report, Result};

/// The integers `low` + `high`·2^64.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub low: Input<'a>,
    pub high: Option<Input<'a>>,
}

impl<'a> From<Input<'a>> for Operand<'a> {
    fn from(low: Input<'a>) -> Self {
        Self { low, high: None }
    }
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

    /// A row of the whole batch's results for each prime, and a report that is not yet published.
    pub async fn multiply<'e>(
        &self,
        engine: &'e Engine,
        [a, b]: [Operand<'_>; 2],
        waiting: Waiting,
    ) -> Result<(Scratch<'e>, Report)> {
        let (Self { basis, plans }, host) = (self, &engine.cpu.host);
        let len = plans[0].problem.total_out_len();
        let (mut rows, mut reports) = (host.pool.take(plans.len() * len)?, Vec::new());
        let is_direct =
            [a, b].iter().all(|it| it.high.is_none() && it.low.format == plans[0].format);
        for ((plan, &p), row) in plans.iter().zip(basis.primes()).zip(rows.chunks_mut(len)) {
            let (of_a, of_b);
            let operands = if is_direct {
                [a.low, b.low]
            } else {
                of_a = a.modulo(host, p)?;
                of_b = (!a.low.is_same_slice(b.low)).then(|| b.modulo(host, p)).transpose()?;
                [(*of_a).into(), of_b.as_deref().unwrap_or(&of_a).into()]
            };
            let work = &mut Work::Product(Request::new(plan, operands).into_own_memory());
            reports.push(engine.perform(work, waiting, row).finish().await?);
        }
        Ok((rows, reports[1..].iter().copied().fold(reports[0], Report::followed_by)))
    }
}

impl Operand<'_> {
    fn modulo<'h>(self, host: &'h Host, p: u32) -> Result<Scratch<'h>> {
        let weight = modular::to_montgomery(modular::to_montgomery(1, p), p);
        let (loops, mut residues) = (host.isa.loops(p), host.pool.take(self.low.len())?);
        host.threads.each_strip(&mut residues, STRIP, |start, out| {
            let strip = start..start + out.len();
            loops.scale(out, self.low.slice(strip.clone()), 1, Write::Replace);
            if let Some(high) = self.high {
                loops.scale(out, high.slice(strip), weight, Write::Add);
            }
            Ok(())
        })?;
        Ok(residues)
    }
}
