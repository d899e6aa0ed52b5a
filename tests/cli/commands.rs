//! The commands besides `mul`, and the environment's settings.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Sandbox, assert_has, fails, gpu_or_cpu, succeeds};
use crate::sweep::is_thorough;

fn sandbox() -> Sandbox {
    Sandbox::new("1 2", "3 4")
}

#[test]
fn every_command_has_examples_in_its_help() {
    for command in ["", "mul", "devices", "selftest", "bench", "field"] {
        assert_has(
            &succeeds(&mut sandbox().command(&format!("{command} --help"))).0,
            &format!("Examples:\n  polymul {command}"),
        );
    }
}

#[test]
fn field() {
    assert_eq!(
        succeeds(&mut sandbox().command("field 8 100")).0,
        "prime 113\nroot 18\ninverse_root 44\ninverse_length 99\n"
    );
    assert_has(&fails(&mut sandbox().command("field 8 5000000000")), "fits in a u32");
}

#[test]
fn devices() {
    let (listing, _) = succeeds(&mut sandbox().command("devices"));
    assert_has(&listing, "auto takes");
    if gpu_or_cpu() == "gpu" {
        assert_has(&listing, &polymul::adapters().unwrap()[0].get_info().name);
    }
}

/// All of it takes minutes on a software device. The sample is its first check.
#[test]
fn selftest() {
    let sandbox = sandbox();
    if gpu_or_cpu() == "cpu" {
        assert_has(&fails(&mut sandbox.command("selftest")), "no GPU adapter");
    } else if is_thorough() {
        let (report, _) = succeeds(&mut sandbox.command("selftest"));
        polymul::Tuning::ALL.iter().for_each(|name| assert_has(&report, &format!("{name} tuning")));
        let sections = 5 - report.matches("is skipped").count();
        assert_has(&report, &format!("{} passed, 0 failed", 22 * sections));
    } else {
        let mut child = sandbox.command("selftest").stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let first = lines.find(|line| line.contains("whole product"));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_has(&first.unwrap(), "ok      whole product, one tile");
    }
}

#[test]
#[ignore = "slow; scripts/check-thorough runs it"]
fn bench_as_a_table_and_as_json() {
    assert_has(
        &succeeds(&mut sandbox().command("bench --min-log 9 --max-log 10")).0,
        "POLYMUL_GPU_THRESHOLD=",
    );
    let json: serde_json::Value =
        succeeds(&mut sandbox().command("bench --min-log 10 --max-log 10 --json"))
            .0
            .parse()
            .unwrap();
    let size = &json["sizes"][0];
    assert_eq!(size["coefficients"], 1023);
    assert!(size["cpu_ms"].as_f64().unwrap() > 0.0);
    assert_eq!(size["gpu_ms"].as_f64() > size["device_ms"].as_f64(), gpu_or_cpu() == "gpu");
    assert_eq!(size["tunings_ms"]["amd"].is_f64(), gpu_or_cpu() == "gpu");
    assert_eq!(size["tunings_ms"].as_object().unwrap().len(), polymul::Tuning::ALL.len());
}

