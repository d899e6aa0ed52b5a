//! Records operations, sends their script to the device, and checks what comes back.

use std::sync::{Arc, Weak};

use super::array::Values;
use super::recorder::Recorder;
use super::{Array, On, Poly};
use crate::algebra::rows::{STRIP, input};
use crate::arith::field::{PrimeField, Value};
use crate::engine::script::ScriptRequest;
use crate::host::{self, block_on};
use crate::recipe::Operation;
use crate::recipe::script::{Part, Script, Source};
use crate::types::{Error, Result};
use crate::verify::{Element, Evaluator, Powers};

/// A longer script would take much memory, and gain nothing.
pub const MOST_ARRAYS: usize = 1 << 11;

impl<R: Value> On<'_, R> {
    /// The call must run scripts.
    pub(super) fn record(
        &self,
        operation: Operation<Arc<Array<R>>>,
        count: usize,
        len: usize,
    ) -> Result<Poly<R>> {
        let recorder = self.recorder.as_ref().expect("the call runs scripts");
        if recorder.borrow().arrays.len() >= MOST_ARRAYS {
            block_on(self.run_script(Vec::new()))?;
        }
        Ok(recorder.borrow_mut().add(operation, [count, len], self.checks()))
    }

    /// Those of a point for an identity of that `degree`, unless nothing needs a check.
    pub fn powers_for_a_check(&self, degree: usize) -> Result<Option<Arc<Powers<R>>>> {
        self.checks().then(|| self.kept.powers(degree).map(|[on_host, _]| on_host)).transpose()
    }

    /// The value of a polynomial, whose terms need not be reduced, at the point of those `powers`.
    pub fn value_at(&self, powers: &Arc<Powers<R>>, f: &[R]) -> Result<Element<R>> {
        let mut evaluator = Evaluator::new(self.rows.isa, powers.clone(), [1, f.len()], None)?;
        for strip in f.chunks(STRIP) {
            host::checkpoint()?;
            evaluator.read(input(strip).words);
        }
        Ok(evaluator.value(0).into())
    }

    /// Ends the script so far. It fills the `wanted` results, and gives every array that is still held its values.
    pub(super) async fn run_script(&self, mut wanted: Vec<(Part, &mut [R])>) -> Result<()> {
        let Some(mut recorded) = self.recorder.as_ref().map(|it| it.borrow_mut().end_script())
        else {
            return Ok(());
        };
        let held = Vec::from_iter(recorded.made.iter().filter_map(Weak::upgrade));
        let rooms = held.iter().map(|array| Values::room(&self.host.pool, array.len));
        let mut rooms = rooms.collect::<Result<Vec<_>>>()?;
        let mut tested = vec![R::of(0); recorded.conditions.len()];

        let of_held = held.iter().map(|array| Part::dense(array.number, 1, array.len));
        let of_conditions = recorded.conditions.iter().map(|it| it.coefficient);
        let mut results =
            Vec::from_iter(wanted.iter_mut().map(|(part, values)| (*part, &mut **values)));
        results.extend(of_held.zip(rooms.iter_mut().filter_map(Values::to_mut)));
        results.extend(of_conditions.zip(tested.chunks_mut(1)));

        let outcome = self.trip(&mut recorded, &mut results).await.and_then(|sound| {
            // What follows a failed condition is nonsense, and so is a condition that follows a failed claim.
            let conditions = recorded.conditions.iter().take_while(|it| it.claims <= sound);
            conditions.zip(tested).try_for_each(|(it, coefficient)| (it.test)(coefficient))?;
            if sound == recorded.claims.count() { Ok(()) } else { Err(Error::Mismatch) }
        });
        if outcome == Err(Error::Mismatch) {
            recorded.loaded.iter().for_each(|(array, _)| array.leave_devices());
        }
        outcome?;
        held.iter().zip(rooms).for_each(|(array, values)| _ = array.from_device.set(values));
        Ok(())
    }

    /// Fills the `results`, and gives how many claims hold in a row. If there are any, the measures of what the host
    /// has sent, and of the results, must be the host's own values of those.
    async fn trip(
        &self,
        recorded: &mut Recorder<R>,
        results: &mut [(Part, &mut [R])],
    ) -> Result<usize> {
        let Recorder { arrays, loaded, claims, .. } = recorded;
        let (mut sent, mut residents, mut measured) = (Vec::new(), Vec::new(), Vec::new());
        for &(ref array, number) in &*loaded {
            let words = input(self.values(array)).words;
            match array.resident.as_ref().filter(|_| arrays[number].source == Source::Resident) {
                Some(resident) => residents.push((number, words, &resident.on_device)),
                None => sent.push(words),
            }
            if claims.measures.iter().any(|it| it.of.array == number) {
                measured.push((array, claims.measure(Part::dense(number, 1, array.len), 0)));
            }
        }
        let is_checked = claims.count() > 0;
        let tied = results.iter().filter(|_| is_checked);
        let of_results = Vec::from_iter(tied.map(|it| claims.measure(it.0, 0)));
        let powers = is_checked.then(|| self.kept.powers(claims.longest())).transpose()?;

        let script = &Script {
            prime: self.field.prime().words().to_vec(),
            arrays: std::mem::take(arrays),
            results: results.iter().map(|it| it.0).collect(),
            measures: claims.measures.clone(),
        };
        let weights = powers.as_ref().map(|[_, on_device]| &on_device.weights);
        let request =
            ScriptRequest { script, programs: &self.kept.programs, weights, sent, residents };
        let mut words = Vec::from_iter(results.iter_mut().map(|it| bytemuck::cast_slice_mut(it.1)));
        let mut placed = self.placed.take().expect("one script goes at a time");
        let sums = placed.run_script(&request, &mut words).await;
        self.placed.replace(Some(placed));
        let sums = sums?;

        for strip in results.iter().filter(|_| self.verifies).flat_map(|it| it.1.chunks(STRIP)) {
            host::checkpoint()?;
            self.rows.are_canonical(strip).then_some(()).ok_or(Error::Mismatch)?;
        }
        let Some([on_host, on_device]) = powers else { return Ok(0) };
        let values = claims.values(&on_device, &sums, R::WORDS)?;
        let mut agrees = true;
        for ((_, result), measure) in results.iter().zip(of_results) {
            agrees &= values[measure] == self.value_at(&on_host, result)?;
        }
        for (array, measure) in measured {
            let evaluate = || self.value_at(&on_host, self.values(array)).map(|value| (value, 0));
            let is_at_the_point = |known: &Element<R>| known.len() == on_host.point.degree();
            let own = match &array.resident {
                Some(resident) => {
                    resident.values_at_points.get_or_make(is_at_the_point, evaluate)?
                }
                None => evaluate()?.0,
            };
            agrees &= values[measure] == own;
        }
        if agrees { Ok(claims.count_sound(&on_host.point, &values)) } else { Err(Error::Mismatch) }
    }
}
