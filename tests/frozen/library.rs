//! Every public item, with its types spelled out.

use std::fmt::{Debug, Display};
use std::time::Duration;

use polymul::fft::{self, Complex64};
use polymul::wgpu::util::DeviceExt;
use polymul::{
    Backend, Builder, Coefficient, Coefficients, Error, Field, MAX_LEN, Multiplier, Operand,
    Output, Plan, Prepared, Reason, Report, Ring, Shape, Transform, Verify, adapters, gpu_multiply,
    gpu_multiply_mod, last_report, wgpu,
};

use crate::has_adapter;

fn cpu() -> Multiplier {
    Multiplier::builder().backend(Backend::Cpu).build().unwrap()
}

#[test]
fn free_functions() -> Result<(), Error> {
    assert_eq!(gpu_multiply(&[1, 1, 1], &[-3, 0, 1])?, [-3, -3, -2, 1, 1]);
    let signed: [Vec<i128>; 2] = [gpu_multiply(&[-2_i32], &[3])?, gpu_multiply(&[-2_i64], &[3])?];
    let unsigned: [Vec<u128>; 2] =
        [gpu_multiply::<u32>(&[2], &vec![3])?, gpu_multiply::<u64>(&[2], &[3][..])?];
    assert_eq!((signed, unsigned), ([vec![-6], vec![-6]], [vec![6], vec![6]]));

    type Modular = fn(&[u32], &[u32], u32) -> Result<Vec<u32>, Error>;
    let modular: Modular = gpu_multiply_mod;
    assert_eq!(modular(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);

    let _: fn() -> Result<Vec<wgpu::Adapter>, Error> = adapters;
    let report: Option<Report> = last_report();
    assert!(report.is_some());
    assert_eq!(MAX_LEN, 1_usize << 28);
    Ok(())
}

#[test]
fn traits_of_the_public_types() {
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn handle<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn value<T: Copy + Eq + Debug + Send + Sync + Unpin + 'static>() {}
    fn copied<T: Copy + Debug + Send + Sync>() {}
    fn shown<T: Display>() {}
    fn error<T: std::error::Error + Clone + Eq + Send + Sync + 'static>() {}

    let _ = [handle::<Multiplier>, handle::<Builder>, handle::<Transform>, shared::<Prepared<u32>>];
    let _ = [handle::<Plan<u32>>, handle::<Plan<i64, i128>>, error::<Error>];
    let _ = [value::<Backend>, value::<Verify>, value::<Reason>, value::<Field>, value::<Shape>];
    let _ = [value::<Ring<u64>>, value::<Ring<i32, i128>>, shown::<Backend>, shown::<Reason>];
    let _ = [copied::<Report>, copied::<Operand<'static, u32>>];
    assert_eq!((Backend::default(), Verify::default()), (Backend::Auto, Verify::Quick));
}

/// Generic code may rely on all that the bounds imply.
#[test]
fn generic_callers() -> Result<(), Error> {
    fn exact<T: Coefficient>(a: &[T], b: &impl Coefficients<T>) -> Result<Vec<T::Exact>, Error> {
        let b: &[T] = b.as_ref();
        let plan: Plan<T, T::Exact> =
            cpu().plan(Ring::integers(), Shape::linear(a.len(), b.len()))?;
        let product = plan.multiply(a, b)?;
        assert_eq!(product, gpu_multiply(a, b)?);
        Ok(product)
    }
    fn square<T: Coefficient, Out: Output>(ring: Ring<T, Out>, x: T) -> Result<Vec<u8>, Error> {
        fn implied<T: Copy + Eq + Debug + Send + Sync + bytemuck::Pod + 'static>() {}
        let _ = [implied::<T>, implied::<Out>, implied::<T::Exact>];
        let product: Vec<Out> = cpu().plan(ring, Shape::linear(1, 1))?.multiply(&[x], &[x])?;
        Ok(bytemuck::cast_slice(&product).to_vec())
    }
    fn rings<T: Coefficient<Exact = u128> + Into<u128>>(modulus: T) -> [Ring<T>; 2] {
        [Ring::modulo(modulus), Ring::wrapping()]
    }

    assert_eq!(exact(&[2_i64, 3], &[4])?, [8, 12]);
    let [modular, wrapping] = rings(7_u32);
    assert_eq!(square(modular, 3)?, [2, 0, 0, 0]);
    assert_eq!(square(wrapping, u32::MAX)?, [1, 0, 0, 0]);
    Ok(())
}

#[test]
fn builder_and_multiplier() -> Result<(), Error> {
    let builder: Builder = Multiplier::builder()
        .backend(Backend::Auto)
        .threads(2_usize)
        .verify(Verify::Full)
        .gpu_threshold(100_usize)
        .cache_budget(1_usize << 20)
        .timeout(Duration::from_secs(30))
        .profile(false);
    let multiplier: Multiplier = builder.clone().build()?;
    assert_eq!(multiplier.multiply(&[1, 2], &[-3])?, [-3, -6]);
    assert_eq!(multiplier.multiply_mod(&[1, 2], &[3], 5)?, [3, 1]);
    assert_eq!(multiplier.placement(99)?, (Backend::Cpu, Reason::TooSmall));
    assert_eq!(cpu().placement(usize::MAX)?, (Backend::Cpu, Reason::Requested));
    assert_eq!(cpu().device().unwrap_err(), Error::CpuBackend);

    for named in [builder.clone().adapter("no such"), builder.adapter(String::from("no such"))] {
        let Err(Error::AdapterNotFound { name, .. }) = named.build() else { panic!("found") };
        assert_eq!(name, "no such");
    }
    for (name, backend) in [("auto", Backend::Auto), ("gpu", Backend::Gpu), ("cpu", Backend::Cpu)] {
        assert_eq!(name.to_uppercase().parse::<Backend>(), Ok(backend));
        assert_eq!(backend.to_string(), name);
    }
    Ok(())
}

#[test]
fn rings_and_shapes() -> Result<(), Error> {
    let product = |shape: Shape, a: &[u32], b: &[u32]| {
        cpu().plan(Ring::modulo(17_u32), shape)?.multiply(a, b)
    };
    assert_eq!(product(Shape::linear(2, 2), &[1, 2], &[3, 4])?, [3, 10, 8]);
    assert_eq!(product(Shape::cyclic(2), &[1, 2], &[3, 4])?, [11, 10]);
    assert_eq!(product(Shape::negacyclic(2), &[1, 2], &[3, 4])?, [12, 10]);
    assert_eq!(product(Shape::cyclic(2).operands(3, 1), &[1, 2, 3], &[2])?, [8, 4]);
    assert_eq!(product(Shape::linear(1, 1).batch(2), &[1, 2], &[3, 4])?, [3, 8]);
    assert_eq!(product(Shape::grid([2, 1], [1, 2]), &[1, 2], &[3, 4])?, [3, 4, 6, 8]);

    let one = Shape::linear(1, 1);
    assert_eq!(cpu().plan(Ring::modulo(u64::MAX), one)?.multiply(&[1 << 63], &[2])?, [1]);
    assert_eq!(cpu().plan(Ring::<u64>::wrapping(), one)?.multiply(&[1 << 63], &[3])?, [1 << 63]);
    assert_eq!(cpu().plan(Ring::integers(), one)?.multiply(&[-4_i32], &[3])?, [-12]);
    Ok(())
}

#[test]
fn plans_and_reports() -> Result<(), Error> {
    fn sendable<F: Future + Send>(future: F) -> F {
        future
    }
    let plan: Plan<u32> = cpu().plan(Ring::modulo(17_u32), Shape::negacyclic(2).batch(2))?;
    let (a, b, expected) = ([1, 2, 3, 4], vec![0, 1, 0, 1], [15, 1, 13, 3]);
    let prepared: Prepared<u32> = plan.prepare(&[0, 1])?;
    let operands: [Operand<'_, u32>; 4] =
        [(&b).into(), b[..].into(), (&[0, 1, 0, 1]).into(), (&prepared).into()];
    for operand in operands {
        assert_eq!(plan.clone().multiply(&a, operand)?, expected);
    }

    let mut out = vec![0; plan.output_len()];
    let _: Report = pollster::block_on(sendable(plan.multiply_async(&a, &prepared, &mut out)))?;
    assert_eq!(out, expected);
    out.fill(0);
    let report: Report = plan.multiply_into(&a, &b, &mut out)?;
    assert_eq!(out, expected);

    let placed: (Backend, Reason, Verify) = (report.backend(), report.reason(), report.verified());
    assert_eq!(placed, (Backend::Cpu, Reason::Requested, Verify::Off));
    let _: [usize; 2] = [report.primes(), report.transform_len()];
    let counts: [u64; 4] =
        [report.dispatches(), report.barriers(), report.multiplications(), report.global_words()];
    assert_eq!(counts, [0; 4]);
    assert_eq!((report.device_time(), report.kernel_time()), (Duration::ZERO, None::<Duration>));
    Ok(())
}

#[test]
fn fields_and_transforms() -> Result<(), Error> {
    let field: Field = Field::find(8_usize, 100_u64)?.with_root(95_u32)?;
    let constants: [u32; 4] =
        [field.prime(), field.root(), field.inverse_root(), field.inverse_order()];
    assert_eq!((constants, field.order()), ([113, 95, 69, 99], 8_usize));
    assert_eq!(Field::new(113_u32, 8_usize)?.root(), 18);

    let transform: Transform = cpu().transform(field);
    let mut data = [0, 1, 2, 3, 4, 5, 6, 7];
    let _: Report = transform.forward(&mut data)?;
    assert_eq!(data, [28, 65, 56, 58, 109, 47, 49, 40]);
    let _: Report = transform.inverse(&mut data)?;
    assert_eq!(data, [0, 1, 2, 3, 4, 5, 6, 7]);
    transform.clone().bit_reversed().forward(&mut data)?;
    assert_eq!(data, [28, 109, 56, 49, 65, 47, 58, 40]);

    let mut data = [1, 1, 0, 2];
    cpu().transform(Field::new(17, 2)?).coset(3_u32)?.batch(2_usize).forward(&mut data)?;
    assert_eq!(data, [4, 15, 6, 11]);
    Ok(())
}

#[test]
fn the_hosts_device_and_buffers() -> Result<(), Error> {
    use wgpu::BufferUsages as Usage;
    if !has_adapter() {
        let built = Multiplier::builder().backend(Backend::Gpu).build();
        assert_eq!(built.unwrap_err(), Error::NoAdapter);
        return Ok(());
    }
    let owner = Multiplier::builder().backend(Backend::Gpu).build()?;
    let (device, queue): (&wgpu::Device, &wgpu::Queue) = owner.device()?;
    let builder = Multiplier::builder().device(device.clone(), queue.clone());
    let multiplier = builder.backend(Backend::Auto).gpu_threshold(0).build()?;
    assert_eq!(multiplier.multiply_mod(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);
    let report = last_report().unwrap();
    assert_eq!((report.backend(), report.reason()), (Backend::Gpu, Reason::LargeEnough));

    let buffer = |words: &[u32], usage| {
        let contents = bytemuck::cast_slice(words);
        let descriptor = wgpu::util::BufferInitDescriptor { label: None, contents, usage };
        device.create_buffer_init(&descriptor)
    };
    let [a, b] = [[1, 2], [3, 4]].map(|words| buffer(&words, Usage::STORAGE));
    let outs = [(); 4].map(|()| buffer(&[0; 2], Usage::STORAGE | Usage::COPY_SRC));
    let plan = multiplier.plan(Ring::modulo(17_u32), Shape::cyclic(2))?;
    let transform = multiplier.transform(Field::new(17, 2)?);
    let mut encoder = device.create_command_encoder(&Default::default());
    let () = plan.record(&mut encoder, &a, &b, &outs[0])?;
    let () = plan.record_prepared(&mut encoder, &a, &plan.prepare(&[0, 1])?, &outs[1])?;
    let () = transform.record_forward(&mut encoder, &a, &outs[2])?;
    let () = transform.record_inverse(&mut encoder, &outs[2], &outs[3])?;

    let readback = buffer(&[0; 8], Usage::MAP_READ | Usage::COPY_DST);
    for (offset, out) in (0..).step_by(8).zip(&outs) {
        encoder.copy_buffer_to_buffer(out, 0, &readback, offset, 8);
    }
    queue.submit([encoder.finish()]);
    readback.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    let words: Vec<u32> = bytemuck::pod_collect_to_vec(&readback.get_mapped_range(..).unwrap());
    assert_eq!(words, [11, 10, 2, 1, 3, 16, 1, 2]);
    Ok(())
}

#[test]
fn the_complex_fft() -> Result<(), Error> {
    let near = |values: Vec<Complex64>, expected: &[Complex64]| {
        assert_eq!(values.len(), expected.len());
        assert!(values.iter().zip(expected).all(|(x, y)| (x - y).norm() < 1e-12), "{values:?}");
    };
    let (one, i) = (Complex64::ONE, Complex64::I);
    let x = [0.0, 1.0, 0.0, 0.0].map(Complex64::from);
    near(fft::evaluate(&x)?, &[one, i, -one, -i]);
    near(fft::interpolate(&[one, i, -one, -i])?, &x);
    near(fft::multiply_complex(&[i], &[one, i])?, &[i, -one]);
    let real: Vec<f64> = fft::multiply_real(&[0.5], &[2.0])?;
    near(real.into_iter().map(Complex64::from).collect(), &[one]);
    assert_eq!(fft::multiply_exact(&[314_159_265], &[314_159_265])?, [98_696_043_785_340_225]);
    assert_eq!(fft::multiply_mod(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);
    Ok(())
}

/// The name of an error's variant, with its numbers. It compiles only while each field keeps its type.
fn describe(error: Error) -> (&'static str, Vec<u64>) {
    let sizes = |sizes: &[usize]| sizes.iter().map(|&size| size as u64).collect();
    let words = |words: &[u32]| words.iter().map(|&word| word.into()).collect();
    let text = |_: &'static str| Vec::new();
    let string = |_: String| Vec::new();
    match error {
        Error::ZeroModulus => ("ZeroModulus", vec![]),
        Error::Overflow { index, result_type, .. } => (result_type, sizes(&[index])),
        Error::TooLong { len, limit, .. } => ("TooLong", sizes(&[len, limit])),
        Error::InvalidShape { problem, .. } => ("InvalidShape", text(problem)),
        Error::OperandLength { operand, len, count, each, .. } => {
            (operand, sizes(&[len, count, each]))
        }
        Error::OutputTooShort { len, needed, .. } => ("OutputTooShort", sizes(&[len, needed])),
        Error::ForeignOperand => ("ForeignOperand", vec![]),
        Error::NotPrime { modulus, .. } => ("NotPrime", words(&[modulus])),
        Error::NotPowerOfTwo { len, .. } => ("NotPowerOfTwo", sizes(&[len])),
        Error::NoRoot { prime, len, limit, .. } => {
            ("NoRoot", [words(&[prime]), sizes(&[len, limit])].concat())
        }
        Error::WrongRootOrder { root, len, prime, .. } => {
            ("WrongRootOrder", [words(&[root, prime]), sizes(&[len])].concat())
        }
        Error::ZeroShift => ("ZeroShift", vec![]),
        Error::NoSuchPrime { len, bound, .. } => {
            ("NoSuchPrime", [sizes(&[len]), vec![bound]].concat())
        }
        Error::NotFinite { operand, index, .. } => (operand, sizes(&[index])),
        Error::OutOfMemory { bytes, .. } => ("OutOfMemory", sizes(&[bytes])),
        Error::InvalidSetting { name, value, expected, .. } => {
            ("InvalidSetting", [text(name), string(value), text(expected)].concat())
        }
        Error::AdapterNotFound { name, available, .. } => {
            let available: Vec<String> = available;
            ("AdapterNotFound", [string(name), sizes(&[available.len()])].concat())
        }
        Error::DeviceLimit { what, needed, limit, .. } => (what, vec![needed, limit]),
        Error::InvalidBuffer { buffer, problem, .. } => (buffer, string(problem)),
        Error::Shader { detail, .. } | Error::Driver { detail, .. } => ("fault", string(detail)),
        Error::Timeout { limit, .. } => ("Timeout", vec![Duration::as_secs(&limit)]),
        Error::NoAdapter | Error::CpuBackend => ("no device", vec![]),
        Error::DeviceLost | Error::DeviceOutOfMemory | Error::Mismatch => ("fault", vec![]),
        _ => ("later", vec![]),
    }
}

#[test]
fn errors() -> Result<(), Error> {
    let plan = |shape| cpu().plan(Ring::modulo(17_u32), shape);
    let (pair, other, field) =
        (plan(Shape::cyclic(2))?, plan(Shape::cyclic(2))?, Field::new(17, 8)?);
    let cases: [(Option<Error>, &str, &[u64]); 15] = [
        (gpu_multiply_mod(&[1], &[1], 0).err(), "ZeroModulus", &[]),
        (gpu_multiply(&[u64::MAX; 2], &[u64::MAX; 2]).err(), "u128", &[1]),
        (plan(Shape::linear(MAX_LEN, 2)).err(), "TooLong", &[(1 << 28) + 1, 1 << 28]),
        (plan(Shape::cyclic(0)).err(), "InvalidShape", &[]),
        (pair.multiply(&[1; 3], &[1; 2]).err(), "a", &[3, 1, 2]),
        (pair.multiply_into(&[1; 2], &[1; 2], &mut [0]).err(), "OutputTooShort", &[1, 2]),
        (pair.multiply(&[1; 2], &other.prepare(&[1; 2])?).err(), "ForeignOperand", &[]),
        (Field::new(15, 2).err(), "NotPrime", &[15]),
        (Field::new(17, 3).err(), "NotPowerOfTwo", &[3]),
        (Field::new(17, 32).err(), "NoRoot", &[17, 32, 16]),
        (field.with_root(4).err(), "WrongRootOrder", &[4, 17, 8]),
        (cpu().transform(field).coset(17).err(), "ZeroShift", &[]),
        (Field::find(8, 1 << 32).err(), "NoSuchPrime", &[8, 1 << 32]),
        (fft::multiply_real(&[1.0], &[1.0, f64::NAN]).err(), "b", &[1]),
        ("tpu".parse::<Backend>().err(), "InvalidSetting", &[]),
    ];
    for (error, name, numbers) in cases {
        assert_eq!(error.map(describe), Some((name, numbers.to_vec())));
    }
    Ok(())
}

/// A program may store an enum as its number.
#[test]
fn enums_keep_their_order() {
    let reasons = [
        Reason::Requested,
        Reason::LargeEnough,
        Reason::TooSmall,
        Reason::NoAdapter,
        Reason::SoftwareAdapter,
        Reason::DeviceLimit,
        Reason::DeviceFailed,
    ];
    assert_eq!(reasons.map(|reason| reason as u8), [0, 1, 2, 3, 4, 5, 6]);
    assert_eq!([Backend::Auto, Backend::Gpu, Backend::Cpu].map(|backend| backend as u8), [0, 1, 2]);
    assert_eq!([Verify::Off, Verify::Quick, Verify::Full].map(|verify| verify as u8), [0, 1, 2]);
}
