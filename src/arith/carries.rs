//! From the CRT's digits to numbers of any size: the value of each piece, and the carries between them.

use std::ops::Range;

use super::basis::Basis;
use super::crt::STRIP;
use super::simd::Isa;

/// Limbs in the value of one piece, in two's complement. Seven primes need 206 bits.
pub const VALUE_LIMBS: usize = 4;
/// Limbs in what a sum of pieces has beyond its last whole limb, in two's complement.
pub const TOP_LIMBS: usize = VALUE_LIMBS + 1;

/// The values of a strip of pieces: a row of [`STRIP`] for each limb.
pub type ValueRows = [[u64; STRIP]; VALUE_LIMBS];

/// Turns mixed-radix digits into binary.
pub struct Radix {
    isa: Isa,
    basis: Basis,
    minus_offset: [u32; 2 * VALUE_LIMBS],
}

impl Radix {
    pub fn new(isa: Isa, basis: Basis) -> Self {
        Self { isa, basis, minus_offset: basis.minus_offset() }
    }

    /// `digits` has a row of [`STRIP`] for each prime.
    pub fn write(&self, digits: &[u32], len: usize, values: &mut ValueRows) {
        self.isa.vectorize(
            #[inline(always)]
            || match self.basis.primes().len() {
                1 => self.horner::<1>(digits, len, values),
                2 => self.horner::<2>(digits, len, values),
                3 => self.horner::<3>(digits, len, values),
                4 => self.horner::<4>(digits, len, values),
                5 => self.horner::<5>(digits, len, values),
                6 => self.horner::<6>(digits, len, values),
                _ => self.horner::<7>(digits, len, values),
            },
        );
    }

    /// Horner's rule on 32-bit words. With the count a constant, the loop over the pieces vectorizes.
    #[inline(always)]
    fn horner<const PRIMES: usize>(&self, digits: &[u32], len: usize, values: &mut ValueRows) {
        let (primes, minus_offset) = (&self.basis.primes()[..PRIMES], self.minus_offset);
        let rows = &digits.as_chunks::<STRIP>().0[..PRIMES];
        for piece in 0..len.min(STRIP) {
            let mut words = [0_u32; 2 * VALUE_LIMBS];
            words[0] = rows[PRIMES - 1][piece];
            for held in 1..PRIMES {
                let digit = PRIMES - 1 - held;
                let mut carry = u64::from(rows[digit][piece]);
                for word in &mut words[..held] {
                    let sum = u64::from(*word) * u64::from(primes[digit]) + carry;
                    (*word, carry) = (sum as u32, sum >> 32);
                }
                words[held] = carry as u32;
            }

            // The words that the primes fill have a bit to spare, so the top one holds the sign.
            let mut carry = 0;
            for (word, term) in words.iter_mut().zip(minus_offset).take(PRIMES) {
                let sum = u64::from(*word) + u64::from(term) + carry;
                (*word, carry) = (sum as u32, sum >> 32);
            }
            let sign = (words[PRIMES - 1].cast_signed() >> 31).cast_unsigned();
            words[PRIMES..].fill(sign);
            for (limb, row) in values.iter_mut().enumerate() {
                row[piece] = u64::from(words[2 * limb]) | u64::from(words[2 * limb + 1]) << 32;
            }
        }
    }
}

/// Takes a strip of integers in two's complement, of `width` words each.
pub fn widen(words: &[u32], width: usize, values: &mut ValueRows) {
    let sign_of = |integer: &[u32]| i64::from(integer[width - 1].cast_signed());
    for (limb, row) in values.iter_mut().enumerate() {
        let pairs = row.iter_mut().zip(words.chunks_exact(width));
        match width.saturating_sub(2 * limb) {
            0 => pairs.for_each(|(to, from)| *to = (sign_of(from) >> 63).cast_unsigned()),
            1 => pairs.for_each(|(to, from)| *to = sign_of(from).cast_unsigned()),
            _ => pairs.for_each(|(to, from)| {
                *to = u64::from(from[2 * limb]) | u64::from(from[2 * limb + 1]) << 32
            }),
        }
    }
}

