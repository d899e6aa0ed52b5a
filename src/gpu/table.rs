//! The contents of a kernel's `table` binding.

use crate::modular::{self, Root};
use crate::plan::Evaluation;

/// Entries in the low half of a two-level table, as `lookup` in `bindings.wgsl` has it.
const LOW: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Table {
    /// For a kernel that reads no table.
    Unused,
    /// T[k] for k below `LOW·high`.
    Twiddles {
        root: Root,
        high: usize,
    },
    /// `base^k` for k below `LOW·high`.
    Powers {
        prime: u32,
        base: u32,
        high: usize,
    },
    Matrix(Evaluation),
}

impl Table {
    pub fn twiddles(root: Root, nodes: usize) -> Self {
        Self::Twiddles { root, high: nodes.div_ceil(LOW) }
    }

    pub fn powers(prime: u32, base: u32, count: usize) -> Self {
        Self::Powers { prime, base, high: count.div_ceil(LOW) }
    }

    pub fn words(&self) -> usize {
        match self {
            Self::Unused => 1,
            Self::Twiddles { high, .. } | Self::Powers { high, .. } => 2 * (LOW + high),
            Self::Matrix(spec) => spec.len() * spec.len(),
        }
    }

    pub fn contents(&self) -> Vec<u32> {
        let (prime, entries) = match *self {
            Self::Unused => return vec![0],
            Self::Matrix(spec) => (spec.root.prime, spec.matrix()),
            Self::Twiddles { root, high } => {
                let [forward, inverse] = [root, root.inverse()].map(|root| {
                    let mut entries = vec![0; LOW + high];
                    root.fill_twiddles(
                        &mut entries[..root.twiddle_count().min(LOW)],
                        1,
                        |t| t,
                        |t| t,
                    );
                    root.fill_twiddles(&mut entries[LOW..], LOW, |t| t, |t| t);
                    entries
                });
                (root.prime, forward.into_iter().zip(inverse).flat_map(<[u32; 2]>::from).collect())
            }
            Self::Powers { prime, base, high } => {
                let powers = |base| modular::powers(base, prime);
                let entries = powers(base)
                    .take(LOW)
                    .chain(powers(modular::pow(base, LOW as u64, prime)).take(high));
                // Powers are only looked up going forward.
                (prime, entries.flat_map(|power| [power, 0]).collect())
            }
        };
        entries.into_iter().map(|entry| modular::to_montgomery(entry, prime)).collect()
    }
}
