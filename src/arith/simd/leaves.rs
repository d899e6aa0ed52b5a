//! Products of leaves: residues modulo x^L - ζ that fill one vector of L lanes.
//!
//! The expanded form of a leaf `b` is `ζ·b` followed by `b`. Its window that starts `i` words
//! before `b` is x^i·b, so a product is L multiply-adds with no shuffle and one reduction.

use fearless_simd::prelude::*;

use super::arithmetic::{LAZY, Vectors};
use super::lanes::{Lanes, Wide};
use super::stages::Stages;
use super::twiddles::{Factor, Table};
use super::{Leaves, MAX_LANES};

/// How many pairs of leaves ahead one is expanded: enough for its stores to retire before the unaligned
/// loads that would otherwise stall on them. A product waits for loads, so that work costs little beside it.
const AHEAD: usize = 2;
const SLOTS: usize = (AHEAD + 1).next_power_of_two();

/// Expanded pairs, in turn.
#[repr(align(64))]
struct Slots([[u32; 4 * MAX_LANES]; SLOTS]);

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    /// Two canonical siblings, whose ζ are their parent's `twiddle` and its negative.
    #[inline(always)]
    fn expand(self, [left, right]: [L::Vector; 2], twiddle: Factor, out: &mut [u32]) {
        let (zeta, out) = (self.factor(twiddle), &mut out[..4 * L::LEN]);
        let expanded = [self.mul(left, zeta), left, self.p - self.mul(right, zeta), right];
        for (vector, out) in expanded.into_iter().zip(out.chunks_exact_mut(L::LEN)) {
            vector.store_slice(out);
        }
    }

    #[inline(always)]
    fn canonical_pair(self, pair: &[u32]) -> [L::Vector; 2] {
        [self.canonical(self.load(pair)), self.canonical(self.load(&pair[L::LEN..]))]
    }

    #[inline(always)]
    pub fn expand_leaves(
        self,
        leaves: &[u32],
        expanded: &mut [u32],
        twiddles: Table<'_>,
        first: usize,
    ) {
        let each = leaves.chunks_exact(2 * L::LEN).zip(expanded.chunks_exact_mut(4 * L::LEN));
        for (parent, (pair, out)) in (first / 2..).zip(each) {
            self.expand(self.canonical_pair(pair), twiddles.get(parent), out);
        }
    }

    /// Each term is at most p², so 8 lazy terms stay below 2p·2^32, as do 4 strict ones.
    #[inline(always)]
    fn convolve(self, a: &[u32], b: &[u32]) -> Wide<L> {
        let (a, b) = (&a[..L::LEN], &b[..2 * L::LEN]);
        let mut sum = self.lanes.mul_wide(self.load(&b[L::LEN..]), self.splat(a[0]));
        for i in 1..L::LEN {
            sum = self.add_wide(sum, self.lanes.mul_window(&b[L::LEN - i..], self.splat(a[i])));
            if RANGE == LAZY && i == 15 {
                sum = self.wide_below(sum, 2 * self.modulus);
            } else if RANGE != LAZY && i >= 3 && i % 2 == 1 {
                sum = self.wide_below(sum, self.modulus);
            }
        }
        sum
    }

    /// Whether a leaf's sums fit a word, as they do for 12289.
    #[inline(always)]
    fn has_narrow_sums(self) -> bool {
        RANGE == LAZY && u64::from(self.modulus).pow(2) < (1 << 32) / L::LEN as u64
    }

    /// [`Self::convolve`] for those, in half the multiplies.
    #[inline(always)]
    fn convolve_narrow(self, a: &[u32], b: &[u32]) -> L::Vector {
        let (a, b) = (&a[..L::LEN], &b[..2 * L::LEN]);
        let mut sum = self.splat(0);
        for i in 0..L::LEN {
            sum += self.load(&b[L::LEN - i..]) * self.splat(a[i]);
        }
        sum
    }

    #[inline(always)]
    pub fn multiply_leaves(self, a: &mut [u32], b: Leaves<'_>, twiddles: Table<'_>, first: usize) {
        let (len, mut ring) = (2 * L::LEN, Slots([[0; 4 * MAX_LANES]; SLOTS]));
        let count = a.len() / len;
        let twiddles = twiddles.run(first / 2, count);
        for step in 0..count + AHEAD {
            if step < count {
                let (pair, slot) = (&mut a[step * len..][..len], &mut ring.0[step % SLOTS]);
                let [left, right] = self.canonical_pair(pair);
                left.store_slice(&mut pair[..L::LEN]);
                right.store_slice(&mut pair[L::LEN..]);
                match b {
                    Leaves::Transformed(b) => self.expand(
                        self.canonical_pair(&b[step * len..][..len]),
                        twiddles.get(step),
                        slot,
                    ),
                    Leaves::Same(scale) => {
                        let scale = self.factor(scale);
                        self.expand(
                            [self.mul(left, scale), self.mul(right, scale)],
                            twiddles.get(step),
                            slot,
                        )
                    }
                    Leaves::Expanded(_) => {}
                }
            }
            if let Some(index) = step.checked_sub(AHEAD) {
                let expanded = match b {
                    Leaves::Expanded(b) => &b[2 * index * len..][..2 * len],
                    _ => &ring.0[index % SLOTS][..2 * len],
                };
                let (left, right) = a[index * len..][..len].split_at_mut(L::LEN);
                let (for_left, for_right) = expanded.split_at(len);
                let products = if self.has_narrow_sums() {
                    let sums = [
                        self.convolve_narrow(left, for_left),
                        self.convolve_narrow(right, for_right),
                    ];
                    [self.montgomery_of_word(sums[0]), self.montgomery_of_word(sums[1])]
                } else {
                    let (sums, constant) = (
                        [self.convolve(left, for_left), self.convolve(right, for_right)],
                        self.montgomery_constant(),
                    );
                    [self.montgomery(sums[0], constant), self.montgomery(sums[1], constant)]
                };
                products[0].store_slice(left);
                products[1].store_slice(right);
            }
        }
    }
}
