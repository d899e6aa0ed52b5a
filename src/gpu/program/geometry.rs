//! What a device has room for, and how that cuts a transform into passes.

use super::kernel::Tile;
use crate::types::{Error, Result};

/// The limits of a device that shape a program.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Geometry {
    pub tile: Tile,
    /// The most words in one buffer.
    pub max_words: usize,
    /// The most workgroups in one dimension of a dispatch.
    pub max_groups: u32,
}

impl Geometry {
    pub fn allows(&self, words: usize) -> Result<()> {
        let [needed, limit] = [words, self.max_words].map(|words| (words as u64).saturating_mul(4));
        if needed <= limit {
            Ok(())
        } else {
            Err(Error::DeviceLimit { what: "bytes in one buffer", needed, limit })
        }
    }

    /// How the stages of a transform of 2^`log_len` points, at least 32, are shared out.
    pub fn passes(&self, log_len: u32) -> Passes {
        let mut rounds = log_len.saturating_sub(self.tile.log).div_ceil(4);
        let middle_log = log_len - 4 * rounds;
        let mut outer = Vec::new();
        while rounds > 0 {
            let two_rounds = rounds >= 2;
            rounds -= 1 + u32::from(two_rounds);
            outer.push(OuterPass { bit: middle_log + 4 * rounds, two_rounds });
        }
        Passes { outer, middle_log }
    }
}

pub struct Passes {
    /// In forward order, from the top bits down.
    pub outer: Vec<OuterPass>,
    pub middle_log: u32,
}

impl Passes {
    pub fn three_rounds(&self) -> bool {
        self.middle_log > 8
    }

    /// The dispatches of one product.
    pub fn dispatches(&self) -> usize {
        2 * self.outer.len() + 1
    }
}

#[derive(Clone, Copy)]
pub struct OuterPass {
    /// The lowest index bit that the pass transforms.
    pub bit: u32,
    pub two_rounds: bool,
}
