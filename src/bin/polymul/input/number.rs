//! One number, read without rounding wherever it is whole.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    /// Digits alone. Past the range of `i128` it is reduced by the modulus, or else it saturates.
    Integer(i128),
    /// A whole number with a point or an exponent, as numpy saves integers; and the nearest float.
    Whole(i128, f64),
    /// A number with a fraction, or from an array of floats.
    Real(f64),
}

pub const MINUS_SIGN: &str = "\u{2212}";

impl Number {
    pub fn negated(self) -> Self {
        match self {
            Self::Integer(value) => Self::Integer(-value),
            Self::Whole(value, nearest) => Self::Whole(-value, -nearest),
            Self::Real(value) => Self::Real(-value),
        }
    }
}

pub fn is_number(text: &str) -> bool {
    parse(text.as_bytes(), None).is_some()
}

/// `None` for anything but a decimal number, or an integer after `0x` or `0b`, with an optional sign.
#[inline]
pub fn parse(text: &[u8], modulus: Option<u128>) -> Option<Number> {
    let (negative, unsigned) = match text {
        [b'-', rest @ ..] | [0xe2, 0x88, 0x92, rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    };
    let magnitude = if (1..=19).contains(&unsigned.len()) && unsigned.iter().all(u8::is_ascii_digit)
    {
        let value = unsigned.iter().fold(0u64, |high, digit| high * 10 + u64::from(digit - b'0'));
        Number::Integer(value.into())
    } else {
        parse_unusual(unsigned, modulus)?
    };
    Some(if negative { magnitude.negated() } else { magnitude })
}

fn parse_unusual(text: &[u8], modulus: Option<u128>) -> Option<Number> {
    let (digits, radix) = match text {
        [b'0', b'x' | b'X', digits @ ..] => (digits, 16),
        [b'0', b'b' | b'B', digits @ ..] => (digits, 2),
        _ if text.iter().all(u8::is_ascii_digit) => (text, 10),
        _ => return parse_decimal(&str::from_utf8(text).ok()?.replace(MINUS_SIGN, "-"), modulus),
    };
    let is_valid =
        !digits.is_empty() && digits.iter().all(|&digit| char::from(digit).is_digit(radix));
    is_valid.then(|| Number::Integer(value_of(digits, radix, modulus)))
}

/// The value of valid digits, or a smaller one that is congruent to it.
fn value_of(digits: &[u8], radix: u32, modulus: Option<u128>) -> i128 {
    digits.iter().filter_map(|&digit| char::from(digit).to_digit(radix)).fold(
        0,
        |high: i128, digit| {
            let high = match modulus {
                Some(modulus) if high >> 120 != 0 => high % modulus.cast_signed(),
                _ => high,
            };
            high.saturating_mul(radix.into()).saturating_add(digit.into())
        },
    )
}

fn parse_decimal(text: &str, modulus: Option<u128>) -> Option<Number> {
    // This rules out a second sign, and the words that Rust reads as floats.
    let nearest =
        text.starts_with(|c: char| c.is_ascii_digit() || c == '.').then(|| text.parse().ok())??;
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [before, after].concat();
    let significant = digits.trim_end_matches('0');
    let zeros =
        i64::from(exponent.parse::<i32>().ok()?) + before.len() as i64 - significant.len() as i64;
    if zeros < 0 && !significant.is_empty() {
        return Some(Number::Real(nearest));
    }
    let whole = value_of(significant.as_bytes(), 10, modulus);
    Some(Number::Whole(times_power(whole, 10, zeros.max(0).cast_unsigned(), modulus), nearest))
}

/// `value·base^exponent` for a `value` that is not negative, reduced or saturated as an integer is.
pub fn times_power(value: i128, base: i128, exponent: u64, modulus: Option<u128>) -> i128 {
    let exact = value.saturating_mul(base.saturating_pow(exponent.min(128) as u32));
    let Some(modulus) = modulus.filter(|_| exact == i128::MAX) else { return exact };
    let power = (0..u64::BITS).rev().fold(1, |power: u128, bit| {
        power * power % modulus * if exponent >> bit & 1 == 1 { base.cast_unsigned() } else { 1 }
            % modulus
    });
    (value.cast_unsigned() % modulus * power % modulus).cast_signed()
}

/// A float that is whole, as the integer that it is exactly.
pub fn whole_float(value: f64, modulus: Option<u128>) -> Number {
    // Past 2^53 a float is its 53 bits times a power of two.
    let twos = (value.abs().to_bits() >> 52).saturating_sub(1023 + 52);
    let bits = (value.abs() / 2_f64.powi(twos as i32)) as i128;
    let magnitude = times_power(bits, 2, twos, modulus);
    Number::Whole(if value < 0.0 { -magnitude } else { magnitude }, value)
}
