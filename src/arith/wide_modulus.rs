//! Integers of a few limbs to their residues modulo many primes, and from those straight to a residue modulo m.
//!
//! With M the product of the primes, an integer x below M/4 in size is Σ yᵢ·M/pᵢ - k·M, where yᵢ is its residue
//! over M/pᵢ, and k is the nearest integer to Σ yᵢ/pᵢ. So modulo m it is a sum of small multiples of constants. Both
//! ways are then a matrix times rows of small numbers, with no division, and those loops vectorize.

use dashu_int::UBig;
use once_cell::race::OnceBox;

use super::{limbs, modular};

/// The most limbs in m. The conversions take quadratic time, and there are only so many primes.
pub const MAX_LIMBS: usize = 8;
/// Each prime has roots of order 2^this.
pub const TWO_ADICITY: u32 = 20;
/// The integers that are converted at a time.
pub const BLOCK: usize = 32;

/// A number for each integer of a block. Only sums have more than 32 bits.
pub type Row = [u64; BLOCK];
/// A block of integers: a row for each limb, and one more for a sign or a carry.
pub type Limbs = [Row; MAX_LIMBS + 1];

const MAX_DIGITS: usize = (64 * MAX_LIMBS).div_ceil(28);
/// The quotient by m has up to 36 bits, and is used in two parts.
const QUOTIENT_SPLIT: u32 = 18;

/// The largest below 2^30. Their product passes 2^1170.
fn all_primes() -> &'static [u32] {
    static PRIMES: OnceBox<Vec<u32>> = OnceBox::new();
    let candidates = (1..1 << (30 - TWO_ADICITY)).rev().map(|k| k << TWO_ADICITY | 1);
    PRIMES
        .get_or_init(|| Box::new(candidates.filter(|&it| modular::is_prime(it)).take(40).collect()))
}

pub struct WideModulus {
    pub modulus: Vec<u64>,
    pub primes: &'static [u32],
    /// Of a digit. A sum of a term for each digit, or for each prime, then fits 64 bits.
    digit_bits: u32,
    /// For each operand: its digits, whether it has a sign, and each of those's weight modulo each prime.
    sides: [(usize, bool, Vec<u32>); 2],
    /// 2^58/p for each prime.
    reciprocals: Vec<u32>,
    /// For each prime and then k: the two leading digits of its constant over m.
    fractions: [Vec<u32>; 2],
    /// For each digit of the result: that of each constant, and of what each half of the quotient by m takes away.
    digits: Vec<Vec<u32>>,
}

impl WideModulus {
    /// For sums of that many `terms`, each a product of numbers with those `bits`. Neither they nor the `modulus` may
    /// have more than [`MAX_LIMBS`].
    pub fn new(modulus: &[u64], bits: [u64; 2], signed: [bool; 2], terms: u64) -> Self {
        let bound = UBig::from(terms) << (bits[0] + bits[1] + 2) as usize;
        let (mut product, mut count) = (UBig::ONE, 0);
        while product <= bound {
            (product, count) = (product * all_primes()[count], count + 1);
        }
        let (primes, modulus_bits) = (&all_primes()[..count], limbs::bit_len(modulus));
        let digit_bits = if modulus_bits.max(bits[0]).max(bits[1]) <= 384 { 29 } else { 28 };
        let digit = |value: &UBig, index: usize| {
            (value >> (index * digit_bits as usize)) % (1_u32 << digit_bits)
        };

        // The first operand takes the division by M/p, and both cancel the 2^32 of Montgomery's reduction.
        let sides = [0, 1].map(|side| {
            let (digits, mut weights) =
                (bits[side].div_ceil(digit_bits.into()) as usize, Vec::new());
            for &p in primes {
                let scale = if side == 0 { modular::inverse(&product / p % p, p) } else { 1 };
                let weight = |power| modular::mul(power, modular::to_montgomery(scale, p), p);
                let mut all = modular::powers((1 << digit_bits) % p, p).map(weight);
                weights.extend(all.by_ref().take(digits));
                weights.extend(all.take(signed[side].into()).map(|it| modular::neg(it, p)));
            }
            (digits, signed[side], weights)
        });

        let m = UBig::from_le_bytes(bytemuck::cast_slice(modulus));
        let of_k = (&m - &product % &m) % &m;
        let constants = Vec::from_iter(primes.iter().map(|&p| &product / p % &m).chain([of_k]));
        let shares =
            Vec::from_iter(constants.iter().map(|it| (it << (2 * digit_bits as usize)) / &m));
        // The sum is kept modulo a power of two that is past 2m.
        let len = (modulus_bits + 1).div_ceil(digit_bits.into()) as usize;
        let minus_m = (UBig::ONE << (len * digit_bits as usize)) - m;
        let all = [constants, vec![minus_m.clone(), minus_m << QUOTIENT_SPLIT as usize]].concat();
        Self {
            modulus: modulus.to_vec(),
            primes,
            digit_bits,
            sides,
            reciprocals: primes.iter().map(|&p| ((1 << 58) / u64::from(p)) as u32).collect(),
            fractions: [1, 0].map(|index| shares.iter().map(|it| digit(it, index)).collect()),
            digits: (0..len).map(|index| all.iter().map(|it| digit(it, index)).collect()).collect(),
        }
    }

