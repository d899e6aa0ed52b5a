//! Integers of any size, and decimals rounded once.

use num_bigint::BigInt;

use crate::support::{Sandbox, assert_has, gpu_or_cpu};

#[test]
fn integers_past_a_word() {
    const MAX: &str = "18446744073709551615 18446744073709551615";
    for (a, b, options, product) in [
        (
            MAX,
            MAX,
            "",
            "340282366920938463426481119284349108225 680564733841876926852962238568698216450 340282366920938463426481119284349108225",
        ),
        (MAX, "1 2", "--negacyclic 2", "-18446744073709551615 55340232221128654845"),
        ("-1", "9223372036854775808", "", "-9223372036854775808"),
        (
            "-170141183460469231731687303715884105728",
            "-1",
            "",
            "170141183460469231731687303715884105728",
        ),
        ("1 1e40", "-1", "--pretty", "-10000000000000000000000000000000000000000x - 1"),
        (
            "0x100000000000000000000000000000000*x + x",
            "1",
            "",
            "0 340282366920938463463374607431768211457",
        ),
        ("-1 1e40", "2", "--mod 100000000000000000039", "100000000000000000037 3042"),
        (
            "Mod(-1, 100000000000000000039)*x",
            "1",
            "--mod 100000000000000000039",
            "0 100000000000000000038",
        ),
    ] {
        for backend in ["cpu", gpu_or_cpu()] {
            let (printed, said) =
                Sandbox::new(a, b).run(&format!("{options} --backend {backend} --verify"));
            assert_eq!(printed.trim_end().replace('\n', " "), product);
            assert_has(&said, &format!("ran on the {}", backend.to_uppercase()));
        }
    }
    assert_has(
        &Sandbox::new("1e70", "1").refusal("-o c.npy"),
        "coefficient 0 is a long integer, which does not fit in int64",
    );
    assert_has(&Sandbox::new("int8_t h[] = {1e70};", "1").refusal(""), "too large for int8_t");
}

#[test]
fn the_output_is_read_back() {
    let sandbox = Sandbox::new("1099511627776 -1", "1099511627776 -1");
    for form in ["", "--pretty", "", "--pretty", ""] {
        sandbox.product(&format!("-o a {form}"));
    }
    let term =
        |(power, times): (usize, i32)| (BigInt::from(times) << (40 * (7 - power))).to_string();
    let expected: Vec<_> =
        [1, -7, 21, -35, 35, -21, 7, -1].into_iter().enumerate().map(term).collect();
    assert_eq!(sandbox.product(""), expected.join(" "));
}

/// (10^n - 1)² is 99..9800..01.
#[test]
fn a_million_digits() {
    const DIGITS: usize = 1_000_000;
    let nines = "9".repeat(DIGITS);
    assert!(
        Sandbox::new(&nines, &nines).product("")
            == format!("{}8{}1", &nines[1..], "0".repeat(DIGITS - 1))
    );

    let small = "1\n".repeat(1_000_000);
    for (a, b) in [
        (format!("{nines}\n{small}"), "1"),
        (format!("{small}{nines}"), "1"),
        (nines.clone(), &small),
    ] {
        assert_has(&Sandbox::new(a, b).refusal(""), "past the limit of 8589934592 bits");
    }
}

#[test]
fn decimals_are_rounded_once() {
    for (a, b, product) in [
        ("1e-20 1.0", "1e-20 1.0", "1e-40 2e-20 1.0"),
        ("0.5 0 0.25", "0.1 0 0.7", "0.05 0.0 0.375 0.0 0.175"),
        ("1e16 0.5 -1e16", "1 1 1", "1e16 1e16 0.5 -1e16 -1e16"),
        ("1e300 0x10000000000000000000000000000000000 0.5", "1", "1e300 8.711228593176025e40 0.5"),
    ] {
        assert_eq!(Sandbox::new(a, b).product(""), product);
    }
    assert_has(
        &Sandbox::new("1e300 0.5", "1e300").refusal(""),
        "coefficient 0 of the product does not fit in f64",
    );
}

#[test]
fn decimals_are_rounded_once_whatever_their_exponents() {
    let sandbox = Sandbox::new("4.0 1e-300", "0.5 1e-300");
    assert_has(&sandbox.run("--cyclic 5000000 -o c.npy").1, "rounded once");
    let written = std::fs::read(sandbox.path("c.npy")).unwrap();
    let start = [2.0, 1e-300_f64.mul_add(0.5, 4e-300), 0.0].map(f64::to_le_bytes).concat();
    assert!(written[written.len() - 40_000_000..].starts_with(&start));
}

/// The sum is just past a tie between two 32-bit floats, by less than a 64-bit one can hold.
#[test]
fn a_result_in_float32_is_rounded_once_too() {
    let sandbox = Sandbox::new(format!("1 {:e} {:e}", 2_f64.powi(-24), 2_f64.powi(-80)), "1 1 1");
    sandbox.product("--mode valid --dtype float32 -o c.npy");
    assert!(
        std::fs::read(sandbox.path("c.npy"))
            .unwrap()
            .ends_with(&(1.0 + f32::EPSILON).to_le_bytes())
    );
}
