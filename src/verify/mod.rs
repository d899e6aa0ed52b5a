//! Checks of a GPU's results in time linear in their length.

mod aid;
mod evaluator;
mod point;
mod product;
mod transform;

use std::sync::Arc;

pub use aid::Aid;
pub use point::{BLOCK, Point};
pub use product::ProductCheck;

use crate::host::Cache;

/// A wrong result passes a check with a chance of at most 2^-this.
pub const MISS_BITS: f64 = 32.0;

/// The least degree of an extension that makes its t an unlikely root of any one polynomial of `len` terms. The margin
/// covers the reducible polynomials of that degree.
pub fn extension_degree(prime: u64, len: usize) -> usize {
    let bits = MISS_BITS + 1.0 / 16.0 + (len.max(1) as f64).log2();
    ((bits / (prime as f64).log2()).ceil() as usize).next_power_of_two()
}

/// Rabin's test of the polynomial that `t` is a root of, whose `degree` d is a power of two: t^(p^d) = t says that every
/// factor's degree divides d, and t^(p^(d/2)) ≠ t that not all divide d/2.
pub fn is_irreducible<T: Clone + PartialEq>(
    degree: usize,
    t: T,
    to_the_p: impl Fn(T) -> T,
) -> bool {
    let halfway = |x| (0..degree / 2).fold(x, |x, _| to_the_p(x));
    let middle = halfway(t.clone());
    middle != t && halfway(middle) == t
}

/// The random choices that checks are made with. They are kept between calls, since no result depends on them.
pub struct Verifier {
    points: Cache<(product::Purpose, Point)>,
    powers: Cache<Arc<evaluator::Powers>>,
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
