//! The values of a batch of polynomials at a point, from their words as those pass by.

use std::sync::Arc;

use super::point::Element;
use super::powers::{BLOCK, Powers};
use crate::arith::field::Value;
use crate::arith::simd::Isa;
use crate::host;
use crate::types::{Result, Wrap};

/// It takes the batch's words in order, in strips of any whole number of coefficients.
pub struct Evaluator<R: Value> {
    isa: Isa,
    powers: Arc<Powers<R>>,
    /// The words in a polynomial, and in each turn of it that is folded onto the first.
    len: usize,
    turn_len: usize,
    /// Whether every other turn is subtracted.
    negate: bool,
    /// The words so far of this polynomial, and of this turn.
    done: usize,
    done_of_turn: usize,
    is_subtracted: bool,
    /// The sums of this block so far, and its power of t.
    sums: Vec<u128>,
    weight: Element<R>,
    /// Of the blocks before it.
    value: Element<R>,
    /// A length of block, and its [`Self::excess`].
    excess: (usize, Element<R>),
    /// Those of the finished polynomials, of as many residues each as the field's degree.
    values: Vec<R>,
    finished: usize,
}

impl<R: Value> Evaluator<R> {
    /// For `count` polynomials of `len` coefficients, each taken modulo `wrap`.
    pub fn new(
        isa: Isa,
        powers: Arc<Powers<R>>,
        [count, len]: [usize; 2],
        wrap: Option<Wrap>,
    ) -> Result<Self> {
        let words = powers.format.words;
        Ok(Self {
            isa,
            len: len * words,
            turn_len: wrap.map_or(len, |wrap| wrap.len) * words,
            negate: wrap.is_some_and(|wrap| wrap.negate),
            done: 0,
            done_of_turn: 0,
            is_subtracted: false,
            sums: vec![0; powers.weights.rows],
            weight: powers.point.zero(),
            value: powers.point.zero(),
            excess: (0, powers.point.zero()),
            values: host::zeroed(count * powers.point.degree())?,
            finished: 0,
            powers,
        })
    }

    pub fn read(&mut self, mut words: &[u32]) {
        let block = self.powers.weights.len;
        while !words.is_empty() {
            let offset = self.done_of_turn % block;
            let room =
                (block - offset).min(self.turn_len - self.done_of_turn).min(self.len - self.done);
            let now;
            (now, words) = words.split_at(room.min(words.len()));
            self.powers.add(self.isa, &mut self.sums, offset, now);
            self.done += now.len();
            self.done_of_turn += now.len();
            if now.len() == room {
                self.end_block(offset + room);
            }
        }
    }

    fn end_block(&mut self, len: usize) {
        let Powers { point, format, step, weights, .. } = &*self.powers;
        let mut block = Element::from_iter(self.powers.value_of(|row| self.sums[row]));
        self.sums.fill(0);
        if format.signed {
            if self.excess.0 != len {
                self.excess = (len, self.excess(len));
            }
            point.sub(&mut block, &self.excess.1);
        }
        if self.done_of_turn > weights.len {
            let is_second = self.done_of_turn <= 2 * weights.len;
            self.weight = if is_second { step.clone() } else { point.mul(&self.weight, step) };
            block = point.mul(&block, &self.weight);
        }
        if self.is_subtracted {
            point.sub(&mut self.value, &block);
        } else {
            point.add(&mut self.value, &block);
        }

        if self.done == self.len {
            let degree = point.degree();
            self.values[self.finished * degree..][..degree].copy_from_slice(&self.value);
            self.finished += 1;
            self.value.fill(R::of(0));
            (self.done, self.done_of_turn, self.is_subtracted) = (0, 0, false);
        } else if self.done_of_turn == self.turn_len {
            (self.done_of_turn, self.is_subtracted) = (0, self.negate && !self.is_subtracted);
        }
    }

    /// What `len` words of zeros come to. Signed numbers are summed with their sign bits flipped.
    fn excess(&self, len: usize) -> Element<R> {
        let mut sums = vec![0; self.sums.len()];
        for start in (0..len).step_by(BLOCK) {
            self.powers.add(self.isa, &mut sums, start, &[0; BLOCK][..BLOCK.min(len - start)]);
        }
        self.powers.value_of(|row| sums[row]).collect()
    }

    /// Whether it has had every word of the batch.
    pub fn is_finished(&self) -> bool {
        self.finished * self.value.len() == self.values.len()
    }

    /// That of one polynomial of the batch.
    pub fn value(&self, index: usize) -> &[R] {
        &self.values[index * self.value.len()..][..self.value.len()]
    }
}
