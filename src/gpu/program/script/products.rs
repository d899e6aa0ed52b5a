//! The steps of a script that multiply. Each works modulo the script's own prime if it can, and else modulo others
//! whose residues it then joins.

use super::join::WideJoin;
use super::{Compiler, Located};
use crate::arith::basis::{Basis, MAX_PRIMES};
use crate::arith::long_crt::{TWO_ADICITY, usual_terms};
use crate::arith::modular::{self, Root};
use crate::arith::words::{Format, Output, Target};
use crate::gpu::program::encoding::Encoding;
use crate::gpu::program::ending::{Joining, Store};
use crate::gpu::program::job::{
    Destination, LEAF_LOG, MAX_TERMS, MIN_LOG, PrimeJob, takes_spectrum,
};
use crate::gpu::program::kernel::{InputFormat, Kernel};
use crate::gpu::program::params::{Entries, Params, Uniform, Window};
use crate::gpu::program::steps::{Program, Role, Step};
use crate::gpu::program::table::Table;
use crate::recipe::script::{Part, Source};
use crate::recipe::{self, Job, Problem, Product, Sharing, SpectraKey};

/// Up to this long a factor, a product takes fewer multiplications term by term.
const SHORT: usize = 8;

/// How the coefficients of a product are made.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    Transforms,
    TermByTerm,
    Pointwise,
}

impl Compiler<'_> {
    pub(super) fn add_product(&mut self, product: &Product<usize>, index: usize) -> Option<()> {
        let (problem, window) = (product.problem(), &product.window);
        let is_short = problem.a_len.min(problem.b_len) <= SHORT && problem.wrap.is_none();
        // What wraps around lands before the part that is wanted.
        let needed = [
            window.end,
            problem.linear_len().saturating_sub(window.start),
            problem.a_len,
            problem.b_len,
        ];
        let (method, len) = match problem.wrap {
            Some(wrap) => (Method::Transforms, wrap.len),
            None if is_short => (Method::TermByTerm, window.len()),
            None => (Method::Transforms, needed.into_iter().fold(1 << MIN_LOG, usize::max)),
        };
        self.multiply(
            method,
            &product.factors,
            job(&problem, len, window.start, window.len()),
            problem,
            index,
        )
    }

    pub(super) fn add_pointwise(&mut self, factors: &[Part; 2], index: usize) -> Option<()> {
        let array = &self.script.arrays[index];
        let problem = Problem { count: array.count, ..Problem::linear(1, 1) };
        self.multiply(
            Method::Pointwise,
            factors,
            job(&problem, array.len, 0, array.len),
            problem,
            index,
        )
    }

    fn multiply(
        &mut self,
        method: Method,
        factors: &[Part; 2],
        mut job: Job,
        problem: Problem,
        index: usize,
    ) -> Option<()> {
        let geometry = self.compiled.program.geometry;
        let most = job.results().max(job.polynomials(0)).max(job.polynomials(1));
        geometry.allows(most.saturating_mul(job.len())).ok()?;
        let plane = (job.results() * job.len()).next_multiple_of(1 << geometry.tile.log);
        let moduli = self.moduli_for(method, &job, &problem)?;
        let primes = moduli.primes();
        geometry.allows(primes.len().saturating_mul(plane)).ok()?;

        // A resident factor stays as its transforms.
        let is_resident = self.script.arrays[factors[1].array].source == Source::Resident;
        let keeps_spectra =
            is_resident && method == Method::Transforms && (job.shares_b || job.count == 1);
        job.shares_b |= keeps_spectra;
        let a = self.locate(&factors[0])?;
        let b = if keeps_spectra {
            Located { role: Role::B, view: factors[1].view }
        } else {
            self.locate(&factors[1])?
        };
        (job.a, job.b) = (a.view, b.view);
        let out = self.place(index, &[a, b])?;

        let format = Format { words: self.script.words(), signed: false };
        let mut encoding = Encoding::for_host(format, Output::Integers(format), None);
        encoding.roles = [a.role, b.role];
        if let Moduli::Many(joiner) = &moduli {
            encoding.many_primes = Some(joiner.primes.clone());
        }
        if keeps_spectra {
            let key = SpectraKey(primes.to_vec(), vec![job.spectrum_key()]);
            let len = self.places.len_of(factors[1].array) * format.words;
            encoding.spectra = self.resident(factors[1].array, key, |program| {
                program.reserve(Role::B, len);
                PrimeJob::all(geometry, &encoding, (&problem, primes), &job)
                    .for_each(|it| it.transform_second(program, 0));
            })?;
        }

        let is_result = matches!(moduli, Moduli::Few(basis, target) if basis.is_result(target))
            && job.matrices.inner <= MAX_TERMS;
        let rows =
            Window::rows(out.view.start.cast_unsigned(), job.results(), job.out.len, job.out.len);
        let window = Window { first: job.out.from as u32, a_base: 0, ..rows };
        let destination = if is_result {
            Destination::Window(out.role, window)
        } else {
            Destination::Planes(plane)
        };
        let program = &mut self.compiled.program;
        if method == Method::Transforms {
            self.compiled.primes = self.compiled.primes.max(primes.len());
            self.compiled.transform_len = self.compiled.transform_len.max(job.len());
            for part in PrimeJob::all(geometry, &encoding, (&problem, primes), &job) {
                if takes_spectrum(&job) && !keeps_spectra {
                    part.transform_second(program, 0);
                }
                part.multiply(program, destination, 0);
            }
        } else {
            add_term_by_term(program, method, (&job, primes), &encoding, destination);
            job.out.from = 0;
        }

        match moduli {
            _ if is_result => {}
            Moduli::Many(joiner) => program.steps.push(joiner.step(&job, plane, out)),
            Moduli::Few(basis, target) => {
                let store =
                    Store::coefficients(out.role, out.view.start.cast_unsigned(), format.words);
                let (total, modulus) = (job.results() * job.out.len, Some(target.range().1 + 1));
                Joining { basis, job: &job, plane, total, modulus, store, quotient: None }
                    .add_step(program);
            }
        }
        Some(())
    }

    /// `None` if they lack the roots.
    fn moduli_for(&mut self, method: Method, job: &Job, problem: &Problem) -> Option<Moduli> {
        let (prime, words) = (&self.script.prime, self.script.words());
        let depth = job.log_len + u32::from(job.negacyclic);
        let has_roots =
            |two_adicity: u32| method != Method::Transforms || depth <= two_adicity + LEAF_LOG;
        if words > 2 {
            let terms = usual_terms(problem.terms());
            let joiner = self.joiners.entry(terms).or_insert_with(|| WideJoin::new(prime, terms));
            return has_roots(TWO_ADICITY).then(|| Moduli::Many(joiner.clone()));
        }
        let modulus = prime.iter().rfold(0, |high, &word| high << 32 | u128::from(word));
        let target = Target::Modular { modulus, words };
        // With no transform, any odd prime of one word serves.
        let own = (method != Method::Transforms && words == 1 && modulus > 2)
            .then(|| Basis::single(prime[0]));
        let mut bases =
            own.into_iter().chain(Basis::for_residues(target, problem.terms(), problem.negates()));
        bases.find(|it| has_roots(it.two_adicity())).map(|basis| Moduli::Few(basis, target))
    }
}