/// Adds up values that each lie `width` bits above the one before, and writes each limb once it is final.
pub struct Carries<'a> {
    /// From 1 to 127.
    width: u32,
    out: &'a mut [u64],
    written: usize,
    /// Final bits that do not yet fill a limb, and their count.
    partial: (u64, u32),
    /// The sum above those, which is `high`·2^128 + `low`.
    low: u128,
    high: i128,
}

impl<'a> Carries<'a> {
    /// `out` needs room for the whole limbs in as many `width`s as there are values.
    pub fn new(width: u32, out: &'a mut [u64]) -> Self {
        Self { width, out, written: 0, partial: (0, 0), low: 0, high: 0 }
    }

    pub fn add(&mut self, values: &ValueRows, pieces: Range<usize>) {
        if self.width == 64 {
            return self.add_whole_limbs(values, pieces);
        }
        // A local copy stays in registers.
        let mut this = Self { out: std::mem::take(&mut self.out), ..*self };
        for piece in pieces {
            let pair = |limb: usize| {
                u128::from(values[limb][piece]) | u128::from(values[limb + 1][piece]) << 64
            };
            let (low, carry) = this.low.overflowing_add(pair(0));
            (this.low, this.high) = (low, this.high + pair(2).cast_signed() + i128::from(carry));
            if this.width >= 64 {
                this.write_limb();
            }
            this.write_bits(this.width % 64);
        }
        *self = this;
    }

    /// Products of 64-bit pieces have three limbs, the last of them signed.
    fn add_whole_limbs(&mut self, [first, second, third, _]: &ValueRows, pieces: Range<usize>) {
        let out = &mut self.out[self.written..][..pieces.len()];
        let values = first[pieces.clone()].iter().zip(&second[pieces.clone()]).zip(&third[pieces]);
        let mut above = self.low.cast_signed();
        for (out, ((&first, &second), &third)) in out.iter_mut().zip(values) {
            let carry;
            (*out, carry) = first.overflowing_add(above as u64);
            let upper = (u128::from(third) << 64 | u128::from(second)).cast_signed();
            above = upper + (above >> 64) + i128::from(carry);
        }
        self.written += out.len();
        (self.low, self.high) = (above.cast_unsigned(), above >> 127);
    }

    /// Moves the lowest 64 bits out of the sum.
    #[inline(always)]
    fn write_limb(&mut self) {
        let joined = u128::from(self.low as u64) << (self.partial.1 % 64);
        self.out[self.written] = self.partial.0 | joined as u64;
        (self.written, self.partial.0) = (self.written + 1, (joined >> 64) as u64);
        (self.low, self.high) = (self.low >> 64 | self.high.cast_unsigned() << 64, self.high >> 64);
    }

    /// Moves the lowest `count` bits out of the sum. There are at most 63.
    #[inline(always)]
    fn write_bits(&mut self, count: u32) {
        let (count, (bits, held)) = (count % 64, self.partial);
        let joined =
            u128::from(bits) | u128::from(self.low as u64 & ((1 << count) - 1)) << (held % 64);
        self.low = self.low >> count | u128::from((self.high as u64) << 1 << (63 - count)) << 64;
        self.high >>= count;
        if held + count >= 64 {
            self.out[self.written] = joined as u64;
            self.written += 1;
            self.partial = ((joined >> 64) as u64, held + count - 64);
        } else {
            self.partial = (joined as u64, held + count);
        }
    }

    /// The rest of the sum, above the limbs written.
    pub fn finish(self) -> [u64; TOP_LIMBS] {
        let (bits, held) = self.partial;
        let limbs = [
            self.low as u64,
            (self.low >> 64) as u64,
            self.high as u64,
            (self.high >> 64) as u64,
            (self.high >> 127) as u64,
        ];
        let mut below = bits;
        limbs.map(|limb| {
            let shifted = u128::from(limb) << held;
            std::mem::replace(&mut below, (shifted >> 64) as u64) | shifted as u64
        })
    }
}
