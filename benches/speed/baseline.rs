//! The host side of `baseline.wgsl`. It keeps its pipelines, tables, buffers and bind groups between
//! calls, needs no bit reversal, uploads no padding, and does no verification.

use polymul::{Field, wgpu};
use wgpu::BufferUsages as Usage;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub struct Baseline<'a> {
    device: &'a wgpu::Device,
    queue: &'a wgpu::Queue,
    dispatches: Vec<(wgpu::ComputePipeline, wgpu::BindGroup, [u32; 3])>,
    data: wgpu::Buffer,
    readback: wgpu::Buffer,
}

/// Bit-reversed powers of the root, the same of its inverse, and 1/n, all in Montgomery form.
fn twiddles(field: Field) -> Vec<u32> {
    let (half, p) = (field.order() / 2, u64::from(field.prime()));
    let radix = (1 << 32) % p;
    let mut table = vec![0; 2 * half];
    for (table, root) in table.chunks_mut(half).zip([field.root(), field.inverse_root()]) {
        let powers = std::iter::successors(Some(radix), |power| Some(power * u64::from(root) % p));
        for (exponent, power) in (0..half).zip(powers) {
            table[exponent.reverse_bits() >> (usize::BITS - half.ilog2())] = power as u32;
        }
    }
    table.push((u64::from(field.inverse_order()) * radix % p * radix % p) as u32);
    table
}

impl<'a> Baseline<'a> {
    pub fn new((device, queue): (&'a wgpu::Device, &'a wgpu::Queue), field: Field) -> Self {
        let mul_high = match device.features().contains(wgpu::Features::SHADER_INT64) {
            true => include_str!("../../shaders/lib/mul_high_u64.wgsl"),
            false => include_str!("../../shaders/lib/mul_high_u32.wgsl"),
        };
        let source = [
            mul_high,
            include_str!("../../shaders/lib/field.wgsl"),
            include_str!("../../shaders/lib/montgomery_words.wgsl"),
            include_str!("baseline.wgsl"),
        ]
        .concat();
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let [forward, pointwise, inverse] =
            ["forward", "pointwise", "inverse"].map(|entry_point| {
                device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                    label: None,
                    layout: None,
                    module: &module,
                    entry_point: Some(entry_point),
                    compilation_options: Default::default(),
                    cache: None,
                })
            });

        let (len, p) = (field.order() as u32, field.prime());
        let filled = |words: &[u32], usage| {
            device.create_buffer_init(&BufferInitDescriptor {
                label: None,
                contents: bytemuck::cast_slice(words),
                usage,
            })
        };
        let blank = |words: u32, usage| {
            device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: 4 * u64::from(words),
                usage,
                mapped_at_creation: false,
            })
        };
        let table = filled(&twiddles(field), Usage::STORAGE);
        let data = blank(2 * len, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST);
        let prime_inverse =
            (0..4).fold(p, |x, _| x.wrapping_mul(2u32.wrapping_sub(p.wrapping_mul(x))));
        let dispatch = |pipeline: &wgpu::ComputePipeline, bit, invocations: u32, operands| {
            let uniform = filled(&[p, prime_inverse, len.ilog2(), bit], Usage::UNIFORM);
            let entries = [(0, &uniform), (1, &table), (2, &data)].map(|(binding, buffer)| {
                wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
            });
            let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &pipeline.get_bind_group_layout(0),
                entries: &entries,
            });
            let groups = invocations / 128;
            (pipeline.clone(), bindings, [groups.min(32768), groups.div_ceil(32768), operands])
        };
        let dispatches = ((0..len.ilog2()).rev().map(|bit| dispatch(&forward, bit, len / 2, 2)))
            .chain([dispatch(&pointwise, 0, len, 1)])
            .chain((0..len.ilog2()).map(|bit| dispatch(&inverse, bit, len / 2, 1)))
            .collect();
        Self {
            device,
            queue,
            dispatches,
            data,
            readback: blank(len, Usage::MAP_READ | Usage::COPY_DST),
        }
    }

    /// For reduced operands of half the transform's length.
    pub fn multiply(&self, a: &[u32], b: &[u32]) -> Vec<u32> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let size = self.readback.size();
        for (offset, operand) in [(0, a), (size, b)] {
            self.queue.write_buffer(&self.data, offset, bytemuck::cast_slice(operand));
            encoder.clear_buffer(&self.data, offset + size / 2, Some(size / 2));
        }
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (pipeline, bindings, [x, y, z]) in &self.dispatches {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, bindings, &[]);
            pass.dispatch_workgroups(*x, *y, *z);
        }
        drop(pass);
        encoder.copy_buffer_to_buffer(&self.data, 0, &self.readback, 0, size);
        self.queue.submit([encoder.finish()]);
        self.readback.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        let product = bytemuck::cast_slice(&self.readback.get_mapped_range(..).unwrap())
            [..a.len() + b.len() - 1]
            .to_vec();
        self.readback.unmap();
        product
    }
}
