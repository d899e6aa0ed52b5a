//! Reusable products, and their second operands.

use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Multiplier;
use crate::engine::{Waiting, product};
use crate::host;
use crate::numbers::{self, Call, proof};
use crate::types::number::{Coefficient, Number, NumbersMut};
use crate::types::{Arithmetic, Backend, Error, Report, Result, Ring, Shape};

/// Products of one [`Shape`] in one [`Ring`], from [`Multiplier::plan`].
///
/// It is `Send + Sync`. Once warm, [`multiply_into`](Self::multiply_into) allocates no large buffer.
///
/// ```
/// use polymul::{Multiplier, Ring, Shape};
///
/// let multiplier = Multiplier::builder().build()?;
/// // Two products modulo 17 and x² + 1, each with the same second factor: x.
/// let plan = multiplier.plan(Ring::modulo(17_u32), Shape::negacyclic(2).batch(2))?;
/// let x = plan.prepare(&[0, 1])?;
/// let mut out = [0; 4];
/// plan.multiply_into(&[1, 2, 3, 4], &x, &mut out)?;
/// assert_eq!(out, [15, 1, 13, 3]);
/// # Ok::<(), polymul::Error>(())
/// ```
#[derive(Clone)]
pub struct Plan<T, Out = T> {
    multiplier: Multiplier,
    /// The same in a clone, which therefore takes the same prepared operands.
    id: usize,
    ring: Arithmetic,
    erased: numbers::Plan,
    types: PhantomData<fn(T) -> Out>,
}

impl<T: Number, Out: Number> Plan<T, Out> {
    pub(crate) fn new(multiplier: Multiplier, ring: Ring<T, Out>, shape: &Shape) -> Result<Self> {
        static NEXT_ID: AtomicUsize = AtomicUsize::new(0);
        let ring = ring.erased()?;
        let erased = numbers::Plan::new(shape, &ring)?;
        Ok(Self {
            multiplier,
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            ring,
            erased,
            types: PhantomData,
        })
    }

    /// The coefficients in the result, over the whole batch.
    pub fn output_len(&self) -> usize {
        self.erased.layout.output_len()
    }

    /// The products of `a` and `b`, which is a slice or a [`Prepared`] operand.
    ///
    /// # Errors
    /// [`Error::OperandLength`] if an operand is not as long as the shape says,
    /// [`Error::ForeignOperand`], [`Error::Overflow`], [`Error::NotFinite`], [`Error::TooLarge`],
    /// [`Error::OutOfMemory`], and on
    /// [`Backend::Gpu`](crate::Backend::Gpu) the device's faults.
    pub fn multiply<'b>(&self, a: &[T], b: impl Into<Operand<'b, T>>) -> Result<Vec<Out>> {
        let call = Call { may_spoil_output: true, ..self.call(a, b.into())? };
        let mut out = host::zeros(self.output_len())?;
        self.erased.start(call, Out::erase_mut(&mut out)).wait()?;
        Ok(out)
    }

    /// [`multiply`](Self::multiply) into the first [`output_len`](Self::output_len) places of `out`.
    ///
    /// # Errors
    /// As [`multiply`](Self::multiply), and [`Error::OutputTooShort`]. Bad arguments and overflow
    /// leave `out` untouched. A fault in a later part of a large call may leave earlier parts written, and
    /// NaN in place of floats that they had yet to decide.
    pub fn multiply_into<'b>(
        &self,
        a: &[T],
        b: impl Into<Operand<'b, T>>,
        out: &mut [Out],
    ) -> Result<Report> {
        self.erased.start(self.call(a, b.into())?, self.result_in(out)?).wait()
    }

    /// [`multiply_into`](Self::multiply_into) as a future that is pending while the GPU works.
    ///
    /// It is `Send`, and needs no particular runtime and no polling of the device. Work on the host,
    /// which is all of it on the CPU, happens while it is polled. Dropping it abandons the product.
    ///
    /// # Errors
    /// As [`multiply_into`](Self::multiply_into).
    pub async fn multiply_async<'b>(
        &self,
        a: &[T],
        b: impl Into<Operand<'b, T>>,
        out: &mut [Out],
    ) -> Result<Report> {
        let call = Call { waiting: Waiting::InBackground, ..self.call(a, b.into())? };
        let report = self.erased.start(call, self.result_in(out)?).finish().await?;
        Ok(super::after_giving_way(report).await)
    }

    /// Keeps one polynomial `b`, or one matrix of them, as the second operand of many products, and of all in a batch.
    ///
    /// Its transform is made by the first product that needs it and kept from then on, which saves a
    /// third of the transforms. That takes up to two words for each point and prime, until it is dropped.
    /// Of floats and big integers only a copy is kept, since how they are cut depends on both operands.
    ///
    /// # Errors
    /// [`Error::OperandLength`] and [`Error::OutOfMemory`].
    pub fn prepare(&self, b: &[T]) -> Result<Prepared<T>> {
        self.check_len(1, b, 1)?;
        let words = self.erased.prepare(&self.multiplier.engine().cpu.host, T::erase(b).words)?;
        let mut wide = host::zeros(if words.is_empty() { b.len() } else { 0 })?;
        for (copy, value) in wide.iter_mut().zip(b) {
            *copy = value.try_copy()?;
        }
        Ok(Prepared { plan: self.id, words, wide })
    }

    fn check_len(&self, side: usize, operand: &[T], items: usize) -> Result<()> {
        let count = items * self.erased.layout.problem.matrices.entries()[side];
        let (len, each) = (operand.len(), self.erased.layout.operands[side].array_len);
        if len == count * each {
            Ok(())
        } else {
            Err(Error::OperandLength { operand: ["a", "b"][side], len, count, each })
        }
    }

    fn check_owner<'b>(&self, b: &'b Prepared<T>) -> Result<&'b Prepared<T>> {
        if b.plan == self.id { Ok(b) } else { Err(Error::ForeignOperand) }
    }

    fn call<'a>(&'a self, a: &'a [T], b: Operand<'a, T>) -> Result<Call<'a>> {
        let count = self.erased.layout.problem.count;
        self.check_len(0, a, count)?;
        let (b, prepared) = match b.0 {
            Given::Slice(b) => self.check_len(1, b, count).map(|()| (b, None))?,
            Given::Prepared(b) => (&*b.wide, Some(self.check_owner(b)?)),
        };
        Ok(Call {
            engine: self.multiplier.engine(),
            cuts: &self.multiplier.0.cuts,
            waiting: Waiting::Blocking,
            layout: &self.erased.layout,
            operands: [T::erase(a), T::erase(b)],
            shares_b: prepared.is_some(),
            prepared: prepared.map_or(&[], |b| &b.words),
            may_spoil_output: false,
        })
    }

    fn result_in<'o>(&self, out: &'o mut [Out]) -> Result<NumbersMut<'o>> {
        let (len, needed) = (out.len(), self.output_len());
        out.get_mut(..needed).map(Out::erase_mut).ok_or(Error::OutputTooShort { len, needed })
    }
}

