//! `polymul selftest`.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use polymul::wgpu::util::DeviceExt;
use polymul::{Backend, Coefficient, Field, Multiplier, Output, Ring, Shape, Tuning, Verify, wgpu};

use crate::devices::describe;

const P: u32 = 998_244_353;
const BABY_BEAR: u32 = 2_013_265_921;
/// The prime of that curve's scalar field.
pub const BN254: [u64; 4] =
    [0x43e1_f593_f000_0001, 0x2833_e848_79b9_7091, 0xb850_45b6_8181_585d, 0x3064_4e72_e131_a029];

/// A computation to run on both backends, with its result as words.
type Check = fn(&Multiplier) -> Result<Vec<u32>>;

const CHECKS: &[(&str, Check)] = &[
    ("whole product, one tile", |m| {
        product(m, Ring::modulo(BABY_BEAR), Shape::linear(1000, 1000), [1000, 1000])
    }),
    ("whole product, packed batch", |m| {
        product(m, Ring::modulo(3329_u32), Shape::negacyclic(256).batch(50), [12_800; 2])
    }),
    ("outer and middle passes", |m| {
        product(m, Ring::modulo(P), Shape::linear(1 << 18, 1 << 18), [1 << 18; 2])
    }),
    ("two outer passes, three quarters", |m| {
        product(m, Ring::modulo(P), Shape::linear(700_000, 700_000), [700_000; 2])
    }),
    ("shared spectrum, in blocks", |m| {
        product(m, Ring::modulo(P), Shape::linear(100_000, 100), [100_000, 100])
    }),
    ("CRT to integers, signed input", |m| {
        product(m, Ring::<i32, _>::integers(), Shape::linear(1000, 1000), [1000, 1000])
    }),
    ("folding, 64-bit input", |m| {
        product(
            m,
            Ring::<u64>::wrapping(),
            Shape::negacyclic(509).operands(200_000, 600),
            [200_000, 600],
        )
    }),
    ("CRT with a quotient, 64-bit modulus", |m| {
        product(m, Ring::modulo(u64::MAX - 58), Shape::linear(3000, 3000), [3000, 3000])
    }),
    ("sums of products, one tile", |m| {
        product(
            m,
            Ring::modulo(8_380_417_u32),
            Shape::negacyclic(256).matrices(3, 5, 6),
            [15 << 8, 30 << 8],
        )
    }),
    ("sums of products, long", |m| {
        product(m, Ring::modulo(P), Shape::cyclic(1 << 13).matrices(1, 260, 1), [260 << 13; 2])
    }),
    ("carries between limbs", |m| {
        // Against a run of ones, some carries go on for many limbs.
        let a = [random(1, 2000), vec![u64::MAX; 3000]].concat();
        Ok(bytemuck::pod_collect_to_vec(&m.multiply_limbs(&a, &a[1900..2300])?))
    }),
    ("CRT on the device, 32-bit ring", |m| recorded(m, Ring::modulo(1_000_000_007_u32))),
    ("CRT on the device, 64-bit ring", |m| recorded(m, Ring::modulo((1_u64 << 61) - 1))),
    ("transforms, coset and reordering", |m| transforms(m, BABY_BEAR, 1 << 14)),
    ("transforms, 32-bit prime", |m| transforms(m, 4_293_918_721, 256)),
    ("transforms, 30-bit prime", |m| transforms(m, P, 256)),
    ("transforms by matrix", |m| transforms(m, 113, 8)),
    ("columns and their extension", |m| {
        let columns = m.transform(Field::new(BABY_BEAR, 1 << 14)?).columns(5).coset(31)?;
        let mut extended = columns.extend(1, &random(1, 5 << 13))?;
        columns.inverse(&mut extended)?;
        Ok(extended)
    }),
    ("a tree, 32-bit prime", |m| interpolated(m, BABY_BEAR, 200)),
    ("a tree, 64-bit prime", |m| interpolated(m, u64::MAX - 58, 8)),
    ("a transform, 254-bit prime", |m| {
        let mut data: Vec<[u64; 4]> = bytemuck::pod_collect_to_vec(&random::<u64>(1, 4 * 1024));
        m.algebra(BN254)?.transform(1024)?.forward(&mut data)?;
        Ok(bytemuck::pod_collect_to_vec(&data))
    }),
    ("a computation, checked step by step", |m| {
        let results = m.algebra(P)?.compute(|on| {
            let (f, g) = (on.load(&random(1, 3000))?, on.load(&random(2, 3000))?);
            let quotient = on.slice(on.multiply(on.reverse(f)?, on.inverse(g, 3000)?)?, 0..3000)?;
            Ok([on.pointwise(quotient, f)?, on.derivative(quotient)?])
        });
        Ok(results?.concat())
    }),
];

