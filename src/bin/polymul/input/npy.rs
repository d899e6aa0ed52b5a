//! Reads numpy's `.npy` files.

use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use npyz::{DType, NpyFile, Order, TypeChar};

use super::number::Number;
use super::polynomial::{Place, Polynomial};

pub fn read(source: impl Read, operand: &mut Polynomial) -> Result<()> {
    let name = operand.name.clone();
    let mut source = BufReader::new(source);
    let file =
        NpyFile::new(&mut source).with_context(|| format!("{name}: not a valid .npy file"))?;
    let shape: Vec<usize> =
        file.shape().iter().map(|&side| side.try_into().unwrap_or(usize::MAX)).collect();
    operand.grid = match shape[..] {
        [_] => None,
        [rows, columns] => Some([rows, columns]),
        _ => bail!("{name}: the array has {} dimensions; give one or two", shape.len()),
    };
    operand.check_len(
        shape.iter().fold(1, |len: usize, &side| len.saturating_mul(side)),
        Place::Element(0),
    )?;

    // An array of floats is one of decimals, unless a modulus says that they are meant to be whole.
    let must_be_whole = operand.has_modulus();
    let float = |value: f64| {
        if must_be_whole && value.fract() == 0.0 {
            Number::Whole(value as i128, value)
        } else {
            Number::Real(value)
        }
    };
    fn integer(value: impl Into<i128>) -> Number {
        Number::Integer(value.into())
    }
    let kind = match file.dtype() {
        DType::Plain(plain) => Some((plain.type_char(), plain.size_field())),
        _ => None,
    };
    match kind {
        Some((TypeChar::Int, 1)) => elements::<i8>(file, operand, integer),
        Some((TypeChar::Int, 2)) => elements::<i16>(file, operand, integer),
        Some((TypeChar::Int, 4)) => elements::<i32>(file, operand, integer),
        Some((TypeChar::Int, 8)) => elements::<i64>(file, operand, integer),
        Some((TypeChar::Uint, 1)) => elements::<u8>(file, operand, integer),
        Some((TypeChar::Uint, 2)) => elements::<u16>(file, operand, integer),
        Some((TypeChar::Uint, 4)) => elements::<u32>(file, operand, integer),
        Some((TypeChar::Uint, 8)) => elements::<u64>(file, operand, integer),
        Some((TypeChar::Float, 4)) => elements::<f32>(file, operand, |value| float(value.into())),
        Some((TypeChar::Float, 8)) => elements::<f64>(file, operand, float),
        _ => bail!(
            "{name}: the dtype is {}; give integers, float32 or float64",
            file.dtype().descr()
        ),
    }?;
    ensure!(source.read(&mut [0])? == 0, "{name}: more data follows the array");
    Ok(())
}

/// Adds the elements row by row, whichever order the file has them in.
fn elements<T: npyz::Deserialize + Copy>(
    file: NpyFile<impl Read>,
    operand: &mut Polynomial,
    number: impl Fn(T) -> Number,
) -> Result<()> {
    let by_column = operand.grid.filter(|_| file.order() == Order::Fortran);
    let mut stored = Vec::new();
    for (index, element) in file.data::<T>()?.enumerate() {
        let element = element.map_err(|error| {
            operand.error(Place::Element(index), format_args!("the file is cut short ({error})"))
        })?;
        stored.try_reserve(1).context("out of memory while reading the input")?;
        stored.push(element);
    }
    (0..stored.len()).try_for_each(|index| {
        let at =
            by_column.map_or(index, |[rows, columns]| index % columns * rows + index / columns);
        operand.push(number(stored[at]), Place::Element(index))
    })
}