/// The primes that a product is computed modulo.
enum Moduli {
    /// For a script whose own has one or two words.
    Few(Basis, Target),
    Many(WideJoin),
}

impl Moduli {
    fn primes(&self) -> &[u32] {
        match self {
            Self::Few(basis, _) => basis.primes(),
            Self::Many(joiner) => &joiner.primes.primes,
        }
    }
}

/// One whose planes have room for `len` points of each result, of which it keeps `kept` from `first` on. Its operands
/// are yet to be located.
fn job(problem: &Problem, len: usize, first: usize, kept: usize) -> Job {
    let points = len.next_power_of_two();
    Job {
        log_len: points.ilog2(),
        negacyclic: problem.wrap.is_some_and(|wrap| wrap.negate),
        points,
        matrices: problem.matrices,
        count: problem.count,
        a: recipe::View::dense(0, 0),
        b: recipe::View::dense(0, 0),
        shares_b: problem.sharing != Sharing::Separate,
        fold: None,
        out: recipe::Window { from: first, len: kept, to: 0, stride: kept },
    }
}

/// The step of `short.wgsl`. In a plane it leaves only the coefficients that the job keeps.
fn add_term_by_term(
    program: &mut Program,
    method: Method,
    (job, primes): (&Job, &[u32]),
    encoding: &Encoding,
    destination: Destination,
) {
    let format = encoding.format;
    let most = MAX_PRIMES.min(program.geometry.max_groups as usize);
    for (first, primes) in (0..).step_by(most).zip(primes.chunks(most)) {
        let (data, out) = match destination {
            Destination::Window(role, window) => (role, window),
            Destination::OutputAsPlane(window) => (Role::Out, window),
            Destination::Planes(stride) => {
                program.reserve(Role::Work, (first + primes.len()) * stride);
                let rows = Window::rows(first * stride, job.results(), job.out.len, job.len());
                (Role::Work, Window { first: job.out.from as u32, ..rows.in_planes(stride) })
            }
        };
        let pointwise = method == Method::Pointwise;
        let terms = if pointwise { 1 } else { job.a.len.min(job.b.len) };
        let params = Params {
            log_len: job.log_len,
            terms: terms as u32,
            alternate: (job.a.len < job.b.len).into(),
            entries: Entries::new(job, 0),
            out,
            ..Params::for_roots(primes.iter().map(|&p| Root::deepest(p)))
        };
        // The second factor cancels the 1/2^32 of each product.
        let params = params.reading(0, job.a.into(), format, |p| encoding.scale(p));
        let params = params.reading(1, job.b.into(), format, |p| modular::to_montgomery(1, p));
        program.steps.push(Step {
            kernel: Kernel::Short { source: InputFormat::of(format), pointwise },
            uniform: Uniform::Pass(params),
            table: Table::Unused,
            inputs: encoding.roles.map(Some),
            data,
            points: (job.results() - 1) * job.len() + job.out.len,
            quarters: 1,
            traffic: job.results()
                * job.out.len
                * (2 * terms * job.matrices.inner * format.words + 1),
        });
    }
}

/// A longer table of twiddles serves every shorter transform.
pub fn share_tables(program: &mut Program, longest: usize) {
    for step in &mut program.steps {
        if let (Table::Twiddles { roots, nodes, .. }, Uniform::Pass(params)) =
            (&mut step.table, &mut step.uniform)
        {
            let possible = roots.iter().flatten().map(|root| (1 << root.log_order) >> LEAF_LOG);
            *nodes = possible.fold(longest / 16, usize::min).max(*nodes);
            params.table_stride = *nodes as u32;
        }
    }
}
