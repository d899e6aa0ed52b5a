//! The values of the public interface, which every layer may use.

mod backend;
mod error;
mod field;
mod integer;
pub mod number;
mod report;
mod ring;
mod shape;
mod tuning;

pub use backend::{BACKENDS, Backend, Verify};
pub use error::{Error, Result};
pub use field::Field;
pub use integer::{INLINE_LIMBS, Integer, MAX_BITS, to_ubig};
pub use report::{GpuWork, Reason, Report, last_report};
pub use ring::{Arithmetic, Ring};
pub use shape::{Axis, MAX_LEN, Matrices, Shape, Wrap};
pub use tuning::{TUNINGS, Tuning};
