//! The bare transform of contiguous polynomials, in place.

use super::Cpu;
use super::shift::Shift;
use super::tables::SHORT;
use super::tree::{Entry, Tree};
use crate::arith::modular::{self, bit_reverse};
use crate::arith::simd::{Factor, Loops};
use crate::host::Fork;
use crate::recipe::Transform;
use crate::types::Result;

/// All that a transform needs besides its data.
pub struct Transformer {
    transform: Transform,
    method: Method,
}

enum Method {
    Matrix(Vec<u32>, Box<dyn Loops>),
    Butterflies { tree: Tree, entry: Entry, one_over_len: Factor, shift: Option<Shift> },
}

impl Transformer {
    /// Whether its table is small enough for its caller to keep.
    pub fn is_short(transform: &Transform) -> bool {
        transform.is_contiguous() && transform.len() / 2 <= SHORT
    }

    pub fn new(cpu: &Cpu, transform: Transform) -> Result<Self> {
        let (len, p) = (transform.len(), transform.root.prime);
        if transform.is_tiny() {
            return Ok(Self {
                transform,
                method: Method::Matrix(transform.matrix(), cpu.host.isa.loops(p)),
            });
        }
        let tree = cpu.tree(p, Some(transform.root), len / 2)?;
        let method = Method::Butterflies {
            entry: tree.entry(0, 1),
            tree,
            one_over_len: Factor::new(modular::inverse_of_len(len, p), p),
            shift: (transform.shift != 1).then(|| Shift::new(transform.directed_shift(), 1, p)),
        };
        Ok(Self { transform, method })
    }

    /// Transforms each polynomial of `data`.
    #[inline]
    pub fn run(&self, cpu: &Cpu, data: &mut [u32]) -> Result<()> {
        let len = self.transform.len();
        cpu.host.threads.run(data.len(), |fork| {
            if data.len() == len {
                self.run_one(fork, data);
                return Ok(());
            }
            fork.each_part(data, len, 1, |_, batch| {
                batch.chunks_mut(len).for_each(|values| self.run_one(fork.over(len), values));
                Ok(())
            })
        })
    }

    fn run_one(&self, fork: Fork, values: &mut [u32]) {
        let reorder =
            |values: &mut [u32]| self.transform.natural.then(|| reverse_bits(fork, values));
        match &self.method {
            Method::Matrix(matrix, loops) => {
                let input = &mut [0; Transform::TINY][..values.len()];
                input.copy_from_slice(values);
                values
                    .iter_mut()
                    .zip(matrix.chunks(input.len()))
                    .for_each(|(to, row)| *to = loops.dot(input, row));
            }
            Method::Butterflies { tree, one_over_len, shift, .. } if self.transform.inverse => {
                reorder(values);
                tree.inverse(fork, values, *one_over_len);
                shift.iter().for_each(|shift| shift.apply(&*tree.loops, values, 0, 1));
            }
            Method::Butterflies { tree, entry, shift, .. } => {
                shift.iter().for_each(|shift| shift.apply(&*tree.loops, values, 0, 1));
                tree.forward(fork, values, *entry);
                reorder(values);
            }
        }
    }
}

impl Cpu {
    /// Transforms each polynomial of `input`, or else of `data`, into `data`.
    pub fn transform(
        &self,
        transform: &Transform,
        input: Option<&[u32]>,
        data: &mut [u32],
    ) -> Result<()> {
        if let Some(input) = input.filter(|_| transform.added_bits.is_none()) {
            data.copy_from_slice(input);
        }
        if !transform.is_contiguous() {
            return self.transform_columns(
                transform,
                input.filter(|_| transform.added_bits.is_some()),
                data,
            );
        }
        Transformer::new(self, *transform)?.run(self, data)
    }
}

/// The bit-reversal permutation. It swaps squares of whole cache lines, through a buffer, because
/// the lines of a square are a power of two apart and would evict each other.
fn reverse_bits(fork: Fork, values: &mut [u32]) {
    const SIDE_LOG: u32 = 4;
    const SIDE: usize = 1 << SIDE_LOG;
    let bits = values.len().ilog2();
    let Some(middle_bits) = bits.checked_sub(2 * SIDE_LOG) else {
        let pairs = (0..values.len()).map(|i| (i, bit_reverse(i, bits)));
        return pairs.filter(|(i, j)| i < j).for_each(|(i, j)| values.swap(i, j));
    };
    let (lines, _) = values.as_chunks_mut::<SIDE>();
    let reversed: [usize; SIDE] = std::array::from_fn(|i| bit_reverse(i, SIDE_LOG));
    for middle in (0..1 << middle_bits).take_while(|_| fork.check().is_ok()) {
        let mirror = bit_reverse(middle, middle_bits);
        if middle <= mirror {
            let squares =
                [middle, mirror].map(|at| reversed.map(|row| lines[row << middle_bits | at]));
            for (square, at) in squares.iter().zip([mirror, middle]) {
                for (row, &column) in reversed.iter().enumerate() {
                    lines[row << middle_bits | at] = std::array::from_fn(|i| square[i][column]);
                }
            }
        }
    }
}
