//! A product, from the caller's coefficients to the result.

use std::sync::Arc;

use super::Engine;
use super::attempt::{Attempt, Placement};
use super::call::Pending;
use super::operands::Changed;
use super::request::Request;
use super::word_plan::{Primes, Route, WordPlan};
use crate::arith::basis::{Basis, Bound};
use crate::arith::words::{Input, Target};
use crate::cpu::schoolbook;
use crate::fft;
use crate::gpu::device::Waiting;
use crate::host;
use crate::recipe::Problem;
use crate::types::number::{self, Output};
use crate::types::{Error, Report, Result, Verify};

impl Engine {
    /// Fills `out`, which has exactly the words of the result.
    pub fn multiply_blocking(&self, mut request: Request<'_>, out: &mut [u32]) -> Result<Report> {
        let placement = self.place_product(&mut request)?;
        self.multiply_at_once(&mut request, &placement, out)
            .unwrap_or_else(|| self.multiply_in_general(request, placement, out))
    }

    /// A linear product for a caller with no plan. Such callers mostly repeat a few lengths.
    pub fn multiply_unplanned<Out: Output>(
        &self,
        target: Target,
        operands: [Input<'_>; 2],
    ) -> Result<Vec<Out>> {
        let problem = Problem::linear(operands[0].len(), operands[1].len()).checked()?;
        let plan = WordPlan::new(problem, operands[0].format, target);
        let is_same = |known: &Arc<WordPlan>| {
            (known.problem, known.format, known.target) == (plan.problem, plan.format, target)
        };
        let make = || Ok::<_, Error>((Arc::new(plan.clone()), 1));
        // Schoolbook works nothing out, so tiny products are spared the lock.
        let recent = (!schoolbook::is_faster(&plan.problem, 1))
            .then(|| self.recent_plans.get_or_make(is_same, make))
            .transpose()?;

        let mut out = host::zeroed(plan.problem.out_len())?;
        let request = Request::new(recent.as_deref().unwrap_or(&plan), operands).into_own_memory();
        self.multiply_blocking(request, number::words_mut(&mut out))?;
        Ok(out)
    }

    /// It stays out of line, so that a tiny product does not pay for the future's room on the stack.
    #[inline(never)]
    fn multiply_in_general(
        &self,
        request: Request<'_>,
        placement: Placement,
        out: &mut [u32],
    ) -> Result<Report> {
        host::block_on(self.multiply(
            request,
            Attempt::new(self, placement, Waiting::Blocking),
            out,
        ))
    }

    /// The future is boxed so that its code is compiled once, and takes no room unless it is needed.
    pub(super) fn multiply_words<'a>(
        &'a self,
        mut request: Request<'a>,
        waiting: Waiting,
        out: &'a mut [u32],
    ) -> Pending<'a> {
        let placement = match self.place_product(&mut request) {
            Ok(placement) => placement,
            Err(error) => return Box::pin(std::future::ready(Err(error))),
        };
        match self.multiply_at_once(&mut request, &placement, out) {
            Some(outcome) => Box::pin(std::future::ready(outcome)),
            None => Box::pin(self.multiply(request, Attempt::new(self, placement, waiting), out)),
        }
    }

    async fn multiply(
        &self,
        request: Request<'_>,
        mut attempt: Attempt<'_>,
        out: &mut [u32],
    ) -> Result<Report> {
        if request.problem.has_empty_operand() || out.is_empty() {
            out.fill(0);
            return Ok(attempt.report.publish());
        }

        let request = request.longer_first();
        while let Err(error) = attempt.witnessed_product(request, out).await {
            if let (Error::Mismatch, Some(prepared)) = (&error, request.prepared) {
                prepared.on_gpu.clear();
            }
            attempt = attempt.next(error)?;
        }
        Ok(attempt.succeed())
    }

    /// No coefficient is past the product of the operands' norms. Finding those takes a pass over each,
    /// so that is done only for a long product that is within a few bits of saving a prime.
    fn tightened(&self, request: &Request<'_>, bound: Bound) -> Bound {
        const LEAST_TERMS: u64 = 1 << 12;
        const LIKELY_BITS: u32 = 4;
        let (problem, isa) = (&request.problem, self.cpu.host.isa);
        let primes = |bound| Basis::covering(bound).primes().len();
        let applies =
            request.plan.terms >= LEAST_TERMS && problem.count == 1 && !problem.folds_operands();
        if !applies || primes(bound.lowered(LIKELY_BITS)) == primes(bound) {
            return bound;
        }
        bound.at_most(isa.norm(request.operands[0]) * isa.norm(request.operands[1]))
    }

    pub(super) fn follow_on_cpu(
        &self,
        route: &Route,
        request: &Request<'_>,
        out: &mut [u32],
    ) -> Result<()> {
        let spectra = request.prepared.map(|prepared| &prepared.on_cpu);
        self.cpu.multiply(
            (&route.recipe, route.ready.as_ref(), &route.crt),
            request.operands,
            spectra,
            out,
        )
    }

    /// The fewest primes that hold the result over the integers. Reducing an operand first costs a
    /// copy, so that is done only where it saves a prime.
    fn choose_primes(&self, request: &mut Request<'_>) -> Result<(Primes, [Changed<'_>; 2])> {
        let (extents, target) = (request.extents(self.cpu.host.isa), request.plan.target);
        let bound = self.tightened(request, request.bound(extents));
        let as_given = Primes { basis: Basis::covering(bound), may_overflow: !bound.fits(target) };
        let (Target::Modular { modulus, .. }, false) = (target, request.plan.format.signed) else {
            return Ok((as_given, Default::default()));
        };

        let largest = modulus.cast_signed() - 1;
        let reduced =
            Basis::covering(request.bound(extents.map(|(_, high)| (0, high.min(largest)))));
        if reduced.primes().len() >= as_given.basis.primes().len() {
            return Ok((as_given, Default::default()));
        }
        let reduce = |side: usize| match extents[side].1 > largest {
            true => self.reduced(request.plan, request.operands[side]),
            false => Ok(Changed::default()),
        };
        Ok((reduced.into(), [reduce(0)?, reduce(1)?]))
    }
}

