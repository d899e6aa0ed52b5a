//! The passes of one job modulo one prime.

use super::encoding::{Encoding, Feed};
use super::fold::Folding;
use super::geometry::{Geometry, Passes};
use super::kernel::{InputFormat, Kernel};
use super::params::{self, Params, Uniform, Window};
use super::steps::{Program, Role, Step};
use super::table::Table;
use crate::arith::modular::{self, Root};
use crate::recipe::{Job, Recipe, View};

/// Products stop at residues of degree 4, as `pointwise.wgsl` has it.
pub const LEAF_LOG: u32 = 2;
/// log2 of the shortest transform.
pub const MIN_LOG: u32 = 5;

/// Where a job leaves its products.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    /// In its plane of [`Role::Work`], for the CRT.
    Plane,
    /// In a window of [`Role::Out`], which the last pass fills from the plane.
    Window,
    /// At the start of [`Role::Out`], which then serves as the plane too.
    OutputAsPlane,
}

/// One job modulo one prime.
pub struct PrimeJob<'a> {
    geometry: Geometry,
    encoding: Encoding,
    recipe: &'a Recipe,
    job: &'a Job,
    passes: Passes,
    params: Params,
    table: Table,
}

impl<'a> PrimeJob<'a> {
    pub fn new(
        geometry: Geometry,
        encoding: Encoding,
        recipe: &'a Recipe,
        job: &'a Job,
        p: u32,
    ) -> Self {
        let (root, modulus) = (Root::deepest(p), encoding.input_modulus.unwrap_or(1));
        let params = Params {
            log_len: job.log_len,
            top_node: job.negacyclic.into(),
            table_stage: 4 - LEAF_LOG,
            input_modulus: modulus,
            input_reciprocal: u32::MAX / modulus,
            ..Params::for_root(root)
        };
        let table = Table::Twiddles {
            root,
            stage: params.table_stage,
            nodes: (job.len() / 16) << params.top_node,
        };
        Self {
            geometry,
            encoding,
            recipe,
            job,
            passes: geometry.passes(job.log_len),
            params,
            table,
        }
    }

    /// Operand 0 or 1, after whatever steps it needs first. The second carries the scale that cancels
    /// the pointwise product's 1/2^32 and the doubling of each inverse stage.
    fn operand(&self, program: &mut Program, side: usize) -> Feed {
        let (problem, encoding, p) = (&self.recipe.problem, &self.encoding, self.params.prime);
        let (role, View { start, stride, len }) =
            [(Role::A, self.job.a), (Role::B, self.job.b)][side];
        let source = match (encoding.format.words, encoding.input_modulus) {
            (2, _) => InputFormat::Wide,
            (_, Some(_)) => InputFormat::Modular,
            (_, None) => InputFormat::Narrow,
        };
        let end = [problem.count * problem.a_len, problem.b_range(0..problem.count).end][side];
        let (role, end) = encoding.arena_ends.map_or((role, end), |ends| (Role::Arena, ends[side]));
        let view = params::View { start: start as u32, ..params::View::rows(len, stride, end) };
        let mut operand = Feed { role, source, format: encoding.format, view };
        match Folding::of(problem, encoding, side) {
            Some(folding) => operand = folding.add_steps(program, self.params, operand),
            None => program.reserve(role, end * encoding.format.words),
        }
        let unscale =
            modular::to_montgomery(modular::inverse_of_len(self.job.len() >> LEAF_LOG, p), p);
        Feed { view: operand.view.scaled(operand.format, [1, unscale][side], p), ..operand }
    }

    /// A pass over `count` items, in place in `data`. Below the top pass it may skip quarters.
    fn pass(&self, kernel: Kernel, params: Params, data: Role, count: usize, is_top: bool) -> Step {
        let mut params = params;
        let (mut points, mut quarters) = (count * self.job.len(), 1);
        if !self.job.is_complete() && !is_top {
            params.quarter_log = self.job.log_len - 2 - self.geometry.tile.log;
            (points, quarters) = (points / 4, 3);
        }
        let traffic = 2 * points * quarters as usize;
        Step {
            kernel,
            uniform: Uniform::Pass(params),
            table: self.table,
            inputs: [None; 2],
            data,
            points,
            quarters,
            traffic,
        }
    }

    /// The words that loading `operand` reads.
    fn words_of(operand: &Feed, count: usize) -> usize {
        count * operand.view.len as usize * operand.format.words
    }

