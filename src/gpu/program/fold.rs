//! The steps that fold a long operand onto its ring's length, or pad the rows of a grid, or take the residues of
//! coefficients of many words.

use super::encoding::{Encoding, Feed};
use super::kernel::{InputFormat, Kernel};
use super::params::{Params, Uniform, View, Window};
use super::steps::{Program, Role, Step};
use super::table::Table;
use crate::arith::words::Format;
use crate::recipe::Problem;
use crate::types::Wrap;

/// The most terms that one invocation sums. Long loops starve a GPU, and some drivers cut them short.
const MAX_TERMS: usize = 256;

/// `rows` rows of `len` coefficients, each to become `width` residues.
pub struct Folding {
    rows: usize,
    len: usize,
    width: usize,
    negate: bool,
    /// Whether the job's view already describes the result, as it does for a grid.
    keeps_view: bool,
    /// For a batch of grids, whose last rows are padded too: the distance from one to the next.
    item_stride: Option<usize>,
    /// Where the result starts in [`Role::Folded`].
    base: usize,
}

impl Folding {
    /// What operand `side` needs. If one operand is folded both are, so that they share a format.
    pub fn of(problem: &Problem, encoding: &Encoding, side: usize) -> Option<Self> {
        let count = problem.polynomials(side);
        let len = [problem.a_len, problem.b_len][side];
        let base = if side == 0 { 0 } else { Self::of(problem, encoding, 0)?.end() };
        if let Some(row_lens) = encoding.row_lens {
            let width = row_lens[0] + row_lens[1] - 1;
            let rows = count * len.div_ceil(width);
            let item_stride = (count > 1).then_some(len.next_multiple_of(width));
            return Some(Self {
                rows,
                len: row_lens[side],
                width,
                negate: false,
                keeps_view: true,
                item_stride,
                base,
            });
        }
        let whole = (encoding.format.words > 2).then_some(Wrap { len, negate: false });
        let wrap = problem.wrap.filter(|_| problem.folds_operands()).or(whole)?;
        Some(Self {
            rows: count,
            len,
            width: wrap.len.min(len),
            negate: wrap.negate,
            keeps_view: false,
            item_stride: None,
            base,
        })
    }

    /// The first pass folds onto a multiple of `width` that leaves few enough terms.
    fn stride(&self) -> usize {
        self.width * self.len.div_ceil(self.width * MAX_TERMS).next_power_of_two()
    }

    fn end(&self) -> usize {
        self.base + self.rows * self.stride()
    }

    /// The words of [`Role::Folded`] that each prime takes, for both operands.
    pub fn plane(problem: &Problem, encoding: &Encoding) -> usize {
        Self::of(problem, encoding, 1).map_or(0, |second| second.end())
    }

    /// Each of the primes of `params` gets a `plane` of that many words.
    pub fn add_steps(
        &self,
        program: &mut Program,
        params: Params,
        plane: usize,
        input: Feed,
    ) -> Feed {
        let stride = self.stride();
        let dense = View::rows(self.len, self.len, self.rows * self.len);
        let rows = if input.source == InputFormat::Long { input.view } else { dense };
        program.reserve(input.role, rows.end as usize * input.format.words);
        program.reserve(Role::Folded, (params.planes() - 1) * plane + self.end());
        let params = params.reading(0, rows, input.format, |_| 1);
        let (mut source, mut len, mut width) = (input.source, self.len, stride);
        loop {
            let padded = width.next_power_of_two();
            let params = Params {
                log_len: padded.ilog2(),
                terms: len.div_ceil(width) as u32,
                // An even multiple of the ring's length brings no change of sign.
                alternate: (self.negate && width == self.width).into(),
                out: Window::rows(self.base, self.rows, width, stride).in_planes(plane),
                ..params
            };
            program.steps.push(Step {
                kernel: Kernel::Fold { source },
                uniform: Uniform::Pass(params),
                table: Table::Unused,
                inputs: [Some(input.role), None],
                data: Role::Folded,
                points: self.rows * padded,
                quarters: 1,
                traffic: self.rows
                    * (len * if source == InputFormat::InPlace { 1 } else { input.format.words }
                        + width),
            });
            if width == self.width {
                break;
            }
            (source, len, width) =
                (InputFormat::InPlace, width, (width / MAX_TERMS).max(self.width));
        }
        Feed {
            role: Role::Folded,
            source: InputFormat::Narrow,
            format: Format::U32,
            view: View { plane_stride: plane as u32, ..self.view(input.view) },
        }
    }

    fn view(&self, of_job: View) -> View {
        let rows = if self.keeps_view { of_job } else { View::rows(self.width, self.stride(), 0) };
        let stride = self.item_stride.map_or(rows.stride, |stride| stride as u32);
        View {
            stride,
            start: rows.start.wrapping_add(self.base as u32),
            end: self.end() as u32,
            ..rows
        }
    }
}
