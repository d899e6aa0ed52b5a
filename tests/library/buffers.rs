//! Products and transforms recorded from buffer to buffer.

use bytemuck::Pod;
use num_bigint::BigInt;
use polymul::{Error, Field, Ring, Shape, wgpu};
use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use crate::oracle::{Case, Number, random};
use crate::support::{CPU, GPU, P, Subject, TINY};
use crate::sweep::sample;

/// What a host application does around a recording.
struct Host<'a> {
    device: &'a wgpu::Device,
    queue: &'a wgpu::Queue,
    encoder: wgpu::CommandEncoder,
}

impl<'a> Host<'a> {
    fn of(subject: &'a Subject) -> Option<Self> {
        let (device, queue) = subject.is_gpu().then(|| subject.multiplier.device().unwrap())?;
        Some(Self { device, queue, encoder: device.create_command_encoder(&Default::default()) })
    }

    fn upload<T: Pod>(&self, values: &[T]) -> wgpu::Buffer {
        let (contents, usage) = (bytemuck::cast_slice(values), Usage::STORAGE | Usage::COPY_SRC);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    fn blank(&self, size: u64, usage: Usage) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Submits everything recorded so far, and reads `buffer`.
    fn download<T: Pod>(&mut self, buffer: &wgpu::Buffer) -> Vec<T> {
        let staging = self.blank(buffer.size(), Usage::MAP_READ | Usage::COPY_DST);
        let mut encoder = std::mem::replace(
            &mut self.encoder,
            self.device.create_command_encoder(&Default::default()),
        );
        encoder.copy_buffer_to_buffer(buffer, 0, &staging, 0, None);
        self.queue.submit([encoder.finish()]);
        let (sender, receiver) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |answer| sender.send(answer).unwrap());
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        receiver.recv().unwrap().unwrap();
        bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..).unwrap())
    }
}

/// Records every case, plain and prepared, before one submit.
pub fn check_recordings<T: Number + Pod + Into<BigInt>>(
    subject: &Subject,
    cases: &[Case],
    ring: Ring<T>,
    modulus: u128,
) {
    let Some(mut host) = Host::of(subject) else { return };
    let bits = 8 * size_of::<T>() as u32;
    let mut recorded = Vec::new();
    for &case in cases {
        let plan = subject.multiplier.plan(ring, case.shape()).unwrap();
        let (a, b) = (random::<T>(1, case.lens()[0], bits), random::<T>(2, case.lens()[1], bits));
        let dirt = random::<T>(3, plan.output_len() + 1, bits);
        let [a_buffer, b_buffer, plain, shared] =
            [&a, &b, &dirt, &dirt].map(|values| host.upload(values));
        plan.record(&mut host.encoder, &a_buffer, &b_buffer, &plain).unwrap();
        plan.record_prepared(
            &mut host.encoder,
            &a_buffer,
            &plan.prepare(&b[..b.len() / case.count]).unwrap(),
            &shared,
        )
        .unwrap();
        recorded.push((
            case,
            a.clone(),
            b[..b.len() / case.count].to_vec(),
            shared,
            dirt.last().copied(),
        ));
        recorded.push((case, a, b, plain, dirt.last().copied()));
    }
    for (case, a, b, out, beyond) in recorded {
        let mut product = host.download::<T>(&out);
        assert_eq!(product.pop(), beyond, "wrote past the result");
        case.assert_product(Some(modulus), &a, &b, &product);
    }
}

#[test]
fn recordings_in_every_modular_ring_do_not_disturb_each_other() {
    let cases = [
        Case::linear(1, 1),
        Case::linear(300, 200).batch(3),
        Case::linear(6000, 6001),
        Case::linear(30_000, 9),
        Case::linear(9, 30_000),
        Case::negacyclic(256).batch(20),
        Case::negacyclic(509).batch(2),
        Case::cyclic(7).operands(3000, 5).batch(2),
        Case::grid([9, 20], [4, 3]).batch(2),
        Case::grid([200, 100], [3, 2]),
    ];
    let cases = Vec::from_iter(sample(2, 0, cases));
    for modulus in sample(4, 0, [P, 1, 2048, 3329, 1_000_000_007, u32::MAX]) {
        check_recordings(&GPU, &cases, Ring::modulo(modulus), modulus.into());
    }
    check_recordings(&GPU, &cases, Ring::<u32>::wrapping(), 1 << 32);
    check_recordings(&GPU, &cases, Ring::<u64>::wrapping(), 1 << 64);
    for modulus in sample(3, 2, [P.into(), (1 << 61) - 1, u64::MAX - (1 << 32) + 2]) {
        check_recordings(&GPU, &cases, Ring::modulo(modulus), modulus.into());
    }
}

