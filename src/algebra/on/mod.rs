//! The interface of polynomials, against which all of the algebra is written.
//!
//! It has three operations on batches: a sum, a product of matrices, and a pointwise product. Slices, reversals and the
//! like are only views, which are methods of [`Poly`]. The host runs an operation at once. On a GPU a large one is
//! only recorded, and so is any that uses its result. The device runs them as one script when a value is asked for.

mod array;
mod call;
mod host;
mod kept;
mod operations;
mod recorder;
mod trip;
mod wide;

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

pub use array::{Array, Poly, Values};
pub use call::AlgebraCall;
pub use kept::Kept;
#[cfg(test)]
pub use trip::MOST_ARRAYS;

use super::rows::{Rows, copy, fill_with, padded};
use crate::arith::field::{PrimeField, Value};
use crate::arith::long_crt::TWO_ADICITY;
use crate::engine::Placed;
use crate::host::{Host, block_on, checkpoint};
use crate::types::{Error, Result};
use recorder::{Condition, Recorder};

pub struct On<'a, R: Value> {
    pub field: R::Field,
    pub rows: &'a Rows<R>,
    pub kept: &'a Kept<R>,
    host: &'a Host,
    operands: &'a [&'a [R]],
    /// `None` only while a script is on its way.
    placed: RefCell<Option<Placed<'a>>>,
    /// `None` unless the call runs scripts.
    recorder: Option<Box<RefCell<Recorder<R>>>>,
    /// Work on fewer coefficients than this stays on the host, wherever the call is placed.
    least_on_device: usize,
    /// The least and the greatest size at which products may take over from a plain algorithm.
    plain_sizes: [usize; 2],
    most_at_once: usize,
    verifies: bool,
    /// Whether the algorithm at work checks its own answer, so that its steps need no check.
    is_unchecked: Cell<bool>,
}

