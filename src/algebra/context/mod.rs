//! One call of the algebra: its field, where it runs, and what it has cost.

mod entries;
mod matrices;
mod products;
mod rows;

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::sync::Arc;

pub use entries::{Entry, Matrices};

use super::tree::Extension;
use super::{Field, Word};
use crate::arith::simd::Loops;
use crate::arith::words::Target;
use crate::engine::product::WordPlan;
use crate::engine::{Engine, Placed};
use crate::host::{self, Cache, Memo, Scratch};
use crate::recipe::script::Script;
use crate::types::{Backend, Report, Result, Verify};

/// What the calls modulo one prime share.
pub struct Kept {
    pub field: Field,
    /// For an odd prime, in coefficients of one word.
    loops: Option<Box<dyn Loops>>,
    plans: Cache<Arc<WordPlan>>,
    /// Where trees are checked, by its degree.
    extensions: Memo<usize, Extension>,
}

impl Kept {
    pub fn new<W: Word>(engine: &Engine, prime: W) -> Result<Self> {
        /// A call takes a plan or two for each halving of its size.
        const PLANS: usize = 64;
        let field = Field::new(prime.into())?;
        let has_loops = W::IS_NARROW && field.prime > 2;
        Ok(Self {
            field,
            loops: has_loops.then(|| engine.cpu.host.isa.loops(field.prime as u32)),
            plans: Cache::new(PLANS),
            extensions: Memo::new(),
        })
    }
}

pub struct Context<'a, W> {
    engine: &'a Engine,
    kept: &'a Kept,
    pub field: Field,
    /// The least and the greatest size at which products may take over from a plain algorithm.
    plain_sizes: [usize; 2],
    /// Where all products go for now. If it is `None`, each is placed by itself.
    place: RefCell<Option<Placed<'a>>>,
    report: Cell<Option<Report>>,
    words: PhantomData<W>,
}

impl<'a, W: Word> Context<'a, W> {
    /// For a call of that `size`. If a GPU or the full check was asked for, it must come to some product.
    pub fn new(engine: &'a Engine, kept: &'a Kept, size: usize) -> Self {
        let most_plain = engine.plain_report([size; 2]).map_or(size / 4, |_| usize::MAX).max(1);
        Self {
            engine,
            kept,
            field: kept.field,
            plain_sizes: [1, most_plain],
            place: RefCell::new(None),
            report: Cell::new(None),
            words: PhantomData,
        }
    }

    /// A context in which every algorithm is plain up to that `size`, and no further.
    #[cfg(test)]
    pub fn plain_only_up_to(self, size: usize) -> Self {
        Self { plain_sizes: [size; 2], ..self }
    }

    /// The largest size for a plain algorithm that beats products up to `limit`.
    pub fn plain_up_to(&self, limit: usize) -> usize {
        limit.clamp(self.plain_sizes[0], self.plain_sizes[1])
    }

    /// `len` coefficients of unspecified content.
    pub fn scratch(&self, len: usize) -> Result<Scratch<'a>> {
        self.engine.cpu.host.pool.take(len * W::WORDS)
    }

    fn target(&self) -> Target {
        Target::Modular { modulus: self.field.prime.into(), words: W::WORDS }
    }

    /// Runs all of `work` on one backend, as that many `passes` up or down a tree of `len` leaves.
    pub fn as_one_tree<R>(
        &self,
        len: usize,
        passes: usize,
        work: impl FnMut() -> Result<R>,
    ) -> Result<R> {
        self.in_one_place(|| self.engine.place_tree(len, passes, self.target()), work)
    }

    /// If a GPU fails, `work` starts again in the next place. Within other such work it stays where that is.
    fn in_one_place<R>(
        &self,
        place: impl FnOnce() -> Result<Placed<'a>>,
        mut work: impl FnMut() -> Result<R>,
    ) -> Result<R> {
        if self.place.borrow().is_some() {
            return work();
        }
        self.place.replace(Some(place()?));
        loop {
            let (outcome, placed) =
                (work(), self.place.take().expect("only this function takes it"));
            match outcome {
                Ok(result) => {
                    self.note(placed.conclude());
                    return Ok(result);
                }
                Err(error) => self.place.replace(Some(placed.fall_back(error)?)),
            };
        }
    }

    pub fn takes_scripts(&self) -> bool {
        self.place.borrow().as_ref().is_some_and(Placed::takes_scripts)
    }

    /// As [`Placed::run_script`].
    pub fn run_script(
        &self,
        script: &Script,
        given: [&[W]; 2],
        results: [&mut [u32]; 2],
    ) -> Result<bool> {
        let Some(placed) = &mut *self.place.borrow_mut() else { return Ok(false) };
        host::block_on(placed.run_script(script, given.map(bytemuck::cast_slice), results))
    }

    /// Whether the results of scripts are to be checked.
    pub fn checks(&self) -> bool {
        self.engine.verify != Verify::Off
    }

    /// A field in which a polynomial of that `degree` is unlikely to vanish.
    pub fn extension(&self, degree: usize) -> &'a Extension {
        let degree = crate::verify::extension_degree(self.field.prime, degree);
        self.kept.extensions.get_or_make(degree, || Extension::random(self.field, degree))
    }

    /// Publishes one report for all of the call's products. It names the GPU if any ran there.
    pub fn conclude(self) -> Result<()> {
        let report = match self.report.get() {
            Some(report) => report,
            None => self.engine.place_typical(0)?.report,
        };
        report.publish();
        Ok(())
    }

    fn note(&self, new: Report) {
        let weight = |it: &Report| (it.backend == Backend::Gpu, it.transform_len);
        let merged = self.report.get().map_or(new, |old| {
            let (mut kept, other) =
                if weight(&new) >= weight(&old) { (new, old) } else { (old, new) };
            kept.work += other.work;
            kept
        });
        self.report.set(Some(merged));
    }
}
