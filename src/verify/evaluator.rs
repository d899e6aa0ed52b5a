//! The values of a batch of polynomials at a point, from their words as those pass by.

use std::sync::Arc;

use super::point::{BLOCK, Element, MAX_ROWS, Point, ZERO};
use crate::arith::simd::Isa;
use crate::arith::words::Format;
use crate::host;
use crate::types::{Result, Wrap};

/// What evaluates a block of coefficients of one format.
pub struct Powers {
    pub point: Point,
    pub format: Format,
    table: Vec<u32>,
    /// The power of t from one block to the next.
    step: Element,
}

impl Powers {
    pub fn new(point: Point, format: Format) -> Self {
        let (table, step) = (point.table(format.words, BLOCK), point.power(BLOCK / format.words));
        Self { point, format, table, step }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.table)
    }

    /// Adds `words`, which lie `offset` into their block, to a sum for each row of the table.
    fn add(&self, isa: Isa, sums: &mut [u128], offset: usize, words: &[u32]) {
        for (sums, rows) in sums.chunks_exact_mut(2).zip(self.table.chunks_exact(2 * BLOCK)) {
            let rows = [&rows[offset..], &rows[BLOCK + offset..]];
            let [first, second] = isa.dots(words, self.format, rows, self.point.entry_bits());
            (sums[0], sums[1]) = (sums[0] + first, sums[1] + second);
        }
    }

    /// What `len` words of zeros come to. Signed numbers are summed with their sign bits flipped.
    fn excess(&self, isa: Isa, len: usize) -> Element {
        let mut sums = [0; MAX_ROWS];
        self.add(isa, &mut sums, 0, &[0; BLOCK][..len]);
        self.point.value_of(&sums)
    }
}

/// It takes the batch's words in order, in strips of any whole number of coefficients.
pub struct Evaluator {
    isa: Isa,
    powers: Arc<Powers>,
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
    sums: [u128; MAX_ROWS],
    weight: Element,
    /// Of the blocks before it.
    value: Element,
    /// A length of block, and its [`Powers::excess`].
    excess: (usize, Element),
    /// Those of the finished polynomials, of as many words each as the field's degree.
    values: Vec<u64>,
    finished: usize,
}

impl Evaluator {
    /// For `count` polynomials of `len` coefficients, each taken modulo `wrap`.
    pub fn new(
        isa: Isa,
        powers: Arc<Powers>,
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
            sums: [0; MAX_ROWS],
            weight: ZERO,
            value: ZERO,
            excess: (0, ZERO),
            values: host::zeroed(count * powers.point.degree())?,
            finished: 0,
            powers,
        })
    }

    pub fn read(&mut self, mut words: &[u32]) {
        while !words.is_empty() {
            let offset = self.done_of_turn % BLOCK;
            let room =
                (BLOCK - offset).min(self.turn_len - self.done_of_turn).min(self.len - self.done);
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
        let Powers { point, format, step, .. } = &*self.powers;
        let mut block = point.value_of(&self.sums[..point.rows()]);
        self.sums[..point.rows()].fill(0);
        if format.signed {
            if self.excess.0 != len {
                self.excess = (len, self.powers.excess(self.isa, len));
            }
            point.sub(&mut block, &self.excess.1);
        }
        if self.done_of_turn > BLOCK {
            let is_second = self.done_of_turn <= 2 * BLOCK;
            self.weight = if is_second { *step } else { point.mul(&self.weight, step) };
            block = point.mul(&block, &self.weight);
        }
        if self.is_subtracted {
            point.sub(&mut self.value, &block);
        } else {
            point.add(&mut self.value, &block);
        }

        if self.done == self.len {
            let degree = point.degree();
            self.values[self.finished * degree..][..degree].copy_from_slice(&self.value[..degree]);
            self.finished += 1;
            (self.value, self.done, self.done_of_turn, self.is_subtracted) = (ZERO, 0, 0, false);
        } else if self.done_of_turn == self.turn_len {
            (self.done_of_turn, self.is_subtracted) = (0, self.negate && !self.is_subtracted);
        }
    }

    pub fn point(&self) -> &Point {
        &self.powers.point
    }

    /// Whether it has had every word of the batch.
    pub fn is_finished(&self) -> bool {
        self.finished * self.point().degree() == self.values.len()
    }

    /// That of polynomial `item`. A batch of one has the same for every item.
    pub fn value(&self, item: usize) -> Element {
        let (degree, mut value) = (self.point().degree(), ZERO);
        let values = &self.values[item.min(self.finished - 1) * degree..];
        value[..degree].copy_from_slice(&values[..degree]);
        value
    }
}
