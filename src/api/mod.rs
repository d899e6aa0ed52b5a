//! The public calls. They check arguments, erase types, and hand over to the engine.

mod algebra;
mod builder;
mod computation;
mod multiplier;
mod plan;
mod size;
mod transform;

pub use algebra::Algebra;
pub use builder::Builder;
pub use computation::{Computation, Polynomial};
pub use multiplier::{Multiplier, gpu_multiply, gpu_multiply_mod};
pub use plan::{Operand, Plan, Prepared};
pub use transform::Transform;

/// Ends an asynchronous call. A browser sets a device up only between tasks, which a loop of calls must let it have.
async fn after_giving_way(report: crate::types::Report) -> crate::types::Report {
    #[cfg(target_family = "wasm")]
    if report.reason == crate::types::Reason::SettingUp {
        crate::host::background::give_way().await;
        report.publish();
    }
    report
}
