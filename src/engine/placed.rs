//! A call whose backend has been chosen. It runs all its products there, and starts again on the next if that fails.

use super::product::{Request, Trip, WordPlan};
use super::{Tools, Work, script};
use crate::arith::basis::Basis;
use crate::arith::words::{Input, Output};
use crate::cpu::Spectra;
use crate::host::Scratch;
use crate::placement::{Attempt, Placer};
use crate::types::{Error, Report, Result, Verify};

/// All of a call's work runs on one backend. If that fails, the call starts again on the next.
pub struct Placed<'a> {
    pub(super) placer: &'a Placer,
    pub(super) tools: Tools<'a>,
    pub(super) attempt: Attempt,
}

/// A product of numbers that are too wide for a request, as one of words for each of several primes.
pub trait ByPrimes {
    /// The request for the prime with that `index`, and the place for its result.
    fn product(&mut self, index: usize) -> Result<(Request<'_>, &mut [u32])>;

    /// It follows each product, for work that keeps only a part of it.
    fn use_result(&mut self, _index: usize) -> Result<()> {
        Ok(())
    }
}

/// Evaluates a whole `$call` where it is `$placed`. If a GPU fails, the call is placed anew and starts again. It gives the
/// result and the report. Every call that may take a GPU comes here.
///
/// It is no function, since a future that awaits an async closure is not known to be `Send`.
macro_rules! until_done {
    ($placed:ident, $call:expr) => {
        loop {
            match $call {
                Ok(result) => break (result, $placed.conclude()),
                Err(error) => $placed = $placed.fall_back(error)?,
            }
        }
    };
}
pub(crate) use until_done;

impl<'a> Placed<'a> {
    /// Where the call goes after that `error`, if anywhere is left.
    pub fn fall_back(self, error: Error) -> Result<Self> {
        Ok(Self { attempt: self.placer.fall_back(self.attempt, error)?, ..self })
    }

    /// A place on the CPU for the call's small steps. Its report is never published.
    pub fn aside(&self) -> Self {
        Self { placer: self.placer, tools: self.tools, attempt: Attempt::aside() }
    }

    /// Fills `out`, which has exactly the words of the result.
    pub async fn run_and_check(&mut self, work: &mut Work<'_>, out: &mut [u32]) -> Result<()> {
        let (tools, attempt) = (self.tools, &mut self.attempt);
        if let Some(outcome) = work.finish_at_once(tools, &mut attempt.report, out) {
            return outcome;
        }
        let mut draft = work.draft(tools, &attempt.report, out)?;
        let ran = match &*work {
            Work::Product(it) => it.run(tools, attempt, draft.words()).await,
            Work::Transform(it) => it.run(tools, attempt, &mut draft).await,
        };
        ran.and_then(|()| work.check(tools, &mut attempt.report, draft))
            .map_err(|error| work.noting(error))
    }

    /// Runs a product modulo each of that many `primes` in turn. A call that does so more than once reports the primes
    /// of the last time.
    pub async fn run_by_primes(&mut self, primes: usize, work: &mut impl ByPrimes) -> Result<()> {
        let mut used = 0;
        for index in 0..primes {
            self.attempt.report.primes = 0;
            let (request, out) = work.product(index)?;
            self.run_and_check(&mut Work::Product(request.into_own_memory()), out).await?;
            used += self.attempt.report.primes;
            work.use_result(index)?;
        }
        self.attempt.report.primes = used;
        Ok(())
    }

    /// Whether the call may do its arithmetic by itself: it is on the CPU, and nothing is to check it.
    pub fn is_unchecked_on_cpu(&self) -> bool {
        self.attempt.gpu.is_none() && self.tools.verify != Verify::Full
    }

    /// The way to multiply a plan's operands on the GPU alone, and get that `output` in place of its ring's. `basis`
    /// must hold every coefficient. It is `None` on the CPU, for work that the device cannot take whole, and for
    /// the full check, whose witness knows only rings.
    pub fn trip<'p>(
        &self,
        plan: &'p WordPlan,
        basis: Basis,
        output: Output,
    ) -> Result<Option<&'p Trip>> {
        let geometry = self.attempt.geometry().filter(|_| self.tools.verify != Verify::Full);
        let Some(geometry) = geometry else { return Ok(None) };
        plan.trip(self.tools, geometry, plan.problem.longer_first(), basis, output)
    }

    /// Fills `out`, which may hold anything after an error.
    pub async fn take(&mut self, trip: &Trip, request: Request<'_>, out: &mut [u32]) -> Result<()> {
        let request = request.into_own_memory();
        request.run_on_gpu(self.tools, &mut self.attempt, trip, None, out).await.map(drop)
    }

    /// Whether it is on a GPU, and the full check does not need each product back.
    pub fn takes_scripts(&self) -> bool {
        self.attempt.gpu.is_some() && self.tools.verify != Verify::Full
    }

    /// The most that its device allows.
    pub fn words_in_a_buffer(&self) -> Option<usize> {
        self.attempt.geometry().map(|geometry| geometry.max_words)
    }

    /// Runs a script in one trip. It fills the `results` and gives the measures' sums, which the caller must check unless
    /// checks are off. [`Error::DeviceLimit`] says that the device has no room.
    pub async fn run_script(
        &mut self,
        request: &script::ScriptRequest<'_>,
        results: &mut [&mut [u32]],
    ) -> Result<Scratch<'a>> {
        request.run(self.tools, &mut self.attempt, results).await
    }

    /// Whether the call [is unchecked on the CPU](Self::is_unchecked_on_cpu), and one job makes each product of a plan's selection whole.
    pub fn can_select(&self, plan: &WordPlan) -> bool {
        self.is_unchecked_on_cpu() && plan.selected_route(self.tools.cpu).is_some()
    }

    /// Fills `out` with such a selection, from two `arrays` of canonical residues.
    pub fn run_selected(
        &mut self,
        plan: &WordPlan,
        arrays: [Input<'_>; 2],
        kept: Option<&Spectra>,
        out: &mut [u32],
    ) -> Result<()> {
        let route = plan.selected_route(self.tools.cpu).expect("it can select");
        route.run(self.tools.cpu, &mut self.attempt.report, arrays, kept, out)
    }

    /// Ends a call that has succeeded.
    pub fn conclude(self) -> Report {
        self.placer.conclude(self.attempt)
    }
}
