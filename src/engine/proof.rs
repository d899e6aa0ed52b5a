//! Runs the very programs that recordings use, on random data, and compares them with the CPU.

use super::plan::Plan;
use super::record::recording_of;
use super::{Call, Engine};
use crate::gpu::device::{Gpu, Spectrum, Waiting};
use crate::gpu::program::Program;
use crate::host::{self, Pool, Scratch};
use crate::recipe::{Sharing, Transform};
use crate::types::number::{Numbers, NumbersMut};
use crate::types::{Error, Result};

impl Engine {
    /// `witness` must multiply on the CPU.
    pub fn prove_product(&self, plan: &Plan, witness: &Engine) -> Result<()> {
        let (gpu, words, pool) = (self.gpu()?, plan.recordable()?, &self.cpu.host.pool);
        let recordings = [false, true].map(|shares_b| {
            let sharing = if shares_b { Sharing::Prepared } else { Sharing::Separate };
            Ok::<_, Error>((shares_b, words.recording(gpu.geometry, sharing)?))
        });
        // One of the two may be too large for the device, and then the host cannot use it either.
        if let [Err(error), Err(_)] = recordings {
            return Err(error);
        }

        let count = plan.layout.problem.count;
        let [a_words, b_words] =
            plan.layout.operands.each_ref().map(|cells| cells.array_len * words.format.words);
        for (shares_b, compiled) in recordings.into_iter().flatten() {
            let a = random(pool, count * a_words)?;
            let b = random(pool, if shares_b { b_words } else { count * b_words })?;
            let operands = [&a, &b].map(|words| Numbers { words, integers: &[] });
            let prepared = if shares_b { self.prepare(plan, operands[1])? } else { None };

            let mut expected = pool.take(compiled.program.result_words)?;
            let prepared = prepared.as_ref();
            let call = Call { plan, operands, shares_b, prepared, may_spoil_output: true };
            witness.call(call, NumbersMut { words: &mut expected, integers: &mut [] })?;

            let spectrum = prepared.map(|b| {
                host::block_on(gpu.spectrum(compiled, b.input(), &b.on_gpu, Waiting::Blocking))
            });
            let spectrum = spectrum.transpose()?.map(|(spectrum, _)| spectrum);
            compare(&gpu, &compiled.program, [&a, &b], spectrum.as_ref(), &expected)?;
        }
        Ok(())
    }

    pub fn prove_transform(&self, transform: &Transform, count: usize) -> Result<()> {
        let (gpu, pool) = (self.gpu()?, &self.cpu.host.pool);
        let program = recording_of(transform, count, gpu.geometry)?;
        let input = random(pool, count * transform.input_len() * transform.width)?;
        let mut expected = pool.take(program.result_words)?;
        self.cpu.transform(transform, Some(&input), &mut expected)?;
        compare(&gpu, &program, [&input, &[]], None, &expected)
    }
}

/// Each call gives other words, so that no earlier result can pass for this one.
fn random(pool: &Pool, len: usize) -> Result<Scratch<'_>> {
    let mut words = pool.take(len)?;
    crate::verify::unpredictable().fill(bytemuck::cast_slice_mut(&mut words));
    Ok(words)
}

fn compare(
    gpu: &Gpu,
    program: &Program,
    inputs: [&[u32]; 2],
    spectrum: Option<&Spectrum>,
    expected: &[u32],
) -> Result<()> {
    let mut actual = host::zeroed(expected.len())?;
    let run = gpu.start(program, inputs, spectrum, Waiting::Blocking)?;
    host::block_on(run.finish(Waiting::Blocking, &mut actual))?;
    if actual == expected { Ok(()) } else { Err(Error::Mismatch) }
}
