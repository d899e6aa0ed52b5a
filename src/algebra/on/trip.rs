//! Records operations, sends their script to the device, and checks what comes back.

use std::sync::{Arc, Weak};

use super::array::Values;
use super::recorder::{Condition, Recorder};
use super::{Array, On, Poly};
use crate::algebra::rows::{STRIP, input};
use crate::arith::field::{PrimeField, Value};
use crate::engine::script::{Passing, ScriptRequest};
use crate::host::{self, block_on};
use crate::recipe::Operation;
use crate::recipe::script::{Part, Script, Source};
use crate::types::{Error, Result};
use crate::verify::{Element, Evaluator, Powers};

/// A longer script would take much memory, and gain nothing.
pub const MOST_ARRAYS: usize = 1 << 11;

/// What the host evaluates of one array that goes up or comes down, and the measure that must agree with that.
type Tie<R> = Option<(Evaluator<R>, usize)>;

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

        let values = self.trip(&mut recorded, &mut results).await;
        let outcome = values.and_then(|values| self.test_claims(&recorded, &tested, &values));
        if outcome == Err(Error::Mismatch) {
            recorded.loaded.iter().for_each(|(array, _)| array.leave_devices());
        }
        outcome?;
        held.iter().zip(rooms).for_each(|(array, values)| _ = array.from_device.set(values));
        Ok(())
    }

    /// Fills the `results`, and gives the value of each measure. If anything is claimed, it ties the measures to what the
    /// host has sent, and to the results.
    async fn trip(
        &self,
        recorded: &mut Recorder<R>,
        results: &mut [(Part, &mut [R])],
    ) -> Result<Vec<Element<R>>> {
        let Recorder { arrays, loaded, claims, .. } = recorded;
        let is_checked = claims.count() > 0;
        let of_results = results.iter().map(|it| is_checked.then(|| claims.measure(it.0, 0)));
        let of_results = Vec::from_iter(of_results);
        let of_loaded = loaded.iter().map(|&(ref array, number)| {
            let is_measured = claims.measures.iter().any(|it| it.of.array == number);
            is_measured.then(|| claims.measure(Part::dense(number, 1, array.len), 0))
        });
        let of_loaded = Vec::from_iter(of_loaded);
        let powers = is_checked.then(|| self.kept.powers(claims.longest())).transpose()?;
        let tie = |measure: Option<usize>| -> Result<Tie<R>> {
            let Some((measure, [on_host, _])) = measure.zip(powers.as_ref()) else {
                return Ok(None);
            };
            let len = claims.measures[measure].len();
            Ok(Some((Evaluator::new(self.rows.isa, on_host.clone(), [1, len], None)?, measure)))
        };

        let (mut sent, mut residents, mut ups, mut expected) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (&(ref array, number), measure) in loaded.iter().zip(of_loaded) {
            let values = self.values(array);
            let Some(resident) =
                array.resident.as_ref().filter(|_| arrays[number].source == Source::Resident)
            else {
                sent.push(input(values).words);
                ups.push(tie(measure)?);
                continue;
            };
            residents.push((number, input(values).words, &resident.on_device));
            if let Some((measure, [on_host, _])) = measure.zip(powers.as_ref()) {
                let is_at_the_point = |known: &Element<R>| known.len() == on_host.point.degree();
                let evaluate = || self.value_at(on_host, values).map(|value| (value, 0));
                expected.push((
                    resident.values_at_points.get_or_make(is_at_the_point, evaluate)?,
                    measure,
                ));
            }
        }
        let mut downs = of_results.into_iter().map(tie).collect::<Result<Vec<_>>>()?;

        let script = Script {
            prime: self.field.prime().words().to_vec(),
            arrays: std::mem::take(arrays),
            results: results.iter().map(|it| it.0).collect(),
            measures: claims.measures.clone(),
        };
        let weights = powers.as_ref().map(|[_, on_device]| &on_device.weights);
        let request = ScriptRequest {
            script: &script,
            programs: &self.kept.programs,
            weights,
            sent: &sent,
            residents: &residents,
        };
        let mut are_canonical = true;
        let visit = |passing: Passing<'_>| {
            let (tie, words) = match passing {
                Passing::Up(index, words) => (&mut ups[index], words),
                Passing::Down(index, words) => {
                    are_canonical &=
                        !self.verifies || self.rows.are_canonical(bytemuck::cast_slice(words));
                    (&mut downs[index], words)
                }
            };
            tie.iter_mut().for_each(|(evaluator, _)| evaluator.read(words));
        };
        let mut words = Vec::from_iter(results.iter_mut().map(|it| bytemuck::cast_slice_mut(it.1)));
        let mut placed = self.placed.take().expect("one script goes at a time");
        let sums = placed.run_script(&request, &mut words, visit).await;
        self.placed.replace(Some(placed));
        let sums = sums?;

        let values = powers
            .map_or(Ok(Vec::new()), |[_, on_device]| claims.values(&on_device, &sums, R::WORDS))?;
        let ties = ups.iter().chain(&downs).flatten();
        expected.extend(ties.map(|(evaluator, measure)| (evaluator.value(0).into(), *measure)));
        let agrees =
            are_canonical && expected.iter().all(|(value, measure)| *value == values[*measure]);
        if agrees { Ok(values) } else { Err(Error::Mismatch) }
    }

    /// In the order that they were recorded, since what follows a failed condition is nonsense.
    fn test_claims(
        &self,
        recorded: &Recorder<R>,
        tested: &[R],
        values: &[Element<R>],
    ) -> Result<()> {
        let claims = &recorded.claims;
        let test = |numbers: std::ops::Range<usize>| match numbers.is_empty() {
            true => Ok(()),
            false => claims.test(numbers, &self.kept.powers(claims.longest())?[0], values),
        };
        let mut done = 0;
        for (&Condition { test: condition, claims: before, .. }, &coefficient) in
            recorded.conditions.iter().zip(tested)
        {
            test(std::mem::replace(&mut done, before)..before)?;
            condition(coefficient)?;
        }
        test(done..claims.count())
    }
}
