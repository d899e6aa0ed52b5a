//! The twiddles of a root and of its inverse, kept between calls.

use std::sync::Arc;

use crate::arith::modular::Root;
use crate::arith::simd::{Direction, Table};
use crate::host::{self, Cache};
use crate::types::Result;

/// The most nodes in a table that a plan may keep for itself: 32 KiB.
pub const SHORT: usize = 2048;

/// T[k] in each direction. A longer table serves every shorter transform.
pub struct Twiddles {
    root: Root,
    /// Whether the root is the prime's [`Root::deepest`], which products use.
    for_products: bool,
    nodes: usize,
    words: [Vec<u32>; 2],
}

impl Twiddles {
    #[inline]
    pub fn table(&self, direction: Direction) -> Table<'_> {
        Table::new(&self.words[direction as usize])
    }
}

pub struct Tables(Cache<Arc<Twiddles>>);

impl Tables {
    pub fn new(budget: usize) -> Self {
        Self(Cache::new(budget))
    }

    /// At least `nodes` twiddles of `root`, or else of the prime's deepest. A short request gets a short
    /// table, so that keeping it holds no long one past the budget.
    pub fn get(&self, prime: u32, root: Option<Root>, nodes: usize) -> Result<Arc<Twiddles>> {
        let serves = |known: &Arc<Twiddles>| {
            let same_root = root
                .map_or(known.for_products && known.root.prime == prime, |root| root == known.root);
            same_root && known.nodes >= nodes && (known.nodes <= SHORT || nodes > SHORT)
        };
        self.0.get_or_make(serves, || {
            let (for_products, root) =
                (root.is_none(), root.unwrap_or_else(|| Root::deepest(prime)));
            let words = [table(root, nodes)?, table(root.inverse(), nodes)?];
            Ok((Arc::new(Twiddles { root, for_products, nodes, words }), 16 * nodes))
        })
    }
}

/// The words of a [`Table`]. The longest takes seconds, so it is made in runs.
fn table(root: Root, nodes: usize) -> Result<Vec<u32>> {
    const RUN: usize = 1 << 16;
    let mut words = host::zeroed(2 * nodes)?;
    let (values, quotients) = words.split_at_mut(nodes);
    for (run, values) in values.chunks_mut(RUN).enumerate() {
        host::checkpoint()?;
        root.fill_twiddles(values, run * RUN, 1);
        Table::fill_quotients(values, &mut quotients[run * RUN..], root.prime);
    }
    Ok(words)
}
