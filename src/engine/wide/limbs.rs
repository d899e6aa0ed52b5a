//! The product of two big integers.

use super::Cut;
use super::joining::Joiner;
use crate::arith::carries::TOP_LIMBS;
use crate::arith::crt::STRIP;
use crate::arith::limbs;
use crate::engine::Engine;
use crate::engine::residues::Operand;
use crate::gpu::device::Waiting;
use crate::host::{self, Scratch};
use crate::recipe::{Cells, Problem, Sizes};
use crate::types::{Backend, Error, Report, Result, Verify, number};

impl Engine {
    pub fn multiply_limbs(&self, a: &[u64], b: &[u64]) -> Result<Vec<u64>> {
        let len = a.len() + b.len();
        let mut operands = [limbs::trimmed(a), limbs::trimmed(b)];
        operands.sort_by_key(|operand| std::cmp::Reverse(operand.len()));
        let [long, short] = operands;

        let placement = self.place_typical(long.len() + short.len())?;
        let is_plain = placement.backend() == Backend::Cpu && self.verify != Verify::Full;
        if short.is_empty() || is_plain && suits_schoolbook(long.len(), short.len()) {
            let mut product = host::zeroed(len)?;
            limbs::multiply(long, short, &mut product);
            Report::new(placement.backend(), placement.reason).publish();
            return Ok(product);
        }

        let bits = operands.map(|operand| 64 * operand.len() as u64);
        let cut = self.cut_for(Sizes {
            problem: Problem::linear(1, 1),
            wanted: 0..1,
            terms: 1,
            bits,
            signed: [false; 2],
            parts: 1,
            limb_terms: self.limb_terms(operands),
        })?;
        let (residues, report) = host::block_on(self.residues_of_limbs(&cut, operands))?;
        let product = self.join_limbs(&cut, &residues, len)?;
        report.publish();
        Ok(product)
    }

    /// Five primes hold any product of 2^20 whole limbs. By their norms, most operands may be three times as long.
    fn limb_terms(&self, [long, short]: [&[u64]; 2]) -> Option<u64> {
        /// Calls with like operands then share a cut.
        const STEP: u64 = 1 << 16;
        let norm = |limbs| self.cpu.host.isa.norm(number::input(limbs)) / 2_f64.powi(64);
        (1 << 20..1 << 22)
            .contains(&short.len())
            .then(|| ((norm(long) * norm(short)) as u64 + 1).next_multiple_of(STEP))
    }

    async fn residues_of_limbs(
        &self,
        cut: &Cut,
        operands: [&[u64]; 2],
    ) -> Result<(Scratch<'_>, Report)> {
        let is_square = operands[0] == operands[1];
        if cut.pieces.width == 64 {
            let pieces = [0, usize::from(!is_square)]
                .map(|side| Operand { low: number::input(operands[side]), high: None });
            return self.residues(&cut.plans, pieces, Waiting::Blocking).await;
        }
        let cut_side = |side: usize| {
            cut.cut(&self.cpu.host, side, &Cells::row(0..1), |_, _, place| {
                (false, limbs::bits_from(operands[side], place))
            })
        };
        self.multiply_pieces(cut, is_square, cut_side, Waiting::Blocking).await
    }

    /// Each thread joins a stretch of the product. What each carries out is added at the end.
    fn join_limbs(&self, cut: &Cut, residues: &[u32], len: usize) -> Result<Vec<u64>> {
        let (host, count) = (&self.cpu.host, cut.pieces.in_product());
        let mut product = host::zeroed(len.max(cut.pieces.whole_limbs(count) + 1))?;
        host.threads.run(residues.len(), |fork| {
            let share = fork.share(count, STRIP);
            let mut tops = vec![[0; TOP_LIMBS]; count.div_ceil(share)];
            let stretches = (0..count).step_by(share).map(|start| start..count.min(start + share));
            fork.try_each(
                stretches
                    .clone()
                    .zip(product.chunks_mut(cut.pieces.whole_limbs(share)))
                    .zip(&mut tops),
                |((pieces, out), top)| {
                    *top = Joiner::new(host, cut, residues)?.join(pieces, out);
                    Ok::<_, Error>(())
                },
            )?;
            stretches.zip(tops).for_each(|(pieces, top)| {
                limbs::add(&mut product[cut.pieces.whole_limbs(pieces.end)..], &top)
            });
            Ok(())
        })?;
        product.truncate(len);
        Ok(product)
    }
}

/// The constants are times in products of two limbs.
fn suits_schoolbook(long: usize, short: usize) -> bool {
    const TRANSFORM_PER_LIMB: u64 = 10;
    const TRANSFORM_PER_PRODUCT: u64 = 2500;
    let [long, short] = [long as u64, short as u64];
    long.saturating_mul(short) <= TRANSFORM_PER_LIMB * (long + short) + TRANSFORM_PER_PRODUCT
}
