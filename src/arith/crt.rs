//! The Chinese remainder step on the host: residues to mixed-radix digits, and digits to results.

use bnum::cast::As;

use crate::arith::basis::Basis;
use crate::arith::basis::MAX_PRIMES;
use crate::arith::modular;
use crate::arith::simd::{Isa, Loops, Write};
use crate::arith::words::{self, Overflow, Target, big};

/// Coefficients handled at a time, so that their digits stay in the first-level cache.
pub const STRIP: usize = 1024;

/// Coefficients whose sums are kept on the stack at a time.
const RUN: usize = 128;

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
    /// For each digit: its loops, and its factors and constant in Montgomery form.
    garner: Vec<(Box<dyn Loops>, Vec<u32>, u32)>,
    weights: [u64; MAX_PRIMES],
    minus_offset: u64,
    /// For a 32-bit modulus that the vector loops take.
    modulus: Option<Box<dyn Loops>>,
}

impl Crt {
    pub fn new(isa: Isa, basis: Basis, target: Target) -> Self {
        let mut crt = Self {
            isa,
            basis,
            target,
            garner: Vec::new(),
            weights: [0; MAX_PRIMES],
            minus_offset: 0,
            modulus: None,
        };
        if basis.is_result(target) {
            return crt;
        }
        for (j, &p) in basis.primes().iter().enumerate() {
            let (factors, constant) = basis.garner(j);
            let factors = factors.iter().map(|&factor| modular::to_montgomery(factor, p)).collect();
            crt.garner.push((isa.loops(p), factors, modular::to_montgomery(constant, p)));
        }
        // An exact result of up to two words is its own residue modulo 2^64.
        let modulus = if let Target::Modular { modulus, .. } = target { modulus } else { 1 << 64 };
        (crt.weights, crt.minus_offset) = basis.weights_mod(modulus);
        if target.words() == 1
            && !modulus.is_power_of_two()
            && (modulus < 1 << 31 || modulus % 2 == 1)
        {
            crt.modulus = Some(isa.loops(modulus as u32));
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

    /// Garner's algorithm in place, on `len` residues at the start of each row. Rows are a [`STRIP`] long.
    pub fn make_digits(&self, rows: &mut [u32], len: usize) {
        for (loops, factors, constant) in &self.garner {
            if factors.len() > 1 || *constant != 0 {
                loops.combine(rows, STRIP, len, factors, *constant);
            }
        }
    }

    /// Fills `out` from a strip of digits. Its first coefficient is number `first` of the result.
    pub fn write(&self, digits: Digits<'_>, out: &mut [u32], first: usize) -> Result<(), Overflow> {
        let (count, len) = (self.basis.primes().len(), out.len() / self.target.words());
        let rows: [&[u32]; MAX_PRIMES] =
            std::array::from_fn(|digit| digits.row(digit.min(count - 1), 0, len));
        let rows = &rows[..count];
        match (self.target, &self.modulus) {
            _ if self.is_identity() => out.copy_from_slice(rows[0]),
            // The product of four primes is below 2^127.
            (Target::Exact { .. }, _) if self.basis.may_overflow && count > 4 => {
                return self.write_any_size(rows, out, first);
            }
            (Target::Exact { words, .. }, _) if self.basis.may_overflow || words == 4 => {
                return self.write_exact(rows, out, first);
            }
            (Target::Exact { .. }, _) => self.write_modulo(rows, out, 1 << 64),
            (_, Some(loops)) => self.write_residues(&**loops, rows, out),
            (Target::Modular { modulus, .. }, _) => self.write_modulo(rows, out, modulus),
        }
        Ok(())
    }

    fn write_residues(&self, loops: &dyn Loops, rows: &[&[u32]], out: &mut [u32]) {
        out.fill(self.minus_offset as u32);
        for (&row, weight) in rows.iter().zip(self.weights) {
            loops.scale(out, row.into(), weight as u32, Write::Add);
        }
    }

    /// For any modulus up to 2^64, with no division. Sums of the weighted digits are kept modulo 2^64, and
    /// floats say how many times the modulus goes into them. These loops vectorize.
    fn write_modulo(&self, rows: &[&[u32]], out: &mut [u32], modulus: u128) {
        let (width, low_word, reciprocal) =
            (self.target.words(), modulus as u64, 1.0 / modulus as f64);
        self.isa.vectorize(
            #[inline(always)]
            || {
                for (start, out) in (0..).step_by(RUN).zip(out.chunks_mut(RUN * width)) {
                    let mut sums = [self.minus_offset; RUN];
                    for (row, weight) in rows.iter().zip(self.weights) {
                        for (sum, &digit) in sums.iter_mut().zip(&row[start..]) {
                            *sum = sum.wrapping_add(weight.wrapping_mul(digit.into()));
                        }
                    }

                    if modulus.is_power_of_two() {
                        sums.iter_mut().for_each(|sum| *sum &= low_word.wrapping_sub(1));
                    } else {
                        let mut quotients = [self.minus_offset as f64 * reciprocal; RUN];
                        for (row, weight) in rows.iter().zip(self.weights) {
                            let share = weight as f64 * reciprocal;
                            for (quotient, &digit) in quotients.iter_mut().zip(&row[start..]) {
                                *quotient += share * f64::from(digit.cast_signed());
                            }
                        }
                        sums.iter_mut().zip(&quotients).for_each(|(sum, &quotient)| {
                            *sum = remainder(*sum, quotient, low_word)
                        });
                    }
                    words::store_all(out, &sums[..out.len() / width], width);
                }
            },
        );
    }

    /// Sums modulo 2^128, two digits at a time: a pair fits 64 bits, and that loop vectorizes.
    fn write_exact(&self, rows: &[&[u32]], out: &mut [u32], first: usize) -> Result<(), Overflow> {
        let (primes, width, (least, greatest)) =
            (self.basis.primes(), self.target.words(), self.target.range());
        let minus_offset = (-self.basis.offset()).as_::<u128>();
        let weights = [2, 4, 6].map(|digit| self.basis.weight(digit.min(rows.len())).as_::<u128>());
        let mut pairs = [[0u64; RUN]; MAX_PRIMES.div_ceil(2)];
        for (start, out) in (0..).step_by(RUN).zip(out.chunks_mut(RUN * width)) {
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
            let sum = |i: usize| {
                let low = minus_offset.wrapping_add(pairs[0][i].into()).wrapping_add(term(1, i));
                if rows.len() > 4 {
                    low.wrapping_add(term(2, i)).wrapping_add(term(3, i))
                } else {
                    low
                }
            };
            if !self.basis.may_overflow {
                (0..RUN)
                    .zip(out.as_chunks_mut::<4>().0)
                    .for_each(|(i, out)| words::store(out, sum(i)));
                continue;
            }
            for (i, out) in out.chunks_exact_mut(width).enumerate() {
                let value = sum(i).cast_signed();
                if value < least || value > 0 && value.cast_unsigned() > greatest {
                    return Err(self.target.overflow_at(first + start + i));
                }
                words::store(out, value.cast_unsigned());
            }
        }
        Ok(())
    }

    fn write_any_size(
        &self,
        rows: &[&[u32]],
        out: &mut [u32],
        first: usize,
    ) -> Result<(), Overflow> {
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

/// x mod `modulus`, from x mod 2^64 and a `quotient` below 2^34 that is within 2^-16 of x/`modulus`.
#[inline(always)]
fn remainder(low_word: u64, quotient: f64, modulus: u64) -> u64 {
    /// Adding this rounds to a whole number, which is then the low bits of the float.
    const ROUNDER: f64 = (1_u64 << 52) as f64;
    let rounded = quotient + ROUNDER;
    let near_zero =
        low_word.wrapping_sub((rounded.to_bits() - ROUNDER.to_bits()).wrapping_mul(modulus));
    // It is within about half the modulus of zero. The float knows its sign unless it is small, and then
    // its own top bit does.
    let fraction = quotient - (rounded - ROUNDER);
    let is_negative = (fraction < -0.25) | (fraction < 0.25) & (near_zero.cast_signed() < 0);
    near_zero.wrapping_add(if is_negative { modulus } else { 0 })
}

#[test]
fn the_remainder_is_right_at_every_edge_of_the_floats_error() {
    for modulus in [3, 1_000_000_007, (1 << 63) - 1, (1 << 63) + 1, u64::MAX] {
        let (quarter, half) = (modulus / 4, modulus / 2);
        for expected in
            [0, 1, quarter, quarter + 1, half, half + 1, modulus - quarter - 1, modulus - 1]
        {
            for (times, error) in [0, 1, 1 << 33]
                .into_iter()
                .flat_map(|times| [-1.5e-5, 0.0, 1.5e-5].map(|error| (times, error)))
            {
                let quotient =
                    f64::max(times as f64 + expected as f64 / modulus as f64 + error, 0.0);
                assert_eq!(
                    remainder(
                        modulus.wrapping_mul(times).wrapping_add(expected),
                        quotient,
                        modulus
                    ),
                    expected
                );
            }
        }
    }
}
