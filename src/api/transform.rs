//! The number-theoretic transform itself.

use std::fmt;
use std::sync::Arc;

use super::Multiplier;
use crate::engine::transform::{Request, Transformers};
use crate::engine::{Waiting, Work};
use crate::host;
use crate::numbers::proof;
use crate::recipe;
use crate::types::{Error, Field, Report, Result};

/// The number-theoretic transform of a [`Field`], from [`Multiplier::transform`].
///
/// Forward, `values[j] = Σ coefficients[i]·(s·ω^j)^i mod p`, where ω is the field's root and the shift
/// s is 1 unless [`coset`](Self::coset) sets it. The inverse undoes that, 1/n included. Inputs need
/// not be reduced; outputs are in `0..p`. The transform is linear, so words in Montgomery form stay in it.
///
/// ```
/// use polymul::{Field, Multiplier};
///
/// let transform = Multiplier::builder().build()?.transform(Field::new(17, 8)?.with_root(2)?);
/// let mut data = [0, 1, 2, 3, 4, 5, 6, 7];
/// transform.forward(&mut data)?;
/// assert_eq!(data, [11, 8, 14, 6, 13, 3, 12, 1]);
/// transform.inverse(&mut data)?;
/// assert_eq!(data, [0, 1, 2, 3, 4, 5, 6, 7]);
/// # Ok::<(), polymul::Error>(())
/// ```
#[derive(Clone)]
pub struct Transform {
    multiplier: Multiplier,
    forward: recipe::Transform,
    count: usize,
    kept: Arc<Transformers>,
}

impl fmt::Debug for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut transform = f.debug_struct("Transform");
        transform.field("multiplier", &self.multiplier).field("forward", &self.forward);
        transform.field("count", &self.count).finish_non_exhaustive()
    }
}

impl Transform {
    pub(crate) fn new(multiplier: Multiplier, field: Field) -> Self {
        Self {
            multiplier,
            forward: recipe::Transform::new(field.root),
            count: 1,
            kept: Arc::default(),
        }
    }

    /// Keeps value `j` at the position whose bits are those of `j` reversed, which saves a pass.
    /// Coefficients stay in natural order.
    #[must_use]
    pub fn bit_reversed(self) -> Self {
        Self { forward: recipe::Transform { natural: false, ..self.forward }, ..self }
    }

    /// Evaluates on the coset `shift·ω^j`.
    ///
    /// # Errors
    /// [`Error::ZeroShift`] if `shift` is a multiple of the prime.
    pub fn coset(self, shift: u32) -> Result<Self> {
        match shift % self.forward.root.prime {
            0 => Err(Error::ZeroShift),
            // A program may try any number of shifts, so each starts with nothing kept.
            shift => Ok(Self {
                kept: Arc::default(),
                forward: recipe::Transform { shift, ..self.forward },
                ..self
            }),
        }
    }

    /// Takes the polynomials as the columns of a row-major matrix of this `width`, as provers hold them.
    /// Row `i` then has coefficient `i`, or value `i`, of each.
    #[must_use]
    pub fn columns(self, width: usize) -> Self {
        Self { kept: Arc::default(), forward: recipe::Transform { width, ..self.forward }, ..self }
    }

