//! Reads an operand from a file or standard input, in whatever encoding it was saved.

mod layout;
mod npy;
mod number;
mod polynomial;
mod text;
mod title;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result};

pub use polynomial::{Polynomial, Rules};

use crate::progress::Progress;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn read(path: &Path, rules: Rules, progress: &Progress) -> Result<Polynomial> {
    let name =
        if is_stdin(path) { "standard input".to_owned() } else { path.display().to_string() };
    let unreadable = || format!("cannot read {name}");
    let source: Box<dyn Read> = if is_stdin(path) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).with_context(unreadable)?)
    };
    let mut source = progress.reading(&name, source);
    let mut start = Vec::new();
    source.by_ref().take(6).read_to_end(&mut start).with_context(unreadable)?;
    let (whole, mut operand) =
        (start.as_slice().chain(source), Polynomial::new(name.clone(), rules));

    // A byte-order mark is heeded by the decoder. Without one, UTF-16 shows in its zero bytes.
    let encoding = match start[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y'] => {
            return npy::read(whole, &mut operand).map(|()| operand);
        }
        [1..=127, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=127, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    let decoded = encoding_rs_io::DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(whole);
    text::read(decoded, &mut operand)?;
    Ok(operand)
}
