//! Products modulo a number of a few limbs. Whole coefficients are multiplied modulo many primes, which takes about half
//! the transforms that pieces would. The host splits and joins them, and the engine takes each prime's product.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Zeroable;

use crate::arith::limbs;
use crate::arith::wide_modulus::{BLOCK, Limbs, MAX_LIMBS, Room, WideModulus};
use crate::arith::words::{Format, Target};
use crate::engine::product::{Prepared, Request, WordPlan};
use crate::engine::{ByPrimes, Placed};
use crate::host::{Host, Scratch, strips_across};
use crate::recipe::{Cells, Problem, Run};
use crate::types::Result;

pub struct Multimodular {
    pub conversions: Arc<WideModulus>,
    pub problem: Problem,
    /// For each prime.
    plans: Vec<WordPlan>,
}

/// `count` polynomials of one side of a product, whose coefficients are some `cells`.
pub struct Coefficients<'a, L> {
    pub cells: &'a Cells,
    pub count: usize,
    /// It puts those of a run into the lanes of a block, from the given one on. Any that it leaves are zero.
    pub load: L,
}

/// What [`Coefficients::load`] is.
pub trait Load: Fn(&Run, &mut Limbs, usize) + Sync {}
impl<L: Fn(&Run, &mut Limbs, usize) + Sync> Load for L {}

/// Puts an integer into one `lane` of a block that was zero there.
#[inline(always)]
pub fn put(block: &mut Limbs, lane: usize, is_negative: bool, magnitude: &[u64]) {
    block.iter_mut().zip(magnitude).for_each(|(row, &limb)| row[lane] = limb);
    if is_negative {
        let mut own = [0; MAX_LIMBS + 1];
        own[..magnitude.len()].copy_from_slice(magnitude);
        limbs::negate_if(true, &mut own);
        block.iter_mut().zip(own).for_each(|(row, limb)| row[lane] = limb);
    }
}

/// Flat polynomials modulo each prime, in rows that are `stride` apart.
pub struct Split<'h> {
    words: Scratch<'h>,
    len: usize,
    stride: usize,
}

/// A second operand, modulo each prime.
#[derive(Clone, Copy)]
pub enum Second<'a> {
    Split(&'a Split<'a>),
    Prepared(&'a [Prepared]),
}

impl Split<'_> {
    /// An operand leaves the first row free. Each product then takes the row before its operand's.
    fn operand(&self, prime: usize) -> &[u32] {
        &self.words[(prime + 1) * self.stride..][..self.len]
    }
}

/// Products that take the place of their first operands.
struct InPlace<'a, 'h, 'b> {
    plans: &'a [WordPlan],
    a: &'a mut Split<'h>,
    b: Second<'b>,
}

impl ByPrimes for InPlace<'_, '_, '_> {
    fn product(&mut self, index: usize) -> Result<(Request<'_>, &mut [u32])> {
        let (plan, a) = (&self.plans[index], &mut *self.a);
        let (out, of_a) = a.words[index * a.stride..].split_at_mut(a.stride);
        let of_a = of_a[..a.len].into();
        let request = match self.b {
            Second::Split(b) => Request::new(plan, [of_a, b.operand(index).into()]),
            Second::Prepared(b) => Request::with_prepared(plan, of_a, &b[index]),
        };
        Ok((request, &mut out[..plan.problem.total_out_len()]))
    }
}

impl Multimodular {
    pub fn new(conversions: Arc<WideModulus>, problem: Problem) -> Self {
        let plan = |&p: &u32| WordPlan::new(problem, Format::U32, Target::residues(p));
        Self { plans: conversions.primes.iter().map(plan).collect(), conversions, problem }
    }

