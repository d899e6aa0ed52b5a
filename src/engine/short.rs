//! The ways that a call ends at once, on the CPU: where the general way would cost more than the product.
//!
//! They are not futures, because merely making the general one takes longer than a tiny product.

use super::Engine;
use super::attempt::Placement;
use super::request::Request;
use crate::arith::basis::{Basis, MAX_PRIMES};
use crate::arith::words::Target;
use crate::cpu::{direct, schoolbook};
use crate::types::{Backend, Report, Result, Verify};

/// The most primes that sums below 2^63 would take.
const PRIMES_OF_A_WORD: usize = 3;

impl Engine {
    /// `None` leaves the product to the general way.
    pub(super) fn multiply_at_once(
        &self,
        request: &mut Request<'_>,
        placement: &Placement,
        out: &mut [u32],
    ) -> Option<Result<Report>> {
        let is_plain = self.verify != Verify::Full && !request.problem.has_empty_operand();
        if placement.gpu.is_some() || !is_plain || out.is_empty() {
            return None;
        }
        let report = Report::new(Backend::Cpu, placement.reason);
        let target = request.plan.target;
        let outcome =
            if !schoolbook::is_tiny(&request.problem) && self.suits_the_direct_sum(request) {
                self.cpu.multiply_directly(&request.problem, target, request.operands, out)
            } else if self.suits_schoolbook(request) {
                schoolbook::multiply(&request.problem, target, request.operands, out)
            } else {
                // `Auto` times large work, which only the general way does.
                return placement
                    .estimate
                    .is_none()
                    .then(|| self.follow_short_route(request, report, out))?;
            };
        Some(outcome.map(|()| report.publish()))
    }

    fn suits_the_direct_sum(&self, request: &mut Request<'_>) -> bool {
        let (problem, plan) = (request.problem, request.plan);
        let beats = |primes| direct::is_faster(&problem, plan.target, primes);
        if !beats(PRIMES_OF_A_WORD) || plan.native().is_some() && !beats(1) {
            return false;
        }
        let extents = request.extents(self.cpu.host.isa);
        let bound = request.bound(extents);
        let fits = extents.into_iter().all(direct::takes)
            && bound.fits(Target::I64)
            && bound.fits(plan.target);
        fits && (beats(1) || beats(Basis::covering(bound).primes().len()))
    }

    /// Whether schoolbook is faster than a transform, and its sums are sure to fit.
    fn suits_schoolbook(&self, request: &mut Request<'_>) -> bool {
        let (problem, plan) = (request.problem, request.plan);
        let beats = |primes| schoolbook::is_faster(&problem, primes);
        if !beats(MAX_PRIMES) {
            return false;
        }
        if beats(1) && fits_for_any_data(request) {
            return true;
        }
        let extents = request.extents(self.cpu.host.isa);
        let bound = request.bound(extents);
        let wraps =
            matches!(plan.target, Target::Modular { modulus, .. } if modulus.is_power_of_two());
        let fits = bound.fits(plan.target) && (wraps || bound.fits(Target::I128));
        fits && (beats(1)
            || beats(plan.native().unwrap_or_else(|| Basis::covering(bound)).primes().len()))
    }

    /// A short product modulo the ring's own prime.
    fn follow_short_route(
        &self,
        request: &Request<'_>,
        report: Report,
        out: &mut [u32],
    ) -> Option<Result<Report>> {
        let request = request.longer_first();
        let basis = request.plan.native()?;
        let route = request.plan.route(&self.cpu, None, request.problem, basis.into())?;
        route.ready.as_ref()?;
        let report = Report { primes: 1, transform_len: route.recipe.transform_len(), ..report };
        Some(self.follow_on_cpu(route, &request, out).map(|()| report.publish()))
    }
}

/// Sums of 32-bit products fit 128 bits, and turn negative only by a sign or by wrapping around.
fn fits_for_any_data(Request { plan, problem, .. }: &Request<'_>) -> bool {
    plan.format.words == 1
        && match plan.target {
            Target::Exact { signed, words } => {
                words == 4 && (signed || !plan.format.signed && !problem.negates())
            }
            Target::Modular { .. } => true,
        }
}
