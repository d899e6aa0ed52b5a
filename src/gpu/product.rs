//! The program of a product.

use super::fold::Folding;
use super::kernel::{Kernel, Source};
use super::params::{self, CrtParams, Digit, Params, Uniform, Window};
use super::program::{Geometry, Passes, Program, Slot, Step};
use super::table::Table;
use crate::error::{Error, Result};
use crate::modular::{self, Root};
use crate::plan::{Basis, Job, Machine, Problem, Recipe, Sharing, View};
use crate::words::{Format, Target};

/// Products stop at residues of degree 4, as `pointwise.wgsl` has it.
const LEAF_LOG: u32 = 2;

/// How the operands arrive on the device and how the result leaves.
#[derive(Debug, Clone, Copy)]
pub struct Encoding {
    pub format: Format,
    /// A modulus to reduce `u32` inputs by before anything else.
    pub input_modulus: Option<u32>,
    /// For grids: the lengths of each operand's rows, which are yet to be padded to a common width.
    pub row_lens: Option<[usize; 2]>,
    /// The ring to store the result in. `None` stores CRT digits, a row for each prime.
    pub ring: Option<Target>,
}

impl Encoding {
    /// For a product that returns to the host.
    pub fn digits(format: Format) -> Self {
        Self { format, input_modulus: None, row_lens: None, ring: None }
    }
}

/// A device together with an encoding, which is enough to tell what fits.
#[derive(Debug, Clone, Copy)]
pub struct Compiler {
    pub geometry: Geometry,
    pub encoding: Encoding,
}

impl Machine for Compiler {
    fn leaf_log(&self) -> u32 {
        LEAF_LOG
    }

    fn min_log(&self) -> u32 {
        5
    }

    /// Also refuses a recipe that saves arithmetic by making more dispatches than one padded product.
    fn can_run(&self, recipe: &Recipe) -> bool {
        let (geometry, problem) = (&self.geometry, &recipe.problem);
        let allowed = geometry
            .passes(problem.linear_len().next_power_of_two().ilog2().max(self.min_log()))
            .dispatches();
        let dispatches = recipe.jobs.iter().map(|job| {
            let passes = geometry.passes(job.log_len);
            let splits_b = job.shares_b() && problem.sharing == Sharing::Separate;
            passes.dispatches() + if splits_b { passes.outer.len() + 1 } else { 0 }
        });
        // Quarters are skipped by the tile.
        let skippable = |job: &Job| !job.three_quarters || job.log_len >= geometry.tile.log + 2;
        recipe.jobs.iter().all(skippable)
            && dispatches.sum::<usize>() <= allowed
            && self.check_size(recipe).is_ok()
    }
}

/// An operand as a transform's first pass reads it.
#[derive(Clone, Copy)]
pub struct Operand {
    pub slot: Slot,
    pub source: Source,
    pub format: Format,
    pub view: params::View,
}

impl Compiler {
    fn check_size(&self, recipe: &Recipe) -> Result<()> {
        // First a rough test, which keeps the exact one's arithmetic in range.
        let problem = &recipe.problem;
        self.geometry.allows(
            problem.count * problem.out_len().max(problem.a_len / 2).max(problem.b_stride() / 2),
        )?;
        self.whole(recipe).if_it_fits().map(drop)
    }

    /// The limit that keeps `problem` off the device, if the primes have the roots for it.
    pub fn obstacle(&self, problem: Problem, basis: Basis) -> Option<Error> {
        Recipe::options(problem, basis, self)
            .filter_map(|recipe| self.check_size(&recipe).err())
            .next()
    }

    /// Everything, from both operands to the result.
    pub fn whole(&self, recipe: &Recipe) -> Program {
        let mut program = self.spectrum(recipe);
        self.add_products(&mut program, recipe);
        program
    }

    /// Only the transform of a shared second operand. It has no steps if there is none.
    pub fn spectrum(&self, recipe: &Recipe) -> Program {
        let mut program = Program::new(self.geometry);
        for_each_job(recipe, |job, spectra| {
            for (index, &p) in recipe.basis.primes().iter().enumerate().filter(|_| job.shares_b()) {
                PrimeJob::new(self, recipe, job, p)
                    .transform_shared(&mut program, spectra + index * job.len());
            }
        });
        program
    }

    /// Everything but [`Self::spectrum`].
    pub fn products(&self, recipe: &Recipe) -> Program {
        let mut program = Program::new(self.geometry);
        self.add_products(&mut program, recipe);
        program
    }

