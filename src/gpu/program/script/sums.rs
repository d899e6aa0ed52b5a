//! The steps of a script that add: its sums and copies, and the measures for its check.

use std::sync::Arc;

use super::{Compiler, Located};
use crate::gpu::program::ending::{Summed, measuring_step};
use crate::gpu::program::kernel::Kernel;
use crate::gpu::program::params::{Addend, CombineParams, MOST_SUMMED, Uniform};
use crate::gpu::program::steps::{Program, Role, Step};
use crate::gpu::program::table::Table;
use crate::recipe::script::{Measure, Part, Script};
use crate::recipe::{SpectraKey, Term, View};
use crate::verify::Weights;

/// A measure, and where its sums go in [`Role::Out`].
#[derive(Clone, Copy)]
pub struct Unmeasured(Measure, usize);

/// The measures of each array. It reserves the room for all that returns.
pub fn by_array(
    script: &Script,
    weights: Option<&Arc<Weights>>,
    program: &mut Program,
) -> Vec<Vec<Unmeasured>> {
    program.reserve_result(script.results.iter().map(Part::len).sum::<usize>() * script.words());
    let mut all = vec![Vec::new(); script.arrays.len()];
    for (measure, weights) in script.measures.iter().zip(weights.into_iter().cycle()) {
        all[measure.of.array].push(Unmeasured(*measure, program.result_words + program.note_words));
        program.note_words += weights.returned_words(measure.len(), script.words());
    }
    program.reserve(Role::Out, program.returned_words());
    all
}

impl Compiler<'_> {
    pub(super) fn add_sum(&mut self, terms: &[Term<usize>], index: usize) -> Option<()> {
        let located = terms.iter().map(|term| self.locate(&term.of)).collect::<Option<Vec<_>>>()?;
        let out = self.place(index, &located)?;
        let terms = located.iter().zip(terms).map(|(&at, term)| (at, term.offset, term.negate));
        self.compiled.program.steps.push(step(self.script, &Vec::from_iter(terms), out));
        Some(())
    }

    pub(super) fn add_results(&mut self) -> Option<()> {
        let mut start = 0;
        for result in &self.script.results {
            let end = start + result.len();
            let view = View { start: start.cast_signed(), end, ..View::dense(1, result.len()) };
            let copy = [(self.locate(result)?, 0, false)];
            self.compiled.program.steps.push(step(
                self.script,
                &copy,
                Located { role: Role::Out, view },
            ));
            start = end;
        }
        Some(())
    }

    /// The buffer that has a resident `array` as it is.
    pub(super) fn resident_coefficients(&mut self, array: usize) -> Option<Role> {
        let (script, len) = (self.script, self.places.len_of(array));
        self.resident(array, SpectraKey::default(), |program| {
            let [from, to] = [Role::B, Role::Spectrum].map(|role| {
                program.reserve(role, len * script.words());
                Located { role, view: View::dense(1, len) }
            });
            program.steps.push(step(script, &[(from, 0, false)], to));
        })
    }

    /// Frees an `array` after its last use. It is measured only then, so that no damage to it can come later.
    pub(super) fn retire(&mut self, array: usize, measures: Vec<Unmeasured>) -> Option<()> {
        /// Arrays that wait for their measures may hold this many words, if the device has room to spare.
        const MOST_WAITING: usize = 1 << 24;
        if measures.is_empty() {
            self.places.free(array);
        }
        self.measures.extend(measures);
        let held: usize = self.measures.iter().map(|it| it.0.of.count * it.0.of.len()).sum();
        let most = (self.places.room / 4).min(MOST_WAITING / self.script.words());
        if held > most || self.measures.len() >= Role::ARENAS * MOST_SUMMED {
            self.add_measures()?;
        }
        Some(())
    }

    pub(super) fn add_measures(&mut self) -> Option<()> {
        let waiting = std::mem::take(&mut self.measures);
        let mut all = Vec::new();
        for &Unmeasured(measure, at) in &waiting {
            let Located { role, view } = self.locate(&measure.of)?;
            let (words, count, log_len) = (self.script.words(), measure.of.count, measure.log_len);
            all.push((role, Summed { view, words, count, log_len, at }));
        }
        // Those that share a dispatch should be of like sizes.
        all.sort_by_key(|(role, summed)| (role.index(), summed.blocks()));
        let program = &mut self.compiled.program;
        let most = MOST_SUMMED.min(program.geometry.max_groups as usize);
        for group in all.chunk_by(|x, y| x.0 == y.0).flat_map(|run| run.chunks(most)) {
            let summed = Vec::from_iter(group.iter().map(|it| it.1));
            program.steps.push(measuring_step(self.weights?, group[0].0, &summed));
        }
        waiting.iter().for_each(|it| self.places.free(it.0.of.array));
        Some(())
    }
}

/// Each of the `terms` comes with its offset, and with whether it is subtracted.
fn step(script: &Script, terms: &[(Located, usize, bool)], out: Located) -> Step {
    let first = terms.first().map(|it| it.0.role);
    let second = terms.iter().map(|it| it.0.role).find(|&role| Some(role) != first);
    let padded_len = out.view.len.next_power_of_two();
    let mut params = CombineParams {
        log_len: padded_len.ilog2(),
        words: script.words() as u32,
        start: out.view.start as u32,
        len: out.view.len as u32,
        end: out.view.end as u32,
        ..CombineParams::default()
    };
    params.modulus.as_flattened_mut()[..script.words()].copy_from_slice(&script.prime);
    for (addend, &(Located { role, view }, offset, negate)) in params.addends.iter_mut().zip(terms)
    {
        let [stride, len, end, offset] =
            [view.stride, view.len, view.end, offset].map(|n| n as u32);
        let [start, step] = [view.start, view.step].map(|n| n as u32);
        let [negate, is_second] = [negate, Some(role) == second].map(u32::from);
        *addend = Addend { start, stride, step, len, end, offset, negate, is_second };
    }
    let count = (out.view.end - out.view.start.cast_unsigned()) / out.view.len;
    let read: usize = terms.iter().map(|it| it.0.view.len).sum();
    Step {
        kernel: Kernel::Combine,
        uniform: Uniform::Combine(params),
        table: Table::Unused,
        inputs: [first, second],
        data: out.role,
        points: (count - 1) * padded_len + out.view.len,
        quarters: 1,
        traffic: count * (read + out.view.len) * script.words(),
    }
}
