//! What all work on the host shares: vector loops, threads, scratch memory and caches.

mod cache;
mod memo;
mod memory;
mod process;
mod residues;
mod threads;

pub use cache::{Cache, lock};
pub use memo::Memo;
pub use memory::{Pool, Scratch, touch_pages, zeroed};
pub use process::{PerProcess, generation};
pub use residues::Residues;
pub use threads::{Fork, Threads};

use crate::arith::crt::{Crt, Digits, STRIP};
use crate::arith::simd::Isa;
use crate::types::Result;

pub struct Host {
    pub isa: Isa,
    pub threads: Threads,
    pub pool: Pool,
}

impl Host {
    /// Fills `out` from whole rows of digits. Its first coefficient is number `first` of the result.
    pub fn join_digits(
        &self,
        crt: &Crt,
        digits: Digits<'_>,
        out: &mut [u32],
        first: usize,
    ) -> Result<()> {
        let width = crt.target().words();
        self.threads.run(digits.words.len(), |fork| {
            let share = fork.share(out.len() / width, STRIP);
            fork.try_each(out.chunks_mut(share * width).enumerate(), |(task, out)| {
                for (start, out) in
                    (task * share..).step_by(STRIP).zip(out.chunks_mut(STRIP * width))
                {
                    crt.write(
                        Digits { words: &digits.words[start..], ..digits },
                        out,
                        first + start,
                    )?;
                }
                Ok(())
            })
        })
    }
}
