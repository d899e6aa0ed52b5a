//! What is known of one `u32` or `bool` across all the invocations of a dispatch.

use std::cell::Cell;

use naga::BinaryOperator as Op;

#[derive(Debug, Clone, Copy)]
pub struct Word {
    pub low: u32,
    pub high: u32,
    /// The bits that may be set.
    ones: u32,
    /// Copies of one value share it.
    id: u64,
    /// For a condition: what holds wherever it is true.
    pub fact: Option<Fact>,
}

/// The value `id` is less than `end`.
#[derive(Debug, Clone, Copy)]
pub struct Fact {
    id: u64,
    end: u32,
}

impl Word {
    fn new(low: u32, high: u32, ones: u32) -> Self {
        thread_local!(static NEXT_ID: Cell<u64> = const { Cell::new(0) });
        let high = high.min(ones);
        let reach = u32::MAX.checked_shr(high.leading_zeros()).unwrap_or(0);
        let ones = if low == high { low } else { ones & reach };
        Self { low, high, ones, id: NEXT_ID.replace(NEXT_ID.get() + 1), fact: None }
    }

    pub fn between(low: u32, high: u32) -> Self {
        Self::new(low, high, u32::MAX)
    }

    pub fn exactly(value: u32) -> Self {
        Self::between(value, value)
    }

    pub fn any() -> Self {
        Self::between(0, u32::MAX)
    }

    pub fn is_any(self) -> bool {
        (self.low, self.high) == (0, u32::MAX)
    }

    pub fn exact(self) -> Option<u32> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn given(self, fact: Option<Fact>) -> Self {
        match fact.filter(|fact| fact.id == self.id) {
            Some(Fact { end, .. }) => Self::new(0, self.high.min(end.saturating_sub(1)), self.ones),
            None => self,
        }
    }

    pub fn select(condition: Self, accept: Self, reject: Self) -> Self {
        let Some(choice) = condition.exact() else {
            let accept = accept.given(condition.fact);
            let (low, high) = (accept.low.min(reject.low), accept.high.max(reject.high));
            return Self::new(low, high, accept.ones | reject.ones);
        };
        if choice == 1 { accept } else { reject }
    }

    pub fn min(self, other: Self) -> Self {
        Self::between(self.low.min(other.low), self.high.min(other.high))
    }

    pub fn max(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.max(other.high))
    }

    pub fn reversed(self) -> Self {
        let ones = self.ones.reverse_bits();
        Self::new(self.exact().map_or(0, u32::reverse_bits), ones, ones)
    }

    pub fn low_bits(self, count: Self) -> Self {
        let count = count.exact().filter(|&count| count < 32).expect("a uniform count below 32");
        self.apply(Op::And, Self::exactly((1 << count) - 1))
    }

    pub fn complement(self) -> Self {
        Self::between(!self.high, !self.low)
    }

    pub fn not(self) -> Self {
        Self::between(1 - self.high, 1 - self.low)
    }

    /// The integers from `low` to `high`, modulo 2^32.
    fn wrapping(low: i128, high: i128, ones: u32) -> Self {
        match low >> 32 == high >> 32 {
            true => Self::new(low as u32, high as u32, ones),
            false => Self::new(0, u32::MAX, ones),
        }
    }

    fn less(self, other: Self) -> Self {
        let truth = Self::between((self.high < other.low).into(), (self.low < other.high).into());
        Self { fact: Some(Fact { id: self.id, end: other.high }), ..truth }
    }

    fn equal(self, other: Self) -> Self {
        let may_be = self.low <= other.high && other.low <= self.high;
        Self::between((may_be && self.exact().and(other.exact()).is_some()).into(), may_be.into())
    }

    pub fn apply(self, op: Op, y: Self) -> Self {
        let x = self;
        let [x0, x1, y0, y1] = [x.low, x.high, y.low, y.high].map(i128::from);
        let either = x.ones | y.ones;
        let shift = || y.exact().filter(|&bits| bits < 32).expect("a uniform shift below 32");
        match (op, x.exact().zip(y.exact())) {
            (Op::And, Some((x, y))) => Self::exactly(x & y),
            (Op::InclusiveOr, Some((x, y))) => Self::exactly(x | y),
            (Op::ExclusiveOr, Some((x, y))) => Self::exactly(x ^ y),
            (Op::And, _) => Self::new(0, x.high.min(y.high), x.ones & y.ones),
            (Op::InclusiveOr | Op::ExclusiveOr, _) => {
                Self::new(0, x.high.saturating_add(y.high), either)
            }
            (Op::Add, _) if x.ones & y.ones == 0 => Self::wrapping(x0 + y0, x1 + y1, either),
            (Op::Add, _) => Self::wrapping(x0 + y0, x1 + y1, u32::MAX),
            (Op::Subtract, _) => Self::wrapping(x0 - y1, x1 - y0, u32::MAX),
            (Op::Multiply, _) => Self::wrapping(x0 * y0, x1 * y1, u32::MAX),
            (Op::ShiftLeft, _) => Self::wrapping(x0 << shift(), x1 << shift(), x.ones << shift()),
            (Op::ShiftRight, _) => Self::wrapping(x0 >> shift(), x1 >> shift(), x.ones >> shift()),
            (Op::Less, _) => x.less(y),
            (Op::Greater, _) => y.less(x),
            (Op::GreaterEqual, _) => x.less(y).not(),
            (Op::Equal, _) => x.equal(y),
            (Op::NotEqual, _) => x.equal(y).not(),
            _ => panic!("the proof does not know {op:?}"),
        }
    }
}

