//! Faults that cost less than the device, and what is let go when one costs that.

use super::faults::{cpu, injector, product};
use super::sweep::sample;
use super::{on_gpu, random};
use crate::gpu::device::faults::Fault;
use crate::{Backend, Error, Field, Multiplier, Reason, Ring, Shape, Tuning, last_report};

const P: u32 = 998_244_353;

fn long() -> (Shape, usize) {
    (Shape::linear(1 << 16, 1 << 16), 1 << 16)
}

fn multiplier(backend: Backend) -> Option<Multiplier> {
    Some(on_gpu(backend)?.build().unwrap())
}

/// Where a right product ran, why, and in how many dispatches.
fn right_product(multiplier: &Multiplier, shape: (Shape, usize)) -> (Backend, Reason, u64) {
    let expected = product(&cpu(), P, shape, 0);
    assert_eq!(product(multiplier, P, shape, 0), expected);
    last_report().map(|report| (report.backend(), report.reason(), report.dispatches())).unwrap()
}

#[test]
fn out_of_memory_frees_idle_buffers_and_tries_again() {
    let Some(gpu) = multiplier(Backend::Gpu) else { return };
    right_product(&gpu, long());
    let cold = injector(&gpu).counts().allocations;
    injector(&gpu).set(Some(Fault::OutOfMemoryOnce));
    right_product(&gpu, (Shape::linear(9, 9), 9));
    let before = injector(&gpu).counts().allocations;
    assert_eq!(right_product(&gpu, long()), (Backend::Gpu, Reason::Requested, 3));
    assert_eq!(injector(&gpu).counts().allocations - before, cold, "every buffer was made anew");
}

#[test]
fn out_of_memory_then_takes_smaller_parts() {
    let Some(gpu) = multiplier(Backend::Gpu) else { return };
    injector(&gpu).set(Some(Fault::OutOfMemoryPast(1 << 15)));
    for shape in [long(), (Shape::negacyclic(1024).batch(100), 102_400)] {
        let (backend, _, dispatches) = right_product(&gpu, shape);
        assert!(backend == Backend::Gpu && dispatches > 3, "{shape:?}");
    }

    let transform = |m: &Multiplier, len: usize| {
        let mut data = random(0, 1 << 17);
        m.transform(Field::new(P, len)?).batch(data.len() / len).forward(&mut data).map(|_| data)
    };
    assert_eq!(transform(&gpu, 1 << 10), transform(&cpu(), 1 << 10));
    assert_eq!(transform(&gpu, 1 << 17), Err(Error::DeviceOutOfMemory));
}

#[test]
fn out_of_memory_at_any_size_costs_only_that_call() {
    let [Some(forced), Some(auto)] = [Backend::Gpu, Backend::Auto].map(multiplier) else { return };
    for multiplier in [&forced, &auto] {
        injector(multiplier).set(Some(Fault::OutOfMemoryPast(0)));
    }
    for shape in [long(), (Shape::linear(2, 2), 2)] {
        assert_eq!(product(&forced, P, shape, 0), Err(Error::DeviceOutOfMemory));
        assert_eq!(right_product(&auto, shape), (Backend::Cpu, Reason::DeviceOutOfMemory, 0));
    }
    for multiplier in [&forced, &auto] {
        injector(multiplier).set(None);
        assert_eq!(right_product(multiplier, long()).0, Backend::Gpu);
    }
}

#[test]
fn a_tuning_that_does_not_compile_gives_way_to_the_most_portable() {
    let Some(builder) = on_gpu(Backend::Gpu) else { return };
    for &tuning in sample(4, 1, Tuning::ALL) {
        let gpu = builder.clone().tuning(tuning).build().unwrap();
        // The outer pass compiles first, so the two tunings meet in one product.
        right_product(&gpu, (Shape::linear(3000, 3000), 3000));
        injector(&gpu).rewrite_shaders(|source| {
            source.replace("u64(x)", "rejected(x)").replace("fma(", "rejected(")
        });
        assert!(
            product(&gpu, 2_013_265_921, long(), 0) == product(&cpu(), 2_013_265_921, long(), 0)
        );
        assert_eq!(right_product(&gpu, long()).0, Backend::Gpu);
        assert_eq!(gpu.tuning(), Ok(Tuning::Amd));
    }
}

#[test]
fn a_failed_device_is_let_go_though_its_plans_and_operands_live() {
    let Some(auto) = multiplier(Backend::Auto) else { return };
    let (a, plan) = (random(0, 100), auto.plan(Ring::modulo(P), Shape::linear(100, 100)).unwrap());
    let prepared = plan.prepare(&a).unwrap();
    let expected = plan.multiply(&a, &prepared).unwrap();

    // wgpu drops a device's callbacks with the device, so the token lives just as long.
    let token = std::sync::Arc::new(());
    let (held, gpu) = (token.clone(), auto.engine().placer.gpu().unwrap());
    gpu.device.on_uncaptured_error(std::sync::Arc::new(move |_| drop(held.clone())));
    gpu.faults().set(Some(Fault::ZeroedBuffer));
    drop(gpu);
    assert_eq!(std::sync::Arc::strong_count(&token), 2);

    // The fault comes in a call that does not use the prepared operand.
    assert_eq!(right_product(&auto, (Shape::linear(9, 9), 9)).1, Reason::DeviceFailed);
    assert_eq!(std::sync::Arc::strong_count(&token), 1);
    assert_eq!(plan.multiply(&a, &prepared), Ok(expected));
}

#[test]
fn timestamps_of_zero_are_no_time() {
    let Some(gpu) = on_gpu(Backend::Gpu).map(|builder| builder.profile(true).build().unwrap())
    else {
        return;
    };
    injector(&gpu).set(Some(Fault::ZeroTimestamps));
    right_product(&gpu, long());
    assert_eq!(last_report().unwrap().kernel_time(), None);
}

#[test]
fn a_wrong_part_of_a_batch_never_reaches_the_callers_memory() {
    let Some(gpu) = multiplier(Backend::Gpu) else { return };
    let (a, shape) = (random(0, 2049 << 10), Shape::negacyclic(1024).batch(2049));
    let plan = gpu.plan(Ring::modulo(P), shape).unwrap();
    let mut out = vec![P; plan.output_len()];
    // The second of the two parts is the shorter.
    injector(&gpu).corrupt_results(|words| words[7] ^= u32::from(words.len() == 1 << 20));
    assert_eq!(plan.multiply_into(&a, &a, &mut out).unwrap_err(), Error::Mismatch);

    let expected = cpu().plan(Ring::modulo(P), shape).unwrap().multiply(&a, &a).unwrap();
    assert!(
        out[..1025 << 10] == expected[..1025 << 10] && out[1025 << 10..].iter().all(|&x| x == P)
    );
}
