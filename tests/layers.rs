//! Imports point down the layers of `docs/architecture.md`, and no part of the library sprawls.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the top. A module may use those of later rows, and `types`.
const LAYERS: [&[&str]; 12] = [
    &["api"],
    &["algebra"],
    &["numbers"],
    &["engine"],
    &["placement"],
    &["gpu/device"],
    &["gpu/program"],
    &["verify", "fft"],
    &["cpu"],
    &["recipe"],
    &["host"],
    &["arith"],
];

/// Every file under that folder of `src`.
fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder);
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(path) } else { vec![path] }).collect()
}

fn library_files() -> impl Iterator<Item = PathBuf> {
    LAYERS.concat().into_iter().chain(["types"]).flat_map(files_in)
}

/// Without its comments.
fn code_of(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    text.split_inclusive('\n').filter(|line| !line.trim().starts_with("//")).collect()
}

fn assert_uses_only(module: &str, allowed: &[&str]) {
    let code: String = files_in(module).iter().map(|file| code_of(file)).collect();
    for path in code.split("crate::").skip(1) {
        let mut allowed = allowed.iter().chain([&module, &"types"]);
        let is_allowed = allowed.any(|name| path.starts_with(&name.replace('/', "::")));
        assert!(is_allowed, "{module} uses crate::{}", path.lines().next().unwrap());
    }
    let may_name_wgpu = ["api", "engine", "placement", "gpu/device"].contains(&module);
    assert!(may_name_wgpu || !code.contains("wgpu::"), "{module} uses wgpu");
}

#[test]
fn imports_point_down() {
    for (row, modules) in LAYERS.iter().enumerate() {
        for module in *modules {
            let mut below = LAYERS[row + 1..].concat();
            // The two backends do not know each other, and only the engine knows both. Whoever makes
            // products of words cannot choose where they run.
            below.retain(|lower| match *module {
                "api" => !lower.starts_with("gpu") && *lower != "cpu",
                "algebra" | "numbers" => {
                    !lower.starts_with("gpu") && !["cpu", "placement"].contains(lower)
                }
                "placement" => !["cpu", "verify", "fft"].contains(lower),
                "gpu/device" | "gpu/program" => *lower != "cpu",
                _ => true,
            });
            assert_uses_only(module, &below);
        }
    }
    assert_uses_only("types", &["arith"]);
}

#[test]
fn no_folder_holds_more_than_fourteen_files() {
    for file in library_files() {
        let folder = file.parent().unwrap();
        let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        assert!(entries.filter(|path| path.is_file()).count() <= 14, "{folder:?}");
    }
}

/// The type that a line such as `impl<T> Trait<T> for Type<T> {` gives methods to.
fn implemented(line: &str) -> Option<String> {
    let mut depth = 0;
    let is_outside_brackets = |&letter: &char| {
        depth += i32::from(letter == '<') - i32::from(letter == '>');
        depth == 0 && letter != '>'
    };
    let head = line.strip_prefix("impl")?.strip_suffix('{')?;
    let names: String = head.chars().filter(is_outside_brackets).collect();
    names.split_whitespace().last().map(str::to_owned)
}

#[test]
fn no_type_has_methods_in_more_than_four_files() {
    let mut homes: BTreeMap<String, BTreeSet<PathBuf>> = BTreeMap::new();
    for file in library_files() {
        for name in code_of(&file).lines().filter_map(implemented) {
            homes.entry(name).or_default().insert(file.clone());
        }
    }
    assert_eq!(homes["Engine"].len(), 1);
    homes.retain(|_, files| files.len() > 4);
    assert!(homes.is_empty(), "{homes:#?}");
}

#[test]
fn the_package_holds_every_page_that_a_doc_test_includes() {
    let (manifest, root) = (include_str!("../Cargo.toml"), include_str!("../src/lib.rs"));
    let included =
        manifest.split("include = [").nth(1).and_then(|it| it.split(']').next()).unwrap();
    let pages = Vec::from_iter(root.split("include_str!(\"..").skip(1));
    assert!(!pages.is_empty());
    for page in pages.iter().filter_map(|page| page.split('"').next()) {
        assert!(included.contains(&format!("\"{page}\"")), "{page}");
    }
}