fn with_changes<'a>(mut request: Request<'a>, changes: &'a [Changed<'_>; 2]) -> Request<'a> {
    request.operands = [0, 1].map(|side| changes[side].or(request.operands[side]));
    request
}

impl Attempt<'_> {
    /// The product, compared with the complex FFT's if [`Verify::Full`] asks for that.
    async fn witnessed_product(&mut self, request: Request<'_>, out: &mut [u32]) -> Result<()> {
        if self.engine.verify != Verify::Full {
            return self.product(request, out).await;
        }
        let pool = &self.host().pool;
        let (mut computed, mut witness) = (pool.take(out.len())?, pool.take(out.len())?);
        self.product(request.into_own_memory(), &mut computed).await?;

        let Request { plan, problem, operands, .. } = request;
        match fft::exact::multiply(&problem, plan.target, operands, &mut witness) {
            Ok(()) if *computed == *witness => out.copy_from_slice(&computed),
            Ok(()) | Err(Error::Overflow { .. }) => return Err(Error::Mismatch),
            Err(error) => return Err(error),
        }
        self.report.verified = Verify::Full;
        Ok(())
    }

    /// One transform modulo the ring's own prime if it can be, and else over the integers.
    async fn product(&mut self, mut request: Request<'_>, out: &mut [u32]) -> Result<()> {
        let native = request.plan.native();
        if let Some(route) = native.and_then(|basis| self.route(&request, basis.into())) {
            return self.follow(route, request, out).await;
        }

        let (primes, reduced) = self.engine.choose_primes(&mut request)?;
        let request = with_changes(request, &reduced);
        if !primes.may_overflow || request.may_spoil_output {
            return self.product_modulo(primes, request, out).await;
        }

        // An overflow comes to light part of the way through, and must leave `out` as it was.
        let mut draft = self.host().pool.take(out.len())?;
        self.product_modulo(primes, request.into_own_memory(), &mut draft).await?;
        out.copy_from_slice(&draft);
        Ok(())
    }

    async fn product_modulo(
        &mut self,
        primes: Primes,
        request: Request<'_>,
        out: &mut [u32],
    ) -> Result<()> {
        match self.route(&request, primes) {
            Some(route) => self.follow(route, request, out).await,
            None => Box::pin(self.split(primes, request, out)).await,
        }
    }

    pub(super) fn route<'r>(&self, request: &Request<'r>, primes: Primes) -> Option<&'r Route> {
        request.plan.route(&self.engine.cpu, self.geometry(), request.problem, primes)
    }

    pub(super) async fn follow(
        &mut self,
        route: &Route,
        request: Request<'_>,
        out: &mut [u32],
    ) -> Result<()> {
        let recipe = &route.recipe;
        self.report.primes = recipe.basis.primes().len();
        self.report.transform_len = self.report.transform_len.max(recipe.transform_len());
        match self.gpu.clone() {
            // Boxed, since the CPU would otherwise pay for moving this large future around.
            Some(gpu) => Box::pin(self.follow_on(&gpu, route, request, out)).await,
            None => self.engine.follow_on_cpu(route, &request, out),
        }
    }
}
