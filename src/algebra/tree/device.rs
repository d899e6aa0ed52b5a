//! An arena on a GPU. Each step is only written into a script, which the device then takes in one trip. A leaf is one
//! point.

use std::borrow::Cow;
use std::ops::Range;

use super::{Arena, Polynomials};
use crate::algebra::{Context, Word};
use crate::host::{self, Scratch};
use crate::recipe::script::{Operation, Script, Span, Sum};
use crate::types::{Error, Result};

pub struct OnDevice<'c, 'a, W: Word> {
    context: &'c Context<'a, W>,
    script: Script,
    given: Vec<Cow<'c, [W]>>,
    /// Where each lies, until it is freed.
    arrays: Vec<Option<Range<usize>>>,
}

impl<'c, 'a, W: Word> OnDevice<'c, 'a, W> {
    /// `None` unless the call has been placed where scripts run.
    pub fn new(context: &'c Context<'a, W>) -> Option<Self> {
        let script = Script {
            prime: context.field.prime,
            words: W::WORDS,
            room: 0,
            operations: Vec::new(),
            results: Vec::new(),
        };
        context.takes_scripts().then_some(Self {
            context,
            script,
            given: Vec::new(),
            arrays: Vec::new(),
        })
    }

    /// Fetches one polynomial with any leading one, and the words of an `aid` to its check. It is `None` if the device
    /// has no room.
    pub fn run(
        mut self,
        result: Polynomials,
        aid: Option<Polynomials>,
    ) -> Result<Option<(Vec<W>, Scratch<'a>)>> {
        self.script.results =
            Vec::from_iter([result].into_iter().chain(aid).map(|it| self.span(it)));
        let (context, mut all) =
            (self.context, host::zeroed(result.len + usize::from(result.is_monic))?);
        let mut aid = context.scratch(aid.map_or(0, |aid| aid.len))?;
        let given = [0, 1].map(|side| self.given.get(side).map_or(&[][..], |given| given));
        if !context.run_script(
            &self.script,
            given,
            [bytemuck::cast_slice_mut(&mut all[..result.len]), &mut aid],
        )? {
            return Ok(None);
        }
        all[result.len..].fill(W::of(1));
        if context.checks() && !context.is_canonical(&all) {
            return Err(Error::Mismatch);
        }
        Ok(Some((all, aid)))
    }

    fn send(&mut self, values: Cow<'c, [W]>, negate: bool) -> Polynomials {
        let sent = self.make(Operation::Given { side: self.given.len(), negate }, values.len());
        self.given.push(values);
        sent
    }

    /// A new array, in the first gap that is large enough.
    fn room_for(&mut self, count: usize, len: usize) -> Polynomials {
        let mut taken = Vec::from_iter(self.arrays.iter().flatten());
        taken.sort_by_key(|array| array.start);
        let mut start = 0;
        for array in taken {
            if array.start >= start + count * len {
                break;
            }
            start = start.max(array.end);
        }
        // No device has that much room, and beyond it a position could overflow 32 bits.
        let start = start.min(1 << 30);
        self.arrays.push(Some(start..start + count * len));
        self.script.room = self.script.room.max(start + count * len);
        Polynomials::new(self.arrays.len() - 1, count, len)
    }

    fn span(&self, Polynomials { array, start, stride, len, count, .. }: Polynomials) -> Span {
        let array = self.arrays[array].as_ref().expect("it has not been freed");
        let start = array.start + start;
        Span { start, stride, len, end: array.end.min(start + (count - 1) * stride + len) }
    }

    /// A new polynomial of that `len`.
    fn make(&mut self, operation: Operation, len: usize) -> Polynomials {
        let out = self.room_for(1, len);
        self.script.operations.push((operation, self.span(out)));
        out
    }

    /// The coefficients from `first` on of a product.
    fn product(&self, factors: [Polynomials; 2], first: usize) -> Sum {
        let addends =
            Polynomials::addends(factors).map(|(addend, degree)| (self.span(addend), degree));
        Sum {
            factors: factors.map(|it| self.span(it)),
            addends: addends.collect(),
            first,
            negate: false,
        }
    }

    /// The quotient of x^(n + len) by a `monic` polynomial of degree n. Each of Newton's steps doubles its highest terms.
    fn reciprocal(&mut self, monic: Polynomials, len: usize) -> Result<Polynomials> {
        let reciprocal = self.room_for(1, len).monic();
        let halved = |&terms: &usize| (terms > 1).then(|| terms.div_ceil(2));
        let terms = Vec::from_iter(std::iter::successors(Some(len + 1), halved));
        for (&wanted, &known) in terms.iter().zip(&terms[1..]).rev() {
            let (divisor, so_far, new) =
                (monic.top(wanted - 1), reciprocal.top(known - 1), wanted - known);
            let error =
                self.multiply(&[divisor], &[so_far], divisor.len.saturating_sub(new)..divisor.len)?;
            let correction =
                Sum { negate: true, ..self.product([error, so_far], error.len + so_far.len - new) };
            let out = self.span(reciprocal.within(len + 1 - wanted, 1, new));
            self.script.operations.push((Operation::Sum(correction), out));
            self.free(error);
        }
        Ok(reciprocal)
    }
}

impl<'c, W: Word> Arena<'c, W> for OnDevice<'c, '_, W> {
    fn given(&mut self, values: Cow<'c, [W]>) -> Result<Polynomials> {
        Ok(self.send(values, false))
    }

    fn leaves(&mut self, points: &'c [W]) -> Result<Polynomials> {
        Ok(self.send(points.into(), true).within(0, points.len(), 1).monic())
    }

    fn multiply(
        &mut self,
        left: &[Polynomials],
        right: &[Polynomials],
        window: Range<usize>,
    ) -> Result<Polynomials> {
        let (columns, count, len) = (right.len() / left.len(), left[0].count, window.len());
        let all = self.room_for(count * columns, len);
        for (index, &b) in right.iter().enumerate() {
            let (term, column) = (index / columns, index % columns);
            let out =
                self.span(Polynomials { start: column * len, stride: columns * len, count, ..all });
            let mut sum = self.product([left[term], b], window.start);
            sum.addends.extend((term > 0).then_some((out, window.start)));
            self.script.operations.push((Operation::Sum(sum), out));
        }
        Ok(all)
    }

    fn series(&mut self, f: Polynomials, monic: Polynomials) -> Result<Polynomials> {
        let reciprocal = self.reciprocal(monic, f.len - 1)?;
        let series = self.multiply(&[f], &[reciprocal], f.len - 1..2 * f.len - 1);
        self.free(reciprocal);
        series
    }

    fn derivative(&mut self, monic: Polynomials) -> Result<Polynomials> {
        Ok(self.make(Operation::Derivative(self.span(monic)), monic.len))
    }

    fn quotients(&mut self, dividends: Polynomials, divisors: Polynomials) -> Result<Polynomials> {
        Ok(self.make(
            Operation::Quotients([dividends, divisors].map(|it| self.span(it))),
            dividends.len,
        ))
    }

    fn values(&mut self, tails: Polynomials, points: &[W]) -> Result<Polynomials> {
        Ok(tails.within(0, 1, points.len()))
    }

    fn numerators(&mut self, weights: Polynomials, points: &[W]) -> Result<Polynomials> {
        Ok(weights.within(0, points.len(), 1))
    }

    fn free(&mut self, polynomials: Polynomials) {
        self.arrays[polynomials.array] = None;
    }
}
