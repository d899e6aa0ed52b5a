//! The passes of a batch of products of one transform length. Its primes go side by side, so that even a short product
//! has many workgroups.

use std::ops::Range;

use super::encoding::{Encoding, Feed};
use super::fold::Folding;
use super::geometry::{Geometry, Passes};
use super::kernel::{InputFormat, Kernel};
use super::params::{Entries, Params, Uniform, Window};
use super::steps::{Program, Role, Step};
use super::table::Table;
use crate::arith::basis::MAX_PRIMES;
use crate::arith::modular::{self, Root};
use crate::recipe::{Job, Problem};

/// Products stop at residues of degree 4, as `pointwise.wgsl` has it.
pub const LEAF_LOG: u32 = 2;
/// log2 of the shortest transform.
pub const MIN_LOG: u32 = 5;

/// The most terms of a sum that one dispatch takes. Long loops starve a GPU, and some drivers cut them short.
pub const MAX_TERMS: usize = 256;

/// Whether the job's second operand is transformed by itself, before the rest of the job.
pub fn takes_spectrum(job: &Job) -> bool {
    job.shares_b || !job.matrices.is_one()
}

/// Where a job leaves its products.
#[derive(Clone, Copy)]
pub enum Destination {
    /// In a plane of [`Role::Work`] for each prime, for the CRT. They are that many words apart.
    Planes(usize),
    /// In a window of that buffer, which the last pass fills from the one plane.
    Window(Role, Window),
    /// At the start of [`Role::Out`], which then serves as the plane too.
    OutputAsPlane(Window),
}

/// One job modulo some of its primes, which share every dispatch.
pub struct PrimeJob<'a> {
    geometry: Geometry,
    encoding: &'a Encoding,
    problem: &'a Problem,
    job: &'a Job,
    /// Their places among all the job's primes.
    primes: Range<usize>,
    passes: Passes,
    params: Params,
    table: Table,
}

impl<'a> PrimeJob<'a> {
    /// As few as cover all the `primes`.
    pub fn all(
        geometry: Geometry,
        encoding: &'a Encoding,
        (problem, primes): (&'a Problem, &'a [u32]),
        job: &'a Job,
    ) -> impl Iterator<Item = Self> {
        /// Long before this one prime fills any device, and more would only take memory.
        const MOST_WORDS: usize = 1 << 25;
        let has_pairs = job.log_len > geometry.tile.log && !job.shares_b;
        let in_pairs = match job.matrices.is_one() {
            true => 2 * job.count * usize::from(has_pairs),
            false => job.polynomials(0),
        };
        let of_each = (in_pairs * job.len()).max(Folding::plane(problem, encoding)).max(1);
        let rows = MAX_PRIMES.min(geometry.max_groups as usize);
        let most = (geometry.max_words.min(MOST_WORDS) / of_each).clamp(1, rows);
        let own = move |(first, primes)| Self::new(geometry, encoding, problem, job, first, primes);
        (0..).step_by(most).zip(primes.chunks(most)).map(own)
    }

    /// For some `primes`, from place `first` on.
    fn new(
        geometry: Geometry,
        encoding: &'a Encoding,
        problem: &'a Problem,
        job: &'a Job,
        first: usize,
        primes: &[u32],
    ) -> Self {
        let roots = Vec::from_iter(primes.iter().map(|&p| Root::deepest(p)));
        let modulus = encoding.input_modulus.unwrap_or(1);
        let nodes = (job.len() / 16) << u32::from(job.negacyclic);
        let params = Params {
            table_stride: nodes as u32,
            log_len: job.log_len,
            top_node: job.negacyclic.into(),
            table_stage: 4 - LEAF_LOG,
            input_modulus: modulus,
            input_reciprocal: u32::MAX / modulus,
            ..Params::for_roots(roots.iter().copied())
        };
        let table = Table::twiddles(&roots, params.table_stage, nodes);
        let passes = geometry.passes(job.log_len);
        Self {
            geometry,
            encoding,
            problem,
            job,
            primes: first..first + primes.len(),
            passes,
            params,
            table,
        }
    }

    /// `params`, with `operand` as the one of that `slot`. If it is the second of the product, it carries the scale
    /// that cancels the pointwise product's 1/2^32 and the doubling of each inverse stage.
    fn reading(&self, params: Params, slot: usize, operand: &Feed, side: usize) -> Params {
        let unscale =
            |p| modular::to_montgomery(modular::inverse_of_len(self.job.len() >> LEAF_LOG, p), p);
        params.reading(slot, operand.view, operand.format, |p| {
            if side == 1 { unscale(p) } else { self.encoding.scale(p) }
        })
    }

