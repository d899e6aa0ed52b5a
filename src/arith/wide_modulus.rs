//! Integers of a few limbs to their residues modulo many primes, and from those straight to a residue modulo m.
//!
//! With M the product of the primes, an integer x below M/4 in size is Σ yᵢ·M/pᵢ - k·M, where yᵢ is its residue
//! over M/pᵢ, and k is the nearest integer to Σ yᵢ/pᵢ. So modulo m it is a sum of small multiples of constants. Both
//! ways are then a matrix times rows of small numbers, with no division.

use dashu_int::UBig;

use super::long_crt::ManyPrimes;
use super::simd::{Isa, Row};
use super::{limbs, modular};

/// The most limbs in m. The conversions take quadratic time, and there are only so many primes.
pub const MAX_LIMBS: usize = 12;
/// The integers that are converted at a time.
pub const BLOCK: usize = size_of::<Row>() / size_of::<u64>();

/// A block of integers: a row for each limb, and one more for a sign or a carry.
pub type Limbs = [Row; MAX_LIMBS + 1];

/// Their product passes 2^1602, which holds 2^64 terms of the widest numbers.
const MAX_PRIMES: usize = 56;
/// The quotient by m has up to 36 bits, and is used in two parts.
const QUOTIENT_SPLIT: u32 = 18;

/// Where a block is converted. It is aligned, so that no vector spans two cache lines.
#[derive(bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Room {
    pub integers: Limbs,
    /// Numbers of 32 bits: digits, or residues and three quotients.
    pub rows: [Row; MAX_PRIMES + 3],
    sums: [Row; MAX_PRIMES],
}

pub struct WideModulus {
    pub modulus: Vec<u64>,
    pub primes: Vec<u32>,
    /// Of a digit. A sum of a term for each digit, or for each prime, then fits 64 bits.
    digit_bits: u32,
    /// For each operand: its digits, whether it has a sign, and each of those's weight modulo each prime.
    sides: [(usize, bool, Vec<u32>); 2],
    /// -1/p mod 2^32 for each prime.
    minus_inverses: Vec<u32>,
    /// 2^58/p for each prime.
    reciprocals: Vec<u32>,
    /// For each prime and then k: the first digit of its constant over m. Then the second digits follow.
    fractions: Vec<u32>,
    /// For each digit of the result: that of each constant, and of what each half of the quotient by m takes away.
    digits: Vec<u32>,
}

impl WideModulus {
    /// For sums of that many `terms`, each a product of numbers with those `bits`. Neither they nor the `modulus` may
    /// have more than [`MAX_LIMBS`].
    pub fn new(modulus: &[u64], bits: [u64; 2], signed: [bool; 2], terms: u64) -> Self {
        let all = ManyPrimes::covering(UBig::from(terms) << (bits[0] + bits[1]) as usize, 1);
        let (primes, modulus_bits) = (&all.primes, limbs::bit_len(modulus));
        let digit_bits = if modulus_bits.max(bits[0]).max(bits[1]) <= 384 { 29 } else { 28 };
        let digit_of_each = |values: &[UBig], index: usize| {
            let shifted = values.iter().map(|it| it >> (index * digit_bits as usize));
            Vec::from_iter(shifted.map(|it| it % (1_u32 << digit_bits)))
        };

        // The first operand takes the division by M/p, and both cancel the 2^32 of Montgomery's reduction.
        let sides = [0, 1].map(|side| {
            let (digits, mut weights) =
                (bits[side].div_ceil(digit_bits.into()) as usize, Vec::new());
            for &p in primes {
                let scale = if side == 0 { all.scale(p) } else { 1 };
                let weight = |power| modular::mul(power, modular::to_montgomery(scale, p), p);
                let mut all = modular::powers((1 << digit_bits) % p, p).map(weight);
                weights.extend(all.by_ref().take(digits));
                weights.extend(all.take(signed[side].into()).map(|it| modular::neg(it, p)));
            }
            (digits, signed[side], weights)
        });

        let m = UBig::from_le_bytes(bytemuck::cast_slice(modulus));
        let constants = all.constants_modulo(&m);
        let shares =
            Vec::from_iter(constants.iter().map(|it| (it << (2 * digit_bits as usize)) / &m));
        // The sum is kept modulo a power of two that is past 2m.
        let len = (modulus_bits + 1).div_ceil(digit_bits.into()) as usize;
        let minus_m = (UBig::ONE << (len * digit_bits as usize)) - m;
        let terms = [constants, vec![minus_m.clone(), minus_m << QUOTIENT_SPLIT as usize]].concat();
        Self {
            modulus: modulus.to_vec(),
            primes: primes.clone(),
            digit_bits,
            sides,
            minus_inverses: primes
                .iter()
                .map(|&p| modular::word_inverse(p).wrapping_neg())
                .collect(),
            reciprocals: primes.iter().map(|&p| ((1 << 58) / u64::from(p)) as u32).collect(),
            fractions: [1, 0].map(|index| digit_of_each(&shares, index)).concat(),
            digits: (0..len).flat_map(|index| digit_of_each(&terms, index)).collect(),
        }
    }

