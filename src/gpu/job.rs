//! The passes of one job modulo one prime.

use super::fold::Folding;
use super::kernel::{Kernel, Source};
use super::params::{self, Params, Uniform, Window};
use super::product::{Compiler, LEAF_LOG};
use super::program::{Passes, Program, Slot, Step};
use super::table::Table;
use crate::modular::{self, Root};
use crate::plan::{Job, Recipe, View};
use crate::words::Format;

/// An operand as a transform's first pass reads it.
#[derive(Clone, Copy)]
pub struct Operand {
    pub slot: Slot,
    pub source: Source,
    pub format: Format,
    pub view: params::View,
}

/// One job modulo one prime.
pub struct PrimeJob<'a> {
    compiler: &'a Compiler,
    recipe: &'a Recipe,
    job: &'a Job,
    passes: Passes,
    params: Params,
    table: Table,
}

impl<'a> PrimeJob<'a> {
    pub fn new(compiler: &'a Compiler, recipe: &'a Recipe, job: &'a Job, p: u32) -> Self {
        let (root, modulus) = (Root::deepest(p), compiler.encoding.input_modulus.unwrap_or(1));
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
        Self { compiler, recipe, job, passes: compiler.geometry.passes(job.log_len), params, table }
    }

    /// Operand 0 or 1, after whatever steps it needs first. The second carries the scale that cancels
    /// the pointwise product's 1/2^32 and the doubling of each inverse stage.
    fn operand(&self, program: &mut Program, side: usize) -> Operand {
        let (problem, encoding, p) =
            (&self.recipe.problem, &self.compiler.encoding, self.params.prime);
        let (slot, View { start, stride, len }) =
            [(Slot::A, self.job.a), (Slot::B, self.job.b)][side];
        let source = match (encoding.format.words, encoding.input_modulus) {
            (2, _) => Source::Wide,
            (_, Some(_)) => Source::Modular,
            (_, None) => Source::Narrow,
        };
        let end = [problem.count * problem.a_len, problem.b_range(0..problem.count).end][side];
        let view = params::View { start: start as u32, ..params::View::rows(len, stride, end) };
        let mut operand = Operand { slot, source, format: encoding.format, view };
        match Folding::of(problem, encoding, side) {
            Some(folding) => operand = folding.add_steps(program, self.params, operand),
            None => program.reserve(slot, end * encoding.format.words),
        }
        let unscale =
            modular::to_montgomery(modular::inverse_of_len(self.job.len() >> LEAF_LOG, p), p);
        Operand { view: operand.view.scaled(operand.format, [1, unscale][side], p), ..operand }
    }

    /// A pass over `count` items, in place in `data`. Below the top pass it may skip quarters.
    fn pass(&self, kernel: Kernel, params: Params, data: Slot, count: usize, is_top: bool) -> Step {
        let mut params = params;
        let (mut points, mut quarters) = (count * self.job.len(), 1);
        if self.job.three_quarters && !is_top {
            params.quarter_log = self.job.log_len - 2 - self.compiler.geometry.tile.log;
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
    fn words_of(operand: &Operand, count: usize) -> usize {
        count * operand.view.len as usize * operand.format.words
    }

    /// The outer forward passes, from one or two operands into `data`.
    fn add_outer_forward(
        &self,
        program: &mut Program,
        params: Params,
        operands: &[Operand],
        data: Slot,
        count: usize,
    ) {
        for (index, pass) in self.passes.outer.iter().enumerate() {
            let is_top = index == 0;
            let kernel = Kernel::OuterForward {
                source: if is_top { operands[0].source } else { Source::InPlace },
                two_rounds: pass.two_rounds,
                both: operands.len() == 2,
                zero_half: is_top
                    && operands
                        .iter()
                        .all(|operand| operand.view.len as usize <= self.job.len() / 2),
                full_word: false,
            };
            let mut step =
                self.pass(kernel, Params { bit: pass.bit, ..params }, data, count, is_top);
            step.traffic *= operands.len();
            if is_top {
                step.inputs = [0, 1].map(|side| operands.get(side).map(|operand| operand.slot));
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
        program.reserve(Slot::Spectrum, base + len);
        self.add_outer_forward(program, params, &[b], Slot::Spectrum, 1);
        let is_alone = self.passes.outer.is_empty();
        let source = if is_alone { b.source } else { Source::InPlace };
        let kernel = Kernel::MiddleSpectrum { source, three_rounds: self.passes.three_rounds() };
        let step = self.pass(kernel, params, Slot::Spectrum, 1, is_alone);
        program.steps.push(Step { inputs: [is_alone.then_some(b.slot), None], ..step });
    }

    /// Leaves the products in `out` of `destination`. A work plane starts at `out.a_base`.
    pub fn multiply(&self, program: &mut Program, destination: Slot, out: Window) {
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
            whole_top: !shared
                && source == Source::InPlace
                && self.passes.middle_log.is_multiple_of(4),
        };
        let (points, kept) = (count * self.job.len(), count * out.len as usize);
        let spectrum = shared.then_some(Slot::Spectrum);
        if shared {
            program.reserve(Slot::Spectrum, out.b_base as usize + self.job.len());
        }

        if self.passes.outer.is_empty() {
            let loads =
                operands.iter().map(|operand| Self::words_of(operand, count)).sum::<usize>();
            let step = self.pass(middle(operands[0].source), params, destination, count, true);
            let inputs = [Some(operands[0].slot), spectrum.or(operands.get(1).map(|b| b.slot))];
            program.steps.push(Step {
                inputs,
                traffic: loads + usize::from(shared) * points + kept,
                ..step
            });
            return;
        }
        // Our own output buffer can be the plane, and save one, if the result is just the plane's start.
        let is_prefix =
            self.recipe.jobs.len() == 1 && (count == 1 || out.stride as usize == self.job.len());
        let in_place =
            is_prefix && (out.first, out.offset) == (0, 0) && self.compiler.encoding.ring.is_none();
        let plane = if in_place { destination } else { Slot::Work };
        program.reserve(plane, out.a_base as usize + points);
        program.reserve(Slot::Pairs, if shared { 0 } else { 2 * points });
        self.add_outer_forward(
            program,
            params,
            &operands,
            if shared { plane } else { Slot::Pairs },
            count,
        );
        let step = self.pass(middle(Source::InPlace), params, plane, count, false);
        let inputs = [(!shared).then_some(Slot::Pairs), spectrum];
        program.steps.push(Step { inputs, traffic: step.traffic / 2 * 3, ..step });
        for (index, pass) in self.passes.outer.iter().enumerate().rev() {
            let is_top = index == 0;
            let to_window = is_top && destination != plane;
            let three_quarters = is_top && self.job.three_quarters;
            let kernel = Kernel::OuterInverse {
                two_rounds: pass.two_rounds,
                to_window,
                three_quarters,
                full_word: false,
            };
            let step = self.pass(kernel, Params { bit: pass.bit, ..params }, plane, count, is_top);
            program.steps.push(match to_window {
                true => Step {
                    inputs: [Some(Slot::Work), None],
                    data: Slot::Out,
                    traffic: points + kept,
                    ..step
                },
                false => step,
            });
        }
    }
}
