//! Runs a program on the host's slices: one upload of each operand, and one read-back.

use std::time::Duration;

use web_time::Instant;

use super::encode::{BoundDispatch, bytes, encode, release};
use super::platform::{Pending, UPLOAD, Watch};
use super::spectrum::Spectrum;
use super::stopwatch::Stopwatch;
use super::transfer::READBACK;
use super::{Gpu, Waiting};
use crate::gpu::program::steps::submissions;
use crate::gpu::program::{Program, Role, Roles};
use crate::types::{GpuWork, Result};

/// A program that the device is working on. Its buffers return to the pool only if it finishes.
pub struct Run<'a> {
    pub submitted: Instant,
    setup_time: Duration,
    staged: Staged<'a>,
    pending: Pending,
}

/// A program with all that it needs on the device.
struct Staged<'a> {
    gpu: &'a Gpu,
    program: &'a Program,
    commands: Vec<BoundDispatch>,
    buffers: Roles<Option<wgpu::Buffer>>,
    lent: Vec<wgpu::Buffer>,
    uploads: Vec<(Role, wgpu::Buffer)>,
    readback: Option<wgpu::Buffer>,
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
        self.start_under(Watch::begin(&self.device, waiting)?, program, inputs, spectrum)
    }

    pub(super) fn start_under<'a>(
        &'a self,
        watch: Watch,
        program: &'a Program,
        inputs: [&[u32]; 2],
        spectrum: Option<&Spectrum>,
    ) -> Result<Run<'a>> {
        let begun = Instant::now();
        let staged = self.stage(program, inputs, spectrum)?;
        let setup_time = begun.elapsed();

        for (role, upload) in &staged.uploads {
            self.fill(upload, inputs[usize::from(*role == Role::B)])?;
        }
        let submitted = Instant::now();
        Ok(Run { submitted, setup_time, pending: staged.submit(watch)?, staged })
    }

    fn stage<'a>(
        &'a self,
        program: &'a Program,
        inputs: [&[u32]; 2],
        spectrum: Option<&Spectrum>,
    ) -> Result<Staged<'a>> {
        let mut buffers = Roles::default();
        buffers[Role::Spectrum] = spectrum.map(|spectrum| spectrum.buffer.clone());
        let lent = self.lend(&self.idle, program, &mut buffers)?;
        let mut uploads = Vec::new();
        for (role, words) in [Role::A, Role::B].into_iter().zip(inputs) {
            if program.words[role] > 0 {
                uploads.push((role, self.pooled(&self.idle, words.len(), UPLOAD)?));
            }
        }
        let out_words = program.result_words;
        let readback =
            (out_words > 0).then(|| self.pooled(&self.idle, out_words, READBACK)).transpose()?;
        let (commands, stopwatch) = (self.commands(program, &buffers)?, Stopwatch::new(self)?);
        Ok(Staged { gpu: self, program, commands, buffers, lent, uploads, readback, stopwatch })
    }
}

impl Staged<'_> {
    /// Submits the commands in parts short enough for a watchdog.
    fn submit(&self, watch: Watch) -> Result<Pending> {
        let parts = submissions(&self.commands, |command| command.load);
        // Uploads are mapped again now, so that the next call finds them ready to write.
        let mapped = self.uploads.iter().filter(|_| UPLOAD.contains(wgpu::BufferUsages::MAP_WRITE));
        let writes = mapped.map(|(_, buffer)| (buffer, wgpu::MapMode::Write));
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
        let commands = self.gpu.faults.before_submitting(commands);
        for (role, upload) in self.uploads.iter().filter(|_| is_first) {
            if let Some(buffer) = &self.buffers[*role] {
                encoder.copy_buffer_to_buffer(
                    upload,
                    0,
                    buffer,
                    0,
                    bytes(self.program.words[*role]),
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
    /// Waits, and copies the program's result to `out`. Also says when the device had finished.
    pub async fn finish(self, waiting: Waiting, out: &mut [u32]) -> Result<(GpuWork, Instant)> {
        let Staged { gpu, program, lent, uploads, readback, stopwatch, .. } = self.staged;
        gpu.wait(self.pending).await?;
        let mut work = GpuWork { setup_time: self.setup_time, ..program.work(gpu.tuning()) };
        if let Some(stopwatch) = stopwatch {
            work.kernel_time = stopwatch.read(gpu, waiting).await?;
        }
        let arrival = Instant::now();
        work.device_time = arrival - self.submitted;

        if let Some(readback) = &readback {
            gpu.read(readback, out)?;
            #[cfg(test)]
            gpu.faults.after_reading(out);
        }
        let uploads = uploads.into_iter().map(|(_, buffer)| buffer);
        release(&gpu.idle, lent.into_iter().chain(uploads).chain(readback));
        Ok((work, arrival))
    }
}
