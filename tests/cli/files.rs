//! Files as people save them: read right, or refused with the line and the cause.

use crate::support::{Sandbox, assert_has};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_spelling_of_the_same_three_numbers() {
    let texts = [
        "1 -20 300",
        "1\n-20\n300\n",
        "1\r\n-20\r\n\r\n300",
        "1\r-20\r300\r",
        "1,-20,300",
        " 1, -20, 300,\n",
        "1;-20;300;;\n;;;;\n",
        "1\t-20\t300",
        "1,\n-20,\n300,\n",
        "[1, -20, 300]",
        "[  1 -20\n 300]\n",
        "[\n  1,\n  -20,\n  300,\n]",
        "(1, -20, 300)",
        "[[  1]\n [-20]\n [300]]",
        "[[1, -20, 300]]",
        "array([  1, -20,\n       300], dtype=int32)",
        "array([  1, -20, 300],\n      dtype=int32)",
        "a = np.array([1, -20, 300])",
        "coefficients = [1, -20, 300]",
        "# made by hand\n1 # constant\n\n-20\n300",
        "Polynomial 1\n\nvalue [V]\n1\n-20\n300",
        "Quarterly report\n\"\"\nvalue\n1\n-20\n300",
        "x0,x1,x2\n1,-20,300",
        "Écart\n1\n-20\n300",
        "\u{feff}1 -20 300",
        "\u{feff}value\n1\n-20\n300",
        "+1 \u{2212}20 +300",
        "\"a\",\"b\",\"c\"\n\"1\",\"-20\",\" 300\"",
        "['1', '-20', '300']",
        "1.000000000000000000e+00\n-2.000000000000000000e+01\n3.000000000000000000e+02\n",
        "1. -20.0 3E2",
    ];
    let encoded = [
        utf16("\u{feff}1\r\n\u{2212}20\r\n300", u16::to_le_bytes),
        utf16("\u{feff}1 -20 300", u16::to_be_bytes),
        utf16("1 -20 300", u16::to_le_bytes),
        b"\xc9cart\n1 -20 300".to_vec(),
    ];
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(encoded) {
        assert_eq!(
            Sandbox::new(&bytes, "1").product(""),
            "1 -20 300",
            "{:?}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn whole_numbers_never_pass_through_a_float() {
    assert_eq!(
        Sandbox::new("9.007199254740993000e+15 0.000000000000000000e+00 -0.0", "1").product(""),
        "9007199254740993 0 0"
    );
}

#[test]
fn values_that_straddle_the_read_buffer() {
    let values: Vec<String> = (0..50_000).map(|i| (i * 7919).to_string()).collect();
    for separator in ["\r\n", ", "] {
        assert_eq!(
            Sandbox::new(format!("#{}\n{}", "c".repeat(70_000), values.join(separator)), "1")
                .product(""),
            values.join(" ")
        );
    }
}

#[test]
fn doubtful_text_is_refused_with_its_line() {
    let cases = [
        ("1\n2x\n3", "line 2: \"2x\" is not a number"),
        ("1O\n2", "line 1: \"1O\" is not a number"),
        ("l2\n2", "line 1: \"l2\" is not a number"),
        ("O\n2", "line 1: \"O\" is not a number"),
        ("q12\n2", "line 1: \"q12\" is not a number"),
        ("x 2 3\n4", "line 1: \"x\" is not a number"),
        ("nan\n2", "line 1: \"nan\" is not a number"),
        ("One 2", "line 1: this was read as a title"),
        ("value\nabout 3\n4", "line 2: \"about\" is not a number"),
        ("value\n\"\"\n4", "line 3: an empty cell"),
        ("3\n(1200)", "line 2: a bracket must enclose"),
        ("3\n1200-", "line 2: \"1200-\" is not a number"),
        ("1\ntotal\n3", "line 2: \"total\" is not a number"),
        ("1\n#N/A\n3", "line 2: \"#N/A\" is not a number"),
        ("\u{2013}5\n2", "line 1: \"\u{2013}5\" is not a number"),
        ("1 - 2", "line 1: \"-\" is not a number"),
        ("--1", "is not a number"),
        ("0x10", "is not a number"),
        ("1\u{a0}000", "is not a number"),
        ("1,,3", "line 1: an empty cell"),
        (",2,3", "line 1: an empty cell"),
        ("1\t\t3", "line 1: an empty cell"),
        ("1\n\"\"\n3", "line 3: an empty cell"),
        ("5\n1,000\n7", "line 2: a comma here may group digits"),
        ("5\n1,234\n7", "line 2: the file has several rows and several columns, or else a comma"),
        ("1,234\n5", "line 2: the file has several rows and several columns, or else a comma"),
        ("\"1,000\"\n5", "line 1: \"1,000\" is ambiguous"),
        ("1,234 5,678", "line 1: the row mixes separators"),
        ("1,234, 5,678", "line 1: a comma here may group digits"),
        ("1,5;2,5", "line 1: the row mixes separators"),
        ("1 2\n3 4", "line 2: the file has several rows and several columns"),
        ("[[1, 2], [3, 4]]", "line 1: the file has several rows and several columns"),
        ("[1 2 3 ... 8 9]", "line 1: \"...\" stands for values that numpy left out"),
        ("[1, 2", "ends before its bracket is closed"),
        ("[1, 2] 3", "after the closing bracket"),
        ("[1]\n[2]", "line 2: a bracket must enclose"),
        ("(5)", "may mean a negative"),
        ("\"1", "a quote is not closed"),
        ("1\n18446744073709551616", "line 2: the integer is too large"),
        ("-9223372036854775809", "line 1: the integer is too large"),
        ("1\n1e30", "line 2: the integer is too large"),
        ("0.5\n1e999", "line 2: the value is NaN, infinite, or too large"),
    ];
    for (text, cause) in cases {
        let message = Sandbox::new(text, "1").refusal("");
        assert_has(&message, "error: a, line ");
        assert_has(&message, cause);
    }
    assert_has(&Sandbox::new("0".repeat(5000), "1").refusal(""), "more than 2048 bytes");
}

/// A `.npy` file, written here from the format's description.
fn npy(descr: &str, shape: &str, fortran: bool, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}")
    );
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), data].concat()
}