/// The proof is only as good as these rules, so each is tried on values that its operands allow.
#[test]
fn each_rule_covers_the_true_result() {
    type Rule = (Op, fn(u32, u32) -> u32);
    let rules: [Rule; 13] = [
        (Op::And, |x, y| x & y),
        (Op::InclusiveOr, |x, y| x | y),
        (Op::ExclusiveOr, |x, y| x ^ y),
        (Op::Add, u32::wrapping_add),
        (Op::Subtract, u32::wrapping_sub),
        (Op::Multiply, u32::wrapping_mul),
        (Op::Less, |x, y| (x < y).into()),
        (Op::Greater, |x, y| (x > y).into()),
        (Op::GreaterEqual, |x, y| (x >= y).into()),
        (Op::Equal, |x, y| (x == y).into()),
        (Op::NotEqual, |x, y| (x != y).into()),
        (Op::ShiftLeft, |x, y| x << y),
        (Op::ShiftRight, |x, y| x >> y),
    ];
    let rng = &mut fastrand::Rng::with_seed(0);
    for _ in 0..20_000 {
        // Results become operands, which gives them gaps in their bits.
        let mut known: Vec<(Word, u32)> = Vec::new();
        for _ in 0..3 {
            let mut three = [(); 3].map(|()| rng.u32(..) >> rng.u32(..32));
            three.sort_unstable();
            known.push((Word::between(three[0], three[2]), three[rng.usize(..3)]));
        }
        for _ in 0..12 {
            let [(x, a), (y, b), (z, c)] = [(); 3].map(|()| known[rng.usize(..known.len())]);
            let (word, value) = match rules.get(rng.usize(..rules.len() + 6)) {
                Some(&(op @ (Op::ShiftLeft | Op::ShiftRight), rule)) => {
                    (x.apply(op, Word::exactly(b % 32)), rule(a, b % 32))
                }
                Some(&(op, rule)) => (x.apply(op, y), rule(a, b)),
                None => [
                    (Word::select(x.less(y), x, z), if a < b { a } else { c }),
                    (x.min(y), a.min(b)),
                    (x.max(y), a.max(b)),
                    (x.reversed(), a.reverse_bits()),
                    (x.complement(), !a),
                    (x.low_bits(Word::exactly(b % 32)), a - (a >> (b % 32) << (b % 32))),
                ][rng.usize(..6)],
            };
            assert!((word.low..=word.high).contains(&value) && value & !word.ones == 0, "{word:?}");
            known.push((word, value));
        }
    }
}
