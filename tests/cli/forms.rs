//! Labels, code, comments and formulas: every byte is understood, or named.

use std::time::{Duration, Instant};

use crate::support::{Sandbox, assert_has};

#[test]
fn forms_that_need_no_remark() {
    let texts = [
        "h = 4, -6, 9",
        "Taps: 4, -6,\n9\n",
        "h =\n\n     4    -6     9\n",
        "h = [4 -6 9];",
        "h <- c(4L, -6L, 9L)",
        "Radix=10;\nCoefData= 4,\n-6,\n9;\n",
        "memory_initialization_radix=10; memory_initialization_vector=4,-6,9;",
        "{4, -6, 9}",
        "#include <stdint.h>\nstatic const int16_t h[3] = {\n  0x04, -6, // middle\n  9,\n};\n#endif\n",
        "/* taps,\n 3 of 4 */ const float h[] = {4.0f, -6.f/* x */, 9e0F}; // done",
        "std::array<long, 3> h{4UL, -0x6, 0b1001u};",
        "% made by hand\n4 % constant\n-6\n9//top",
        "# name: a\n# type: matrix\n# rows: 1\n# columns: 3\n 4 -6 9\n",
        "[np.int64(4), np.int8(-6), numpy.float64(9.0)]",
        "Out[7]: array([ 4, -6,  9], shape=(3,), dtype='int16')",
        "tensor([ 4, -6,  9], device='cuda:0', dtype=torch.int32)",
        "np.asarray(list((4, -6, 9)), np.int64)",
        "poly1d([9, -6, 4])",
        "Polynomial([4., -6., 9.], domain=[-1.,  1.], window=[-1,  1], symbol='x')",
        "fmpz_poly([4, -6, 9])",
        "9x^2 - 6x + 4\n",
        "9*t**2 - 6*t + 4",
        "%1 = 9*x^2 - 6*x + 4",
        "p(z) = 4 - 6 z + 9 z^2; # by hand",
        "4.0 - 6.0·x + 9.0·x²",
        "9*alpha^2 + (-6)*alpha + 4",
        "9*x^2 +\n -6*x\n + 4",
        "4x^2 \u{2212} 6x + 5x^2 + 4x^0",
        "Poly(9*x**2 - 6*x + 4, x, domain='ZZ')",
        "9*$.1^2 - 6*$.1 + 4",
        "0X9x^2 - 0x6x + 4",
        "9*dt^2 - 6dt + 4",
        "b0 = 4,\nb1 = -6,\nb2 = 9\n",
        "c_0 = 4, c_1 = -6, c_2 = 9",
        "s[0] = {4, -6, 9}",
        "key.s[7] = {4, -6, 9}",
        "s[1] = 4, -6, 9",
        "float s16[] = {4.0, -6, 9};",
    ];
    for text in texts {
        assert_eq!(
            Sandbox::new(text, "1").run(""),
            ("4\n-6\n9\n".into(), String::new()),
            "{text:?}"
        );
    }
}

