//! `.npy` files in and out, and other binary files.

use crate::support::{Sandbox, assert_has};

/// A `.npy` file, written here from the format's description.
pub fn npy(descr: &str, shape: &str, fortran: bool, data: &[u8]) -> Vec<u8> {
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
    for line in [b"1\n2".to_vec(), npy("|u1", "(2,)", false, &[1, 2])] {
        assert_eq!(Sandbox::new(line, &kernel).run("").0, "1 2\n10 20\n");
    }
}

#[test]
fn three_dimensions_in_and_out() {
    const PRODUCT: &str = "[[[1, 12, 20],\n  [3, 34, 40],\n  [5, 56, 60]],\n [[7, 78, 80],\n  [9, 100, 100],\n  [11, 122, 120]]]\n";
    for volume in [
        npy("|u1", "(2, 3, 2)", false, &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]),
        npy("|u1", "(2, 3, 2)", true, &[1, 7, 3, 9, 5, 11, 2, 8, 4, 10, 6, 12]),
        b"[[[ 1  2]\n  [ 3  4]\n  [ 5  6]]\n\n [[ 7  8]\n  [ 9 10]\n  [11 12]]]\n".to_vec(),
    ] {
        let sandbox = Sandbox::new(volume, "1 10");
        assert_eq!(sandbox.run("").0, PRODUCT);
        sandbox.product("-o c.npy --mode valid --dtype uint8");
        let written = std::fs::read(sandbox.path("c.npy")).unwrap();
        assert_has(&String::from_utf8_lossy(&written), "'shape': (2, 3, 1");
        assert!(written.ends_with(&[b'\n', 12, 34, 56, 78, 100, 122]));
    }
    assert_eq!(Sandbox::new(PRODUCT, "1").run("").0, PRODUCT);
}

#[test]
fn bad_arrays_and_results_that_do_not_fit() {
    for (file, cause) in [
        (npy("<i4", "(2,)", false, &[0; 7]), "a, element 1: the file is cut short"),
        (npy("<i4", "(1,)", false, &[0; 8]), "more data follows"),
        (npy("<i4", "(1000000000000,)", false, &[]), "more than 268435456 values"),
        (npy("<c16", "(1,)", false, &[0; 16]), "the dtype is '<c16'"),
        (npy("<f8", "(1,)", false, &f64::NAN.to_le_bytes()), "a, element 0: the value is NaN"),
        (npy("<i4", &"{".repeat(40), false, &[]), "the header has 41 brackets"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), "the header has 4294967295 bytes"),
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

#[test]
fn arrays_of_bool_and_half_floats_and_of_no_dimension() {
    assert_eq!(Sandbox::new(npy("|b1", "(3,)", false, &[1, 0, 1]), "5").product(""), "5 0 5");
    assert_eq!(Sandbox::new(npy("|i1", "()", false, &[7]), "5").product(""), "35");
    // 1.5, -2 and the least subnormal.
    for (descr, data) in [("<f2", [0, 0x3e, 0, 0xc0, 1, 0]), (">f2", [0x3e, 0, 0xc0, 0, 0, 1])] {
        let product = Sandbox::new(npy(descr, "(3,)", false, &data), "16777216").product("");
        assert_eq!(product, "25165824.0 -33554432.0 1.0");
    }
    let huge = (-2_f64.powi(200)).to_le_bytes();
    assert_eq!(
        Sandbox::new(npy("<f8", "(1,)", false, &huge), "1").product("--mod 1000003"),
        "26311"
    );
}

#[test]
fn other_binary_files_are_named_with_what_to_do() {
    let cases: [(&[u8], &str); 9] = [
        (b"PK\x03\x04\x2d\0\0\0arr_0.npy", "a numpy .npz archive; unzip it"),
        (b"PK\x03\x04\x14\0[Content_Types].xml", "a spreadsheet or other Office file; export"),
        (b"MATLAB 5.0 MAT-file, Platform: posix\n1 2 3", "a MATLAB .mat file; save the array"),
        (b"\x89HDF\r\n\x1a\n", "an HDF5 file; load it"),
        (b"RIFF\x24\0\0\0WAVEfmt ", "a WAV sound file; read it"),
        (b"\x1f\x8b\x08\0", "compressed with gzip; unpack it"),
        (b"\x80\x04\x95\x0b\0", "a Python pickle"),
        (b"\x01\0\x02\0\x03\0", "binary, and neither text nor .npy"),
        (b"\x31\0\0\0\x32\0\0\0", "binary, and neither text nor .npy"),
    ];
    for (file, cause) in cases {
        assert_has(
            &Sandbox::new(file, "1").refusal(""),
            &format!("error: a: this file is {cause}"),
        );
    }
}
