//! The GPU backend. [`program`] turns a recipe into dispatches, as data, and [`device`] runs them.

pub mod device;
pub mod program;
