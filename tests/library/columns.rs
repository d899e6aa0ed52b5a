//! Transforms of a matrix's columns, and their extension, against a textbook transform of each column.

use fastrand::Rng;
use polymul::{Backend, Error, Field, Multiplier, Verify, last_report};

use crate::oracle::random;
use crate::support::{BABY_BEAR, CPU, GPU, KOALA_BEAR, P, Subject, TINY, both};
use crate::sweep::sample;

/// The values at x·root^j for each j, by splitting into even and odd coefficients.
fn evaluate(coefficients: &[u64], x: u64, root: u64, p: u64) -> Vec<u64> {
    if let [only] = coefficients {
        return vec![only % p];
    }
    let half = |first| coefficients.iter().copied().skip(first).step_by(2).collect::<Vec<_>>();
    let [even, odd] = [0, 1].map(|first| evaluate(&half(first), x * x % p, root * root % p, p));
    let points = std::iter::successors(Some(x), |point| Some(point * root % p));
    let halves = even.iter().zip(&odd).cycle().take(coefficients.len());
    halves.zip(points).map(|((even, odd), point)| (even + odd * point) % p).collect()
}

#[derive(Debug, Clone, Copy)]
pub struct Matrices {
    pub prime: u32,
    pub rows: usize,
    pub width: usize,
    pub added_bits: u32,
    pub count: usize,
    pub shift: u32,
    pub reversed: bool,
}

impl Matrices {
    pub fn of_width(width: usize) -> Self {
        Self {
            prime: BABY_BEAR,
            rows: 1,
            width,
            added_bits: 1,
            count: 1,
            shift: 31,
            reversed: true,
        }
    }

    /// The values of each column at shift·root^j, for `len` values of j.
    fn values(
        &self,
        coefficients: &[u32],
        len: usize,
        [shift, root]: [u32; 2],
        reversed: bool,
    ) -> Vec<u32> {
        let (width, mut values) = (self.width, vec![0; self.count * len * self.width]);
        for (matrix, values) in
            coefficients.chunks(self.rows * width).zip(values.chunks_mut(len * width))
        {
            for column in 0..width {
                let mut padded: Vec<u64> =
                    matrix[column..].iter().step_by(width).map(|&word| word.into()).collect();
                padded.resize(len, 0);
                for (j, value) in evaluate(&padded, shift.into(), root.into(), self.prime.into())
                    .into_iter()
                    .enumerate()
                {
                    let row = if reversed {
                        (2 * j).reverse_bits() >> (usize::BITS - 1 - len.ilog2())
                    } else {
                        j
                    };
                    values[row * width + column] = value as u32;
                }
            }
        }
        values
    }

    /// Forward, back, and extended.
    pub fn check(&self, subjects: &[&Subject]) {
        let [short, long] =
            [0, self.added_bits].map(|bits| Field::new(self.prime, self.rows << bits).unwrap());
        let coefficients = random::<u32>(self.width, self.count * self.rows * self.width, 32);
        let [forward, extended] = [short, long].map(|field| {
            self.values(&coefficients, field.order(), [self.shift, field.root()], self.reversed)
        });
        let unreduced = |values: &[u32]| {
            values
                .iter()
                .map(|&value| value.checked_add(self.prime).unwrap_or(value))
                .collect::<Vec<_>>()
        };
        let plain = unreduced(&self.values(&coefficients, self.rows, [1, short.root()], false));

        for subject in subjects {
            let [short, long] = [short, long].map(|field| {
                let transform = subject
                    .multiplier
                    .transform(field)
                    .columns(self.width)
                    .batch(self.count)
                    .coset(self.shift)
                    .unwrap();
                if self.reversed { transform.bit_reversed() } else { transform }
            });
            let (mut data, place) = (coefficients.clone(), subject.backend);
            subject.ran(|_| short.forward(&mut data));
            assert!(data == forward, "{self:?} forward on the {place}");
            data = unreduced(&data);
            subject.ran(|_| short.inverse(&mut data));
            assert!(
                data.into_iter().eq(coefficients.iter().map(|word| word % self.prime)),
                "{self:?} back on the {place}"
            );
            assert!(
                subject.ran(|_| long.extend(self.added_bits, &plain)) == extended,
                "{self:?} extended on the {place}"
            );
        }
    }
}

#[test]
fn every_height_with_widths_of_every_kind() {
    let mut rng = Rng::with_seed(8);
    for log in 0..=14 {
        let widths = [1, 2, 3, 5, 8, 16, 17, 48, 129, 300, 1025, 5000];
        for width in sample(11, log, widths).filter(|width| width << log <= 1 << 15) {
            let matrices = Matrices {
                prime: [P, KOALA_BEAR, KOALA_BEAR, 4_293_918_721][rng.usize(..4)],
                rows: 1 << log,
                width,
                added_bits: rng.u32(..4),
                count: rng.usize(1..3),
                shift: [1, rng.u32(2..P)][rng.usize(..2)],
                reversed: rng.bool(),
            };
            matrices.check(&both());
        }
    }
}

#[test]
fn small_fields_use_all_their_roots() {
    let checked = Subject::gpu(Multiplier::builder().verify(Verify::Full));
    for (prime, log) in [(3, 1), (13, 2), (41, 3), (17, 4), (97, 5)] {
        for added_bits in 0..=log {
            let rows = 1 << (log - added_bits);
            Matrices { prime, rows, added_bits, shift: 2, ..Matrices::of_width(3) }
                .check(&[&CPU, &GPU, &checked]);
        }
    }
}

#[test]
fn long_matrices_take_one_trip_and_few_passes() {
    for (log, width, dispatches) in [(12, 70, 3), (17, 3, 5)] {
        Matrices { rows: 1 << log, ..Matrices::of_width(width) }.check(&both());
        assert_eq!(last_report().unwrap().dispatches(), if GPU.is_gpu() { dispatches } else { 0 });
    }
}

#[test]
fn a_matrix_past_a_binding_is_split_by_columns() {
    let sizes = [(1 << 10, 37, 2), (1 << 13, 3, 1), (4, 9001, 1), (64, 9, 50)];
    for (rows, width, count) in sample(4, 0, sizes) {
        Matrices { rows, count, reversed: count == 1, ..Matrices::of_width(width) }.check(&[&TINY]);
    }
}

#[test]
fn bad_arguments_are_named() {
    for subject in both() {
        let transform = subject.multiplier.transform(Field::new(17, 4).unwrap()).columns(3);
        let message = transform.extend(1, &[0; 7]).unwrap_err().to_string();
        assert_eq!(message, "operand values has 7 coefficients, but the plan takes 1 of length 6");
        assert!(matches!(transform.extend(3, &[]), Err(Error::InvalidShape { .. })));
        assert!(matches!(
            transform.clone().columns(usize::MAX).forward(&mut []),
            Err(Error::OperandLength { .. })
        ));
        assert_eq!(transform.columns(0).extend(2, &[]), Ok(Vec::new()));
    }
    let column =
        TINY.multiplier.transform(Field::new(P, 1 << 15).unwrap()).extend(1, &[0; 1 << 14]);
    assert_eq!(matches!(column, Err(Error::DeviceLimit { .. })), TINY.backend == Backend::Gpu);
}