#[test]
fn what_is_skipped_or_decided_gets_a_note() {
    let cases = [
        ("Polynomial 1\n4\n5\n", "4 5", "a, line 1: skipped the title \"Polynomial 1\""),
        ("About 3\n4\n5\n", "4 5", "a, line 1: skipped the title \"About 3\""),
        ("x\n4\n5", "4 5", "skipped the title \"x\""),
        ("x^2\n-4\n5", "-4 5", "skipped the title \"x^2\""),
        ("a0,a1\n4,5", "4 5", "skipped the title"),
        ("Sample rate: 48000\nn = 2\n4\n5", "4 5", "line 2: skipped the title \"n = 2\""),
        ("; 2 taps\nradix=10;\ncoefdata=4,5;", "4 5", "skipped the title \"; 2 taps\""),
        ("h = 4\n-6\n9\n", "4 -6 9", "line 1: took 4 for the first value"),
        ("b0 = 2\nb1 = 5 # middle\nb2 = 7", "2 5 7", "took 2 for the first value"),
        ("h[0] = 4;\nh[1] = 5;", "4 5", "took 4 for the first value"),
        ("b(1) = 4;\nb(2) = 5;", "4 5", "took 4 for the first value"),
        ("3  4 -6 9\n", "3 4 -6 9", "give --format flint"),
        ("2 17  4 5\n", "2 17 4 5", "give --format flint"),
        ("int h[4] = {4, 5};", "4 5 0 0", "added 2 zeros"),
        (
            "120\n007\n-093",
            "120 7 -93",
            "line 2: read the values as decimal, despite the leading zero of \"007\"",
        ),
        ("00 01 01", "0 1 1", "despite the leading zero"),
        (
            "const int BL = 2;\nconst int16_T B[2] = {-4,90};",
            "-4 90",
            "skipped the title \"const int BL = 2;\"",
        ),
        ("int N = 2; /* taps */\n\nint Q = 15;\nshort h[N] =\n{4, 5};", "4 5", "line 3: skipped"),
        ("h = 4;\n5; # {\n", "4 5", "took 4 for the first value"),
        ("[[4], [5]]", "4 5", "give --format grid"),
        ("", "", "a holds no coefficients"),
        (&("title\n".repeat(25) + "4"), "4", "line 25: skipped 15 more titles"),
    ];
    for (text, product, note) in cases {
        let sandbox = Sandbox::new(text, "1");
        assert_eq!(sandbox.product(""), product, "{text:?}");
        assert_has(&sandbox.run("").1, note);
    }
}

