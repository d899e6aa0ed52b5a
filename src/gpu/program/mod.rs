//! Compiles products, transforms and scripts into [`Program`]s: lists of dispatches. None of it calls wgpu.

mod columns;
mod encoding;
mod ending;
mod fold;
mod geometry;
mod job;
pub mod kernel;
pub mod params;
mod product;
pub mod script;
pub mod steps;
pub mod table;
pub mod transform;
pub mod variant;

pub use encoding::Encoding;
pub use ending::MissedCarries;
pub use geometry::Geometry;
pub use product::{CompiledRecipe, Compiler, PART_POINTS};
pub use steps::{Program, Role, Roles};
