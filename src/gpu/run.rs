//! Runs a program on the host's slices: one upload of each operand, and one read-back.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use wgpu::BufferUsages as Usage;

use super::encode::{Command, STORAGE, bytes, encode, release};
use super::guard::{driver, guarded};
use super::program::{MAX_POINTS_AT_ONCE, Program, Slot, Slots};
use super::wait::{Answers, Pending, Waiting};
use super::{Compiler, Encoding, Gpu};
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::plan::{Job, Recipe, SpectrumKey};
use crate::report::GpuWork;
use crate::words::Input;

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
pub struct Flight<'a> {
    gpu: &'a Gpu,
    program: &'a Program,
    commands: Vec<Command>,
    buffers: Slots<Option<wgpu::Buffer>>,
    lent: Vec<wgpu::Buffer>,
    uploads: Vec<(Slot, wgpu::Buffer)>,
    readback: Option<wgpu::Buffer>,
    stopwatch: Option<Stopwatch>,
}

impl Flight<'_> {
    /// Runs the program, and shows `consume` the words of [`Slot::Out`] where they lie.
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
        commands: &[Command],
        is_first: bool,
        is_last: bool,
    ) -> wgpu::CommandEncoder {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        for (slot, upload) in self.uploads.iter().filter(|_| is_first) {
            if let Some(buffer) = &self.buffers[*slot] {
                encoder.copy_buffer_to_buffer(
                    upload,
                    0,
                    buffer,
                    0,
                    bytes(self.program.words[*slot]),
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
            (is_last, &self.buffers[Slot::Out], &self.readback)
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
    /// The transform of the prepared operand `b` that `recipe` needs: from `kept`, or else made now.
    pub async fn spectrum(
        &self,
        recipe: &Recipe,
        b: Input<'_>,
        kept: &Spectra,
        waiting: Waiting,
    ) -> Result<(Spectrum, GpuWork)> {
        let key =
            (recipe.basis.primes().to_vec(), recipe.jobs.iter().map(Job::spectrum_key).collect());
        if let Ok(known) = kept.get_or_make(|known| known.key == key, || Err(())) {
            return Ok((known, GpuWork::default()));
        }
        let program = Compiler { geometry: self.geometry, encoding: Encoding::digits(b.format) }
            .spectrum(recipe);
        let words = program.words[Slot::Spectrum];
        let spectrum = Spectrum { key, buffer: self.buffer(words, STORAGE)? };
        let work =
            self.board(&program, [&[], b.words], Some(&spectrum))?.run(waiting, |_| Ok(())).await?;
        kept.put(spectrum.clone(), 4 * words);
        Ok((spectrum, work))
    }

    /// Stages `inputs` for [`Slot::A`] and [`Slot::B`], and binds `spectrum` to [`Slot::Spectrum`].
    pub fn board<'a>(
        &'a self,
        program: &'a Program,
        inputs: [&[u32]; 2],
        spectrum: Option<&Spectrum>,
    ) -> Result<Flight<'a>> {
        let mut buffers = Slots::default();
        buffers[Slot::Spectrum] = spectrum.map(|spectrum| spectrum.buffer.clone());
        let lent = self.lend(&self.idle, program, &mut buffers)?;
        let mut uploads = Vec::new();
        for (slot, words) in
            [Slot::A, Slot::B].into_iter().zip(inputs).filter(|&(slot, _)| program.words[slot] > 0)
        {
            let upload = self.pooled(&self.idle, words.len(), UPLOAD)?;
            self.fill(&upload, words)?;
            uploads.push((slot, upload));
        }
        let out_words = program.result_words;
        let readback =
            (out_words > 0).then(|| self.pooled(&self.idle, out_words, READBACK)).transpose()?;
        let timed = self.options.profile
            && self.device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let stopwatch = timed.then(|| self.stopwatch()).transpose()?;
        let commands = self.commands(program, &buffers)?;
        Ok(Flight { gpu: self, program, commands, buffers, lent, uploads, readback, stopwatch })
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

/// The longest runs of `items` whose loads stay within [`MAX_POINTS_AT_ONCE`].
pub(super) fn submissions<T>(mut items: &[T], load: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let mut parts = Vec::new();
    while !items.is_empty() {
        let totals = items.iter().scan(0, |total, item| {
            *total += load(item);
            Some(*total)
        });
        let part;
        (part, items) =
            items.split_at(totals.take_while(|&total| total <= MAX_POINTS_AT_ONCE).count().max(1));
        parts.push(part);
    }
    parts
}
