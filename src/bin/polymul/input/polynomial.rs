//! A polynomial's values as they are read, with what is needed to blame the right line later.

use std::fmt::{self, Display};

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::notes::Notes;
use super::number::Number;
use super::scanner::quoted;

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

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// From x^0 up.
    Ascending,
    Descending,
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
    /// The one row or one column that nested brackets hold. It is a plain list, unless it meets a grid.
    pub thin_grid: Option<[usize; 2]>,
    /// The order that the file itself states.
    pub order: Option<Order>,
    /// The least and the greatest of 0 and the whole values, before any reduction.
    pub extent: [i128; 2],
    pub notes: Notes,
    modulus: Option<u128>,
    /// The most values to take.
    limit: usize,
    values: Values,
}

const TOO_LARGE: &str =
    "the integer is too large; coefficients lie in -2^63 to 2^64 - 1, unless --mod is given";

impl Polynomial {
    pub fn new(name: String, modulus: Option<u128>, limit: usize) -> Self {
        Self {
            name,
            grid: None,
            firsts: Firsts::default(),
            thin_grid: None,
            order: None,
            extent: [0; 2],
            notes: Notes::default(),
            modulus,
            limit,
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

    pub fn modulus(&self) -> Option<u128> {
        self.modulus
    }

    /// For a file that says which modulus its values are taken by.
    pub fn check_modulus(&self, stated: &str) -> Result<()> {
        let Ok(stated @ 1..) = stated.parse::<u128>() else {
            bail!("{} is not a modulus", quoted(stated))
        };
        match self.modulus {
            Some(modulus) if stated.is_multiple_of(modulus) => Ok(()),
            Some(modulus) => bail!("the values are modulo {stated}, but --mod is {modulus}"),
            None => bail!("the values are modulo {stated}; give --mod {stated}"),
        }
    }

    #[inline]
    pub fn check_len(&self, len: usize) -> Result<()> {
        let (limit, all) = (self.limit, polymul::MAX_LEN);
        ensure!(len <= limit, "more than {limit} values; a product has at most {all} coefficients");
        Ok(())
    }

    /// Records the rows and columns of text. One row or one column is a grid only if `is_announced`.
    pub fn set_rows(&mut self, grid: Option<[usize; 2]>, is_announced: bool) {
        match grid {
            Some([rows, columns]) if !is_announced && rows.min(columns) <= 1 => {
                self.thin_grid = grid
            }
            _ => self.grid = grid,
        }
    }

    /// `given` is the order of a file that states none. A grid is reversed along both axes.
    pub fn make_ascending(&mut self, given: Order) {
        if self.order.replace(Order::Ascending).unwrap_or(given) == Order::Descending {
            match &mut self.values {
                Values::Small(values) => values.reverse(),
                Values::Large(values) => values.reverse(),
                Values::Real(values) => values.reverse(),
            }
        }
    }

    /// Adds zeros until there are `len` values.
    pub fn pad(&mut self, len: usize) -> Result<()> {
        fn resize<T: Default + Clone>(values: &mut Vec<T>, len: usize) -> Result<()> {
            values.try_reserve(len - values.len()).map_err(|_| anyhow!(OUT_OF_MEMORY))?;
            values.resize(len, T::default());
            Ok(())
        }
        self.check_len(len)?;
        match &mut self.values {
            Values::Small(values) => resize(values, len),
            Values::Large(values) => resize(values, len),
            Values::Real(values) => resize(values, len),
        }
    }

    /// The error does not name the place, which is kept for errors that come to light later.
    #[inline]
    pub fn push(&mut self, number: Number, place: Place) -> Result<()> {
        self.check_len(self.len() + 1)?;
        let fits = |value| {
            self.modulus.is_some() || (i128::from(i64::MIN)..=u64::MAX.into()).contains(&value)
        };
        match number {
            Number::Integer(value) | Number::Whole(value, _) if fits(value) => {
                if matches!(number, Number::Integer(_))
                    && value.unsigned_abs() > 1 << 53
                    && value as f64 as i128 != value
                {
                    self.firsts.unfit_for_float.get_or_insert(place);
                }
                self.extent = [self.extent[0].min(value), self.extent[1].max(value)];
                self.push_integer(value, place)
            }
            Number::Whole(_, nearest) => {
                self.firsts.unfit_for_integer.get_or_insert(place);
                self.push_real(nearest)
            }
            Number::Integer(_) => bail!(TOO_LARGE),
            Number::Real(value) if self.modulus.is_some() => {
                bail!("{value} is not a whole number, which --mod needs")
            }
            Number::Real(value) => {
                self.firsts.real.get_or_insert(place);
                self.push_real(value)
            }
        }
    }

    #[inline]
    fn push_integer(&mut self, mut value: i128, place: Place) -> Result<()> {
        if let Some(modulus) = self.modulus.filter(|&modulus| value.cast_unsigned() >= modulus) {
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

    fn push_real(&mut self, value: f64) -> Result<()> {
        ensure!(value.is_finite(), "the value is NaN, infinite, or too large for a float");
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
