//! Floats, rounded once.
//!
//! An estimate with a rigorous bound on its error decides nearly every result, and leaves the others *open*. There
//! are two kinds: `sums` adds up the terms themselves, and `product` multiplies the operands' leading bits by
//! transforms. What stays open gets its exact sum, from `exact` one at a time, or from a product of all the bits.
//! `bands` and `moduli` do that in less memory. So `choice` affects only the time. `docs/floats.md` has the whole method.

mod bands;
mod choice;
mod convert;
mod exact;
mod moduli;
mod operands;
mod product;
mod rounding;
mod sums;

use super::Call;
use crate::arith::floats::Precision;
use crate::engine::{Draft, Placed, until_done};
use crate::types::{Error, Report, Result};
use choice::Choice;
use operands::Floats;
use product::Product;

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
    if choice.product.is_none() && !placed.is_plain() {
        choice = Choice::new(floats, false)?;
    }
    if let Some(kept_bits) = choice.product {
        let product = Product::new(floats, kept_bits)?;
        Box::pin(product.fill(placed, Wanted::All, out)).await?;
        if product.is_exact() {
            return Ok(());
        }
    }
    let wanted = if choice.product.is_some() { Wanted::Open } else { Wanted::All };
    if !sums::fill(floats, choice.allowance, wanted, out)? {
        Box::pin(Product::new(floats, product::ALL_BITS)?.fill(placed, Wanted::Open, out)).await?;
    }
    Ok(())
}

/// How many bits below the largest term a first estimate looks.
fn wide_reach(precision: Precision) -> i32 {
    precision.limits().0 as i32 + 24
}

/// The results that a step is to find.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// The output holds nothing yet.
    All,
    Open,
}

/// What tests change, to reach every way with small operands, and to show that a wrong bound is noticed.
#[derive(Clone, Copy, Default)]
pub struct Overrides {
    /// Every bound on an error is taken to be this many bits smaller.
    pub understatement: i32,
    /// Start with a product that keeps this many bits.
    pub kept_bits: Option<u64>,
    /// Let every result be one of a few long sums.
    pub has_few_results: bool,
    /// The size of a part of a product.
    pub most_bits: Option<u64>,
    /// Take every exact product in bands, with patches of about this length.
    pub patch_len: Option<usize>,
    /// Leave the bands at once for passes of many primes, which each hold the residues of this many results.
    pub most_held: Option<usize>,
    /// Let the sums take any time, and start with them if there are no `kept_bits`. Or else give them none.
    pub allows_sums: Option<bool>,
}

#[cfg(test)]
thread_local! {
    pub static OVERRIDES: std::cell::Cell<Overrides> = std::cell::Cell::default();
}
