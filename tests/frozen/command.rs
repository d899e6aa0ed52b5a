//! Each command, flag and environment variable, with the format of its output.

use std::fs;
use std::process::{Command, Stdio};

use crate::has_adapter;

struct Outcome {
    code: i32,
    out: String,
    said: String,
    folder: tempfile::TempDir,
}

/// Runs a line such as `NAME=value mul a b`, with the files `a` and `b`, and `a` on standard input.
fn run(line: &str, a: impl AsRef<[u8]>, b: impl AsRef<[u8]>) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), a).unwrap();
    fs::write(folder.path().join("b"), b).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_polymul"));
    command.current_dir(&folder).env_remove("POLYMUL_BACKEND");
    command.stdin(Stdio::from(fs::File::open(folder.path().join("a")).unwrap()));
    for word in line.split_whitespace() {
        match word.split_once('=') {
            Some((name, value)) => command.env(name, value),
            None => command.arg(word),
        };
    }
    let output = command.output().unwrap();
    let [out, said] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { code: output.status.code().unwrap(), out, said, folder }
}

/// A run that must succeed, where `a` is x² + x + 1 and `b` is x² - 3.
fn done(line: &str) -> Outcome {
    let outcome = run(line, "1 1 1", "-3\n0\n1\n");
    assert_eq!(outcome.code, 0, "{line}: {}", outcome.said);
    outcome
}

const PRODUCT: &str = "-3\n-3\n-2\n1\n1\n";

fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': {shape}, }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes(), data].concat()
}

/// The header and the data of the array `c.npy`.
fn array(outcome: &Outcome) -> (String, Vec<u8>) {
    let file = fs::read(outcome.folder.path().join("c.npy")).unwrap();
    assert!(file.starts_with(b"\x93NUMPY\x01\x00") && outcome.out.is_empty());
    let end = 10 + usize::from(u16::from_le_bytes([file[8], file[9]]));
    (String::from_utf8(file[10..end].to_vec()).unwrap(), file[end..].to_vec())
}

#[test]
fn help_and_version() {
    for line in ["--help", "-h", "help", "help mul", "mul --help", "bench -h", "field --help"] {
        assert!(done(line).out.contains("Usage: polymul"), "{line}");
    }
    for line in ["--version", "-V"] {
        assert_eq!(done(line).out, format!("polymul {}\n", env!("CARGO_PKG_VERSION")));
    }
}

#[test]
fn exit_codes() {
    let (bad_file, bad_flag) = (run("mul a b", "1\n?\n", "1"), run("mul a b --no", "1", "1"));
    assert_eq!((bad_file.code, &*bad_file.out), (1, ""));
    assert!(bad_file.said.starts_with("polymul: error: a, line 2: "), "{}", bad_file.said);
    assert_eq!((bad_flag.code, &*bad_flag.out), (2, ""));
}

#[test]
fn mul() {
    let outcome = done("mul a b");
    assert_eq!((&*outcome.out, &*outcome.said), (PRODUCT, ""));
    let empty = run("mul a b", "", "1");
    assert_eq!((empty.code, &*empty.out), (0, ""));
}

#[test]
fn mul_from_standard_input() {
    assert_eq!(done("mul - b").out, PRODUCT);
    assert_eq!(done("mul b -").out, PRODUCT);
}

#[test]
fn mul_of_decimals() {
    assert_eq!(run("mul a b", "0.5 1.5", "2 4").out, "1.0\n5.0\n6.0\n");
}

#[test]
fn mul_of_arrays() {
    assert_eq!(run("mul a b", npy("<i2", "(2,)", &[5, 0, 255, 255]), "2").out, "10\n-2\n");
    let (column, row) = (npy("|u1", "(2, 1)", &[1, 10]), npy("|u1", "(1, 2)", &[2, 3]));
    assert_eq!(run("mul a b", &column, &row).out, "2 3\n20 30\n");
    assert!(array(&run("mul a b -o c.npy", column, row)).0.contains("'shape': (2, 2"));
}

#[test]
fn mul_mod() {
    assert_eq!(done("mul a b --mod 7").out, "4\n4\n5\n1\n1\n");
    assert_eq!(run("mul a b --mod 18446744073709551616", "-1", "1").out, "18446744073709551615\n");
}

