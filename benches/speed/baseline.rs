//! The host side of `baseline.wgsl`. It keeps its pipelines, tables, buffers and bind groups between
//! calls, needs no bit reversal, uploads no padding, and does no verification.

use std::collections::HashMap;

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

/// An entry point, its `bit`, its invocations, and the operands that it takes at once.
type Step = (&'static str, u32, u32, u32);

impl<'a> Baseline<'a> {
    pub fn new(gpu: (&'a wgpu::Device, &'a wgpu::Queue), field: Field) -> Self {
        let len = field.order() as u32;
        let steps = ((0..len.ilog2()).rev().map(|bit| ("forward", bit, len / 2, 2)))
            .chain([("pointwise", 0, len, 1)])
            .chain((0..len.ilog2()).map(|bit| ("inverse", bit, len / 2, 1)));
        Self::with_steps(gpu, field, 1, &twiddles(field), 2 * len, steps)
    }

    /// To the field's length, from half of it.
    pub fn of_extension(
        gpu: (&'a wgpu::Device, &'a wgpu::Queue),
        field: Field,
        width: usize,
        shift: u32,
    ) -> Self {
        let (log, p, half) =
            (field.order().ilog2(), u64::from(field.prime()), (field.order() / 2 * width) as u32);
        let first = (u64::from(field.inverse_order()) << 32) % p * 2 % p;
        let weights =
            std::iter::successors(Some(first), |weight| Some(weight * u64::from(shift) % p));
        let mut table = twiddles(field);
        table.extend(weights.take(field.order() / 2).map(|weight| weight as u32));
        let steps = [("reverse_rows", 0, half, 1)]
            .into_iter()
            .chain((0..log - 1).map(|bit| ("inverse_columns", bit, half / 2, 1)))
            .chain([("shift_and_copy", 0, half, 1)])
            .chain((0..log - 1).rev().map(|bit| ("forward_columns", bit, half, 1)));
        Self::with_steps(gpu, field, width as u32, &table, 2 * half, steps)
    }

    /// The result is the first `width` words for each point, of `words`.
    fn with_steps(
        (device, queue): (&'a wgpu::Device, &'a wgpu::Queue),
        field: Field,
        width: u32,
        table: &[u32],
        words: u32,
        steps: impl Iterator<Item = Step>,
    ) -> Self {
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
        let compile = |entry_point| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: None,
                module: &module,
                entry_point: Some(entry_point),
                compilation_options: Default::default(),
                cache: None,
            })
        };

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
        let table = filled(table, Usage::STORAGE);
        let data = blank(words, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST);
        let prime_inverse =
            (0..4).fold(p, |x, _| x.wrapping_mul(2u32.wrapping_sub(p.wrapping_mul(x))));
        let mut pipelines = HashMap::new();
        let dispatch = |(entry_point, bit, invocations, operands): Step| {
            let pipeline = pipelines.entry(entry_point).or_insert_with(|| compile(entry_point));
            let uniform =
                filled(&[p, prime_inverse, len.ilog2(), bit, width, 0, 0, 0], Usage::UNIFORM);
            let entries = [(0, &uniform), (1, &table), (2, &data)].map(|(binding, buffer)| {
                wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
            });
            let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &pipeline.get_bind_group_layout(0),
                entries: &entries,
            });
            let groups = invocations / 128;
            let rows = groups.div_ceil(32768).next_power_of_two();
            (pipeline.clone(), bindings, [groups / rows, rows, operands])
        };
        let dispatches = steps.map(dispatch).collect();
        Self {
            device,
            queue,
            dispatches,
            data,
            readback: blank(len * width, Usage::MAP_READ | Usage::COPY_DST),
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
        self.run(encoder, a.len() + b.len() - 1)
    }

    /// For reduced values.
    pub fn extend(&self, values: &[u32]) -> Vec<u32> {
        self.queue.write_buffer(&self.data, self.readback.size() / 2, bytemuck::cast_slice(values));
        self.run(self.device.create_command_encoder(&Default::default()), 2 * values.len())
    }

    fn run(&self, mut encoder: wgpu::CommandEncoder, len: usize) -> Vec<u32> {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (pipeline, bindings, [x, y, z]) in &self.dispatches {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, bindings, &[]);
            pass.dispatch_workgroups(*x, *y, *z);
        }
        drop(pass);
        encoder.copy_buffer_to_buffer(&self.data, 0, &self.readback, 0, self.readback.size());
        self.queue.submit([encoder.finish()]);
        self.readback.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        let product =
            bytemuck::cast_slice(&self.readback.get_mapped_range(..).unwrap())[..len].to_vec();
        self.readback.unmap();
        product
    }
}
