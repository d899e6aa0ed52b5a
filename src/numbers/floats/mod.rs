//! Floats, rounded once.
//!
//! An estimate with a rigorous bound on its error decides nearly every result, and leaves the others *open*. There
//! are two kinds: `sums` adds up the terms themselves, and `product` multiplies the operands' leading bits by
//! transforms. What stays open gets its exact sum, from `exact` one at a time, or from a product of all the bits.
//! `moduli` does that in less memory. So `choice` affects only the time. `docs/floats.md` has the whole method.

mod allowance;
mod choice;
mod convert;
mod exact;
mod moduli;
mod operands;
pub mod overrides;
mod product;
mod sums;

use super::Call;
use crate::arith::floats::Precision;
use crate::engine::{Draft, Placed, until_done};
use crate::types::{Error, Report, Result};
use choice::Choice;
use operands::{Floats, Wanted, wide_reach};
use overrides::Overrides;
use product::FloatProduct;

pub async fn multiply(
    call: Call<'_>,
    precision: Precision,
    parts: usize,
    allows_infinity: bool,
    out: &mut [u32],
) -> Result<Report> {
    let floats = &Floats::new(call, precision, parts)?;
    if let Some(outcome) = call.finish_if_empty(out) {
        return outcome;
    }

    // An overflow comes to light only at the end, and must leave `out` as it was.
    let may_overflow = floats.may_overflow() && !allows_infinity;
    let is_at_risk = may_overflow && !call.may_spoil_output;
    let mut draft = Draft::new(&floats.host().pool, out, is_at_risk)?;
    let choice = Choice::new(floats, true)?;
    let mut placed = call.engine.place_product(&call.problem(), choice.primes, call.waiting)?;
    let ((), report) = until_done!(placed, fill(floats, &mut placed, choice, draft.words()).await);

    if may_overflow && let Some(real) = floats.first_not_finite(draft.words())? {
        return Err(Error::Overflow { index: real / parts, result_type: precision.name() });
    }
    draft.commit();
    Ok(report)
}

async fn fill(
    floats: &Floats<'_>,
    placed: &mut Placed<'_>,
    mut choice: Choice,
    out: &mut [u32],
) -> Result<()> {
    // A GPU must run its shaders, and the full check needs a product to repeat.
    if choice.product.is_none() && !placed.is_unchecked_on_cpu() {
        choice = Choice::new(floats, false)?;
    }
    if let Some(kept_bits) = choice.product {
        let product = FloatProduct::new(floats, kept_bits)?;
        Box::pin(product.fill(placed, Wanted::All, out)).await?;
        if product.is_exact() {
            return Ok(());
        }
    }
    let wanted = if choice.product.is_some() { Wanted::Open } else { Wanted::All };
    if !sums::fill(floats, choice.allowance, wanted, out)? {
        Box::pin(FloatProduct::new(floats, product::ALL_BITS)?.fill(placed, Wanted::Open, out))
            .await?;
    }
    Ok(())
}
