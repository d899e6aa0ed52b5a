//! An operand's values as they are read, with what is needed to blame the right line later.

use std::fmt::{self, Display};

use anyhow::{Error, Result, anyhow};

use super::number::Number;

#[derive(Clone, Copy)]
pub enum Place {
    Line(usize),
    Element(usize),
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Element(index) => write!(f, "element {index}"),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Rules {
    /// Values are reduced by this as they are read, and must be whole.
    pub modulus: Option<u128>,
    /// The most values to take.
    pub limit: usize,
}

/// The narrowest form that holds every value so far.
enum Values {
    Small(Vec<i32>),
    Large(Vec<i128>),
    Real(Vec<f64>),
}

/// Where each kind of value first stands.
#[derive(Default)]
pub struct Firsts {
    pub negative: Option<Place>,
    /// An integer that only `u64` holds.
    pub past_i64: Option<Place>,
    pub real: Option<Place>,
    /// An integer that no float holds.
    unfit_for_float: Option<Place>,
    /// A whole number such as 1e30, which is fine among decimals and an error among integers.
    unfit_for_integer: Option<Place>,
}

pub struct Polynomial {
    pub name: String,
    /// Rows and columns, for a 2-D array.
    pub grid: Option<[usize; 2]>,
    pub firsts: Firsts,
    rules: Rules,
    values: Values,
}

const TOO_LARGE: &str = "the integer is too large; coefficients lie in -2^63 to 2^64 - 1";

impl Polynomial {
    pub fn new(name: String, rules: Rules) -> Self {
        Self {
            name,
            grid: None,
            firsts: Firsts::default(),
            rules,
            values: Values::Small(Vec::new()),
        }
    }

    pub fn error(&self, place: Place, cause: impl Display) -> Error {
        anyhow!("{}, {place}: {cause}", self.name)
    }

    pub fn len(&self) -> usize {
        match &self.values {
            Values::Small(values) => values.len(),
            Values::Large(values) => values.len(),
            Values::Real(values) => values.len(),
        }
    }

    pub fn is_small(&self) -> bool {
        matches!(self.values, Values::Small(_))
    }

    pub fn has_modulus(&self) -> bool {
        self.rules.modulus.is_some()
    }

    pub fn check_len(&self, len: usize, place: Place) -> Result<()> {
        if len <= self.rules.limit {
            return Ok(());
        }
        let (limit, all) = (self.rules.limit, polymul::MAX_LEN);
        Err(self.error(
            place,
            format_args!("more than {limit} values; a product has at most {all} coefficients"),
        ))
    }

    #[inline]
    pub fn push(&mut self, number: Number, place: Place) -> Result<()> {
        self.check_len(self.len() + 1, place)?;
        let range = i128::from(i64::MIN)..=u64::MAX.into();
        match number {
            Number::Integer(value) | Number::Whole(value, _) if range.contains(&value) => {
                if matches!(number, Number::Integer(_))
                    && value.unsigned_abs() > 1 << 53
                    && value as f64 as i128 != value
                {
                    self.firsts.unfit_for_float.get_or_insert(place);
                }
                self.push_integer(value, place)
            }
            Number::Whole(_, nearest) if !self.has_modulus() => {
                self.firsts.unfit_for_integer.get_or_insert(place);
                self.push_real(nearest, place)
            }
            Number::Integer(_) | Number::Whole(..) => Err(self.error(place, TOO_LARGE)),
            Number::Real(value) if self.has_modulus() => {
                Err(self
                    .error(place, format_args!("{value} is not a whole number, which --mod needs")))
            }
            Number::Real(value) => {
                self.firsts.real.get_or_insert(place);
                self.push_real(value, place)
            }
        }
    }

    #[inline]
    fn push_integer(&mut self, mut value: i128, place: Place) -> Result<()> {
        if let Some(modulus) =
            self.rules.modulus.filter(|&modulus| value.cast_unsigned() >= modulus)
        {
            value = value.rem_euclid(modulus.cast_signed());
        }
        if value < 0 {
            self.firsts.negative.get_or_insert(place);
        } else if value > i128::from(i64::MAX) {
            self.firsts.past_i64.get_or_insert(place);
        }
        match (&mut self.values, i32::try_from(value)) {
            (Values::Small(values), Ok(small)) => append(values, small),
            (Values::Small(values), Err(_)) => {
                self.values = Values::Large(converted(values, i128::from)?);
                self.push_integer(value, place)
            }
            (Values::Large(values), _) => append(values, value),
            (Values::Real(values), _) => append(values, value as f64),
        }
    }

    fn push_real(&mut self, value: f64, place: Place) -> Result<()> {
        if !value.is_finite() {
            return Err(self.error(place, "the value is NaN, infinite, or too large for a float"));
        }
        let mut values = self.take_reals()?;
        append(&mut values, value)?;
        self.values = Values::Real(values);
        Ok(())
    }

    fn take_reals(&mut self) -> Result<Vec<f64>> {
        match &mut self.values {
            Values::Small(values) => converted(values, f64::from),
            Values::Large(values) => converted(values, |value| value as f64),
            Values::Real(values) => Ok(std::mem::take(values)),
        }
    }

    pub fn into_reals(mut self) -> Result<Vec<f64>> {
        match self.firsts.unfit_for_float {
            Some(place) => Err(self.error(
                place,
                "the input has decimals, and as a float this integer would be rounded",
            )),
            None => self.take_reals(),
        }
    }

    /// The values, through a `narrow` that loses nothing for those that this operand has.
    pub fn into_integers<T>(self, narrow: impl Fn(i128) -> T) -> Result<Vec<T>> {
        match &self.values {
            Values::Small(values) => converted(values, |value| narrow(value.into())),
            Values::Large(values) => converted(values, narrow),
            Values::Real(_) => {
                Err(self.error(self.firsts.unfit_for_integer.unwrap_or(Place::Line(1)), TOO_LARGE))
            }
        }
    }
}

const OUT_OF_MEMORY: &str = "out of memory while reading the input";

#[inline]
fn append<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    values.try_reserve(1).map_err(|_| anyhow!(OUT_OF_MEMORY))?;
    values.push(value);
    Ok(())
}

fn converted<T: Copy, U>(values: &[T], convert: impl Fn(T) -> U) -> Result<Vec<U>> {
    let mut converted = Vec::new();
    converted.try_reserve_exact(values.len()).map_err(|_| anyhow!(OUT_OF_MEMORY))?;
    converted.extend(values.iter().map(|&value| convert(value)));
    Ok(converted)
}
