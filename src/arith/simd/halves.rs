//! Products modulo a prime below 2^14, with two adjacent coefficients in each word.
//!
//! 4p then fits 16 bits, so the lazy butterflies work on twice the lanes, and each takes fewer multiplies. A leaf is
//! one vector of 16 coefficients. Its expanded form is ζ·b followed by b, as in `leaves`.

use fearless_simd::{i16x16, prelude::*, u16x16, u32x8};

use super::lanes::Lanes;
use super::stages::Stages;
use super::twiddles::{Factor, Table};
use crate::arith::modular;

type Half<L> = u16x16<<L as Lanes>::Simd>;
type Words<L> = u32x8<<L as Lanes>::Simd>;

/// In a leaf.
const WORDS: usize = 8;
const LEAF: usize = 2 * WORDS;

/// A node of the transform, with the tables for going forward and back.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub index: usize,
    pub twiddles: [Table<'a>; 2],
}

/// What the low and the high half of an operand's words are multiplied by.
#[derive(Clone, Copy)]
pub struct Scale([Factor; 2]);

impl Scale {
    fn new(value: u32, p: u32) -> Self {
        Self([value, modular::mul(value, 1 << 16, p)].map(|it| Factor::new(it, p)))
    }

    /// The second operand's, so that a product of `len` coefficients comes out times `factor`.
    pub fn for_product(factor: u32, len: usize, p: u32) -> Self {
        let undone = modular::mul(modular::inverse_of_len(len / LEAF, p), 1 << 16, p);
        Self::new(modular::mul(factor, undone, p), p)
    }
}

