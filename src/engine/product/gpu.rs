//! A product in one trip to the GPU. The host reads each operand once on its way up, and the result once on its way
//! down, and checks them strip by strip while they are in cache.

use super::Request;
use super::plan::Trip;
use super::primes::Guess;
use crate::arith::words::{Input, Output};
use crate::engine::{STRIP, Tools};
use crate::gpu::device::{Gpu, Returned, Run, Spectrum, Tally};
use crate::gpu::program::{CompiledRecipe, MissedCarries, Program, Role};
use crate::host;
use crate::placement::Attempt;
use crate::types::{Result, Verify};
use crate::verify::ProductCheck;

/// One part of the batch, while the device has it.
struct InFlight<'a> {
    compiled: &'a CompiledRecipe,
    run: Run<'a>,
    check: Option<ProductCheck>,
}

/// Fills `out` as the trip's output says. It gives up, with `false`, if the operands prove a `guess` wrong.
pub async fn multiply(
    tools: Tools<'_>,
    attempt: &mut Attempt,
    trip: &Trip,
    request: Request<'_>,
    mut guess: Option<Guess>,
    out: &mut [u32],
) -> Result<bool> {
    let (first, mut tally) = (&trip.compiled[0], Tally::default());
    let programs = trip.compiled.iter().flat_map(|it| [&it.preparation, &it.program]);
    let gpu = &attempt.gpu_for(programs)?;
    let spectrum = match request.prepared {
        Some(b) => {
            Some((Role::Spectrum, b.spectrum_on(gpu, first, tools.waiting, &mut tally).await?))
        }
        None => None,
    };

    // The device has the next part in hand while the host takes this one.
    let (at_once, count) = (first.recipe.problem.count, request.problem.count);
    let mut start = |first: usize| {
        let part = request.part(first, at_once.min(count - first));
        InFlight::start(tools, gpu, trip, part, spectrum.as_slice(), guess.as_mut())
    };
    let mut ahead = start(0)?;
    for (first, out) in (0..).step_by(at_once).zip(out.chunks_mut(first.program.result_words)) {
        let Some(part) = ahead else { return Ok(false) };
        ahead = if first + at_once < count { start(first + at_once)? } else { None };
        let InFlight { compiled, run, check } = part;
        let returned = run.finish(&mut tally).await?;
        receive(tools, &returned, compiled, trip.output, check, out, request.may_spoil_output)?;
    }

    first.recipe.note_in(&mut attempt.report);
    attempt.report.work += tally.work;
    attempt.report.verified = tools.verifier.map_or(Verify::Off, |_| Verify::Quick);
    Ok(true)
}

impl<'a> InFlight<'a> {
    /// `None` if its operands are too large for the `guess`.
    fn start(
        tools: Tools<'_>,
        gpu: &'a Gpu,
        trip: &'a Trip,
        part: Request<'_>,
        spectrum: &[(Role, Spectrum)],
        mut guess: Option<&mut Guess>,
    ) -> Result<Option<Self>> {
        let (isa, format) = (tools.cpu.host.isa, part.plan.format);
        let is_full = part.problem.count == trip.compiled[0].recipe.problem.count;
        let compiled = &trip.compiled[usize::from(!is_full)];
        let (work, key) = ((part.problem, format, trip.output), part.prepared);
        let key = key.map(|key| (key.input(), &key.for_checks));
        let check = tools.verifier.map(|it| it.of_product(isa, &trip.points, work, key));
        let mut check = check.transpose()?;

        let loading = gpu.load(&compiled.program, spectrum, tools.waiting)?;
        for (side, operand) in part.operands.into_iter().enumerate() {
            loading.upload(side, &[operand.words], STRIP, |words| {
                check.iter_mut().for_each(|check| check.read_operand(side, words));
                guess.iter_mut().for_each(|guess| guess.read(isa, side, Input { words, format }));
            })?;
        }
        if guess.is_some_and(|guess| !guess.holds(&part)) {
            return Ok(None);
        }
        Ok(Some(Self { compiled, run: loading.submit()?, check }))
    }
}

/// Copies a result to `out`. One that fails its check is not left in the caller's memory.
fn receive(
    tools: Tools<'_>,
    returned: &Returned<'_>,
    compiled: &CompiledRecipe,
    output: Output,
    mut check: Option<ProductCheck>,
    out: &mut [u32],
    may_spoil_output: bool,
) -> Result<()> {
    let (pool, &Program { result_words, note_words, .. }) =
        (&tools.cpu.host.pool, &compiled.program);
    let mut notes = pool.take(note_words)?;
    returned.copy(result_words, &mut notes);
    let mut carries =
        (output == Output::Limbs).then(|| MissedCarries::new(&compiled.recipe.problem, &notes));

    // The caller's own output is written only once the check has passed. Limbs never go straight there.
    let is_guarded = check.is_some() && !may_spoil_output && carries.is_none();
    let mut aside = None;
    let words = match returned.if_cached().filter(|_| is_guarded) {
        Some(words) => {
            for strip in words[..out.len()].chunks(STRIP) {
                host::checkpoint()?;
                check.iter_mut().for_each(|check| check.read_result(strip));
            }
            Some(&words[..out.len()])
        }
        None => {
            let to =
                if is_guarded { &mut **aside.insert(pool.take(out.len())?) } else { &mut *out };
            for (start, strip) in (0..).step_by(STRIP).zip(to.chunks_mut(STRIP)) {
                host::checkpoint()?;
                returned.copy(start, strip);
                carries.iter_mut().for_each(|it| it.add_to(bytemuck::cast_slice_mut(strip)));
                check.iter_mut().for_each(|check| check.read_result(strip));
            }
            aside.as_deref()
        }
    };
    check.map_or(Ok(()), |check| check.conclude(&notes))?;
    words.into_iter().for_each(|words| out.copy_from_slice(words));
    Ok(())
}
