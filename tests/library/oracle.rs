//! Schoolbook products on `num-bigint`, and the comparison of a plan with them.

use std::fmt::Debug;

use fastrand::Rng;
use num_bigint::BigInt;
use polymul::{Coefficient, Output, Ring, Shape};

use crate::support::Subject;

pub trait Number: Coefficient + Into<i128> + Copy {
    /// Uniform over the type's range, then shifted down to `bits` bits.
    fn random(rng: &mut Rng, bits: u32) -> Self;
}

macro_rules! numbers {
    ($($type:ident),+) => {$(
        impl Number for $type {
            fn random(rng: &mut Rng, bits: u32) -> Self {
                rng.$type(..) >> ($type::BITS - bits)
            }
        }
    )+};
}

numbers!(i32, u32, i64, u64);

pub fn random<T: Number>(seed: usize, len: usize, bits: u32) -> Vec<T> {
    let mut rng = Rng::with_seed(seed as u64);
    (0..len).map(|_| T::random(&mut rng, bits)).collect()
}

#[derive(Debug, Clone, Copy)]
pub enum Kind {
    Linear,
    Cyclic(usize),
    Negacyclic(usize),
    /// The columns of each operand.
    Grid(usize, usize),
}

/// Products of one kind, as the library and as the oracle see them.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    pub kind: Kind,
    pub a_len: usize,
    pub b_len: usize,
    /// Rows, inner and columns.
    pub matrices: [usize; 3],
    pub count: usize,
}

impl Case {
    pub fn linear(a_len: usize, b_len: usize) -> Self {
        Self { kind: Kind::Linear, a_len, b_len, matrices: [1; 3], count: 1 }
    }

    pub fn cyclic(n: usize) -> Self {
        Self { kind: Kind::Cyclic(n), ..Self::linear(n, n) }
    }

    pub fn negacyclic(n: usize) -> Self {
        Self { kind: Kind::Negacyclic(n), ..Self::linear(n, n) }
    }

    pub fn grid(a: [usize; 2], b: [usize; 2]) -> Self {
        Self { kind: Kind::Grid(a[1], b[1]), ..Self::linear(a[0] * a[1], b[0] * b[1]) }
    }

    pub fn operands(self, a_len: usize, b_len: usize) -> Self {
        Self { a_len, b_len, ..self }
    }

    pub fn batch(self, count: usize) -> Self {
        Self { count, ..self }
    }

    pub fn matrices(self, rows: usize, inner: usize, columns: usize) -> Self {
        Self { matrices: [rows, inner, columns], ..self }
    }

    /// Of each operand, over the whole batch.
    pub fn lens(self) -> [usize; 2] {
        let [rows, inner, columns] = self.matrices;
        [rows * self.a_len, columns * self.b_len].map(|len| self.count * inner * len)
    }

    pub fn shape(self) -> Shape {
        let shape = match self.kind {
            Kind::Linear => Shape::linear(self.a_len, self.b_len),
            Kind::Cyclic(n) => Shape::cyclic(n).operands(self.a_len, self.b_len),
            Kind::Negacyclic(n) => Shape::negacyclic(n).operands(self.a_len, self.b_len),
            Kind::Grid(a, b) => Shape::grid([self.a_len / a, a], [self.b_len / b, b]),
        };
        let [rows, inner, columns] = self.matrices;
        shape.matrices(rows, inner, columns).batch(self.count)
    }

    fn out_len(self) -> usize {
        match self.kind {
            Kind::Linear => self.a_len + self.b_len - 1,
            Kind::Cyclic(n) | Kind::Negacyclic(n) => n,
            Kind::Grid(a, b) => (self.a_len / a + self.b_len / b - 1) * (a + b - 1),
        }
    }

