//! From a program to wgpu commands: uniforms, bind groups and dispatches.

use std::collections::hash_map::{Entry, HashMap};
use std::num::NonZero;

use super::Gpu;
use super::guard::guarded;
use super::memory::{Buffer, bytes};
use crate::gpu::program::params::Uniform;
use crate::gpu::program::steps::Step;
use crate::gpu::program::{Program, Role, Roles};
use crate::types::Result;

/// The layout of `bindings.wgsl`.
pub fn bind_group_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let entries = [0, 1, 2, 3, 4].map(|binding| {
        let ty = match binding {
            0 => wgpu::BufferBindingType::Uniform,
            _ => wgpu::BufferBindingType::Storage { read_only: binding < 4 },
        };
        let has_dynamic_offset = binding == 0;
        let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None };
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
    /// Where its uniforms lie in their buffer, in bytes.
    offset: u32,
    pub groups: [u32; 3],
    pub load: usize,
    /// Its uniforms and its table, which must last until it is submitted.
    pub constants: [Buffer; 2],
}

/// Records `commands` as one compute pass.
pub fn encode<'a>(
    encoder: &mut wgpu::CommandEncoder,
    commands: impl IntoIterator<Item = &'a BoundDispatch>,
    timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>,
) {
    let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
        label: Some("polymul"),
        timestamp_writes,
    });
    for BoundDispatch { pipeline, bindings, offset, groups: [x, y, z], .. } in commands {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bindings, &[*offset]);
        pass.dispatch_workgroups(*x, *y, *z);
    }
}

/// Does all that can fail, so that encoding the result leaves no encoder half filled.
pub fn bind(
    gpu: &Gpu,
    program: &Program,
    buffers: &Roles<Option<Buffer>>,
) -> Result<Vec<BoundDispatch>> {
    let alignment = gpu.device.limits().min_uniform_buffer_offset_alignment as usize;
    let stride = Uniform::MAX_SIZE.next_multiple_of(alignment) / 4;
    let per_buffer = (gpu.geometry.max_words / stride).max(1);
    let dispatches: Vec<_> = program.dispatches().collect();
    let mut commands = Vec::with_capacity(dispatches.len());
    for dispatches in dispatches.chunks(per_buffer) {
        let mut words = vec![0; stride * dispatches.len()];
        for (words, dispatch) in words.chunks_mut(stride).zip(dispatches) {
            let uniform = dispatch.step.uniform.starting_at(dispatch.first_group);
            bytemuck::cast_slice_mut(words)[..uniform.bytes().len()]
                .copy_from_slice(uniform.bytes());
        }
        let uniforms = gpu.memory.uniforms(&words)?;
        // A long script binds the same few buffers hundreds of times.
        #[expect(clippy::mutable_key_type, reason = "a buffer is hashed by its identity")]
        let mut known = HashMap::new();
        for (index, dispatch) in dispatches.iter().enumerate() {
            let (step, table) = (dispatch.step, gpu.memory.table(&dispatch.step.table)?);
            let bindings = match known.entry((step.inputs, step.data, (*table).clone())) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert(bind_group(gpu, program, buffers, step, [&uniforms, &table])?)
                }
            };
            commands.push(BoundDispatch {
                pipeline: gpu.pipelines.get(step)?,
                bindings: bindings.clone(),
                offset: bytes(index * stride) as u32,
                groups: [dispatch.groups, step.planes(), step.quarters],
                load: dispatch.load,
                constants: [uniforms.clone(), table],
            });
        }
    }
    Ok(commands)
}

fn bind_group(
    gpu: &Gpu,
    program: &Program,
    buffers: &Roles<Option<Buffer>>,
    step: &Step,
    [uniforms, table]: [&Buffer; 2],
) -> Result<wgpu::BindGroup> {
    let start_of =
        |buffer, size| wgpu::BufferBinding { buffer, offset: 0, size: NonZero::new(size) };
    let of_role =
        |role: Role| Some(start_of(buffers[role].as_deref()?, bytes(program.words[role])));
    // The table stands in for an input that the kernel does not read.
    let storage = [None, step.inputs[0], step.inputs[1], Some(step.data)]
        .map(|role| role.and_then(of_role).unwrap_or_else(|| table.as_entire_buffer_binding()));
    let resources = [start_of(uniforms, Uniform::MAX_SIZE as u64)].into_iter().chain(storage);
    let entries = Vec::from_iter((0..).zip(resources).map(|(binding, buffer)| {
        wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) }
    }));
    let descriptor = wgpu::BindGroupDescriptor {
        label: None,
        layout: &gpu.pipelines.bindings,
        entries: &entries,
    };
    guarded(&gpu.device, || Ok(gpu.device.create_bind_group(&descriptor)))
}
