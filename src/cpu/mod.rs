//! The CPU backend.

mod job;
mod product;
pub mod schoolbook;
mod transform;
mod tree;

use std::sync::Arc;

pub use product::Spectra;
pub use tree::Tree;

use crate::arith::modular::Root;
use crate::arith::simd::Factor;
use crate::host::{self, Cache, Host};
use crate::recipe::{Machine, Recipe};
use crate::types::Result;

pub struct Cpu {
    pub host: Host,
    tables: Cache<Arc<Twiddles>>,
}

/// T[k] of a root and of its inverse. A longer table serves every shorter transform.
struct Twiddles {
    root: Root,
    /// Whether the root is the prime's [`Root::deepest`], which products use.
    for_products: bool,
    forward: Vec<Factor>,
    inverse: Vec<Factor>,
}

impl Cpu {
    pub fn new(host: Host, table_budget: usize) -> Self {
        Self { host, tables: Cache::new(table_budget) }
    }

    /// Transforms that reach node `nodes - 1` or its children, with `root` or the prime's deepest.
    pub fn tree(&self, prime: u32, root: Option<Root>, nodes: usize) -> Result<Tree> {
        let serves = |table: &Arc<Twiddles>| {
            let same_root = root
                .map_or(table.for_products && table.root.prime == prime, |root| root == table.root);
            same_root && table.forward.len() >= nodes
        };
        let twiddles = self.tables.get_or_make(serves, || {
            let (for_products, root) =
                (root.is_none(), root.unwrap_or_else(|| Root::deepest(prime)));
            let table = |root: Root| -> Result<_> {
                let mut table = host::zeroed(nodes)?;
                root.fill_twiddles(
                    &mut table,
                    1,
                    |value| Factor::new(value, prime),
                    |factor| factor.value,
                );
                Ok(table)
            };
            let twiddles = Twiddles {
                root,
                for_products,
                forward: table(root)?,
                inverse: table(root.inverse())?,
            };
            Ok((Arc::new(twiddles), 2 * nodes * size_of::<Factor>()))
        })?;
        Ok(Tree::new(self.host.isa.loops(prime), twiddles))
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