/// On a software device it compiles for minutes, so only the thorough run has one.
#[test]
fn bench_all() {
    let (sandbox, has_gpu) = (sandbox(), is_thorough() && gpu_or_cpu() == "gpu");
    let report = |flags: &str, has_gpu: bool| {
        let mut command = sandbox.command(&format!("bench --all --max-log 8 {flags}"));
        if !has_gpu {
            command.env("WGPU_BACKEND", "noop").env_remove("WGPU_ADAPTER_NAME");
        }
        succeeds(&mut command).0
    };
    let markdown = report("", false);
    assert_has(&markdown, "**Only the CPU was timed:** no GPU adapter");
    assert_has(&markdown, "\n| a tree | evaluate at 64 points mod 998244353 | ");

    let json: serde_json::Value = report("--json", has_gpu).parse().unwrap();
    let kinds = &json["kinds"].as_array().unwrap()[usize::from(has_gpu)..];
    assert!(kinds.len() >= 7);
    for kind in kinds {
        assert!(kind["cpu_ms"].as_f64() > Some(0.0) && kind["error"].is_null(), "{kind}");
        let shares =
            ["host_ms", "transfer_ms", "kernel_ms"].map(|key| kind[key].as_f64().unwrap_or(0.0));
        assert!(
            (shares.iter().sum::<f64>() - kind["gpu_ms"].as_f64().unwrap_or(0.0)).abs() < 1e-3,
            "{kind}"
        );
        assert_eq!(kind["share_of_copy"].as_f64() > Some(0.0), has_gpu, "{kind}");
    }
    if has_gpu {
        let settings = json["settings"].as_array().unwrap();
        assert!(settings.iter().any(|row| row["tile_bytes"] == 2048));
        let is_recommended = |row: &serde_json::Value| {
            ["tuning", "tile_bytes"].iter().all(|key| row[key] == json["recommended"][key])
        };
        assert!(json["selftest"]["passed"] == true && settings.iter().any(is_recommended));
    }
}

#[test]
fn the_environment_sizes_the_tile() {
    let sandbox = sandbox();
    for value in ["1024", "4k"] {
        let said = fails(sandbox.command("mul a b").env("POLYMUL_TILE_BYTES", value));
        assert_has(
            &said,
            &format!("POLYMUL_TILE_BYTES is \"{value}\"; expected a number of bytes"),
        );
    }
    if gpu_or_cpu() == "gpu" {
        let (listing, _) = succeeds(sandbox.command("devices").env("POLYMUL_TILE_BYTES", "4096"));
        assert_has(&listing, "tiles of 4096 bytes");
    }
}

#[test]
fn the_environment_names_the_tuning() {
    let sandbox = sandbox();
    assert_has(
        &fails(sandbox.command("mul a b").env("POLYMUL_TUNING", "arm")),
        "POLYMUL_TUNING is \"arm\"; expected amd, int64, software or floats",
    );
    if gpu_or_cpu() == "gpu" {
        assert_has(
            &succeeds(sandbox.command("devices").env("POLYMUL_TUNING", "AMD")).0,
            "its tuning is amd",
        );
    }
}

#[test]
fn with_no_adapter_gpu_is_an_error_and_auto_takes_the_cpu() {
    let sandbox = sandbox();
    let without_adapters = |arguments| {
        let mut command = sandbox.command(arguments);
        command
            .env("WGPU_BACKEND", "noop")
            .env("POLYMUL_GPU_THRESHOLD", "0")
            .env_remove("WGPU_ADAPTER_NAME");
        command
    };
    assert_has(&fails(&mut without_adapters("mul a b --backend gpu")), "no GPU adapter found");
    assert_has(
        &fails(without_adapters("mul a b").env("POLYMUL_BACKEND", "gpu")),
        "no GPU adapter found",
    );
    assert_eq!(
        succeeds(&mut without_adapters("mul a b -v")),
        ("3\n10\n8\n".into(), "polymul: ran on the CPU: there is no GPU adapter\n".into())
    );
    assert_has(&succeeds(&mut without_adapters("devices")).0, "auto takes the CPU: no GPU adapter");
}

#[test]
fn bad_settings_are_named() {
    let sandbox = sandbox();
    assert_has(
        &fails(sandbox.command("mul a b").env("POLYMUL_BACKEND", "tpu")),
        "POLYMUL_BACKEND is \"tpu\"",
    );
    assert_has(
        &fails(sandbox.command("mul a b").env("POLYMUL_GPU_THRESHOLD", "big")),
        "POLYMUL_GPU_THRESHOLD is \"big\"",
    );
    let message =
        fails(sandbox.command("mul a b --backend gpu").env("WGPU_ADAPTER_NAME", "no such card"));
    assert_has(&message, "no adapter matches \"no such card\"");
    polymul::adapters()
        .unwrap()
        .iter()
        .for_each(|adapter| assert_has(&message, &adapter.get_info().name));
}
