//! A product of flat polynomials of words, on the backend that it is given.

mod gpu;
mod operands;
mod plan;
mod request;
mod short;
mod split;

pub use operands::{Changed, Prepared};
pub use plan::WordPlan;
pub use request::Request;

use super::{Draft, Tools};
use crate::arith::basis::Basis;
use crate::cpu::Cpu;
use crate::placement::Attempt;
use crate::types::{Report, Result};
use plan::Route;

impl<'a> Request<'a> {
    /// Modulo the ring's own prime if one transform can do that, and else over the integers.
    pub(super) async fn run(
        &self,
        tools: Tools<'_>,
        attempt: &mut Attempt,
        out: &mut [u32],
    ) -> Result<()> {
        let (request, host) = (self.longer_first(), &tools.cpu.host);
        if let Some(route) =
            self.plan.native().and_then(|own| request.route(tools.cpu, attempt, own))
        {
            return request.run_on_backend(tools, attempt, route, out).await;
        }

        let (basis, reduced) = operands::fewest_primes(host, request)?;
        let mut request: Request<'_> = request;
        request.operands = [0, 1].map(|side| reduced[side].or(request.operands[side]));
        // An overflow comes to light part of the way through, and must leave `out` as it was.
        let mut draft = Draft::new(&host.pool, out, basis.may_overflow && !self.may_spoil_output)?;
        request.may_spoil_output |= basis.may_overflow;
        match request.route(tools.cpu, attempt, basis) {
            Some(route) => request.run_on_backend(tools, attempt, route, draft.words()).await?,
            None => {
                Box::pin(split::multiply(tools, attempt, request, basis, draft.words())).await?
            }
        }
        draft.commit();
        Ok(())
    }

    async fn run_on_backend(
        self,
        tools: Tools<'_>,
        attempt: &mut Attempt,
        route: &Route,
        out: &mut [u32],
    ) -> Result<()> {
        match attempt.gpu.clone() {
            // Boxed, since the CPU would otherwise pay for moving this large future around.
            Some(device) => {
                Box::pin(gpu::multiply(tools, attempt, &device, route, self, out)).await
            }
            None => self.run_on_cpu(tools.cpu, &mut attempt.report, route, out),
        }
    }

    fn run_on_cpu(
        &self,
        cpu: &Cpu,
        report: &mut Report,
        route: &Route,
        out: &mut [u32],
    ) -> Result<()> {
        let Route { recipe, ready, crt, .. } = route;
        route.note_in(report);
        let spectra = self.prepared.map(|prepared| &prepared.on_cpu);
        cpu.multiply((recipe, ready.as_ref(), crt), self.operands, spectra, out)
    }

    fn route(&self, cpu: &Cpu, attempt: &Attempt, basis: Basis) -> Option<&'a Route> {
        self.plan.route(cpu, attempt.geometry(), self.problem, basis)
    }
}
