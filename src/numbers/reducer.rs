//! Residues of big integers.
//!
//! The division is dashu's, which cannot report a lack of memory. So the room for it is made sure of first.

use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;

use crate::host;
use crate::types::{INLINE_LIMBS, Integer, Result, to_ubig};

/// A division takes at most this many times the memory of its dividend and its divisor.
const COPIES: usize = 8;

/// A positive modulus, ready to divide by.
pub struct Reducer {
    pub modulus: Integer,
    big: UBig,
    divisor: ConstDivisor,
}

impl Reducer {
    pub fn new(modulus: &Integer) -> Result<Self> {
        host::make_sure_of(COPIES * size_of_val(modulus.limbs()))?;
        let big = to_ubig(modulus.limbs());
        Ok(Self { divisor: ConstDivisor::new(big.clone()), big, modulus: modulus.try_clone()? })
    }

    /// Sets `out` to the residue of a signed value, from 0 up. That many `threads` may be doing the same.
    pub fn reduce(
        &self,
        (is_negative, magnitude): (bool, &[u64]),
        threads: usize,
        out: &mut Integer,
    ) -> Result<()> {
        let rest = self.remainder(magnitude, threads)?;
        let residue = if is_negative && !rest.is_zero() { &self.big - rest } else { rest };
        out.try_set_big(false, &residue)
    }

    /// Sets `out` to a congruent value that is no wider than the modulus. It keeps the sign, since a small negative
    /// value is shorter than its residue.
    pub fn shorten(&self, value: &Integer, out: &mut Integer) -> Result<()> {
        out.try_set_big(value.is_negative(), &self.remainder(value.limbs(), 1)?)
    }

    fn remainder(&self, magnitude: &[u64], threads: usize) -> Result<UBig> {
        let modulus = self.modulus.limbs();
        // Residues that need no allocation do not add up, and every large buffer has left some room.
        if modulus.len() > INLINE_LIMBS || magnitude.len() > 4 * INLINE_LIMBS {
            host::make_sure_of(threads * COPIES * (size_of_val(magnitude) + size_of_val(modulus)))?;
        }
        Ok(to_ubig(magnitude) % &self.divisor)
    }
}
