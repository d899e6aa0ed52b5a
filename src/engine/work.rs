//! A product or a transform, behind the steps that both have: a forecast, a short way, a draft and a check.

use std::pin::Pin;

use super::{Draft, Tools, product, transform};
use crate::arith::simd::Isa;
use crate::fft;
use crate::host;
use crate::placement::Forecast;
use crate::types::{Backend, Error, Report, Result, Verify};

#[derive(Clone, Copy)]
pub enum Work<'a> {
    Product(product::Request<'a>),
    Transform(transform::Request<'a>),
}

impl Work<'_> {
    /// The coefficients in a result of `words`, and in the longest array.
    #[inline]
    pub(super) fn lens(&self, words: usize) -> [usize; 2] {
        match self {
            Self::Product(product) => product.problem.total_lens(),
            Self::Transform(_) => [words; 2],
        }
    }

    pub(super) fn forecast(&self, isa: Isa, words: usize) -> Forecast {
        match self {
            Self::Product(product) => product.forecast(isa),
            Self::Transform(transform) => transform.forecast(words),
        }
    }

    /// Short work on the CPU ends here, since merely making a future would take as long. `None` is for all other.
    #[inline(always)]
    pub(super) fn finish_at_once(
        &mut self,
        Tools { cpu, verify, .. }: Tools<'_>,
        report: &mut Report,
        out: &mut [u32],
    ) -> Option<Result<()>> {
        match self {
            Self::Product(product) if product.problem.has_empty_operand() || out.is_empty() => {
                out.fill(0);
                Some(Ok(()))
            }
            _ if report.backend == Backend::Gpu || self.has_witness(verify, report) => None,
            Self::Product(product) => product.finish_at_once(cpu, report, out),
            Self::Transform(transform) => transform.finish_at_once(cpu, report, out),
        }
    }

    /// Whether the result is also computed in an independent way: a product by the complex FFT, and a GPU's
    /// transform by the CPU.
    fn has_witness(&self, verify: Verify, report: &Report) -> bool {
        verify == Verify::Full
            && (matches!(self, Self::Product(_)) || report.backend == Backend::Gpu)
    }

    /// A GPU may fail when it has written a part, and a transform in place would then have lost its input.
    pub(super) fn draft<'d>(
        &self,
        tools: Tools<'d>,
        report: &Report,
        out: &'d mut [u32],
    ) -> Result<Draft<'d>> {
        let is_in_place = matches!(self, Self::Transform(transform) if transform.values.is_none());
        let is_at_risk = is_in_place && report.backend == Backend::Gpu;
        Draft::new(&tools.cpu.host.pool, out, is_at_risk || self.has_witness(tools.verify, report))
    }

    /// Commits the result if its witness agrees. A GPU's has had the quick check, as each part arrived.
    pub(super) fn check(
        &self,
        Tools { cpu, verify, .. }: Tools<'_>,
        report: &mut Report,
        mut draft: Draft<'_>,
    ) -> Result<()> {
        let (before, result) = draft.before_and_after();
        if self.has_witness(verify, report) && !result.is_empty() {
            let mut witness = cpu.host.pool.take(result.len())?;
            let outcome = match self {
                Self::Product(product::Request { plan, problem, operands, .. }) => {
                    fft::exact::multiply(problem, plan.target, *operands, &mut witness)
                }
                Self::Transform(request) => {
                    cpu.transform(&request.transform, request.values.or(before), &mut witness)
                }
            };
            match outcome {
                Ok(()) if *witness == *result => report.verified = Verify::Full,
                Ok(()) | Err(Error::Overflow { .. }) => return Err(Error::Mismatch),
                Err(error) => return Err(error),
            }
        }
        draft.commit();
        Ok(())
    }

    /// After a wrong result, nothing that the device has kept for this work is trusted.
    pub(super) fn noting(&self, error: Error) -> Error {
        if let (Self::Product(product), Error::Mismatch) = (self, &error) {
            product.prepared.iter().for_each(|prepared| prepared.on_gpu.clear());
        }
        error
    }
}

/// The outcome of a call. The future is boxed so that its code is compiled once, and not in each caller's crate.
pub enum Pending<'a> {
    Done(Result<Report>),
    Running(Pin<Box<dyn Future<Output = Result<Report>> + Send + 'a>>),
}

impl<'a> Pending<'a> {
    pub fn running(call: impl Future<Output = Result<Report>> + Send + 'a) -> Self {
        Self::Running(Box::pin(call))
    }

    #[inline]
    pub fn wait(self) -> Result<Report> {
        match self {
            Self::Done(outcome) => outcome,
            Self::Running(call) => host::block_on(call),
        }
    }

    pub async fn finish(self) -> Result<Report> {
        match self {
            Self::Done(outcome) => outcome,
            Self::Running(call) => call.await,
        }
    }
}
