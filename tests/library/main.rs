//! The library through its public interface, on both backends.
//!
//! These are one program so that they share one device and its pipelines.

#[path = "../adapter/mod.rs"]
mod adapter;
mod arithmetic;
mod buffers;
mod concurrency;
mod conformance;
mod devices;
mod errors;
mod fft;
mod known_values;
mod narrow;
mod oracle;
mod rings;
mod sizes;
mod support;
mod transforms;
