//! The contents of a kernel's `table` binding: pairs of words, in Montgomery form.

use std::sync::Arc;

use crate::arith::basis::MAX_PRIMES;
use crate::arith::modular::{self, Root};
use crate::host;
use crate::recipe::Transform;
use crate::types::Result;
use crate::verify::Weights;

/// The consecutive powers that a table of powers starts with, as `weights.wgsl` has it.
const LOW: usize = 1024;

#[derive(Debug, Clone, PartialEq)]
pub enum Table {
    /// For a kernel that reads no table.
    Unused,
    /// For each root in turn, and each of `nodes` nodes: the first twiddle `stage - 1` levels below it, and its
    /// inverse.
    Twiddles {
        roots: [Option<Root>; MAX_PRIMES],
        stage: u32,
        nodes: usize,
    },
    /// `LOW` powers of `base`, and then `high` powers of `base^LOW`.
    Powers {
        prime: u32,
        base: u32,
        high: usize,
    },
    Matrix(Transform),
    /// Each pair of rows of a check's weights. They are not in Montgomery form.
    Check(Arc<Weights>),
    /// Nor are these pairs.
    Given(Arc<[u64]>),
}

impl Table {
    pub fn twiddles(roots: &[Root], stage: u32, nodes: usize) -> Self {
        Self::Twiddles {
            roots: std::array::from_fn(|index| roots.get(index).copied()),
            stage,
            nodes,
        }
    }

    pub fn powers(prime: u32, base: u32, count: usize) -> Self {
        Self::Powers { prime, base, high: count.div_ceil(LOW) }
    }

    pub fn words(&self) -> usize {
        2 * match self {
            Self::Unused => 1,
            Self::Twiddles { roots, nodes, .. } => roots.iter().flatten().count() * nodes,
            Self::Powers { high, .. } => LOW + high,
            Self::Matrix(transform) => transform.len() * transform.len(),
            Self::Check(weights) => weights.entries.len() / 2,
            Self::Given(pairs) => pairs.len(),
        }
    }

    pub fn contents(&self) -> Result<Vec<u32>> {
        let mut words = host::zeroed(self.words())?;
        let mut fill = |start: usize, prime, entries: &mut dyn Iterator<Item = u32>| {
            let column = words[start..].iter_mut().step_by(2).zip(entries);
            column.for_each(|(word, entry)| *word = modular::to_montgomery(entry, prime));
        };
        match *self {
            Self::Unused => {}
            Self::Given(ref pairs) => words.copy_from_slice(bytemuck::cast_slice(pairs)),
            Self::Check(ref weights) => {
                let len = weights.len;
                for (row, entries) in weights.entries.chunks(len).enumerate() {
                    let column = words[row / 2 * 2 * len + row % 2..].iter_mut().step_by(2);
                    column.zip(entries).for_each(|(word, &entry)| *word = entry);
                }
            }
            Self::Matrix(transform) => {
                fill(0, transform.root.prime, &mut transform.matrix().into_iter())
            }
            Self::Twiddles { roots, stage, nodes } => {
                for (plane, root) in roots.into_iter().flatten().enumerate() {
                    for (column, root) in [root, root.inverse()].into_iter().enumerate() {
                        let mut entries = host::zeroed(nodes)?;
                        root.fill_twiddles(&mut entries, 0, 1 << (stage - 1));
                        fill(2 * plane * nodes + column, root.prime, &mut entries.into_iter());
                    }
                }
            }
            Self::Powers { prime, base, .. } => {
                let high = modular::powers(modular::pow(base, LOW as u64, prime), prime);
                fill(0, prime, &mut modular::powers(base, prime).take(LOW).chain(high));
            }
        }
        Ok(words)
    }
}
