//! The shortcut for products too short to pay for a transform.

use super::Engine;
use super::attempt::Placement;
use super::request::Request;
use crate::arith::basis::{Basis, MAX_PRIMES};
use crate::arith::words::Target;
use crate::cpu::schoolbook;
use crate::types::{Backend, Report, Verify};

impl Engine {
    /// Multiplies by schoolbook, if that is faster and its sums are sure to fit.
    ///
    /// It is not a future, because merely making the general one takes longer than a tiny product.
    pub(super) fn multiply_if_short(
        &self,
        request: &mut Request<'_>,
        out: &mut [u32],
    ) -> Option<Report> {
        if out.is_empty() || !self.may_be_short(request) {
            return None;
        }
        let Ok(Placement { gpu: None, reason, .. }) = self.place_product(request) else {
            return None;
        };
        if !is_short_for_any_data(request) && !self.is_short_for_its_data(request) {
            return None;
        }
        schoolbook::multiply(&request.problem, request.plan.target, request.operands, out);
        Some(Report::new(Backend::Cpu, reason).publish())
    }

    fn may_be_short(&self, request: &Request<'_>) -> bool {
        request.plan.row_lens.is_none()
            && self.verify != Verify::Full
            && !request.problem.has_empty_operand()
            && schoolbook::is_faster(&request.problem, MAX_PRIMES)
    }

    fn is_short_for_its_data(&self, request: &mut Request<'_>) -> bool {
        let extents = request.extents(self.cpu.host.isa);
        let (bound, target) = (request.bound(extents), request.plan.target);
        let wraps = matches!(target, Target::Modular { modulus, .. } if modulus.is_power_of_two());
        let sums_fit = bound.fits(target) && (wraps || bound.fits(Target::Exact { signed: true }));

        let beats = |primes| schoolbook::is_faster(&request.problem, primes);
        let basis = || request.plan.native().unwrap_or_else(|| Basis::covering(bound));
        sums_fit && (beats(1) || beats(basis().primes().len()))
    }
}

/// Sums of 32-bit products fit 128 bits, and turn negative only by a sign or by wrapping around.
fn is_short_for_any_data(Request { plan, problem, .. }: &Request<'_>) -> bool {
    let may_go_negative = problem.negates() && plan.target == Target::Exact { signed: false };
    plan.format.words == 1 && !may_go_negative && schoolbook::is_faster(problem, 1)
}
