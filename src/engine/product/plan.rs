//! A flat product of primitive integers, and what has been worked out for it so far.

use std::sync::Arc;

use crate::arith::basis::Basis;
use crate::arith::crt::Crt;
use crate::arith::words::{Format, Target};
use crate::cpu::{Cpu, Ready, schoolbook};
use crate::gpu::program::{CompiledRecipe, Compiler, Encoding, Geometry};
use crate::host::{Cache, Memo};
use crate::recipe::{Machine, Problem, Recipe, Sharing};
use crate::types::{Report, Result};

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
    routes: Memo<(Problem, Basis, Option<Geometry>), Option<Route>>,
    pub(in crate::engine) recordings: Memo<Sharing, Result<CompiledRecipe>>,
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

impl Route {
    pub fn note_in(&self, report: &mut Report) {
        report.primes = self.recipe.basis.primes().len();
        report.transform_len = report.transform_len.max(self.recipe.transform_len());
    }
}

impl WordPlan {
    pub fn new(problem: Problem, format: Format, target: Target) -> Self {
        Self {
            problem,
            target,
            format,
            terms: problem.terms(),
            row_lens: None,
            native: Memo::default(),
            routes: Memo::default(),
            recordings: Memo::default(),
        }
    }

    /// The same plan from those that are `recent`, with what has been worked out for it. Schoolbook works
    /// nothing out, so a tiny product gets none, and is spared the lock.
    pub fn among(&self, recent: &Cache<Arc<Self>>) -> Option<Arc<Self>> {
        let key = |plan: &Self| (plan.problem, plan.format, plan.target);
        let make = || Ok::<_, ()>((Arc::new(self.clone()), 1));
        let find = || recent.get_or_make(|known| key(known) == key(self), make).ok();
        (!schoolbook::is_faster(&self.problem, 1)).then(find)?
    }

    /// The modulus as the only prime, if it can be that.
    pub fn native(&self) -> Option<Basis> {
        *self.native.get_or_make((), || Basis::native(self.target))
    }

    /// The route on a GPU of that `geometry`, or else on the CPU. It is `None` if one product is too
    /// long for the primes' roots or for the device's buffers.
    pub(super) fn route(
        &self,
        cpu: &Cpu,
        geometry: Option<Geometry>,
        problem: Problem,
        basis: Basis,
    ) -> Option<&Route> {
        let find = || {
            let (recipe, compiled) = match geometry {
                Some(geometry) => {
                    let compiler = Compiler { geometry, encoding: Encoding::digits(self.format) };
                    let compiled = compiler.in_parts(problem, basis)?;
                    (compiled[0].recipe.clone(), compiled)
                }
                None => (cpu.cheapest(problem, basis)?, Vec::new()),
            };
            let crt = Crt::new(cpu.host.isa, basis, self.target);
            let ready = geometry.is_none().then(|| cpu.ready(&recipe, self.format)).flatten();
            Some(Route { recipe, crt, ready, compiled })
        };
        self.routes.get_or_make((problem, basis, geometry), find).as_ref()
    }
}

/// A copy works its routes out anew, which spares every plan a shared allocation.
impl Clone for WordPlan {
    fn clone(&self) -> Self {
        let fresh = Self::new(self.problem, self.format, self.target);
        Self { terms: self.terms, row_lens: self.row_lens, ..fresh }
    }
}
