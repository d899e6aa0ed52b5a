//! Polynomials whose coefficients are integers of any size.

use std::borrow::Cow;
use std::sync::Arc;

use super::cut::Cut;
use super::multimodular::{Coefficients, Multimodular, Second, put};
use super::packing::Packing;
use super::reducer::Reducer;
use super::{Call, few};
use crate::arith::limbs;
use crate::arith::long_crt::TWO_ADICITY;
use crate::arith::wide_modulus::{Limbs, MAX_LIMBS, WideModulus};
use crate::arith::words::{Format, Input};
use crate::engine::product::Request;
use crate::engine::{Placed, until_done};
use crate::host;
use crate::recipe::{Run, Sizes};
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
        wanted: call.layout.result.degrees(),
        terms: call.layout.terms,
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
    let (host, layout) = (&call.engine.cpu.host, call.layout);
    if placed.is_unchecked_on_cpu() && few::integers::is_faster(&call, cut.sizes.bits, &cut.pieces)
    {
        return few::integers::multiply(&call, (operands, cut.sizes.bits), out, write);
    }
    if placed.is_unchecked_on_cpu()
        && let Some(way) = modulus.and_then(|it| multimodular_for(cut, it.modulus.limbs()))
    {
        return modulo_many_primes(&way, call, placed, operands, out).await;
    }
    let are_words = cut.pieces.stride == 1 && cut.pieces.is_long == [false; 2];
    if !are_words
        && !placed.is_unchecked_on_cpu()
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
    cut.join(host, &product, layout.result.all(layout.problem.results()), out, &|_, value, out| {
        write(value, out)
    })
}

/// For numbers of the sizes that a `cut` is for, unless pieces suit them better. None is wider than the `modulus`.
fn multimodular_for(cut: &Cut, modulus: &[u64]) -> Option<Arc<Multimodular>> {
    /// In a shorter product, the calls for so many primes cost more than they save.
    const LEAST_LEN_FOR_A_LIMB: usize = 32;
    let Sizes { problem, ref wanted, terms, bits, signed, .. } = cut.sizes;
    // The CPU's transforms stop three stages early, or more.
    let has_roots = problem.linear_len() <= 8 << TWO_ADICITY;
    let make = || {
        let conversions = Arc::new(WideModulus::new(modulus, bits, signed, terms));
        Ok::<_, ()>((
            Arc::new(Multimodular::new(conversions, problem.cheapest_for(wanted.clone()))),
            1,
        ))
    };
    let suits = modulus.len() <= MAX_LIMBS
        && has_roots
        && problem.total_out_len() >= LEAST_LEN_FOR_A_LIMB * modulus.len();
    suits.then(|| {
        cut.multimodular.get_or_make(|known| known.conversions.modulus == modulus, make).ok()
    })?
}

async fn modulo_many_primes(
    way: &Multimodular,
    call: Call<'_>,
    placed: &mut Placed<'_>,
    operands: [&[Integer]; 2],
    out: &mut [Integer],
) -> Result<()> {
    let (host, layout) = (&call.engine.cpu.host, call.layout);
    let split = |side: usize| {
        let load = |run: &Run, block: &mut Limbs, first: usize| {
            for (lane, integer) in (first..).zip(&operands[side][run.index..][..run.len]) {
                put(block, lane, integer.is_negative(), integer.limbs());
            }
        };
        way.split(
            host,
            side,
            Coefficients { cells: &layout.operands[side], count: call.count(side), load },
        )
    };
    let mut products = split(0)?;
    way.multiply(placed, &mut products, Second::Split(&split(1)?)).await?;
    way.join(host, (&products, &layout.result), (out, 1), |block, out| {
        let mut limbs = [0; MAX_LIMBS];
        out.iter_mut().enumerate().try_for_each(|(lane, out)| {
            limbs.iter_mut().zip(block).for_each(|(limb, row)| *limb = row[lane]);
            out.try_set(false, &limbs[..block.len()])
        })
    })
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
