//! `polymul mul`.

use std::fs::File;
use std::io::{IsTerminal, Read};
use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polymul::{Backend, Coefficient, MAX_LEN, Multiplier, Output, Ring, Shape, Verify};

use crate::input::{self, Column, Order, Polynomial, Rules};
use crate::output::{Destination, Dtype, Format, Value};
use crate::progress::{Progress, note};

const MAX_PRETTY_LEN: usize = 1000;

/// Multiply two polynomials
///
/// A file holds a list of coefficients from x^0 up, a formula in one variable, or a .npy array. 2-D
/// arrays give their 2-D product. Integers are multiplied exactly, and decimals approximately.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  polymul mul a.txt b.txt --pretty
  polymul mul a.txt b.txt --mod 998244353 --backend gpu --verify -o c.txt
  echo 1 -1 | polymul mul - b.csv --mod 3329 --negacyclic 256
  polymul mul table.csv b.txt --column tap --descending
  polymul mul image.npy kernel.npy -o blurred.npy --dtype int32")]
pub struct Arguments {
    /// The first operand's file, or - for standard input
    a: PathBuf,
    /// The second operand's file, or - for standard input
    b: PathBuf,
    /// Reduce coefficients modulo M, from 1 to 18446744073709551616
    #[arg(long = "mod", value_name = "M", value_parser = parse_modulus, allow_negative_numbers = true)]
    modulus: Option<u128>,
    /// Reduce the product modulo x^N - 1
    #[arg(long, value_name = "N", conflicts_with = "negacyclic")]
    cyclic: Option<NonZero<usize>>,
    /// Reduce the product modulo x^N + 1
    #[arg(long, value_name = "N")]
    negacyclic: Option<NonZero<usize>>,
    /// Lists have the highest power first, as in MATLAB and np.polymul; so does the result
    #[arg(long)]
    descending: bool,
    /// Read one column of each table: by its name in the header, or by its number from 1
    #[arg(long, value_name = "NAME|NUMBER", conflicts_with = "format")]
    column: Option<Column>,
    /// Read text in a form that looks like a plain list
    #[arg(long)]
    format: Option<input::Format>,
    /// Where to multiply: auto, gpu or cpu [default: POLYMUL_BACKEND, or auto]
    #[arg(long)]
    backend: Option<Backend>,
    /// Recompute the product with the complex FFT, and compare
    #[arg(long)]
    verify: bool,
    /// Write to FILE, which is replaced only on success; a name ending in .npy gets an array
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The array's element type [default: int64; uint64 for M past 2^63; float64 for decimals]
    #[arg(long)]
    dtype: Option<Dtype>,
    /// Print a result of up to 1000 coefficients as a formula
    #[arg(long)]
    pretty: bool,
    /// Say where the product ran, and why
    #[arg(short, long)]
    verbose: bool,
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

fn parse_modulus(text: &str) -> Result<u128, &'static str> {
    let modulus = text.parse().ok().filter(|modulus| (1..=1 << 64).contains(modulus));
    modulus.ok_or("the modulus must be a whole number from 1 to 18446744073709551616")
}

impl Arguments {
    fn ring_len(&self) -> Option<usize> {
        self.cyclic.or(self.negacyclic).map(NonZero::get)
    }

    fn order(&self) -> Order {
        if self.descending { Order::Descending } else { Order::Ascending }
    }

