//! The program of a product: its transforms modulo each prime, and the steps that join their residues.

use super::encoding::Encoding;
use super::ending::Ending;
use super::geometry::Geometry;
use super::job::{Destination, LEAF_LOG, MAX_TERMS, MIN_LOG, PrimeJob, takes_spectrum};
use super::params::Window;
use super::steps::{Program, Role};
use crate::arith::basis::{Basis, MAX_PRIMES};
use crate::arith::words::{Output, Target};
use crate::recipe::{Job, Machine, Problem, Recipe, Sharing};
use crate::types::{Error, Result};
use crate::verify::Aid;

/// A large batch goes in parts of at least this many points, so that the host's work on one overlaps
/// the device's on another. That is still 256 workgroups, and far more work than a submission costs.
pub const PART_POINTS: usize = 1 << 20;

pub struct CompiledRecipe {
    pub recipe: Recipe,
    pub program: Program,
    /// What a prepared operand goes through once, before `program`. It has no steps if there is none.
    pub preparation: Program,
}

/// A device together with an encoding, which is enough to tell what fits.
#[derive(Clone)]
pub struct Compiler {
    pub geometry: Geometry,
    pub encoding: Encoding,
}

impl Machine for Compiler {
    type Accepted = CompiledRecipe;

    fn leaf_log(&self) -> u32 {
        LEAF_LOG
    }

    fn min_log(&self) -> u32 {
        MIN_LOG
    }

    /// Also refuses a recipe that saves arithmetic by making more dispatches than one padded product.
    fn accept(&self, recipe: Recipe) -> Option<CompiledRecipe> {
        let (geometry, problem) = (&self.geometry, &recipe.problem);
        let allowed = geometry
            .passes(problem.linear_len().next_power_of_two().ilog2().max(self.min_log()))
            .dispatches();
        let dispatches = recipe.jobs.iter().map(|job| {
            let passes = geometry.passes(job.log_len);
            let splits_b = job.shares_b && problem.sharing == Sharing::Separate;
            passes.dispatches() + if splits_b { passes.outer.len() + 1 } else { 0 }
        });
        // The kernels can skip only the last quarter, and only in whole tiles.
        let skippable = |job: &Job| {
            job.is_complete()
                || job.points == job.len() / 4 * 3 && job.log_len >= geometry.tile.log + 2
        };
        let is_worthwhile =
            recipe.jobs.iter().all(skippable) && dispatches.sum::<usize>() <= allowed;
        // The check needs what wraps around, which a transform of the ring's own length never has apart.
        let overhang = self.encoding.check.as_ref().and_then(|check| Aid::overhang(check, problem));
        let hides_overhang = overhang.is_some() && recipe.jobs[0].fold.is_none();
        (is_worthwhile && !hides_overhang).then(|| self.compile(recipe).ok())?
    }
}

impl Compiler {
    /// A recipe for one part of the batch, and then another if the last part is shorter.
    pub fn in_parts(&self, problem: Problem, basis: Basis) -> Option<Vec<CompiledRecipe>> {
        // Each part would transform a shared operand again.
        let parts = if problem.sharing == Sharing::Shared {
            1
        } else {
            problem.total_out_len() / PART_POINTS
        };
        let halved = |&count: &usize| (count > 1).then(|| count.div_ceil(2));
        let mut counts = std::iter::successors(Some(problem.count.div_ceil(parts.max(1))), halved);
        let full = counts.find_map(|count| self.cheapest(Problem { count, ..problem }, basis))?;
        let last = match problem.count % full.recipe.problem.count {
            0 => None,
            rest => Some(self.compile(full.recipe.for_count(rest)).ok()?),
        };
        Some([full].into_iter().chain(last).collect())
    }

    /// The limit that keeps `problem` off the device, if the primes have the roots for it.
    pub fn obstacle(&self, problem: Problem, basis: Basis) -> Option<Error> {
        Recipe::options(problem, basis, self).find_map(|recipe| self.compile(recipe).err())
    }

