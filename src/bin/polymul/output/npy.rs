//! Writes numpy's `.npy` files.

use std::io::Write;

use anyhow::{Result, bail};
use npyz::WriterBuilder;

use super::value::Value;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Dtype {
    Int8,
    Int16,
    Int32,
    Int64,
    Uint8,
    Uint16,
    Uint32,
    Uint64,
    Float32,
    Float64,
}

pub fn write<V: Value>(out: impl Write, values: &[V], shape: &[u64], dtype: Dtype) -> Result<()> {
    fn integer<T: TryFrom<i128>>(value: &impl Value) -> Option<T> {
        value.integer()?.try_into().ok()
    }
    // An approximate value may be rounded, but an exact one may not.
    let fits = |value: &V, stored: f64| {
        stored.is_finite()
            && (!V::IS_EXACT
                || value
                    .integer()
                    .is_some_and(|exact| exact == stored as i128 && exact != i128::MAX))
    };
    match dtype {
        Dtype::Int8 => write_as(out, values, shape, "int8", integer::<i8>),
        Dtype::Int16 => write_as(out, values, shape, "int16", integer::<i16>),
        Dtype::Int32 => write_as(out, values, shape, "int32", integer::<i32>),
        Dtype::Int64 => write_as(out, values, shape, "int64", integer::<i64>),
        Dtype::Uint8 => write_as(out, values, shape, "uint8", integer::<u8>),
        Dtype::Uint16 => write_as(out, values, shape, "uint16", integer::<u16>),
        Dtype::Uint32 => write_as(out, values, shape, "uint32", integer::<u32>),
        Dtype::Uint64 => write_as(out, values, shape, "uint64", integer::<u64>),
        Dtype::Float32 => write_as(out, values, shape, "float32", |value| {
            Some(value.real() as f32).filter(|&x| fits(value, x.into()))
        }),
        Dtype::Float64 => write_as(out, values, shape, "float64", |value| {
            Some(value.real()).filter(|&x| fits(value, x))
        }),
    }
}

fn write_as<V: Value, T: npyz::AutoSerialize>(
    out: impl Write,
    values: &[V],
    shape: &[u64],
    name: &str,
    convert: impl Fn(&V) -> Option<T>,
) -> Result<()> {
    if let Some(index) = values.iter().position(|value| convert(value).is_none()) {
        let text = Some(values[index].text())
            .filter(|text| text.len() <= 60)
            .unwrap_or("a long integer".to_owned());
        bail!(
            "coefficient {index} is {text}, which does not fit in {name}; choose another --dtype, or write text"
        );
    }
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(shape).writer(out).begin_nd()?;
    writer.extend(values.iter().filter_map(convert))?;
    Ok(writer.finish()?)
}
