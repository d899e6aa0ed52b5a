//! The number-theoretic transform itself.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::size::Size;
use super::{Algebra, Multiplier};
use crate::algebra::on::{AlgebraCall, Values};
use crate::algebra::transform::{self, Direction, Maps, roots};
use crate::algebra::{self, within_the_limit};
use crate::arith::field::{PrimeField, WordField};
use crate::arith::modular::Root;
use crate::engine::transform::{Request, Transformers};
use crate::engine::{Waiting, Work};
use crate::host::{self, block_on};
use crate::numbers::proof;
use crate::recipe;
use crate::types::number::Residue;
use crate::types::{Error, Field, Report, Result};

/// The number-theoretic transform: of a [`Field`] from [`Multiplier::transform`], or of any prime and length from
/// [`Algebra::transform`].
///
/// Forward, `values[j] = Σ coefficients[i]·(s·ω^j)^i mod p`, where ω is the root and the shift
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
pub struct Transform<T: Residue = u32> {
    multiplier: Multiplier,
    field: T::Field,
    forward: transform::Transform<T>,
    count: usize,
    way: Way<T>,
}

/// How a transform runs, with what it has prepared.
#[derive(Clone)]
enum Way<T: Residue> {
    /// By butterflies in its own field, which takes an odd prime of 32 bits and a power of two.
    Directly(Arc<Transformers>),
    ByProducts(Algebra<T>, Arc<Maps<T>>),
}

impl<T: Residue> fmt::Debug for Transform<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut transform = f.debug_struct("Transform");
        transform.field("multiplier", &self.multiplier).field("prime", &self.field.prime());
        transform
            .field("forward", &self.forward)
            .field("count", &self.count)
            .finish_non_exhaustive()
    }
}

impl<T: Residue> Algebra<T> {
    /// The transform of any length `len` that divides p - 1.
    ///
    /// Its root is g^((p - 1)/`len`). For a prime of up to 64 bits, g is the least generator. For a wider one it is the
    /// least number for which that power has order `len`.
    ///
    /// An odd prime below 2³² and a power of two take the same butterflies as [`Multiplier::transform`]. Anything else
    /// takes one product, whose second factor the first call prepares, and the transform and its clones then keep.
    ///
    /// ```
    /// let prime = [u64::MAX, u64::MAX >> 1]; // 2^127 - 1
    /// let transform = polymul::Multiplier::builder().build()?.algebra(prime)?.transform(3)?;
    /// let mut data = [[5, 0]; 3];
    /// transform.forward(&mut data)?;
    /// assert_eq!(data, [[15, 0], [0, 0], [0, 0]]);
    /// # Ok::<(), polymul::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoRoot`] unless `len` divides p - 1, and [`Error::TooLong`] past [`MAX_LEN`](crate::MAX_LEN).
    pub fn transform(&self, len: usize) -> Result<Transform<T>> {
        within_the_limit(len)?;
        let field = self.kept().rows.field;
        let is_direct = len.is_power_of_two()
            && (2..=32).contains(&field.prime().bits())
            && field.prime() != T::of(2);
        let way = match is_direct {
            true => Way::Directly(Arc::default()),
            false => Way::ByProducts(self.clone(), Arc::new(Maps::new(0))),
        };
        Ok(Transform::of(
            self.multiplier.clone(),
            field,
            (len, roots::default_root(field, len)?),
            way,
        ))
    }
}

impl<T: Residue> Transform<T> {
    fn of(multiplier: Multiplier, field: T::Field, (len, root): (usize, T), way: Way<T>) -> Self {
        let direction = Direction::Forward;
        let forward =
            transform::Transform { len, root, shift: T::of(1), width: 1, natural: true, direction };
        Self { multiplier, field, forward, count: 1, way }
    }

    /// A program may try any number of shifts and roots, so each starts with nothing kept.
    fn with(self, forward: transform::Transform<T>) -> Self {
        let way = match self.way {
            Way::Directly(_) => Way::Directly(Arc::default()),
            Way::ByProducts(algebra, _) => Way::ByProducts(algebra, Arc::new(Maps::new(0))),
        };
        Self { forward, way, ..self }
    }

    /// Takes the caller's `root` for ω. It is reduced first.
    ///
    /// # Errors
    /// [`Error::WrongRootOrder`] unless its order is exactly the length.
    pub fn with_root(self, root: T) -> Result<Self> {
        let forward = transform::Transform { root: self.field.reduce(root), ..self.forward };
        match roots::has_order(self.field, forward.len as u64)(&forward.root) {
            true => Ok(self.with(forward)),
            false => Err(Error::wrong_root_order(root, forward.len, self.field.prime())),
        }
    }

    /// Keeps value `j` at the position whose bits are those of `j` reversed, which saves a pass.
    /// Coefficients stay in natural order. Unless the length is a power of two, every call then gives
    /// [`Error::NotPowerOfTwo`].
    #[must_use]
    pub fn bit_reversed(self) -> Self {
        Self { forward: transform::Transform { natural: false, ..self.forward }, ..self }
    }

