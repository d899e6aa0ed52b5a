//! A flat product of primitive integers, and what has been worked out for it so far.

use crate::arith::basis::Basis;
use crate::arith::crt::Crt;
use crate::arith::words::{Format, Target};
use crate::cpu::{Cpu, Ready};
use crate::gpu::program::{CompiledRecipe, Compiler, Encoding, Geometry};
use crate::host::Memo;
use crate::recipe::{Machine, Problem, Recipe, Sharing};
use crate::types::Result;

pub struct WordPlan {
    pub problem: Problem,
    pub target: Target,
    /// How the operands are stored.
    pub format: Format,
    /// The most terms in one coefficient.
    pub terms: u64,
    /// For recording a grid: the length of each operand's rows before the device pads them.
    pub row_lens: Option<[usize; 2]>,
    native: Memo<(), Option<Basis>>,
    /// Routes depend on the data, through its primes, so each is found by the first call to need it.
    routes: Memo<(Problem, Primes, Option<Geometry>), Option<Route>>,
    pub(super) recordings: Memo<Sharing, Result<CompiledRecipe>>,
}

/// The primes that one call computes modulo.
#[derive(Clone, Copy, PartialEq)]
pub struct Primes {
    pub basis: Basis,
    /// Whether a coefficient might not fit the result type, so that each must be tested.
    pub may_overflow: bool,
}

impl From<Basis> for Primes {
    fn from(basis: Basis) -> Self {
        Self { basis, may_overflow: false }
    }
}

/// All that one backend needs to multiply, besides the data.
pub struct Route {
    /// For as many products as the backend takes at once.
    pub recipe: Recipe,
    pub crt: Crt,
    /// For a short recipe on the CPU.
    pub ready: Option<Ready>,
    /// For a GPU: that recipe, and then another if the last part of the batch is shorter.
    pub compiled: Vec<CompiledRecipe>,
}

impl WordPlan {
    pub fn new(problem: Problem, format: Format, target: Target) -> Self {
        Self {
            problem,
            target,
            format,
            terms: problem.terms(),
            row_lens: None,
            native: Memo::new(),
            routes: Memo::new(),
            recordings: Memo::new(),
        }
    }

    /// The modulus as the only prime, if it can be that.
    pub(super) fn native(&self) -> Option<Basis> {
        *self.native.get_or_make((), || Basis::native(self.target))
    }

    /// The route on a GPU of that `geometry`, or else on the CPU. It is `None` if one product is too
    /// long for the primes' roots or for the device's buffers.
    pub(super) fn route(
        &self,
        cpu: &Cpu,
        geometry: Option<Geometry>,
        problem: Problem,
        primes: Primes,
    ) -> Option<&Route> {
        let find = || {
            let (recipe, compiled) = match geometry {
                Some(geometry) => {
                    let compiler = Compiler { geometry, encoding: Encoding::digits(self.format) };
                    let compiled = compiler.in_parts(problem, primes.basis)?;
                    (compiled[0].recipe.clone(), compiled)
                }
                None => (cpu.cheapest(problem, primes.basis)?, Vec::new()),
            };
            let crt = Crt::new(cpu.host.isa, primes.basis, self.target, primes.may_overflow);
            let ready = geometry.is_none().then(|| cpu.ready(&recipe, self.format)).flatten();
            Some(Route { recipe, crt, ready, compiled })
        };
        self.routes.get_or_make((problem, primes, geometry), find).as_ref()
    }
}

/// A copy works its routes out anew, which spares every plan a shared allocation.
impl Clone for WordPlan {
    fn clone(&self) -> Self {
        let fresh = Self::new(self.problem, self.format, self.target);
        Self { terms: self.terms, row_lens: self.row_lens, ..fresh }
    }
}
