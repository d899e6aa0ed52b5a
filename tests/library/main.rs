//! The library through its public interface, on both backends.
//!
//! These are one program so that they share one device and its pipelines.

#[path = "../adapter/mod.rs"]
mod adapter;
mod algebra;
mod arithmetic;
mod arrays;
mod big_integers;
mod buffers;
mod columns;
mod computations;
mod concurrency;
mod conformance;
mod devices;
mod errors;
mod fft;
mod floats;
mod known_values;
mod limbs;
mod more_algebra;
mod narrow;
mod oracle;
mod plain;
mod rings;
mod set_up;
mod sizes;
mod sums;
mod support;
#[path = "../sweep/mod.rs"]
mod sweep;
mod transforms;
mod wide;
mod windows;
