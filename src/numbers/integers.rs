//! Polynomials whose coefficients are integers of any size.

use std::borrow::Cow;

use super::cut::Cut;
use super::multimodular::Multimodular;
use super::packing::Packing;
use super::reducer::Reducer;
use super::{Call, few};
use crate::arith::limbs;
use crate::arith::words::{Format, Input};
use crate::engine::product::Request;
use crate::engine::{Placed, until_done};
use crate::host;
use crate::recipe::Sizes;
use crate::types::{Integer, Report, Result};

pub async fn multiply(
    call: Call<'_>,
    modulus: Option<&Reducer>,
    out: &mut [Integer],
) -> Result<Report> {
    if let Some(outcome) = call.finish_if_empty(out) {
        return outcome;
    }

    let operands = [
        shortened(call.operands[0].integers, modulus)?,
        shortened(call.operands[1].integers, modulus)?,
    ];
    let bits =
        operands.each_ref().map(|operand| operand.iter().map(Integer::bits).max().unwrap_or(0));
    let signed = operands.each_ref().map(|operand| operand.iter().any(Integer::is_negative));
    let sizes = Sizes {
        wanted: call.plan.layout.result.degrees(),
        terms: call.plan.layout.terms,
        signed,
        ..Sizes::unsigned(call.problem(), bits)
    };
    let cut = Cut::for_sizes(call.cuts, call.engine.cpu.host.isa, sizes)?;
    let (operands, primes) = (operands.each_ref().map(|it| &**it), cut.pieces.basis.primes().len());
    let mut placed = call.engine.place_product(&cut.pieces.problem, primes, call.waiting)?;
    let threads = call.engine.cpu.host.threads.count();
    let write = |value: (bool, &[u64]), out: &mut Integer| match modulus {
        Some(modulus) => modulus.reduce(value, threads, out),
        None => out.try_set(value.0, value.1),
    };
    Ok(until_done!(placed, fill(call, &mut placed, (&cut, modulus), operands, out, write).await).1)
}

/// `write` gets the sign and the magnitude of each coefficient, and its place in `out`.
async fn fill(
    call: Call<'_>,
    placed: &mut Placed<'_>,
    (cut, modulus): (&Cut, Option<&Reducer>),
    operands: [&[Integer]; 2],
    out: &mut [Integer],
    write: impl Fn((bool, &[u64]), &mut Integer) -> Result<()> + Sync,
) -> Result<()> {
    let (host, layout) = (&call.engine.cpu.host, &call.plan.layout);
    if placed.is_plain() && few::integers::is_faster(&call, cut.sizes.bits, &cut.pieces) {
        return few::integers::multiply(&call, (operands, cut.sizes.bits), out, write);
    }
    if placed.is_plain()
        && let Some(way) = modulus.and_then(|it| Multimodular::find(cut, it.modulus.limbs()))
    {
        return way.multiply(call, placed, operands, out).await;
    }
    let are_words = cut.pieces.stride == 1 && cut.pieces.is_long == [false; 2];
    if !are_words
        && !placed.is_plain()
        && let Some(packing) = Packing::new(&cut.sizes)
        && let Some(trip) = packing.plan.trip(placed)?
    {
        let [a, b] =
            [0, 1].map(|side| packing.pack(host, side, &layout.operands[side], operands[side]));
        let (a, b) = (&a?, &b?);
        let inputs = [a, b].map(|it| Input { words: &it.limbs, format: Format::U64 });
        let mut products = host.pool.take(2 * layout.problem.count * packing.product_len())?;
        placed.take(trip, Request::new(&packing.plan.words, inputs), &mut products).await?;
        return packing.unpack(
            host,
            [a, b],
            bytemuck::cast_slice(&products),
            &layout.result,
            out,
            write,
        );
    }

    let cut_side = |side: usize| {
        let operand = operands[side];
        cut.cut(host, side, layout.operands[side].all(call.count(side)), |_, index, place| {
            (operand[index].is_negative(), limbs::bits_from(operand[index].limbs(), place))
        })
    };
    let product = cut.multiply(host, placed, call.is_square(), cut_side).await?;
    cut.join(host, &product, layout.result.all(layout.problem.results()), out, &write)
}

/// The same residues, with none wider than the modulus.
fn shortened<'a>(operand: &'a [Integer], modulus: Option<&Reducer>) -> Result<Cow<'a, [Integer]>> {
    let is_exceeded = |it: &&Reducer| operand.iter().any(|value| value.bits() > it.modulus.bits());
    let Some(modulus) = modulus.filter(is_exceeded) else { return Ok(operand.into()) };
    let mut shortened = host::zeros::<Integer>(operand.len())?;
    for (to, from) in shortened.iter_mut().zip(operand) {
        host::checkpoint()?;
        modulus.shorten(from, to)?;
    }
    Ok(shortened.into())
}
