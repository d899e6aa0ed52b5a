//! How a shape of any number of axes, or a window of one, becomes a product in one dimension.
//!
//! Each operand is trimmed to what can reach the window, and its rows are joined with zeros between
//! them. That is the flat polynomial. What one row of the product spills into the next falls outside
//! the window.

use std::ops::Range;

use super::Problem;
use crate::types::{Axis, Error, Result, Shape, Wrap};

#[derive(Clone)]
pub struct Layout {
    /// The whole product of the flat polynomials.
    pub problem: Problem,
    /// The most terms in one of its coefficients, leaving out those that are always zero.
    pub terms: u64,
    pub operands: [Cells; 2],
    pub result: Cells,
    pub has_window: bool,
}

/// The cells of a caller's array that take part, and where they lie in a flat polynomial.
#[derive(Clone, PartialEq)]
pub struct Cells {
    /// The length of the caller's array, for one product.
    pub array_len: usize,
    /// The first cell's position in the array, and in the polynomial.
    first: [usize; 2],
    /// How many cells are adjacent in both.
    row_len: usize,
    /// From the rows outwards: the cells along each axis, and the distance between two in both.
    outer: Vec<(usize, [usize; 2])>,
}

/// Cells that are adjacent.
pub struct Run {
    pub item: usize,
    /// The start in the caller's whole batch.
    pub index: usize,
    /// The start in the item's flat polynomial.
    pub degree: usize,
    pub len: usize,
}

/// What becomes of one axis.
struct Trimmed {
    /// The part of each operand that can reach the window.
    parts: [Range<usize>; 2],
    /// The window, in the product of those parts.
    window: Range<usize>,
    /// The room that the axis takes in the flat polynomials.
    pitch: usize,
}

impl Trimmed {
    /// For operands and a `window` that are not empty.
    fn new([a, b]: [usize; 2], window: Range<usize>) -> Self {
        let starts = [b, a].map(|other| window.start.saturating_sub(other - 1));
        let parts =
            [starts[0]..a.min(window.end - starts[1]), starts[1]..b.min(window.end - starts[0])];
        let skipped = starts[0] + starts[1];
        let window = window.start - skipped..window.end - skipped;
        let pitch =
            window.end.max(parts[0].len().saturating_add(parts[1].len() - 1) - window.start);
        Self { parts, window, pitch }
    }
}

impl Layout {
    pub fn of(shape: &Shape) -> Result<Self> {
        let invalid = |problem| Error::InvalidShape { problem };
        let axes = &*shape.axes().ok_or(invalid("at most 32 axes may be longer than 1"))?;
        if shape.wrap.is_some_and(|wrap| wrap.len == 0) {
            return Err(invalid("a cyclic or negacyclic length must be at least 1"));
        }

        // Only the last axis, which is listed first, can wrap around.
        let row = kept(&axes[0], shape.wrap)?;
        let mut is_empty = row.is_empty();
        for axis in &axes[1..] {
            is_empty |= kept(axis, None)?.is_empty();
        }

        let lens = [0, 1].map(|side| product(axes.iter().map(|axis| axis.lens[side])));
        let problem =
            Problem { wrap: shape.wrap, count: shape.count, ..Problem::linear(lens[0], lens[1]) };
        let mut layout = Self {
            problem,
            terms: 0,
            operands: lens.map(|len| Cells::row(0..len)),
            result: Cells::row(if is_empty { 0..0 } else { row }),
            has_window: axes.iter().any(|axis| axis.window.is_some()),
        };
        let is_whole_line = axes.len() == 1 && !layout.has_window;
        if is_whole_line || is_empty || shape.wrap.is_some() {
            layout.terms = problem.checked()?.terms();
        } else {
            layout.flatten(axes)?;
        }
        Ok(layout)
    }