    /// Evaluates on the coset `shift·ω^j`.
    ///
    /// # Errors
    /// [`Error::ZeroShift`] if `shift` is a multiple of the prime.
    pub fn coset(self, shift: T) -> Result<Self> {
        let forward = transform::Transform { shift: self.field.reduce(shift), ..self.forward };
        if forward.shift.is_zero() { Err(Error::ZeroShift) } else { Ok(self.with(forward)) }
    }

    /// Takes the polynomials as the columns of a row-major matrix of this `width`, as provers hold them.
    /// Row `i` then has coefficient `i`, or value `i`, of each.
    #[must_use]
    pub fn columns(self, width: usize) -> Self {
        let forward = transform::Transform { width, ..self.forward };
        match self.way {
            Way::Directly(_) => self.with(forward),
            Way::ByProducts(..) => Self { forward, ..self },
        }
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
    /// the device's faults, or [`Error::DeviceLimit`] if one polynomial that takes butterflies does not fit a storage binding.
    /// On any error but [`Error::Cancelled`], `data` is untouched.
    pub fn forward(&self, data: &mut [T]) -> Result<Report> {
        self.run(Direction::Forward, None, data)
    }

    /// Values to coefficients, in place.
    ///
    /// # Errors
    /// As [`forward`](Self::forward).
    pub fn inverse(&self, data: &mut [T]) -> Result<Report> {
        self.run(Direction::Inverse, None, data)
    }

    /// The low-degree extension: from each polynomial's values on a subgroup, to what
    /// [`forward`](Self::forward) would make of its coefficients.
    ///
    /// The subgroup is 2^`added_bits` times smaller than the transform's, and `values` are at the powers of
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
    pub fn extend(&self, added_bits: u32, values: &[T]) -> Result<Vec<T>> {
        let mut out = self.room_for_extension(added_bits, values)?;
        self.run(Direction::Extension(added_bits), Some(values), &mut out).map(|_| out)
    }

    /// [`forward`](Self::forward) as a future that is pending while the GPU works, as a browser needs. It is not `Send`.
    ///
    /// # Errors
    /// As [`forward`](Self::forward).
    pub async fn forward_async(&self, data: &mut [T]) -> Result<Report> {
        self.run_async(Direction::Forward, None, data).await
    }

    /// The same for [`inverse`](Self::inverse).
    ///
    /// # Errors
    /// As [`forward`](Self::forward).
    pub async fn inverse_async(&self, data: &mut [T]) -> Result<Report> {
        self.run_async(Direction::Inverse, None, data).await
    }

    /// The same for [`extend`](Self::extend).
    ///
    /// # Errors
    /// As [`extend`](Self::extend).
    pub async fn extend_async(&self, added_bits: u32, values: &[T]) -> Result<Vec<T>> {
        let mut out = self.room_for_extension(added_bits, values)?;
        self.run_async(Direction::Extension(added_bits), Some(values), &mut out).await?;
        Ok(out)
    }

    fn room_for_extension(&self, added_bits: u32, values: &[T]) -> Result<Vec<T>> {
        self.checked(Direction::Extension(added_bits), Some(values), &[])?;
        host::zeroed(values.len().saturating_mul(1 << added_bits))
    }

    fn directed(&self, direction: Direction) -> Result<transform::Transform<T>> {
        let len = self.forward.len;
        match direction {
            _ if !self.forward.natural && !len.is_power_of_two() => {
                Err(Error::NotPowerOfTwo { len })
            }
            Direction::Extension(added_bits) if added_bits > len.trailing_zeros() => {
                Err(Error::InvalidShape {
                    problem: "an extension cannot add more bits than the field's length has",
                })
            }
            _ => Ok(transform::Transform { direction, ..self.forward }),
        }
    }

    /// The input is `values`, or else the `data` that the result replaces.
    fn checked(
        &self,
        direction: Direction,
        values: Option<&[T]>,
        data: &[T],
    ) -> Result<transform::Transform<T>> {
        let transform = self.directed(direction)?;
        let (operand, len) = values.map_or(("data", data.len()), |values| ("values", values.len()));
        let (count, each) = (self.count, transform.input_len().saturating_mul(transform.width));
        match count.checked_mul(each) == Some(len) {
            true => Ok(transform),
            false => Err(Error::OperandLength { operand, len, count, each }),
        }
    }

    /// For one that runs [directly](Way::Directly).
    fn recipe(&self, transform: transform::Transform<T>) -> recipe::Transform {
        let transform::Transform { len, root, shift, width, natural, direction } = transform;
        let [prime, value, shift] = [self.field.prime(), root, shift].map(|it| it.low() as u32);
        let added_bits = if let Direction::Extension(bits) = direction { Some(bits) } else { None };
        let (root, inverse) =
            (Root { prime, value, log_order: len.ilog2() }, direction == Direction::Inverse);
        recipe::Transform { root, shift, natural, inverse, width, added_bits }
    }

    fn run(&self, direction: Direction, values: Option<&[T]>, out: &mut [T]) -> Result<Report> {
        let transform = self.checked(direction, values, out)?;
        match &self.way {
            // A future would be a tenth of a short call.
            Way::Directly(kept) if T::WORDS == 1 => {
                let request = Request {
                    transform: self.recipe(transform),
                    values: values.map(bytemuck::cast_slice),
                    kept,
                };
                let engine = self.multiplier.engine();
                engine
                    .perform(
                        &mut Work::Transform(request),
                        Waiting::Blocking,
                        bytemuck::cast_slice_mut(out),
                    )
                    .wait()
            }
            _ => block_on(self.perform(transform, Waiting::Blocking, values, out)),
        }
    }

    async fn run_async(
        &self,
        direction: Direction,
        values: Option<&[T]>,
        out: &mut [T],
    ) -> Result<Report> {
        let transform = self.checked(direction, values, out)?;
        Ok(super::after_giving_way(
            self.perform(transform, Waiting::InBackground, values, out).await?,
        )
        .await)
    }

    async fn perform(
        &self,
        transform: transform::Transform<T>,
        waiting: Waiting,
        values: Option<&[T]>,
        out: &mut [T],
    ) -> Result<Report> {
        let (engine, input) = (self.multiplier.engine(), values.unwrap_or(out));
        match &self.way {
            Way::Directly(kept) => {
                let mut words = algebra::collected(
                    input.len(),
                    input.iter().map(|&it| self.field.reduce(it).low() as u32),
                )?;
                let mut extended = host::zeroed(if values.is_some() { out.len() } else { 0 })?;
                let (values, result) = if values.is_some() {
                    (Some(&*words), &mut extended)
                } else {
                    (None, &mut words)
                };
                let work = &mut Work::Transform(Request {
                    transform: self.recipe(transform),
                    values,
                    kept,
                });
                let report = engine.perform(work, waiting, result).finish().await?;
                out.iter_mut().zip(&*result).for_each(|(to, &word)| *to = T::of(word.into()));
                Ok(report)
            }
            Way::ByProducts(algebra, maps) => {
                // In place, an error must leave the data as it was.
                let mut draft = Values::room(
                    &engine.cpu.host.pool,
                    if values.is_some() { 0 } else { out.len() },
                )?;
                let draft = draft.to_mut().unwrap_or_default();
                let (input, result) = match values {
                    Some(values) => (values, &mut *out),
                    None => (&*out, &mut *draft),
                };
                let mut input = Cow::Borrowed(input);
                algebra.reduce(&mut input)?;
                let (operands, size) = ([&*input], Size::series(result.len(), result.len(), 0.5));
                let call = AlgebraCall { waiting, ..algebra.prepare_call(&operands, size) };
                let ((), report) =
                    call.run(async |on| transform.run(on, maps, &input, result).await).await?;
                algebra::copy(draft, &mut out[..draft.len()]).map(|()| report)
            }
        }
    }
}

/// Transforms that stay on the device. Each call gives [`Error::InvalidShape`] unless the length is a power of two and the
/// prime is odd.
impl Transform {
    pub(crate) fn new(multiplier: Multiplier, field: Field) -> Self {
        let arithmetic = WordField::of_a_known_prime(field.prime());
        Self::of(
            multiplier,
            arithmetic,
            (field.order(), field.root()),
            Way::Directly(Arc::default()),
        )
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
        self.record(encoder, self.recordable(Direction::Forward)?, input, out)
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
        self.record(encoder, self.recordable(Direction::Inverse)?, input, out)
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
        self.record(encoder, self.recordable(Direction::Extension(added_bits))?, input, out)
    }

