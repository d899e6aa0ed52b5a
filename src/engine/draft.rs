//! An output that must stay as it was if the call fails.

use crate::host::{Pool, Scratch};
use crate::types::Result;

/// The output itself, or scratch that stands in for it until all has gone well.
pub struct Draft<'a> {
    out: &'a mut [u32],
    scratch: Option<Scratch<'a>>,
}

impl<'a> Draft<'a> {
    pub fn new(pool: &'a Pool, out: &'a mut [u32], is_needed: bool) -> Result<Self> {
        Ok(Self { scratch: is_needed.then(|| pool.take(out.len())).transpose()?, out })
    }

    pub fn words(&mut self) -> &mut [u32] {
        self.before_and_after().1
    }

    /// What the output holds, if that is kept apart, and the words to write.
    pub fn before_and_after(&mut self) -> (Option<&[u32]>, &mut [u32]) {
        match &mut self.scratch {
            Some(scratch) => (Some(self.out), scratch),
            None => (None, self.out),
        }
    }

    pub fn commit(self) {
        self.scratch.iter().for_each(|scratch| self.out.copy_from_slice(scratch));
    }
}
