//! What released programs and scripts rely on: every public item, command, flag and output format.
//!
//! **These tests are only ever added to.** If one fails, the change breaks somebody's program. They
//! share no helper with the other tests, so that no change there can weaken them.

mod algebra;
#[cfg(feature = "cli")]
mod command;
mod control;
mod library;
mod numbers;

/// Whether there is an adapter. Having none fails the test if `POLYMUL_REQUIRE_GPU` is 1.
fn has_adapter() -> bool {
    let found = !polymul::adapters().unwrap().is_empty();
    let required = std::env::var("POLYMUL_REQUIRE_GPU").is_ok_and(|value| value == "1");
    assert!(found || !required, "POLYMUL_REQUIRE_GPU is set, but there is no adapter");
    found
}
