//! One number, read without rounding wherever it is whole.

use dashu_int::{IBig, UBig};

#[derive(Debug, Clone, PartialEq)]
pub enum Number {
    /// Digits alone. Past the range of `i128` it is reduced, if there is a modulus of one word.
    Integer(i128),
    /// A whole number with a point or an exponent, as numpy saves integers; and the nearest float.
    Whole(i128, f64),
    /// Either of those, past the range of `i128`. Only the second kind has the float.
    Long(Box<(IBig, Option<f64>)>),
    /// A number with a fraction, or from an array of floats.
    Real(f64),
}

pub const MINUS_SIGN: &str = "\u{2212}";

impl Number {
    pub fn exact(value: IBig, nearest: Option<f64>) -> Self {
        match (i128::try_from(&value), nearest) {
            (Ok(short), None) if short != i128::MIN => Self::Integer(short),
            (Ok(short), Some(nearest)) if short != i128::MIN => Self::Whole(short, nearest),
            _ => Self::Long(Box::new((value, nearest))),
        }
    }

    #[inline]
    pub fn negated_if(self, is_negative: bool) -> Self {
        match self {
            _ if !is_negative => self,
            Self::Integer(value) => Self::Integer(-value),
            Self::Whole(value, nearest) => Self::Whole(-value, -nearest),
            Self::Long(long) => Self::exact(-long.0, long.1.map(|nearest| -nearest)),
            Self::Real(value) => Self::Real(-value),
        }
    }
}

pub fn is_number(text: &str) -> bool {
    // With a modulus, even a long one takes linear time.
    parse(text.as_bytes(), Some(1)).is_some()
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
    Some(magnitude.negated_if(negative))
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
    is_valid.then(|| Number::exact(value_of(digits, radix, modulus).into(), None))
}

/// The value of valid digits, or a smaller one that is congruent to it.
fn value_of(digits: &[u8], radix: u32, modulus: Option<u128>) -> UBig {
    /// This many hexadecimal digits are below 2^120, so they are never reduced.
    const SHORT: usize = 30;
    let Some(modulus) = modulus.or((digits.len() <= SHORT).then_some(u128::MAX)) else {
        return UBig::from_str_radix(&String::from_utf8_lossy(digits), radix).unwrap_or_default();
    };
    let digits = digits.iter().filter_map(|&digit| char::from(digit).to_digit(radix));
    let append = |high: u128, digit: u32| {
        (if high >> 120 != 0 { high % modulus } else { high }) * u128::from(radix)
            + u128::from(digit)
    };
    digits.fold(0, append).into()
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
    Some(times_power(whole, 10, zeros.max(0).cast_unsigned(), modulus, nearest))
}

/// The whole number `value·base^exponent`, or one that is congruent to it.
fn times_power(
    value: UBig,
    base: u8,
    exponent: u64,
    modulus: Option<u128>,
    nearest: f64,
) -> Number {
    let power = match modulus {
        _ if value.is_zero() => UBig::ONE,
        _ if nearest.is_finite() => UBig::from(base).pow(exponent as usize),
        // A few bytes must not stand for a number that fills the memory.
        None => return Number::Real(nearest),
        Some(modulus) => UBig::from((0..u64::BITS).rev().fold(1, |power: u128, bit| {
            power * power % modulus * if exponent >> bit & 1 == 1 { base.into() } else { 1 }
                % modulus
        })),
    };
    Number::exact((value * power).into(), Some(nearest))
}
