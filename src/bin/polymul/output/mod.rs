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
    /// Rows and columns, for a 2-D result.
    pub grid: Option<[usize; 2]>,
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
            Format::Lines => {
                for row in values.chunks(self.grid.map_or(1, |[_, columns]| columns.max(1))) {
                    for (column, value) in (1..).zip(row) {
                        value.write(&mut out)?;
                        out.write_all(if column == row.len() { b"\n" } else { b" " })?;
                    }
                }
            }
            Format::Formula => writeln!(out, "{}", formula(values))?,
            Format::Npy(dtype) => {
                let shape = self.grid.map_or(vec![values.len() as u64], |grid| {
                    grid.map(|side| side as u64).to_vec()
                });
                npy::write(&mut out, values, &shape, dtype)?;
            }
        }
        Ok(out.flush()?)
    }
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
