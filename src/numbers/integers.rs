//! Polynomials whose coefficients are integers of any size.

use std::borrow::Cow;

use super::Call;
use crate::arith::limbs;
use crate::host;
use crate::types::{Error, Integer, Reducer, Report, Result};

pub async fn multiply(
    call: Call<'_>,
    modulus: Option<&Reducer>,
    out: &mut [Integer],
) -> Result<Report> {
    let (host, layout) = (&call.engine.cpu.host, &call.plan.layout);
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
    let cut = call.cut(bits, signed, 1)?;
    let cut_side = |side: usize| {
        let operand = &*operands[side];
        cut.cut(host, side, &layout.operands[side], |_, index, place| {
            (operand[index].is_negative(), limbs::bits_from(operand[index].limbs(), place))
        })
    };
    let (residues, report) = call.multiply_pieces(&cut, cut_side).await?;

    cut.join(host, &residues, &layout.result, out, |_, _, (is_negative, magnitude), out| {
        if let Some(modulus) = modulus {
            *out = modulus.reduce(is_negative, magnitude);
        } else if !out.try_set(is_negative, magnitude) {
            return Err(Error::OutOfMemory { bytes: size_of_val(magnitude) });
        }
        Ok(())
    })?;
    Ok(report.publish())
}

/// The same residues, with none wider than the modulus.
fn shortened<'a>(operand: &'a [Integer], modulus: Option<&Reducer>) -> Result<Cow<'a, [Integer]>> {
    let is_exceeded = |modulus: &&Reducer| operand.iter().any(|value| value.bits() > modulus.bits);
    let Some(modulus) = modulus.filter(is_exceeded) else { return Ok(operand.into()) };
    let mut shortened = host::zeros::<Integer>(operand.len())?;
    for (to, from) in shortened.iter_mut().zip(operand) {
        host::checkpoint()?;
        // A small negative value is shorter than its residue, so only the magnitude is reduced.
        *to = modulus.reduce(false, from.limbs()).with_sign(from.is_negative());
    }
    Ok(shortened.into())
}
