//! `polymul mul`.

mod arguments;
mod mode;

use std::io::IsTerminal;

use anyhow::{Result, ensure};
use polymul::{Coefficient, Error, Integer, MAX_LEN, Multiplier, Output, Ring, Shape, Verify};

pub use arguments::Arguments;

use crate::input::{self, Polynomial};
use crate::output::{Destination, Dtype, Value};
use crate::progress::{Progress, note};
use arguments::is_stdin;
use mode::Mode;

const MAX_PRETTY_LEN: usize = 1000;

/// Everything about a product but its operands' values.
struct Task<'a> {
    arguments: &'a Arguments,
    shape: Shape,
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
    ensure!(
        arguments.mode == Mode::Full || arguments.ring_len().is_none() && !arguments.pretty,
        "--cyclic, --negacyclic and --pretty need --mode full"
    );
    let is_typed_in = (is_stdin(a) || is_stdin(b)) && std::io::stdin().is_terminal();
    let progress = Progress::start(!is_typed_in);
    let a = arguments.read(a, MAX_LEN, &progress)?;
    let room = if arguments.ring_len().is_some() { MAX_LEN } else { MAX_LEN + 1 - a.len().max(1) };
    let b = arguments.read(b, room, &progress)?;
    progress.step(format!("multiplying {} by {} coefficients", a.len(), b.len()));
    let task = Task::new(arguments, [&a, &b], progress)?;

    let operands = [a, b];
    let lies_within = |least: i128, most: i128| {
        operands.iter().all(|operand| least <= operand.extent[0] && operand.extent[1] <= most)
    };
    let is_signed = !lies_within(0, i128::MAX) || arguments.negacyclic.is_some();
    match modulus.as_ref().map(|modulus| (modulus, modulus.word())) {
        _ if has_decimals(operands.each_ref()) => task.in_floats(operands),
        Some((_, Some(modulus))) => match (u32::try_from(modulus), u64::try_from(modulus)) {
            (Ok(modulus), _) => task.in_words(Ring::modulo(modulus), operands, |x| x as u32),
            (_, Ok(0x1_0000_0000)) => task.in_words(Ring::wrapping(), operands, |x| x as u32),
            (_, Ok(modulus)) => task.in_words(Ring::modulo(modulus), operands, |x| x as u64),
            (_, Err(_)) => task.in_words(Ring::wrapping(), operands, |x| x as u64),
        },
        Some((modulus, None)) => {
            task.in_big_integers(Ring::big_modulo(input::to_integer(modulus.0.as_ibig())), operands)
        }
        None if lies_within(i32::MIN.into(), i32::MAX.into()) => {
            task.in_words(Ring::integers(), operands, |x| x as i32)
        }
        None if is_signed && lies_within(i64::MIN.into(), i64::MAX.into()) => {
            task.in_words(Ring::integers(), operands, |x| x as i64)
        }
        None if lies_within(0, u64::MAX.into()) => {
            task.in_words(Ring::integers(), operands, |x| x as u64)
        }
        None => task.in_big_integers(Ring::big_integers(), operands),
    }
}

/// The length of each axis of each operand. One with fewer axes gains them at the front.
fn axes_of(operands: [&Polynomial; 2]) -> [Vec<usize>; 2] {
    let rank = operands.iter().flat_map(|operand| &operand.grid).map(Vec::len).max().unwrap_or(1);
    operands.map(|operand| {
        let own = operand
            .grid
            .clone()
            .or(operand.thin_grid.clone().filter(|_| rank > 1))
            .unwrap_or(vec![operand.len()]);
        [vec![1; rank - own.len()], own].concat()
    })
}

fn has_decimals(operands: [&Polynomial; 2]) -> bool {
    operands.iter().any(|operand| operand.first_real.is_some())
}

