//! Writes a product: as lines, as a formula or as an array, to standard output or to a file.

mod npy;
mod value;

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub use npy::Dtype;
pub use value::Value;

#[derive(Clone, Copy)]
pub enum Format {
    Lines,
    Formula,
    Npy(Dtype),
}

pub struct Destination {
    /// `None` is standard output.
    pub path: Option<PathBuf>,
    pub format: Format,
    /// The length of each axis.
    pub axes: Vec<usize>,
}

impl Destination {
    pub fn write<V: Value>(&self, values: &[V]) -> Result<()> {
        match &self.path {
            Some(path) => replace(path, |file| self.write_to(file, values))
                .with_context(|| format!("cannot write {}", path.display())),
            None => self.write_to(&mut io::stdout().lock(), values),
        }
    }

    fn write_to<V: Value>(&self, out: &mut dyn Write, values: &[V]) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        match self.format {
            Format::Lines if self.axes.len() > 2 && !values.is_empty() => {
                write_nested(&mut out, values, &self.axes, 1)?;
                writeln!(out)?;
            }
            Format::Lines => {
                for row in values.chunks(self.axes.get(1).map_or(1, |&columns| columns.max(1))) {
                    for (column, value) in (1..).zip(row) {
                        value.write(&mut out)?;
                        out.write_all(if column == row.len() { b"\n" } else { b" " })?;
                    }
                }
            }
            Format::Formula => writeln!(out, "{}", formula(values))?,
            Format::Npy(dtype) => {
                let shape: Vec<_> = self.axes.iter().map(|&len| len as u64).collect();
                npy::write(&mut out, values, &shape, dtype)?;
            }
        }
        Ok(out.flush()?)
    }
}

/// Nested brackets, with a row on each line. This bracket is at `depth`.
fn write_nested<V: Value>(
    out: &mut impl Write,
    values: &[V],
    axes: &[usize],
    depth: usize,
) -> io::Result<()> {
    let Some((&len, inner)) = axes.split_first() else { return values[0].write(out) };
    for (index, part) in values.chunks(values.len() / len).enumerate() {
        match (index, inner) {
            (0, _) => write!(out, "[")?,
            (_, []) => write!(out, ", ")?,
            _ => write!(out, ",\n{:depth$}", "")?,
        }
        write_nested(out, part, inner, depth + 1)?;
    }
    write!(out, "]")
}

/// Such as `x^4 + x^3 - 2x^2 - 3x - 3`.
fn formula<V: Value>(values: &[V]) -> String {
    let mut formula = String::new();
    for (degree, value) in values.iter().enumerate().rev().filter(|(_, value)| value.real() != 0.0)
    {
        let text = value.text();
        formula += match (formula.is_empty(), value.real() < 0.0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let magnitude = text.trim_start_matches('-');
        formula += if magnitude == "1" && degree > 0 { "" } else { magnitude };
        formula += &match degree {
            0 => String::new(),
            1 => "x".to_owned(),
            _ => format!("x^{degree}"),
        };
    }
    if formula.is_empty() { "0".to_owned() } else { formula }
}

/// Lets `write` fill a new file, which takes the place of `path` only if all goes well. A link is
/// followed, permissions are kept, and a device or a pipe is written in place.
fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return write(&mut fs::OpenOptions::new().write(true).open(path)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let create = |path: &Path| fs::File::create_new(path);
    let mut draft = tempfile::Builder::new()
        .prefix(".polymul")
        .make_in(path.parent().unwrap_or(&path), create)?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    write(draft.as_file_mut())?;
    draft.persist(&path)?;
    Ok(())
}
