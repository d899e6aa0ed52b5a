//! Tests that reach into the library, and what they share.

mod accesses;
mod auto;
mod bounds;
mod cancelling;
mod endings;
mod faults;
mod floats;
mod instruction_sets;
mod placement;
mod programs;
mod proofs;
mod recovery;
mod scripts;
mod shaders;
#[path = "../../tests/sweep/mod.rs"]
mod sweep;

use std::io::Write;
use std::time::Duration;

use crate::engine::Engine;
use crate::{Backend, Builder, Multiplier};

/// Options that put every product on the best adapter, even on `Auto`. With no adapter this says so,
/// or fails if `POLYMUL_REQUIRE_GPU` is 1.
pub fn on_gpu(backend: Backend) -> Option<Builder> {
    if crate::adapters().unwrap().is_empty() {
        let required = std::env::var("POLYMUL_REQUIRE_GPU").is_ok_and(|value| value == "1");
        assert!(!required, "POLYMUL_REQUIRE_GPU is set, but there is no adapter");
        // Straight to the stream, because the test harness hides what `eprintln!` prints.
        std::io::stderr().write_all(b"\nNO GPU ADAPTER: a GPU test is skipped\n").unwrap();
        return None;
    }
    let any_name = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default();
    Some(
        Multiplier::builder()
            .backend(backend)
            .adapter(any_name)
            .gpu_threshold(0)
            .timeout(Duration::from_secs(30)),
    )
}

pub fn gpu_engine(backend: Backend) -> Option<Engine> {
    Some(on_gpu(backend)?.engine().unwrap())
}

pub fn random(seed: u64, len: usize) -> Vec<u32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u32(..)).collect()
}