    /// Operand 0 or 1, after whatever steps it needs first.
    fn operand(&self, program: &mut Program, side: usize) -> Feed {
        let (problem, encoding) = (self.problem, self.encoding);
        let (role, view) = (encoding.roles[side], [self.job.a, self.job.b][side]);
        let source = encoding
            .input_modulus
            .map_or(InputFormat::of(encoding.format), |_| InputFormat::Modular);
        let operand = Feed { role, source, format: encoding.format, view: view.into() };
        let Some(folding) = Folding::of(problem, encoding, side) else {
            program.reserve(role, view.end * encoding.format.words);
            return operand;
        };
        folding.add_steps(program, self.params, Folding::plane(problem, encoding), operand)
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
            table: self.table.clone(),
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

    /// The job's spectra, for each prime of the basis in turn, go to [`Role::Spectrum`] from `spectra` on.
    pub fn transform_second(&self, program: &mut Program, spectra: usize) {
        self.transform(program, 1, Role::Spectrum, self.own_spectra(spectra));
    }

    /// Where those of its own primes start.
    fn own_spectra(&self, spectra: usize) -> usize {
        spectra + self.primes.start * self.job.polynomials(1) * self.job.len()
    }

    /// Transforms every polynomial of operand `side`, into a plane of `data` for each prime from `start` on.
    fn transform(&self, program: &mut Program, side: usize, data: Role, start: usize) {
        let operand = self.operand(program, side);
        let (count, len) = (self.job.polynomials(side), self.job.len());
        let out = Window::rows(start, count, len, len).in_planes(count * len);
        let params = Params { out, bit: self.passes.middle_log, ..self.params };
        let params = self.reading(params, 0, &operand, side);
        program.reserve(data, start + self.primes.len() * count * len);
        self.add_outer_forward(program, params, &[operand], data, count);
        let is_alone = self.passes.outer.is_empty();
        let source = if is_alone { operand.source } else { InputFormat::InPlace };
        let kernel = Kernel::MiddleSpectrum { source, three_rounds: self.passes.three_rounds() };
        let step = self.pass(kernel, params, data, count, is_alone);
        program.steps.push(Step { inputs: [is_alone.then_some(operand.role), None], ..step });
    }

    /// If the job [takes a spectrum](takes_spectrum), its second operand has been transformed to `spectra`.
    pub fn multiply(&self, program: &mut Program, destination: Destination, spectra: usize) {
        let (count, len) = (self.job.results(), self.job.len());
        let (plane, destination, out) = match destination {
            Destination::Planes(stride) => {
                program.reserve(Role::Work, self.primes.end * stride);
                let first = Window::rows(self.primes.start * stride, count, len, len);
                (Role::Work, Role::Work, first.in_planes(stride))
            }
            Destination::Window(role, out) => (Role::Work, role, out),
            Destination::OutputAsPlane(out) => (Role::Out, Role::Out, out),
        };
        let out = Window { b_base: self.own_spectra(spectra) as u32, ..out };
        let params = Params { out, bit: self.passes.middle_log, ..self.params };
        if takes_spectrum(self.job) {
            let of_each = self.job.polynomials(1) * len;
            program.reserve(self.encoding.spectra, spectra + self.primes.end * of_each);
        }

        let is_alone = self.passes.outer.is_empty();
        if !is_alone {
            program.reserve(plane, out.a_base as usize + count * len);
        }
        let data = if is_alone { destination } else { plane };
        match self.job.matrices.is_one() {
            true => self.add_products(program, params, data),
            false => self.add_sums(program, params, data),
        }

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
                    data: destination,
                    traffic: count * (len + out.len as usize),
                    ..step
                },
                false => step,
            });
        }
    }

    /// The forward passes and the middle pass of single products, which leave them in `data`.
    fn add_products(&self, program: &mut Program, mut params: Params, data: Role) {
        let (count, shared) = (self.job.count, self.job.shares_b);
        let points = count * self.job.len();
        let operands: Vec<_> =
            (0..2 - usize::from(shared)).map(|side| self.operand(program, side)).collect();
        for (side, operand) in operands.iter().enumerate() {
            params = self.reading(params, side, operand, side);
        }
        let middle = |source| Kernel::MiddleProduct {
            source,
            three_rounds: self.passes.three_rounds(),
            both: !shared,
            // Only for long products, to keep the variants few.
            whole_tile: source == InputFormat::InPlace
                && self.passes.middle_log == self.geometry.tile.log,
        };
        let spectrum = shared.then_some(self.encoding.spectra);

        if self.passes.outer.is_empty() {
            let loads =
                operands.iter().map(|operand| Self::words_of(operand, count)).sum::<usize>();
            let step = self.pass(middle(operands[0].source), params, data, count, true);
            let inputs = [Some(operands[0].role), spectrum.or(operands.get(1).map(|b| b.role))];
            let traffic = loads + usize::from(shared) * points + count * params.out.len as usize;
            return program.steps.push(Step { inputs, traffic, ..step });
        }
        program.reserve(Role::Pairs, if shared { 0 } else { 2 * self.primes.len() * points });
        let forward = if shared { data } else { Role::Pairs };
        self.add_outer_forward(program, params, &operands, forward, count);
        let step = self.pass(middle(InputFormat::InPlace), params, data, count, false);
        let inputs = [(!shared).then_some(Role::Pairs), spectrum];
        program.steps.push(Step { inputs, traffic: step.traffic / 2 * 3, ..step });
    }

    /// The same for sums of products. One of more than [`MAX_TERMS`] waits in `data` between its dispatches, so that
    /// must be a plane.
    fn add_sums(&self, program: &mut Program, params: Params, data: Role) {
        self.transform(program, 0, Role::Pairs, 0);
        let (matrices, is_alone) = (self.job.matrices, self.passes.outer.is_empty());
        for first in (0..matrices.inner).step_by(MAX_TERMS) {
            let terms = MAX_TERMS.min(matrices.inner - first);
            let turns_back = first + terms == matrices.inner;
            let three_rounds = self.passes.three_rounds();
            let kernel =
                Kernel::MiddleSum { three_rounds, turns_back, to_window: turns_back && is_alone };
            let params =
                Params { terms: terms as u32, entries: Entries::new(self.job, first), ..params };
            let step = self.pass(kernel, params, data, self.job.results(), is_alone);
            let inputs = [Some(Role::Pairs), Some(self.encoding.spectra)];
            program.steps.push(Step {
                inputs,
                traffic: step.traffic / 2 * (2 * terms + 1),
                ..step
            });
        }
    }
}