#[test]
fn what_might_be_misread_is_refused() {
    let cases = [
        ("radix=16;\ncoefdata=\n0010,\n0020;\n", "line 1: the values are in base \"16\""),
        ("fffd\n0012\n0040\n", "line 1: \"fffd\" is not a number; write 0x"),
        (
            "00000011\n11111110\n",
            "line 1: the leading zero of \"00000011\", with only 0 and 1, suggests binary",
        ),
        ("[1110, -0101]", "suggests binary"),
        (
            "% Hexadecimal\n01e3\n0012\n",
            "line 2: the leading zero of \"01e3\", with a letter here, suggests hex",
        ),
        ("12E3 0045", "suggests hexadecimal"),
        ("0e12 1234", "suggests hexadecimal"),
        ("0b10 0012", "suggests hexadecimal"),
        ("3;-4;12.500", "the point in \"12.500\" may group thousands"),
        ("ff,a0\n1,2", "line 1: \"ff\" is not a number"),
        ("nan,nan\n1,2", "line 1: \"nan\" is not a number"),
        ("Filter taps 1 2\n3", "line 1: \"Filter\" is not a number"),
        ("Tap,4\n5", "line 1: \"Tap\" is not a number"),
        ("h = 4 volts\n5", "line 1: \"volts\" is not a number"),
        ("Taps: 2\n4\n5", "line 1: 2 may be the first value, or may describe"),
        ("Stopband edge: 7\n4\n5", "line 1: 7 may be the first value"),
        ("b = 1 2\na = 3 4", "line 2: \"a\" is not a number"),
        ("h[2] = 4", "line 1: \"h[2]\" names one element"),
        ("h =\n", "line 1: no values follow the label"),
        (",tap\n0,4\n1,-6\n", "--column"),
        ("index,tap\n0,4\n1,-6\n", "--column"),
        ("fmpq_poly([3, 2], 6)\n", "\"fmpq_poly(\" may give its values another meaning"),
        ("Chebyshev([1., 2.], domain=[-1, 1])", "\"Chebyshev(\" may give its values"),
        ("Polynomial([1., 2.], domain=[0, 4], window=[-1, 1])", "the domain is not the window"),
        ("poly1d([1, 2], True)", "the argument \"True\" is not understood"),
        ("nmod_poly([1, 2], 17)", "modulo 17; give --mod 17"),
        ("np.array([1, 2]) / 3", "\"/ 3\" stands after the values"),
        ("np.array([1, 2] * 3)", "\"* 3\" stands after the values"),
        ("array([1, 2]),\narray([3, 4])", "stands after the values"),
        ("array([1, 2], dtype=int32", "never closed"),
        ("np.array([1.5], dtype=int)", "which int would cut off"),
        ("int16_t h[] = {65533};", "65533 does not fit int16_t"),
        ("int16_T h[] = {0x10000};", "65536 does not fit int16_T"),
        ("b0 = 1,\nb1 = 2,\na1 = 3", "line 3: \"a1\" is not a number"),
        ("b0 = 1\nb2 = 2", "line 2: \"b2\" is not a number"),
        ("b0 = 1\nb1 =", "line 2: \"b1\" is not a number"),
        ("a1 = 1\na2 = 2", "line 2: \"a2\" is not a number"),
        ("3FFx^2 + 5", "\"FFx\" may start with a coefficient"),
        ("ax^2 + 5", "\"ax\" may start with a coefficient"),
        ("$.1 + $.2^2", "\"$.2\" is a second variable"),
        ("unsigned short h[] = {-1};", "-1 does not fit unsigned short"),
        ("int h[2] = {1, 2, 3};", "not what \"int h[2]\" declares"),
        ("int h[2][2] = {1, 2, 3, 4};", "declares"),
        ("{1, 010}", "octal"),
        ("{1,\n#if WIDE\n2,\n#endif\n3}", "line 2: \"#if WIDE\" decides"),
        ("{1};\nint g[] = {2};", "line 2: \"int g[] = {2};\" stands after"),
        ("1 /* 2\n3", "line 1: this comment is never closed"),
        ("50%", "is not a number"),
        ("50 %\n20 %", "may be an operator"),
        ("[7 // 2, 1]", "may be an operator"),
        (
            "# name: a\n# type: double_range\n# base, limit, increment\n1 5 1\n",
            "line 2: a \"double_range\" is not saved",
        ),
        (
            "# name: b\n# type: scalar\n5\n\n# name: a\n# type: scalar\n7\n",
            "line 6: a second variable",
        ),
        (
            "# name: a\n# type: int32 matrix\n# ndims: 2\n 1 2\n",
            "line 3: the next line holds sizes",
        ),
        ("[[1, 2], [3]]", "not as long as the first"),
        ("[[1, 2], 3, 4]", "a bracket must enclose"),
        ("[[[1], [2]], [[3]]]", "as many values as the first"),
        ("[[1, 2], []]", "as many values as the first"),
        ("[[1], [[2]]]", "a whole row"),
        ("[[[1]], [2]]", "a whole row"),
        ("x^2 + y", "\"y\" is a second variable"),
        ("x/2 + 1", "divides"),
        ("(x + 1)^2", "must be expanded"),
        ("x^-1 + 1", "a whole power"),
        ("x^2 + 3*I", "\"I\" is not a variable"),
        ("1+2j", "is not a number"),
        ("5k", "is not a number"),
        ("x^2 +", "the line ends"),
        ("x + 1\n-3", "line 2: \"-3\" stands after the values"),
        ("x + 1 = 0", "\"= 0\" stands after the values"),
        ("0.5x + 0.25x", "collect them"),
    ];
    for (text, cause) in cases {
        let message = Sandbox::new(text, "1").refusal("");
        assert_has(&message, "error: a, line ");
        assert_has(&message, cause);
    }
}

