//! Imports point down the layers of `docs/architecture.md`.

use std::fs;
use std::path::Path;

/// From the top. A module may use those of later rows, and `types`.
const LAYERS: [&[&str]; 9] = [
    &["api"],
    &["engine"],
    &["gpu/device"],
    &["gpu/program"],
    &["verify", "fft"],
    &["cpu"],
    &["recipe"],
    &["host"],
    &["arith"],
];

/// The code of every file under `folder`, without its comments.
fn code_in(folder: &Path) -> String {
    let mut code = String::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            code += &code_in(&path);
        } else {
            let text = fs::read_to_string(path).unwrap();
            code.extend(text.split_inclusive('\n').filter(|line| !line.trim().starts_with("//")));
        }
    }
    code
}

fn assert_uses_only(module: &str, allowed: &[&str]) {
    let code = code_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module));
    for path in code.split("crate::").skip(1) {
        let mut allowed = allowed.iter().chain([&module, &"types"]);
        let is_allowed = allowed.any(|name| path.starts_with(&name.replace('/', "::")));
        assert!(is_allowed, "{module} uses crate::{}", path.lines().next().unwrap());
    }
    let may_name_wgpu = ["api", "engine", "gpu/device"].contains(&module);
    assert!(may_name_wgpu || !code.contains("wgpu::"), "{module} uses wgpu");
}

#[test]
fn imports_point_down() {
    for (row, modules) in LAYERS.iter().enumerate() {
        for module in *modules {
            let mut below = LAYERS[row + 1..].concat();
            // The two backends do not know each other, and the API knows only the engine's.
            below.retain(|lower| match *module {
                "api" => !lower.starts_with("gpu") && *lower != "cpu",
                "gpu/device" | "gpu/program" => *lower != "cpu",
                _ => true,
            });
            assert_uses_only(module, &below);
        }
    }
    assert_uses_only("types", &["arith"]);
}