    fn flatten(&mut self, axes: &[Axis]) -> Result<()> {
        let trimmed = axes.iter().map(|axis| Ok(Trimmed::new(axis.lens, kept(axis, None)?)));
        let trimmed = trimmed.collect::<Result<Vec<_>>>()?;
        let [a_len, b_len] = [0, 1].map(|side| {
            let last = trimmed.iter().rev().fold(0, |outer: usize, axis| {
                outer.saturating_mul(axis.pitch).saturating_add(axis.parts[side].len() - 1)
            });
            last.saturating_add(1)
        });
        // No position below can overflow once these have passed.
        let flat = Problem { a_len, b_len, ..self.problem }.checked()?;
        for len in [self.problem.a_len, self.problem.b_len] {
            Problem { a_len: len, b_len: 0, ..flat }.checked()?;
        }
        self.problem = flat;

        self.operands = [0, 1].map(|side| {
            let each = axes.iter().zip(&trimmed);
            Cells::new(
                each.map(|(axis, to)| (to.parts[side].clone(), axis.lens[side], 0, to.pitch)),
            )
        });
        self.result =
            Cells::new(trimmed.iter().map(|axis| {
                (0..axis.window.len(), axis.window.len(), axis.window.start, axis.pitch)
            }));
        // Outside a window the spills add terms.
        self.terms = match self.has_window {
            true => self.operands[0].len().min(self.operands[1].len()),
            false => product(axes.iter().map(|axis| axis.lens[0].min(axis.lens[1]))),
        } as u64;
        Ok(())
    }

    /// Whether the caller's arrays are the flat polynomials themselves.
    pub fn is_flat(&self) -> bool {
        let [a, b] = &self.operands;
        a.is_whole(self.problem.a_len)
            && b.is_whole(self.problem.b_len)
            && self.result.is_whole(self.problem.out_len())
    }
}

/// The part of the product that is kept along `axis`: its window, or else all of it.
fn kept(axis: &Axis, wrap: Option<Wrap>) -> Result<Range<usize>> {
    let len = Problem { wrap, ..Problem::linear(axis.lens[0], axis.lens[1]) }.out_len();
    match axis.window.unwrap_or([0, len]) {
        [start, end] if start <= end && end <= len => Ok(start..end),
        _ => Err(Error::InvalidShape {
            problem: "a window must lie within the product, and not run backwards",
        }),
    }
}

fn product(lens: impl Iterator<Item = usize>) -> usize {
    lens.fold(1, usize::saturating_mul)
}

impl Cells {
    /// A whole array that is these coefficients of the polynomial.
    pub fn row(degrees: Range<usize>) -> Self {
        Self {
            array_len: degrees.len(),
            first: [0, degrees.start],
            row_len: degrees.len(),
            outer: Vec::new(),
        }
    }

    /// For each axis from the last: the array's part and its length, and that part's start and room in
    /// the polynomial.
    fn new(axes: impl Iterator<Item = (Range<usize>, usize, usize, usize)>) -> Self {
        let (mut cells, mut steps) = (Self::row(0..1), [1_usize; 2]);
        for (part, len, start, pitch) in axes {
            cells.first =
                [cells.first[0] + part.start * steps[0], cells.first[1] + start * steps[1]];
            if steps == [cells.row_len; 2] {
                cells.row_len *= part.len();
            } else if part.len() > 1 {
                cells.outer.push((part.len(), steps));
            }
            steps = [steps[0] * len, steps[1].saturating_mul(pitch)];
        }
        Self { array_len: steps[0], ..cells }
    }

    /// How many there are in one product.
    pub fn len(&self) -> usize {
        self.row_len * product(self.outer.iter().map(|axis| axis.0))
    }

    /// Whether they are all of the array, and all of a polynomial of `flat_len`.
    pub fn is_whole(&self, flat_len: usize) -> bool {
        self.row_len == self.array_len && self.row_len == flat_len
    }

    /// The part of the polynomial from the first cell to the last.
    pub fn degrees(&self) -> Range<usize> {
        let last_row: usize = self.outer.iter().map(|(count, steps)| (count - 1) * steps[1]).sum();
        self.first[1]..self.first[1] + last_row + self.row_len
    }

    /// The runs that cover some of a batch's cells, which are numbered in order.
    pub fn runs(&self, mut cells: Range<usize>) -> impl Iterator<Item = Run> {
        std::iter::from_fn(move || {
            let cell = cells.clone().next()?;
            let (mut rest, column) = (cell / self.row_len, cell % self.row_len);
            let [mut index, mut degree] = self.first.map(|first| first + column);
            for (count, steps) in &self.outer {
                index += rest % count * steps[0];
                degree += rest % count * steps[1];
                rest /= count;
            }
            let len = cells.len().min(self.row_len - column);
            cells.start += len;
            Some(Run { item: rest, index: rest * self.array_len + index, degree, len })
        })
    }
}
