//! Products modulo a number of a few limbs, on the CPU. Whole coefficients are multiplied modulo many primes, which
//! takes about half the transforms that pieces would.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::Call;
use super::cut::Cut;
use crate::arith::limbs;
use crate::arith::long_crt::TWO_ADICITY;
use crate::arith::wide_modulus::{BLOCK, Limbs, MAX_LIMBS, Room, WideModulus};
use crate::arith::words::{Format, Target};
use crate::engine::Placed;
use crate::engine::product::{Request, WordPlan};
use crate::host::{Scratch, strips_across};
use crate::recipe::{Problem, Sizes};
use crate::types::{Integer, Result};

pub struct Multimodular {
    conversions: WideModulus,
    problem: Problem,
    /// For each prime.
    plans: Vec<WordPlan>,
}

impl Multimodular {
    /// For numbers of the sizes that a `cut` is for, unless pieces suit them better. None is wider than the `modulus`.
    pub fn find(cut: &Cut, modulus: &[u64]) -> Option<Arc<Self>> {
        /// In a shorter product, the calls for so many primes cost more than they save.
        const LEAST_LEN_FOR_A_LIMB: usize = 32;
        let Sizes { problem, ref wanted, terms, bits, signed, .. } = cut.sizes;
        // The CPU's transforms stop three stages early, or more.
        let has_roots = problem.linear_len() <= 8 << TWO_ADICITY;
        let make = || {
            let conversions = WideModulus::new(modulus, bits, signed, terms);
            let problem = problem.cheapest_for(wanted.clone());
            let plan = |&p: &u32| WordPlan::new(problem, Format::U32, Target::residues(p));
            let plans = conversions.primes.iter().map(plan).collect();
            Ok::<_, ()>((Arc::new(Self { conversions, problem, plans }), 1))
        };
        let suits = modulus.len() <= MAX_LIMBS
            && has_roots
            && problem.total_out_len() >= LEAST_LEN_FOR_A_LIMB * modulus.len();
        suits.then(|| {
            cut.multimodular.get_or_make(|known| known.conversions.modulus == modulus, make).ok()
        })?
    }

    pub async fn multiply(
        &self,
        call: Call<'_>,
        placed: &mut Placed<'_>,
        operands: [&[Integer]; 2],
        out: &mut [Integer],
    ) -> Result<()> {
        let (count, len) = (self.plans.len(), self.problem.total_out_len());
        let [a, b] = [self.residues(call, 0, operands[0])?, self.residues(call, 1, operands[1])?];
        let mut rows = call.engine.cpu.host.pool.take(count * len)?;
        let operands = a.chunks(a.len() / count).zip(b.chunks(b.len() / count));
        placed.count_primes_anew();
        for ((plan, (a, b)), row) in self.plans.iter().zip(operands).zip(rows.chunks_mut(len)) {
            placed
                .run_for_a_prime(Request::new(plan, [a.into(), b.into()]).into_own_memory(), row)
                .await?;
        }
        drop((a, b));
        self.join(call, &rows, out)
    }

    /// The flat polynomials of operand `side`, modulo each prime in turn.
    fn residues<'a>(
        &self,
        call: Call<'a>,
        side: usize,
        operand: &[Integer],
    ) -> Result<Scratch<'a>> {
        let (host, cells) = (&call.engine.cpu.host, &call.plan.layout.operands[side]);
        let item_len = [self.problem.a_len, self.problem.b_len][side];
        let len = call.count(side) * item_len;
        let cells_below = |position: usize| {
            position / item_len * cells.len() + cells.count_below(position % item_len)
        };
        let load = |start: usize, integers: &mut Limbs| {
            *integers = [[0; BLOCK]; MAX_LIMBS + 1];
            for run in cells.runs(cells_below(start)..cells_below(len.min(start + BLOCK))) {
                let lanes = run.item * item_len + run.degree - start..;
                for (lane, integer) in lanes.zip(&operand[run.index..][..run.len]) {
                    integers
                        .iter_mut()
                        .zip(integer.limbs())
                        .for_each(|(row, &limb)| row[lane] = limb);
                    if integer.is_negative() {
                        let mut own = integers.each_ref().map(|row| row[lane]);
                        limbs::negate_if(true, &mut own);
                        integers.iter_mut().zip(own).for_each(|(row, limb)| row[lane] = limb);
                    }
                }
            }
        };

        let mut all = host.pool.take(self.plans.len() * len)?;
        host.threads.run(all.len(), |fork| {
            let share = fork.share(len, BLOCK);
            fork.each(
                (0..).step_by(share).zip(strips_across(all.chunks_mut(len), share)),
                |(first, mut rows)| {
                    let mut room = Room::zeroed();
                    for start in (0..rows[0].len()).step_by(BLOCK) {
                        load(first + start, &mut room.integers);
                        host.isa.vectorize(
                            #[inline(always)]
                            || self.conversions.split(host.isa, side, &mut room, &mut rows, start),
                        );
                    }
                },
            );
            Ok(())
        })?;
        Ok(all)
    }

    /// From the whole product modulo each prime in turn.
    fn join(&self, call: Call<'_>, residues: &[u32], out: &mut [Integer]) -> Result<()> {
        let (host, len) = (&call.engine.cpu.host, self.problem.total_out_len());
        host.threads.run(residues.len(), |fork| {
            fork.each_part(out, 1, BLOCK, |first, out| {
                let (mut room, mut limbs) = (Room::zeroed(), [0; MAX_LIMBS + 1]);
                for (start, out) in (first..).step_by(BLOCK).zip(out.chunks_mut(BLOCK)) {
                    host.isa.vectorize(
                        #[inline(always)]
                        || {
                            for run in call.plan.layout.result.runs(start..start + out.len()) {
                                let at = run.item * self.problem.out_len() + run.degree;
                                for (row, all) in
                                    room.rows.iter_mut().zip(residues.chunks_exact(len))
                                {
                                    let lanes = row[run.index - start..].iter_mut();
                                    lanes
                                        .zip(&all[at..][..run.len])
                                        .for_each(|(lane, &it)| *lane = it.into());
                                }
                            }
                            self.conversions.join(host.isa, &mut room);
                        },
                    );
                    for (lane, out) in out.iter_mut().enumerate() {
                        let residue = self.conversions.residue(&room.integers, lane, &mut limbs);
                        out.try_set(false, residue)?;
                    }
                }
                Ok(())
            })
        })
    }
}