impl<'a> Task<'a> {
    fn new(arguments: &'a Arguments, [a, b]: [&Polynomial; 2], progress: Progress) -> Result<Self> {
        let sizes = axes_of([a, b]);
        let is_grid = sizes[0].len() > 1;
        if !is_grid && [a, b].iter().flat_map(|operand| &operand.thin_grid).any(|grid| grid[0] > 1)
        {
            progress.note("took a column in nested brackets for a plain list; for a 2-D product, give --format grid");
        }
        ensure!(
            !is_grid || arguments.ring_len().is_none() && !arguments.pretty,
            "--cyclic, --negacyclic and --pretty do not apply to 2-D arrays, or to those of more dimensions"
        );
        let window = arguments.mode.window(&sizes, arguments.order())?;
        let shape = match (arguments.cyclic, arguments.negacyclic, arguments.mode) {
            (Some(n), ..) => Shape::cyclic(n.get()).operands(a.len(), b.len()),
            (_, Some(n), _) => Shape::negacyclic(n.get()).operands(a.len(), b.len()),
            (.., Mode::Full) => Shape::array(&sizes[0], &sizes[1]),
            _ => Shape::array(&sizes[0], &sizes[1]).array_window(&window),
        };
        let axes = arguments
            .ring_len()
            .map_or(window.iter().map(|range| range.len()).collect(), |len| vec![len]);
        let len = axes.iter().copied().fold(1, usize::saturating_mul);
        ensure!(len <= MAX_LEN, "a result of {len} coefficients is past the limit of {MAX_LEN}");
        ensure!(
            !arguments.pretty || len <= MAX_PRETTY_LEN,
            "--pretty takes at most {MAX_PRETTY_LEN} coefficients, and the result has {len}"
        );
        let format = arguments.output_format(has_decimals([a, b]));
        let path = arguments.output.clone().filter(|path| !is_stdin(path));
        Ok(Self { arguments, shape, destination: Destination { path, format, axes }, progress })
    }

    /// A product that overflows the ring's result type is made again, with big integers.
    fn in_words<T: Coefficient + Into<Integer>, Out: Output + Value>(
        &self,
        ring: Ring<T, Out>,
        operands: [Polynomial; 2],
        narrow: fn(i128) -> T,
    ) -> Result<()> {
        let [a, b] = operands.map(|operand| operand.values.to_primitives(narrow));
        let (a, b, multiplier) = (a?, b?, self.multiplier()?);
        match multiplier.plan(ring, self.shape)?.multiply(&a, &b) {
            Err(Error::Overflow { .. }) => {
                let [a, b] = [a, b].map(|values| input::converted(&values, |&value| value.into()));
                self.finish(
                    multiplier.plan(Ring::big_integers(), self.shape)?.multiply(&a?, &b?)?,
                    None,
                )
            }
            product => self.finish(product?, None),
        }
    }

    fn in_big_integers(&self, ring: Ring<Integer>, operands: [Polynomial; 2]) -> Result<()> {
        let [a, b] = operands.map(|mut operand| operand.values.take_integers());
        self.finish(self.multiplier()?.plan(ring, self.shape)?.multiply(&a?, &b?)?, None)
    }

    fn in_floats(&self, operands: [Polynomial; 2]) -> Result<()> {
        const REMARK: &str = "the input has decimals, so the result is approximate: each exact sum of floats is rounded once";
        let [a, b] = operands.map(Polynomial::into_reals);
        let operands = [a?, b?];
        self.finish(self.rounded_once(&self.multiplier()?, &operands)?, Some(REMARK))
    }

    /// A result for 32-bit floats is rounded straight to those, if they hold the operands.
    fn rounded_once(
        &self,
        multiplier: &Multiplier,
        [a, b]: &[Vec<f64>; 2],
    ) -> Result<Vec<f64>, Error> {
        let is_single = |value: &f64| f64::from(*value as f32) == *value;
        if !matches!(self.arguments.dtype, Some(Dtype::Float32))
            || !a.iter().chain(b).all(is_single)
        {
            return multiplier.plan(Ring::floats(), self.shape)?.multiply(a, b);
        }
        let [a, b] =
            [a, b].map(|values| values.iter().map(|&value| value as f32).collect::<Vec<_>>());
        let product = multiplier.plan(Ring::floats(), self.shape)?.multiply(&a, &b)?;
        Ok(product.into_iter().map(f64::from).collect())
    }

    fn multiplier(&self) -> Result<Multiplier> {
        let verify = if self.arguments.verify { Verify::Full } else { Verify::Quick };
        let builder = Multiplier::builder().single_use(true).verify(verify);
        Ok(self.arguments.backend.into_iter().fold(builder, polymul::Builder::backend).build()?)
    }

    fn finish<V: Value>(&self, mut product: Vec<V>, remark: Option<&str>) -> Result<()> {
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
        if let Some(report) =
            polymul::last_report().filter(|_| self.arguments.verbose || self.arguments.verify)
        {
            let checked =
                if self.arguments.verify { "; verified against the complex FFT" } else { "" };
            note(format_args!(
                "ran on the {}: {}{checked}",
                report.backend().to_string().to_uppercase(),
                report.reason()
            ));
        }
        Ok(())
    }
}
