//! An exact product of the pieces of wide numbers, for callers that make numbers of its coefficients themselves.
//!
//! A GPU gives the coefficients in one trip where it can. Otherwise each prime is an ordinary modular product.

use crate::arith::basis::Basis;
use crate::arith::crt::STRIP;
use crate::arith::modular;
use crate::arith::simd::Write;
use crate::arith::words::{Format, Input, Output, Target};
use crate::engine::product::{Request, WordPlan};
use crate::engine::{ByPrimes, Placed};
use crate::host::{Host, Scratch};
use crate::recipe::{Problem, Sharing};
use crate::types::Result;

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

/// The coefficients of a whole batch's products.
pub enum Exact<'a> {
    /// A row for each prime of the basis.
    Residues(Scratch<'a>),
    /// In two's complement, with that many words each.
    Integers(Scratch<'a>, usize),
}

impl Exact<'_> {
    pub fn words(&self) -> usize {
        let (Self::Residues(words) | Self::Integers(words, _)) = self;
        words.len()
    }
}

pub struct PrimePlans {
    basis: Basis,
    /// One that also holds the coefficients that nobody wants, since a GPU's check takes them all.
    for_all: Option<Basis>,
    plans: Vec<WordPlan>,
}

impl PrimePlans {
    /// Operands that are not simply in `format` get reduced on the host, and then it must be `U32`.
    pub fn new(mut problem: Problem, basis: Basis, for_all: Option<Basis>, format: Format) -> Self {
        // A prepared operand's spectra are for its own plan.
        if problem.sharing == Sharing::Prepared {
            problem.sharing = Sharing::Shared;
        }
        let plans =
            basis.primes().iter().map(|&p| WordPlan::new(problem, format, Target::residues(p)));
        Self { basis, for_all, plans: plans.collect() }
    }

    pub async fn multiply<'h>(
        &self,
        host: &'h Host,
        placed: &mut Placed<'_>,
        [a, b]: [Operand<'_>; 2],
    ) -> Result<Exact<'h>> {
        let Self { basis, for_all, plans } = self;
        let len = plans[0].problem.total_out_len();
        let is_direct =
            [a, b].iter().all(|it| it.high.is_none() && it.low.format == plans[0].format);
        if let Some((basis, format)) = for_all.filter(|_| is_direct).map(|it| (it, it.integers()))
            && let Some(trip) = placed.trip(&plans[0], basis, Output::Integers(format))?
        {
            let mut values = host.pool.take(len * format.words)?;
            placed.take(trip, Request::new(&plans[0], [a.low, b.low]), &mut values).await?;
            return Ok(Exact::Integers(values, format.words));
        }

        let (operands, rows) = ([a, b], host.pool.take(plans.len() * len)?);
        let mut work =
            PrimeProducts { host, plans: self, operands, is_direct, reduced: [None, None], rows };
        placed.run_by_primes(basis.primes().len(), &mut work).await?;
        Ok(Exact::Residues(work.rows))
    }
}

/// The products, in a row for each prime.
struct PrimeProducts<'a, 'h> {
    host: &'h Host,
    plans: &'a PrimePlans,
    operands: [Operand<'a>; 2],
    /// Whether the plans take the operands as they are.
    is_direct: bool,
    /// Otherwise, the operands modulo the latest prime. A square has only the first.
    reduced: [Option<Scratch<'h>>; 2],
    rows: Scratch<'h>,
}

impl ByPrimes for PrimeProducts<'_, '_> {
    fn product(&mut self, index: usize) -> Result<(Request<'_>, &mut [u32])> {
        let [a, b] = self.operands;
        let (plan, p) = (&self.plans.plans[index], self.plans.basis.primes()[index]);
        // The last prime's go back to the pool first.
        self.reduced = [None, None];
        if !self.is_direct {
            let second = (!a.low.is_same_slice(b.low)).then(|| b.modulo(self.host, p));
            self.reduced = [Some(a.modulo(self.host, p)?), second.transpose()?];
        }
        let operands = match self.reduced.each_ref().map(Option::as_deref) {
            [Some(first), second] => [first.into(), second.unwrap_or(first).into()],
            [None, _] => [a.low, b.low],
        };
        let len = plan.problem.total_out_len();
        Ok((Request::new(plan, operands), &mut self.rows[index * len..][..len]))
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
