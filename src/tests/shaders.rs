//! Tests of the WGSL itself: that every variant translates, its layouts, and its access patterns.

use std::collections::{HashMap, HashSet};

use naga::back::{hlsl, msl, pipeline_constants::process_overrides, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use crate::arith::basis::Basis;
use crate::arith::modular::Root;
use crate::arith::words::{Format, Target};
use crate::gpu::device::{Gpu, Waiting};
use crate::gpu::program::kernel::{InputFormat, Kernel, Module, Tile};
use crate::gpu::program::params::{LAYOUTS, Params, Uniform, Window};
use crate::gpu::program::steps::{MAX_POINTS_AT_ONCE, Step, submissions};
use crate::gpu::program::table::Table;
use crate::gpu::program::{Compiler, Encoding, Geometry, Program, Role, transform};
use crate::recipe::{Machine, Problem, Sharing, Transform};
use crate::types::Wrap;

const TILES: [Tile; 2] =
    [Tile { log: 12, holds_pairs: false }, Tile { log: 12, holds_pairs: true }];
const ROOMY: Geometry = Geometry { tile: TILES[0], max_words: 1 << 27, max_groups: 65535 };

/// Every kernel that a program can use.
fn kernels() -> Vec<Kernel> {
    let mut all = vec![Kernel::Reorder, Kernel::ByMatrix];
    let sources =
        [InputFormat::InPlace, InputFormat::Narrow, InputFormat::Wide, InputFormat::Modular];
    all.extend([0, 1, 2].map(|ring_words| Kernel::Crt { ring_words }));
    all.extend(sources.map(|source| Kernel::Fold { source }));
    for bits in 0..16 {
        let [more_rounds, first, second, full_word] = [1, 2, 4, 8].map(|bit| bits & bit != 0);
        let (two_rounds, three_rounds, bare) = (more_rounds, more_rounds, !first && !second);
        let mut add = |used: bool, kernel| all.extend(used.then_some(kernel));
        add(
            bare || !full_word,
            Kernel::OuterInverse {
                two_rounds,
                to_window: first,
                three_quarters: second,
                full_word,
            },
        );
        add(bare, Kernel::MiddleInverse { three_rounds, full_word });
        for source in sources {
            let plain = bare && matches!(source, InputFormat::InPlace | InputFormat::Narrow);
            let outer = Kernel::OuterForward {
                source,
                two_rounds,
                both: first,
                zero_half: second,
                full_word,
            };
            add((plain || !full_word) && !(second && source == InputFormat::InPlace), outer);
            add(plain, Kernel::MiddleForward { source, three_rounds, full_word });
            let middle =
                Kernel::MiddleProduct { source, three_rounds, both: first, whole_top: second };
            add(!full_word && (!second || first && source == InputFormat::InPlace), middle);
            add(bare && !full_word, Kernel::MiddleSpectrum { source, three_rounds });
        }
    }
    all
}

fn parse(module: Module, int64: bool) -> (naga::Module, ModuleInfo) {
    let source = module.source(int64);
    let module = naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    let capabilities = if int64 { Capabilities::SHADER_INT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module).unwrap();
    (module, info)
}

/// One kernel in one form, with its overrides applied.
struct Variant<'a> {
    name: String,
    entry: &'static str,
    constants: Vec<(&'static str, f64)>,
    source: (Module, bool),
    module: &'a naga::Module,
    info: &'a ModuleInfo,
}

fn for_each_variant(mut visit: impl FnMut(Variant<'_>)) {
    let (mut parsed, mut seen) = (HashMap::new(), HashSet::new());
    for (kernel, tile, int64) in kernels().into_iter().flat_map(|kernel| {
        TILES.into_iter().flat_map(move |tile| [(kernel, tile, false), (kernel, tile, true)])
    }) {
        let source = (kernel.module(tile), int64);
        if seen.insert((kernel, source)) {
            let (module, info) = parsed.entry(source).or_insert_with(|| parse(source.0, int64));
            let (entry, constants) = kernel.specialization(tile);
            let values = constants.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
            let (module, info) =
                process_overrides(module, info, Some((naga::ShaderStage::Compute, entry)), &values)
                    .unwrap();
            visit(Variant {
                name: format!("{kernel:?} in {source:?}"),
                entry,
                constants,
                source,
                module: &module,
                info: &info,
            });
        }
    }
}

impl Variant<'_> {
    fn hlsl(&self) -> String {
        let shader_model =
            if self.source.1 { hlsl::ShaderModel::V6_0 } else { hlsl::ShaderModel::V5_1 };
        let (options, mut text) = (
            hlsl::Options {
                shader_model,
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            String::new(),
        );
        let reflection = hlsl::Writer::new(&mut text, &options, &Default::default())
            .write(self.module, self.info, None)
            .expect(&self.name);
        assert_eq!(reflection.entry_point_names[0].as_deref().expect(&self.name), self.entry);
        text
    }
}

#[test]
fn every_variant_translates_to_spirv_msl_and_hlsl() {
    for_each_variant(|variant| {
        let Variant { name, module, info, .. } = &variant;
        spv::write_vec(module, info, &spv::Options::default(), None).expect(name);
        let metal = msl::Options { lang_version: (2, 3), ..Default::default() };
        msl::write_string(module, info, &metal, &Default::default())
            .expect(name)
            .1
            .entry_point_names[0]
            .as_ref()
            .expect(name);
        variant.hlsl();

        let expressions = module
            .functions
            .iter()
            .map(|(_, function)| function)
            .chain([&module.entry_points[0].function])
            .flat_map(|function| function.expressions.iter());
        for (_, expression) in expressions {
            use naga::BinaryOperator::{Divide, Modulo};
            assert!(
                !matches!(expression, naga::Expression::Binary { op: Divide | Modulo, .. }),
                "{name} divides"
            );
        }
    });
}

/// Each line of `variants.tsv` has a number, an entry point, a WGSL file, whether it uses 64-bit
/// integers, its overrides as JSON, and its name. The HLSL is in `<number>.hlsl`.
#[test]
#[ignore = "writes files for scripts/check-drivers"]
fn export_variants() {
    let Some(folder) = std::env::var_os("POLYMUL_EXPORT_DIR").map(std::path::PathBuf::from) else {
        return;
    };
    let mut lines = Vec::new();
    for_each_variant(|variant| {
        let (number, (module, int64)) = (lines.len(), variant.source);
        let wgsl =
            format!("{module:?}{int64}").replace(|c: char| !c.is_alphanumeric(), "") + ".wgsl";
        std::fs::write(folder.join(&wgsl), module.source(int64)).unwrap();
        std::fs::write(folder.join(format!("{number}.hlsl")), variant.hlsl()).unwrap();
        let constants: HashMap<_, _> = variant.constants.iter().copied().collect();
        lines.push(format!(
            "{number}\t{}\t{wgsl}\t{int64}\t{constants:?}\t{}\n",
            variant.entry, variant.name
        ));
    });
    std::fs::write(folder.join("variants.tsv"), lines.concat()).unwrap();
}

#[test]
fn rust_and_wgsl_structs_have_the_same_layout() {
    let modules = [Module::Flat, Module::Crt].map(|module| parse(module, false).0);
    for &(name, size, fields) in LAYOUTS {
        let found = modules
            .iter()
            .flat_map(|module| module.types.iter())
            .find(|(_, ty)| ty.name.as_deref() == Some(name));
        let naga::TypeInner::Struct { members, span } = &found.expect(name).1.inner else {
            panic!("{name}")
        };
        let members: Vec<_> = members
            .iter()
            .map(|member| (member.name.as_deref().unwrap(), member.offset as usize))
            .collect();
        assert_eq!((&members[..], *span as usize), (fields, size), "{name}");
    }
}

/// Programs of every kind, at every length from 1 point to 2^25.
fn programs() -> Vec<Program> {
    let basis = Basis::single(2_013_265_921);
    let narrow = Encoding::digits(Format::U32);
    let wide = Encoding {
        ring: Some(Target::Modular { modulus: 1 << 64, words: 2 }),
        ..Encoding::digits(Format { words: 2, signed: false })
    };
    let mut programs = Vec::new();
    for log in 0..=25 {
        let len = 1 << log;
        let wrapped = |a_len| Problem {
            wrap: Some(Wrap { len, negate: true }),
            ..Problem::linear(a_len, len)
        };
        for problem in [
            Problem::linear(len, len),
            Problem::linear(len, len / 2 + 1),
            wrapped(len),
            wrapped(1 << 25),
        ] {
            for encoding in [narrow, wide, Encoding { input_modulus: Some(7), ..narrow }] {
                for sharing in [Sharing::Separate, Sharing::Shared] {
                    let compiler = Compiler { geometry: ROOMY, encoding };
                    programs.extend(
                        compiler
                            .cheapest(Problem { sharing, ..problem }, basis)
                            .map(|compiled| compiled.program),
                    );
                }
            }
        }
        for (prime, inverse) in [
            (2_013_265_921, false),
            (2_013_265_921, true),
            (3_221_225_473, false),
            (3_221_225_473, true),
        ] {
            let root = Root { log_order: log, ..Root::deepest(prime) };
            programs.push(transform::program(
                ROOMY,
                &Transform { root, shift: 3, natural: true, inverse },
                1,
            ));
        }
    }
    programs
}

#[test]
fn programs_use_only_listed_kernels_and_submit_them_in_short_parts() {
    let (listed, mut most_parts) = (kernels(), 0);
    for program in programs() {
        program
            .steps
            .iter()
            .for_each(|step| assert!(listed.contains(&step.kernel), "{:?}", step.kernel));
        let dispatches: Vec<_> = program.dispatches().collect();
        let parts = submissions(&dispatches, |dispatch| dispatch.load);
        assert!(
            parts.iter().all(|part| part.iter().map(|dispatch| dispatch.load).sum::<usize>()
                <= MAX_POINTS_AT_ONCE)
        );
        assert_eq!(parts.iter().map(|part| part.len()).sum::<usize>(), dispatches.len());
        most_parts = most_parts.max(parts.len());
    }
    assert!(most_parts >= 5, "a product of 2^25 points submits each pass apart");
}

/// Stores where each of an invocation's 16 values is in global memory, and then in the tile, for a
/// round on slot bit `terms`. `alternate` is the stages of an outer pass, or 0 for a middle pass.
const PROBE: &str = "
    @compute @workgroup_size(TILE_GROUP)
    fn outer_inverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
        let slots = slots_of(invocation, params.terms);
        var points = middle_points(group.x, slots);
        if params.alternate != 0u { points = outer_points(group.x, params.alternate, slots); }
        for (var row = 0u; row < 4u; row++) {
            let at = ((group.x * 16u + 4u * row + LANES) * TILE_GROUP) + invocation;
            store_data(at, row_at(points, row));
            store_data(at + params.out.end, tile_row(slots, row));
        }
    }";

/// Runs the shaders' own index functions. Each run of 256 results is one access by a workgroup.
fn probe(gpu: &Gpu, stages: u32, slot_bit: u32) -> Vec<u32> {
    const POINTS: usize = 1 << 20;
    let params = Params {
        bit: 12,
        terms: slot_bit,
        alternate: stages,
        out: Window::rows(0, 1, POINTS, POINTS),
        ..Params::default()
    };
    let mut program = Program::new(gpu.geometry);
    program.reserve_result(2 * POINTS);
    program.steps.push(Step {
        kernel: Kernel::OuterInverse {
            two_rounds: true,
            to_window: false,
            three_quarters: false,
            full_word: false,
        },
        uniform: Uniform::Pass(params),
        table: Table::Unused,
        inputs: [None; 2],
        data: Role::Out,
        points: POINTS,
        quarters: 1,
        traffic: 0,
    });
    let mut addresses = Vec::new();
    let run = gpu.upload(&program, [&[], &[]], None).unwrap();
    let keep = |words: &[u32]| {
        addresses.extend_from_slice(words);
        Ok(())
    };
    pollster::block_on(run.run(Waiting::Blocking, keep)).unwrap();
    addresses
}

#[test]
fn global_accesses_coalesce_and_tile_accesses_avoid_bank_conflicts() {
    let Some(engine) = super::gpu_engine(crate::Backend::Gpu) else { return };
    let gpu = engine.gpu().unwrap();
    gpu.faults.rewrite_shaders(|source| source.replace("fn outer_inverse", "fn replaced") + PROBE);
    // Both rounds of an outer pass, its one-round form, and every round of the middle passes.
    let outer = [
        (8, gpu.geometry.tile.log - 4),
        (8, gpu.geometry.tile.log - 8),
        (4, gpu.geometry.tile.log - 4),
    ];
    for (stages, slot_bit) in
        outer.into_iter().chain((0..=gpu.geometry.tile.log - 4).map(|bit| (0, bit)))
    {
        let addresses = probe(gpu, stages, slot_bit);
        let (global, tile) = addresses.split_at(addresses.len() / 2);
        let mut sorted = global.to_vec();
        sorted.sort_unstable();
        assert!(sorted.into_iter().eq(0..1 << 20), "each point has one owner");
        // Lower rounds touch global memory only in items under 256 points, which lie side by side.
        if slot_bit >= 4 {
            let is_run = |run: &[u32]| {
                run[0].is_multiple_of(16) && run.iter().copied().eq(run[0]..run[0] + 16)
            };
            assert!(global.chunks(16).all(is_run), "runs of 64 bytes at {stages}, {slot_bit}");
        }
        for (words_in_a_slot, worst) in [(1, 1), (2, 2)] {
            for warp in tile.chunks(32) {
                let mut banks = [0; 32];
                warp.iter().for_each(|slot| banks[(slot * words_in_a_slot) as usize % 32] += 1);
                assert!(
                    banks.iter().all(|&users| users <= worst),
                    "conflicts at {stages}, {slot_bit}"
                );
            }
        }
    }
}
