//! Runs a program on the host's slices: one upload of each operand, and one read-back.

use std::time::Duration;

use web_time::Instant;

use super::encode::{BoundDispatch, bind, encode};
use super::memory::{Buffer, bytes, release};
use super::platform::{Pending, UPLOAD, Watch};
use super::spectrum::Spectrum;
use super::stopwatch::Stopwatch;
use super::transfer::READBACK;
use super::{Gpu, Waiting};
use crate::gpu::program::steps::submissions;
use crate::gpu::program::{Program, Role, Roles};
use crate::types::{GpuWork, Result};

const OPERANDS: [Role; 2] = [Role::A, Role::B];

/// A program that the device is working on. Its buffers return to the pool only if it finishes.
pub struct Run<'a> {
    submitted: Instant,
    waiting: Waiting,
    setup_time: Duration,
    staged: Staged<'a>,
    pending: Pending,
}

/// What some runs have cost. They may overlap, but no time is counted twice.
#[derive(Default)]
pub struct Tally {
    pub work: GpuWork,
    last_arrival: Option<Instant>,
}

/// A program with all that it needs on the device.
struct Staged<'a> {
    gpu: &'a Gpu,
    program: &'a Program,
    commands: Vec<BoundDispatch>,
    buffers: Roles<Option<Buffer>>,
    lent: Vec<Buffer>,
    /// What carries each operand to its buffer, where the platform needs that.
    uploads: Roles<Option<Buffer>>,
    readback: Option<Buffer>,
    stopwatch: Option<Stopwatch>,
}

impl Gpu {
    /// Uploads `inputs` to [`Role::A`] and [`Role::B`], and submits `program` without waiting.
    pub fn start<'a>(
        &'a self,
        program: &'a Program,
        inputs: [&[u32]; 2],
        spectrum: Option<&Spectrum>,
        waiting: Waiting,
    ) -> Result<Run<'a>> {
        self.start_under(Watch::begin(&self.device, waiting)?, program, inputs, spectrum, waiting)
    }

    pub(super) fn start_under<'a>(
        &'a self,
        watch: Watch,
        program: &'a Program,
        inputs: [&[u32]; 2],
        spectrum: Option<&Spectrum>,
        waiting: Waiting,
    ) -> Result<Run<'a>> {
        let begun = Instant::now();
        let staged = self.stage(program, spectrum)?;
        let setup_time = begun.elapsed();

        for (role, words) in OPERANDS.into_iter().zip(inputs) {
            if let Some(buffer) = staged.uploads[role].as_ref().or(staged.buffers[role].as_ref()) {
                self.memory.fill(buffer, &words[..program.words[role]])?;
            }
        }
        let submitted = Instant::now();
        Ok(Run { submitted, waiting, setup_time, pending: staged.submit(watch)?, staged })
    }

    fn stage<'a>(
        &'a self,
        program: &'a Program,
        spectrum: Option<&Spectrum>,
    ) -> Result<Staged<'a>> {
        let mut buffers = Roles::default();
        buffers[Role::Spectrum] = spectrum.map(|spectrum| spectrum.buffer.clone());
        let (memory, idle) = (&self.memory, &self.memory.idle);
        let lent = memory.lend(idle, program, &mut buffers)?;
        let mut uploads = Roles::default();
        for role in OPERANDS.into_iter().filter(|&role| program.words[role] > 0) {
            let upload = UPLOAD.map(|usage| memory.pooled(idle, program.words[role], usage));
            uploads[role] = upload.transpose()?;
        }
        let out_words = program.result_words;
        let readback =
            (out_words > 0).then(|| memory.pooled(idle, out_words, READBACK)).transpose()?;
        let (commands, stopwatch) = (bind(self, program, &buffers)?, Stopwatch::new(self)?);
        Ok(Staged { gpu: self, program, commands, buffers, lent, uploads, readback, stopwatch })
    }
}

impl Staged<'_> {
    /// Submits the commands in parts short enough for a watchdog.
    fn submit(&self, watch: Watch) -> Result<Pending> {
        let parts = submissions(&self.commands, |command| command.load);
        // Uploads are mapped again now, so that the next call finds them ready to write.
        let uploads = OPERANDS.into_iter().filter_map(|role| self.uploads[role].as_ref());
        let writes = uploads.map(|buffer| (buffer, wgpu::MapMode::Write));
        let reads = self.readback.iter().map(|buffer| (buffer, wgpu::MapMode::Read));
        let mappings: Vec<_> = writes.chain(reads).collect();
        self.gpu.submit(
            watch,
            parts.len(),
            |index, encoder| self.encode_part(encoder, &parts, index),
            &mappings,
        )
    }

    fn encode_part(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        parts: &[&[BoundDispatch]],
        index: usize,
    ) {
        let (commands, is_first, is_last) = (parts[index], index == 0, index + 1 == parts.len());
        #[cfg(test)]
        let commands = self.gpu.faults().before_submitting(commands);
        for role in OPERANDS {
            if let (true, Some(upload), Some(buffer)) =
                (is_first, &self.uploads[role], &self.buffers[role])
            {
                encoder.copy_buffer_to_buffer(
                    upload,
                    0,
                    buffer,
                    0,
                    bytes(self.program.words[role]),
                );
            }
        }
        let timestamps = self.stopwatch.as_ref().and_then(|watch| watch.writes(is_first, is_last));
        encode(encoder, commands, timestamps);
        if let (true, Some(out), Some(readback)) =
            (is_last, &self.buffers[Role::Out], &self.readback)
        {
            encoder.copy_buffer_to_buffer(out, 0, readback, 0, bytes(self.program.result_words));
        }
    }
}

impl Run<'_> {
    /// Waits, and copies the program's result to `out`.
    pub async fn finish(self, tally: &mut Tally, out: &mut [u32]) -> Result<()> {
        let Staged { gpu, program, lent, mut uploads, readback, stopwatch, .. } = self.staged;
        gpu.wait(self.pending).await?;
        let mut work =
            GpuWork { setup_time: self.setup_time, ..program.work(gpu.pipelines.tuning()) };
        if let Some(stopwatch) = stopwatch {
            work.kernel_time = stopwatch.read(gpu, self.waiting).await?;
        }
        let arrival = Instant::now();
        let last = tally.last_arrival.replace(arrival).unwrap_or(self.submitted);
        work.device_time = arrival - last.max(self.submitted);
        tally.work += work;

        if let Some(readback) = &readback {
            gpu.read(readback, out)?;
            #[cfg(test)]
            gpu.faults().after_reading(out);
        }
        let uploads = OPERANDS.into_iter().filter_map(|role| uploads[role].take());
        release(&gpu.memory.idle, lent.into_iter().chain(uploads).chain(readback));
        Ok(())
    }
}
