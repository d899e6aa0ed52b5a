//! That every variant of the WGSL translates, and matches its uniforms. Also exports for the scripts.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::PathBuf;

use naga::back::{hlsl, msl, pipeline_constants::process_overrides, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{BinaryOperator, Expression, Module, TypeInner};

use super::programs::{ROOMY, kernels};
use crate::arith::basis::{Basis, Bound};
use crate::arith::modular::Root;
use crate::arith::words::Format;
use crate::gpu::program::kernel::{InputFormat, Kernel};
use crate::gpu::program::params::LAYOUTS;
use crate::gpu::program::variant::Variant;
use crate::gpu::program::{Compiler, Encoding, transform};
use crate::recipe::{Machine, Problem, Transform};
use crate::types::Tuning;

const P: u32 = 998_244_353;

pub fn parse(source: &str) -> (Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::SHADER_INT64)
        .validate(&module)
        .unwrap();
    (module, info)
}

/// Applies the overrides, and keeps only the variant's entry point.
pub fn specialize((module, info): &(Module, ModuleInfo), variant: Variant) -> (Module, ModuleInfo) {
    let (entry, constants) = variant.specialization();
    let values = constants.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    let (module, info) =
        process_overrides(module, info, Some((naga::ShaderStage::Compute, entry)), &values)
            .unwrap();
    (module.into_owned(), info.into_owned())
}

/// Each kernel in each tuning. The other kinds of prime change only the arithmetic, so they come with
/// just a few kernels, which between them call all of it.
fn for_each_variant(mut visit: impl FnMut(Variant, &Module, &ModuleInfo)) {
    let source = InputFormat::Narrow;
    let product =
        Kernel::MiddleProduct { source, three_rounds: false, both: true, whole_tile: false };
    let in_products = [product, Kernel::Fold { source }, Kernel::Crt { primes: 1, ring_words: 1 }];
    let in_transforms = [
        Kernel::MiddleForward { source, three_rounds: false },
        Kernel::MiddleInverse { three_rounds: false },
        Kernel::Shift,
    ];
    let mut uses: Vec<_> = kernels().into_iter().map(|kernel| (kernel, P)).collect();
    for prime in [12289, 2_013_265_921, 2_147_483_497, 4_293_918_721] {
        let products = in_products.iter().filter(|_| prime < 1 << 31);
        uses.extend(products.chain(&in_transforms).map(|&kernel| (kernel, prime)));
    }

    let (mut parsed, mut seen) = (HashMap::new(), HashSet::new());
    for (kernel, prime) in uses {
        let variants =
            Tuning::ALL.iter().map(|&tuning| Variant::new(kernel, prime, ROOMY.tile, tuning));
        for variant in variants.filter(|&variant| seen.insert(variant)) {
            let whole =
                parsed.entry(variant.module()).or_insert_with(|| parse(&variant.module().source()));
            let (module, info) = specialize(whole, variant);
            visit(variant, &module, &info);
        }
    }
}

/// As wgpu writes it for a trusted module.
fn to_hlsl(variant: Variant, module: &Module, info: &ModuleInfo) -> String {
    let options = hlsl::Options {
        shader_model: if variant.module().int64 {
            hlsl::ShaderModel::V6_0
        } else {
            hlsl::ShaderModel::V5_1
        },
        zero_initialize_workgroup_memory: false,
        restrict_indexing: false,
        force_loop_bounding: false,
        ..Default::default()
    };
    let mut text = String::new();
    let reflection = hlsl::Writer::new(&mut text, &options, &Default::default())
        .write(module, info, None)
        .unwrap();
    assert_eq!(reflection.entry_point_names[0].as_deref().unwrap(), variant.specialization().0);
    text
}

fn to_spirv(module: &Module, info: &ModuleInfo) -> Vec<u32> {
    let options = spv::Options {
        lang_version: (1, 3),
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: false,
        ..Default::default()
    };
    spv::write_vec(module, info, &options, None).unwrap()
}

#[test]
fn every_variant_translates_and_avoids_what_drivers_get_wrong() {
    for_each_variant(|variant, module, info| {
        assert!(!to_spirv(module, info).is_empty() && !to_hlsl(variant, module, info).is_empty());
        let metal = msl::Options { lang_version: (2, 3), ..Default::default() };
        let (_, translation) =
            msl::write_string(module, info, &metal, &Default::default()).unwrap();
        assert!(translation.entry_point_names[0].is_ok(), "{variant:?}");

        let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
        for (function, info) in
            functions.chain([(&module.entry_points[0].function, info.get_entry_point(0))])
        {
            for (handle, expression) in function.expressions.iter() {
                let divides = matches!(
                    expression,
                    Expression::Binary { op: BinaryOperator::Divide | BinaryOperator::Modulo, .. }
                );
                assert!(!divides, "{variant:?} divides");

                // Metal cannot mix vectors of two widths in one operation, so there are none of 64 bits.
                let ty = info[handle].ty.inner_with(&module.types);
                let is_wide = ty.scalar_width() == Some(8);
                let is_allowed = variant.module().int64 && matches!(ty, TypeInner::Scalar(_));
                assert!(!is_wide || is_allowed, "{variant:?} has a {ty:?}");
            }
        }
    });
}

