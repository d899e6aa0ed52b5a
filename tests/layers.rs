//! Imports point down the layers of `docs/architecture.md`, and no part of the library sprawls.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the top. A module may use those of later rows, and all but `arith` may use `types`.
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
        let mut allowed =
            allowed.iter().chain([&module]).chain((module != "arith").then_some(&"types"));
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

/// A path from the crate's root, such as `["cpu", "job", "PrimeJob"]`.
type ItemPath = Vec<String>;

/// Each path that a tree such as `a::{b, c::{d, e}}` names.
fn paths_in(tree: &str) -> Vec<ItemPath> {
    let (mut paths, mut path, mut groups) = (Vec::new(), ItemPath::new(), vec![0]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let names = piece.trim_end_matches(['{', '}', ',']).split("::");
        let names = Vec::from_iter(names.filter_map(|name| name.split_whitespace().next()));
        path.extend(names.iter().filter(|&&name| name != "self").map(|&name| name.to_owned()));
        if piece.ends_with('{') {
            groups.push(path.len());
            continue;
        }
        paths.extend((!names.is_empty()).then(|| path.clone()));
        groups.truncate(groups.len() - usize::from(piece.ends_with('}')));
        path.truncate(groups[groups.len() - 1]);
    }
    paths
}

/// What each module of the library imports, and whether it only passes that on.
fn imports() -> BTreeMap<ItemPath, Vec<(ItemPath, bool)>> {
    let of_file = |file: PathBuf| {
        let name = file.strip_prefix(env!("CARGO_MANIFEST_DIR")).unwrap().with_extension("");
        let names = name.iter().skip(1).map(|name| name.to_str().unwrap().to_owned());
        let module = ItemPath::from_iter(names.filter(|name| name != "mod"));
        let (code, mut all) = (code_of(&file), Vec::new());
        for (start, is_passed_on) in [("\nuse ", false), ("\npub use ", true)] {
            let trees = code.split(start).skip(1).map(|rest| rest.split(';').next().unwrap());
            for path in trees.flat_map(paths_in) {
                let mut full = module.clone();
                for name in path {
                    match &*name {
                        "crate" => full.clear(),
                        "super" => _ = full.pop(),
                        _ => full.push(name),
                    }
                }
                all.push((full, is_passed_on));
            }
        }
        (module, all)
    };
    library_files()
        .chain([Path::new(env!("CARGO_MANIFEST_DIR")).join("src/gpu/mod.rs")])
        .map(of_file)
        .collect()
}

/// The module that defines an item.
fn home_of(item: &[String], imports: &BTreeMap<ItemPath, Vec<(ItemPath, bool)>>) -> ItemPath {
    let module =
        (0..=item.len()).rev().map(|len| &item[..len]).find(|it| imports.contains_key(*it));
    let module = module.unwrap();
    let source = imports[module].iter().find(|(it, _)| it.last() == item.get(module.len()));
    match source {
        Some((source, _)) if source != item => home_of(source, imports),
        _ => module.to_vec(),
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = imports();
    let uses = |(module, all): (&ItemPath, &Vec<(ItemPath, bool)>)| {
        let homes = all.iter().filter(|it| !it.1).map(|(item, _)| home_of(item, &imports));
        (module.clone(), BTreeSet::from_iter(homes.filter(|home| home != module)))
    };
    let mut left = BTreeMap::from_iter(imports.iter().map(uses));
    assert!(left[&paths_in("cpu::job")[0]].contains(&paths_in("recipe::jobs")[0]));

    // The public types name each other, and the device's files are the parts of one type.
    left.retain(|module, _| module[0] != "api" && !module.starts_with(&paths_in("gpu::device")[0]));
    while let Some(lowest) =
        left.keys().find(|it| left[*it].iter().all(|to| !left.contains_key(to)))
    {
        left.remove(&lowest.clone());
    }
    assert!(left.is_empty(), "these are in a circle, or above one: {:?}", left.keys());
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