/// An operand is any words: those of `input`, or else those that `words` holds at first.
pub trait HalfLoops: Send + Sync {
    /// Fills `words` with the expanded leaves of an operand.
    fn expand(&self, input: Option<&[u32]>, words: &mut [u32], scale: Scale, node: Node<'_>);
    /// Fills `words` with an operand's product by some `expanded` leaves, as an inverse butterfly leaves it.
    fn multiply(&self, input: Option<&[u32]>, words: &mut [u32], expanded: &[u32], node: Node<'_>);
}

/// Whether they take nodes of `len` coefficients modulo `p`.
pub fn suit(p: u32, len: usize) -> bool {
    p < 1 << 14 && len >= 2 * LEAF
}

pub struct Halves<L> {
    lanes: L,
    p: u32,
    one: Scale,
    /// 1/p mod 2^16.
    inverse: u16,
}

impl<L: Lanes> Halves<L> {
    pub fn new(lanes: L, p: u32) -> Self {
        Self { lanes, p, one: Scale::new(1, p), inverse: modular::word_inverse(p) as u16 }
    }

    #[inline(always)]
    fn splat(&self) -> HalfVectors<L> {
        let p = u16x16::splat(self.lanes.simd(), self.p as u16);
        HalfVectors { lanes: self.lanes, p, twice_p: p + p }
    }

    /// Leaves the operand's leaves in the first half of `words`.
    #[inline(never)]
    fn forward(&self, input: Option<&[u32]>, words: &mut [u32], scale: Scale, node: Node<'_>) {
        self.lanes.simd().vectorize(
            #[inline(always)]
            || {
                let (f, len) = (self.splat(), words.len() / 2);
                f.pack(input, words, scale);
                f.block::<false>(&mut words[..len], [len, WORDS], node.twiddles[0], node.index);
            },
        );
    }
}

impl<L: Lanes> HalfLoops for Halves<L> {
    fn expand(&self, input: Option<&[u32]>, words: &mut [u32], scale: Scale, node: Node<'_>) {
        self.forward(input, words, scale, node);
        self.lanes.simd().vectorize(
            #[inline(always)]
            || self.splat().expand(words, node),
        );
    }

    fn multiply(&self, input: Option<&[u32]>, words: &mut [u32], expanded: &[u32], node: Node<'_>) {
        self.forward(input, words, self.one, node);
        self.lanes.simd().vectorize(
            #[inline(always)]
            || {
                let (f, len) = (self.splat(), words.len() / 2);
                f.multiply_leaves(&mut words[..len], expanded, self.inverse);
                f.block::<true>(&mut words[..len], [len, WORDS], node.twiddles[1], node.index);
                f.unpack(words);
            },
        );
    }
}

#[derive(Clone, Copy)]
struct HalfVectors<L: Lanes> {
    lanes: L,
    p: Half<L>,
    twice_p: Half<L>,
}

/// From [0, 2·bound) to [0, bound).
#[inline(always)]
fn below<S: Simd>(x: u16x16<S>, bound: u16x16<S>) -> u16x16<S> {
    x.min(x - bound)
}

impl<L: Lanes> HalfVectors<L> {
    /// `x·w` in [0, 2p) for any `x`, by Shoup's method.
    #[inline(always)]
    fn mul_lazy(self, x: Half<L>, [value, quotient]: [Half<L>; 2]) -> Half<L> {
        x * value - self.lanes.mul_high_halves(x, quotient) * self.p
    }

    #[inline(always)]
    fn canonical(self, leaf: &[u32]) -> Half<L> {
        below(below(self.load(leaf).bitcast(), self.twice_p), self.p)
    }

    #[inline(always)]
    fn store(x: Half<L>, words: &mut [u32]) {
        x.bitcast::<Words<L>>().store_slice(&mut words[..WORDS]);
    }

    #[inline(always)]
    fn pack(self, input: Option<&[u32]>, words: &mut [u32], Scale([of_low, of_high]): Scale) {
        let ([value, quotient], of_high) = (self.factor(of_low), self.factor(of_high));
        let factors = [value.zip_low(of_high[0]), quotient.zip_low(of_high[1])];
        for leaf in 0..words.len() / LEAF {
            let own = &input.unwrap_or(words)[leaf * LEAF..][..LEAF];
            let (first, second) =
                (self.shorten(own, factors), self.shorten(&own[WORDS..], factors));
            let packed = self.simd().relaxed_narrow_u32x8(first, second);
            Self::store(packed, &mut words[leaf * WORDS..]);
        }
    }

    /// The halves of each of some `words`, times their `factors`, added up. That is below 4p.
    #[inline(always)]
    fn shorten(self, words: &[u32], factors: [Half<L>; 2]) -> Words<L> {
        self.simd().pairwise_widening_add_u16x16(self.mul_lazy(self.load(words).bitcast(), factors))
    }

    /// It goes from the top down, so that it overwrites no leaf before its turn. So does [`Self::expand`].
    #[inline(always)]
    fn unpack(self, words: &mut [u32]) {
        for leaf in (0..words.len() / LEAF).rev() {
            let (low, high) = self.simd().widen_u16x16(self.load(&words[leaf * WORDS..]).bitcast());
            let own = &mut words[leaf * LEAF..][..LEAF];
            low.store_slice(&mut own[..WORDS]);
            high.store_slice(&mut own[WORDS..]);
        }
    }

    /// The ζ of two siblings are their parent's twiddle and its negative.
    #[inline(always)]
    fn expand(self, words: &mut [u32], node: Node<'_>) {
        let pairs = words.len() / (2 * LEAF);
        let twiddles = node.twiddles[0].run(node.index * pairs, pairs);
        for pair in (0..pairs).rev() {
            let (own, zeta) =
                (&words[2 * pair * WORDS..][..2 * WORDS], self.factor(twiddles.get(pair)));
            let (left, right) = (self.canonical(own), self.canonical(&own[WORDS..]));
            let of_left = below(self.mul_lazy(left, zeta), self.p);
            let of_right = self.p - below(self.mul_lazy(right, zeta), self.p);
            let out = words[2 * pair * LEAF..][..2 * LEAF].chunks_exact_mut(WORDS);
            for (vector, out) in [of_left, left, of_right, right].into_iter().zip(out) {
                Self::store(vector, out);
            }
        }
    }

    /// `a·b / 2^16` for each leaf, below 2p.
    #[inline(always)]
    fn multiply_leaves(self, a: &mut [u32], expanded: &[u32], inverse: u16) {
        // Each word's two terms go in reverse, so that they meet a window of b in order.
        for leaf in a.chunks_exact_mut(WORDS) {
            let words: Words<L> = self.canonical(leaf).bitcast();
            (words << 16 | words >> 16).store_slice(leaf);
        }
        let inverse = u16x16::splat(self.simd(), inverse);
        for (a, b) in a.chunks_exact_mut(WORDS).zip(expanded.chunks_exact(LEAF)) {
            // The even and the odd coefficients. Their 16 terms are each at most p², and so fit a word.
            let (b, mut sums) = (bytemuck::cast_slice(b), [u32x8::splat(self.simd(), 0); 2]);
            for (index, &pair) in a.iter().enumerate() {
                let pair: i16x16<L::Simd> = u32x8::splat(self.simd(), pair).bitcast();
                for (parity, sum) in sums.iter_mut().enumerate() {
                    let window = i16x16::from_slice(
                        self.simd(),
                        &b[LEAF - 1 - 2 * index + parity..][..LEAF],
                    );
                    *sum +=
                        self.simd().pairwise_dot_product_i16x16(window, pair).bitcast::<Words<L>>();
                }
            }
            let [even, odd] = sums;
            let low: Half<L> = (even & 0xffff | odd << 16).bitcast();
            let high: Half<L> = (even >> 16 | odd & 0xffff_0000).bitcast();
            let excess = self.lanes.mul_high_halves(low * inverse, self.p);
            Self::store(below(below(high, self.twice_p) + self.p - excess, self.twice_p), a);
        }
    }
}

impl<L: Lanes> Stages for HalfVectors<L> {
    type Simd = L::Simd;
    type Vector = Words<L>;
    type Factors = [Half<L>; 2];
    const HAS_SPARE_REGISTERS: bool = false;
    const IS_WORTH_MORE_CODE: bool = true;

    #[inline(always)]
    fn simd(self) -> L::Simd {
        self.lanes.simd()
    }

    #[inline(always)]
    fn factor(self, Factor { value, quotient }: Factor) -> Self::Factors {
        [
            u16x16::splat(self.lanes.simd(), value as u16),
            u16x16::splat(self.lanes.simd(), (quotient >> 16) as u16),
        ]
    }

    /// Values are in [0, 4p) going forward and in [0, 2p) going back.
    #[inline(always)]
    fn butterfly<const INVERSE: bool>(
        self,
        x: Words<L>,
        y: Words<L>,
        w: Self::Factors,
    ) -> (Words<L>, Words<L>) {
        let (x, y): (Half<L>, Half<L>) = (x.bitcast(), y.bitcast());
        let (x, y) = if INVERSE {
            (below(x + y, self.twice_p), self.mul_lazy(x + self.twice_p - y, w))
        } else {
            let (x, y) = (below(x, self.twice_p), self.mul_lazy(y, w));
            (x + y, x + self.twice_p - y)
        };
        (x.bitcast(), y.bitcast())
    }
}
