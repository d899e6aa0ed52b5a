//! Exact sums of products of words, which the checks are made of.

use fearless_simd::prelude::*;

use super::lanes::{Lanes, Wide};
use crate::arith::words::Format;

/// Vectors in a pair of [`LaneSum`]s.
pub const COLUMN_VECTORS: usize = 8;

/// Each lane's sum modulo 2^64, and apart from it the sum of the terms' high words, which tells how often it
/// wrapped. It takes up to 2^32 terms.
#[derive(Clone, Copy)]
struct LaneSum<L: Lanes> {
    wrapped: Wide<L>,
    high: Wide<L>,
}

#[inline(always)]
fn splat<L: Lanes>(lanes: L, word: u32) -> L::Vector {
    L::Vector::splat(lanes.simd(), word)
}

#[inline(always)]
fn load<L: Lanes>(lanes: L, words: &[u32]) -> L::Vector {
    L::Vector::from_slice(lanes.simd(), &words[..L::LEN])
}

#[inline(always)]
fn add<L: Lanes>(lanes: L, x: Wide<L>, y: Wide<L>) -> Wide<L> {
    [lanes.add_64(x[0], y[0]), lanes.add_64(x[1], y[1])]
}

/// Number `slot` of the 64-bit numbers in some vectors' words.
#[inline(always)]
fn number(words: &[u32], slot: usize) -> u64 {
    u64::from(words[2 * slot]) | u64::from(words[2 * slot + 1]) << 32
}

#[inline(always)]
fn exact(wrapped: u64, high: u64) -> u128 {
    (u128::from(high) << 32) + u128::from(wrapped.wrapping_sub(high << 32))
}

impl<L: Lanes> LaneSum<L> {
    #[inline(always)]
    fn zero(lanes: L) -> Self {
        Self { wrapped: [splat(lanes, 0); 2], high: [splat(lanes, 0); 2] }
    }

    #[inline(always)]
    fn add(&mut self, lanes: L, term: Wide<L>) {
        self.wrapped = add(lanes, self.wrapped, term);
        self.high = add(lanes, self.high, [lanes.high_64(term[0]), lanes.high_64(term[1])]);
    }

    #[inline(always)]
    fn total(self, lanes: L) -> u128 {
        let mut totals = [0_u64; 2];
        for (total, [x, y]) in totals.iter_mut().zip([self.wrapped, self.high]) {
            let both = lanes.add_64(x, y);
            for slot in 0..L::LEN / 2 {
                *total = total.wrapping_add(number(both.as_slice(), slot));
            }
        }
        exact(totals[0], totals[1])
    }
}

/// The inner product of `words` with each of `rows`, whose entries are so small that `GROUP` products fit 64 bits.
/// The words are numbers of that `format`, and signed ones count as if they had had their sign bit flipped.
#[inline(always)]
pub fn dots<L: Lanes, const ROWS: usize, const GROUP: usize>(
    lanes: L,
    words: &[u32],
    format: Format,
    rows: [&[u32]; ROWS],
) -> [u128; ROWS] {
    let flip_at =
        |index: usize| if (index + 1) & (format.words - 1) == 0 { format.sign_flip() } else { 0 };
    let mut flip = splat(lanes, 0);
    if format.signed {
        flip.as_mut_slice().iter_mut().enumerate().for_each(|(lane, word)| *word = flip_at(lane));
    }

    let (mut sums, mut done) = ([LaneSum::zero(lanes); ROWS], 0);
    add_groups::<L, ROWS, GROUP>(lanes, &mut sums, words, flip, rows, &mut done);
    add_groups::<L, ROWS, 1>(lanes, &mut sums, words, flip, rows, &mut done);
    let mut totals = [0; ROWS];
    for ((total, sum), row) in totals.iter_mut().zip(sums).zip(rows) {
        let term = |at: usize| u128::from(u64::from(words[at] ^ flip_at(at)) * u64::from(row[at]));
        *total = sum.total(lanes) + (done..words.len()).map(term).sum::<u128>();
    }
    totals
}

/// Takes as many whole groups of vectors as follow the words that are `done`.
#[inline(always)]
fn add_groups<L: Lanes, const ROWS: usize, const GROUP: usize>(
    lanes: L,
    sums: &mut [LaneSum<L>; ROWS],
    words: &[u32],
    flip: L::Vector,
    mut rows: [&[u32]; ROWS],
    done: &mut usize,
) {
    let len = GROUP * L::LEN;
    rows.iter_mut().for_each(|row| *row = &row[..words.len()]);
    for group in words[*done..].chunks_exact(len) {
        // A check takes turns with a copy, strip by strip. With this the next strip arrives while it multiplies.
        super::prefetch_ahead(group);
        let mut terms = [[splat(lanes, 0); 2]; ROWS];
        for (term, row) in terms.iter_mut().zip(rows) {
            for (x, y) in group.chunks_exact(L::LEN).zip(row[*done..][..len].chunks_exact(L::LEN)) {
                *term = add(lanes, *term, lanes.mul_wide(load(lanes, x) ^ flip, load(lanes, y)));
            }
        }
        for (sum, term) in sums.iter_mut().zip(terms) {
            sum.add(lanes, term);
        }
        *done += len;
    }
}

