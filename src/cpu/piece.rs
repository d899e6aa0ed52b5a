//! A power of two of a transform's points, on which a product is one modulo a binomial.

use super::tree::Entry;
use crate::host::Residues;

/// The residue modulo x^`len` - `twist`, which is `node`. It lies at `start` in a plane.
pub struct Piece {
    pub start: usize,
    pub len: usize,
    pub node: usize,
    pub twist: u32,
    /// 1 / (-2·twist). Every later piece lies under this one's sibling, where x^len - twist is -2·twist.
    pub inverse_at_sibling: u32,
    /// For each operand. The second's scale cancels all that loading, the leaf products, the inverse
    /// stages and the join multiply by.
    pub entries: [Entry; 2],
}

impl Piece {
    /// An `operand` modulo its polynomial.
    #[inline]
    pub fn residues_of<'a>(&self, operand: Residues<'a>) -> Residues<'a> {
        Residues { period: self.len, twist: self.twist, ..operand }
    }
}