#[test]
fn rust_and_wgsl_structs_have_the_same_layout() {
    let modules = [Kernel::Shift, Kernel::Crt { primes: 1, ring_words: 0 }]
        .map(|kernel| parse(&Variant::new(kernel, P, ROOMY.tile, Tuning::Amd).module().source()).0);
    for &(name, size, fields) in LAYOUTS {
        let found = modules
            .iter()
            .flat_map(|module| module.types.iter())
            .find(|(_, ty)| ty.name.as_deref() == Some(name));
        let TypeInner::Struct { members, span } = &found.expect(name).1.inner else {
            panic!("{name}")
        };
        let members: Vec<_> = members
            .iter()
            .map(|member| (member.name.as_deref().unwrap(), member.offset as usize))
            .collect();
        assert_eq!((&members[..], *span as usize), (fields, size), "{name}");
    }
}

fn export_folder() -> Option<PathBuf> {
    std::env::var_os("POLYMUL_EXPORT_DIR").map(PathBuf::from)
}

/// Each line of `variants.tsv` has a number, an entry point, a WGSL file, whether it uses 64-bit
/// integers, its overrides as JSON, and its name. The HLSL is in `<number>.hlsl`.
#[test]
#[ignore = "writes files for scripts/check-drivers"]
fn export_variants() {
    let Some(folder) = export_folder() else { return };
    let mut lines = Vec::new();
    for_each_variant(|variant, module, info| {
        let (number, files, (entry, constants)) =
            (lines.len(), variant.module(), variant.specialization());
        let wgsl = format!("{files:?}").replace(|c: char| !c.is_alphanumeric(), "") + ".wgsl";
        fs::write(folder.join(&wgsl), files.source()).unwrap();
        fs::write(folder.join(format!("{number}.hlsl")), to_hlsl(variant, module, info)).unwrap();
        let constants: HashMap<_, _> = constants.into_iter().collect();
        lines.push(format!(
            "{number}\t{entry}\t{wgsl}\t{}\t{constants:?}\t{variant:?}\n",
            files.int64
        ));
    });
    fs::write(folder.join("variants.tsv"), lines.concat()).unwrap();
}

/// Each line of `steps.tsv` has a title, an entry point, a SPIR-V file, the invocations that the step
/// launches, and the points of the work that it is a step of.
#[test]
#[ignore = "writes files for scripts/amd-estimate"]
fn export_steps() {
    const POINTS: usize = 1 << 20;
    let Some(folder) = export_folder() else { return };
    let compiler = Compiler { geometry: ROOMY, encoding: Encoding::digits(Format::U32) };
    let product =
        |basis| compiler.cheapest(Problem::linear(POINTS / 2, POINTS / 2), basis).unwrap().program;
    let three_primes =
        Basis::covering(Bound::new([(0, 1_000_000_006); 2], POINTS as u64 / 2, false));
    let extension = |log_order, width| {
        let root = Root { log_order, ..Root::deepest(2_013_265_921) };
        let extension =
            Transform { natural: false, width, added_bits: Some(1), ..Transform::new(root) };
        transform::program(ROOMY, &extension, 1)
    };
    let works = [
        ("mod 998244353", product(Basis::single(P)), Tuning::Amd),
        ("mod 998244353, `int64` tuning", product(Basis::single(P)), Tuning::Int64),
        ("BabyBear", product(Basis::single(2_013_265_921)), Tuning::Amd),
        ("mod 10^9+7", product(three_primes), Tuning::Amd),
        ("BabyBear, extension of 2^14 × 400", extension(15, 400), Tuning::Amd),
        ("BabyBear, extension of 2^18 × 64", extension(19, 64), Tuning::Amd),
        ("BabyBear, extension of 2^20 × 5", extension(21, 5), Tuning::Amd),
    ];

    let mut lines = Vec::new();
    for (title, program, tuning) in works {
        let points = if title.contains("extension") { program.result_words } else { POINTS };
        for step in &program.steps {
            let (variant, file) =
                (step.variant(ROOMY.tile, tuning), format!("{}.spv", lines.len()));
            let (module, info) = specialize(&parse(&variant.module().source()), variant);
            fs::write(folder.join(&file), bytemuck::cast_slice(&to_spirv(&module, &info))).unwrap();
            let groups = step.groups(&ROOMY) as u32 * step.quarters;
            let (entry, invocations) =
                (variant.specialization().0, groups * module.entry_points[0].workgroup_size[0]);
            lines.push(format!("{title}\t{entry}\t{file}\t{invocations}\t{points}\n"));
        }
    }
    fs::write(folder.join("steps.tsv"), lines.concat()).unwrap();
}