#[test]
fn decimals_that_only_resemble_another_spelling() {
    for (text, product) in [
        ("10 11 0 1", "10 11 0 1"),
        ("1e3 0e0 100 0b11", "1000 0 100 3"),
        ("3 1.500 0.125", "3.0 1.5 0.125"),
        ("3\n1.000\n", "3 1"),
        ("[3; 1.500]", "3.0 1.5"),
        ("3;1.5000", "3.0 1.5"),
        ("{00.5}", "0.5"),
        ("long double h[] = {0.5L};", "0.5"),
        ("radix=10;\ncoefdata=010, 001;", "10 1"),
    ] {
        let (printed, said) = Sandbox::new(text, "1").run("");
        assert_eq!(printed.trim_end().replace('\n', " "), product);
        assert!(!said.contains("a, line"), "{said}");
    }
}

#[test]
fn hexadecimal_in_a_signed_array_is_twos_complement() {
    let signed = [
        ("FD", "int8_t, signed char, s8, sbyte, q7_t"),
        ("fffd", "int16_t, int16_T, INT16, SInt16, i16, __int16, int_least16_t, short, short int"),
        ("FFFFFFFD", "int, signed, int32_T, qint32, std::int32_t, q31_t"),
        ("FFFFFFFFFFFFFFFD", "int64_t, long long, long"),
    ];
    for (digits, types) in signed {
        for name in types.split(", ") {
            let sandbox = Sandbox::new(format!("const {name} h[] = {{0x{digits}, 0x10}};"), "1");
            assert_eq!(sandbox.product(""), "-3 16", "{name}");
            assert_eq!(sandbox.product("--mod 97"), "94 16", "{name}");
        }
    }
    for (text, product) in [
        ("uint16_t h[] = {0xfffd};", "65533"),
        ("uint16_T h[] = {0xfffd};", "65533"),
        ("unsigned short h[] = {0xfffd};", "65533"),
        ("int h[] = {0xfffd};", "65533"),
        ("std::array<int8_t, 3> h{0x7f, 0x80u, 0b11111111};", "127 -128 -1"),
    ] {
        assert_eq!(Sandbox::new(text, "1").product(""), product, "{text}");
    }
}

#[test]
fn sparse_formulas() {
    for (text, product) in [
        ("-t**4 + 2*t\n", "0 2 0 0 -1"),
        ("x", "0 1"),
        ("-x", "0 -1"),
        ("x^3\n", "0 0 0 1"),
        ("p = y", "0 1"),
        ("$.1^2", "0 0 1"),
    ] {
        assert_eq!(Sandbox::new(text, "1").product(""), product);
    }
    assert_eq!(Sandbox::new("5e29x + 1e-7", "1").run("--cyclic 1").0, "5e29\n");
}

#[test]
fn a_huge_power_is_refused_before_it_takes_memory() {
    for text in ["x^99999999999", "1 + 2*x**99999999999999999999999999", "x²⁶⁸⁴³⁵⁴⁵⁶ + 1"]
    {
        let start = Instant::now();
        assert_has(&Sandbox::new(text, "1").refusal(""), "a, line 1: the power is too high");
        assert!(start.elapsed() < Duration::from_secs(20));
    }
}

#[test]
fn integers_of_any_length_and_stated_moduli() {
    let long = "1".to_owned() + &"0".repeat(200_000);
    let cases = [
        ("1208925819614629174706176 1\n".to_owned(), "35 1"),
        (format!("{long} -{long}\n"), "61 36"),
        (format!("[\"{long}\", 1e200000]"), "61 61"),
        (format!("{long}*x - {long}"), "36 61"),
        (format!("0x{long}"), "35"),
        ("Mod(3, 97)*x + Mod(96, 97)".to_owned(), "96 3"),
        ("nmod_poly([1, 2], 97)".to_owned(), "1 2"),
        ("Poly(x - 1, x, modulus=97)".to_owned(), "96 1"),
    ];
    for (text, product) in cases {
        assert_eq!(Sandbox::new(text, "1").product("--mod 97"), product);
    }
    assert_has(&Sandbox::new("Mod(3, 7)*x", "1").refusal("--mod 97"), "modulo 7, but --mod is 97");
    assert_eq!(Sandbox::new(&long, "1").product(""), long);
}
