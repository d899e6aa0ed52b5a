//! The device's buffers: made, kept between calls, and freed as soon as the library is done with them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use wgpu::BufferUsages as Usage;

use super::guard::guarded;
use super::platform;
use crate::gpu::program::table::Table;
use crate::gpu::program::{Program, Role, Roles};
use crate::host::Cache;
use crate::types::Result;

/// The usage of every buffer that a kernel writes.
pub const STORAGE: Usage = Usage::STORAGE.union(Usage::COPY_SRC).union(Usage::COPY_DST);

/// The last clone destroys it, unless the host may use it. Work that was submitted keeps it alive, but
/// commands that are only recorded would fail.
#[derive(Clone)]
pub struct Buffer(Arc<Inner>);

struct Inner {
    raw: wgpu::Buffer,
    is_shared: AtomicBool,
}

impl Buffer {
    pub fn new(raw: wgpu::Buffer) -> Self {
        Self(Arc::new(Inner { raw, is_shared: AtomicBool::new(false) }))
    }

    pub fn of_host(raw: &wgpu::Buffer) -> Self {
        Self(Arc::new(Inner { raw: raw.clone(), is_shared: AtomicBool::new(true) }))
    }

    /// Says that the host's commands may use it, at any later time.
    pub fn share(&self) {
        self.0.is_shared.store(true, Ordering::Relaxed);
    }
}

impl std::ops::Deref for Buffer {
    type Target = wgpu::Buffer;

    fn deref(&self) -> &wgpu::Buffer {
        &self.0.raw
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        if platform::MUST_DESTROY && !*self.is_shared.get_mut() {
            self.raw.destroy();
        }
    }
}

pub fn bytes(words: usize) -> u64 {
    4 * words as u64
}

/// Returns `buffers` to `pool`.
pub fn release(pool: &Cache<Buffer>, buffers: impl IntoIterator<Item = Buffer>) {
    for buffer in buffers {
        let size = buffer.size() as usize;
        pool.put(buffer, size);
    }
}

pub struct Memory {
    device: wgpu::Device,
    queue: wgpu::Queue,
    tables: Cache<(Table, Buffer)>,
    /// Each with its contents. None is ever written again, so any number of calls and recordings may share it.
    uniforms: Cache<(Arc<[u32]>, Buffer)>,
    /// Buffers that no submitted work uses.
    pub idle: Cache<Buffer>,
    /// Scratch for recordings. They can share it, because each writes all that it reads and the
    /// queue never interleaves two of them.
    pub for_recordings: Cache<Buffer>,
    #[cfg(test)]
    pub faults: Arc<super::faults::Injector>,
}

impl Memory {
    /// It keeps at most `budget` bytes between calls.
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, budget: usize) -> Self {
        /// One call of the algebra may run a few for each halving of its size.
        const MOST_PROGRAMS: usize = 256;
        Self {
            device,
            queue,
            tables: Cache::new(budget / 64 * 7),
            uniforms: Cache::new(budget / 64).with_entries(MOST_PROGRAMS),
            idle: Cache::new(budget / 8 * 5),
            for_recordings: Cache::new(budget / 4),
            #[cfg(test)]
            faults: Arc::default(),
        }
    }

    pub fn clear(&self) {
        self.idle.clear();
        self.tables.clear();
        self.uniforms.clear();
        self.for_recordings.clear();
    }

    /// A new buffer. One that nothing else could write to starts mapped.
    pub fn buffer(&self, words: usize, usage: Usage) -> Result<Buffer> {
        #[cfg(test)]
        self.faults.before_allocating(words)?;
        let mapped_at_creation =
            !usage.contains(Usage::COPY_DST) && !usage.contains(Usage::QUERY_RESOLVE);
        let descriptor = wgpu::BufferDescriptor {
            label: Some("polymul"),
            size: bytes(words),
            usage,
            mapped_at_creation,
        };
        guarded(&self.device, || Ok(Buffer::new(self.device.create_buffer(&descriptor))))
    }

    /// A buffer of at least `words` from `pool`, or else a new one.
    pub fn pooled(&self, pool: &Cache<Buffer>, words: usize, usage: Usage) -> Result<Buffer> {
        pool.reuse(4 * words, |idle| idle.usage() == usage)
            .map_or_else(|| self.buffer(words, usage), Ok)
    }

    /// The `contents` go one after another. `visit` gets each `strip` of them as it goes.
    pub fn fill(
        &self,
        buffer: &Buffer,
        contents: &[&[u32]],
        strip: usize,
        visit: &mut dyn FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        guarded(&self.device, || platform::fill(&self.queue, buffer, contents, strip, visit))
    }

    /// The buffer is new, so filling it cannot disturb work that is recorded but not submitted.
    fn constant(&self, contents: &[u32], usage: Usage) -> Result<Buffer> {
        let buffer = self.buffer(contents.len(), usage | platform::FILLED)?;
        self.fill(&buffer, &[contents], contents.len(), &mut |_| Ok(()))?;
        Ok(buffer)
    }

    pub fn table(&self, table: &Table) -> Result<Buffer> {
        let make = || {
            Ok((
                (table.clone(), self.constant(&table.contents()?, Usage::STORAGE)?),
                4 * table.words(),
            ))
        };
        self.tables.get_or_make(|known| known.0 == *table, make).map(|known| known.1)
    }

    pub fn uniforms(&self, contents: &[u32]) -> Result<Buffer> {
        // The contents are kept on the host too.
        let make = || {
            Ok((
                (contents.into(), self.constant(contents, Usage::UNIFORM)?),
                2 * size_of_val(contents),
            ))
        };
        self.uniforms.get_or_make(|known| *known.0 == *contents, make).map(|known| known.1)
    }

    /// Gives each role that `program` uses, and that has no buffer yet, one from `pool`. Returns those.
    pub fn lend(
        &self,
        pool: &Cache<Buffer>,
        program: &Program,
        buffers: &mut Roles<Option<Buffer>>,
    ) -> Result<Vec<Buffer>> {
        let mut lent = Vec::new();
        for role in Role::all() {
            if program.words[role] > 0 && buffers[role].is_none() {
                lent.push(self.pooled(pool, program.words[role], STORAGE)?);
                buffers[role] = lent.last().cloned();
            }
        }
        Ok(lent)
    }
}
