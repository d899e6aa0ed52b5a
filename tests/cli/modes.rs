//! `--mode`. The values are those of `scipy.signal.convolve`.

use crate::support::{Sandbox, assert_has, gpu_or_cpu};

#[test]
fn lists() {
    for (a, b, mode, product) in [
        ("1 2 3 4", "1 10", "full", "1 12 23 34 40"),
        ("1 2 3 4", "1 10", "same", "1 12 23 34"),
        ("1 2 3 4", "1 10", "same --descending", "1 12 23 34"),
        ("1 2 3 4", "1 10 100", "same", "12 123 234 340"),
        ("1 10", "1 2 3 4", "same", "12 23"),
        ("1 10", "1 2 3 4", "valid", "12 23 34"),
        ("1 10", "1 2 3 4", "valid --mod 7", "5 2 6"),
        ("0.5 10", "1 2 3 4", "valid", "11.0 21.5 32.0"),
        ("", "1 2", "same", ""),
    ] {
        for backend in ["cpu", gpu_or_cpu()] {
            let (printed, said) =
                Sandbox::new(a, b).run(&format!("--mode {mode} --backend {backend} -v"));
            assert_eq!(printed.trim_end().replace('\n', " "), product, "{mode}");
            assert_has(&said, &format!("ran on the {}", backend.to_uppercase()));
        }
    }
}

#[test]
fn grids() {
    let sandbox = Sandbox::new("[[1, 2, 3], [4, 5, 6]]", "[[1, 0], [0, 10]]");
    assert_eq!(sandbox.run("--mode same").0, "1 2 3\n4 15 26\n");
    assert_eq!(sandbox.run("--mode valid").0, "15 26\n");
    let crossed = Sandbox::new("[[1, 2, 3], [4, 5, 6]]", "[[1, 2], [3, 4], [5, 6]]");
    assert_has(&crossed.refusal("--mode valid"), "they are [2, 3] and [3, 2]");
}
