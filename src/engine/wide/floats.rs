//! Floats, rounded once. Each polynomial is scaled so that its lowest bit is worth 1.

use crate::arith::floats::Precision;
use crate::engine::Engine;
use crate::engine::call::Call;
use crate::gpu::device::Waiting;
use crate::host;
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

impl Engine {
    pub(in crate::engine) async fn multiply_floats(
        &self,
        call: Call<'_>,
        (precision, parts): (Precision, usize),
        waiting: Waiting,
        out: &mut [u32],
    ) -> Result<Report> {
        let (host, layout) = (&self.cpu.host, &call.plan.layout);
        let scaled =
            [self.scaled(&call, 0, precision, parts)?, self.scaled(&call, 1, precision, parts)?];
        if out.is_empty() || layout.problem.has_empty_operand() {
            out.fill(0);
            return self.report_no_work();
        }

        let [a, b] = &scaled;
        let cut = self.cut_for(call.sizes([a.bits, b.bits], [a.is_signed, b.is_signed], parts))?;
        let cut_side = |side: usize| {
            let (words, scaled) = (call.operands[side].words, &scaled[side]);
            cut.cut(host, side, &layout.operands[side], |item, index, place| {
                let float = precision.get(words, index);
                (float.is_negative, float.bits_from(scaled.exponent(item) + place.cast_signed()))
            })
        };
        let (residues, report) =
            self.multiply_pieces(&cut, call.is_square(), cut_side, waiting).await?;

        let exponent = |item: usize| a.exponent(item) + b.exponent(item);
        let overflow = |index| Error::Overflow { index, result_type: precision.name() };
        let join = |out: &mut [u32]| match precision {
            Precision::Single => cut.join(
                host,
                &residues,
                &layout.result,
                out,
                #[inline(always)]
                |item, index, (is_negative, magnitude), out| {
                    *out = Precision::Single
                        .round(is_negative, magnitude, exponent(item))
                        .ok_or_else(|| overflow(index))? as u32;
                    Ok(())
                },
            ),
            Precision::Double => cut.join(
                host,
                &residues,
                &layout.result,
                out.as_chunks_mut::<2>().0,
                #[inline(always)]
                |item, index, (is_negative, magnitude), out| {
                    *out = bytemuck::cast(
                        Precision::Double
                            .round(is_negative, magnitude, exponent(item))
                            .ok_or_else(|| overflow(index))?,
                    );
                    Ok(())
                },
            ),
        };

        // An overflow comes to light part of the way through, and must leave `out` as it was.
        let ceiling = a.ceiling + b.ceiling + i64::from((layout.terms * parts as u64).ilog2()) + 1;
        if call.may_spoil_output || ceiling < precision.limits().1 {
            join(out)?;
        } else {
            let mut draft = host.pool.take(out.len())?;
            join(&mut draft)?;
            out.copy_from_slice(&draft);
        }
        Ok(report.publish())
    }

    fn scaled(
        &self,
        call: &Call<'_>,
        side: usize,
        precision: Precision,
        parts: usize,
    ) -> Result<Scaled> {
        let (words, each) = (call.operands[side].words, parts * precision.words());
        let polynomials = words.chunks(call.plan.layout.operands[side].array_len.max(1) * each);
        let mut scaled = Scaled {
            exponents: host::zeroed(polynomials.len())?,
            bits: 0,
            is_signed: false,
            ceiling: i64::from(i32::MIN),
        };
        for (polynomial, exponent) in polynomials.zip(&mut scaled.exponents) {
            let spread = self.cpu.host.isa.vectorize(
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
}
