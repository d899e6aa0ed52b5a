//! Reduces an operand modulo a prime and a binomial.

use std::ops::Range;

use crate::arith::modular;
use crate::arith::simd::{Loops, Write};
use crate::arith::words::{Format, Input};
use crate::types::Wrap;

/// The polynomial `scale · x^lead · (input mod wrap)`, taken modulo x^`period` - `twist`.
#[derive(Clone, Copy)]
pub struct Residues<'a> {
    pub input: Input<'a>,
    pub wrap: Option<Wrap>,
    pub lead: usize,
    pub scale: u32,
    pub period: usize,
    pub twist: u32,
}

impl<'a> Residues<'a> {
    /// `input mod wrap` and no more.
    pub fn of(input: Input<'a>, wrap: Option<Wrap>) -> Self {
        Self { input, wrap, lead: 0, scale: 1, period: usize::MAX / 2, twist: 1 }
    }

    /// The coefficients `start` to `start + len`, if they are simply some of the input's.
    #[inline]
    fn as_given(&self, start: usize, len: usize) -> Option<Input<'a>> {
        let (input, end) = (self.input, self.lead + self.input.len());
        let is_alone =
            self.wrap.is_none_or(|wrap| input.len() <= wrap.len) && start + self.period >= end;
        (self.scale == 1 && is_alone && self.lead <= start && start + len <= end)
            .then(|| input.slice(start - self.lead..start - self.lead + len))
    }

    /// The caller's own words, where they are congruent to those coefficients.
    #[inline]
    pub fn borrowed(&self, start: usize, len: usize) -> Option<&'a [u32]> {
        self.as_given(start, len)
            .filter(|input| input.format == Format::U32)
            .map(|input| input.words)
    }

    /// A cheaper [`Self::read`], as [`Loops::to_words`] has it: the words are not reduced, and those of a
    /// two-word format stand for the coefficients over 2^32.
    pub fn read_words(&self, loops: &dyn Loops, start: usize, out: &mut [u32]) {
        if let Some(input) = self.as_given(start, out.len()) {
            return loops.to_words(out, input);
        }
        let p = loops.modulus();
        let scale = if self.input.format.words == 2 {
            modular::from_montgomery(self.scale, p)
        } else {
            self.scale
        };
        Self { scale, ..*self }.read(loops, start, out);
    }

    /// Writes the coefficients from `start` on, in [0, p).
    pub fn read(&self, loops: &dyn Loops, start: usize, out: &mut [u32]) {
        let p = loops.modulus();
        let fold_len = self.wrap.map_or(self.input.len().max(1), |wrap| wrap.len);
        let negate = self.wrap.is_some_and(|wrap| wrap.negate);
        let mut untouched = true;
        for (turn, fold) in self.input.chunks(fold_len).enumerate() {
            let mut factor =
                if negate && turn % 2 == 1 { modular::neg(self.scale, p) } else { self.scale };
            let held = self.lead..self.lead + fold.len();
            for from in (start..held.end).step_by(self.period) {
                if from != start {
                    factor = modular::mul(factor, self.twist, p);
                }
                let Range { start: first, end } =
                    from.max(held.start)..(from + out.len()).min(held.end);
                if first >= end {
                    continue;
                }
                if untouched {
                    out[..first - from].fill(0);
                    out[end - from..].fill(0);
                }
                let write = if untouched { Write::Replace } else { Write::Add };
                let source = fold.slice(first - self.lead..end - self.lead);
                loops.scale(&mut out[first - from..end - from], source, factor, write);
                untouched = false;
            }
        }
        if untouched {
            out.fill(0);
        }
    }
}
