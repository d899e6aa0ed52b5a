//! The number-theoretic transform itself.

use std::fmt;
use std::sync::Arc;

use super::Multiplier;
use crate::engine::Transformers;
use crate::recipe;
use crate::types::{Error, Field, Report, Result};

/// The number-theoretic transform of a [`Field`], from [`Multiplier::transform`].
///
/// Forward, `values[j] = Σ coefficients[i]·(s·ω^j)^i mod p`, where ω is the field's root and the shift
/// s is 1 unless [`coset`](Self::coset) sets it. The inverse undoes that, 1/n included. Inputs need
/// not be reduced; outputs are in `0..p`.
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
            forward: recipe::Transform {
                root: field.root,
                shift: 1,
                natural: true,
                inverse: false,
            },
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

    /// Transforms `count` polynomials at once, stored one after another.
    #[must_use]
    pub fn batch(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Coefficients to values, in place.
    ///
    /// # Errors
    /// [`Error::OperandLength`], [`Error::OutOfMemory`], and on [`Backend::Gpu`](crate::Backend::Gpu)
    /// the device's faults, or [`Error::DeviceLimit`] if one polynomial does not fit a storage binding.
    /// On any error `data` is untouched.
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

    /// Records [`forward`](Self::forward) from `input` to `out`. **The result is not verified.**
    ///
    /// # Errors
    /// As [`Plan::record`](crate::Plan::record), whose rules for buffers apply.
    pub fn record_forward(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        input: &wgpu::Buffer,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        self.multiplier.engine.record_transform(encoder, &self.forward, self.count, [input, out])
    }

    /// Records [`inverse`](Self::inverse) from `input` to `out`. **The result is not verified.**
    ///
    /// # Errors
    /// As [`Plan::record`](crate::Plan::record), whose rules for buffers apply.
    pub fn record_inverse(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        input: &wgpu::Buffer,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        self.multiplier.engine.record_transform(encoder, &self.backward(), self.count, [input, out])
    }

    fn backward(&self) -> recipe::Transform {
        recipe::Transform { inverse: true, ..self.forward }
    }

    fn run(&self, transform: recipe::Transform, data: &mut [u32]) -> Result<Report> {
        let (len, count, each) = (data.len(), self.count, transform.len());
        if count.checked_mul(each) != Some(len) {
            return Err(Error::OperandLength { operand: "data", len, count, each });
        }
        self.multiplier.engine.transform_blocking(&transform, &self.kept, data)
    }
}
