//! Polynomials whose coefficients are residues of a fixed number of limbs, in any shape.

use std::sync::Arc;

use super::Call;
use super::multimodular::{Coefficients, Load, Multimodular, Second, put};
use crate::arith::limbs;
use crate::arith::wide_modulus::{Limbs, WideModulus};
use crate::engine::product::Prepared;
use crate::engine::{Placed, until_done};
use crate::host::Host;
use crate::recipe::{Layout, Run};
use crate::types::{Report, Result};

pub struct WidePlan {
    /// In each coefficient.
    limbs: usize,
    products: Multimodular,
}

impl WidePlan {
    /// Operands may be any numbers of as many limbs as the `modulus` has.
    pub fn new(layout: &Layout, modulus: &[u64]) -> Self {
        let bits = [64 * modulus.len() as u64; 2];
        let conversions =
            WideModulus::new(limbs::trimmed(modulus), bits, [false; 2], layout.terms.max(1));
        let problem = layout.problem.cheapest_for(layout.result.degrees());
        Self { limbs: modulus.len(), products: Multimodular::new(Arc::new(conversions), problem) }
    }

    /// The arrays of operand `side` that some `words` hold.
    fn operand<'a>(
        &self,
        layout: &'a Layout,
        side: usize,
        words: &'a [u32],
    ) -> Coefficients<'a, impl Load + 'a> {
        let (cells, limbs, all) =
            (&layout.operands[side], self.limbs, bytemuck::cast_slice::<u32, u64>(words));
        let load = move |run: &Run, block: &mut Limbs, first: usize| {
            let values = all[run.index * limbs..][..run.len * limbs].chunks_exact(limbs);
            (first..).zip(values).for_each(|(lane, value)| put(block, lane, false, value));
        };
        Coefficients { cells, count: all.len() / limbs / cells.array_len, load }
    }

    pub fn prepare(&self, host: &Host, layout: &Layout, b: &[u32]) -> Result<Vec<Prepared>> {
        match layout.problem.has_empty_operand() || b.is_empty() {
            true => Ok(Vec::new()),
            false => self.products.prepare(host, self.operand(layout, 1, b)),
        }
    }

    pub async fn multiply(&self, call: Call<'_>, out: &mut [u32]) -> Result<Report> {
        if let Some(outcome) = call.finish_if_empty(out) {
            return outcome;
        }
        let primes = self.products.conversions.primes.len();
        let mut placed = call.engine.place_product(&self.products.problem, primes, call.waiting)?;
        Ok(until_done!(placed, self.fill(call, &mut placed, out).await).1)
    }

    async fn fill(&self, call: Call<'_>, placed: &mut Placed<'_>, out: &mut [u32]) -> Result<()> {
        let (host, layout) = (&call.engine.cpu.host, call.layout);
        let split = |side| {
            self.products.split(host, side, self.operand(layout, side, call.operands[side].words))
        };
        let (mut a, b) = (split(0)?, call.prepared.is_empty().then(|| split(1)).transpose()?);
        let second = b.as_ref().map_or(Second::Prepared(call.prepared), Second::Split);
        self.products.multiply(placed, &mut a, second).await?;
        let out = (bytemuck::cast_slice_mut(out), self.limbs);
        self.products.join_limbs(host, (&a, &layout.result), out)
    }
}