    /// Reads at most `limit` coefficients, and says what was passed over or decided.
    fn read(&self, path: &Path, limit: usize, progress: &Progress) -> Result<Polynomial> {
        let name =
            if is_stdin(path) { "standard input".to_owned() } else { path.display().to_string() };
        let source: Box<dyn Read> = match is_stdin(path) {
            true => Box::new(std::io::stdin()),
            false => Box::new(File::open(path).with_context(|| format!("cannot read {name}"))?),
        };
        let Self { modulus, format, .. } = *self;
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

    fn writes_array(&self) -> bool {
        self.output
            .as_ref()
            .and_then(|path| path.extension())
            .is_some_and(|end| end.eq_ignore_ascii_case("npy"))
    }
}

/// Everything about a product but its operands' values.
struct Task<'a> {
    arguments: &'a Arguments,
    /// Rows and columns of each operand.
    sizes: [[usize; 2]; 2],
    destination: Destination,
    progress: Progress,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { a, b, modulus, .. } = arguments;
    ensure!(!(is_stdin(a) && is_stdin(b)), "only one operand can come from standard input");
    ensure!(
        arguments.dtype.is_none() || arguments.writes_array(),
        "--dtype needs -o with a .npy file"
    );
    ensure!(
        !(arguments.pretty && arguments.writes_array()),
        "--pretty cannot be written to a .npy file"
    );
    let is_typed_in = (is_stdin(a) || is_stdin(b)) && std::io::stdin().is_terminal();
    let progress = Progress::start(!is_typed_in);
    let a = arguments.read(a, MAX_LEN, &progress)?;
    let room = if arguments.ring_len().is_some() { MAX_LEN } else { MAX_LEN + 1 - a.len().max(1) };
    let b = arguments.read(b, room, &progress)?;
    progress.step(format!("multiplying {} by {} coefficients", a.len(), b.len()));
    let task = Task::new(arguments, [&a, &b], progress)?;

    let operands = [a, b];
    let negative = operands.iter().find_map(|operand| Some((operand, operand.firsts.negative?)));
    let past_i64 = operands.iter().find_map(|operand| Some((operand, operand.firsts.past_i64?)));
    match (*modulus, negative, past_i64) {
        _ if has_decimals(operands.each_ref()) => task.approximately(operands),
        (Some(modulus), ..) => match (u32::try_from(modulus), u64::try_from(modulus)) {
            (Ok(modulus), _) => task.exactly(Ring::modulo(modulus), operands, |x| x as u32),
            (_, Ok(0x1_0000_0000)) => task.exactly(Ring::wrapping(), operands, |x| x as u32),
            (_, Ok(modulus)) => task.exactly(Ring::modulo(modulus), operands, |x| x as u64),
            (_, Err(_)) => task.exactly(Ring::wrapping(), operands, |x| x as u64),
        },
        (None, Some((signed, line)), Some((large, place))) => {
            Err(large.error(place, format_args!("the integer is past 2^63 - 1, the limit once a value is negative, as in {}, {line}", signed.name)))
        }
        _ if operands.iter().all(Polynomial::is_small) => task.exactly(Ring::integers(), operands, |x| x as i32),
        (None, _, None) if negative.is_some() || arguments.negacyclic.is_some() => task.exactly(Ring::integers(), operands, |x| x as i64),
        (None, ..) => task.exactly(Ring::integers(), operands, |x| x as u64),
    }
}

fn has_decimals(operands: [&Polynomial; 2]) -> bool {
    operands.iter().any(|operand| operand.firsts.real.is_some())
}

impl<'a> Task<'a> {
    fn new(arguments: &'a Arguments, [a, b]: [&Polynomial; 2], progress: Progress) -> Result<Self> {
        let is_grid = a.grid.is_some() || b.grid.is_some();
        let sizes = [a, b].map(|operand| {
            operand.grid.or(operand.thin_grid.filter(|_| is_grid)).unwrap_or([1, operand.len()])
        });
        if !is_grid
            && [a, b].iter().any(|operand| operand.thin_grid.is_some_and(|[rows, _]| rows > 1))
        {
            progress.note("took a column in nested brackets for a plain list; for a 2-D product, give --format grid");
        }
        let is_empty = a.len() == 0 || b.len() == 0;
        let [rows, columns] =
            [0, 1].map(|axis| if is_empty { 0 } else { sizes[0][axis] + sizes[1][axis] - 1 });
        ensure!(
            !is_grid || arguments.ring_len().is_none() && !arguments.pretty,
            "--cyclic, --negacyclic and --pretty do not apply to 2-D arrays"
        );
        let grid = is_grid.then_some([rows, columns]);
        let len = arguments.ring_len().unwrap_or(rows.saturating_mul(columns));
        ensure!(len <= MAX_LEN, "a result of {len} coefficients is past the limit of {MAX_LEN}");
        ensure!(
            !arguments.pretty || len <= MAX_PRETTY_LEN,
            "--pretty takes at most {MAX_PRETTY_LEN} coefficients, and the result has {len}"
        );
        let format = match arguments.dtype {
            _ if arguments.pretty => Format::Formula,
            _ if !arguments.writes_array() => Format::Lines,
            Some(dtype) => Format::Npy(dtype),
            None if has_decimals([a, b]) => Format::Npy(Dtype::Float64),
            None if arguments.modulus > Some(1 << 63) => Format::Npy(Dtype::Uint64),
            None => Format::Npy(Dtype::Int64),
        };
        let path = arguments.output.clone().filter(|path| !is_stdin(path));
        Ok(Self { arguments, sizes, destination: Destination { path, format, grid }, progress })
    }

