//! Vector arithmetic modulo one number, written once and chosen for the CPU at run time.
//!
//! [`Loops`] is the boundary: above it nothing is generic over the instruction set.

mod arithmetic;
mod butterflies;
pub mod float_sums;
pub mod halves;
mod isa;
mod lanes;
mod leaves;
mod points;
mod rows;
mod stages;
mod sums;
mod twiddles;

use fearless_simd::Simd;

pub use isa::Isa;
pub use points::AtPoints;
pub use stages::quarters;
pub use sums::Row;
pub use twiddles::{Factor, Table};

use crate::arith::words::{self, Format, Input};
use arithmetic::Zp;
use lanes::Lanes;
use stages::Stages;

/// The widest vector, in words. Lengths that must fill whole vectors are multiples of this.
pub const MAX_LANES: usize = 16;

/// Asks for the words that lie 8 KiB past some `words` to be put in the second-level cache, where the processor has a
/// stable way to.
#[inline(always)]
pub fn prefetch_ahead(words: &[u32]) {
    const WORDS_IN_A_LINE: usize = 16;
    const AHEAD: usize = 2048;
    for _line in words.chunks(WORDS_IN_A_LINE).map(|it| it.as_ptr().wrapping_add(AHEAD)) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has SSE, and a prefetch is a hint that no address can make fault.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch(_line.cast(), _MM_HINT_T1);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// Cooley-Tukey: (x, y) becomes (x + wy, x - wy).
    Forward,
    /// Gentleman-Sande: (x, y) becomes (x + y, w(x - y)), with the inverse twiddle.
    Inverse,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Write {
    Replace,
    Add,
}

/// What [`Loops::merge`] makes of `x` and `y`.
#[derive(Clone, Copy)]
pub enum Merge {
    First,
    Sum,
    Difference,
    ScaledDifference(Factor),
}

/// The second operand of [`Loops::multiply_leaves`].
#[derive(Clone, Copy)]
pub enum Leaves<'a> {
    /// Straight from the forward transform.
    Transformed(&'a [u32]),
    /// From [`Loops::expand_leaves`].
    Expanded(&'a [u32]),
    /// The first operand again, times a constant.
    Same(Factor),
}

/// Loops over slices of residues modulo p.
///
/// "Canonical" means in [0, p). Butterflies take canonical values or the output of butterflies in
/// the same direction, and may leave values unreduced. `twiddles[k]` is T[k] of
/// [`Root`](crate::arith::modular::Root), or its inverse for [`Direction::Inverse`].
pub trait Loops: Send + Sync {
    fn modulus(&self) -> u32;
    /// Words in a vector, which is also the degree of a leaf: the residue where a product's
    /// transform stops, so that no butterfly crosses lanes.
    fn lanes(&self) -> usize;

    /// One stage on two rows of any length.
    fn radix2(&self, direction: Direction, low: &mut [u32], high: &mut [u32], twiddle: Factor);
    /// Two stages of a node on its four quarters, or on equal strips of them, with its [`Table::family`].
    fn radix4(&self, direction: Direction, rows: [&mut [u32]; 4], family: [Factor; 3]);
    /// [`Self::radix4`] going forward from `scale` times any words: for each row those of `input`, or else
    /// its own. The parent's twiddle must have been multiplied by `scale`.
    fn first_radix4(
        &self,
        input: [Option<&[u32]>; 4],
        rows: [&mut [u32]; 4],
        scale: Factor,
        family: [Factor; 3],
    );
    /// [`Self::radix4`] going back on node 0, with canonical results. Only its right child's `twiddle` is not 1.
    fn last_radix4(&self, rows: [&mut [u32]; 4], twiddle: Factor);
    /// Every stage between a power-of-two number of nodes, from node `first` on, and their leaves. `lens`
    /// are the words in a node and in a leaf, which is whole vectors.
    fn block(
        &self,
        direction: Direction,
        block: &mut [u32],
        lens: [usize; 2],
        twiddles: Table<'_>,
        first: usize,
    );
    /// The stages inside the leaves from node `first` on. Forward, the results are canonical. Going
    /// back, it starts from `scale` times any words.
    fn within_leaves(
        &self,
        direction: Direction,
        block: &mut [u32],
        scale: Factor,
        twiddles: Table<'_>,
        first: usize,
    );

    /// Writes each leaf from node `first` on in the doubled form that multiplies fastest.
    fn expand_leaves(
        &self,
        leaves: &[u32],
        expanded: &mut [u32],
        twiddles: Table<'_>,
        first: usize,
    );
    /// `a·b / 2^32` for each leaf from node `first` on. Needs p below 2^31.
    fn multiply_leaves(&self, a: &mut [u32], b: Leaves<'_>, twiddles: Table<'_>, first: usize);
    /// The entries of a product of matrices, row by row, over 2^32 and fit for an inverse butterfly. Needs p below 2^31.
    fn multiply_at_points(&self, matrices: AtPoints<'_>, out: &mut [&mut [u32]]);

    /// Writes or adds `factor·input`, canonical. An even modulus must be below 2^31, and take one-word input.
    fn scale(&self, out: &mut [u32], input: Input<'_>, factor: u32, write: Write);
    /// Some words that are congruent to the coefficients, or to those over 2^32 if they have two words.
    fn to_words(&self, out: &mut [u32], input: Input<'_>);
    /// Sets the last of some rows to `(constant + Σ factors[i]·row i) / 2^32`, canonical. There are at most
    /// 7 rows, `stride` apart, with room for whole vectors. Needs p and every word below 2^30.
    fn combine(&self, rows: &mut [u32], stride: usize, len: usize, factors: &[u32], constant: u32);
    /// `out += factor·x` for any words `x`. `out` is as an inverse butterfly leaves it, before and after.
    fn add_multiple(&self, out: &mut [u32], x: &[u32], factor: Factor);
    /// For each i below `count` in turn, sets row `to` + i to row `base` + i, less row `from` + i times the `factors`.
    /// A row is as long as those, which is whole vectors. All is canonical, and p is odd.
    fn subtract_products(
        &self,
        rows: &mut [u32],
        to_base_from: [usize; 3],
        count: usize,
        factors: &[u32],
    );
    /// `x[i]·y[i]`. All is canonical, and p is odd.
    fn pointwise(&self, out: &mut [u32], x: &[u32], y: &[u32]);
    /// Makes the results of forward butterflies canonical.
    fn make_canonical(&self, values: &mut [u32]);
    /// `x·factor + offset` in place for any words `x`, canonical.
    fn affine(&self, values: &mut [u32], factor: u32, offset: u32);
    /// `values[i]·factors[i]·common` in place for any words, canonical.
    fn weigh(&self, values: &mut [u32], factors: Table<'_>, common: u32);
    /// The last inverse stage, one side at a time. Results are canonical.
    fn merge(&self, out: &mut [u32], x: &[u32], y: &[u32], merge: Merge);

    /// The inner product of any words `x` and canonical `y`, canonical.
    fn dot(&self, x: &[u32], y: &[u32]) -> u32;
}

/// Runs `$body` with the instruction set of `$zp` enabled, and its constants in registers.
macro_rules! vectorized {
    ($zp:expr, $field:ident => $body:expr) => {
        $zp.lanes.simd().vectorize(
            #[inline(always)]
            || {
                let $field = $zp.splat();
                $body
            },
        )
    };
}

/// The same, with `$inverse` a constant that says whether `$direction` is the inverse one.
macro_rules! directed {
    ($zp:expr, $direction:expr, $field:ident, $inverse:ident => $body:expr) => {
        if $direction == Direction::Inverse {
            const $inverse: bool = true;
            vectorized!($zp, $field => $body)
        } else {
            const $inverse: bool = false;
            vectorized!($zp, $field => $body)
        }
    };
}

impl<L: Lanes, const RANGE: u8> Loops for Zp<L, RANGE> {
    fn modulus(&self) -> u32 {
        self.modulus
    }

    fn lanes(&self) -> usize {
        L::LEN
    }

    fn radix2(&self, direction: Direction, low: &mut [u32], high: &mut [u32], twiddle: Factor) {
        directed!(self, direction, f, INVERSE => f.radix2::<INVERSE>(low, high, twiddle));
    }

    fn radix4(&self, direction: Direction, rows: [&mut [u32]; 4], family: [Factor; 3]) {
        directed!(self, direction, f, INVERSE => f.radix4::<INVERSE>(rows, family));
    }

    fn first_radix4(
        &self,
        input: [Option<&[u32]>; 4],
        rows: [&mut [u32]; 4],
        scale: Factor,
        family: [Factor; 3],
    ) {
        vectorized!(self, f => f.first_radix4(input, rows, scale, family));
    }

    fn last_radix4(&self, rows: [&mut [u32]; 4], twiddle: Factor) {
        vectorized!(self, f => f.last_radix4(rows, twiddle));
    }

    fn block(
        &self,
        direction: Direction,
        block: &mut [u32],
        lens: [usize; 2],
        twiddles: Table<'_>,
        first: usize,
    ) {
        directed!(self, direction, f, INVERSE => f.block::<INVERSE>(block, lens, twiddles, first));
    }

    fn within_leaves(
        &self,
        direction: Direction,
        block: &mut [u32],
        scale: Factor,
        twiddles: Table<'_>,
        first: usize,
    ) {
        directed!(self, direction, f, INVERSE => f.within_leaves::<INVERSE>(block, scale, twiddles, first));
    }

    fn expand_leaves(
        &self,
        leaves: &[u32],
        expanded: &mut [u32],
        twiddles: Table<'_>,
        first: usize,
    ) {
        vectorized!(self, f => f.expand_leaves(leaves, expanded, twiddles, first));
    }

    fn multiply_leaves(&self, a: &mut [u32], b: Leaves<'_>, twiddles: Table<'_>, first: usize) {
        vectorized!(self, f => f.multiply_leaves(a, b, twiddles, first));
    }

    fn multiply_at_points(&self, matrices: AtPoints<'_>, out: &mut [&mut [u32]]) {
        vectorized!(self, f => points::multiply(f, matrices, out));
    }

    fn scale(&self, out: &mut [u32], input: Input<'_>, factor: u32, write: Write) {
        vectorized!(self, f => f.scale(out, input, factor, write));
    }

    fn to_words(&self, out: &mut [u32], input: Input<'_>) {
        vectorized!(self, f => f.to_words(out, input));
    }

    fn combine(&self, rows: &mut [u32], stride: usize, len: usize, factors: &[u32], constant: u32) {
        vectorized!(self, f => f.combine(rows, stride, len, factors, constant));
    }

    fn add_multiple(&self, out: &mut [u32], x: &[u32], factor: Factor) {
        vectorized!(self, f => f.add_multiple(out, x, factor));
    }

    fn subtract_products(
        &self,
        rows: &mut [u32],
        to_base_from: [usize; 3],
        count: usize,
        factors: &[u32],
    ) {
        vectorized!(self, f => f.subtract_products(rows, to_base_from, count, factors));
    }

    fn pointwise(&self, out: &mut [u32], x: &[u32], y: &[u32]) {
        vectorized!(self, f => f.pointwise(out, x, y));
    }

    fn make_canonical(&self, values: &mut [u32]) {
        if RANGE == arithmetic::LAZY {
            self.affine(values, 1, 0);
        }
    }

    fn affine(&self, values: &mut [u32], factor: u32, offset: u32) {
        vectorized!(self, f => f.affine(values, factor, offset));
    }

    fn weigh(&self, values: &mut [u32], factors: Table<'_>, common: u32) {
        vectorized!(self, f => f.weigh(values, factors, common));
    }

    fn merge(&self, out: &mut [u32], x: &[u32], y: &[u32], merge: Merge) {
        vectorized!(self, f => f.merge(out, x, y, merge));
    }

    fn dot(&self, x: &[u32], y: &[u32]) -> u32 {
        let [sum] = vectorized!(self, f => sums::dots::<L, 1, 1>(f.lanes, x, Format::U32, [y]));
        words::reduce(sum, self.modulus.into()) as u32
    }
}
