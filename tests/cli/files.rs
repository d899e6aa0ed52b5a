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
        ("0x1g", "is not a number"),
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
        ("[1 2 3 ... 8 9]", "line 1: \"...\" stands for values that numpy left out"),
        ("[1, 2", "ends before its bracket is closed"),
        ("[1, 2] 3", "\"3\" stands after the values"),
        ("[1]\n[2]", "line 2: \"[2]\" stands after the values"),
        ("(5)", "may mean a negative"),
        ("\"1", "a quote is not closed"),
        ("1\n1e999999999", "line 2: the value is NaN, infinite, or too large"),
        ("0.5\n1e999", "line 2: the value is NaN, infinite, or too large"),
    ];
    for (text, cause) in cases {
        let message = Sandbox::new(text, "1").refusal("");
        assert_has(&message, "error: a, line ");
        assert_has(&message, cause);
    }
    assert_has(&Sandbox::new("1.".repeat(5000), "1").refusal(""), "more than 2048 bytes");
}
