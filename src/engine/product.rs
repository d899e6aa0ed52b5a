//! A product, from the caller's coefficients to the result.

use std::pin::Pin;

use super::Engine;
use super::attempt::Attempt;
use super::operands::Changed;
use super::plan::{Primes, Route};
use super::request::Request;
use crate::arith::basis::Basis;
use crate::arith::words::Target;
use crate::fft;
use crate::gpu::device::Waiting;
use crate::types::{Error, Report, Result, Verify};

impl Engine {
    /// Fills `out`, which has exactly the words of the result.
    pub fn multiply_blocking(&self, mut request: Request<'_>, out: &mut [u32]) -> Result<Report> {
        match self.multiply_if_short(&mut request, out) {
            Some(report) => Ok(report),
            None => pollster::block_on(self.multiply(request, out, Waiting::Blocking)),
        }
    }

    /// The future is boxed so that its code is compiled here, and not again in each caller's crate.
    pub fn multiply_in_background<'a>(
        &'a self,
        mut request: Request<'a>,
        out: &'a mut [u32],
    ) -> Pin<Box<dyn Future<Output = Result<Report>> + Send + 'a>> {
        match self.multiply_if_short(&mut request, out) {
            Some(report) => Box::pin(std::future::ready(Ok(report))),
            None => Box::pin(self.multiply(request, out, Waiting::InBackground)),
        }
    }

    async fn multiply(
        &self,
        mut request: Request<'_>,
        out: &mut [u32],
        waiting: Waiting,
    ) -> Result<Report> {
        let mut attempt = Attempt::new(self, self.place_product(&mut request)?, waiting);
        if request.problem.has_empty_operand() || out.is_empty() {
            out.fill(0);
            return Ok(attempt.report.publish());
        }

        let padded = self.pad_grids(&request)?;
        let request = with_changes(request, &padded).longer_first();

        while let Err(error) = attempt.witnessed_product(request, out).await {
            if let (Error::Mismatch, Some(prepared)) = (&error, request.prepared) {
                prepared.on_gpu.clear();
            }
            attempt = attempt.next(error)?;
        }
        Ok(attempt.succeed())
    }

    fn pad_grids(&self, request: &Request<'_>) -> Result<[Changed<'_>; 2]> {
        let pad = |side| self.padded(request.plan, side, request.operands[side]);
        Ok([pad(0)?, if request.prepared.is_some() { Changed::default() } else { pad(1)? }])
    }

    /// The fewest primes that hold the result over the integers. Reducing an operand first costs a
    /// copy, so that is done only where it saves a prime.
    fn choose_primes(&self, request: &mut Request<'_>) -> Result<(Primes, [Changed<'_>; 2])> {
        let (extents, target) = (request.extents(self.cpu.host.isa), request.plan.target);
        let bound = request.bound(extents);
        let as_given = Primes { basis: Basis::covering(bound), may_overflow: !bound.fits(target) };
        let Target::Modular { modulus, .. } = target else {
            return Ok((as_given, Default::default()));
        };

        let largest = modulus.cast_signed() - 1;
        let reduced =
            Basis::covering(request.bound(extents.map(|(_, high)| (0, high.min(largest)))));
        if reduced.primes().len() == as_given.basis.primes().len() {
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
        let Route { recipe, crt, .. } = route;
        self.report.primes = recipe.basis.primes().len();
        self.report.transform_len = self.report.transform_len.max(recipe.transform_len());
        match self.gpu.clone() {
            // Boxed, since the CPU would otherwise pay for moving this large future around.
            Some(gpu) => Box::pin(self.follow_on(&gpu, route, request, out)).await,
            None => {
                let spectra = request.prepared.map(|prepared| &prepared.on_cpu);
                self.engine.cpu.multiply(recipe, crt, request.operands, spectra, out)
            }
        }
    }
}
