//! Reads a polynomial from a `.npy` array, or from text in whatever encoding it was saved.

mod binary;
mod column;
mod comment;
mod flint;
mod formula;
mod heading;
mod layout;
mod list;
mod modulus;
mod notes;
mod npy;
mod number;
mod polynomial;
mod rules;
mod scanner;
mod spelling;
mod text;
mod values;
mod wrapper;

use std::io::Read;

use anyhow::{Context, Result, bail};

pub use column::Column;
pub use modulus::Modulus;
pub use polynomial::{Order, Polynomial};
pub use rules::{Format, Rules};
pub use values::{converted, to_integer};

/// Enough to tell one kind of file from another.
const START: u64 = 256;

/// `name` is the file's, for messages.
pub fn read(mut source: impl Read, name: &str, rules: &Rules) -> Result<Polynomial> {
    let start = start_of(&mut source, name)?;
    if let Some(refusal) = binary::refusal(&start) {
        bail!("{name}: {refusal}");
    }
    let whole = start.as_slice().chain(source);

    let mut polynomial = Polynomial::new(name.to_owned(), rules.modulus.clone(), rules.limit);
    if start.starts_with(b"\x93NUMPY") {
        npy::read(whole, &mut polynomial)?;
        if let Some(column) = rules.column.as_ref().filter(|_| polynomial.grid.is_some()) {
            bail!("{name}: --column is for text, so save {column} of the array by itself");
        }
    } else {
        read_text(whole, &start, rules, &mut polynomial)?;
    }
    polynomial.make_ascending(rules.order);
    Ok(polynomial)
}

fn start_of(source: &mut impl Read, name: &str) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    source.take(START).read_to_end(&mut start).with_context(|| format!("cannot read {name}"))?;
    Ok(start)
}

fn read_text(
    source: impl Read,
    start: &[u8],
    rules: &Rules,
    polynomial: &mut Polynomial,
) -> Result<()> {
    // A byte-order mark is heeded by the decoder. Without one, UTF-16 shows in its zero bytes.
    let encoding = match start {
        [1..=127, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=127, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    let mut decoded = encoding_rs_io::DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(source);
    let start = start_of(&mut decoded, &polynomial.name)?;
    if let Some(refusal) = binary::refusal_of_text(&start) {
        bail!("{}: {refusal}", polynomial.name);
    }
    text::read(start.as_slice().chain(decoded), rules, polynomial)
}