    /// Coefficient `k` of one product, over the integers.
    fn coefficient<T: Number>(self, a: &[T], b: &[T], k: usize) -> BigInt {
        // Each term goes in as three parts, so that these sums cannot overflow.
        let mut sums = [0i128; 3];
        let mut add = |i: usize, j: usize, sign: i128| {
            let ([x0, x1], [y0, y1]) =
                ([a[i], b[j]].map(|x| [x.into() & 0xffff_ffff, x.into() >> 32])).into();
            sums = [
                sums[0] + sign * x0 * y0,
                sums[1] + sign * (x0 * y1 + x1 * y0),
                sums[2] + sign * x1 * y1,
            ];
        };
        match self.kind {
            Kind::Grid(ca, cb) => {
                let (row, column) = (k / (ca + cb - 1), k % (ca + cb - 1));
                for j in (0..b.len()).filter(|j| j / cb <= row && j % cb <= column) {
                    let (r, c) = (row - j / cb, column - j % cb);
                    if r < a.len() / ca && c < ca {
                        add(r * ca + c, j, 1);
                    }
                }
            }
            _ => {
                for (turn, degree) in (k..a.len() + b.len() - 1).step_by(self.out_len()).enumerate()
                {
                    let sign = if matches!(self.kind, Kind::Negacyclic(_)) && turn % 2 == 1 {
                        -1
                    } else {
                        1
                    };
                    (degree.saturating_sub(a.len() - 1)..b.len().min(degree + 1))
                        .for_each(|j| add(degree - j, j, sign));
                }
            }
        }
        BigInt::from(sums[0]) + (BigInt::from(sums[1]) << 32) + (BigInt::from(sums[2]) << 64)
    }

    /// Compares `out` with the schoolbook product: all of it if that is quick, and otherwise both
    /// ends, the places around each power of two, and random ones. `b` may be shared by the batch.
    pub fn assert_product<T: Number, Out: Copy + Into<BigInt>>(
        self,
        modulus: Option<u128>,
        a: &[T],
        b: &[T],
        out: &[Out],
    ) {
        let len = self.out_len();
        let [rows, inner, columns] = self.matrices;
        assert_eq!(out.len(), len * self.count * rows * columns, "{self:?}");
        let places: Vec<usize> = if self.lens()[0].saturating_mul(columns * self.b_len) < 1 << 21 {
            (0..out.len()).collect()
        } else {
            let mut rng = Rng::with_seed(len as u64);
            let powers =
                (0..=len.ilog2()).flat_map(|k| [(1 << k) - 1, 1 << k]).filter(|&k| k < len);
            powers.chain([out.len() - 1]).chain((0..16).map(|_| rng.usize(..out.len()))).collect()
        };
        for place in places {
            let (row, column) = (place / len / columns, place / len % columns);
            let term = |term: usize| {
                let of_b = (row / rows * inner + term) * columns + column;
                let b = &b[of_b * self.b_len % b.len()..][..self.b_len];
                self.coefficient(
                    &a[(row * inner + term) * self.a_len..][..self.a_len],
                    b,
                    place % len,
                )
            };
            let exact: BigInt = (0..inner).map(term).sum();
            let expected = modulus.map_or(exact.clone(), |m| (exact % m + m) % m);
            assert_eq!(
                out[place].into(),
                expected,
                "coefficient {place} of {self:?} modulo {modulus:?}"
            );
        }
    }

    /// Multiplies seeded operands of `bits` bits on every subject. The results must match the oracle
    /// and, in every coefficient, each other.
    pub fn check<T: Number, Out: Output + Into<BigInt> + Debug>(
        self,
        subjects: &[&Subject],
        ring: Ring<T, Out>,
        modulus: Option<u128>,
        bits: u32,
    ) {
        let (a, b) = (
            random::<T>(self.a_len, self.lens()[0], bits),
            random::<T>(!self.b_len, self.lens()[1], bits),
        );
        let results: Vec<_> = subjects
            .iter()
            .map(|subject| subject.ran(|m| m.plan(ring, self.shape())?.multiply(&a, &b)))
            .collect();
        self.assert_product(modulus, &a, &b, &results[0]);
        assert!(
            results.iter().all(|result| *result == results[0]),
            "backends differ on {self:?} in {ring:?}"
        );
    }

    pub fn check_mod(self, subjects: &[&Subject], modulus: u32) {
        self.check(subjects, Ring::modulo(modulus), Some(modulus.into()), 32);
    }

    pub fn check_exact<T: Number>(self, subjects: &[&Subject], bits: u32)
    where
        T::Exact: Into<BigInt>,
    {
        self.check(subjects, Ring::<T, _>::integers(), None, bits);
    }

    /// One ring of each kind.
    pub fn check_every_ring(self, subjects: &[&Subject]) {
        self.check_mod(subjects, crate::support::P);
        self.check_mod(subjects, 1_000_000_007);
        self.check_exact::<i32>(subjects, 32);
        self.check(subjects, Ring::<u64>::wrapping(), Some(1 << 64), 64);
    }
}
