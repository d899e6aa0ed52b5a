//! The sums that verification is made of.

use fearless_simd::prelude::*;

use super::arithmetic::{FULL, Vectors};
use super::lanes::Lanes;
use super::{Factor, MAX_DEGREE, MAX_LANES, WrappedSum};
use crate::arith::modular;

/// Keeps each lane's sum modulo 2^64, and apart from it the sum of the high words, which tells
/// how often it wrapped. Products join in groups that cannot wrap: of 4, 2 or 1, by the range.
#[inline(always)]
pub fn dot<L: Lanes, const RANGE: u8>(f: Vectors<L, RANGE>, x: &[u32], y: &[u32]) -> u32 {
    let group = L::LEN << (FULL - RANGE);
    let whole = x.len() - x.len() % group;
    let zero = [f.splat(0); 2];
    let (mut wrapped, mut high) = (zero, zero);
    for (x, y) in x.chunks_exact(group).zip(y.chunks_exact(group)) {
        let mut sum = zero;
        for (x, y) in x.chunks_exact(L::LEN).zip(y.chunks_exact(L::LEN)) {
            sum = f.add_wide(sum, f.lanes.mul_wide(f.load(x), f.load(y)));
        }
        wrapped = f.add_wide(wrapped, sum);
        high = f.add_wide(high, f.lanes.mul_wide(f.lanes.high_words(sum), f.splat(1)));
    }
    let total = |[x, y]: [L::Vector; 2]| {
        let pairs = f.lanes.add_64(x, y);
        let sums =
            pairs.as_slice().chunks_exact(2).map(|w| u64::from(w[0]) | u64::from(w[1]) << 32);
        sums.fold(0, u64::wrapping_add)
    };
    let high = total(high);
    let low = total(wrapped).wrapping_sub(high << 32);
    let rest = x[whole..].iter().zip(&y[whole..]).map(|(&x, &y)| u128::from(x) * u128::from(y));
    let sum = (u128::from(high) << 32) + u128::from(low) + rest.sum::<u128>();
    crate::arith::words::reduce(sum, f.modulus.into()) as u32
}

/// The square of words at column `start` of the lanes' rows, one vector for each column.
#[inline(always)]
fn columns<L: Lanes, const RANGE: u8>(
    f: Vectors<L, RANGE>,
    rows: &[u32],
    start: usize,
) -> [L::Vector; MAX_LANES] {
    let mut square = [f.splat(0); MAX_LANES];
    for (lane, vector) in square[..L::LEN].iter_mut().enumerate() {
        *vector = f.load(&rows[lane * (rows.len() / L::LEN) + start..]);
    }
    for _ in 0..L::LEN.ilog2() {
        let before = square;
        for i in 0..L::LEN / 2 {
            (square[2 * i], square[2 * i + 1]) = before[i].interleave(before[i + L::LEN / 2]);
        }
    }
    square
}

#[inline(always)]
pub fn wrapped_sums<L: Lanes, const RANGE: u8>(
    f: Vectors<L, RANGE>,
    a: &[u32],
    b: &[u32],
    feedback: &[Factor],
) -> [WrappedSum; MAX_LANES] {
    let degree = feedback.len();
    let mut state = [f.splat(0); MAX_DEGREE];
    let mut sums = [[f.splat(0); 2]; MAX_DEGREE];
    for start in (0..a.len() / L::LEN).step_by(L::LEN) {
        let (a, b) = (columns(f, a, start), columns(f, b, start));
        for (&a, &b) in a[..L::LEN].iter().zip(&b) {
            let (top, mut incoming) = (state[degree - 1], b);
            for ((state, sum), &tap) in state.iter_mut().zip(&mut sums).zip(feedback) {
                *sum = f.wide_below(f.add_wide(*sum, f.lanes.mul_wide(a, *state)), f.modulus);
                let next = f.add(incoming, f.mul(top, f.factor(tap)));
                incoming = std::mem::replace(state, next);
            }
        }
    }
    let (constant, radix) =
        (f.montgomery_constant(), f.constant(modular::to_montgomery(1, f.modulus)));
    let mut results = [WrappedSum::default(); MAX_LANES];
    for term in 0..degree {
        let sum = f.mul(f.montgomery(sums[term], constant), radix);
        for (lane, result) in results[..L::LEN].iter_mut().enumerate() {
            (result.sum[term], result.state[term]) = (sum[lane], state[term][lane]);
        }
    }
    results
}
