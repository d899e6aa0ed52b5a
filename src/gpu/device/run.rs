//! Runs a program on the host's slices: one upload of each operand, and one read-back.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use wgpu::BufferUsages as Usage;

use super::Gpu;
use super::encode::{BoundDispatch, STORAGE, bytes, encode, release};
use super::guard::{driver, guarded};
use super::wait::{Answers, Pending, Waiting};
use crate::arith::words::Input;
use crate::gpu::program::steps::submissions;
use crate::gpu::program::{CompiledRecipe, Program, Role, Roles};
use crate::host::Cache;
use crate::recipe::{Job, SpectrumKey};
use crate::types::{Error, GpuWork, Result};

const UPLOAD: Usage = Usage::MAP_WRITE.union(Usage::COPY_SRC);
const READBACK: Usage = Usage::MAP_READ.union(Usage::COPY_DST);

/// The transforms of a prepared operand, for one recipe's primes and jobs.
#[derive(Clone)]
pub struct Spectrum {
    key: (Vec<u32>, Vec<SpectrumKey>),
    pub(super) buffer: wgpu::Buffer,
}

pub type Spectra = Cache<Spectrum>;

/// Two timestamps around the kernels, and the way to the host.
struct Stopwatch {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readback: wgpu::Buffer,
}

/// A program with its inputs uploaded. Its buffers return to the pool only if it finishes.
pub struct Run<'a> {
    gpu: &'a Gpu,
    program: &'a Program,
    commands: Vec<BoundDispatch>,
    buffers: Roles<Option<wgpu::Buffer>>,
    lent: Vec<wgpu::Buffer>,
    uploads: Vec<(Role, wgpu::Buffer)>,
    readback: Option<wgpu::Buffer>,
    stopwatch: Option<Stopwatch>,
}

impl Run<'_> {
    /// Runs the program, and shows `consume` the words of [`Role::Out`] where they lie.
    pub async fn run(
        self,
        waiting: Waiting,
        consume: impl FnOnce(&[u32]) -> Result<()>,
    ) -> Result<GpuWork> {
        let (gpu, start) = (self.gpu, Instant::now());
        let finished = match self.submit() {
            Ok(pending) => pending.finish(waiting).await,
            Err(error) => Err(error),
        };
        if matches!(finished, Err(Error::Timeout { .. } | Error::Driver { .. })) {
            gpu.wedged.store(true, Ordering::Relaxed);
        }
        finished?;
        let mut work = GpuWork { device_time: start.elapsed(), ..self.program.work() };
        if let Some(stopwatch) = &self.stopwatch {
            let ticks = |words: &[u32]| {
                Ok(bytemuck::pod_read_unaligned::<[u64; 2]>(bytemuck::cast_slice(words)))
            };
            let [begin, end] = gpu.read(&stopwatch.readback, 4, ticks)?;
            let nanoseconds =
                end.saturating_sub(begin) as f64 * f64::from(gpu.queue.get_timestamp_period());
            work.kernel_time = Some(Duration::from_nanos(nanoseconds as u64));
        }
        if let Some(readback) = &self.readback {
            gpu.read(readback, self.program.result_words, |words| {
                #[cfg(test)]
                let words = &*gpu.faults.after_reading(words);
                consume(words)
            })?;
        }
        let uploads = self.uploads.into_iter().map(|(_, buffer)| buffer);
        release(&gpu.idle, self.lent.into_iter().chain(uploads).chain(self.readback));
        Ok(work)
    }

    /// Submits the commands in parts short enough for a watchdog, and asks for the mappings.
    fn submit(&self) -> Result<Pending> {
        let parts = submissions(&self.commands, |command| command.load);
        guarded(&self.gpu.device, || {
            let mut submission = None;
            for (index, &part) in parts.iter().enumerate() {
                #[cfg(test)]
                let part = self.gpu.faults.before_submitting(part);
                let encoder = self.encode_part(part, index == 0, index + 1 == parts.len());
                submission = self.gpu.queue.submit([encoder.finish()]);
            }
            let submission = submission.ok_or_else(|| driver("the queue refused a submission"))?;
            let answers = Arc::<Answers>::default();
            // Uploads are mapped again now, so that the next call finds them ready to write.
            let writes = self.uploads.iter().map(|(_, buffer)| (buffer, wgpu::MapMode::Write));
            let reads = self
                .readback
                .iter()
                .chain(self.stopwatch.iter().map(|stopwatch| &stopwatch.readback));
            let mut expected = 0;
            for (buffer, mode) in writes.chain(reads.map(|buffer| (buffer, wgpu::MapMode::Read))) {
                buffer.map_async(mode, .., answers.callback());
                expected += 1;
            }
            #[cfg(test)]
            let expected = expected + self.gpu.faults.answers_that_never_come();
            let limit = self.gpu.options.timeout.saturating_mul(parts.len() as u32);
            Ok(Pending { device: self.gpu.device.clone(), submission, answers, expected, limit })
        })
    }

    fn encode_part(
        &self,
        commands: &[BoundDispatch],
        is_first: bool,
        is_last: bool,
    ) -> wgpu::CommandEncoder {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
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
        let timestamps = self.stopwatch.as_ref().filter(|_| is_first || is_last).map(|stopwatch| {
            wgpu::ComputePassTimestampWrites {
                query_set: &stopwatch.queries,
                beginning_of_pass_write_index: is_first.then_some(0),
                end_of_pass_write_index: is_last.then_some(1),
            }
        });
        encode(&mut encoder, commands, timestamps);
        if let (true, Some(out), Some(readback)) =
            (is_last, &self.buffers[Role::Out], &self.readback)
        {
            encoder.copy_buffer_to_buffer(out, 0, readback, 0, bytes(self.program.result_words));
        }
        if let (true, Some(stopwatch)) = (is_last, &self.stopwatch) {
            encoder.resolve_query_set(&stopwatch.queries, 0..2, &stopwatch.resolved, 0);
            encoder.copy_buffer_to_buffer(&stopwatch.resolved, 0, &stopwatch.readback, 0, None);
        }
        encoder
    }
}

