//! A reusable product with its types erased. It chooses the way for its kind of number, and starts each call on that.

use std::sync::Arc;

use super::reducer::Reducer;
use super::wide::WidePlan;
use super::{Call, arrays, floats, integers};
use crate::arith::floats::Precision;
use crate::arith::words::Input;
use crate::engine::product::{Prepared, WordPlan};
use crate::engine::{Pending, Work};
use crate::host::Host;
use crate::recipe::Layout;
use crate::types::number::NumbersMut;
use crate::types::{Arithmetic, Error, Result, Shape};

#[derive(Clone)]
pub struct Plan {
    pub layout: Layout,
    method: Method,
    /// Whether the shape is a line or a grid, with no window.
    is_recordable: bool,
}

#[derive(Clone)]
enum Method {
    /// Primitive integers that are a flat polynomial already.
    Flat(WordPlan),
    /// Primitive integers that must be flattened, or whose result must be picked out.
    Arranged(WordPlan),
    Floats {
        precision: Precision,
        parts: usize,
        allows_infinity: bool,
    },
    Integers(Option<Arc<Reducer>>),
    Wide(Arc<WidePlan>),
}

impl Plan {
    pub fn new(shape: &Shape, arithmetic: &Arithmetic) -> Result<Self> {
        let (layout, rank) = (Layout::of(shape)?, shape.rank());
        let method = match *arithmetic {
            Arithmetic::Words(format, target) => {
                let mut plan = WordPlan::new(
                    layout.problem.cheapest_for(layout.result.degrees()),
                    format,
                    target,
                );
                plan.terms = layout.terms;
                plan.row_lens = (rank > 1).then_some(shape.row.lens);
                if layout.is_flat() { Method::Flat(plan) } else { Method::Arranged(plan) }
            }
            Arithmetic::Floats { .. } if !shape.matrices.is_one() => {
                return Err(Error::InvalidShape {
                    problem: "sums of products take integers only; scale floats to integers first",
                });
            }
            Arithmetic::Floats { precision, parts, allows_infinity } => {
                Method::Floats { precision, parts, allows_infinity }
            }
            Arithmetic::Residues(ref modulus) => {
                Method::Wide(Arc::new(WidePlan::new(&layout, modulus)))
            }
            Arithmetic::Integers(ref modulus) => {
                Method::Integers(modulus.as_ref().map(Reducer::new).transpose()?.map(Arc::new))
            }
        };
        Ok(Self { is_recordable: rank <= 2 && !layout.has_window, layout, method })
    }

    /// Fills `out`, which is exactly as long as the result. The `call` has this plan's layout.
    #[inline]
    pub fn start<'a>(&'a self, call: Call<'a>, out: NumbersMut<'a>) -> Pending<'a> {
        let Method::Flat(plan) = &self.method else { return self.start_by_conversion(call, out) };
        let work = &mut Work::Product(call.request(plan, call.inputs(plan)));
        call.engine.perform(work, call.waiting, out.words)
    }

    fn start_by_conversion<'a>(&'a self, call: Call<'a>, out: NumbersMut<'a>) -> Pending<'a> {
        match &self.method {
            Method::Flat(plan) | Method::Arranged(plan) => {
                Pending::running(arrays::multiply(call, plan, out.words))
            }
            &Method::Floats { precision, parts, allows_infinity } => Pending::running(
                floats::multiply(call, precision, parts, allows_infinity, out.words),
            ),
            Method::Wide(plan) => Pending::running(plan.multiply(call, out.words)),
            Method::Integers(modulus) => {
                Pending::running(integers::multiply(call, modulus.as_deref(), out.integers))
            }
        }
    }

    /// One for each product of words that a call makes. There are none for floats and big integers, since how they are cut
    /// depends on the other operand too.
    pub fn prepare(&self, host: &Host, b: &[u32]) -> Result<Vec<Prepared>> {
        match &self.method {
            Method::Flat(plan) | Method::Arranged(plan) => {
                let b = Input { words: b, format: plan.format };
                Ok(vec![Prepared::new(
                    host,
                    plan,
                    arrays::flattened(host, &self.layout, 1, b)?.or(b),
                )?])
            }
            Method::Wide(plan) => plan.prepare(host, &self.layout, b),
            Method::Floats { .. } | Method::Integers(_) => Ok(Vec::new()),
        }
    }

    pub fn recordable(&self) -> Result<&WordPlan> {
        match &self.method {
            Method::Flat(plan) | Method::Arranged(plan) if self.is_recordable => Ok(plan),
            _ => Err(Error::InvalidShape {
                problem: "a window, or more than two dimensions, cannot be recorded",
            }),
        }
    }
}
