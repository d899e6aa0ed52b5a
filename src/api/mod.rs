//! The public calls. They check arguments, erase types, and hand over to the engine.

mod algebra;
mod builder;
mod computation;
mod multiplier;
mod plan;
mod transform;

pub use algebra::Algebra;
pub use builder::Builder;
pub use computation::{Computation, Polynomial};
pub use multiplier::{Multiplier, gpu_multiply, gpu_multiply_mod};
pub use plan::{Operand, Plan, Prepared};
pub use transform::Transform;
