//! IEEE 754 floats as integers times powers of two, and the way back.
//!
//! All but [`Precision::round_between`] works on their bits, so that no floating-point mode can change a result.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

/// ±`mantissa`·2^`exponent`.
#[derive(Debug, Clone, Copy)]
pub struct Binary {
    pub is_negative: bool,
    pub mantissa: u64,
    pub exponent: i64,
}

impl Binary {
    #[inline(always)]
    pub fn of(value: f64) -> Self {
        Precision::Double.decode(value.to_bits())
    }

    /// The 128 bits of the magnitude from the place of 2^`exponent` up.
    #[inline(always)]
    pub fn bits_from(self, exponent: i64) -> u128 {
        let [down, up] =
            [exponent - self.exponent, self.exponent - exponent].map(|by| by.max(0) as u32);
        u128::from(self.mantissa.unbounded_shr(down)).unbounded_shl(up)
    }

    /// The exponent of the lowest bit that is set, or [`NO_GRAIN`]. This vectorizes, unlike a count of zeros.
    #[inline(always)]
    pub fn grain(self) -> i32 {
        // The last place of 2^52 is worth 1, so this is a float of that bit. The difference is exact and normal.
        const TWO_TO_52: f64 = (1_u64 << 52) as f64;
        let lowest_bit = self.mantissa & self.mantissa.wrapping_neg();
        let as_float = f64::from_bits(TWO_TO_52.to_bits() + lowest_bit) - TWO_TO_52;
        let grain = self.exponent + (as_float.to_bits() >> 52).cast_signed() - 1023;
        (if self.mantissa == 0 { NO_GRAIN.into() } else { grain }) as i32
    }
}

/// The grain of zero, which is a multiple of every power of two.
pub const NO_GRAIN: i32 = 1 << 20;
/// The top of zero, which is below every power of two.
pub const NO_TOP: i32 = -NO_GRAIN;

/// Some floats are multiples of 2^`grain`, and are below 2^`top` in magnitude.
#[derive(Debug, Clone, Copy, bytemuck::Zeroable)]
pub struct Spread {
    pub grain: i32,
    pub top: i32,
}

impl Spread {
    pub const OF_ZEROS: Self = Self { grain: NO_GRAIN, top: NO_TOP };

    pub fn with(self, other: Self) -> Self {
        Self { grain: self.grain.min(other.grain), top: self.top.max(other.top) }
    }

    pub fn bits(self) -> u64 {
        (self.top - self.grain).max(0) as u64
    }
}

/// 2^`exponent`, which must be normal.
#[inline(always)]
pub fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

