//! Arithmetic on the host: scalar and vector, and the Chinese remainder theorem.

pub mod basis;
pub mod carries;
pub mod crt;
pub mod field;
pub mod floats;
pub mod limbs;
pub mod long_crt;
pub mod modular;
pub mod montgomery;
pub mod simd;
pub mod wide_modulus;
pub mod words;
