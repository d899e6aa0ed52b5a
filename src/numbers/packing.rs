//! A polynomial of long integers as one big integer: its value at a power of 2^64.
//!
//! Each coefficient gets a *slot* of limbs, with room for one of the product. That takes more points than
//! pieces do, but a GPU can then do all the carrying.

use super::limbs::LimbPlan;
use crate::arith::limbs;
use crate::host::{self, Host, Scratch};
use crate::recipe::{Cells, Problem, Sharing, Sizes};
use crate::types::{Integer, Result};

/// Coefficients between two chances to cancel.
const RUN: usize = 1 << 12;

pub struct Packing {
    /// In whole numbers.
    problem: Problem,
    slot: usize,
    pub plan: LimbPlan,
}

/// The magnitude of each polynomial's value, and whether that value is negative.
pub struct Packed<'h> {
    pub limbs: Scratch<'h>,
    is_negative: Vec<bool>,
}

impl Packing {
    /// `None` for sums, or if the operands must be folded first, or the numbers would be too long.
    pub fn new(&Sizes { problem, terms, bits, .. }: &Sizes) -> Option<Self> {
        let slot_bits = bits[0] + bits[1] + u64::from(terms.next_power_of_two().ilog2()) + 1;
        let slot = usize::try_from(slot_bits.div_ceil(64))
            .ok()
            .filter(|_| !problem.folds_operands() && problem.matrices.is_one())?;
        let limbs = |len: usize, bits: u64| {
            (len - 1).checked_mul(slot)?.checked_add(bits.div_ceil(64).max(1) as usize)
        };
        let (a_len, b_len) = (limbs(problem.a_len, bits[0])?, limbs(problem.b_len, bits[1])?);
        Some(Self {
            problem,
            slot,
            plan: LimbPlan::new(Problem { a_len, b_len, wrap: None, ..problem })?,
        })
    }

    /// The limbs of one product.
    pub fn product_len(&self) -> usize {
        self.plan.words.problem.a_len + self.plan.words.problem.b_len
    }

    /// Packs the `cells` of operand `side`.
    pub fn pack<'h>(
        &self,
        host: &'h Host,
        side: usize,
        cells: &Cells,
        operand: &[Integer],
    ) -> Result<Packed<'h>> {
        let Problem { a_len, b_len, count, sharing, .. } = self.plan.words.problem;
        let (len, count) = (
            [a_len, b_len][side],
            if side == 1 && sharing != Sharing::Separate { 1 } else { count },
        );
        let mut packed =
            Packed { limbs: host.pool.take(2 * count * len)?, is_negative: host::zeroed(count)? };
        let numbers = bytemuck::cast_slice_mut::<u32, u64>(&mut packed.limbs).chunks_mut(len);
        for (item, (number, is_negative)) in numbers.zip(&mut packed.is_negative).enumerate() {
            let terms = || {
                let runs = cells.runs(item * cells.len()..(item + 1) * cells.len());
                runs.map(|run| (run.degree, &operand[run.index..][..run.len]))
            };
            let leading =
                terms().filter_map(|(_, run)| run.iter().rfind(|term| term.bits() > 0)).last();
            *is_negative = leading.is_some_and(Integer::is_negative);
            let mut terms = terms().flat_map(|(degree, run)| (degree..).zip(run)).peekable();

            // A negative slot borrows from the next. The leading term is made positive, so the top one does not.
            let mut borrows = false;
            for (degree, slot) in number.chunks_mut(self.slot).enumerate() {
                (degree % RUN == 0).then(host::checkpoint).transpose()?;
                slot.fill(0);
                if let Some((_, term)) = terms.next_if(|&(at, _)| at == degree) {
                    slot[..term.limbs().len()].copy_from_slice(term.limbs());
                    limbs::negate_if(term.is_negative() != *is_negative, slot);
                }
                if borrows {
                    limbs::subtract(slot, &[1]);
                }
                borrows = limbs::is_negative(slot);
            }
        }
        Ok(packed)
    }

    /// Gives `write` the sign and the magnitude of each of the result's `cells`, and its place in `out`.
    pub fn unpack(
        &self,
        host: &Host,
        operands: [&Packed<'_>; 2],
        products: &[u64],
        cells: &Cells,
        out: &mut [Integer],
        write: impl Fn((bool, &[u64]), &mut Integer) -> Result<()> + Sync,
    ) -> Result<()> {
        host.threads.run(products.len(), |fork| {
            fork.each_part(out, 1, 1, |first, out| {
                let (mut value, mut wrapped) = (host::zeroed(self.slot)?, host::zeroed(self.slot)?);
                for run in cells.runs(first..first + out.len()) {
                    let product = &products[run.item * self.product_len()..][..self.product_len()];
                    let [a, b] =
                        operands.map(|it| it.is_negative[run.item.min(it.is_negative.len() - 1)]);
                    for (degree, out) in
                        (run.degree..).zip(&mut out[run.index - first..][..run.len])
                    {
                        self.coefficient(product, degree, &mut value);
                        if let Some(wrap) = self.problem.wrap {
                            self.coefficient(product, degree + wrap.len, &mut wrapped);
                            limbs::negate_if(wrap.negate, &mut wrapped);
                            limbs::add(&mut value, &wrapped);
                        }
                        write((limbs::make_positive(&mut value) != (a != b), &value), out)?;
                    }
                }
                Ok(())
            })
        })
    }

    /// One coefficient of a linear `product`, in two's complement. It gets back what the slot below has borrowed.
    fn coefficient(&self, product: &[u64], degree: usize, value: &mut [u64]) {
        value.fill(0);
        if degree < self.problem.linear_len() {
            let (below, own) = product.split_at(degree * self.slot);
            value.iter_mut().zip(own).for_each(|(to, &limb)| *to = limb);
            limbs::add(value, &[limbs::is_negative(below).into()]);
        }
    }
}