    /// [`Plan::prove_device`](crate::Plan::prove_device) for [`record_forward`](Self::record_forward) and
    /// [`record_inverse`](Self::record_inverse).
    ///
    /// # Errors
    /// As [`Plan::prove_device`](crate::Plan::prove_device).
    pub fn prove_device(&self) -> Result<()> {
        proof::of_transform(
            self.multiplier.engine(),
            &self.recordable(Direction::Forward)?,
            self.count,
        )?;
        proof::of_transform(
            self.multiplier.engine(),
            &self.recordable(Direction::Inverse)?,
            self.count,
        )
    }

    /// The same for [`record_extend`](Self::record_extend).
    ///
    /// # Errors
    /// As [`extend`](Self::extend) and [`Plan::prove_device`](crate::Plan::prove_device).
    pub fn prove_device_for_extend(&self, added_bits: u32) -> Result<()> {
        proof::of_transform(
            self.multiplier.engine(),
            &self.recordable(Direction::Extension(added_bits))?,
            self.count,
        )
    }

    fn recordable(&self, direction: Direction) -> Result<recipe::Transform> {
        match self.way {
            Way::Directly(_) => Ok(self.recipe(self.directed(direction)?)),
            Way::ByProducts(..) => Err(Error::InvalidShape {
                problem: "only a transform of a power of two, modulo an odd prime, can be recorded",
            }),
        }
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
