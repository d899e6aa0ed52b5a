//! Choosing a device, sharing the host's, and real faults.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use polymul::{Backend, Builder, Error, Field, Multiplier, Reason, last_report, wgpu};

use crate::oracle::{Case, random};
use crate::support::{P, Subject, TINY, adapter, default_limits, open};

fn on(device: &(wgpu::Device, wgpu::Queue), backend: Backend) -> Builder {
    Multiplier::builder()
        .backend(backend)
        .gpu_threshold(100)
        .device(device.0.clone(), device.1.clone())
}

/// Multiplies on `Auto`, checks the result, and says where it ran and why.
fn placement(multiplier: &Multiplier, len: usize) -> (Backend, Reason) {
    let a = random::<u32>(0, len, 32);
    Case::linear(len, len).assert_product(
        Some(P.into()),
        &a,
        &a,
        &multiplier.multiply_mod(&a, &a, P).unwrap(),
    );
    last_report().map(|report| (report.backend(), report.reason())).unwrap()
}

#[test]
fn auto_takes_the_gpu_only_for_large_work_on_hardware() {
    let auto = Multiplier::builder().backend(Backend::Auto).gpu_threshold(100).build().unwrap();
    assert_eq!(placement(&auto, 50), (Backend::Cpu, Reason::TooSmall));
    let expected = match adapter().map(|adapter| adapter.get_info().device_type) {
        None => (Backend::Cpu, Reason::NoAdapter),
        Some(wgpu::DeviceType::Cpu) => (Backend::Cpu, Reason::SoftwareAdapter),
        Some(_) => (Backend::Gpu, Reason::LargeEnough),
    };
    assert_eq!(placement(&auto, 51), expected);
    assert_eq!(auto.placement(100), Ok(expected));
}

#[test]
fn the_builder_chooses_an_adapter_by_name() {
    let named = |name: &str| {
        Multiplier::builder().backend(Backend::Auto).gpu_threshold(0).adapter(name).build()
    };
    let error = named("no such card").unwrap_err();
    assert!(matches!(error, Error::AdapterNotFound { .. }));
    let Some(name) = adapter().map(|adapter| adapter.get_info().name) else { return };
    assert!(error.to_string().contains(&name));
    assert_eq!(
        placement(&named(&name[1..].to_uppercase()).unwrap(), 10),
        (Backend::Gpu, Reason::LargeEnough)
    );
}

#[test]
fn a_destroyed_device_is_an_error_or_a_fallback_and_its_callbacks_stay() {
    let Some(device) = open(default_limits()) else { return };
    let calls = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0)]);
    let (for_errors, for_loss) = (calls.clone(), calls.clone());
    device
        .0
        .on_uncaptured_error(Arc::new(move |_| _ = for_errors[0].fetch_add(1, Ordering::Relaxed)));
    device.0.set_device_lost_callback(move |_, _| _ = for_loss[1].fetch_add(1, Ordering::Relaxed));
    let [forced, auto, cold] = [Backend::Gpu, Backend::Auto, Backend::Gpu]
        .map(|backend| on(&device, backend).build().unwrap());
    assert_eq!(placement(&forced, 200), (Backend::Gpu, Reason::Requested));
    assert_eq!(placement(&auto, 200), (Backend::Gpu, Reason::LargeEnough));
    let no_usage = wgpu::BufferDescriptor {
        label: None,
        size: 4,
        usage: wgpu::BufferUsages::empty(),
        mapped_at_creation: false,
    };
    let _ = device.0.create_buffer(&no_usage);

    device.0.destroy();
    for _ in 0..2 {
        assert_eq!(forced.multiply_mod(&[1; 200], &[1; 200], P), Err(Error::DeviceLost));
        assert_eq!(cold.multiply(&[1], &[1]), Err(Error::DeviceLost));
        assert_eq!(placement(&auto, 200), (Backend::Cpu, Reason::DeviceFailed));
    }
    let _ = device.0.poll(wgpu::PollType::Poll);
    assert_eq!(calls.each_ref().map(|count| count.load(Ordering::Relaxed)), [1, 1]);
}

