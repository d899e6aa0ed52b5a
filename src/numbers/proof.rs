//! Runs the very programs that recordings use, on random data, and compares them with the CPU.

use super::{Call, Cuts, Plan};
use crate::engine::{Engine, Waiting};
use crate::host::{Pool, Scratch};
use crate::recipe::Transform;
use crate::types::Result;
use crate::types::number::{Numbers, NumbersMut};

/// `witness` must multiply on the CPU.
pub fn of_product(engine: &Engine, plan: &Plan, witness: &Engine) -> Result<()> {
    let (recorder, words, host) = (engine.recorder()?, plan.recordable()?, &engine.cpu.host);
    let (count, width) = (plan.layout.problem.count, words.format.words);
    let [a_words, b_words] = [0, 1].map(|side| {
        plan.layout.problem.matrices.entries()[side] * plan.layout.operands[side].array_len * width
    });
    let shared = random(&host.pool, b_words)?;
    let prepared = plan.prepare(host, &shared)?;

    // One of the two may be too large for the device, and then the host cannot use it either.
    let recordings = [None, prepared.first()].map(|b| recorder.product(words, b).map(|it| (it, b)));
    if let [Err(error), Err(_)] = recordings {
        return Err(error);
    }
    let (a, each) = (random(&host.pool, count * a_words)?, random(&host.pool, count * b_words)?);
    let mut expected = host.pool.take(plan.layout.output_len() * width)?;
    for (recording, prepared) in recordings.into_iter().flatten() {
        let inputs = [&*a, if prepared.is_some() { &shared } else { &each }];
        let call = Call {
            engine: witness,
            cuts: &Cuts::new(0),
            waiting: Waiting::Blocking,
            layout: &plan.layout,
            operands: inputs.map(|words| Numbers { words, integers: &[] }),
            shares_b: prepared.is_some(),
            prepared: prepared.map_or(&[], std::slice::from_ref),
            may_spoil_output: true,
        };
        plan.start(call, NumbersMut { words: &mut expected, integers: &mut [] }).wait()?;
        recorder.compare(&recording, inputs, &expected)?;
    }
    Ok(())
}

pub fn of_transform(engine: &Engine, transform: &Transform, count: usize) -> Result<()> {
    let (recorder, pool) = (engine.recorder()?, &engine.cpu.host.pool);
    let recording = recorder.transform(transform, count)?;
    let input = random(pool, count * transform.input_len() * transform.width)?;
    let mut expected = pool.take(count * transform.len() * transform.width)?;
    engine.cpu.transform(transform, Some(&input), &mut expected)?;
    recorder.compare(&recording, [&input, &[]], &expected)
}

/// Each call gives other words, so that no earlier result can pass for this one.
fn random(pool: &Pool, len: usize) -> Result<Scratch<'_>> {
    let mut words = pool.take(len)?;
    crate::verify::unpredictable().fill(bytemuck::cast_slice_mut(&mut words));
    Ok(words)
}