#[test]
fn mul_cyclic() {
    assert_eq!(done("mul a b --cyclic 4").out, "-2\n-3\n-2\n1\n");
}

#[test]
fn mul_negacyclic() {
    assert_eq!(done("mul a b --negacyclic 4").out, "-4\n-3\n-2\n1\n");
}

#[test]
fn mul_backend() {
    for backend in ["auto", "cpu"].into_iter().chain(has_adapter().then_some("gpu")) {
        let place = if backend == "gpu" { "GPU" } else { "CPU" };
        let outcome = done(&format!("mul a b -v --backend {backend}"));
        assert_eq!(outcome.out, PRODUCT);
        assert!(outcome.said.contains(&format!("polymul: ran on the {place}: ")), "{backend}");
    }
}

#[test]
fn mul_verify() {
    let outcome = done("mul a b --verify");
    assert_eq!(outcome.out, PRODUCT);
    assert!(outcome.said.ends_with("; verified against the complex FFT\n"), "{}", outcome.said);
}

#[test]
fn mul_output() {
    for flag in ["-o", "--output"] {
        let outcome = done(&format!("mul a b {flag} c"));
        assert_eq!(outcome.out, "");
        assert_eq!(fs::read_to_string(outcome.folder.path().join("c")).unwrap(), PRODUCT);
    }
    assert_eq!(done("mul a b -o -").out, PRODUCT);
}

#[test]
fn mul_dtype() {
    let cases: [(&str, &str, &[u8]); 12] = [
        ("", "i8", &6_i64.to_le_bytes()),
        ("--mod 18446744073709551616", "u8", &6_u64.to_le_bytes()),
        ("--dtype int8", "i1", &[6]),
        ("--dtype int16", "i2", &[6, 0]),
        ("--dtype int32", "i4", &[6, 0, 0, 0]),
        ("--dtype int64", "i8", &6_i64.to_le_bytes()),
        ("--dtype uint8", "u1", &[6]),
        ("--dtype uint16", "u2", &[6, 0]),
        ("--dtype uint32", "u4", &[6, 0, 0, 0]),
        ("--dtype uint64", "u8", &6_u64.to_le_bytes()),
        ("--dtype float32", "f4", &6_f32.to_le_bytes()),
        ("--dtype float64", "f8", &6_f64.to_le_bytes()),
    ];
    for (flags, kind, bytes) in cases {
        let (header, data) = array(&run(&format!("mul a b -o c.npy {flags}"), "2", "3"));
        assert!(
            header.contains(&format!("{kind}'")) && header.contains("'shape': (1,"),
            "{header}"
        );
        assert_eq!(data, bytes, "{flags}");
    }
    assert_eq!(array(&run("mul a b -o c.npy", "0.5", "3")).1, 1.5_f64.to_le_bytes());
}

#[test]
fn mul_pretty() {
    assert_eq!(done("mul a b --pretty").out, "x^4 + x^3 - 2x^2 - 3x - 3\n");
}

#[test]
fn mul_verbose() {
    for flag in ["-v", "--verbose"] {
        let outcome = done(&format!("mul a b --backend cpu {flag}"));
        assert_eq!(outcome.said, "polymul: ran on the CPU: this backend was asked for\n");
    }
}

#[test]
fn environment() {
    let said = |variables: &str| run(&format!("{variables} mul a b -v"), "1", "1").said;
    assert!(said("POLYMUL_BACKEND=cpu").contains("CPU: this backend was asked for"));
    let no_adapters = "WGPU_BACKEND=noop WGPU_ADAPTER_NAME=";
    assert!(said(&format!("{no_adapters} POLYMUL_GPU_THRESHOLD=2")).contains("too small"));
    assert!(said(&format!("{no_adapters} POLYMUL_GPU_THRESHOLD=1")).contains("no GPU adapter"));
    assert!(said("POLYMUL_BACKEND=gpu WGPU_ADAPTER_NAME=nonesuch").contains("no adapter matches"));
}

#[test]
fn field() {
    assert_eq!(done("field 8 100").out, "prime 113\nroot 18\ninverse_root 44\ninverse_length 99\n");
    assert_eq!(done("field 8").out, "prime 17\nroot 9\ninverse_root 2\ninverse_length 15\n");
}