    /// Operand `side`.
    pub fn split<'h>(
        &self,
        host: &'h Host,
        side: usize,
        operand: Coefficients<'_, impl Load>,
    ) -> Result<Split<'h>> {
        let Coefficients { cells, count, load } = operand;
        let item_len = [self.problem.a_len, self.problem.b_len][side];
        let len = count * item_len;
        let cells_below = |position: usize| {
            position / item_len * cells.len() + cells.count_below(position % item_len)
        };
        // Rows that were a power of two apart would compete for the same places in the caches.
        let room = if side == 0 { len.max(self.problem.total_out_len()) } else { len };
        let stride = (room.div_ceil(BLOCK) | 1) * BLOCK;

        let mut words = host.pool.take((self.plans.len() + 1).saturating_mul(stride))?;
        host.threads.run(self.plans.len() * len, |fork| {
            let share = fork.share(len, BLOCK);
            let rows = words.chunks_mut(stride).skip(1).map(|row| &mut row[..len]);
            fork.each((0..).step_by(share).zip(strips_across(rows, share)), |(first, mut rows)| {
                let mut room = Room::zeroed();
                for start in (first..first + rows[0].len()).step_by(BLOCK) {
                    host.isa.vectorize(
                        #[inline(always)]
                        || {
                            self.conversions.clear(side, &mut room.integers);
                            for run in
                                cells.runs(cells_below(start)..cells_below(len.min(start + BLOCK)))
                            {
                                load(
                                    &run,
                                    &mut room.integers,
                                    run.item * item_len + run.degree - start,
                                );
                            }
                            self.conversions.split(
                                host.isa,
                                side,
                                &mut room,
                                &mut rows,
                                start - first,
                            );
                        },
                    );
                }
            });
            Ok(())
        })?;
        Ok(Split { words, len, stride })
    }

    /// A second operand that keeps its transforms.
    pub fn prepare(&self, host: &Host, b: Coefficients<'_, impl Load>) -> Result<Vec<Prepared>> {
        let b = self.split(host, 1, b)?;
        self.plans
            .iter()
            .enumerate()
            .map(|(prime, plan)| Prepared::new(host, plan, b.operand(prime).into()))
            .collect()
    }

    /// Replaces `a` with the products.
    pub async fn multiply(
        &self,
        placed: &mut Placed<'_>,
        a: &mut Split<'_>,
        b: Second<'_>,
    ) -> Result<()> {
        placed.run_by_primes(self.plans.len(), &mut InPlace { plans: &self.plans, a, b }).await
    }

    /// Fills `out` with some `cells` of the `products`, each of which takes that `width` of it. `write` gets a block of
    /// residues, in as many rows as the modulus has limbs, and their part of `out`.
    pub fn join<T: Send>(
        &self,
        host: &Host,
        (products, cells): (&Split<'_>, &Cells),
        (out, width): (&mut [T], usize),
        write: impl Fn(&[[u64; BLOCK]], &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        host.threads.run(self.plans.len() * out.len() / width, |fork| {
            fork.each_part(out, width, BLOCK, |first, out| {
                let mut room = Room::zeroed();
                for (start, out) in (first..).step_by(BLOCK).zip(out.chunks_mut(BLOCK * width)) {
                    host.isa.vectorize(
                        #[inline(always)]
                        || {
                            self.gather(
                                products,
                                cells,
                                start..start + out.len() / width,
                                &mut room,
                            );
                            self.conversions.join(host.isa, &mut room);
                            self.conversions.settle(&mut room.integers);
                        },
                    );
                    write(&room.integers[..self.conversions.modulus.len()], out)?;
                }
                Ok(())
            })
        })
    }

    /// The same for coefficients of that many `limbs`.
    pub fn join_limbs(
        &self,
        host: &Host,
        products: (&Split<'_>, &Cells),
        (out, limbs): (&mut [u64], usize),
    ) -> Result<()> {
        self.join(host, products, (out, limbs), |block, out| {
            for (lane, out) in (0..BLOCK).zip(out.chunks_exact_mut(limbs)) {
                for (place, limb) in out.iter_mut().enumerate() {
                    *limb = block.get(place).map_or(0, |row| row[lane]);
                }
            }
            Ok(())
        })
    }

    /// Puts the residues of the `wanted` cells in the room's rows.
    #[inline(always)]
    fn gather(&self, products: &Split<'_>, cells: &Cells, wanted: Range<usize>, room: &mut Room) {
        for run in cells.runs(wanted.clone()) {
            let at = run.item * self.problem.out_len() + run.degree;
            let rows = room.rows[..self.plans.len()].iter_mut();
            for (row, all) in rows.zip(products.words.chunks_exact(products.stride)) {
                let lanes = row[run.index - wanted.start..].iter_mut();
                lanes.zip(&all[at..][..run.len]).for_each(|(lane, &it)| *lane = it.into());
            }
        }
    }
}
