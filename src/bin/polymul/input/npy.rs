//! Reads numpy's `.npy` files.

use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use dashu_int::IBig;
use npyz::half::f16;
use npyz::{DType, NpyFile, Order, TypeChar};

use super::number::Number;
use super::polynomial::{Place, Polynomial};

pub fn read(mut source: impl Read, polynomial: &mut Polynomial) -> Result<()> {
    let name = polynomial.name.clone();
    let invalid = || format!("{name}: not a valid .npy file");
    let header = header(&mut source).with_context(invalid)?;
    let mut source = BufReader::new(header.as_slice().chain(source));
    let file = NpyFile::new(&mut source).with_context(invalid)?;
    let shape: Vec<usize> =
        file.shape().iter().map(|&side| side.try_into().unwrap_or(usize::MAX)).collect();
    polynomial.grid = (shape.len() > 1).then(|| shape.clone());
    let len = shape.iter().fold(1, |len: usize, &side| len.saturating_mul(side));
    polynomial.check_len(len).with_context(|| name.clone())?;

    // An array of floats is one of decimals, unless a modulus says that they are meant to be whole.
    let is_modular = polynomial.modulus.is_some();
    let float = |value: f64| {
        let whole = (is_modular && value.fract() == 0.0).then(|| IBig::try_from(value).ok());
        whole.flatten().map_or(Number::Real(value), |whole| Number::exact(whole, Some(value)))
    };
    fn integer(value: impl Into<i128>) -> Number {
        Number::Integer(value.into())
    }
    let kind = match file.dtype() {
        DType::Plain(plain) => Some((plain.type_char(), plain.size_field())),
        _ => None,
    };
    match kind {
        Some((TypeChar::Bool, 1)) => elements::<bool>(file, polynomial, integer),
        Some((TypeChar::Int, 1)) => elements::<i8>(file, polynomial, integer),
        Some((TypeChar::Int, 2)) => elements::<i16>(file, polynomial, integer),
        Some((TypeChar::Int, 4)) => elements::<i32>(file, polynomial, integer),
        Some((TypeChar::Int, 8)) => elements::<i64>(file, polynomial, integer),
        Some((TypeChar::Uint, 1)) => elements::<u8>(file, polynomial, integer),
        Some((TypeChar::Uint, 2)) => elements::<u16>(file, polynomial, integer),
        Some((TypeChar::Uint, 4)) => elements::<u32>(file, polynomial, integer),
        Some((TypeChar::Uint, 8)) => elements::<u64>(file, polynomial, integer),
        Some((TypeChar::Float, 2)) => elements::<f16>(file, polynomial, |x| float(x.into())),
        Some((TypeChar::Float, 4)) => elements::<f32>(file, polynomial, |x| float(x.into())),
        Some((TypeChar::Float, 8)) => elements::<f64>(file, polynomial, float),
        _ => bail!(
            "{name}: the dtype is {}; give bool, integers, or floats of up to 64 bits",
            file.dtype().descr()
        ),
    }?;
    ensure!(source.read(&mut [0])? == 0, "{name}: more data follows the array");
    Ok(())
}

/// The bytes before the data, if they are safe to parse: that takes time exponential in their brackets.
fn header(source: &mut impl Read) -> Result<Vec<u8>> {
    /// As in numpy.
    const MAX_LEN: usize = 10_000;
    /// An array of plain numbers has two.
    const MAX_BRACKETS: usize = 6;
    let mut bytes = Vec::new();
    let mut more = |count: usize| -> Result<Vec<u8>> {
        let mut part = vec![0; count];
        source.read_exact(&mut part).context("the header is cut short")?;
        bytes.extend(&part);
        Ok(part)
    };
    let version = more(8)?[6];
    let len_bytes = more(if version == 1 { 2 } else { 4 })?;
    let len = len_bytes.iter().rfold(0, |high, &low| high << 8 | usize::from(low));
    ensure!(len <= MAX_LEN, "the header has {len} bytes, and the limit is {MAX_LEN}");
    let brackets = more(len)?.iter().filter(|byte| b"{[(".contains(byte)).count();
    ensure!(
        brackets <= MAX_BRACKETS,
        "the header has {brackets} brackets; give an array of plain numbers, and not of records"
    );
    Ok(bytes)
}

/// Adds the elements row by row, whichever order the file has them in.
fn elements<T: npyz::Deserialize + Copy>(
    file: NpyFile<impl Read>,
    polynomial: &mut Polynomial,
    number: impl Fn(T) -> Number,
) -> Result<()> {
    let by_column = polynomial.grid.clone().filter(|_| file.order() == Order::Fortran);
    let mut stored = Vec::new();
    for (index, element) in file.data::<T>()?.enumerate() {
        let element =
            element.map_err(|error| format!("the file is cut short or damaged ({error})"));
        let element = element.map_err(|cause| polynomial.error(Place::Element(index), cause))?;
        stored.try_reserve(1).context("out of memory while reading the input")?;
        stored.push(element);
    }
    (0..stored.len()).try_for_each(|index| {
        let at = by_column.as_deref().map_or(index, |axes| in_fortran_order(index, axes));
        let place = Place::Element(index);
        polynomial.push(number(stored[at]), place).map_err(|cause| polynomial.error(place, cause))
    })
}

/// Where an element lies if the first axis varies fastest, and not the last.
fn in_fortran_order(mut index: usize, axes: &[usize]) -> usize {
    axes.iter().rev().fold(0, |at, &len| {
        let along = index % len;
        index /= len;
        at * len + along
    })
}