    /// Transforms `count` polynomials at once, or `count` matrices, stored one after another.
    #[must_use]
    pub fn batch(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Coefficients to values, in place.
    ///
    /// # Errors
    /// [`Error::OperandLength`], [`Error::OutOfMemory`], and on [`Backend::Gpu`](crate::Backend::Gpu)
    /// the device's faults, or [`Error::DeviceLimit`] if one polynomial does not fit a storage binding.
    /// On any error but [`Error::Cancelled`], `data` is untouched.
    pub fn forward(&self, data: &mut [u32]) -> Result<Report> {
        self.run(self.forward, data)
    }

    /// Values to coefficients, in place.
    ///
    /// # Errors
    /// As [`forward`](Self::forward).
    pub fn inverse(&self, data: &mut [u32]) -> Result<Report> {
        self.run(self.backward(), data)
    }

    /// The low-degree extension: from each polynomial's values on a subgroup, to what
    /// [`forward`](Self::forward) would make of its coefficients.
    ///
    /// The subgroup is 2^`added_bits` times smaller than the field's, and `values` are at the powers of
    /// ω^(2^`added_bits`), in natural order and with no shift. It is fastest [`bit_reversed`](Self::bit_reversed).
    ///
    /// ```
    /// use polymul::{Field, Multiplier};
    ///
    /// // The columns are 5 and x, at 1 and -1. The result has them at 3, -3, 3·4 and -3·4.
    /// let transform = Multiplier::builder().build()?.transform(Field::new(17, 4)?.with_root(4)?);
    /// let extended = transform.columns(2).coset(3)?.bit_reversed().extend(1, &[5, 1, 5, 16])?;
    /// assert_eq!(extended, [5, 3, 5, 14, 5, 12, 5, 5]);
    /// # Ok::<(), polymul::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`forward`](Self::forward), and [`Error::InvalidShape`] if there is no such subgroup.
    pub fn extend(&self, added_bits: u32, values: &[u32]) -> Result<Vec<u32>> {
        let extension = self.extension(added_bits)?;
        self.check_len(&extension, "values", values)?;
        let mut out = host::zeroed(values.len().saturating_mul(1 << added_bits))?;
        self.perform(extension, Some(values), &mut out)?;
        Ok(out)
    }

    /// Records [`forward`](Self::forward) from `input` to `out`. **The result is not verified**, so call
    /// [`prove_device`](Self::prove_device) first.
    ///
    /// # Errors
    /// As [`Plan::record`](crate::Plan::record), whose rules for buffers apply.
    pub fn record_forward(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        input: &wgpu::Buffer,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        self.record(encoder, self.forward, input, out)
    }

    /// Records [`inverse`](Self::inverse) from `input` to `out`. **The result is not verified**, so call
    /// [`prove_device`](Self::prove_device) first.
    ///
    /// # Errors
    /// As [`Plan::record`](crate::Plan::record), whose rules for buffers apply.
    pub fn record_inverse(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        input: &wgpu::Buffer,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        self.record(encoder, self.backward(), input, out)
    }

    /// Records [`extend`](Self::extend) from `input` to `out`. **The result is not verified**, so call
    /// [`prove_device_for_extend`](Self::prove_device_for_extend) first.
    ///
    /// # Errors
    /// As [`extend`](Self::extend) and [`Plan::record`](crate::Plan::record), whose rules for buffers apply.
    pub fn record_extend(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        added_bits: u32,
        input: &wgpu::Buffer,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        self.record(encoder, self.extension(added_bits)?, input, out)
    }

    /// [`Plan::prove_device`](crate::Plan::prove_device) for [`record_forward`](Self::record_forward) and
    /// [`record_inverse`](Self::record_inverse).
    ///
    /// # Errors
    /// As [`Plan::prove_device`](crate::Plan::prove_device).
    pub fn prove_device(&self) -> Result<()> {
        proof::of_transform(self.multiplier.engine(), &self.forward, self.count)?;
        proof::of_transform(self.multiplier.engine(), &self.backward(), self.count)
    }

    /// The same for [`record_extend`](Self::record_extend).
    ///
    /// # Errors
    /// As [`extend`](Self::extend) and [`Plan::prove_device`](crate::Plan::prove_device).
    pub fn prove_device_for_extend(&self, added_bits: u32) -> Result<()> {
        proof::of_transform(self.multiplier.engine(), &self.extension(added_bits)?, self.count)
    }

    fn backward(&self) -> recipe::Transform {
        recipe::Transform { inverse: true, ..self.forward }
    }

    fn extension(&self, added_bits: u32) -> Result<recipe::Transform> {
        if added_bits > self.forward.root.log_order {
            return Err(Error::InvalidShape {
                problem: "an extension cannot add more bits than the field's length has",
            });
        }
        Ok(recipe::Transform { added_bits: Some(added_bits), ..self.forward })
    }

    fn check_len(
        &self,
        transform: &recipe::Transform,
        operand: &'static str,
        data: &[u32],
    ) -> Result<()> {
        let (len, count, each) =
            (data.len(), self.count, transform.input_len().saturating_mul(transform.width));
        if count.checked_mul(each) == Some(len) {
            Ok(())
        } else {
            Err(Error::OperandLength { operand, len, count, each })
        }
    }

    fn run(&self, transform: recipe::Transform, data: &mut [u32]) -> Result<Report> {
        self.check_len(&transform, "data", data)?;
        self.perform(transform, None, data)
    }

    fn perform(
        &self,
        transform: recipe::Transform,
        values: Option<&[u32]>,
        out: &mut [u32],
    ) -> Result<Report> {
        let work = &mut Work::Transform(Request { transform, values, kept: &self.kept });
        self.multiplier.engine().perform(work, Waiting::Blocking, out).wait()
    }

    fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        transform: recipe::Transform,
        input: &wgpu::Buffer,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        let recorder = self.multiplier.engine().recorder()?;
        let recording = recorder.transform(&transform, self.count)?;
        recorder.record(encoder, &recording, &[("input", input)], out)
    }
}