#[inline(always)]
pub fn ceiling_log(count: u64) -> i32 {
    count.next_power_of_two().ilog2().cast_signed()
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

    /// A NaN, which stands in an output for a result that is not yet decided. It is *open*.
    #[inline(always)]
    pub fn open(self) -> u64 {
        u64::MAX >> (65 - 32 * self.words())
    }

    /// Of the first float in `words`.
    #[inline(always)]
    pub fn is_open(self, words: &[u32]) -> bool {
        self.bits(words, 0) & self.open() > self.infinity()
    }

    #[inline(always)]
    pub fn infinity(self) -> u64 {
        let (digits, limit) = self.limits();
        (2 * limit - 1).cast_unsigned() << (digits - 1)
    }

    /// The bits of float number `index` of those stored in `words`.
    #[inline(always)]
    pub fn bits(self, words: &[u32], index: usize) -> u64 {
        match self {
            Self::Single => words[index].into(),
            Self::Double => bytemuck::cast(words.as_chunks::<2>().0[index]),
        }
    }

    /// Stores a float's `bits` as the first of `words`.
    #[inline(always)]
    pub fn store(self, words: &mut [u32], bits: u64) {
        match self {
            Self::Single => words[0] = bits as u32,
            Self::Double => words[..2].copy_from_slice(&bytemuck::cast::<u64, [u32; 2]>(bits)),
        }
    }

    #[inline(always)]
    pub fn get(self, words: &[u32], index: usize) -> Binary {
        self.decode(self.bits(words, index))
    }

    /// NaN and infinity come out as numbers past the greatest float.
    #[inline(always)]
    pub fn decode(self, bits: u64) -> Binary {
        let (digits, limit) = self.limits();
        let field = (bits & self.open()) >> (digits - 1);
        Binary {
            is_negative: bits > self.open(),
            mantissa: bits & ((1 << (digits - 1)) - 1) | u64::from(field != 0) << (digits - 1),
            exponent: field.max(1).cast_signed() + 2 - limit - digits,
        }
    }

    /// The bits of the largest magnitude among `words`, roughly: those of its low word are all set. This loop vectorizes.
    #[inline(always)]
    pub fn largest(self, words: &[u32]) -> u64 {
        let magnitude = |high_word: u32| high_word & u32::MAX >> 1;
        match self {
            Self::Single => words.iter().map(|&word| magnitude(word)).max().unwrap_or(0).into(),
            Self::Double => {
                let high_words = words.as_chunks::<2>().0.iter().map(|&[_, high]| magnitude(high));
                u64::from(high_words.fold(0, u32::max)) << 32 | u64::from(u32::MAX)
            }
        }
    }

    /// Whether any of the floats in `words` has its sign set.
    pub fn has_sign(self, words: &[u32]) -> bool {
        words.iter().skip(self.words() - 1).step_by(self.words()).any(|word| word >> 31 == 1)
    }

    /// A power of two above the magnitude with those `bits`.
    #[inline(always)]
    pub fn top(self, bits: u64) -> i32 {
        let Binary { mantissa, exponent, .. } = self.decode(bits);
        mantissa.checked_ilog2().map_or(NO_TOP, |last| exponent as i32 + last as i32 + 1)
    }

    /// Of finite floats. These loops vectorize.
    #[inline(always)]
    pub fn spread(self, words: &[u32]) -> Spread {
        let grain = match self {
            Self::Single => words.iter().map(|&it| Self::Single.decode(it.into()).grain()).min(),
            Self::Double => {
                let pairs = words.as_chunks::<2>().0.iter();
                pairs.map(|&it| Self::Double.decode(bytemuck::cast(it)).grain()).min()
            }
        };
        match grain {
            None | Some(NO_GRAIN) => Spread::OF_ZEROS,
            Some(grain) => Spread { grain, top: self.top(self.largest(words)) },
        }
    }

    /// The float nearest to every number within `bound` of `high + low`, or else NaN. The bound must allow for its
    /// own addition to `low`, and in single precision to `high`. This needs the default floating-point mode.
    #[inline(always)]
    pub fn round_between(self, [high, low]: [f64; 2], bound: f64) -> f64 {
        let ends = [high + (low + bound), high + (low - bound)];
        let [up, down] =
            if self == Self::Single { ends.map(|end| f64::from(end as f32)) } else { ends };
        if up.to_bits() == down.to_bits() { up } else { f64::NAN }
    }

    /// The bits of the float nearest to ±`magnitude`·2^`exponent`, with ties to even. On overflow it is infinite.
    ///
    /// With an `error`, the number meant is within 2^that of this one. If that leaves two floats, the result is open.
    #[inline(always)]
    pub fn round(
        self,
        (is_negative, magnitude): (bool, &[u64]),
        exponent: i64,
        error: Option<i64>,
    ) -> u64 {
        let Some(top) = magnitude.iter().rposition(|&limb| limb != 0) else {
            return error.map_or(0, |_| self.open());
        };

        // The leading 128 bits, and whether any bit follows them.
        let limb = |below: usize| top.checked_sub(below).map_or(0, |index| magnitude[index]);
        let zeros = limb(0).leading_zeros() % 64;
        let lower = u128::from(limb(2)) << zeros;
        let aligned = (u128::from(limb(0)) << 64 | u128::from(limb(1))) << zeros | lower >> 64;
        let rest = magnitude[..top.saturating_sub(2)].iter().fold(lower as u64, |any, it| any | it);

        // Places are exponents: the one just above the number, the least subnormal's, and the last kept.
        let (digits, limit) = self.limits();
        let (end, least) =
            (exponent + 64 * (top as i64 + 1) - i64::from(zeros), 3 - limit - digits);
        let last = (end.min(limit + 1) - digits).max(least);
        let kept = (end - last).min(digits);
        let (whole, fraction) = if kept > 0 {
            ((aligned >> 64) as u64 >> ((64 - kept) % 64), aligned << (kept % 64))
        } else {
            (0, aligned.unbounded_shr(kept.unsigned_abs() as u32))
        };
        let (fraction, is_inexact) = ((fraction >> 64) as u64, fraction as u64 | rest != 0);

        const HALF: u64 = 1 << 63;
        if let Some(error) = error {
            // The sign must be sure. Below a power of two the floats are twice as dense, so a tie may lie a
            // quarter of the last place away.
            let is_small = error <= end - 2 && error <= last - 3;
            if !is_small || fraction.abs_diff(HALF) <= 1 + (1 << (error - last + 64).max(0)) {
                return self.open();
            }
        }

        // The mantissa's leading bit, and any carry out of it, add to the exponent's field.
        let mantissa = whole + u64::from(fraction | u64::from(is_inexact) > HALF - whole % 2);
        let bits = ((last - least).cast_unsigned() << (digits - 1)) + mantissa;
        bits.min(self.infinity()) | u64::from(is_negative) << (32 * self.words() - 1)
    }
}