    /// The outer forward passes, from one or two operands into `data`.
    fn add_outer_forward(
        &self,
        program: &mut Program,
        params: Params,
        operands: &[Feed],
        data: Role,
        count: usize,
    ) {
        for (index, pass) in self.passes.outer.iter().enumerate() {
            let is_top = index == 0;
            let kernel = Kernel::OuterForward {
                source: if is_top { operands[0].source } else { InputFormat::InPlace },
                two_rounds: pass.two_rounds,
                both: operands.len() == 2,
                zero_half: is_top
                    && operands
                        .iter()
                        .all(|operand| operand.view.len as usize <= self.job.len() / 2),
            };
            let mut step =
                self.pass(kernel, Params { bit: pass.bit, ..params }, data, count, is_top);
            step.traffic *= operands.len();
            if is_top {
                step.inputs = [0, 1].map(|side| operands.get(side).map(|operand| operand.role));
                step.traffic = step.traffic / 2
                    + operands.iter().map(|operand| Self::words_of(operand, count)).sum::<usize>();
            }
            program.steps.push(step);
        }
    }

    pub fn transform_shared(&self, program: &mut Program, base: usize) {
        let (b, len) = (self.operand(program, 1), self.job.len());
        let params = Params {
            a: b.view,
            out: Window::rows(base, 1, len, len),
            bit: self.passes.middle_log,
            ..self.params
        };
        program.reserve(Role::Spectrum, base + len);
        self.add_outer_forward(program, params, &[b], Role::Spectrum, 1);
        let is_alone = self.passes.outer.is_empty();
        let source = if is_alone { b.source } else { InputFormat::InPlace };
        let kernel = Kernel::MiddleSpectrum { source, three_rounds: self.passes.three_rounds() };
        let step = self.pass(kernel, params, Role::Spectrum, 1, is_alone);
        program.steps.push(Step { inputs: [is_alone.then_some(b.role), None], ..step });
    }

    /// Leaves the products in `out` of `destination`. The plane starts at `out.a_base`.
    pub fn multiply(&self, program: &mut Program, destination: Destination, out: Window) {
        let (plane, destination) = match destination {
            Destination::Plane => (Role::Work, Role::Work),
            Destination::Window => (Role::Work, Role::Out),
            Destination::OutputAsPlane => (Role::Out, Role::Out),
        };
        let (count, shared) = (self.job.count, self.job.shares_b());
        let operands: Vec<_> =
            (0..2 - usize::from(shared)).map(|side| self.operand(program, side)).collect();
        let params = Params {
            a: operands[0].view,
            b: operands[operands.len() - 1].view,
            out,
            bit: self.passes.middle_log,
            ..self.params
        };
        let middle = |source| Kernel::MiddleProduct {
            source,
            three_rounds: self.passes.three_rounds(),
            both: !shared,
            // Only for long products, to keep the variants few.
            whole_tile: source == InputFormat::InPlace
                && self.passes.middle_log == self.geometry.tile.log,
        };
        let (points, kept) = (count * self.job.len(), count * out.len as usize);
        let spectrum = shared.then_some(Role::Spectrum);
        if shared {
            program.reserve(Role::Spectrum, out.b_base as usize + self.job.len());
        }

        if self.passes.outer.is_empty() {
            let loads =
                operands.iter().map(|operand| Self::words_of(operand, count)).sum::<usize>();
            let step = self.pass(middle(operands[0].source), params, destination, count, true);
            let inputs = [Some(operands[0].role), spectrum.or(operands.get(1).map(|b| b.role))];
            program.steps.push(Step {
                inputs,
                traffic: loads + usize::from(shared) * points + kept,
                ..step
            });
            return;
        }
        program.reserve(plane, out.a_base as usize + points);
        program.reserve(Role::Pairs, if shared { 0 } else { 2 * points });
        self.add_outer_forward(
            program,
            params,
            &operands,
            if shared { plane } else { Role::Pairs },
            count,
        );
        let step = self.pass(middle(InputFormat::InPlace), params, plane, count, false);
        let inputs = [(!shared).then_some(Role::Pairs), spectrum];
        program.steps.push(Step { inputs, traffic: step.traffic / 2 * 3, ..step });
        for (index, pass) in self.passes.outer.iter().enumerate().rev() {
            let is_top = index == 0;
            let to_window = is_top && destination != plane;
            let three_quarters = is_top && !self.job.is_complete();
            let kernel =
                Kernel::OuterInverse { two_rounds: pass.two_rounds, to_window, three_quarters };
            let step = self.pass(kernel, Params { bit: pass.bit, ..params }, plane, count, is_top);
            program.steps.push(match to_window {
                true => Step {
                    inputs: [Some(Role::Work), None],
                    data: Role::Out,
                    traffic: points + kept,
                    ..step
                },
                false => step,
            });
        }
    }
}
