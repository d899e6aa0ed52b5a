//! A product of flat polynomials of words, on the backend that it is given.

mod gpu;
mod operands;
mod plan;
mod primes;
mod request;
mod short;
mod split;

pub use operands::{Changed, Prepared};
pub use plan::{Trip, WordPlan};
pub use request::Request;

use super::{Draft, Tools};
use crate::arith::basis::Basis;
use crate::arith::crt::STRIP;
use crate::arith::words::Output;
use crate::cpu::Cpu;
use crate::placement::Attempt;
use crate::types::{Error, Report, Result};
use plan::Route;
use primes::Guess;

impl Request<'_> {
    /// Modulo the ring's own prime if one transform can do that, and else over the integers.
    pub(super) async fn run(
        &self,
        tools: Tools<'_>,
        attempt: &mut Attempt,
        out: &mut [u32],
    ) -> Result<()> {
        let (request, host) = (self.longer_first(), &tools.cpu.host);
        if let Some(own) = self.plan.native()
            && request.run_whole(tools, attempt, own, None, out).await?
        {
            return Ok(());
        }
        if let Some(guess) = attempt.gpu.as_ref().and_then(|_| Guess::new(host.isa, &request))
            && request.run_whole(tools, attempt, guess.basis, Some(guess), out).await?
        {
            return Ok(());
        }

        let (basis, reduced) = primes::fewest_primes(host, request)?;
        let mut request: Request<'_> = request;
        request.operands = [0, 1].map(|side| reduced[side].or(request.operands[side]));
        // An overflow comes to light part of the way through, and must leave `out` as it was.
        let mut draft = Draft::new(&host.pool, out, basis.may_overflow && !self.may_spoil_output)?;
        request.may_spoil_output |= basis.may_overflow;
        if !request.run_whole(tools, attempt, basis, None, draft.words()).await? {
            Box::pin(split::multiply(tools, attempt, request, basis, draft.words())).await?;
        }
        draft.commit();
        Ok(())
    }

    /// Multiplies if the backend can take each product whole and any `guess` holds, and says whether it did.
    async fn run_whole(
        &self,
        tools: Tools<'_>,
        attempt: &mut Attempt,
        basis: Basis,
        guess: Option<Guess>,
        out: &mut [u32],
    ) -> Result<bool> {
        let (host, target) = (&tools.cpu.host, self.plan.target);
        let Some(geometry) = attempt.geometry() else {
            let Some(route) = self.plan.route(tools.cpu, self.problem, basis) else {
                return Ok(false);
            };
            return self.run_on_cpu(tools.cpu, &mut attempt.report, route, out).map(|()| true);
        };
        let output = if basis.may_overflow {
            Output::Integers(basis.integers())
        } else {
            Output::of(target)
        };
        let Some(trip) = self.plan.trip(tools, geometry, self.problem, basis, output)? else {
            return Ok(false);
        };
        if !basis.may_overflow {
            return self.run_on_gpu(tools, attempt, trip, guess, out).await;
        }

        // Only a value that has passed the check may be called an overflow.
        let width = output.format().words;
        let mut values = host.pool.take(self.problem.total_out_len() * width)?;
        self.run_on_gpu(tools, attempt, trip, None, &mut values).await?;
        host.threads.each_strip(out, STRIP * target.words(), |word, out| {
            let first = word / target.words();
            target.narrow(&values[first * width..], width, out, first).map_err(Error::overflow)
        })?;
        Ok(true)
    }

    /// Boxed, since the CPU would otherwise pay for moving this large future around.
    pub(super) fn run_on_gpu(
        &self,
        tools: Tools<'_>,
        attempt: &mut Attempt,
        trip: &Trip,
        guess: Option<Guess>,
        out: &mut [u32],
    ) -> impl Future<Output = Result<bool>> {
        Box::pin(gpu::multiply(tools, attempt, trip, self.longer_first(), guess, out))
    }

    fn run_on_cpu(
        &self,
        cpu: &Cpu,
        report: &mut Report,
        route: &Route,
        out: &mut [u32],
    ) -> Result<()> {
        route.run(cpu, report, self.operands, self.prepared.map(|prepared| &prepared.on_cpu), out)
    }
}
