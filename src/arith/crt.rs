//! The Chinese remainder step on the host: residues to mixed-radix digits, and digits to results.

use bnum::cast::As;

use crate::arith::basis::Basis;
use crate::arith::basis::MAX_PRIMES;
use crate::arith::simd::{Isa, Loops, Write};
use crate::arith::words::{self, Target, big};
use crate::types::Result;

/// Coefficients handled at a time, so that their digits stay in the first-level cache.
pub const STRIP: usize = 1024;

/// One row of digits for each prime, `stride` words apart.
#[derive(Clone, Copy)]
pub struct Digits<'a> {
    pub words: &'a [u32],
    pub stride: usize,
}

impl<'a> Digits<'a> {
    pub fn row(self, digit: usize, start: usize, len: usize) -> &'a [u32] {
        &self.words[digit * self.stride + start..][..len]
    }
}

pub struct Crt {
    isa: Isa,
    basis: Basis,
    target: Target,
    /// Whether a coefficient might not fit the target.
    checked: bool,
    primes: Vec<Box<dyn Loops>>,
    weights: [u64; MAX_PRIMES],
    minus_offset: u64,
    /// For a 32-bit modulus that the vector loops take.
    modulus: Option<Box<dyn Loops>>,
}

impl Crt {
    pub fn new(isa: Isa, basis: Basis, target: Target, checked: bool) -> Self {
        let mut crt = Self {
            isa,
            basis,
            target,
            checked,
            primes: Vec::new(),
            weights: [0; MAX_PRIMES],
            minus_offset: 0,
            modulus: None,
        };
        if basis.is_result(target) {
            return crt;
        }
        crt.primes = basis.primes().iter().map(|&p| isa.loops(p)).collect();
        if let Target::Modular { modulus, words } = target {
            (crt.weights, crt.minus_offset) = basis.weights_mod(modulus);
            if words == 1 && (modulus < 1 << 31 || modulus % 2 == 1) {
                crt.modulus = Some(isa.loops(modulus as u32));
            }
        }
        crt
    }

    pub fn target(&self) -> Target {
        self.target
    }

    /// Whether residues need no work at all to become results.
    pub fn is_identity(&self) -> bool {
        self.basis.is_result(self.target)
    }

    /// Garner's algorithm in place, on `len` residues at the start of each row.
    pub fn make_digits(&self, rows: &mut [u32], stride: usize, len: usize) {
        for (j, loops) in self.primes.iter().enumerate() {
            let (factors, constant) = self.basis.garner(j);
            let (digits, rest) = rows.split_at_mut(j * stride);
            let row = &mut rest[..len];
            if j > 0 || constant != 0 {
                loops.affine(row, factors[j], constant);
            }
            for (digit, &factor) in digits.chunks_exact(stride).zip(factors) {
                loops.scale(row, digit[..len].into(), factor, Write::Add);
            }
        }
    }

    /// Fills `out` from a strip of digits. Its first coefficient is number `first` of the result.
    pub fn write(&self, digits: Digits<'_>, out: &mut [u32], first: usize) -> Result<()> {
        let (count, len) = (self.basis.primes().len(), out.len() / self.target.words());
        let rows: [&[u32]; MAX_PRIMES] =
            std::array::from_fn(|digit| digits.row(digit.min(count - 1), 0, len));
        let rows = &rows[..count];
        match (self.target, &self.modulus) {
            _ if self.is_identity() => out.copy_from_slice(rows[0]),
            (Target::Exact { .. }, _) if self.checked => {
                return self.write_checked(rows, out, first);
            }
            (Target::Exact { .. }, _) => self.write_wrapping::<u128>(rows, out, |bits| bits),
            (_, Some(loops)) => self.write_residues(&**loops, rows, out),
            (Target::Modular { modulus, words }, _) if modulus.is_power_of_two() => match words {
                1 => self.write_low_words(rows, out, (modulus - 1) as u32),
                _ => self.write_wrapping::<u64>(rows, out, |bits| (bits & (modulus - 1)) as u64),
            },
            (Target::Modular { modulus, words }, _) => {
                for (i, out) in out.chunks_exact_mut(words).enumerate() {
                    let terms = rows
                        .iter()
                        .zip(self.weights)
                        .map(|(row, w)| u128::from(row[i]) * u128::from(w));
                    words::store(
                        out,
                        words::reduce(terms.sum::<u128>() + u128::from(self.minus_offset), modulus),
                    );
                }
            }
        }
        Ok(())
    }

