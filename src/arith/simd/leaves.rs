//! Products of leaves: residues modulo x^L - ζ that fill one vector of L lanes.
//!
//! The expanded form of a leaf `b` is `ζ·b` followed by `b`. Its window that starts `i` words
//! before `b` is x^i·b, so a product is L multiply-adds with no shuffle and one reduction.

use fearless_simd::prelude::*;

use super::arithmetic::{LAZY, Vectors};
use super::lanes::Lanes;
use super::{Factor, Leaves};

/// Words expanded at a time: enough for the stores to retire before the unaligned loads that would
/// otherwise stall on them.
const RUN: usize = 256;

#[repr(align(64))]
struct Expanded([u32; 2 * RUN]);

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    /// `first` is even, and so is the number of leaves. Siblings have opposite ζ: their parent's twiddle.
    #[inline(always)]
    pub fn expand_leaves(
        self,
        leaves: &[u32],
        scale: Option<Factor>,
        expanded: &mut [u32],
        twiddles: &[Factor],
        first: usize,
    ) {
        let pairs = leaves.chunks_exact(2 * L::LEN).zip(expanded.chunks_exact_mut(4 * L::LEN));
        for ((pair, out), &zeta) in pairs.zip(&twiddles[first / 2..]) {
            let zeta = self.factor(zeta);
            for (side, out) in out.chunks_exact_mut(2 * L::LEN).enumerate() {
                let leaf = self.load(&pair[side * L::LEN..]);
                let leaf = match scale {
                    Some(scale) => self.mul(leaf, self.factor(scale)),
                    None => self.canonical(leaf),
                };
                let twisted = self.mul(leaf, zeta);
                (if side == 0 { twisted } else { self.p - twisted })
                    .store_slice(&mut out[..L::LEN]);
                leaf.store_slice(&mut out[L::LEN..]);
            }
        }
    }

    /// Each term is below p², so 8 lazy terms stay below 2p·2^32, as do 4 strict ones.
    #[inline(always)]
    fn convolve(self, a: &mut [u32], expanded: &[u32]) {
        if RANGE == LAZY {
            for leaf in a.chunks_exact_mut(L::LEN) {
                self.canonical(self.load(leaf)).store_slice(leaf);
            }
        }
        let constant = self.montgomery_constant();
        for (a, b) in a.chunks_exact_mut(L::LEN).zip(expanded.chunks_exact(2 * L::LEN)) {
            let mut sum = self.lanes.mul_wide(self.load(&b[L::LEN..]), self.splat(a[0]));
            for i in 1..L::LEN {
                sum = self.add_wide(sum, self.lanes.mul_window(&b[L::LEN - i..], self.splat(a[i])));
                if RANGE == LAZY && i == 15 {
                    sum = self.wide_below(sum, 2 * self.modulus);
                } else if RANGE != LAZY && i >= 3 && i % 2 == 1 {
                    sum = self.wide_below(sum, self.modulus);
                }
            }
            self.montgomery(sum, constant).store_slice(a);
        }
    }

    #[inline(always)]
    pub fn multiply_leaves(self, a: &mut [u32], b: Leaves<'_>, twiddles: &[Factor], first: usize) {
        let mut buffer = Expanded([0; 2 * RUN]);
        for (index, a) in a.chunks_mut(RUN).enumerate() {
            let (start, first) = (index * RUN, first + index * RUN / L::LEN);
            let expanded = match b {
                Leaves::Expanded(b) => &b[2 * start..],
                Leaves::Transformed(b) => {
                    self.expand_leaves(
                        &b[start..][..a.len()],
                        None,
                        &mut buffer.0,
                        twiddles,
                        first,
                    );
                    &buffer.0
                }
                Leaves::Same(scale) => {
                    self.expand_leaves(a, Some(scale), &mut buffer.0, twiddles, first);
                    &buffer.0
                }
            };
            self.convolve(a, expanded);
        }
    }
}