impl<R: Value> On<'_, R> {
    /// The same interface on the host alone.
    pub fn aside(&self) -> Self {
        let placed = RefCell::new(self.placed.borrow().as_ref().map(Placed::aside));
        Self { placed, recorder: None, is_unchecked: Cell::new(false), ..*self }
    }

    /// Every algorithm is then plain up to that `size`, and no further.
    #[cfg(test)]
    pub fn plain_only_up_to(&self, size: usize) -> Self {
        Self { plain_sizes: [size; 2], most_at_once: size, ..self.aside() }
    }

    /// The largest size for a plain algorithm that beats products up to `limit`.
    pub fn plain_up_to(&self, limit: usize) -> usize {
        limit.clamp(self.plain_sizes[0], self.plain_sizes[1])
    }

    /// That `limit`, which only a test lowers.
    pub fn at_most(&self, limit: usize) -> usize {
        limit.min(self.most_at_once)
    }

    /// Whether work on that many coefficients is left to a device.
    pub fn records(&self, size: usize) -> bool {
        self.recorder.is_some() && size >= self.least_on_device
    }

    /// The longest product that wraps around at a power of two, and that a script has room and roots for.
    pub fn longest_on_device(&self) -> Option<usize> {
        let room =
            self.recorder.as_ref().and(self.placed.borrow().as_ref()?.words_in_a_buffer())?;
        Some(1 << (room / (self.kept.primes + 2)).max(1).ilog2().min(TWO_ADICITY + 1))
    }

    pub fn operand(&self, index: usize) -> Poly<R> {
        let len = self.operands[index].len();
        Poly::dense(Arc::new(Array::new(len, Some(Values::Given(index)))), 1, len)
    }

    /// One polynomial with those canonical `values`. They are copied unless they are an operand.
    pub fn load(&self, values: &[R]) -> Result<Poly<R>> {
        match self.operands.iter().position(|&operand| std::ptr::eq(operand, values)) {
            Some(index) => Ok(self.operand(index)),
            None => self.fill(1, values.len(), |out| copy(values, out)),
        }
    }

    /// A batch of those `polynomials`, which need not be reduced. Each is as long as the longest, and not empty.
    pub fn load_all(&self, polynomials: &[&[R]]) -> Result<Poly<R>> {
        let len = polynomials.iter().map(|it| it.len()).fold(1, usize::max);
        self.fill(polynomials.len(), len, |all| {
            for (index, (room, own)) in all.chunks_mut(len).zip(polynomials).enumerate() {
                (index % 256 == 255).then(checkpoint).transpose()?;
                fill_with(room, own.iter().map(|&term| self.field.reduce(term)))?;
            }
            Ok(())
        })
    }

    /// Memory of unspecified content.
    pub fn room(&self, len: usize) -> Result<Values<R>> {
        Values::room(&self.host.pool, len)
    }

    /// A batch, which `fill` must write all of.
    pub fn fill(
        &self,
        count: usize,
        len: usize,
        fill: impl FnOnce(&mut [R]) -> Result<()>,
    ) -> Result<Poly<R>> {
        Array::filled(&self.host.pool, count, len, fill)
    }

    /// A polynomial of one coefficient.
    pub fn constant(&self, value: R) -> Poly<R> {
        Array::own(vec![value])
    }

    /// The first `len` terms of a sequence that depends only on the prime, which `make` gives any number of.
    pub fn table(
        &self,
        name: &'static str,
        len: usize,
        make: impl FnOnce(usize) -> Result<Vec<R>>,
    ) -> Result<Poly<R>> {
        // A device takes a table whole, so a far longer one does not serve.
        let rounded = len.next_multiple_of(len.next_power_of_two().div_ceil(16));
        let serves = |known: &(&str, Poly<R>)| {
            known.0 == name && (len..=2 * rounded).contains(&known.1.len())
        };
        let make =
            || Ok::<_, Error>(((name, Array::lasting(make(rounded)?)), rounded * size_of::<R>()));
        Ok(self.kept.tables.get_or_make(serves, make)?.1.head(len))
    }

    /// Whether the host has the values, so that reading them takes no trip.
    pub fn knows(&self, f: &Poly<R>) -> bool {
        f.is_empty() || f.array.values().is_some()
    }

    /// The whole of an array that the host knows.
    fn values<'v>(&'v self, array: &'v Array<R>) -> &'v [R] {
        match array.values() {
            Some(&Values::Given(index)) => self.operands[index],
            Some(Values::Owned(values)) => values,
            Some(Values::Pooled(words)) => bytemuck::cast_slice(words),
            None => &[],
        }
    }

    /// The coefficients of one polynomial. If a device has them, that ends its script.
    pub fn read<'v>(&'v self, f: &'v Poly<R>) -> Result<Cow<'v, [R]>> {
        if !self.knows(f) {
            block_on(self.run_script(Vec::new()))?;
        }
        let stored = f.view.clip(0).1;
        if f.view.step == 1 && stored.len() == f.len() {
            return Ok(self.values(&f.array).get(stored).unwrap_or_default().into());
        }
        let mut all = crate::host::zeroed(f.len())?;
        self.add_up(&[f.clone().plus()], f.len(), &mut all, false).map(|()| all.into())
    }

    /// The same for results. A device returns only those, unless other handles are still held.
    pub fn take<const N: usize>(&self, results: [Poly<R>; N]) -> Result<[Vec<R>; N]> {
        let mut taken = [const { Vec::new() }; N];
        let mut from_device = Vec::new();
        for (mut f, to) in results.into_iter().zip(&mut taken) {
            if !self.knows(&f) {
                *to = crate::host::zeroed(f.len())?;
                from_device.push((f.in_array(f.array.number), &mut **to));
            } else if let Some(Values::Owned(values)) = Self::sole_values(&mut f) {
                *to = std::mem::take(values);
            } else {
                *to = match self.read(&f)? {
                    Cow::Owned(values) => values,
                    Cow::Borrowed(values) => padded(values, values.len())?,
                };
            }
        }
        let conditions = self.recorder.as_ref().map_or(0, |it| it.borrow().conditions.len());
        if from_device.len() + conditions > 0 {
            block_on(self.run_script(from_device))?;
        }
        Ok(taken)
    }

    /// The same for one batch, which fills `out`.
    pub async fn take_into(&self, batch: Poly<R>, out: &mut [R]) -> Result<()> {
        let all = self.flattened(batch)?;
        if self.knows(&all) {
            return copy(&self.read(&all)?, out);
        }
        let part = all.in_array(all.array.number);
        drop(all);
        self.run_script(vec![(part, out)]).await
    }

    /// Those of a batch that fills its array, if it is that array's only handle.
    fn sole_values(f: &mut Poly<R>) -> Option<&mut Values<R>> {
        let is_whole =
            f.view == crate::recipe::View::dense(f.count, f.len()) && f.view.end == f.array.len;
        let array =
            Arc::get_mut(&mut f.array).filter(|it| is_whole && it.spectra.get().is_none())?;
        array.on_host.as_mut()
    }

    /// Whether what a device makes now must be checked.
    pub fn checks(&self) -> bool {
        self.recorder.is_some() && self.verifies && !self.is_unchecked.get()
    }

    /// Runs `work` with no check of its steps. If [`Self::checks`], the caller must check its answer.
    pub fn unchecked<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let before = self.is_unchecked.replace(true);
        let outcome = work();
        self.is_unchecked.set(before);
        outcome
    }

    /// The answer of some `work`, which is right just if its `residue` is zero. Only that is checked step by step.
    pub fn by_its_answer<T>(
        &self,
        work: impl FnOnce() -> Result<T>,
        residue: impl FnOnce(&T) -> Result<Poly<R>>,
    ) -> Result<T> {
        let Some(recorder) = self.recorder.as_ref().filter(|_| self.checks()) else {
            return self.unchecked(work);
        };
        let before = recorder.borrow().operations();
        let answer = self.unchecked(work)?;
        if recorder.borrow().operations() > before {
            let zero = residue(&answer)?;
            if !self.knows(&zero) {
                recorder.borrow_mut().claims.of_zero(zero.in_array(zero.array.number));
            }
            // If a script has ended meanwhile, the answer may be back already, and nothing would wait for its check.
            let is_due = self.knows(&zero) || recorder.borrow().finished > before;
            if is_due && !self.read(&zero)?.iter().all(|term| term.is_zero()) {
                return Err(Error::Mismatch);
            }
        }
        Ok(answer)
    }

    /// Gives `test` the constant term of `f`: now if the host knows it, and else when the script has run.
    pub fn require(&self, f: &Poly<R>, test: fn(R) -> Result<()>) -> Result<()> {
        let constant = f.head(1);
        let Some(recorder) = self.recorder.as_ref().filter(|_| !self.knows(&constant)) else {
            return test(self.read(&constant)?.first().copied().unwrap_or(R::of(0)));
        };
        let recorder = &mut *recorder.borrow_mut();
        let (coefficient, claims) = (recorder.part(&constant), recorder.claims.count());
        recorder.conditions.push(Condition { coefficient, test, claims });
        Ok(())
    }
}
