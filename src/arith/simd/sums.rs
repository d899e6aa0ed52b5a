//! The sums that verification is made of.

use fearless_simd::prelude::*;

use super::arithmetic::{FULL, Vectors};
use super::lanes::Lanes;
use super::{Factor, MAX_DEGREE, MAX_LANES, WrappedSum};
use crate::arith::modular;

impl<L: Lanes, const RANGE: u8> Vectors<L, RANGE> {
    /// Keeps each lane's sum modulo 2^64, and apart from it the sum of the high words, which tells
    /// how often it wrapped. Products join in groups that cannot wrap: of 4, 2 or 1, by the range.
    #[inline(always)]
    pub fn dot(self, x: &[u32], y: &[u32]) -> u32 {
        let group = L::LEN << (FULL - RANGE);
        let whole = x.len() - x.len() % group;
        let zero = [self.splat(0); 2];
        let (mut wrapped, mut high) = (zero, zero);
        for (x, y) in x.chunks_exact(group).zip(y.chunks_exact(group)) {
            let mut sum = zero;
            for (x, y) in x.chunks_exact(L::LEN).zip(y.chunks_exact(L::LEN)) {
                sum = self.add_wide(sum, self.lanes.mul_wide(self.load(x), self.load(y)));
            }
            wrapped = self.add_wide(wrapped, sum);
            high =
                self.add_wide(high, self.lanes.mul_wide(self.lanes.high_words(sum), self.splat(1)));
        }
        let total = |[x, y]: [L::Vector; 2]| {
            let pairs = self.lanes.add_64(x, y);
            let sums =
                pairs.as_slice().chunks_exact(2).map(|w| u64::from(w[0]) | u64::from(w[1]) << 32);
            sums.fold(0, u64::wrapping_add)
        };
        let high = total(high);
        let low = total(wrapped).wrapping_sub(high << 32);
        let rest = x[whole..].iter().zip(&y[whole..]).map(|(&x, &y)| u128::from(x) * u128::from(y));
        let sum = (u128::from(high) << 32) + u128::from(low) + rest.sum::<u128>();
        crate::arith::words::reduce(sum, self.modulus.into()) as u32
    }

    /// The square of words at column `start` of the lanes' rows, one vector for each column.
    #[inline(always)]
    fn columns(self, rows: &[u32], start: usize) -> [L::Vector; MAX_LANES] {
        let mut square = [self.splat(0); MAX_LANES];
        for (lane, vector) in square[..L::LEN].iter_mut().enumerate() {
            *vector = self.load(&rows[lane * (rows.len() / L::LEN) + start..]);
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
    pub fn wrapped_sums(
        self,
        a: &[u32],
        b: &[u32],
        feedback: &[Factor],
    ) -> [WrappedSum; MAX_LANES] {
        let degree = feedback.len();
        let mut state = [self.splat(0); MAX_DEGREE];
        let mut sums = [[self.splat(0); 2]; MAX_DEGREE];
        for start in (0..a.len() / L::LEN).step_by(L::LEN) {
            let (a, b) = (self.columns(a, start), self.columns(b, start));
            for (&a, &b) in a[..L::LEN].iter().zip(&b) {
                let (top, mut incoming) = (state[degree - 1], b);
                for ((state, sum), &tap) in state.iter_mut().zip(&mut sums).zip(feedback) {
                    *sum = self.wide_below(
                        self.add_wide(*sum, self.lanes.mul_wide(a, *state)),
                        self.modulus,
                    );
                    let next = self.add(incoming, self.mul(top, self.factor(tap)));
                    incoming = std::mem::replace(state, next);
                }
            }
        }
        let (constant, radix) =
            (self.montgomery_constant(), self.constant(modular::to_montgomery(1, self.modulus)));
        let mut results = [WrappedSum::default(); MAX_LANES];
        for term in 0..degree {
            let sum = self.mul(self.montgomery(sums[term], constant), radix);
            for (lane, result) in results[..L::LEN].iter_mut().enumerate() {
                (result.sum[term], result.state[term]) = (sum[lane], state[term][lane]);
            }
        }
        results
    }
}
