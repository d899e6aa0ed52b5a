//! Products of leaves: residues modulo x^L - ζ that fill one vector of L lanes.
//!
//! The expanded form of a leaf `b` is `ζ·b` followed by `b`. Its window that starts `i` words
//! before `b` is x^i·b, so a product is L multiply-adds with no shuffle and one reduction.

use fearless_simd::prelude::*;

use super::arithmetic::{LAZY, Vectors};
use super::lanes::Lanes;
use super::twiddles::Table;
use super::{Leaves, MAX_LANES};

/// How many leaves ahead one is expanded: enough for its stores to retire before the unaligned loads
/// that would otherwise stall on them. A product waits for loads, so that work costs little beside it.
const AHEAD: usize = 3;

/// Expanded leaves, in turn.
#[repr(align(64))]
struct Ring([[u32; 2 * MAX_LANES]; AHEAD + 1]);

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    /// `leaf` is canonical, and is `node`. Siblings have opposite ζ: their parent's twiddle.
    #[inline(always)]
    fn expand(self, leaf: L::Vector, twiddles: Table<'_>, node: usize, out: &mut [u32]) {
        let twisted = self.mul(leaf, self.factor(twiddles.get(node / 2)));
        (if node.is_multiple_of(2) { twisted } else { self.p - twisted })
            .store_slice(&mut out[..L::LEN]);
        leaf.store_slice(&mut out[L::LEN..2 * L::LEN]);
    }

    #[inline(always)]
    pub fn expand_leaves(
        self,
        leaves: &[u32],
        expanded: &mut [u32],
        twiddles: Table<'_>,
        first: usize,
    ) {
        let each = leaves.chunks_exact(L::LEN).zip(expanded.chunks_exact_mut(2 * L::LEN));
        for (node, (leaf, out)) in (first..).zip(each) {
            self.expand(self.canonical(self.load(leaf)), twiddles, node, out);
        }
    }

    /// Each term is at most p², so 8 lazy terms stay below 2p·2^32, as do 4 strict ones.
    #[inline(always)]
    fn convolve(self, a: &mut [u32], b: &[u32]) {
        let (a, b) = (&mut a[..L::LEN], &b[..2 * L::LEN]);
        let mut sum = self.lanes.mul_wide(self.load(&b[L::LEN..]), self.splat(a[0]));
        for i in 1..L::LEN {
            sum = self.add_wide(sum, self.lanes.mul_window(&b[L::LEN - i..], self.splat(a[i])));
            if RANGE == LAZY && i == 15 {
                sum = self.wide_below(sum, 2 * self.modulus);
            } else if RANGE != LAZY && i >= 3 && i % 2 == 1 {
                sum = self.wide_below(sum, self.modulus);
            }
        }
        self.montgomery(sum, self.montgomery_constant()).store_slice(a);
    }

    #[inline(always)]
    pub fn multiply_leaves(self, a: &mut [u32], b: Leaves<'_>, twiddles: Table<'_>, first: usize) {
        let (count, mut ring) = (a.len() / L::LEN, Ring([[0; 2 * MAX_LANES]; AHEAD + 1]));
        for step in 0..count + AHEAD {
            if step < count {
                let (leaf, slot) =
                    (&mut a[step * L::LEN..][..L::LEN], &mut ring.0[step % (AHEAD + 1)]);
                let x = self.canonical(self.load(leaf));
                x.store_slice(leaf);
                match b {
                    Leaves::Transformed(b) => self.expand(
                        self.canonical(self.load(&b[step * L::LEN..])),
                        twiddles,
                        first + step,
                        slot,
                    ),
                    Leaves::Same(scale) => {
                        self.expand(self.mul(x, self.factor(scale)), twiddles, first + step, slot)
                    }
                    Leaves::Expanded(_) => {}
                }
            }
            if let Some(index) = step.checked_sub(AHEAD) {
                let expanded = match b {
                    Leaves::Expanded(b) => &b[2 * index * L::LEN..],
                    _ => &ring.0[index % (AHEAD + 1)],
                };
                self.convolve(&mut a[index * L::LEN..], expanded);
            }
        }
    }
}