    fn write_residues(&self, loops: &dyn Loops, rows: &[&[u32]], out: &mut [u32]) {
        out.fill(self.minus_offset as u32);
        for (&row, weight) in rows.iter().zip(self.weights) {
            loops.scale(out, row.into(), weight as u32, Write::Add);
        }
    }

    fn write_low_words(&self, rows: &[&[u32]], out: &mut [u32], mask: u32) {
        out.fill(self.minus_offset as u32);
        self.isa.vectorize(
            #[inline(always)]
            || {
                for (&row, weight) in rows.iter().zip(self.weights) {
                    for (out, digit) in out.iter_mut().zip(row) {
                        *out = out.wrapping_add(digit.wrapping_mul(weight as u32)) & mask;
                    }
                }
            },
        );
    }

    /// Sums modulo 2^128, two digits at a time: a pair fits 64 bits, and that loop vectorizes.
    fn write_wrapping<T: bytemuck::Pod>(
        &self,
        rows: &[&[u32]],
        out: &mut [u32],
        narrow: impl Fn(u128) -> T,
    ) {
        let out: &mut [T] = bytemuck::cast_slice_mut(out);
        let primes = self.basis.primes();
        let minus_offset = (-self.basis.offset()).as_::<u128>();
        let weights = [2, 4, 6].map(|digit| self.basis.weight(digit.min(rows.len())).as_::<u128>());
        const RUN: usize = 128;
        let mut pairs = [[0u64; RUN]; MAX_PRIMES.div_ceil(2)];
        for (start, out) in (0..).step_by(RUN).zip(out.chunks_mut(RUN)) {
            self.isa.vectorize(
                #[inline(always)]
                || {
                    for ((pairs, rows), primes) in
                        pairs.iter_mut().zip(rows.chunks(2)).zip(primes.chunks(2))
                    {
                        let radix = if rows.len() == 2 { primes[0] } else { 0 };
                        let digits = rows[0][start..].iter().zip(&rows[rows.len() - 1][start..]);
                        for (pair, (&low, &high)) in pairs.iter_mut().zip(digits) {
                            *pair = u64::from(low) + u64::from(high) * u64::from(radix);
                        }
                    }
                },
            );
            let term =
                |pair: usize, i: usize| weights[pair - 1].wrapping_mul(pairs[pair][i].into());
            for (i, out) in out.iter_mut().enumerate() {
                let mut sum =
                    minus_offset.wrapping_add(pairs[0][i].into()).wrapping_add(term(1, i));
                if rows.len() > 4 {
                    sum = sum.wrapping_add(term(2, i)).wrapping_add(term(3, i));
                }
                *out = narrow(sum);
            }
        }
    }

    fn write_checked(&self, rows: &[&[u32]], out: &mut [u32], first: usize) -> Result<()> {
        let offset = self.basis.offset();
        for (i, out) in out.chunks_exact_mut(self.target.words()).enumerate() {
            let places = rows.iter().zip(self.basis.primes()).rev();
            let value = places.fold(big(0), |high, (row, &p)| high * big(p) + big(row[i]));
            words::store(
                out,
                self.target
                    .encode(value - offset)
                    .ok_or_else(|| self.target.overflow_at(first + i))?,
            );
        }
        Ok(())
    }
}
