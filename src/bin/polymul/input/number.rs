//! One number, read without rounding wherever it is whole.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    /// Digits alone. Past the range of `i128` it saturates.
    Integer(i128),
    /// A whole number with a point or an exponent, as numpy saves integers; and the nearest float.
    Whole(i128, f64),
    /// A number with a fraction, or from an array of floats.
    Real(f64),
}

/// `None` for anything but a decimal number with an optional sign.
#[inline]
pub fn parse(text: &[u8]) -> Option<Number> {
    let (negative, unsigned) = match text {
        [b'-', rest @ ..] | [0xe2, 0x88, 0x92, rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    };
    let signed = |magnitude: i128| if negative { -magnitude } else { magnitude };
    if !unsigned.is_empty() && unsigned.iter().all(u8::is_ascii_digit) {
        return Some(Number::Integer(signed(match unsigned.len() {
            ..=19 => {
                unsigned.iter().fold(0u64, |high, digit| high * 10 + u64::from(digit - b'0')).into()
            }
            _ => value_of(unsigned.iter().copied()),
        })));
    }
    let (whole, nearest) = parse_decimal(&str::from_utf8(unsigned).ok()?.replace('\u{2212}', "-"))?;
    let nearest = if negative { -nearest } else { nearest };
    Some(whole.map_or(Number::Real(nearest), |whole| Number::Whole(signed(whole), nearest)))
}

fn value_of(digits: impl Iterator<Item = u8>) -> i128 {
    digits.fold(0, |high, digit| high.saturating_mul(10).saturating_add((digit - b'0').into()))
}

/// An unsigned number's exact value, if it is whole, and its nearest float.
fn parse_decimal(text: &str) -> Option<(Option<i128>, f64)> {
    // This rules out a second sign, and the words that Rust reads as floats.
    let nearest =
        text.starts_with(|c: char| c.is_ascii_digit() || c == '.').then(|| text.parse().ok())??;
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [before, after].concat();
    let significant = digits.trim_end_matches('0');
    let shift =
        i64::from(exponent.parse::<i32>().ok()?) + before.len() as i64 - significant.len() as i64;
    // Forty zeros saturate any nonzero value.
    let zeros = std::iter::repeat_n(b'0', shift.clamp(0, 40) as usize);
    Some((
        (shift >= 0 || significant.is_empty()).then(|| value_of(significant.bytes().chain(zeros))),
        nearest,
    ))
}