    fn add_products(&self, program: &mut Program, recipe: &Recipe) {
        let (basis, total) = (recipe.basis, recipe.problem.total_out_len());
        let primes = basis.primes().len();
        program.reserve_result(total * self.encoding.ring.map_or(primes, Target::words));
        for_each_job(recipe, |job, spectra| {
            let is_final = primes == 1
                && job.fold.is_none()
                && self.encoding.ring.is_none_or(|ring| basis.is_result(ring));
            let plane = (job.count * job.len()).next_multiple_of(1 << self.geometry.tile.log);
            for (index, &p) in basis.primes().iter().enumerate() {
                let (slot, mut window) = if is_final {
                    let [first, len, start, stride, end] =
                        [job.out.from, job.out.len, job.out.to, job.out.stride, total]
                            .map(|n| n as u32);
                    (
                        Slot::Out,
                        Window {
                            first,
                            len,
                            start,
                            stride,
                            end,
                            offset: basis.garner(0).1,
                            ..Window::default()
                        },
                    )
                } else {
                    program.reserve(Slot::Work, primes * plane);
                    (Slot::Work, Window::rows(index * plane, job.count, job.len(), job.len()))
                };
                window.b_base = (spectra + index * job.len()) as u32;
                PrimeJob::new(self, recipe, job, p).multiply(program, slot, window);
            }
            if !is_final {
                program.steps.push(self.crt(recipe, job, plane));
            }
        });
    }

    fn crt(&self, recipe: &Recipe, job: &Job, plane: usize) -> Step {
        let (basis, total) = (recipe.basis, recipe.problem.total_out_len());
        let (modulus, ring_words) = match self.encoding.ring {
            Some(Target::Modular { modulus, words }) => (modulus, words),
            _ => (1, 0),
        };
        let (weights, initial) = basis.weights_mod(modulus);
        let padded_len = job.out.len.next_power_of_two();
        let mut params = CrtParams {
            primes: basis.primes().len() as u32,
            log_len: padded_len.ilog2(),
            plane_stride: plane as u32,
            item_stride: job.len() as u32,
            first: job.out.from as u32,
            len: job.out.len as u32,
            start: job.out.to as u32,
            stride: job.out.stride as u32,
            end: total as u32,
            computed: job.points() as u32,
            fold: job.fold.map_or(0, |wrap| wrap.len as u32),
            negate: job.fold.is_some_and(|wrap| wrap.negate).into(),
            row_stride: total as u32,
            initial_low: initial as u32,
            initial_high: (initial >> 32) as u32,
            modulus: bytemuck::cast(modulus),
            ..CrtParams::default()
        };
        for (j, (&p, weight)) in basis.primes().iter().zip(weights).enumerate() {
            let (factors, constant) = basis.garner(j);
            let factor = |i: usize| modular::to_montgomery(factors[i], p);
            params.digits[j] = Digit {
                prime: p,
                prime_inverse: modular::word_inverse(p),
                constant,
                own: factor(j),
                earlier: std::array::from_fn(|i| if i < j { factor(i) } else { 0 }),
                place: [
                    weight as u32,
                    (weight >> 32) as u32,
                    ((u128::from(weight) << 32) / modulus) as u32,
                    0,
                ],
            };
        }
        let (kept, primes) = (total.min(job.count * job.out.len), basis.primes().len());
        let reads = primes * (1 + usize::from(job.fold.is_some()));
        Step {
            kernel: Kernel::Crt { ring_words: ring_words as u32 },
            uniform: Uniform::Crt(params),
            table: Table::Unused,
            inputs: [Some(Slot::Work), None],
            data: Slot::Out,
            points: job.count * padded_len,
            quarters: 1,
            traffic: kept * (reads + if ring_words == 0 { primes } else { ring_words }),
        }
    }
}

/// Gives `visit` each job, and where its spectra start in [`Slot::Spectrum`].
fn for_each_job(recipe: &Recipe, mut visit: impl FnMut(&Job, usize)) {
    let mut spectra = 0;
    for job in &recipe.jobs {
        visit(job, spectra);
        spectra += recipe.basis.primes().len() * job.len();
    }
}

/// One job modulo one prime.
struct PrimeJob<'a> {
    compiler: &'a Compiler,
    recipe: &'a Recipe,
    job: &'a Job,
    passes: Passes,
    params: Params,
    table: Table,
}

impl<'a> PrimeJob<'a> {
    fn new(compiler: &'a Compiler, recipe: &'a Recipe, job: &'a Job, p: u32) -> Self {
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

    fn transform_shared(&self, program: &mut Program, base: usize) {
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
    fn multiply(&self, program: &mut Program, destination: Slot, out: Window) {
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
