//! A host with its own device, whose own shader consumes our output buffer in the same submission.
//!
//! It multiplies a batch in Falcon's ring, and finds each product's largest centred coefficient on the
//! GPU, as a signer's rejection test would. Only those maxima are read back.

use polymul::wgpu::util::{BufferInitDescriptor, DeviceExt};
use polymul::wgpu::{self, BufferUsages as Usage};
use polymul::{Backend, Multiplier, Ring, Shape};

const Q: u32 = 12289;
const N: usize = 1024;
const COUNT: usize = 64;

const LARGEST: &str = "
    @group(0) @binding(0) var<storage, read> products: array<u32>;
    @group(0) @binding(1) var<storage, read_write> largest: array<atomic<u32>>;

    @compute @workgroup_size(64)
    fn main(@builtin(global_invocation_id) id: vec3u) {
        atomicMax(&largest[id.x >> 10u], min(products[id.x], 12289u - products[id.x]));
    }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    env_logger::init();
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let Ok(adapter) = pollster::block_on(instance.request_adapter(&Default::default())) else {
        println!("This example is about GPU buffers, but {}", polymul::Error::NoAdapter);
        return Ok(());
    };
    let descriptor =
        wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
    let buffer = |words: &[u32], usage| {
        device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(words),
            usage,
        })
    };

    // Coefficients of -1, 0 and 1.
    let [a, b] = [(); 2]
        .map(|()| (0..COUNT * N).map(|_| fastrand::u32(Q - 1..=Q + 1) % Q).collect::<Vec<_>>());
    let (ring, shape) = (Ring::modulo(Q), Shape::negacyclic(N).batch(COUNT));
    let plan = Multiplier::builder()
        .backend(Backend::Gpu)
        .device(device.clone(), queue.clone())
        .build()?
        .plan(ring, shape)?;
    // Nothing checks what stays on the device, so the device is tested once, on this plan's shaders.
    plan.prove_device()?;
    let products = buffer(&vec![0; plan.output_len()], Usage::STORAGE);
    let mut encoder = device.create_command_encoder(&Default::default());
    plan.record(&mut encoder, &buffer(&a, Usage::STORAGE), &buffer(&b, Usage::STORAGE), &products)?;

    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(LARGEST.into()),
    });
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let largest = buffer(&[0; COUNT], Usage::STORAGE | Usage::COPY_SRC);
    let entries = [(0, &products), (1, &largest)].map(|(binding, buffer)| wgpu::BindGroupEntry {
        binding,
        resource: buffer.as_entire_binding(),
    });
    let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups((COUNT * N / 64) as u32, 1, 1);
    drop(pass);

    let readback = buffer(&[0; COUNT], Usage::MAP_READ | Usage::COPY_DST);
    encoder.copy_buffer_to_buffer(&largest, 0, &readback, 0, None);
    if adapter.get_info().backend == wgpu::Backend::Vulkan {
        // Vulkan promises the host what was written only after a barrier, which wgpu leaves out.
        let transition =
            wgpu::BufferTransition { buffer: &readback, state: wgpu::BufferUses::MAP_READ };
        encoder.transition_resources([transition].into_iter(), std::iter::empty());
    }
    queue.submit([encoder.finish()]);
    readback.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    let maxima: Vec<u32> = bytemuck::pod_collect_to_vec(&readback.get_mapped_range(..)?);

    // The library cannot verify what stays on the device, so the example does.
    let on_cpu =
        Multiplier::builder().backend(Backend::Cpu).build()?.plan(ring, shape)?.multiply(&a, &b)?;
    let expected =
        on_cpu.chunks(N).map(|product| product.iter().fold(0, |most, &c| c.min(Q - c).max(most)));
    assert_eq!(maxima, expected.collect::<Vec<_>>());
    println!(
        "On {}, the first maxima are {:?}, as on the CPU.",
        adapter.get_info().name,
        &maxima[..8]
    );
    Ok(())
}
