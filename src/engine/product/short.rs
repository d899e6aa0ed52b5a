//! Short products, which end at once on the CPU, since placing them and waiting for them would cost more than they do.

use super::Request;
use crate::arith::basis::{Basis, MAX_PRIMES};
use crate::arith::simd::Isa;
use crate::arith::words::{self, Target};
use crate::cpu::{Cpu, direct, schoolbook};
use crate::types::{Report, Result};

/// The most primes that sums below 2^63 would take.
const PRIMES_OF_A_WORD: usize = 3;

impl Request<'_> {
    /// `None` leaves the product to the general way.
    pub(in crate::engine) fn finish_at_once(
        &mut self,
        cpu: &Cpu,
        report: &mut Report,
        out: &mut [u32],
    ) -> Option<Result<()>> {
        let (host, target) = (&cpu.host, self.plan.target);
        if !schoolbook::is_tiny(&self.problem) && self.suits_the_direct_sum(host.isa) {
            return Some(direct::multiply(host, &self.problem, target, self.operands, out));
        }
        if self.suits_schoolbook(host.isa) {
            return Some(schoolbook::multiply(&self.problem, target, self.operands, out));
        }

        // A short product modulo the ring's own prime.
        let (own, request) = (self.plan.native()?, self.longer_first());
        let route = self.plan.route(cpu, request.problem, own)?;
        route.ready.is_some().then(|| request.run_on_cpu(cpu, report, route, out))
    }

    fn suits_the_direct_sum(&mut self, isa: Isa) -> bool {
        let (problem, plan) = (self.problem, self.plan);
        let beats = |primes| direct::is_faster(&problem, plan.target, primes);
        if !beats(PRIMES_OF_A_WORD) || plan.native().is_some() && !beats(1) {
            return false;
        }
        let bound = self.bound_as_given(isa);
        let fits = bound.fits(Target::I64) && bound.fits(plan.target);
        let beats_its_primes = || beats(1) || beats(Basis::covering(bound).primes().len());
        fits && self.extents(isa).into_iter().all(words::fits_i32) && beats_its_primes()
    }

    /// Whether schoolbook is faster than a transform, and its sums are sure to fit.
    fn suits_schoolbook(&mut self, isa: Isa) -> bool {
        let (problem, plan) = (self.problem, self.plan);
        let beats = |primes| schoolbook::is_faster(&problem, primes);
        if !beats(MAX_PRIMES) {
            return false;
        }
        if beats(1) && fits_for_any_data(self) {
            return true;
        }
        let bound = self.bound_as_given(isa);
        let wraps =
            matches!(plan.target, Target::Modular { modulus, .. } if modulus.is_power_of_two());
        let fits = bound.fits(plan.target) && (wraps || bound.fits(Target::I128));
        fits && (beats(1)
            || beats(plan.native().unwrap_or_else(|| Basis::covering(bound)).primes().len()))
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
