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
//! | use another ring, a cyclic or 2-D shape, a batch, or GPU buffers | [`Multiplier::plan`] |
//! | run the transform itself | [`Field`], [`Multiplier::transform`] |
//! | multiply floats | [`fft`] |
//! | learn where a product ran | [`last_report`] |
//!
//! Results are the same on every backend. The library logs through [`log`], and never prints. Its
//! time and memory use depend on the data: it is not constant-time.

#![warn(missing_docs, missing_debug_implementations, clippy::undocumented_unsafe_blocks)]
#![warn(clippy::missing_errors_doc, clippy::print_stdout, clippy::print_stderr)]

mod cache;
mod cpu;
mod crt;
mod engine;
mod error;
pub mod fft;
mod field;
mod gpu;
mod host;
mod modular;
mod multiplier;
mod plan;
mod product;
mod report;
mod ring;
mod settings;
mod shape;
mod simd;
#[cfg(test)]
mod testing;
mod transform;
mod verify;
mod words;

pub use error::Error;
pub use field::Field;
pub use gpu::adapters;
pub use multiplier::{Multiplier, gpu_multiply, gpu_multiply_mod};
pub use plan::MAX_LEN;
pub use product::{Operand, Plan, Prepared};
pub use report::{Reason, Report, last_report};
pub use ring::{Coefficient, Coefficients, Output, Ring};
pub use settings::{Backend, Builder, Verify};
pub use shape::Shape;
pub use transform::Transform;
pub use wgpu;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