#[test]
fn devices() {
    let listing = done("devices").out;
    assert!(listing.lines().last().unwrap().starts_with("auto takes "), "{listing}");
    if has_adapter() {
        let info = polymul::adapters().unwrap()[0].get_info();
        assert!(listing.starts_with(&format!("{} on {}\n", info.name, info.backend)), "{listing}");
        let labels =
            ["type", "driver", "storage binding", "buffer", "workgroup", "workgroups", "64-bit"];
        for (line, label) in listing.lines().skip(1).zip(labels) {
            assert!(line.starts_with(&format!("  {label} ")), "{line}");
        }
        assert!(listing.contains("\ngpu takes "), "{listing}");
    }
}

#[test]
#[ignore = "takes minutes on a software device, so scripts/check-thorough runs it"]
fn selftest() {
    let outcome = run("selftest", "", "");
    assert_eq!(outcome.code, if has_adapter() { 0 } else { 1 }, "{}", outcome.out);
    assert!(outcome.out.starts_with(&format!("polymul {} on ", env!("CARGO_PKG_VERSION"))));
    if has_adapter() {
        let passed = outcome.out.lines().filter(|line| line.starts_with("ok      ")).count();
        assert!(passed >= 24 && outcome.out.ends_with(&format!("\n{passed} passed, 0 failed\n")));
    }
}

const COLUMNS: [&str; 7] =
    ["coefficients", "cpu_ms", "gpu_ms", "host_ms", "device_ms", "transfer_ms", "kernel_ms"];

#[test]
fn bench_min_log_and_max_log() {
    let table = done("bench --min-log 6 --max-log 7").out;
    let rows: Vec<Vec<&str>> =
        table.lines().skip(2).take(4).map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0][..COLUMNS.len()], COLUMNS);
    assert_eq!((rows[1][0], rows[2][0], rows[3].len()), ("63", "127", 0));
    assert!(rows[1][1].parse::<f64>().is_ok() && table.contains("POLYMUL_GPU_THRESHOLD="));
}

#[test]
fn bench_json() {
    let json: serde_json::Value = done("bench --min-log 6 --max-log 6 --json").out.parse().unwrap();
    let size = &json["sizes"][0];
    assert_eq!(json["sizes"].as_array().map(Vec::len), Some(1));
    assert!(json["modulus"] == 998_244_353 && json.get("gpu_threshold").is_some());
    assert!(COLUMNS.iter().all(|column| size.get(column).is_some()), "{size}");
    assert!(size["coefficients"] == 63 && size["cpu_ms"].is_f64());

    let adapter = &json["adapter"];
    let is_described = adapter["name"].is_string()
        && adapter["backend"].is_string()
        && adapter["software"].is_boolean();
    assert_eq!([is_described, size["gpu_ms"].is_f64()], [has_adapter(); 2]);
}

#[test]
fn mul_modes_and_order() {
    for (mode, product) in [("full", PRODUCT), ("same", "-3\n-2\n1\n"), ("valid", "-2\n")] {
        assert_eq!(done(&format!("mul a b --mode {mode}")).out, product);
    }
    assert_eq!(run("mul a b --descending --pretty", "1 2", "1 0").out, "x^2 + 2x\n");
}

#[test]
fn mul_of_tables_and_other_formats() {
    for column in ["tap", "2"] {
        assert_eq!(
            run(&format!("mul a b --column {column}"), "n,tap\n0,5\n1,7\n", "2").out,
            "10\n14\n"
        );
    }
    assert_eq!(run("mul a b --format flint", "2  1 2", "1  3").out, "3\n6\n");
    assert_eq!(run("mul a b --format grid", "1 2\n3 4\n", "2").out, "2 4\n6 8\n");
}

#[test]
fn the_tuning_variable() {
    assert_eq!(done("POLYMUL_TUNING=amd mul a b").out, PRODUCT);
    assert_eq!(run("POLYMUL_TUNING=none mul a b", "1", "1").code, 1);
}

#[test]
fn the_tile_variable_and_the_whole_report() {
    assert_eq!(done("POLYMUL_TILE_BYTES=2048 mul a b").out, PRODUCT);
    assert_eq!(run("POLYMUL_TILE_BYTES=3 mul a b", "1", "1").code, 1);
    assert!(done("bench --help").out.contains("--all"));
}
