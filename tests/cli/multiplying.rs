//! The options of `mul`, and where its output goes.

use std::fs;
use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::{Sandbox, assert_has, fails, gpu_or_cpu, succeeds};

#[test]
fn rings_and_shapes_on_both_backends() {
    let cases = [
        ("1 1 1", "-3 0 1", "", "-3 -3 -2 1 1"),
        ("1 1 1", "-3 0 1", "--pretty", "x^4 + x^3 - 2x^2 - 3x - 3"),
        ("1 1 1", "-3 0 1", "--mod 7", "4 4 5 1 1"),
        ("1 1 1", "-3 0 1", "--cyclic 3", "-2 -2 -2"),
        ("1 1 1", "-3 0 1", "--negacyclic 2 --mod 4294967296", "0 4294967292"),
        ("-1", "2 3", "--mod 18446744073709551616", "18446744073709551614 18446744073709551613"),
        ("-1", "18446744073709551615", "--mod 2305843009213693951", "2305843009213693944"),
        (
            "18446744073709551615",
            "18446744073709551615",
            "",
            "340282366920938463426481119284349108225",
        ),
        ("0 4611686018427387904", "0 4", "--negacyclic 2", "-18446744073709551616 0"),
        ("", "1 2 3", "", ""),
        ("0 -1", "1", "--pretty", "-x"),
        ("0", "5", "--pretty", "0"),
    ];
    for backend in ["cpu", gpu_or_cpu()] {
        for (a, b, options, expected) in cases {
            assert_eq!(
                Sandbox::new(a, b).product(&format!("{options} --backend {backend}")),
                expected
            );
        }
        let (_, said) = succeeds(
            &mut Sandbox::new("1 2", "3").command(&format!("mul a b --verify --backend {backend}")),
        );
        assert_has(
            &said,
            &format!("ran on the {}: this backend was asked for; verified", backend.to_uppercase()),
        );
    }
}

#[test]
fn decimals_are_approximate_and_say_so() {
    let sandbox = Sandbox::new("0.5 1.5", "2 4");
    let (product, said) = succeeds(&mut sandbox.command("mul a b"));
    assert_eq!(product, "1.0\n5.0\n6.0\n");
    assert_has(&said, "approximate");
    assert_eq!(sandbox.product("--negacyclic 2"), "-5.0 5.0");
    assert_has(&sandbox.refusal("--mod 7"), "a, line 1: 0.5 is not a whole number");
    assert_has(&sandbox.run("--verify").1, "verified against the complex FFT");
    assert_eq!(Sandbox::new("1e30", "0.5").product(""), "5e29");
    assert_has(
        &Sandbox::new("0.5", "1\n9007199254740993").refusal(""),
        "b, line 2: the input has decimals",
    );
}

#[test]
fn bad_options_and_results() {
    let sandbox = Sandbox::new("1 2", "3 4");
    for (options, cause) in [
        ("--mod 0", "from 1 up"),
        ("--mod -5", "from 1 up"),
        ("--mod 1_0", "from 1 up"),
        ("--mode same --cyclic 2", "need --mode full"),
        ("--cyclic 0", "--cyclic"),
        ("--cyclic 2 --negacyclic 2", "cannot be used with"),
        ("--cyclic 268435457", "past the limit of 268435456"),
        ("--cyclic 1001 --pretty", "at most 1000"),
        ("--backend cuda", "auto, gpu or cpu"),
        ("--dtype int8", "needs -o with a .npy"),
    ] {
        assert_has(&sandbox.refusal(options), cause);
    }
    assert_has(&fails(&mut sandbox.command("mul - -")), "only one operand");
    assert_has(&fails(&mut sandbox.command("mul a missing")), "cannot read missing");
}

#[test]
fn standard_input() {
    let sandbox = Sandbox::new("1 2", "3 4");
    let (product, said) =
        succeeds(sandbox.command("mul - b").stdin(fs::File::open(sandbox.path("a")).unwrap()));
    assert_eq!((&*product, &*said), ("3\n10\n8\n", ""));
}

#[test]
fn the_output_file_is_replaced_only_on_success() {
    let sandbox = Sandbox::new("100 200", "3");
    fs::write(sandbox.path("c.npy"), "old").unwrap();
    assert_has(
        &sandbox.refusal("-o c.npy --dtype int8"),
        "coefficient 0 is 300, which does not fit in int8",
    );
    assert_eq!(fs::read(sandbox.path("c.npy")).unwrap(), b"old");
    assert_has(&sandbox.refusal("-o nowhere/c"), "cannot write nowhere/c");
    assert_eq!(sandbox.product("-o a"), "");
    assert_eq!(fs::read(sandbox.path("a")).unwrap(), b"300\n600\n");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 3, "a draft was left behind");
}

#[cfg(unix)]
#[test]
fn the_output_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let sandbox = Sandbox::new("2", "3");
    std::os::unix::fs::symlink("b", sandbox.path("link")).unwrap();
    fs::set_permissions(sandbox.path("b"), fs::Permissions::from_mode(0o640)).unwrap();
    sandbox.product("-o link");
    assert_eq!(fs::read(sandbox.path("b")).unwrap(), b"6\n");
    assert_eq!(fs::metadata(sandbox.path("b")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(sandbox.product("-o /dev/stdout"), "12");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new("123456789\n".repeat(200_000), "1");
    let mut child =
        sandbox.command("mul a b").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
#[ignore = "slow; scripts/check-thorough runs it"]
fn endless_input_is_refused_at_the_limit() {
    let sandbox = Sandbox::new("", "1");
    let mut child =
        sandbox.command("mul - b").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut pipe, ones) = (child.stdin.take().unwrap(), "1 ".repeat(1 << 20));
    let accepted = (0..300).take_while(|_| pipe.write_all(ones.as_bytes()).is_ok()).count();
    drop(pipe);
    assert_has(
        &String::from_utf8_lossy(&child.wait_with_output().unwrap().stderr),
        "line 1: more than 268435456 values",
    );
    assert!(accepted <= 257);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error_and_not_an_abort() {
    let sandbox = Sandbox::new("1 2", "3 4");
    let script = format!(
        "ulimit -v 600000; exec '{}' mul a b --backend cpu --mod 7 --cyclic 268435456",
        env!("CARGO_BIN_EXE_polymul")
    );
    assert_has(
        &fails(
            std::process::Command::new("sh").args(["-c", &script]).current_dir(sandbox.path("")),
        ),
        "out of memory",
    );
}
