//! How many primes a product needs, from bounds on its operands.

use super::Request;
use super::operands::{Changed, reduced};
use crate::arith::basis::{Basis, Bound};
use crate::arith::simd::Isa;
use crate::arith::words::{Extent, Input, Target};
use crate::host::Host;
use crate::types::Result;

/// The primes that a sample of the operands calls for. A GPU starts with those, so that the operands can be scanned
/// as they go up, and not in a pass of their own.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Guess {
    pub basis: Basis,
    /// Of the sample, and of all that has been read since.
    extents: [Extent; 2],
    /// Whether each operand could hold a value that the primes do not cover.
    is_open: [bool; 2],
}

impl Guess {
    /// `None` if the operands must be scanned first.
    pub(super) fn new(isa: Isa, request: &Request<'_>) -> Option<Self> {
        let (extents, plan) = (request.sampled_extents(isa), request.plan);
        let basis_for = |extents| Basis::for_target(request.bound(extents), plan.target);
        let basis = basis_for(extents);
        // A later part of a batch could overflow, when earlier ones have been written.
        let risks_output =
            !plan.target.is_modular() && request.problem.count > 1 && !request.may_spoil_output;
        if basis.may_overflow || risks_output || if_reduced(request, extents, basis).is_some() {
            return None;
        }
        let widest = request.extents.map(|known| known.unwrap_or(plan.format.extent()));
        let is_open = request.extents.map(|known| known.is_none() && basis_for(widest) != basis);
        Some(Self { basis, extents, is_open })
    }

    pub(super) fn read(&mut self, isa: Isa, side: usize, strip: Input<'_>) {
        if self.is_open[side] {
            let ((low, high), seen) = (isa.extent(strip), self.extents[side]);
            self.extents[side] = (low.min(seen.0), high.max(seen.1));
        }
    }

    /// Whether the primes are right for all that has been read.
    pub(super) fn holds(&self, request: &Request<'_>) -> bool {
        Basis::for_target(request.bound(self.extents), request.plan.target) == self.basis
    }
}

/// The fewest primes that hold the result over the integers. Reducing an operand first costs a copy, so
/// that is done only where it saves a prime.
pub(super) fn fewest_primes<'h>(
    host: &'h Host,
    mut request: Request<'_>,
) -> Result<(Basis, [Changed<'h>; 2])> {
    let (extents, target) = (request.extents(host.isa), request.plan.target);
    let as_given = Basis::for_target(tightened(host.isa, &request, request.bound(extents)), target);
    let Some(fewer) = if_reduced(&request, extents, as_given) else {
        return Ok((as_given, Default::default()));
    };
    let reduce = |side: usize| match extents[side].1.cast_unsigned() > target.range().1 {
        true => reduced(host, request.plan, request.operands[side]),
        false => Ok(Changed::default()),
    };
    Ok((fewer, [reduce(0)?, reduce(1)?]))
}

/// The primes for those operands once they are reduced, if they are fewer than `as_given`.
fn if_reduced(request: &Request<'_>, extents: [Extent; 2], as_given: Basis) -> Option<Basis> {
    let (Target::Modular { modulus, .. }, false) =
        (request.plan.target, request.plan.format.signed)
    else {
        return None;
    };
    let largest = modulus.cast_signed() - 1;
    let fewer = Basis::covering(request.bound(extents.map(|(_, high)| (0, high.min(largest)))));
    (fewer.primes().len() < as_given.primes().len()).then_some(fewer)
}

/// No coefficient is past the product of the operands' norms. Finding those takes a pass over each,
/// so that is done only for a long product that is within a few bits of saving a prime.
fn tightened(
    isa: Isa,
    Request { plan, problem, operands, .. }: &Request<'_>,
    bound: Bound,
) -> Bound {
    const LEAST_TERMS: u64 = 1 << 12;
    const LIKELY_BITS: u32 = 4;
    let primes = |bound| Basis::covering(bound).primes().len();
    let applies = plan.terms >= LEAST_TERMS && problem.results() == 1 && !problem.folds_operands();
    if !applies || primes(bound.lowered(LIKELY_BITS)) == primes(bound) {
        return bound;
    }
    bound.at_most(isa.norm(operands[0]) * isa.norm(operands[1]))
}
