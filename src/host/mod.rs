//! What all work on the host shares: vector kernels, threads and scratch memory.

mod memory;
mod residues;
mod threads;

pub use memory::{Pool, Scratch, zeroed};
pub use residues::Residues;
pub use threads::{Fork, Threads};

use crate::simd::Isa;

pub struct Host {
    pub isa: Isa,
    pub threads: Threads,
    pub pool: Pool,
}
