//! Exact polynomial multiplication on any GPU, with a fast CPU fallback.
//!
//! ```
//! use polymul::{gpu_multiply, gpu_multiply_mod};
//!
//! assert_eq!(gpu_multiply(&[1, 1, 1], &[-3, 0, 1])?, [-3, -3, -2, 1, 1]);
//! assert_eq!(gpu_multiply_mod(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);
//! # Ok::<(), polymul::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | multiply two polynomials | [`gpu_multiply`], [`gpu_multiply_mod`] |
//! | choose the backend, device, threads or checks | [`Multiplier::builder`] |
//! | use another ring, a cyclic or N-D shape, a window, a batch, sums of products, or GPU buffers | [`Multiplier::plan`] |
//! | divide, take power series, find roots or interpolate, modulo a prime of up to 768 bits | [`Multiplier::algebra`] |
//! | keep a chain of such operations on the GPU | [`Algebra::compute`] |
//! | multiply floats with one rounding, or coefficients of any size | [`Ring::floats`], [`Ring::big_integers`] |
//! | multiply two big integers | [`Multiplier::multiply_limbs`] |
//! | run the transform itself, on columns too, or a low-degree extension | [`Multiplier::transform`], [`Algebra::transform`] |
//! | use the complex FFT | [`fft`] |
//! | stop a long call from another thread | [`Cancel`] |
//! | learn where a product ran | [`last_report`] |
//!
//! Results are the same on every backend. The library logs through [`log`], and never prints. Its
//! time and memory use depend on the data: it is not constant-time.

#![warn(missing_docs, missing_debug_implementations, clippy::undocumented_unsafe_blocks)]
#![warn(clippy::missing_errors_doc, clippy::print_stdout, clippy::print_stderr)]

// Each layer imports only from those after it, and from `types`.
mod api;

mod algebra;

mod numbers;

mod engine;

mod placement;

mod gpu;

mod cpu;
pub mod fft;
mod verify;

mod recipe;

mod host;

mod arith;

mod types;

#[cfg(test)]
mod tests;

pub use api::{
    Algebra, Builder, Computation, Multiplier, Operand, Plan, Polynomial, Prepared, Transform,
    gpu_multiply, gpu_multiply_mod,
};
pub use gpu::device::adapters;
pub use host::Cancel;
pub use host::background::prepare_to_exit;
pub use num_complex::Complex;
pub use types::number::{Coefficient, Coefficients, Float, Number, Output, Residue};
pub use types::{
    Backend, Error, Field, Integer, MAX_BITS, MAX_LEN, Reason, Report, Ring, Shape, Tuning, Verify,
    last_report,
};
pub use wgpu;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
#[doc = include_str!("../docs/algebra.md")]
struct Manual;
