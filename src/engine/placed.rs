//! A call that has its backend.

use super::{Tools, Work};
use crate::placement::{Attempt, Placer};
use crate::types::{Error, Report, Result};

/// All of a call's work runs on one backend. If that fails, the call starts again on the next.
pub struct Placed<'a> {
    pub(super) placer: &'a Placer,
    pub(super) tools: Tools<'a>,
    pub(super) attempt: Attempt,
}

impl Placed<'_> {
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

    /// The next place after this one has failed with `error`, or else the call's error.
    pub fn fall_back(self, error: Error) -> Result<Self> {
        Ok(Self { attempt: self.placer.fall_back(self.attempt, error)?, ..self })
    }

    /// Ends a call that has succeeded.
    pub fn conclude(self) -> Report {
        self.placer.conclude(self.attempt)
    }
}