fn random<T: Coefficient>(seed: u64, len: usize) -> Vec<T> {
    let mut values = bytemuck::zeroed_vec(len);
    fastrand::Rng::with_seed(seed).fill(bytemuck::cast_slice_mut(&mut values));
    values
}

fn product<T: Coefficient, Out: Output>(
    m: &Multiplier,
    ring: Ring<T, Out>,
    shape: Shape,
    [a, b]: [usize; 2],
) -> Result<Vec<u32>> {
    Ok(bytemuck::pod_collect_to_vec(&m.plan(ring, shape)?.multiply(&random(1, a), &random(2, b))?))
}

fn transforms(m: &Multiplier, prime: u32, len: usize) -> Result<Vec<u32>> {
    let transform = m.transform(Field::new(prime, len)?).coset(5)?;
    let (mut forward, mut inverse) = (random(1, len), random(2, len));
    transform.forward(&mut forward)?;
    transform.inverse(&mut inverse)?;
    Ok([forward, inverse].concat())
}

fn interpolated<T: Coefficient + Into<u64>>(
    m: &Multiplier,
    prime: T,
    len: usize,
) -> Result<Vec<u32>> {
    Ok(bytemuck::pod_collect_to_vec(
        &m.algebra(prime)?.interpolate(&random(1, len), &random(2, len))?,
    ))
}

/// A product from buffer to buffer, or the same from slices where there is no device.
fn recorded<T: Coefficient>(m: &Multiplier, ring: Ring<T>) -> Result<Vec<u32>> {
    const LEN: usize = 509;
    let Ok((device, queue)) = m.device() else {
        return product(m, ring, Shape::negacyclic(LEN), [LEN; 2]);
    };
    let buffer = |seed, usage| {
        let values = random::<T>(seed, LEN);
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(&values),
            usage,
        })
    };
    let [a, b, out] = [1, 2, 3]
        .map(|seed| buffer(seed, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC));
    let readback = buffer(4, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
    let mut encoder = device.create_command_encoder(&Default::default());
    m.plan(ring, Shape::negacyclic(LEN))?.record(&mut encoder, &a, &b, &out)?;
    encoder.copy_buffer_to_buffer(&out, 0, &readback, 0, None);
    if device.adapter_info().backend == wgpu::Backend::Vulkan {
        // wgpu leaves out the barrier that lets the host read.
        let transition =
            wgpu::BufferTransition { buffer: &readback, state: wgpu::BufferUses::MAP_READ };
        encoder.transition_resources([transition].into_iter(), std::iter::empty());
    }
    let submission_index = queue.submit([encoder.finish()]);
    readback.map_async(wgpu::MapMode::Read, .., |_| {});
    device
        .poll(wgpu::PollType::Wait { submission_index, timeout: Some(Duration::from_secs(60)) })?;
    Ok(bytemuck::pod_collect_to_vec(&readback.get_mapped_range(..)?))
}

fn compare(check: Check, gpu: &Multiplier, cpu: &Multiplier) -> Result<()> {
    // A driver that makes wgpu panic is the kind of thing that this report is for.
    let actual = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(gpu)))
        .ok()
        .context("wgpu panicked")??;
    let expected = check(cpu)?;
    let mut wrong = (0..expected.len()).filter(|&i| actual[i] != expected[i]);
    match wrong.next() {
        Some(i) => bail!(
            "{} of {} words differ; word {i} is {}, not {}",
            1 + wrong.count(),
            expected.len(),
            actual[i],
            expected[i]
        ),
        None => Ok(()),
    }
}

