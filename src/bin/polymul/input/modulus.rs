//! The value of `--mod`.

use std::fmt;
use std::str::FromStr;

use dashu_int::UBig;

/// A whole number from 1 up.
#[derive(Clone)]
pub struct Modulus(pub UBig);

impl Modulus {
    /// The modulus, if it is at most 2^64, so that a residue fits a word.
    pub fn word(&self) -> Option<u128> {
        u128::try_from(&self.0).ok().filter(|&modulus| modulus <= 1 << 64)
    }
}

impl FromStr for Modulus {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let value =
            text.parse::<UBig>().ok().filter(|value| !value.is_zero() && !text.contains('_'));
        value.map(Self).ok_or("the modulus must be a whole number from 1 up")
    }
}

impl fmt::Display for Modulus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
