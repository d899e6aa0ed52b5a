//! Little-endian strings of 64-bit limbs.

/// Without the zeros at the top.
#[inline]
pub fn trimmed(limbs: &[u64]) -> &[u64] {
    &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
}

/// The bits in a number that is [`trimmed`].
#[inline]
pub fn bit_len(limbs: &[u64]) -> u64 {
    limbs.last().map_or(0, |top| 64 * limbs.len() as u64 - u64::from(top.leading_zeros()))
}

/// The 128 bits from bit `start` on, with zeros past the end.
#[inline]
pub fn bits_from(limbs: &[u64], start: u64) -> u128 {
    let limb = |offset| u128::from(limbs.get((start / 64) as usize + offset).copied().unwrap_or(0));
    let shift = start % 64;
    let [low, high] =
        [0, 1].map(|offset| ((limb(offset + 1) << 64 | limb(offset)) >> shift) as u64);
    u128::from(high) << 64 | u128::from(low)
}

/// Turns a number in two's complement into its magnitude, and says whether it was negative.
#[inline]
pub fn make_positive(limbs: &mut [u64]) -> bool {
    let is_negative = is_negative(limbs);
    negate_if(is_negative, limbs);
    is_negative
}

/// In two's complement.
#[inline]
pub fn is_negative(limbs: &[u64]) -> bool {
    limbs.last().is_some_and(|top| top >> 63 == 1)
}

#[inline]
pub fn negate_if(negates: bool, limbs: &mut [u64]) {
    // A sign is as good as random, so it is a mask and not a branch.
    let (mask, mut carry) = (0_u64.wrapping_sub(negates.into()), negates);
    for limb in limbs {
        (*limb, carry) = (*limb ^ mask).overflowing_add(carry.into());
    }
}

/// `sum += term`, dropping what passes the end of `sum`.
pub fn add(sum: &mut [u64], term: &[u64]) {
    let mut carry = 0;
    for (index, limb) in sum.iter_mut().enumerate() {
        if index >= term.len() && carry == 0 {
            return;
        }
        let total = u128::from(*limb) + u128::from(term.get(index).copied().unwrap_or(0)) + carry;
        (*limb, carry) = (total as u64, total >> 64);
    }
}

/// `difference -= term`, in two's complement. A shorter `term` has zeros at its top.
pub fn subtract(difference: &mut [u64], term: &[u64]) {
    let mut carry = 0;
    for (index, limb) in difference.iter_mut().enumerate() {
        let term = term.get(index).copied().unwrap_or(0);
        let total = i128::from(*limb) - i128::from(term) + carry;
        (*limb, carry) = (total as u64, total >> 64);
    }
}

/// Adds `long`·`factor` and a `carry` to as many limbs of `out`, and returns the next carry.
#[inline]
pub fn add_multiple(long: &[u64], factor: u64, mut carry: u64, out: &mut [u64]) -> u64 {
    for (out, &limb) in out.iter_mut().zip(long) {
        let total = u128::from(limb) * u128::from(factor) + u128::from(*out) + u128::from(carry);
        (*out, carry) = (total as u64, (total >> 64) as u64);
    }
    carry
}

/// A sum of signed terms. Those of each sign are kept apart, so that carries end soon.
pub struct SignedSum<const LIMBS: usize> {
    of_sign: [[u64; LIMBS]; 2],
    /// The limbs that may not be zero.
    used: std::ops::Range<usize>,
}

impl<const LIMBS: usize> SignedSum<LIMBS> {
    pub fn zero() -> Self {
        Self { of_sign: [[0; LIMBS]; 2], used: LIMBS..0 }
    }

    /// Adds ±`magnitude`·2^`shift`. The three limbs from that of `shift` must exist, and the sum and its sign must fit.
    #[inline(always)]
    pub fn add(&mut self, is_negative: bool, magnitude: u128, shift: usize) {
        let (first, shift) = (shift / 64, shift % 64);
        let (low, high) = (magnitude << shift, (magnitude >> 1 >> (127 - shift)) as u64);
        let (own, above) = self.of_sign[usize::from(is_negative)][first..].split_at_mut(3);
        let (sum, carry) = (u128::from(own[1]) << 64 | u128::from(own[0])).overflowing_add(low);
        let (top, carry) = own[2].overflowing_add(high + u64::from(carry));
        own.copy_from_slice(&[sum as u64, (sum >> 64) as u64, top]);
        if carry {
            add(above, &[1]);
        }
        self.used = self.used.start.min(first)..self.used.end.max(first + 4);
    }

    /// Gives `read` the sign and the magnitude, and the place of that's first bit. The sum is then zero again.
    #[inline(always)]
    pub fn take<R>(&mut self, read: impl FnOnce((bool, &[u64]), i64) -> R) -> R {
        let used = std::mem::replace(&mut self.used, LIMBS..0);
        let used = used.start.min(used.end)..used.end.min(LIMBS);
        let [sum, negative] = self.of_sign.each_mut().map(|limbs| &mut limbs[used.clone()]);
        subtract(sum, negative);
        let outcome = read((make_positive(sum), sum), 64 * used.start as i64);
        sum.fill(0);
        negative.fill(0);
        outcome
    }
}
