//! The two kinds of work, as [`Engine::perform`](super::Engine::perform) sees them.

use std::pin::Pin;

use super::{Draft, Tools, product, transform};
use crate::fft;
use crate::host::{self, Host};
use crate::placement::{Attempt, Placer};
use crate::types::{Error, Report, Result, Verify};

pub enum Work<'a> {
    Product(product::Request<'a>),
    Transform(transform::Request<'a>),
}

impl Work<'_> {
    #[inline]
    pub(super) fn place(&mut self, placer: &Placer, host: &Host, words: usize) -> Result<Attempt> {
        match self {
            Self::Product(product) => {
                placer.place(product.lens(), &host.threads, || product.forecast(host.isa))
            }
            Self::Transform(transform) => {
                placer.place([words; 2], &host.threads, || transform.forecast(words))
            }
        }
    }

    /// Short work on the CPU ends here, since merely making a future would take as long. `None` is for all other.
    #[inline]
    pub(super) fn finish_at_once(
        &mut self,
        Tools { cpu, verify, .. }: Tools<'_>,
        attempt: &mut Attempt,
        out: &mut [u32],
    ) -> Option<Result<()>> {
        match self {
            Self::Product(product) if product.problem.has_empty_operand() || out.is_empty() => {
                out.fill(0);
                Some(Ok(()))
            }
            _ if attempt.gpu.is_some() || self.has_witness(verify, attempt) => None,
            Self::Product(product) => product.finish_at_once(cpu, attempt, out),
            Self::Transform(transform) => transform.finish_at_once(cpu, attempt, out),
        }
    }

    /// Whether the result is also computed in an independent way: a product by the complex FFT, and a GPU's
    /// transform by the CPU.
    fn has_witness(&self, verify: Verify, attempt: &Attempt) -> bool {
        verify == Verify::Full && (matches!(self, Self::Product(_)) || attempt.gpu.is_some())
    }

    /// A GPU may fail when it has written a part, and a transform in place would then have lost its input.
    pub(super) fn draft<'d>(
        &self,
        tools: Tools<'d>,
        attempt: &Attempt,
        out: &'d mut [u32],
    ) -> Result<Draft<'d>> {
        let is_in_place = matches!(self, Self::Transform(transform) if transform.values.is_none());
        let is_at_risk = is_in_place && attempt.gpu.is_some();
        Draft::new(&tools.cpu.host.pool, out, is_at_risk || self.has_witness(tools.verify, attempt))
    }

    /// Commits the result if its witness agrees. A GPU's has had the quick check, as each part arrived.
    pub(super) fn check(
        &self,
        Tools { cpu, verify, .. }: Tools<'_>,
        attempt: &mut Attempt,
        mut draft: Draft<'_>,
    ) -> Result<()> {
        let (before, result) = draft.before_and_after();
        if self.has_witness(verify, attempt) && !result.is_empty() {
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
                Ok(()) if *witness == *result => attempt.report.verified = Verify::Full,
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
