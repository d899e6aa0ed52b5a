//! Compiles a *script*, which is many operations on polynomials modulo one prime, into one program.

mod join;
mod places;
mod products;
mod sums;

use std::collections::HashMap;
use std::sync::Arc;

use super::geometry::Geometry;
use super::steps::{Program, Role};
use crate::recipe::script::{Part, Script, Source};
use crate::recipe::{Operation, SpectraKey, View};
use crate::types::Report;
use crate::verify::Weights;
use places::Places;

/// What a device keeps of one of the script's resident arrays: its coefficients, or its transforms.
pub struct Resident {
    pub array: usize,
    pub key: SpectraKey,
    /// It makes that in [`Role::Spectrum`], from the array in [`Role::B`].
    pub preparation: Program,
}

pub struct CompiledScript {
    /// [`Role::A`] has the arrays that are sent, one after another.
    pub program: Program,
    /// For each [`Role::Resident`] in turn.
    pub residents: Vec<Resident>,
    /// The most of any product.
    primes: usize,
    transform_len: usize,
}

impl CompiledScript {
    /// `None` if it is too large for the device's buffers, or for the primes' roots. A script with measures needs the
    /// check's `weights`.
    pub fn new(
        geometry: Geometry,
        script: &Script,
        weights: Option<&Arc<Weights>>,
    ) -> Option<Self> {
        let compiled = Self {
            program: Program::new(geometry),
            residents: Vec::new(),
            primes: 0,
            transform_len: 0,
        };
        let places = Places::new(script, geometry)?;
        let mut compiler = Compiler {
            script,
            weights,
            compiled,
            places,
            measures: Vec::new(),
            joiners: HashMap::new(),
        };
        compiler.add_all()?;

        let mut compiled = compiler.compiled;
        products::share_tables(&mut compiled.program, compiled.transform_len);
        let preparations = compiled.residents.iter().map(|it| &it.preparation);
        let largest = preparations.chain([&compiled.program]).map(Program::largest_buffer).max()?;
        geometry.allows(largest).ok().map(|()| compiled)
    }

    pub fn note_in(&self, report: &mut Report) {
        report.primes = report.primes.max(self.primes);
        report.transform_len = report.transform_len.max(self.transform_len);
    }
}

struct Compiler<'a> {
    script: &'a Script,
    weights: Option<&'a Arc<Weights>>,
    compiled: CompiledScript,
    places: Places,
    /// Those of arrays that are no longer used. They wait for others, to share a dispatch.
    measures: Vec<sums::Unmeasured>,
    /// For each bound on a sum's terms.
    joiners: HashMap<u64, join::WideJoin>,
}

/// Polynomials in a buffer. The view counts coefficients from the buffer's start.
#[derive(Clone, Copy)]
struct Located {
    role: Role,
    view: View,
}

impl Compiler<'_> {
    fn add_all(&mut self) -> Option<()> {
        let script = self.script;
        let mut measures = sums::by_array(script, self.weights, &mut self.compiled.program);
        for (index, array) in script.arrays.iter().enumerate() {
            let Source::Made(operation) = &array.source else { continue };
            match operation {
                Operation::Sum(terms) => self.add_sum(terms, index)?,
                Operation::Product(product) => self.add_product(product, index)?,
                Operation::Pointwise(factors) => self.add_pointwise(factors, index)?,
            }
            for array in self.places.last_used_by(index) {
                self.retire(array, std::mem::take(&mut measures[array]))?;
            }
        }
        self.add_results()?;
        self.measures.extend(measures.into_iter().flatten());
        self.add_measures()
    }

    fn locate(&mut self, part: &Part) -> Option<Located> {
        let array = &self.script.arrays[part.array];
        let len = array.count * array.len;
        let (role, start) = match array.source {
            Source::Resident => (self.resident_coefficients(part.array)?, 0),
            _ => self.places.of(part.array),
        };
        self.compiled.program.reserve(role, (start + len) * self.script.words());
        let View { start: own, end, .. } = part.view;
        let view =
            View { start: start.cast_signed() + own, end: start + end.min(len), ..part.view };
        Some(Located { role, view })
    }

    /// Finds room for array `index`, which a step makes from those `inputs`.
    fn place(&mut self, index: usize, inputs: &[Located]) -> Option<Located> {
        self.places.make_room(index, inputs.iter().map(|it| it.role))?;
        let array = &self.script.arrays[index];
        self.locate(&Part::dense(index, array.count, array.len))
    }

    /// The buffer in which the device keeps that form of an `array`. If it is new, `prepare` writes its preparation.
    fn resident(
        &mut self,
        array: usize,
        key: SpectraKey,
        prepare: impl FnOnce(&mut Program),
    ) -> Option<Role> {
        let residents = &mut self.compiled.residents;
        let known = residents.iter().position(|it| it.array == array && it.key == key);
        let slot = known.unwrap_or_else(|| {
            let mut preparation = Program::new(self.compiled.program.geometry);
            prepare(&mut preparation);
            residents.push(Resident { array, key, preparation });
            residents.len() - 1
        });
        (slot < Role::RESIDENTS).then_some(Role::Resident(slot as u8))
    }
}