/// Modular products that stay on the device.
impl<T: Coefficient> Plan<T> {
    /// Records the products of the buffers `a` and `b` into `encoder`, with the result in `out`.
    ///
    /// Nothing is submitted or read back, so **the result is not verified**: call
    /// [`prove_device`](Self::prove_device) once before you rely on it. The buffers hold
    /// little-endian `T`s from offset 0, laid out as for [`multiply`](Self::multiply), and may be longer.
    /// They need the `STORAGE` usage, belong to [`Multiplier::device`], and `out` is not an input.
    /// Any number of recordings may precede a submit, and one may read another's result.
    ///
    /// # Errors
    /// [`Error::InvalidBuffer`], [`Error::InvalidShape`] for a product that is empty or exact, or has a
    /// window or more than two dimensions, [`Error::DeviceLimit`] or
    /// [`Error::TooLong`] for work that needs the host to split it, those of [`Multiplier::device`], and
    /// the device's faults. On an error nothing has been recorded.
    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        a: &wgpu::Buffer,
        b: &wgpu::Buffer,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        let recorder = self.multiplier.engine().recorder()?;
        let recording = recorder.product(self.erased.recordable()?, None)?;
        recorder.record(encoder, &recording, &[("a", a), ("b", b)], out)
    }

    /// [`record`](Self::record) with a prepared second operand. The first such call transforms the
    /// operand, in a submission of its own, and waits for that.
    ///
    /// # Errors
    /// As [`record`](Self::record), and [`Error::ForeignOperand`].
    pub fn record_prepared(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        a: &wgpu::Buffer,
        b: &Prepared<T>,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        let (b, recorder) = (self.check_owner(b)?, self.multiplier.engine().recorder()?);
        let recording = recorder.product(self.erased.recordable()?, b.words.first())?;
        recorder.record(encoder, &recording, &[("a", a)], out)
    }

    /// Tests the device on the very dispatches that [`record`](Self::record) and
    /// [`record_prepared`](Self::record_prepared) add, with random operands, against the CPU.
    ///
    /// A driver may miscompile a shader for some shapes only, so call this once for each plan. It also
    /// compiles the shaders, which the first recording then need not wait for. It cannot foresee a fault
    /// that comes and goes, such as one of memory.
    ///
    /// # Errors
    /// [`Error::Mismatch`] if the device is wrong, those of [`record`](Self::record) but for the
    /// buffers', and in a browser [`Error::WouldBlock`].
    pub fn prove_device(&self) -> Result<()> {
        let witness = Multiplier::builder().backend(Backend::Cpu).threads(1).build()?;
        proof::of_product(self.multiplier.engine(), &self.erased, witness.engine())
    }
}

impl<T, Out> fmt::Debug for Plan<T, Out> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut plan = f.debug_struct("Plan");
        plan.field("multiplier", &self.multiplier)
            .field("output_len", &self.erased.layout.output_len());
        plan.field("ring", &self.ring).finish_non_exhaustive()
    }
}

/// A second operand that is transformed once and multiplied with many, from [`Plan::prepare`].
pub struct Prepared<T> {
    plan: usize,
    /// It is in `words` if it has primitive integers or residues, and else in `wide`.
    words: Vec<product::Prepared>,
    wide: Vec<T>,
}

impl<T> fmt::Debug for Prepared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").finish_non_exhaustive()
    }
}

/// The second operand of a [`Plan`]: a reference to a slice, an array, a `Vec` or a [`Prepared`].
#[derive(Debug, Clone, Copy)]
pub struct Operand<'a, T>(Given<'a, T>);

#[derive(Debug, Clone, Copy)]
enum Given<'a, T> {
    Slice(&'a [T]),
    Prepared(&'a Prepared<T>),
}

impl<'a, T, S: AsRef<[T]> + ?Sized> From<&'a S> for Operand<'a, T> {
    fn from(coefficients: &'a S) -> Self {
        Self(Given::Slice(coefficients.as_ref()))
    }
}

impl<'a, T> From<&'a Prepared<T>> for Operand<'a, T> {
    fn from(prepared: &'a Prepared<T>) -> Self {
        Self(Given::Prepared(prepared))
    }
}
