//! Checks of a GPU's results in time linear in their length.

mod aid;
mod evaluator;
mod key;
mod point;
mod powers;
mod product;
mod script;
mod transform;

use std::sync::Arc;

pub use aid::Aid;
pub use evaluator::Evaluator;
pub use point::{Element, Point, extension_degree};
pub use powers::{BLOCK, Powers, SUM_WORDS, Weights};
pub use product::{KeyWeights, ProductCheck};
pub use script::Claims;

use crate::host::Cache;

/// A wrong result passes a check with a chance of at most 2^-this.
pub const MISS_BITS: f64 = 32.0;

/// The random choices that checks are made with. They are kept between calls, since no result depends on them.
pub struct Verifier {
    points: Cache<(product::Purpose, Arc<Point<u64>>)>,
    powers: Cache<Arc<Powers<u64>>>,
    probes: Cache<Arc<transform::Probes>>,
}

impl Verifier {
    pub fn new(budget: usize) -> Self {
        Self {
            points: Cache::new(0),
            powers: Cache::new(budget / 8),
            probes: Cache::new(budget / 8 * 7),
        }
    }
}

/// A generator seeded by the operating system, and not the thread's own, which the host can seed.
#[cfg(not(target_family = "wasm"))]
pub fn unpredictable() -> fastrand::Rng {
    use std::hash::BuildHasher;
    fastrand::Rng::with_seed(std::hash::RandomState::new().hash_one(()))
}

/// WebAssembly's standard library has no source of chance: its hashers start the same in every run.
#[cfg(target_family = "wasm")]
pub fn unpredictable() -> fastrand::Rng {
    let word = || (js_sys::Math::random() * 2_f64.powi(32)) as u64;
    fastrand::Rng::with_seed(word() << 32 | word())
}