#[test]
fn arrays_of_every_width_and_byte_order() {
    for width in [1, 2, 4, 8] {
        for order in ["<", ">"] {
            let element = |value: i64| match order {
                "<" => value.to_le_bytes()[..width].to_vec(),
                _ => value.to_be_bytes()[8 - width..].to_vec(),
            };
            let data = [element(5), element(-2)].concat();
            let read = |kind| {
                Sandbox::new(npy(&format!("{order}{kind}{width}"), "(2,)", false, &data), "1")
                    .product("")
            };
            assert_eq!(read("i"), "5 -2");
            assert_eq!(read("u"), format!("5 {}", (1_u128 << (8 * width)) - 2));
        }
    }
    assert_eq!(
        Sandbox::new(npy(">f4", "(1,)", false, &1.5_f32.to_be_bytes()), "2").product(""),
        "3.0"
    );
    assert_eq!(
        Sandbox::new(npy("<f8", "(1,)", false, &9_f64.to_le_bytes()), "2").product("--mod 7"),
        "4"
    );
}

#[test]
fn two_dimensional_arrays_in_and_out() {
    let kernel = npy("|u1", "(2, 1)", false, &[1, 10]);
    for image in [
        npy("|u1", "(2, 3)", false, &[1, 2, 3, 4, 5, 6]),
        npy("|u1", "(2, 3)", true, &[1, 4, 2, 5, 3, 6]),
    ] {
        let sandbox = Sandbox::new(image, &kernel);
        assert_eq!(sandbox.product(""), "1 2 3 14 25 36 40 50 60");
        sandbox.product("-o c.npy --dtype uint8");
        let written = std::fs::read(sandbox.path("c.npy")).unwrap();
        assert_has(&String::from_utf8_lossy(&written), "'shape': (3, 3");
        assert!(written.ends_with(&[b'\n', 1, 2, 3, 14, 25, 36, 40, 50, 60]));
    }
    let halves = npy("<f8", "(1, 2)", false, &[0.5_f64.to_le_bytes(); 2].concat());
    assert_eq!(Sandbox::new(halves, &kernel).product(""), "0.5 0.5 5.0 5.0");
    assert_has(&Sandbox::new("1 2", &kernel).refusal(""), "only one of a and b is a 2-D array");
}

#[test]
fn bad_arrays_and_results_that_do_not_fit() {
    for (file, cause) in [
        (npy("<i4", "(2,)", false, &[0; 7]), "a, element 1: the file is cut short"),
        (npy("<i4", "(1,)", false, &[0; 8]), "more data follows"),
        (npy("<i4", "(1000000000000,)", false, &[]), "more than 268435456 values"),
        (npy("|u1", "(1, 1, 1)", false, &[0]), "3 dimensions"),
        (npy("<c16", "(1,)", false, &[0; 16]), "the dtype is '<c16'"),
        (npy("<f8", "(1,)", false, &f64::NAN.to_le_bytes()), "a, element 0: the value is NaN"),
        (b"\x93NUMPY\x01".to_vec(), "not a valid .npy file"),
    ] {
        assert_has(&Sandbox::new(file, "1").refusal(""), cause);
    }
    let sandbox = Sandbox::new("4611686018427387905", "2");
    assert_has(&sandbox.refusal("-o c.npy"), "does not fit in int64");
    assert_has(&sandbox.refusal("-o c.npy --dtype float64"), "does not fit in float64");
    sandbox.product("-o c.npy --dtype uint64");
    assert!(
        std::fs::read(sandbox.path("c.npy")).unwrap().ends_with(&((1_u64 << 63) + 2).to_le_bytes())
    );
}
