//! The CPU backend.

mod columns;
pub mod direct;
mod halves;
mod job;
mod piece;
mod product;
pub mod schoolbook;
mod shift;
mod spectra;
mod sums;
mod tables;
mod transform;
mod tree;

pub use columns::Columns;
pub use product::Ready;
pub use spectra::Spectra;
pub use transform::Transformer;

use crate::arith::modular::Root;
use crate::host::Host;
use crate::recipe::{Machine, Recipe};
use crate::types::Result;
use tables::Tables;
use tree::Tree;

pub struct Cpu {
    pub host: Host,
    tables: Tables,
}

impl Cpu {
    pub fn new(host: Host, table_budget: usize) -> Self {
        Self { host, tables: Tables::new(table_budget) }
    }

    /// Transforms that reach node `nodes - 1` or its children, with `root` or the prime's deepest.
    pub fn tree(&self, prime: u32, root: Option<Root>, nodes: usize) -> Result<Tree> {
        Ok(Tree::new(self.host.isa.loops(prime), self.tables.get(prime, root, nodes)?))
    }
}

impl Machine for Cpu {
    type Accepted = Recipe;

    fn leaf_log(&self) -> u32 {
        self.host.isa.lanes().ilog2()
    }

    /// Each half of a transform holds a pair of leaves.
    fn min_log(&self) -> u32 {
        self.leaf_log() + 2
    }

    fn accept(&self, recipe: Recipe) -> Option<Recipe> {
        Some(recipe)
    }
}
