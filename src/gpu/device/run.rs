//! Runs a program on the host's slices: one upload of each operand, and one read-back.

use std::time::Duration;

use web_time::Instant;
use wgpu::BufferUsages as Usage;

use super::encode::{BoundDispatch, bind, encode};
use super::memory::{Buffer, bytes, release};
use super::platform::{Pending, UPLOAD, Watch};
use super::spectrum::Spectrum;
use super::stopwatch::Stopwatch;
use super::transfer::{READBACK, Returned};
use super::{Gpu, Waiting};
use crate::gpu::program::steps::submissions;
use crate::gpu::program::{Program, Role, Roles};
use crate::host;
use crate::types::{GpuWork, Result};

const OPERANDS: [Role; 2] = [Role::A, Role::B];

/// A program that waits for its operands. In a browser nothing may be awaited until it is submitted.
pub struct Loading<'a> {
    watch: Watch,
    waiting: Waiting,
    setup_time: Duration,
    staged: Staged<'a>,
}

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
    /// What the host writes each operand to, if not the queue, and reads the result from. Where memory is
    /// unified, these may be the very buffers that the kernels use.
    uploads: Roles<Option<Buffer>>,
    readback: Buffer,
    stopwatch: Option<Stopwatch>,
}

impl Gpu {
    /// Makes all that `program` needs on the device, besides what is `kept` there.
    pub fn load<'a>(
        &'a self,
        program: &'a Program,
        kept: &[(Role, Spectrum)],
        waiting: Waiting,
    ) -> Result<Loading<'a>> {
        self.load_under(Watch::begin(&self.device, waiting)?, program, kept, waiting)
    }

    /// Runs one workgroup of each of the program's dispatches, on whatever its buffers hold. Some drivers compile
    /// a shader only when it first runs, and this leaves the tables and buffers ready too.
    pub async fn rehearse(&self, program: &Program) -> Result<()> {
        let mut loading = self.load(program, &[], Waiting::InBackground)?;
        loading.staged.commands.iter_mut().for_each(|command| command.groups = [1; 3]);
        loading.submit_with([&[]; 2])?.finish(&mut Tally::default()).await.map(drop)
    }

    pub(super) fn load_under<'a>(
        &'a self,
        watch: Watch,
        program: &'a Program,
        kept: &[(Role, Spectrum)],
        waiting: Waiting,
    ) -> Result<Loading<'a>> {
        let begun = Instant::now();
        let staged = self.stage(program, kept)?;
        Ok(Loading { watch, waiting, setup_time: begun.elapsed(), staged })
    }

    fn stage<'a>(&'a self, program: &'a Program, kept: &[(Role, Spectrum)]) -> Result<Staged<'a>> {
        let (memory, idle) = (&self.memory, &self.memory.idle);
        let (mut buffers, mut uploads) = (Roles::default(), Roles::default());
        kept.iter().for_each(|(role, spectrum)| buffers[*role] = Some(spectrum.buffer.clone()));
        for role in OPERANDS.into_iter().filter(|&role| program.words[role] > 0) {
            let usage =
                if self.is_unified { Some(Usage::MAP_WRITE | Usage::STORAGE) } else { UPLOAD };
            uploads[role] =
                usage.map(|usage| memory.pooled(idle, program.words[role], usage)).transpose()?;
            buffers[role] = uploads[role].clone().filter(|_| self.is_unified);
        }

        let readback = if self.is_unified && program.result_words > 0 && !program.reworks_output() {
            let out = memory.pooled(idle, program.words[Role::Out], READBACK | Usage::STORAGE)?;
            buffers[Role::Out].insert(out).clone()
        } else {
            memory.pooled(idle, program.returned_words(), READBACK)?
        };
        let lent = memory.lend(idle, program, &mut buffers)?;
        let (commands, stopwatch) = (bind(self, program, &buffers)?, Stopwatch::new(self)?);
        Ok(Staged { gpu: self, program, commands, buffers, lent, uploads, readback, stopwatch })
    }
}

impl<'a> Loading<'a> {
    /// Sends operand 0 or 1, if the program takes it. Either way `visit` gets each `strip` of the words of its `parts`.
    pub fn upload(
        &self,
        side: usize,
        parts: &[&[u32]],
        strip: usize,
        mut visit: impl FnMut(&[u32]),
    ) -> Result<()> {
        let (Staged { gpu, uploads, buffers, .. }, role) = (&self.staged, OPERANDS[side]);
        let visit = &mut |strip: &[u32]| {
            visit(strip);
            host::checkpoint()
        };
        match uploads[role].as_ref().or(buffers[role].as_ref()) {
            Some(buffer) => gpu.memory.fill(buffer, parts, strip, visit),
            None => parts.iter().flat_map(|words| words.chunks(strip)).try_for_each(visit),
        }
    }

    /// Both operands must have been uploaded. It does not wait.
    pub fn submit(self) -> Result<Run<'a>> {
        let (Self { watch, waiting, setup_time, staged }, submitted) = (self, Instant::now());
        Ok(Run { submitted, waiting, setup_time, pending: staged.submit(watch)?, staged })
    }

    /// Uploads `operands`, with nobody to look at them, and submits.
    pub fn submit_with(self, operands: [&[u32]; 2]) -> Result<Run<'a>> {
        for (side, words) in operands.into_iter().enumerate() {
            self.upload(side, &[words], 1 << 16, |_| {})?;
        }
        self.submit()
    }
}

impl Staged<'_> {
    /// Submits the commands in parts short enough for a watchdog.
    fn submit(&self, watch: Watch) -> Result<Pending> {
        let parts = submissions(&self.commands, |command| command.load);
        // Uploads are mapped again now, so that the next call finds them ready to write.
        let uploads = OPERANDS.into_iter().filter_map(|role| self.uploads[role].as_ref());
        let writes = uploads.map(|buffer| (buffer, wgpu::MapMode::Write));
        let mappings: Vec<_> = writes.chain([(&self.readback, wgpu::MapMode::Read)]).collect();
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
        for role in OPERANDS.into_iter().filter(|_| is_first) {
            copy(
                encoder,
                [self.uploads[role].as_ref(), self.buffers[role].as_ref()],
                self.program.words[role],
            );
        }
        let timestamps = self.stopwatch.as_ref().and_then(|watch| watch.writes(is_first, is_last));
        encode(encoder, commands, timestamps);
        if is_last {
            copy(
                encoder,
                [self.buffers[Role::Out].as_ref(), Some(&self.readback)],
                self.program.returned_words(),
            );
        }
    }
}

/// Nothing, unless there are two buffers.
fn copy(encoder: &mut wgpu::CommandEncoder, ends: [Option<&Buffer>; 2], words: usize) {
    if let [Some(from), Some(to)] = ends
        && **from != **to
    {
        encoder.copy_buffer_to_buffer(from, 0, to, 0, bytes(words));
    }
}

impl<'a> Run<'a> {
    /// Waits for the program's result and its notes.
    pub async fn finish(self, tally: &mut Tally) -> Result<Returned<'a>> {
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

        let uploads = OPERANDS.into_iter().filter_map(|role| uploads[role].take());
        release(&gpu.memory.idle, lent.into_iter().chain(uploads));
        let returned = Returned::new(gpu, readback, program.returned_words())?;
        #[cfg(test)]
        let returned = gpu.faults().after_reading(returned, program);
        Ok(returned)
    }
}
