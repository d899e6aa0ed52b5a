//! The parts of the Rust API that the package does not reach, for `browser.test.js` to call.

use std::time::Duration;

use polymul::{
    Backend, Builder, Error, Field, Multiplier, Reason, Ring, Shape, Tuning, Verify, last_report,
    wgpu,
};
use wasm_bindgen::prelude::*;

const P: u32 = 998_244_353;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = reportError)]
    fn report_error(message: String);
}

#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| report_error(panic.to_string())));
}

/// `Auto` too takes the GPU for any work.
fn builder(backend: Backend) -> Builder {
    Multiplier::builder().backend(backend).adapter("").gpu_threshold(0)
}

fn last_place() -> (Backend, Reason) {
    last_report().map(|report| (report.backend(), report.reason())).unwrap()
}

#[wasm_bindgen]
pub async fn blocking_calls_use_the_cpu_or_fail() {
    assert_eq!(polymul::adapters().unwrap_err(), Error::WouldBlock);
    assert_eq!(builder(Backend::Gpu).build().unwrap_err(), Error::WouldBlock);
    let unopened = Multiplier::builder().gpu_threshold(0).build().unwrap();
    let field = Field::new(17, 2).unwrap();

    for auto in [unopened, builder(Backend::Auto).build_async().await.unwrap()] {
        assert_eq!(auto.multiply(&[1, 2], &[3, 4]).unwrap(), [3, 10, 8]);
        assert_eq!(last_place(), (Backend::Cpu, Reason::WouldBlock));
        assert_eq!(auto.multiply_limbs(&[u64::MAX], &[2]).unwrap(), [u64::MAX - 1, 1]);
        let mut data = [5, 3];
        auto.transform(field).forward(&mut data).unwrap();
        assert_eq!((data, last_place()), ([8, 2], (Backend::Cpu, Reason::WouldBlock)));
    }

    let gpu = builder(Backend::Gpu).build_async().await.unwrap();
    assert_eq!(gpu.multiply(&[1, 2], &[3, 4]), Err(Error::WouldBlock));
    assert_eq!(gpu.transform(field).forward(&mut [5, 3]).unwrap_err(), Error::WouldBlock);
    // The refusals have done the device no harm.
    let (plan, mut out) = (gpu.plan(Ring::modulo(P), Shape::linear(2, 2)).unwrap(), [0; 3]);
    let report = plan.multiply_async(&[1, 2], &[3, 4], &mut out).await.unwrap();
    assert_eq!((out, report.backend()), ([3, 10, 8], Backend::Gpu));
}

/// The batch goes in several parts, which overlap, on a device that the host has opened.
#[wasm_bindgen]
pub async fn a_prepared_batch_runs_on_the_hosts_device() {
    const LEN: usize = 1024;
    const COUNT: usize = 2100;
    let adapter = wgpu::Instance::default().request_adapter(&Default::default()).await.unwrap();
    let (device, queue) = adapter.request_device(&Default::default()).await.unwrap();
    let gpu = builder(Backend::Gpu).device(device, queue).timeout(Duration::MAX).build().unwrap();
    let plan = gpu.plan(Ring::modulo(12289_u32), Shape::negacyclic(LEN).batch(COUNT)).unwrap();

    let x = plan.prepare(&std::array::from_fn::<_, LEN, _>(|i| u32::from(i == 1))).unwrap();
    let a: Vec<u32> = (0..LEN * COUNT).map(|i| 1 + (i % 12288) as u32).collect();
    let mut out = vec![0; a.len()];
    let report = plan.multiply_async(&a, &x, &mut out).await.unwrap();

    assert_eq!((report.backend(), report.verified()), (Backend::Gpu, Verify::Quick));
    for (a, out) in a.chunks(LEN).zip(out.chunks(LEN)) {
        assert_eq!((out[0], &out[1..]), (12289 - a[LEN - 1], &a[..LEN - 1]));
    }
}

/// The test has made the device's buffers never map.
#[wasm_bindgen]
pub async fn a_silent_device_times_out() {
    let open = |backend| builder(backend).timeout(Duration::from_secs(5)).build_async();
    // Both open first: later the browser is busy compiling, and opening could time out too.
    let multipliers = [open(Backend::Gpu).await.unwrap(), open(Backend::Auto).await.unwrap()];
    let [gpu, auto] = multipliers.map(|m| m.plan(Ring::modulo(P), Shape::linear(2, 2)).unwrap());

    let mut out = [0; 3];
    assert!(matches!(
        gpu.multiply_async(&[1, 2], &[3, 4], &mut out).await,
        Err(Error::Timeout { .. })
    ));

    let report = auto.multiply_async(&[1, 2], &[3, 4], &mut out).await.unwrap();
    assert_eq!((out, report.reason()), ([3, 10, 8], Reason::DeviceFailed));
}

/// With no budget every buffer is evicted at once, and the multiplier is gone before the submit.
#[wasm_bindgen]
pub async fn a_recording_outlives_its_multiplier() {
    use wgpu::BufferUsages as Usage;
    const LEN: usize = 3000;
    let gpu = builder(Backend::Gpu).cache_budget(0).build_async().await.unwrap();
    let (device, queue) = gpu.device().map(|pair| (pair.0.clone(), pair.1.clone())).unwrap();
    let buffer = |usage| {
        let (size, usage) = (8 * LEN as u64, usage | Usage::COPY_DST);
        let descriptor =
            wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        device.create_buffer(&descriptor)
    };
    let [a, out] = [(); 2].map(|()| buffer(Usage::STORAGE | Usage::COPY_SRC));
    let (ones, readback) = ([1_u32; LEN], buffer(Usage::MAP_READ));
    queue.write_buffer(&a, 0, bytemuck::cast_slice(&ones));

    let plan = gpu.plan(Ring::modulo(P), Shape::linear(LEN, LEN)).unwrap();
    let (b, mut expected) = (plan.prepare(&ones).unwrap(), vec![0; 2 * LEN]);
    plan.multiply_async(&ones, &b, &mut expected).await.unwrap();
    let mut encoder = device.create_command_encoder(&Default::default());
    plan.record_prepared(&mut encoder, &a, &b, &out).unwrap();
    drop((b, plan, gpu));

    encoder.copy_buffer_to_buffer(&out, 0, &readback, 0, None);
    queue.submit([encoder.finish()]);
    let (sender, receiver) = futures_channel::oneshot::channel();
    readback.map_async(wgpu::MapMode::Read, .., |answer| sender.send(answer).unwrap());
    receiver.await.unwrap().unwrap();
    let product: Vec<u32> = bytemuck::pod_collect_to_vec(&readback.get_mapped_range(..).unwrap());
    assert!(product == expected && product[LEN - 1] == LEN as u32);
}

/// The test has made the adapter say that it is Apple's.
#[wasm_bindgen]
pub async fn apples_gpu_gets_its_tuning() {
    let gpu = builder(Backend::Gpu).build_async().await.unwrap();
    let a: Vec<u32> = (0..5000_u32).map(|i| i.wrapping_mul(0x9e37_79b9)).collect();
    let plan = gpu.plan(Ring::modulo(P), Shape::linear(a.len(), a.len())).unwrap();
    let mut out = vec![0; plan.output_len()];
    let report = plan.multiply_async(&a, &a, &mut out).await.unwrap();

    assert_eq!((report.backend(), gpu.tuning()), (Backend::Gpu, Ok(Tuning::Floats)));
    assert_eq!(out, polymul::gpu_multiply_mod(&a, &a, P).unwrap());
}
