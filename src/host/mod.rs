//! What all work on the host shares: vector loops, threads, scratch memory and caches.

pub mod background;
mod blocking;
mod cache;
mod cancel;
mod crew;
pub mod float_mode;
mod memo;
mod memory;
mod process;
mod residues;
mod threads;

pub use blocking::block_on;
pub use cache::{Cache, lock};
#[cfg(not(target_family = "wasm"))]
pub use cancel::watching;
pub use cancel::{Cancel, abandonable, checkpoint};
pub use memo::{Memo, once};
pub use memory::{Pool, Scratch, leave_room_after, make_sure_of, reserve, zeroed, zeros};
pub use process::{PerProcess, generation};
pub use residues::Residues;
pub use threads::{Fork, Threads, strips_across};

use crate::arith::crt::{Crt, Digits, STRIP};
use crate::arith::simd::Isa;
use crate::types::{Error, Result};

pub struct Host {
    pub isa: Isa,
    pub threads: Threads,
    pub pool: Pool,
}

impl Host {
    /// Fills `out` from whole rows of residues. Its first coefficient is number `first` of the result.
    pub fn join_residues(
        &self,
        crt: &Crt,
        residues: Digits<'_>,
        out: &mut [u32],
        first: usize,
    ) -> Result<()> {
        let (primes, width) = (residues.words.len() / residues.stride, crt.target().words());
        self.threads.each_strip(out, STRIP * width, |word, out| {
            let (start, len) = (word / width, out.len() / width);
            let mut rows = self.pool.take(primes * STRIP)?;
            for (prime, row) in rows.chunks_mut(STRIP).enumerate() {
                row[..len].copy_from_slice(residues.row(prime, start, len));
            }
            crt.make_digits(&mut rows, len);
            crt.write(Digits { words: &rows, stride: STRIP }, out, first + start)
                .map_err(Error::overflow)
        })
    }
}
