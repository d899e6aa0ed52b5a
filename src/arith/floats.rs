//! IEEE 754 floats as integers times powers of two, and the way back.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

/// ±`mantissa`·2^`exponent`.
#[derive(Debug, Clone, Copy)]
pub struct Binary {
    pub is_negative: bool,
    mantissa: u64,
    exponent: i64,
}

impl Binary {
    /// NaN and infinity come out as numbers from 2^1024 up.
    #[inline(always)]
    fn of(value: f64) -> Self {
        let (field, fraction) = (value.to_bits() >> 52 & 0x7ff, value.to_bits() & ((1 << 52) - 1));
        Self {
            is_negative: value.is_sign_negative(),
            mantissa: fraction | u64::from(field != 0) << 52,
            exponent: field.max(1).cast_signed() - 1075,
        }
    }

    /// The 128 bits of the magnitude from the place of 2^`exponent` up.
    #[inline(always)]
    pub fn bits_from(self, exponent: i64) -> u128 {
        let [down, up] =
            [exponent - self.exponent, self.exponent - exponent].map(|by| by.max(0) as u32);
        u128::from(self.mantissa.unbounded_shr(down)).unbounded_shl(up)
    }
}

/// What some floats need of the integers that stand for them.
#[derive(Debug)]
pub struct Spread {
    /// The exponents from that of the lowest bit set in any, to that of the highest. Zeros have `0..0`.
    pub places: Range<i64>,
    pub is_signed: bool,
}

impl Spread {
    pub fn is_finite(&self) -> bool {
        self.places.end <= f64::MAX_EXP.into()
    }
}

impl Precision {
    /// 32-bit words in one float.
    pub fn words(self) -> usize {
        if self == Self::Single { 1 } else { 2 }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Single { "f32" } else { "f64" }
    }

    /// The bits in the mantissa, and the exponent of the first power of two that is too large.
    #[inline(always)]
    pub fn limits(self) -> (i64, i64) {
        match self {
            Self::Single => (f32::MANTISSA_DIGITS.into(), f32::MAX_EXP.into()),
            Self::Double => (f64::MANTISSA_DIGITS.into(), f64::MAX_EXP.into()),
        }
    }

    /// Float number `index` of those stored in `words`.
    #[inline(always)]
    pub fn get(self, words: &[u32], index: usize) -> Binary {
        Binary::of(match self {
            Self::Single => f32::from_bits(words[index]).into(),
            Self::Double => bytemuck::cast(words.as_chunks::<2>().0[index]),
        })
    }

    /// This loop vectorizes.
    #[inline(always)]
    pub fn spread(self, words: &[u32]) -> Spread {
        #[inline(always)]
        fn of(values: impl Iterator<Item = f64>) -> Spread {
            let (mut lowest, mut largest, mut signs) = (i64::MAX, 0, 0);
            for value in values {
                let Binary { mantissa, exponent, .. } = Binary::of(value);
                let place = exponent + i64::from(mantissa.trailing_zeros());
                lowest = lowest.min(if mantissa == 0 { i64::MAX } else { place });
                largest = largest.max(value.abs().to_bits());
                signs |= value.to_bits();
            }
            let Binary { mantissa, exponent, .. } = Binary::of(f64::from_bits(largest));
            let places =
                mantissa.checked_ilog2().map_or(0..0, |top| lowest..exponent + i64::from(top) + 1);
            Spread { places, is_signed: signs >> 63 != 0 }
        }
        match self {
            Self::Single => of(words.iter().map(|&word| f32::from_bits(word).into())),
            Self::Double => of(words.as_chunks::<2>().0.iter().map(|&pair| bytemuck::cast(pair))),
        }
    }

    /// The bits of the float nearest to ±`magnitude`·2^`exponent`, with ties to even. `None` on overflow.
    #[inline(always)]
    pub fn round(self, is_negative: bool, magnitude: &[u64], exponent: i64) -> Option<u64> {
        // The top two limbs, any bits below them, and the count of limbs up to the top one.
        let (mut top, mut next, mut rest, mut len) = (0, 0, 0, 0);
        let (mut previous, mut earlier) = (0, 0);
        for (count, &limb) in (1..).zip(magnitude) {
            if limb != 0 {
                (top, next, rest, len) = (limb, previous, earlier, count);
            }
            (previous, earlier) = (limb, earlier | previous);
        }
        if top == 0 {
            return Some(0);
        }

        // The leading 64 bits. The last is set if any bit after it is, which is enough to break a tie.
        let aligned = (u128::from(top) << 64 | u128::from(next)) << (top.leading_zeros() % 64);
        let is_inexact = aligned as u64 | rest != 0;
        let head = (aligned >> 64) as u64 | u64::from(is_inexact);

        // Places are exponents: the one just above the number, the least subnormal's, and the last kept.
        let (digits, limit) = self.limits();
        let (end, least) =
            (exponent + 64 * len - i64::from(top.leading_zeros()), 3 - limit - digits);
        let last = (end.min(limit + 1) - digits).max(least);
        let kept = (end - last).min(digits);
        let mantissa = if kept < 0 {
            0
        } else {
            let split = u128::from(head) << (kept % 64);
            let (whole, fraction) = ((split >> 64) as u64, split as u64);
            whole + u64::from(fraction > (1 << 63) - whole % 2)
        };

        // The mantissa's leading bit, and any carry out of it, add to the exponent's field.
        let bits = ((last - least).cast_unsigned() << (digits - 1)) + mantissa;
        let infinity = (2 * limit - 1).cast_unsigned() << (digits - 1);
        (bits < infinity).then_some(bits | u64::from(is_negative) << (32 * self.words() - 1))
    }
}