impl Gpu {
    /// The transform of the prepared operand `b` that `recipe` needs: from `spectra`, or else made now.
    pub async fn spectrum(
        &self,
        CompiledRecipe { recipe, preparation: program, .. }: &CompiledRecipe,
        b: Input<'_>,
        spectra: &Spectra,
        waiting: Waiting,
    ) -> Result<(Spectrum, GpuWork)> {
        let key =
            (recipe.basis.primes().to_vec(), recipe.jobs.iter().map(Job::spectrum_key).collect());
        if let Ok(known) = spectra.get_or_make(|known| known.key == key, || Err(())) {
            return Ok((known, GpuWork::default()));
        }
        let words = program.words[Role::Spectrum];
        let spectrum = Spectrum { key, buffer: self.buffer(words, STORAGE)? };
        let work =
            self.upload(program, [&[], b.words], Some(&spectrum))?.run(waiting, |_| Ok(())).await?;
        spectra.put(spectrum.clone(), 4 * words);
        Ok((spectrum, work))
    }

    /// Stages `inputs` for [`Role::A`] and [`Role::B`], and binds `spectrum` to [`Role::Spectrum`].
    pub fn upload<'a>(
        &'a self,
        program: &'a Program,
        inputs: [&[u32]; 2],
        spectrum: Option<&Spectrum>,
    ) -> Result<Run<'a>> {
        let mut buffers = Roles::default();
        buffers[Role::Spectrum] = spectrum.map(|spectrum| spectrum.buffer.clone());
        let lent = self.lend(&self.idle, program, &mut buffers)?;
        let mut uploads = Vec::new();
        for (role, words) in
            [Role::A, Role::B].into_iter().zip(inputs).filter(|&(role, _)| program.words[role] > 0)
        {
            let upload = self.pooled(&self.idle, words.len(), UPLOAD)?;
            self.fill(&upload, words)?;
            uploads.push((role, upload));
        }
        let out_words = program.result_words;
        let readback =
            (out_words > 0).then(|| self.pooled(&self.idle, out_words, READBACK)).transpose()?;
        let timed = self.options.profile
            && self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let stopwatch = timed.then(|| self.stopwatch()).transpose()?;
        let commands = self.commands(program, &buffers)?;
        Ok(Run { gpu: self, program, commands, buffers, lent, uploads, readback, stopwatch })
    }

    fn stopwatch(&self) -> Result<Stopwatch> {
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        Ok(Stopwatch {
            queries: guarded(&self.device, || Ok(self.device.create_query_set(&descriptor)))?,
            resolved: self.buffer(4, Usage::QUERY_RESOLVE | Usage::COPY_SRC)?,
            readback: self.buffer(4, READBACK)?,
        })
    }

    /// Shows `consume` the start of a mapped buffer, and unmaps it.
    fn read<R>(
        &self,
        buffer: &wgpu::Buffer,
        words: usize,
        consume: impl FnOnce(&[u32]) -> Result<R>,
    ) -> Result<R> {
        let view =
            guarded(&self.device, || buffer.get_mapped_range(..bytes(words)).map_err(driver))?;
        let result = bytemuck::try_cast_slice(&view).map_err(driver).and_then(consume);
        guarded(&self.device, || {
            drop(view);
            buffer.unmap();
            Ok(())
        })?;
        result
    }
}