    fn compile(&self, recipe: Recipe) -> Result<CompiledRecipe> {
        // First a rough test, which keeps the exact one's arithmetic in range.
        let problem = &recipe.problem;
        let [a, b] = problem.ranges(0..problem.count);
        let of_b = if problem.sharing == Sharing::Separate { b.end } else { 0 };
        self.geometry.allows(problem.total_out_len().max(a.end / 2).max(of_b / 2))?;
        // Where addresses have 32 bits, the padding of a huge batch of tiny products could still overflow.
        let planes = |job: &Job| {
            let most = job.results().max(job.polynomials(0)).max(job.polynomials(1));
            most.checked_mul(job.len())?.checked_mul(4 * MAX_PRIMES)
        };
        if recipe.jobs.iter().any(|job| planes(job).is_none()) {
            self.geometry.allows(usize::MAX)?;
        }

        let [mut program, mut preparation] = [(); 2].map(|()| Program::new(self.geometry));
        if problem.sharing == Sharing::Prepared {
            // The host has padded and reduced that operand already.
            let encoding =
                Encoding { input_modulus: None, row_lens: None, ..self.encoding.clone() };
            Self { encoding, ..*self }.add_spectra(&mut preparation, &recipe);
        } else {
            self.add_spectra(&mut program, &recipe);
        }
        self.add_products(&mut program, &recipe);
        Ok(CompiledRecipe {
            program: program.if_it_fits()?,
            preparation: preparation.if_it_fits()?,
            recipe,
        })
    }

    /// Transforms the second operand of each job that takes it as a spectrum.
    fn add_spectra(&self, program: &mut Program, recipe: &Recipe) {
        for_each_job(recipe, |job, spectra| {
            if takes_spectrum(job) {
                let all = PrimeJob::all(
                    self.geometry,
                    &self.encoding,
                    (&recipe.problem, recipe.basis.primes()),
                    job,
                );
                all.for_each(|part| part.transform_second(program, spectra));
            }
        });
    }

    fn add_products(&self, program: &mut Program, recipe: &Recipe) {
        let ending = Ending::new(program, &self.encoding, recipe);
        for_each_job(recipe, |job, spectra| {
            let destination = self.destination(recipe, job);
            let all = PrimeJob::all(
                self.geometry,
                &self.encoding,
                (&recipe.problem, recipe.basis.primes()),
                job,
            );
            all.for_each(|part| part.multiply(program, destination, spectra));
            if let Destination::Planes(stride) = destination {
                ending.join(program, job, stride);
            }
        });
        ending.finish(program);
    }

    fn destination(&self, recipe: &Recipe, job: &Job) -> Destination {
        let is_result = matches!(self.encoding.output, Output::Residues { modulus, words }
            if recipe.basis.is_result(Target::Modular { modulus, words }));
        if !is_result || job.fold.is_some() || job.matrices.inner > MAX_TERMS {
            let points = job.results() * job.len();
            return Destination::Planes(points.next_multiple_of(1 << self.geometry.tile.log));
        }
        // Our own output buffer can be the plane, and save one, if the result is just the plane's start.
        let is_prefix = recipe.jobs.len() == 1
            && job.out.from == 0
            && (job.results() == 1 || job.out.stride == job.len());
        if is_prefix && self.encoding.owns_output {
            Destination::OutputAsPlane(result_window(recipe, job))
        } else {
            Destination::Window(Role::Out, result_window(recipe, job))
        }
    }
}

/// The job's part of a result that needs no CRT.
fn result_window(recipe: &Recipe, job: &Job) -> Window {
    let (out, end) = (job.out, recipe.problem.total_out_len());
    let [first, len, start, stride, end] =
        [out.from, out.len, out.to, out.stride, end].map(|n| n as u32);
    Window { first, len, start, stride, end, ..Window::default() }
}

/// Gives `visit` each job, and where its spectra start in [`Role::Spectrum`].
fn for_each_job(recipe: &Recipe, mut visit: impl FnMut(&Job, usize)) {
    let mut spectra = 0;
    for job in &recipe.jobs {
        visit(job, spectra);
        if takes_spectrum(job) {
            spectra += recipe.basis.primes().len() * job.polynomials(1) * job.len();
        }
    }
}
