//! A polynomial's values as they are read, with what is needed to blame the right line later.

use std::fmt::{self, Display};

use anyhow::{Error, Result, anyhow, bail, ensure};
use dashu_int::IBig;

use super::modulus::Modulus;
use super::notes::Notes;
use super::number::Number;
use super::scanner::quoted;
use super::spelling::Spelling;
use super::values::{Values, to_integer};
use super::wrapper::IntegerType;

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

#[derive(Default)]
pub struct Polynomial {
    pub name: String,
    /// The length of each axis, for an array of two or more.
    pub grid: Option<Vec<usize>>,
    /// Where the first value with a fraction stands, and the first integer that no float holds.
    pub first_real: Option<Place>,
    first_unfit: Option<Place>,
    /// The one row or one column that nested brackets hold. It is a plain list, unless it meets a grid.
    pub thin_grid: Option<Vec<usize>>,
    /// The order that the file itself states.
    pub order: Option<Order>,
    /// The least and the greatest of 0 and the whole values, before any reduction. It saturates.
    pub extent: [i128; 2],
    /// That of a C array.
    pub declared_type: Option<IntegerType>,
    pub notes: Notes,
    pub spelling: Spelling,
    pub modulus: Option<Modulus>,
    /// The same, if it is a word. Then every value is reduced as it is read.
    pub word_modulus: Option<u128>,
    /// The most values to take.
    limit: usize,
    pub values: Values,
}

impl Polynomial {
    pub fn new(name: String, modulus: Option<Modulus>, limit: usize) -> Self {
        let word_modulus = modulus.as_ref().and_then(Modulus::word);
        Self { name, modulus, word_modulus, limit, ..Self::default() }
    }

    pub fn error(&self, place: Place, cause: impl Display) -> Error {
        anyhow!("{}, {place}: {cause}", self.name)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// For a file that says which modulus its values are taken by.
    pub fn check_modulus(&self, stated: &str) -> Result<()> {
        let Ok(stated) = stated.parse::<Modulus>() else {
            bail!("{} is not a modulus", quoted(stated))
        };
        match &self.modulus {
            Some(modulus) if (&stated.0 % &modulus.0).is_zero() => Ok(()),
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

    /// Records the axes of text. One row or one column is a grid only if `is_announced`.
    pub fn set_axes(&mut self, grid: Option<Vec<usize>>, is_announced: bool) {
        match grid.as_deref() {
            Some(&[rows, columns]) if !is_announced && rows.min(columns) <= 1 => {
                self.thin_grid = grid
            }
            _ => self.grid = grid,
        }
    }

    /// `given` is the order of a file that states none. A grid is reversed along every axis.
    pub fn make_ascending(&mut self, given: Order) {
        if self.order.replace(Order::Ascending).unwrap_or(given) == Order::Descending {
            self.values.reverse();
        }
    }

    /// Adds zeros until there are `len` values.
    pub fn pad(&mut self, len: usize) -> Result<()> {
        self.check_len(len)?;
        self.values.pad(len)
    }

    /// The error does not name the place, which is kept for errors that come to light later.
    #[inline]
    pub fn push(&mut self, number: Number, place: Place) -> Result<()> {
        self.check_len(self.len() + 1)?;
        match number {
            Number::Integer(value) => {
                let magnitude = value.unsigned_abs();
                if magnitude > 1 << 53 && magnitude >> magnitude.trailing_zeros() >= 1 << 53 {
                    self.first_unfit.get_or_insert(place);
                }
                self.push_integer(value)
            }
            Number::Whole(value, _) => self.push_integer(value),
            Number::Long(long) => self.push_long(*long, place),
            Number::Real(value) => {
                ensure!(value.is_finite(), "the value is NaN, infinite, or too large for a float");
                ensure!(self.modulus.is_none(), "{value} is not a whole number, which --mod needs");
                self.first_real.get_or_insert(place);
                self.values.push_real(value)
            }
        }
    }

    #[inline]
    fn push_integer(&mut self, value: i128) -> Result<()> {
        self.extent = [self.extent[0].min(value), self.extent[1].max(value)];
        let exceeded = self.word_modulus.filter(|&modulus| value.cast_unsigned() >= modulus);
        self.values
            .push_integer(exceeded.map_or(value, |modulus| value.rem_euclid(modulus.cast_signed())))
    }

    /// `nearest` is there if the value was written as a float.
    #[cold]
    fn push_long(&mut self, (mut value, nearest): (IBig, Option<f64>), place: Place) -> Result<()> {
        let is_negative = value < IBig::ZERO;
        self.extent[usize::from(!is_negative)] = if is_negative { i128::MIN } else { i128::MAX };
        if nearest.is_none() && IBig::try_from(value.to_f64().value()).ok().as_ref() != Some(&value)
        {
            self.first_unfit.get_or_insert(place);
        }
        if let Some(Modulus(modulus)) = &self.modulus {
            value %= modulus.as_ibig();
        }
        match i128::try_from(&value) {
            Ok(short) => self.push_integer(short),
            Err(_) => self.values.push_long(to_integer(&value)),
        }
    }

    pub fn into_reals(mut self) -> Result<Vec<f64>> {
        const ROUNDED: &str =
            "the input has decimals, and as a float this integer would be rounded";
        match self.first_unfit {
            Some(place) => Err(self.error(place, ROUNDED)),
            None => self.values.take_reals(),
        }
    }
}
