//! One call of a plan, in any ring and shape, and the way that it takes.

use std::pin::Pin;

use super::Engine;
use super::operands::Prepared;
use super::plan::{Method, Plan};
use super::request::Request;
use super::word_plan::WordPlan;
use crate::arith::words::Input;
use crate::gpu::device::Waiting;
use crate::host;
use crate::recipe::{Problem, Sharing};
use crate::types::number::{Numbers, NumbersMut};
use crate::types::{Report, Result};

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub plan: &'a Plan,
    /// As long as the plan says.
    pub operands: [Numbers<'a>; 2],
    /// Whether the second operand is one polynomial for the whole batch.
    pub shares_b: bool,
    /// That polynomial, in place of the second operand, if [`Engine::prepare`] took it.
    pub prepared: Option<&'a Prepared>,
    /// Whether nobody looks at the output after an error.
    pub may_spoil_output: bool,
}

impl<'a> Call<'a> {
    /// The flat problem, in the caller's own numbers.
    pub(super) fn problem(&self) -> Problem {
        Problem {
            sharing: if self.shares_b { Sharing::Shared } else { Sharing::Separate },
            ..self.plan.layout.problem
        }
    }

    pub(super) fn inputs(&self, plan: &WordPlan) -> [Input<'a>; 2] {
        self.operands.map(|operand| Input { words: operand.words, format: plan.format })
    }

    /// `operands` are flat.
    pub(super) fn request(&self, plan: &'a WordPlan, operands: [Input<'a>; 2]) -> Request<'a> {
        let mut request = match self.prepared {
            Some(b) => Request::with_prepared(plan, operands[0], b),
            None => Request::new(plan, operands),
        };
        request.may_spoil_output = self.may_spoil_output;
        request
    }
}

impl Engine {
    /// `None` for wide numbers, since how they are cut depends on the other operand too.
    pub fn prepare(&self, plan: &Plan, b: Numbers<'_>) -> Result<Option<Prepared>> {
        let (Method::Flat(words) | Method::Arranged(words)) = &plan.method else { return Ok(None) };
        let b = Input { words: b.words, format: words.format };
        self.prepare_words(words, self.flattened(&plan.layout, 1, b)?.or(b)).map(Some)
    }

    /// Fills `out`, which is exactly as long as the result.
    #[inline]
    pub fn call(&self, call: Call<'_>, out: NumbersMut<'_>) -> Result<Report> {
        match &call.plan.method {
            Method::Flat(plan) => {
                self.multiply_blocking(call.request(plan, call.inputs(plan)), out.words)
            }
            _ => host::block_on(self.start(call, Waiting::Blocking, out)),
        }
    }

    pub fn call_in_background<'a>(&'a self, call: Call<'a>, out: NumbersMut<'a>) -> Pending<'a> {
        self.start(call, Waiting::InBackground, out)
    }

    /// The future is boxed so that its code is compiled here, and not again in each caller's crate.
    fn start<'a>(&'a self, call: Call<'a>, waiting: Waiting, out: NumbersMut<'a>) -> Pending<'a> {
        match &call.plan.method {
            Method::Flat(plan) => {
                self.multiply_words(call.request(plan, call.inputs(plan)), waiting, out.words)
            }
            Method::Arranged(plan) => {
                Box::pin(self.multiply_arranged(call, plan, waiting, out.words))
            }
            &Method::Floats { precision, parts } => {
                Box::pin(self.multiply_floats(call, (precision, parts), waiting, out.words))
            }
            Method::Integers(modulus) => {
                Box::pin(self.multiply_integers(call, modulus.as_deref(), waiting, out.integers))
            }
        }
    }

    /// The report of a call that had nothing to multiply.
    pub(super) fn report_no_work(&self) -> Result<Report> {
        let placement = self.place_typical(0)?;
        Ok(Report::new(placement.backend(), placement.reason).publish())
    }
}

pub type Pending<'a> = Pin<Box<dyn Future<Output = Result<Report>> + Send + 'a>>;
