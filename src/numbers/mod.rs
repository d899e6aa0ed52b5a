//! Floats, big integers, windows and arrays, as products of words.
//!
//! Only the engine multiplies, so each of these gets the same backends, checks and fallbacks.

mod arrays;
mod call;
mod cut;
mod few;
mod floats;
mod integers;
mod limbs;
pub mod multimodular;
mod packing;
mod plan;
pub mod proof;
mod reducer;
mod residues;
mod wide;

pub use call::Call;
pub use cut::Cuts;
#[cfg(test)]
pub use floats::overrides::{OVERRIDES, Overrides};
pub use limbs::multiply as multiply_limbs;
pub use plan::Plan;