    fn exactly<T: Coefficient, Out: Output + Value>(
        &self,
        ring: Ring<T, Out>,
        [a, b]: [Polynomial; 2],
        narrow: fn(i128) -> T,
    ) -> Result<()> {
        let (a, b) = (a.into_integers(narrow)?, b.into_integers(narrow)?);
        let shape = match (self.arguments.cyclic, self.arguments.negacyclic) {
            (Some(n), _) => Shape::cyclic(n.get()).operands(a.len(), b.len()),
            (_, Some(n)) => Shape::negacyclic(n.get()).operands(a.len(), b.len()),
            _ => Shape::grid(self.sizes[0], self.sizes[1]),
        };
        let builder = Multiplier::builder().single_use(true).verify(if self.arguments.verify {
            Verify::Full
        } else {
            Verify::Quick
        });
        let builder = self.arguments.backend.into_iter().fold(builder, polymul::Builder::backend);
        let product = builder.build()?.plan(ring, shape)?.multiply(&a, &b)?;
        let report =
            polymul::last_report().filter(|_| self.arguments.verbose || self.arguments.verify);
        let remark = report.map(|report| {
            let checked =
                if self.arguments.verify { "; verified against the complex FFT" } else { "" };
            format!(
                "ran on the {}: {}{checked}",
                report.backend().to_string().to_uppercase(),
                report.reason()
            )
        });
        self.finish(product, remark)
    }

    fn approximately(&self, operands: [Polynomial; 2]) -> Result<()> {
        ensure!(
            !self.arguments.verify,
            "--verify needs integers; a product of decimals is approximate"
        );
        let (width, [a, b]) = (self.destination.grid.map(|[_, columns]| columns), operands);
        // Rows as wide as the result's make a 2-D product a 1-D one.
        let joined = |values: Vec<f64>, [rows, columns]: [usize; 2]| -> Result<Vec<f64>> {
            let Some(width) = width.filter(|&width| width > 0) else { return Ok(values) };
            let mut joined = zeros((rows - 1) * width + columns)?;
            joined
                .chunks_mut(width)
                .zip(values.chunks(columns))
                .for_each(|(to, row)| to[..columns].copy_from_slice(row));
            Ok(joined)
        };
        let mut product = polymul::fft::multiply_real(
            &joined(a.into_reals()?, self.sizes[0])?,
            &joined(b.into_reals()?, self.sizes[1])?,
        )?;
        if let Some(n) = self.arguments.ring_len() {
            for (index, term) in std::mem::replace(&mut product, zeros(n)?).into_iter().enumerate()
            {
                product[index % n] += if self.arguments.negacyclic.is_some() && index / n % 2 == 1 {
                    -term
                } else {
                    term
                };
            }
            ensure!(
                product.iter().all(|value| value.is_finite()),
                "a coefficient of the product does not fit in f64"
            );
        }
        self.finish(
            product,
            Some(
                "the input has decimals, so the result is approximate (complex FFT, on the CPU)"
                    .to_owned(),
            ),
        )
    }

    fn finish<V: Value>(&self, mut product: Vec<V>, remark: Option<String>) -> Result<()> {
        // A formula states each power itself.
        if self.arguments.descending && !self.arguments.pretty {
            product.reverse();
        }
        self.progress.step(format!("writing {} coefficients", product.len()));
        if self.destination.path.is_none() && std::io::stdout().is_terminal() {
            self.progress.clear();
        }
        self.destination.write(&product)?;
        self.progress.clear();
        remark.into_iter().for_each(note);
        Ok(())
    }
}

fn zeros(len: usize) -> Result<Vec<f64>> {
    bytemuck::try_zeroed_vec(len).ok().context("out of memory")
}
