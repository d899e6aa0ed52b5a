//! Floats, rounded once. Each polynomial is scaled so that its lowest bit is worth 1.

use super::Call;
use super::cut::Cut;
use super::residues::Exact;
use crate::arith::floats::Precision;
use crate::engine::Draft;
use crate::host::{self, Host};
use crate::recipe::Cells;
use crate::types::{Error, Report, Result};

/// An operand, as integers times a power of two for each polynomial.
struct Scaled {
    exponents: Vec<i64>,
    /// In the largest of those integers.
    bits: u64,
    is_signed: bool,
    /// Every float is below 2^this.
    ceiling: i64,
}

impl Scaled {
    /// A shared operand has one for all items.
    #[inline]
    fn exponent(&self, item: usize) -> i64 {
        self.exponents[item.min(self.exponents.len() - 1)]
    }
}

pub async fn multiply(
    call: Call<'_>,
    precision: Precision,
    parts: usize,
    out: &mut [u32],
) -> Result<Report> {
    let (host, layout) = (&call.engine.cpu.host, &call.plan.layout);
    let scaled @ [a, b] =
        &[scaled(&call, 0, precision, parts)?, scaled(&call, 1, precision, parts)?];
    if let Some(outcome) = call.finish_if_empty(out) {
        return outcome;
    }

    let cut = call.cut([a.bits, b.bits], [a.is_signed, b.is_signed], parts)?;
    let cut_side = |side: usize| {
        let (words, scaled) = (call.operands[side].words, &scaled[side]);
        cut.cut(host, side, &layout.operands[side], |item, index, place| {
            let float = precision.get(words, index);
            (float.is_negative, float.bits_from(scaled.exponent(item) + place.cast_signed()))
        })
    };
    let mut placed = cut.place(call.engine, call.waiting)?;
    let product = loop {
        match call.multiply_pieces(&mut placed, &cut, cut_side).await {
            Ok(product) => break product,
            Err(error) => placed = placed.fall_back(error)?,
        }
    };

    // An overflow comes to light part of the way through, and must leave `out` as it was.
    let ceiling = a.ceiling + b.ceiling + i64::from((layout.terms * parts as u64).ilog2()) + 1;
    let may_overflow = ceiling >= precision.limits().1;
    let mut draft = Draft::new(&host.pool, out, may_overflow && !call.may_spoil_output)?;
    let exponent = |item: usize| a.exponent(item) + b.exponent(item);
    match precision {
        Precision::Single => {
            round_all::<1>(host, &cut, &product, &layout.result, exponent, draft.words())
        }
        Precision::Double => {
            round_all::<2>(host, &cut, &product, &layout.result, exponent, draft.words())
        }
    }?;
    draft.commit();
    Ok(placed.conclude())
}

/// Into floats of `WORDS` words. `exponent` gives the scale of each item of the batch.
fn round_all<const WORDS: usize>(
    host: &Host,
    cut: &Cut,
    product: &Exact<'_>,
    cells: &Cells,
    exponent: impl Fn(usize) -> i64 + Sync,
    out: &mut [u32],
) -> Result<()> {
    cut.join(
        host,
        product,
        cells,
        out.as_chunks_mut::<WORDS>().0,
        #[inline(always)]
        |item, index, (is_negative, magnitude), out| {
            let precision = if WORDS == 1 { Precision::Single } else { Precision::Double };
            let overflow = || Error::Overflow { index, result_type: precision.name() };
            let bits =
                precision.round(is_negative, magnitude, exponent(item)).ok_or_else(overflow)?;
            *out = std::array::from_fn(|word| (bits >> (32 * word)) as u32);
            Ok(())
        },
    )
}

fn scaled(call: &Call<'_>, side: usize, precision: Precision, parts: usize) -> Result<Scaled> {
    let (words, each) = (call.operands[side].words, parts * precision.words());
    let polynomials = words.chunks(call.plan.layout.operands[side].array_len.max(1) * each);
    let mut scaled = Scaled {
        exponents: host::zeroed(polynomials.len())?,
        bits: 0,
        is_signed: false,
        ceiling: i64::from(i32::MIN),
    };
    for (polynomial, exponent) in polynomials.zip(&mut scaled.exponents) {
        let spread = call.engine.cpu.host.isa.vectorize(
            #[inline(always)]
            || precision.spread(polynomial),
        );
        if !spread.is_finite() {
            let index = words
                .chunks(each)
                .take_while(|number| precision.spread(number).is_finite())
                .count();
            return Err(Error::NotFinite { operand: ["a", "b"][side], index });
        }
        *exponent = spread.places.start;
        scaled.bits = scaled.bits.max(spread.places.end.abs_diff(spread.places.start));
        scaled.is_signed |= spread.is_signed;
        scaled.ceiling = scaled.ceiling.max(spread.places.end);
    }
    Ok(scaled)
}