/// The version of polymul, and what it runs on.
pub fn system() -> String {
    use std::env::consts::{ARCH, OS};
    format!("polymul {} on {OS} {ARCH}", env!("CARGO_PKG_VERSION"))
}

pub fn run(out: &mut impl Write) -> Result<()> {
    run_some(out, true, None)
}

/// Unless it `is_thorough`, it takes only the default tuning. With a `deadline` that comes first, and no check is begun
/// past it.
pub fn run_some(out: &mut impl Write, is_thorough: bool, deadline: Option<Instant>) -> Result<()> {
    writeln!(out, "{}", system())?;
    // The comparison is the check here, and it says more than a failed verification would.
    let builder = Multiplier::builder().backend(Backend::Gpu).verify(Verify::Off);
    let (native, cpu) = (builder.clone().build()?, builder.clone().backend(Backend::Cpu).build()?);
    let info = native.device()?.0.adapter_info();
    let adapter = polymul::adapters()?
        .into_iter()
        .find(|adapter| adapter.get_info() == info)
        .context("the adapter has gone")?;
    let descriptor = wgpu::DeviceDescriptor {
        required_limits: wgpu::Limits::downlevel_defaults().or_worse_values_from(&adapter.limits()),
        ..Default::default()
    };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
    // The variable's tile may be past these limits.
    let tile_bytes =
        native.tile_bytes()?.min(device.limits().max_compute_workgroup_storage_size as usize);
    let plain = builder.clone().tile_bytes(tile_bytes).device(device, queue).build()?;

    let (mut outcomes, mut tunings) = (Vec::new(), Tuning::ALL.to_vec());
    if deadline.is_some() {
        tunings.sort_by_key(|&tuning| native.tuning() != Ok(tuning));
    }
    tunings.retain(|&tuning| is_thorough || native.tuning() == Ok(tuning));
    for tuning in tunings {
        let gpu = builder.clone().tuning(tuning).build()?;
        let default = if tuning == native.tuning()? { " (the default here)" } else { "" };
        let title =
            format!("The adapter's own limits and features, with the {tuning} tuning{default}");
        if gpu.tuning()? == tuning {
            outcomes.extend(section(out, &title, [&gpu, &cpu], deadline)?);
        } else {
            writeln!(out, "\nThe {tuning} tuning is skipped: it needs 64-bit integers.")?;
        }
    }
    if is_thorough {
        outcomes.extend(section(
            out,
            "Downlevel limits and no features",
            [&plain, &cpu],
            deadline,
        )?);
    }

    let [passed, failed, skipped] = [Some(true), Some(false), None]
        .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
    let of_skipped =
        if skipped > 0 { format!(", {skipped} skipped for lack of time") } else { String::new() };
    writeln!(out, "\n{passed} passed, {failed} failed{of_skipped}")?;
    ensure!(
        failed == 0,
        "this adapter failed the self-test; please include the report in a bug report"
    );
    Ok(())
}

/// Runs every check on `gpu`, and says whether each passed. `None` is for one that the `deadline` has ruled out.
fn section(
    out: &mut impl Write,
    title: &str,
    [gpu, cpu]: [&Multiplier; 2],
    deadline: Option<Instant>,
) -> Result<Vec<Option<bool>>> {
    let device = gpu.device()?.0;
    writeln!(out, "\n{title}:")?;
    describe(out, &device.adapter_info(), &device.limits(), device.features())?;
    let (tuning, mut outcomes) = (gpu.tuning()?, Vec::new());
    for &(name, check) in CHECKS {
        let start = Instant::now();
        if deadline.is_some_and(|deadline| start > deadline) {
            outcomes.push(None);
            continue;
        }
        let outcome = compare(check, gpu, cpu).and_then(|()| {
            ensure!(gpu.tuning()? == tuning, "the {tuning} tuning failed to compile");
            Ok(())
        });
        match &outcome {
            Ok(()) => writeln!(out, "ok      {name} ({:.2?})", start.elapsed())?,
            Err(error) => writeln!(out, "FAILED  {name}: {error:#}")?,
        }
        outcomes.push(Some(outcome.is_ok()));
    }
    Ok(outcomes)
}
