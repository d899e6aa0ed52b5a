//! Values between JavaScript and the library.

use std::fmt::Write;
use std::time::Duration;

use bytemuck::Pod;
use js_sys::{Object, Reflect, Uint8Array};
use polymul::{Error, Integer, Report, Verify};
use wasm_bindgen::prelude::*;

/// The hexadecimal digits in a limb.
const DIGITS: usize = 16;

pub enum Failure {
    Library(Error),
    /// For an operand or a result of this many bytes.
    NoRoom(u64),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

/// `js/context.js` makes an `Error` of it.
impl From<Failure> for JsValue {
    fn from(failure: Failure) -> Self {
        let (kind, message) = match failure {
            Failure::NoRoom(bytes) => (
                "range",
                format!("cannot allocate {bytes} bytes; WebAssembly has at most 4 GiB in all"),
            ),
            Failure::Library(error) => (kind_of(&error), error.to_string()),
        };
        object([("kind", kind.into()), ("message", message.into())]).into()
    }
}

fn kind_of(error: &Error) -> &'static str {
    match error {
        Error::Overflow { .. } => "overflow",
        Error::TooLong { .. } | Error::TooLarge { .. } | Error::OutOfMemory { .. } => "range",
        Error::NotAField { .. }
        | Error::NoRoot { .. }
        | Error::WrongRootOrder { .. }
        | Error::ZeroShift => "range",
        Error::DeviceLost | Error::Timeout { .. } => "lost",
        _ => "other",
    }
}

fn object<const N: usize>(properties: [(&str, JsValue); N]) -> Object {
    let object = Object::new();
    for (name, value) in properties {
        Reflect::set(&object, &name.into(), &value).expect("a new object takes any property");
    }
    object
}

pub fn outcome(values: JsValue, report: Report) -> Object {
    let milliseconds = |time: Duration| 1e3 * time.as_secs_f64();
    let report = object([
        ("backend", report.backend().to_string().to_lowercase().into()),
        ("reason", report.reason().to_string().into()),
        ("verified", (report.verified() != Verify::Off).into()),
        ("deviceTime", milliseconds(report.device_time()).into()),
        ("kernelTime", report.kernel_time().map(milliseconds).into()),
    ]);
    object([("values", values), ("report", report.into())])
}

/// An error where `vec!` would stop the module.
pub fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>, Failure> {
    let mut values = Vec::new();
    values
        .try_reserve_exact(len)
        .map_err(|_| Failure::NoRoom(len as u64 * size_of::<T>() as u64))?;
    values.resize(len, value);
    Ok(values)
}

pub fn from_bytes<T: Pod>(bytes: &Uint8Array) -> Result<Vec<T>, Failure> {
    let mut values = filled(bytes.length() as usize / size_of::<T>(), T::zeroed())?;
    bytes.copy_to(bytemuck::cast_slice_mut(&mut values));
    Ok(values)
}

#[wasm_bindgen]
extern "C" {
    /// The `Uint8Array` constructor, with its refusal caught.
    #[wasm_bindgen(js_name = Uint8Array)]
    type ByteCopy;
    #[wasm_bindgen(constructor, js_class = Uint8Array, catch)]
    fn new(bytes: &[u8]) -> Result<ByteCopy, JsValue>;
}

/// A copy in an `ArrayBuffer`.
pub fn to_buffer<T: Pod>(values: &[T]) -> Result<JsValue, Failure> {
    let copy = ByteCopy::new(bytemuck::cast_slice(values))
        .map_err(|_| Failure::NoRoom(size_of_val(values) as u64))?;
    Ok(copy.unchecked_into::<Uint8Array>().buffer().into())
}

/// Reads what `toString(16)` writes.
pub fn from_hex(text: &str) -> Result<Integer, Error> {
    let digits = text.trim_start_matches('-');
    let limb = |digits: &[u8]| u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    let limbs = digits.as_bytes().rchunks(DIGITS).map(limb).collect::<Option<_>>();
    Ok(Integer::from_limbs(digits.len() < text.len(), limbs.ok_or(Error::NotAnInteger)?))
}

/// A sign if need be, and then what `BigInt` reads.
pub fn to_hex(number: &Integer) -> String {
    let mut text = String::from(if number.is_negative() { "-0x0" } else { "0x0" });
    for limb in number.limbs().iter().rev() {
        write!(text, "{limb:0DIGITS$x}").expect("a string takes any text");
    }
    text
}
