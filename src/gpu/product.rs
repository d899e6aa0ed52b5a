//! The program of a product: its jobs, each modulo each prime, and their CRT.

use super::job::PrimeJob;
use super::kernel::Kernel;
use super::params::{CrtParams, Digit, Uniform, Window};
use super::program::{Geometry, Program, Slot, Step};
use super::table::Table;
use crate::error::{Error, Result};
use crate::modular;
use crate::plan::{Basis, Job, Machine, Problem, Recipe, Sharing};
use crate::words::{Format, Target};

/// Products stop at residues of degree 4, as `pointwise.wgsl` has it.
pub const LEAF_LOG: u32 = 2;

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
