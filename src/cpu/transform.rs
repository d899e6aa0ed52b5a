//! The bare transform, in place.

use super::Cpu;
use crate::arith::modular::{self, bit_reverse};
use crate::arith::simd::{Direction, Factor, Loops};
use crate::host::Fork;
use crate::recipe::Transform;
use crate::types::Result;

/// Powers of the shift that are tabulated; the rest are a common factor for each run of this many.
const POWERS: usize = 256;

impl Cpu {
    /// Transforms each polynomial of `data`. On an error `data` is untouched.
    pub fn transform(&self, transform: &Transform, data: &mut [u32]) -> Result<()> {
        let (len, p) = (transform.len(), transform.root.prime);
        if transform.is_tiny() {
            let (matrix, loops) = (transform.matrix(), self.host.isa.loops(p));
            let mut input = vec![0; len];
            for values in data.chunks_exact_mut(len) {
                input.copy_from_slice(values);
                values
                    .iter_mut()
                    .zip(matrix.chunks(len))
                    .for_each(|(to, row)| *to = loops.dot(&input, row));
            }
            return Ok(());
        }
        let tree = self.tree(p, Some(transform.root), len / 2)?;
        let shift = Shift::new(
            if transform.inverse { modular::inverse(transform.shift, p) } else { transform.shift },
            p,
        );
        let transform_one = |fork, values: &mut [u32]| {
            if transform.inverse {
                if transform.natural {
                    reverse_bits(values);
                }
                tree.loops.affine(values, modular::inverse_of_len(len, p), 0);
                tree.transform(fork, Direction::Inverse, values, 0, true);
                shift.apply(&*tree.loops, values);
            } else {
                shift.apply(&*tree.loops, values);
                tree.transform(fork, Direction::Forward, values, 0, true);
                if transform.natural {
                    reverse_bits(values);
                }
            }
        };
        self.host.threads.run(data.len(), |fork: Fork| {
            let share = fork.share(data.len(), len);
            fork.each(data.chunks_mut(share), |batch| {
                batch.chunks_mut(len).for_each(|values| transform_one(fork, values))
            });
        });
        Ok(())
    }
}

/// Multiplication of coefficient `i` by `shift^i`.
struct Shift {
    /// Empty for a shift of 1.
    powers: Vec<Factor>,
    step: u32,
}

impl Shift {
    fn new(shift: u32, p: u32) -> Self {
        let powers = modular::powers(shift, p)
            .take(if shift == 1 { 0 } else { POWERS })
            .map(|power| Factor::new(power, p));
        Self { powers: powers.collect(), step: modular::pow(shift, POWERS as u64, p) }
    }

    /// Takes any words, and leaves them canonical.
    fn apply(&self, loops: &dyn Loops, values: &mut [u32]) {
        if self.powers.is_empty() {
            return loops.affine(values, 1, 0);
        }
        let mut common = 1;
        for run in values.chunks_mut(POWERS) {
            loops.weigh(run, &self.powers, common);
            common = modular::mul(common, self.step, loops.modulus());
        }
    }
}

/// The bit-reversal permutation. It swaps squares of whole cache lines, through a buffer, because
/// the lines of a square are a power of two apart and would evict each other.
fn reverse_bits(values: &mut [u32]) {
    const SIDE_LOG: u32 = 4;
    const SIDE: usize = 1 << SIDE_LOG;
    let bits = values.len().ilog2();
    let Some(middle_bits) = bits.checked_sub(2 * SIDE_LOG) else {
        let pairs = (0..values.len()).map(|i| (i, bit_reverse(i, bits)));
        return pairs.filter(|(i, j)| i < j).for_each(|(i, j)| values.swap(i, j));
    };
    let (lines, _) = values.as_chunks_mut::<SIDE>();
    let reversed: [usize; SIDE] = std::array::from_fn(|i| bit_reverse(i, SIDE_LOG));
    for middle in 0..1 << middle_bits {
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