    /// Sets all that [`Self::split`] reads of a block of operand `side` to zero.
    #[inline(always)]
    pub fn clear(&self, side: usize, integers: &mut Limbs) {
        let rows = self.sides[side].0 * self.digit_bits as usize / 64 + 2;
        integers[..rows.min(MAX_LIMBS)].fill([0; BLOCK]);
        integers[MAX_LIMBS] = [0; BLOCK];
    }

    /// Fills `out`, from `start` on in each prime's row, with words that are congruent to the room's integers. Those
    /// are of operand `side`, in two's complement.
    #[inline(always)]
    pub fn split(
        &self,
        isa: Isa,
        side: usize,
        room: &mut Room,
        out: &mut [&mut [u32]],
        start: usize,
    ) {
        let ((digits, is_signed, weights), bits) = (&self.sides[side], self.digit_bits);
        let (Room { integers, rows, sums }, count) = (room, self.primes.len());
        for (place, row) in (0..).step_by(bits as usize).zip(&mut rows[..*digits]) {
            let (low, high, shift) = (&integers[place / 64], &integers[place / 64 + 1], place % 64);
            *row = each(|lane| {
                (low[lane] >> shift | high[lane] << 1 << (63 - shift)) & ((1 << bits) - 1)
            });
        }
        rows[*digits] = each(|lane| integers[MAX_LIMBS][lane] >> 63);

        isa.weigh_rows(weights, &rows[..digits + usize::from(*is_signed)], &mut sums[..count]);
        let primes = self.primes.iter().zip(&self.minus_inverses);
        for ((out, sums), (&p, &minus_inverse)) in out.iter_mut().zip(&*sums).zip(primes) {
            for (out, &sum) in out[start..].iter_mut().zip(sums) {
                *out = (sum.wrapping_add(times(times(sum, minus_inverse), p)) >> 32) as u32;
            }
        }
    }

    /// From a row of canonical residues of the product for each prime, to integers below 2m.
    #[inline(always)]
    pub fn join(&self, isa: Isa, Room { integers, rows, sums }: &mut Room) {
        let (count, bits) = (self.primes.len(), self.digit_bits);
        isa.weigh_rows(&self.reciprocals, &rows[..count], &mut sums[..1]);
        rows[count] = each(|lane| sums[0][lane].wrapping_add(1 << 57) >> 58);

        // Each fraction is cut off, so the quotient may be 1 too small, though hardly ever.
        isa.weigh_rows(&self.fractions, &rows[..=count], &mut sums[..2]);
        let quotient = each(|lane| sums[0][lane].wrapping_add(sums[1][lane] >> bits) >> bits);
        rows[count + 1] = each(|lane| quotient[lane] & ((1 << QUOTIENT_SPLIT) - 1));
        rows[count + 2] = each(|lane| quotient[lane] >> QUOTIENT_SPLIT);

        let (sums, mut carry) = (&mut sums[..self.digits.len() / (count + 3)], [0; BLOCK]);
        isa.weigh_rows(&self.digits, &rows[..count + 3], sums);
        integers[..=self.modulus.len()].fill([0; BLOCK]);
        for (place, sum) in (0..).step_by(bits as usize).zip(&*sums) {
            let (limb, shift) = (place / 64, place % 64);
            let total = each(|lane| sum[lane].wrapping_add(carry[lane]));
            let digit = each(|lane| total[lane] & ((1 << bits) - 1));
            carry = each(|lane| total[lane] >> bits);
            integers[limb] = each(|lane| integers[limb][lane] | digit[lane] << shift);
            if shift + bits as usize > 64 {
                integers[limb + 1] = each(|lane| digit[lane] >> (64 - shift));
            }
        }
    }

    /// Makes those integers residues. The quotient was too small for hardly any.
    #[inline(always)]
    pub fn settle(&self, integers: &mut Limbs) {
        let len = self.modulus.len();
        let is_suspect = |lane: usize| {
            (integers[len][lane] != 0) | (integers[len - 1][lane] >= self.modulus[len - 1])
        };
        let mut suspects =
            (0..BLOCK).fold(0_u32, |bits, lane| bits | u32::from(is_suspect(lane)) << lane);
        while suspects != 0 {
            let lane = suspects.trailing_zeros() as usize;
            suspects &= suspects - 1;
            let mut value = integers.each_ref().map(|row| row[lane]);
            if value[len] != 0 || value[..len].iter().rev().ge(self.modulus.iter().rev()) {
                limbs::subtract(&mut value[..=len], &self.modulus);
                integers.iter_mut().zip(value).for_each(|(row, limb)| row[lane] = limb);
            }
        }
    }
}

#[inline(always)]
fn each(of_lane: impl Fn(usize) -> u64) -> Row {
    let mut row = [0; BLOCK];
    row.iter_mut().enumerate().for_each(|(lane, own)| *own = of_lane(lane));
    row
}

/// Of the low word of `x`, which is what a vector multiplies.
#[inline(always)]
fn times(x: u64, factor: u32) -> u64 {
    u64::from(x as u32) * u64::from(factor)
}