#[test]
fn limits_too_low_for_any_kernel_are_named() {
    let Some(device) =
        open(wgpu::Limits { max_compute_workgroup_storage_size: 512, ..default_limits() })
    else {
        return;
    };
    let error = on(&device, Backend::Gpu).build().unwrap_err();
    assert_eq!(
        error.to_string(),
        "the work needs 1024 bytes of workgroup memory, but the device allows 512"
    );
    assert_eq!(
        placement(&on(&device, Backend::Auto).build().unwrap(), 200),
        (Backend::Cpu, Reason::DeviceLimit)
    );
}

#[test]
fn a_transform_past_one_binding_is_refused_and_leaves_its_data() {
    let mut data = vec![1; 1 << 15];
    let result = TINY.multiplier.transform(Field::new(P, 1 << 15).unwrap()).forward(&mut data);
    if TINY.is_gpu() {
        assert!(matches!(result, Err(Error::DeviceLimit { needed: 131_072, limit: 65536, .. })));
        assert!(data.iter().all(|&x| x == 1));
    }
}

#[test]
fn a_wait_is_bounded_by_the_timeout() {
    let subject = Subject::gpu(Multiplier::builder().timeout(Duration::from_micros(1)));
    let a = random::<u32>(0, 1 << 20, 32);
    let result = subject.multiplier.multiply_mod(&a, &a, P);
    assert_eq!(matches!(result, Err(Error::Timeout { .. })), subject.is_gpu());
    // The device is leaked, so let its work end before the process does.
    std::thread::sleep(Duration::from_millis(500));
}

#[test]
fn profiling_times_the_kernels_where_the_device_can() {
    let subject = Subject::gpu(Multiplier::builder().profile(true));
    Case::linear(50_000, 50_000).check_mod(&[&subject], P);
    let can = adapter()
        .is_some_and(|adapter| adapter.features().contains(wgpu::Features::TIMESTAMP_QUERY));
    let report = last_report().unwrap();
    assert_eq!(
        report.kernel_time().is_some_and(|time| !time.is_zero() && time <= report.device_time()),
        can,
        "{report:?}"
    );
}

#[test]
#[ignore = "slow; scripts/check-thorough runs it"]
fn auto_tries_a_named_software_adapter_and_leaves_it() {
    let Some(info) = adapter().map(|adapter| adapter.get_info()) else { return };
    if info.device_type != wgpu::DeviceType::Cpu {
        return;
    }
    let auto =
        Multiplier::builder().backend(Backend::Auto).adapter(info.name).threads(2).build().unwrap();
    let a = random::<u32>(0, 1 << 20, 32);
    let reports = (0..40).map(|call| {
        let a = &a[..(1 << 19) + 9999 * call];
        let reports = std::iter::repeat_with(|| {
            auto.multiply_mod(a, a, P).unwrap();
            last_report().unwrap()
        });
        reports.take(10_000).find(|report| report.reason() != Reason::SettingUp).unwrap()
    });
    let (on_gpu, on_cpu): (Vec<_>, Vec<_>) =
        reports.partition(|report| report.backend() == Backend::Gpu);
    assert!((1..=5).contains(&on_gpu.len()), "{} of 40", on_gpu.len());
    assert_eq!(on_cpu.last().unwrap().reason(), Reason::Timing);
}

#[test]
fn a_tile_is_rounded_down_and_must_be_within_its_limits() {
    let with_tile =
        |backend, bytes| Multiplier::builder().backend(backend).tile_bytes(bytes).build();
    let error = with_tile(Backend::Cpu, 2047).unwrap_err();
    assert!(
        matches!(error, Error::InvalidSetting { .. }) && error.to_string().contains("from 2048")
    );
    let Some(adapter) = adapter() else { return };
    assert_eq!(with_tile(Backend::Gpu, 8000).unwrap().tile_bytes(), Ok(4096));

    let most = adapter.limits().max_compute_workgroup_storage_size as usize;
    assert!(with_tile(Backend::Gpu, most).is_ok());
    let error = with_tile(Backend::Gpu, most + 1).unwrap_err();
    assert!(matches!(error, Error::DeviceLimit { limit, .. } if limit == most as u64), "{error}");
}