    /// Gives `store` each prime's number, and words that are congruent to the `integers` of operand `side`. Those are
    /// in two's complement.
    #[inline(always)]
    pub fn split(
        &self,
        side: usize,
        integers: &Limbs,
        mut store: impl FnMut(usize, &[u32; BLOCK]),
    ) {
        let ((digits, is_signed, weights), bits) = (&self.sides[side], self.digit_bits);
        let mut rows = [[0; BLOCK]; MAX_DIGITS + 1];
        for (place, row) in (0..).step_by(bits as usize).zip(&mut rows[..*digits]) {
            let (low, high, shift) = (&integers[place / 64], &integers[place / 64 + 1], place % 64);
            *row = each(|lane| {
                (low[lane] >> shift | high[lane] << 1 << (63 - shift)) & ((1 << bits) - 1)
            });
        }
        rows[*digits] = each(|lane| integers[MAX_LIMBS][lane] >> 63);

        let terms = digits + usize::from(*is_signed);
        for (index, &p) in self.primes.iter().enumerate() {
            let sum = weighted_sum(&rows, &weights[index * terms..][..terms]);
            let minus_inverse = modular::word_inverse(p).wrapping_neg();
            let reduced = each(|lane| {
                sum[lane].wrapping_add(times(times(sum[lane], minus_inverse), p)) >> 32
            });
            store(index, &reduced.map(|it| it as u32));
        }
    }

    /// From a row of canonical residues of the product for each prime, and three rows to spare, to numbers below 2m.
    #[inline(always)]
    pub fn join(&self, rows: &mut [Row], integers: &mut Limbs) {
        let (count, bits) = (self.primes.len(), self.digit_bits);
        let turns = weighted_sum(rows, &self.reciprocals);
        rows[count] = each(|lane| turns[lane].wrapping_add(1 << 57) >> 58);

        // Each fraction is cut off, so the quotient may be 1 too small, though hardly ever.
        let (high, low) =
            (weighted_sum(rows, &self.fractions[0]), weighted_sum(rows, &self.fractions[1]));
        let quotient = each(|lane| high[lane].wrapping_add(low[lane] >> bits) >> bits);
        rows[count + 1] = each(|lane| quotient[lane] & ((1 << QUOTIENT_SPLIT) - 1));
        rows[count + 2] = each(|lane| quotient[lane] >> QUOTIENT_SPLIT);

        let mut carry = [0; BLOCK];
        integers[..=self.modulus.len()].fill([0; BLOCK]);
        for (place, weights) in (0..).step_by(bits as usize).zip(&self.digits) {
            let (sum, limb, shift) = (weighted_sum(rows, weights), place / 64, place % 64);
            let total = each(|lane| sum[lane].wrapping_add(carry[lane]));
            let digit = each(|lane| total[lane] & ((1 << bits) - 1));
            carry = each(|lane| total[lane] >> bits);
            integers[limb] = each(|lane| integers[limb][lane] | digit[lane] << shift);
            if shift + bits as usize > 64 {
                integers[limb + 1] = each(|lane| digit[lane] >> (64 - shift));
            }
        }
    }

    /// The residue of one of those numbers, in `room`.
    #[inline(always)]
    pub fn residue<'a>(
        &self,
        integers: &Limbs,
        lane: usize,
        room: &'a mut [u64; MAX_LIMBS + 1],
    ) -> &'a [u64] {
        let value = &mut room[..=self.modulus.len()];
        value.iter_mut().zip(integers).for_each(|(limb, row)| *limb = row[lane]);
        let (own, top) = value.split_at(self.modulus.len());
        if top[0] != 0 || own.iter().rev().ge(self.modulus.iter().rev()) {
            limbs::subtract(value, &self.modulus);
        }
        &value[..self.modulus.len()]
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

#[inline(always)]
fn weighted_sum(rows: &[Row], weights: &[u32]) -> Row {
    let mut sum: Row = [0; BLOCK];
    for (row, &weight) in rows.iter().zip(weights) {
        sum.iter_mut().zip(row).for_each(|(sum, &x)| *sum = sum.wrapping_add(times(x, weight)));
    }
    sum
}
