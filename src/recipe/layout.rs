//! How a shape of any number of axes, or a window of one, becomes a product in one dimension.
//!
//! Each operand is trimmed to what can reach the window, and its rows are joined with zeros between
//! them. That is the flat polynomial. What one row of the product spills into the next falls outside
//! the window.

use std::ops::Range;

use super::{Cells, Problem};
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
        let problem = Problem {
            wrap: shape.wrap,
            matrices: shape.matrices,
            count: shape.count,
            ..Problem::linear(lens[0], lens[1])
        };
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
        } as u64
            * flat.matrices.inner as u64;
        Ok(())
    }

    /// The coefficients in the result, over the whole batch.
    pub fn output_len(&self) -> usize {
        self.problem.results() * self.result.array_len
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