/// Adds the rows of a `matrix`, each times both of its `weights`, to the two sums of each column. `GROUP` products
/// must fit 64 bits. `state` has [`COLUMN_VECTORS`] for each vector of columns, and starts as zeros.
#[inline(always)]
pub fn add_rows<L: Lanes, const GROUP: usize>(
    lanes: L,
    state: &mut [u32],
    matrix: &[u32],
    weights: [&[u32]; 2],
) {
    let rows = weights[0].len();
    let width = matrix.len() / rows;
    for (column, state) in
        (0..).step_by(L::LEN).zip(state.chunks_exact_mut(COLUMN_VECTORS * L::LEN))
    {
        let mut sums = [LaneSum::zero(lanes); 2];
        for (sum, state) in sums.iter_mut().zip(state.chunks_exact(4 * L::LEN)) {
            sum.wrapped = [load(lanes, state), load(lanes, &state[L::LEN..])];
            sum.high = [load(lanes, &state[2 * L::LEN..]), load(lanes, &state[3 * L::LEN..])];
        }

        // A vector may run on into the next row. Those lanes' sums are never read.
        let whole = (matrix.len() - column).checked_sub(L::LEN).map_or(0, |last| last / width + 1);
        let grouped = whole - whole % GROUP;
        let groups = weights[0][..grouped].as_chunks::<GROUP>().0.iter();
        let mut at = column;
        for (first, second) in groups.zip(weights[1].as_chunks::<GROUP>().0) {
            let mut terms = [[splat(lanes, 0); 2]; 2];
            for (&first, &second) in first.iter().zip(second) {
                let x = load(lanes, &matrix[at..]);
                terms[0] = add(lanes, terms[0], lanes.mul_splat(x, splat(lanes, first)));
                terms[1] = add(lanes, terms[1], lanes.mul_splat(x, splat(lanes, second)));
                at += width;
            }
            sums[0].add(lanes, terms[0]);
            sums[1].add(lanes, terms[1]);
        }
        for row in grouped..rows {
            let (mut x, words) = (splat(lanes, 0), &matrix[row * width + column..]);
            x.as_mut_slice().iter_mut().zip(words).for_each(|(lane, &word)| *lane = word);
            sums[0].add(lanes, lanes.mul_splat(x, splat(lanes, weights[0][row])));
            sums[1].add(lanes, lanes.mul_splat(x, splat(lanes, weights[1][row])));
        }

        for (sum, state) in sums.iter().zip(state.chunks_exact_mut(4 * L::LEN)) {
            for (vector, state) in
                sum.wrapped.iter().chain(&sum.high).zip(state.chunks_exact_mut(L::LEN))
            {
                state.copy_from_slice(vector.as_slice());
            }
        }
    }
}

/// Numbers that are worked on side by side. Their sums fit the registers.
pub type Row = [u64; 32];

/// A matrix of `weights` times the low words of the `rows`, modulo 2^64.
///
/// Left to itself, the compiler vectorizes this across the rows, with a gather for each load.
#[inline(always)]
pub fn weigh_rows<L: Lanes>(lanes: L, weights: &[u32], rows: &[Row], sums: &mut [Row]) {
    for (index, sum) in sums.iter_mut().enumerate() {
        // A `Wide` holds `LEN` numbers, and that is at least 8.
        let mut totals = [[splat(lanes, 0); 2]; 4];
        for (row, &weight) in rows.iter().zip(&weights[index * rows.len()..]) {
            let parts = bytemuck::cast_slice(row).chunks_exact(2 * L::LEN);
            for (total, part) in totals.iter_mut().zip(parts) {
                let numbers = [load(lanes, part), load(lanes, &part[L::LEN..])];
                *total = add(lanes, *total, lanes.mul_low_words(numbers, splat(lanes, weight)));
            }
        }
        let parts = bytemuck::cast_slice_mut(sum).chunks_exact_mut(L::LEN);
        totals.as_flattened().iter().zip(parts).for_each(|(total, part)| total.store_slice(part));
    }
}

/// The two sums of `column` in a `state` of [`add_rows`].
#[inline(always)]
pub fn column_totals<L: Lanes>(state: &[u32], column: usize) -> [u128; 2] {
    let state = &state[column / L::LEN * COLUMN_VECTORS * L::LEN..];
    let slot = L::slot_of(column % L::LEN);
    [0, 2 * L::LEN].map(|sum| exact(number(state, sum + slot), number(state, sum + L::LEN + slot)))
}