#[test]
fn a_recording_reads_the_result_of_the_one_before() {
    let Some(mut host) = Host::of(&GPU) else { return };
    let (field, coefficients) = (Field::new(P, 1 << 13).unwrap(), random::<u32>(0, 2 << 13, 29));
    let [input, values, back] =
        [&coefficients, &vec![0; 2 << 13], &vec![0; 2 << 13]].map(|words| host.upload(words));
    let transform = GPU.multiplier.transform(field).batch(2).coset(5).unwrap();
    transform.record_forward(&mut host.encoder, &input, &values).unwrap();
    transform.record_inverse(&mut host.encoder, &values, &back).unwrap();

    let mut expected = coefficients.clone();
    CPU.ran(|m| m.transform(field).batch(2).coset(5)?.forward(&mut expected));
    assert_eq!(host.download::<u32>(&values), expected);
    assert_eq!(host.download::<u32>(&back), coefficients);
    assert_eq!(host.download::<u32>(&input), coefficients);
}

#[test]
fn an_extension_is_recorded() {
    let Some(mut host) = Host::of(&GPU) else { return };
    let (field, values) = (Field::new(P, 1 << 11).unwrap(), random::<u32>(1, 7 << 9, 32));
    let [input, out, short] =
        [&values, &vec![0; 7 << 11], &vec![0; (7 << 11) - 1]].map(|words| host.upload(words));
    let transform = GPU.multiplier.transform(field).columns(7).coset(3).unwrap();
    assert!(matches!(
        transform.record_extend(&mut host.encoder, 2, &input, &short),
        Err(Error::InvalidBuffer { .. })
    ));
    transform.record_extend(&mut host.encoder, 2, &input, &out).unwrap();

    let expected = CPU.ran(|m| m.transform(field).columns(7).coset(3)?.extend(2, &values));
    assert!(host.download::<u32>(&out) == expected && host.download::<u32>(&input) == values);
}

#[test]
fn a_sound_device_is_proved_and_what_cannot_be_recorded_is_refused() {
    let cpu_plan = CPU.multiplier.plan(Ring::modulo(P), Shape::cyclic(8)).unwrap();
    assert_eq!(cpu_plan.prove_device(), Err(Error::CpuBackend));
    if !GPU.is_gpu() {
        return;
    }
    let gpu = &GPU.multiplier;
    for case in [
        Case::linear(6000, 6001),
        Case::negacyclic(509).batch(2),
        Case::grid([9, 20], [4, 3]).batch(2),
    ] {
        assert_eq!(gpu.plan(Ring::modulo(P), case.shape()).unwrap().prove_device(), Ok(()));
        assert_eq!(gpu.plan(Ring::<u64>::wrapping(), case.shape()).unwrap().prove_device(), Ok(()));
    }
    let transform = gpu.transform(Field::new(P, 1 << 11).unwrap()).columns(7).coset(3).unwrap();
    assert_eq!((transform.prove_device(), transform.prove_device_for_extend(2)), (Ok(()), Ok(())));

    let windowed = gpu.plan(Ring::modulo(P), Shape::linear(9, 9).window(2..5)).unwrap();
    let too_long = TINY.multiplier.plan(Ring::modulo(P), Shape::cyclic(1 << 15)).unwrap();
    assert!(matches!(windowed.prove_device(), Err(Error::InvalidShape { .. })));
    assert!(matches!(too_long.prove_device(), Err(Error::DeviceLimit { .. })));
    assert!(matches!(transform.prove_device_for_extend(12), Err(Error::InvalidShape { .. })));
}

#[test]
fn bad_buffers_are_refused_before_anything_is_recorded() {
    let Some(mut host) = Host::of(&TINY) else { return };
    let plan = |shape| TINY.multiplier.plan(Ring::modulo(P), shape).unwrap();
    let [a, b, out, short] = [8, 8, 8, 7].map(|len| host.upload(&vec![5_u32; len]));
    let uniform = host.blank(32, Usage::UNIFORM);
    let mut refusal = |shape, a, b, out| {
        plan(shape).record(&mut host.encoder, a, b, out).unwrap_err().to_string()
    };
    assert_eq!(
        refusal(Shape::cyclic(8), &a, &short, &out),
        "buffer b holds 28 bytes, but the plan needs 32"
    );
    assert_eq!(
        refusal(Shape::cyclic(8), &a, &b, &short),
        "buffer out holds 28 bytes, but the plan needs 32"
    );
    assert_eq!(refusal(Shape::cyclic(8), &uniform, &b, &out), "buffer a lacks the STORAGE usage");
    assert!(refusal(Shape::cyclic(8), &a, &b, &a).starts_with("buffer out is also an input"));
    assert!(
        refusal(Shape::cyclic(1 << 14), &a, &b, &out)
            .ends_with("bytes in one buffer, but the device allows 65536")
    );
    assert!(refusal(Shape::cyclic(1 << 27), &a, &b, &out).contains("past the limit of 33554432"));
    assert!(refusal(Shape::linear(0, 8), &a, &b, &out).contains("empty"));
    let on_cpu = CPU.multiplier.plan(Ring::modulo(P), Shape::cyclic(8)).unwrap();
    assert_eq!(on_cpu.record(&mut host.encoder, &a, &b, &out), Err(Error::CpuBackend));
    assert_eq!(host.download::<u32>(&out), [5; 8]);
}
