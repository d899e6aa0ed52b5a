//! The flags of `polymul mul`, and reading its operands by them.

use std::fs::File;
use std::io::Read;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use polymul::Backend;

use super::mode::Mode;
use crate::input::{self, Column, Modulus, Order, Polynomial, Rules};
use crate::output::{Dtype, Format};
use crate::progress::Progress;

/// Multiply two polynomials
///
/// A file holds a list of coefficients from x^0 up, a formula in one variable, or a .npy array of any
/// number of dimensions. Integers of any size are multiplied exactly. Decimals are read as 64-bit floats,
/// and each result is rounded once.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  polymul mul a.txt b.txt --pretty
  polymul mul a.txt b.txt --mod 998244353 --backend gpu --verify -o c.txt
  echo 1 -1 | polymul mul - b.csv --mod 3329 --negacyclic 256
  polymul mul table.csv b.txt --column tap --descending
  polymul mul image.npy kernel.npy --mode same -o blurred.npy --dtype int32")]
pub struct Arguments {
    /// The first operand's file, or - for standard input
    pub a: PathBuf,
    /// The second operand's file, or - for standard input
    pub b: PathBuf,
    /// Reduce coefficients modulo M, any whole number from 1 up
    #[arg(long = "mod", value_name = "M", allow_negative_numbers = true)]
    pub modulus: Option<Modulus>,
    /// Reduce the product modulo x^N - 1
    #[arg(long, value_name = "N", conflicts_with = "negacyclic")]
    pub cyclic: Option<NonZero<usize>>,
    /// Reduce the product modulo x^N + 1
    #[arg(long, value_name = "N")]
    pub negacyclic: Option<NonZero<usize>>,
    /// The part of the product to keep, as in scipy.signal.convolve
    #[arg(long, default_value = "full")]
    pub mode: Mode,
    /// Lists have the highest power first, as in MATLAB and np.polymul; so does the result
    #[arg(long)]
    pub descending: bool,
    /// Read one column of each table: by its name in the header, or by its number from 1
    #[arg(long, value_name = "NAME|NUMBER", conflicts_with = "format")]
    pub column: Option<Column>,
    /// Read text in a form that looks like a plain list
    #[arg(long)]
    pub format: Option<input::Format>,
    /// Where to multiply: auto, gpu or cpu [default: POLYMUL_BACKEND, or auto]
    #[arg(long)]
    pub backend: Option<Backend>,
    /// Recompute the product with the complex FFT, and compare
    #[arg(long)]
    pub verify: bool,
    /// Write to FILE, which is replaced only on success; a name ending in .npy gets an array
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The array's element type [default: int64; uint64 for M past 2^63; float64 for decimals]
    #[arg(long)]
    pub dtype: Option<Dtype>,
    /// Print a result of up to 1000 coefficients as a formula
    #[arg(long)]
    pub pretty: bool,
    /// Say where the product ran, and why
    #[arg(short, long)]
    pub verbose: bool,
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

impl Arguments {
    pub fn ring_len(&self) -> Option<usize> {
        self.cyclic.or(self.negacyclic).map(NonZero::get)
    }

    pub fn order(&self) -> Order {
        if self.descending { Order::Descending } else { Order::Ascending }
    }

    /// Reads at most `limit` coefficients, and says what was passed over or decided.
    pub fn read(&self, path: &Path, limit: usize, progress: &Progress) -> Result<Polynomial> {
        let name =
            if is_stdin(path) { "standard input".to_owned() } else { path.display().to_string() };
        let source: Box<dyn Read> = match is_stdin(path) {
            true => Box::new(std::io::stdin()),
            false => Box::new(File::open(path).with_context(|| format!("cannot read {name}"))?),
        };
        let (modulus, format) = (self.modulus.clone(), self.format);
        let rules =
            Rules { modulus, limit, order: self.order(), format, column: self.column.clone() };
        let mut polynomial = input::read(progress.reading(&name, source), &name, &rules)?;

        polynomial
            .notes
            .take()
            .iter()
            .for_each(|remark| progress.note(format_args!("{name}, {remark}")));
        if polynomial.len() == 0 {
            progress.note(format_args!("{name} holds no coefficients"));
        }
        Ok(polynomial)
    }

    pub fn output_format(&self, has_decimals: bool) -> Format {
        let needs_top_bit = |modulus: &Modulus| modulus.word().is_none_or(|word| word > 1 << 63);
        match self.dtype {
            _ if self.pretty => Format::Formula,
            _ if !self.writes_array() => Format::Lines,
            Some(dtype) => Format::Npy(dtype),
            None if has_decimals => Format::Npy(Dtype::Float64),
            None if self.modulus.as_ref().is_some_and(needs_top_bit) => Format::Npy(Dtype::Uint64),
            None => Format::Npy(Dtype::Int64),
        }
    }

    pub fn writes_array(&self) -> bool {
        self.output
            .as_ref()
            .and_then(|path| path.extension())
            .is_some_and(|end| end.eq_ignore_ascii_case("npy"))
    }
}
