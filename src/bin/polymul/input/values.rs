//! The values of an operand, in the narrowest form that holds them all.

use anyhow::{Result, anyhow, ensure};
use dashu_int::{IBig, Sign, UBig};
use polymul::{Integer, MAX_BITS};

pub enum Values {
    Small(Vec<i32>),
    Large(Vec<i128>),
    /// With the bits in the widest.
    Long(Vec<Integer>, u64),
    Real(Vec<f64>),
}

impl Default for Values {
    fn default() -> Self {
        Self::Small(Vec::new())
    }
}

/// Evaluates `$body` with `$vec` bound to the values, whatever their type.
macro_rules! in_any_form {
    ($values:expr, $vec:ident => $body:expr) => {
        match $values {
            Values::Small($vec) => $body,
            Values::Large($vec) => $body,
            Values::Long($vec, _) => $body,
            Values::Real($vec) => $body,
        }
    };
}

const OUT_OF_MEMORY: &str = "out of memory while reading the input";

impl Values {
    #[inline]
    pub fn len(&self) -> usize {
        in_any_form!(self, values => values.len())
    }

    pub fn reverse(&mut self) {
        in_any_form!(self, values => values.reverse());
    }

    /// Adds zeros until there are `len` values.
    pub fn pad(&mut self, len: usize) -> Result<()> {
        if let Self::Long(_, bits) = *self {
            check_size(len, bits)?;
        }
        in_any_form!(self, values => {
            values.try_reserve(len - values.len()).map_err(|_| anyhow!(OUT_OF_MEMORY))?;
            values.resize(len, Default::default());
        });
        Ok(())
    }

    #[inline]
    pub fn push_integer(&mut self, value: i128) -> Result<()> {
        match (&mut *self, i32::try_from(value)) {
            (Self::Small(values), Ok(small)) => append(values, small),
            (Self::Small(values), Err(_)) => {
                *self = Self::Large(converted(values, |&value| value.into())?);
                self.push_integer(value)
            }
            (Self::Large(values), _) => append(values, value),
            (Self::Long(..), _) => self.push_long(value.into()),
            (Self::Real(values), _) => append(values, value as f64),
        }
    }

    pub fn push_long(&mut self, value: Integer) -> Result<()> {
        let bits = if let Self::Long(_, bits) = *self { bits } else { 0 }.max(value.bits());
        if let Self::Real(values) = self {
            return append(values, nearest_float(&value));
        }
        check_size(self.len() + 1, bits)?;
        let mut values = self.take_integers()?;
        append(&mut values, value)?;
        *self = Self::Long(values, bits);
        Ok(())
    }

    pub fn push_real(&mut self, value: f64) -> Result<()> {
        let mut values = self.take_reals()?;
        append(&mut values, value)?;
        *self = Self::Real(values);
        Ok(())
    }

    pub fn take_reals(&mut self) -> Result<Vec<f64>> {
        match self {
            Self::Small(values) => converted(values, |&value| value.into()),
            Self::Large(values) => converted(values, |&value| value as f64),
            Self::Long(values, _) => converted(values, nearest_float),
            Self::Real(values) => Ok(std::mem::take(values)),
        }
    }

    pub fn take_integers(&mut self) -> Result<Vec<Integer>> {
        match self {
            Self::Long(values, _) => Ok(std::mem::take(values)),
            _ => self.to_primitives(Integer::from),
        }
    }

    /// The values, through a `narrow` that loses nothing for those that there are.
    pub fn to_primitives<T>(&self, narrow: impl Fn(i128) -> T) -> Result<Vec<T>> {
        match self {
            Self::Small(values) => converted(values, |&value| narrow(value.into())),
            Self::Large(values) => converted(values, |&value| narrow(value)),
            _ => Err(anyhow!("the values are not all short integers")),
        }
    }
}

/// Refuses what no product could take, before it fills the memory.
fn check_size(len: usize, bits: u64) -> Result<()> {
    ensure!(
        (len as u64).saturating_mul(bits) <= MAX_BITS,
        "{len} coefficients of up to {bits} bits are past the limit of {MAX_BITS} bits in all; each takes as much room as the widest"
    );
    Ok(())
}

pub fn to_integer(value: &IBig) -> Integer {
    let (sign, words) = value.as_sign_words();
    Integer::from_limbs(sign == Sign::Negative, bytemuck::pod_collect_to_vec(words))
}

fn nearest_float(value: &Integer) -> f64 {
    let magnitude = UBig::from_words(bytemuck::cast_slice(value.limbs())).to_f64().value();
    if value.is_negative() { -magnitude } else { magnitude }
}

#[inline]
fn append<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    values.try_reserve(1).map_err(|_| anyhow!(OUT_OF_MEMORY))?;
    values.push(value);
    Ok(())
}

pub fn converted<T, U>(values: &[T], convert: impl Fn(&T) -> U) -> Result<Vec<U>> {
    let mut converted = Vec::new();
    converted.try_reserve_exact(values.len()).map_err(|_| anyhow!(OUT_OF_MEMORY))?;
    converted.extend(values.iter().map(convert));
    Ok(converted)
}
