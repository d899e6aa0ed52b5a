//! A reusable product of primitive integers in one dimension, with the routes that have been worked out for it.

use std::sync::Arc;

use crate::arith::basis::Basis;
use crate::arith::crt::Crt;
use crate::arith::words::{Format, Input, Output, Target};
use crate::cpu::{Cpu, Ready, Spectra, schoolbook};
use crate::engine::Tools;
use crate::gpu::program::{CompiledRecipe, Compiler, Encoding, Geometry};
use crate::host::{Cache, Memo};
use crate::recipe::{Machine, Problem, Recipe, Selection, Sharing};
use crate::types::{Report, Result};
use crate::verify::Powers;

pub struct WordPlan {
    pub problem: Problem,
    pub target: Target,
    /// How the operands are stored.
    pub format: Format,
    /// The most terms in one coefficient.
    pub terms: u64,
    /// For recording a grid: the length of each operand's rows before the device pads them.
    pub row_lens: Option<[usize; 2]>,
    /// For the algebra: where canonical operands lie, and what is wanted of their product.
    pub selection: Option<Selection>,
    selected: Memo<(), Option<Route>>,
    native: Memo<(), Option<Basis>>,
    /// These depend on the data, through its primes, so each is found by the first call to need it.
    routes: Memo<(Problem, Basis), Option<Route>>,
    trips: Memo<(Problem, Basis, Output, Geometry), Option<Trip>>,
    pub(in crate::engine) recordings: Memo<Sharing, Result<CompiledRecipe>>,
}

/// All that the CPU needs to multiply, besides the data.
pub struct Route {
    pub recipe: Recipe,
    pub crt: Crt,
    /// For a short recipe.
    pub ready: Option<Ready>,
}

impl Route {
    #[inline]
    pub(in crate::engine) fn run(
        &self,
        cpu: &Cpu,
        report: &mut Report,
        operands: [Input<'_>; 2],
        kept: Option<&Spectra>,
        out: &mut [u32],
    ) -> Result<()> {
        self.recipe.note_in(report);
        cpu.multiply((&self.recipe, self.ready.as_ref(), &self.crt), operands, kept, out)
    }
}

/// The same for a GPU.
pub struct Trip {
    /// For as many products as the device takes at once, and then again if the last part of the batch is shorter.
    pub(super) compiled: Vec<CompiledRecipe>,
    pub(super) output: Output,
    /// Where it is checked.
    pub(super) points: Vec<Arc<Powers<u64>>>,
}

impl WordPlan {
    pub fn new(problem: Problem, format: Format, target: Target) -> Self {
        Self {
            problem,
            target,
            format,
            terms: problem.terms(),
            row_lens: None,
            selection: None,
            selected: Memo::default(),
            native: Memo::default(),
            routes: Memo::default(),
            trips: Memo::default(),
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

    /// `None` if one product is too long for the primes' roots.
    #[inline]
    pub(super) fn route(&self, cpu: &Cpu, problem: Problem, basis: Basis) -> Option<&Route> {
        let find = || cpu.cheapest(problem, basis).map(|recipe| self.route_of(cpu, recipe));
        self.routes.get_or_make((problem, basis), find).as_ref()
    }

    /// The same for its selection.
    pub(in crate::engine) fn selected_route(&self, cpu: &Cpu) -> Option<&Route> {
        let find = || {
            let mut bases = Basis::for_residues(self.target, self.terms, self.problem.negates());
            let recipe = bases.find_map(|basis| cpu.cheapest(self.problem, basis))?;
            Some(self.route_of(cpu, recipe.selecting(self.selection?)?))
        };
        self.selected.get_or_make((), find).as_ref()
    }

    fn route_of(&self, cpu: &Cpu, recipe: Recipe) -> Route {
        let crt = Crt::new(cpu.host.isa, recipe.basis, self.target);
        Route { ready: cpu.ready(&recipe, self.format), recipe, crt }
    }

    /// `None` for that too, or if it is too long for the buffers of a device of that `geometry`.
    pub(in crate::engine) fn trip(
        &self,
        tools: Tools<'_>,
        geometry: Geometry,
        problem: Problem,
        basis: Basis,
        output: Output,
    ) -> Result<Option<&Trip>> {
        let points = tools.verifier.map(|it| it.points(&problem, basis, output));
        let points = points.transpose()?.unwrap_or_default();
        let find = || {
            let encoding = Encoding::for_host(self.format, output, points.first().cloned());
            let compiled = Compiler { geometry, encoding }.in_parts(problem, basis)?;
            Some(Trip { compiled, output, points: points.clone() })
        };
        Ok(self.trips.get_or_make((problem, basis, output, geometry), find).as_ref())
    }
}

/// A copy works its routes out anew, which spares every plan a shared allocation.
impl Clone for WordPlan {
    fn clone(&self) -> Self {
        let fresh = Self::new(self.problem, self.format, self.target);
        Self { terms: self.terms, row_lens: self.row_lens, selection: self.selection, ..fresh }
    }
}
