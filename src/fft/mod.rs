//! The complex fast Fourier transform, and products built on it. All of it runs on the CPU.
//!
//! A polynomial of degree below n is fixed by its values at n points. So a product is three steps:
//! [`evaluate`] both factors at the n-th roots of unity, multiply the values, and [`interpolate`].
//!
//! This module shares no arithmetic with the number-theoretic transform, which makes it the
//! independent witness behind [`Verify::Full`](crate::Verify::Full). It is written to be read; for
//! exact products [`gpu_multiply`](crate::gpu_multiply) is far faster.
//!
//! ```
//! use polymul::fft::{self, Complex64};
//!
//! let x = [0.0, 1.0, 0.0, 0.0].map(Complex64::from);
//! let values = fft::evaluate(&x)?; // 1, i, -1, -i
//! assert!((values[1] - Complex64::I).norm() < 1e-15);
//! assert_eq!(fft::multiply_exact(&[314_159_265], &[314_159_265])?, [98_696_043_785_340_225]);
//! # Ok::<(), polymul::Error>(())
//! ```

pub(crate) mod exact;
mod radix2;

pub use num_complex::Complex64;

use crate::host;
use crate::recipe::Problem;
use crate::types::number::{self, Coefficient, Coefficients};
use crate::types::{Error, Result, Ring};
use radix2::Fft;

/// The values of a polynomial at ω⁰, ω¹, ..., where ω = e^(2πi/n) and n is its length.
///
/// `values[j] = Σ coefficients[k]·ω^(jk)`. numpy's forward transform has the opposite sign.
///
/// # Errors
/// [`Error::NotPowerOfTwo`] for such a length, [`Error::NotFinite`] for NaN or infinity in the
/// input, and [`Error::Overflow`] if a value is too large for an `f64`.
pub fn evaluate(coefficients: &[Complex64]) -> Result<Vec<Complex64>> {
    transform("coefficients", coefficients, Fft::forward)
}

/// The inverse of [`evaluate`]: `coefficients[k] = (1/n)·Σ values[j]·ω^(-jk)`.
///
/// # Errors
/// As [`evaluate`].
pub fn interpolate(values: &[Complex64]) -> Result<Vec<Complex64>> {
    transform("values", values, Fft::inverse)
}

/// The linear product of complex polynomials, approximately.
///
/// With a transform of n points, each coefficient is within ‖a‖₂·‖b‖₂·(16·log₂n + 3)·2⁻⁵³ of the
/// true one. The error is absolute, so small coefficients beside large ones lose digits.
///
/// # Errors
/// [`Error::NotFinite`] for NaN or infinity in an operand, [`Error::Overflow`] if a coefficient is
/// too large for an `f64`, and [`Error::TooLong`] past [`MAX_LEN`](crate::MAX_LEN).
pub fn multiply_complex(a: &[Complex64], b: &[Complex64]) -> Result<Vec<Complex64>> {
    multiply_floats(a, b)
}

/// [`multiply_complex`] for real polynomials.
///
/// # Errors
/// As [`multiply_complex`].
pub fn multiply_real(a: &[f64], b: &[f64]) -> Result<Vec<f64>> {
    let product = multiply_floats(a, b)?;
    let mut real = host::zeroed(product.len())?;
    real.iter_mut().zip(product).for_each(|(to, from)| *to = from.re);
    Ok(real)
}

/// The exact linear product over the integers, as [`gpu_multiply`](crate::gpu_multiply) gives it.
///
/// Coefficients are cut into pieces so small that the error bound of [`multiply_complex`] stays
/// below 1/2, and so rounding is exact.
///
/// # Errors
/// [`Error::Overflow`] if a coefficient does not fit, and [`Error::TooLong`] past
/// [`MAX_LEN`](crate::MAX_LEN).
pub fn multiply_exact<T: Coefficient>(
    a: &[T],
    b: &(impl Coefficients<T> + ?Sized),
) -> Result<Vec<T::Exact>> {
    multiply_in(Ring::integers(), a, b.as_ref())
}

/// [`multiply_exact`] modulo `modulus`, as [`gpu_multiply_mod`](crate::gpu_multiply_mod) gives it.
///
/// # Errors
/// [`Error::ZeroModulus`], and [`Error::TooLong`] past [`MAX_LEN`](crate::MAX_LEN).
pub fn multiply_mod(a: &[u32], b: &[u32], modulus: u32) -> Result<Vec<u32>> {
    multiply_in(Ring::modulo(modulus), a, b)
}

fn multiply_in<T: Coefficient, Out: number::Output>(
    ring: Ring<T, Out>,
    a: &[T],
    b: &[T],
) -> Result<Vec<Out>> {
    let (target, problem) = (ring.target()?, Problem::linear(a.len(), b.len()).checked()?);
    let mut product = host::zeroed(problem.out_len())?;
    exact::multiply(
        &problem,
        target,
        [number::input(a), number::input(b)],
        number::words_mut(&mut product),
    )?;
    Ok(product)
}

fn transform(
    name: &'static str,
    input: &[Complex64],
    run: fn(&Fft, &mut [Complex64]),
) -> Result<Vec<Complex64>> {
    if !input.len().is_power_of_two() {
        return Err(Error::NotPowerOfTwo { len: input.len() });
    }
    let (mut values, exponent) = normalized(name, input, input.len())?;
    run(&Fft::new(input.len())?, &mut values);
    denormalized(values, exponent)
}

fn multiply_floats<T: Copy + Into<Complex64>>(a: &[T], b: &[T]) -> Result<Vec<Complex64>> {
    let len = Problem::linear(a.len(), b.len()).checked()?.out_len();
    let points = len.max(a.len()).max(b.len()).next_power_of_two();
    let ((mut a, a_exponent), (mut b, b_exponent)) =
        (normalized("a", a, points)?, normalized("b", b, points)?);
    let fft = Fft::new(points)?;
    fft.forward(&mut a);
    fft.forward(&mut b);
    a.iter_mut().zip(b).for_each(|(a, b)| *a *= b);
    fft.inverse(&mut a);
    a.truncate(len);
    denormalized(a, a_exponent + b_exponent)
}

/// `input` padded to `len` and divided by 2^exponent, which brings it near 1, and that exponent.
/// This is exact, and keeps sums on the way from overflowing where the result would not.
fn normalized<T: Copy + Into<Complex64>>(
    operand: &'static str,
    input: &[T],
    len: usize,
) -> Result<(Vec<Complex64>, i32)> {
    let input = input.iter().map(|&x| x.into());
    if let Some(index) = input.clone().position(|x: Complex64| !x.is_finite()) {
        return Err(Error::NotFinite { operand, index });
    }
    let largest =
        input.clone().fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.re.abs()).max(x.im.abs()));
    let exponent = (largest.log2() as i32).clamp(-1000, 1000);
    let mut values = host::zeroed(len)?;
    let scale = 2f64.powi(-exponent);
    values.iter_mut().zip(input).for_each(|(to, from)| *to = from * scale);
    Ok((values, exponent))
}

fn denormalized(mut values: Vec<Complex64>, exponent: i32) -> Result<Vec<Complex64>> {
    // In two steps, because 2^exponent itself may be out of range.
    let [first, second] = [exponent / 2, exponent - exponent / 2].map(|half| 2f64.powi(half));
    values.iter_mut().for_each(|value| *value = *value * first * second);
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::Overflow { index, result_type: "f64" }),
        None => Ok(values),
    }
}
