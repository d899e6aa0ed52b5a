//! From a program to wgpu commands: uniforms, bind groups and dispatches.

use std::num::NonZero;

use super::Gpu;
use super::guard::guarded;
use super::memory::{Buffer, bytes};
use crate::gpu::program::params::Uniform;
use crate::gpu::program::{Program, Role, Roles};
use crate::types::Result;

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
    for BoundDispatch { pipeline, bindings, groups: [x, y, z], .. } in commands {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bindings, &[]);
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
        for (index, dispatch) in dispatches.iter().enumerate() {
            let (step, size) = (dispatch.step, NonZero::new(Uniform::MAX_SIZE as u64));
            let (pipeline, table) = (gpu.pipelines.get(step)?, gpu.memory.table(&step.table)?);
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
                layout: &gpu.pipelines.bindings,
                entries: &entries,
            };
            let bindings = guarded(&gpu.device, || Ok(gpu.device.create_bind_group(&descriptor)))?;
            commands.push(BoundDispatch {
                pipeline,
                bindings,
                groups: [dispatch.groups, step.planes(), step.quarters],
                load: dispatch.load,
                constants: [uniforms.clone(), table],
            });
        }
    }
    Ok(commands)
}
