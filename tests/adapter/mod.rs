//! What every test program does about a machine with no GPU.

use std::io::Write;
use std::sync::Once;

use polymul::wgpu;

/// The adapter to test on. Having none fails the test if `POLYMUL_REQUIRE_GPU` is 1.
pub fn adapter() -> Option<wgpu::Adapter> {
    static NOTICE: Once = Once::new();
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let adapter = polymul::adapters()
        .unwrap()
        .into_iter()
        .find(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted));
    let required = std::env::var("POLYMUL_REQUIRE_GPU").is_ok_and(|value| value == "1");
    assert!(adapter.is_some() || !required, "POLYMUL_REQUIRE_GPU is set, but there is no adapter");
    // Straight to the stream, because the test harness hides what `eprintln!` prints.
    NOTICE.call_once(|| {
        let notice = match adapter.as_ref().map(wgpu::Adapter::get_info) {
            Some(info) => format!("\nGPU tests run on {} ({})\n", info.name, info.backend),
            None => "\nNO GPU ADAPTER: GPU tests run on the CPU, or are skipped\n".to_owned(),
        };
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    });
    adapter
}
