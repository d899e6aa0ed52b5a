//! From a program to wgpu commands: buffers, tables, uniforms and bind groups.

use std::num::NonZero;

use wgpu::BufferUsages as Usage;

use super::buffer::Buffer;
use super::guard::guarded;
use super::{Gpu, platform};
use crate::gpu::program::params::Uniform;
use crate::gpu::program::table::Table;
use crate::gpu::program::{Program, Role, Roles};
use crate::host::Cache;
use crate::types::Result;

/// The usage of every buffer that a kernel writes.
pub const STORAGE: Usage = Usage::STORAGE.union(Usage::COPY_SRC).union(Usage::COPY_DST);

/// The layout of `bindings.wgsl`.
pub fn bind_group_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let entries = [0, 1, 2, 3, 4].map(|binding| {
        let ty = match binding {
            0 => wgpu::BufferBindingType::Uniform,
            _ => wgpu::BufferBindingType::Storage { read_only: binding < 4 },
        };
        let ty =
            wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty,
            count: None,
        }
    });
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some("polymul"),
        entries: &entries,
    })
}

/// One dispatch with all that it binds.
pub struct BoundDispatch {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    groups: [u32; 2],
    pub load: usize,
    /// Its uniforms and its table, which must last until it is submitted.
    pub constants: [Buffer; 2],
}

/// Records `commands` as one compute pass.
pub fn encode(
    encoder: &mut wgpu::CommandEncoder,
    commands: &[BoundDispatch],
    timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>,
) {
    let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
        label: Some("polymul"),
        timestamp_writes,
    });
    for BoundDispatch { pipeline, bindings, groups: [x, z], .. } in commands {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bindings, &[]);
        pass.dispatch_workgroups(*x, 1, *z);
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

impl Gpu {
    /// A new buffer. One that nothing else could write to starts mapped.
    pub(super) fn buffer(&self, words: usize, usage: Usage) -> Result<Buffer> {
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
    pub(super) fn pooled(
        &self,
        pool: &Cache<Buffer>,
        words: usize,
        usage: Usage,
    ) -> Result<Buffer> {
        pool.reuse(4 * words, |idle| idle.usage() == usage)
            .map_or_else(|| self.buffer(words, usage), Ok)
    }

    pub(super) fn fill(&self, buffer: &Buffer, contents: &[u32]) -> Result<()> {
        guarded(&self.device, || {
            platform::fill(&self.queue, buffer, bytemuck::cast_slice(contents))
        })
    }

    /// The buffer is new, so filling it cannot disturb work that is recorded but not submitted.
    fn constant(&self, contents: &[u32], usage: Usage) -> Result<Buffer> {
        let buffer = self.buffer(contents.len(), usage | platform::FILLED)?;
        self.fill(&buffer, contents)?;
        Ok(buffer)
    }

    fn table(&self, table: Table) -> Result<Buffer> {
        let make =
            || Ok(((table, self.constant(&table.contents()?, Usage::STORAGE)?), 4 * table.words()));
        self.tables.get_or_make(|known| known.0 == table, make).map(|known| known.1)
    }

    /// Gives each role that `program` uses, and that has no buffer yet, one from `pool`. Returns those.
    pub(super) fn lend(
        &self,
        pool: &Cache<Buffer>,
        program: &Program,
        buffers: &mut Roles<Option<Buffer>>,
    ) -> Result<Vec<Buffer>> {
        let mut lent = Vec::new();
        for role in Role::ALL {
            if program.words[role] > 0 && buffers[role].is_none() {
                lent.push(self.pooled(pool, program.words[role], STORAGE)?);
                buffers[role] = lent.last().cloned();
            }
        }
        Ok(lent)
    }

    /// Does all that can fail, so that encoding the result leaves no encoder half filled.
    pub(super) fn commands(
        &self,
        program: &Program,
        buffers: &Roles<Option<Buffer>>,
    ) -> Result<Vec<BoundDispatch>> {
        let alignment = self.device.limits().min_uniform_buffer_offset_alignment as usize;
        let stride = Uniform::MAX_SIZE.next_multiple_of(alignment) / 4;
        let per_buffer = (self.geometry.max_words / stride).max(1);
        let dispatches: Vec<_> = program.dispatches().collect();
        let mut commands = Vec::with_capacity(dispatches.len());
        for dispatches in dispatches.chunks(per_buffer) {
            let mut words = vec![0; stride * dispatches.len()];
            for (words, dispatch) in words.chunks_mut(stride).zip(dispatches) {
                let uniform = dispatch.step.uniform.starting_at(dispatch.first_group);
                bytemuck::cast_slice_mut(words)[..uniform.bytes().len()]
                    .copy_from_slice(uniform.bytes());
            }
            let uniforms = self.constant(&words, Usage::UNIFORM)?;
            for (index, dispatch) in dispatches.iter().enumerate() {
                let (step, size) = (dispatch.step, NonZero::new(Uniform::MAX_SIZE as u64));
                let (pipeline, table) = (self.pipeline(step)?, self.table(step.table)?);
                // The table stands in for an input that the kernel does not read.
                let storage = |role: Option<Role>| match role
                    .and_then(|role| Some((buffers[role].as_ref()?, program.words[role])))
                {
                    Some((buffer, words)) => {
                        wgpu::BufferBinding { buffer, offset: 0, size: NonZero::new(bytes(words)) }
                    }
                    None => table.as_entire_buffer_binding(),
                };
                let uniform =
                    wgpu::BufferBinding { buffer: &uniforms, offset: bytes(index * stride), size };
                let resources = [
                    uniform,
                    storage(None),
                    storage(step.inputs[0]),
                    storage(step.inputs[1]),
                    storage(Some(step.data)),
                ];
                let entries: Vec<_> = (0..)
                    .zip(resources)
                    .map(|(binding, buffer)| wgpu::BindGroupEntry {
                        binding,
                        resource: wgpu::BindingResource::Buffer(buffer),
                    })
                    .collect();
                let descriptor = wgpu::BindGroupDescriptor {
                    label: None,
                    layout: &self.bindings,
                    entries: &entries,
                };
                let bindings =
                    guarded(&self.device, || Ok(self.device.create_bind_group(&descriptor)))?;
                commands.push(BoundDispatch {
                    pipeline,
                    bindings,
                    groups: [dispatch.groups, step.quarters],
                    load: dispatch.load,
                    constants: [uniforms.clone(), table],
                });
            }
        }
        Ok(commands)
    }
}
