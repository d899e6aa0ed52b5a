//! That every variant of the WGSL translates, and matches its uniforms. Also exports for the scripts.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use naga::back::{hlsl, msl, pipeline_constants::process_overrides, spv};
use naga::proc::ExpressionKindTracker;
use naga::valid::{Capabilities, FunctionInfo, ModuleInfo, ValidationFlags, Validator};
use naga::{
    BinaryOperator, Expression, Function, MathFunction, Module, ScalarKind, ShaderStage, TypeInner,
};

use super::programs::{ROOMY, checked, kernels};
use crate::arith::basis::{Basis, Bound};
use crate::arith::modular::Root;
use crate::arith::words::{Format, Output};
use crate::gpu::program::kernel::{CrtEnding, InputFormat, Kernel};
use crate::gpu::program::params::LAYOUTS;
use crate::gpu::program::script::CompiledScript;
use crate::gpu::program::variant::Variant;
use crate::gpu::program::{Compiler, transform};
use crate::recipe::script::{Array, Part, Script, Source};
use crate::recipe::{Machine, Operation, Problem, Product, Sharing, Transform};
use crate::types::{Matrices, Tuning, Wrap};

const P: u32 = 998_244_353;

pub fn parse(source: &str) -> (Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::SHADER_INT64)
        .validate(&module)
        .unwrap();
    (module, info)
}

/// A variant as naga's back ends get it: with only its own entry point.
pub fn compile(source: &str, variant: Variant) -> (Module, ModuleInfo) {
    let ((module, info), entry) = (parse(source), (ShaderStage::Compute, variant.entry_point()));
    let (module, info) =
        process_overrides(&module, &info, Some(entry), &Default::default()).unwrap();
    (module.into_owned(), info.into_owned())
}

/// Each kernel in each tuning. The other kinds of prime change only the arithmetic, so they come with
/// just a few kernels, which between them call all of it.
fn variants() -> Vec<Variant> {
    let source = InputFormat::Narrow;
    let product =
        Kernel::MiddleProduct { source, three_rounds: false, both: true, whole_tile: false };
    let in_products =
        [product, Kernel::Fold { source }, Kernel::Crt { primes: 1, ending: CrtEnding::Narrow }];
    let in_transforms = [
        Kernel::MiddleForward { source, three_rounds: false },
        Kernel::MiddleInverse { three_rounds: false },
        Kernel::Shift,
        Kernel::Short { source, pointwise: false },
    ];
    let mut uses: Vec<_> = kernels().into_iter().map(|kernel| (kernel, P)).collect();
    for prime in [12289, 2_013_265_921, 2_147_483_497, 4_293_918_721] {
        let products = in_products.iter().filter(|_| prime < 1 << 31);
        uses.extend(products.chain(&in_transforms).map(|&kernel| (kernel, prime)));
    }

    let mut seen = HashSet::new();
    let in_each_tuning = |(kernel, prime)| {
        Tuning::ALL.iter().map(move |&tuning| Variant::new(kernel, prime, ROOMY.tile, tuning))
    };
    let of_several = in_products[..2].iter().flat_map(|&kernel| in_each_tuning((kernel, P)));
    let of_several = of_several.map(|mut variant| {
        variant.several_primes = true;
        variant
    });
    let all = uses.into_iter().flat_map(in_each_tuning).chain(of_several);
    all.filter(|&variant| seen.insert(variant)).collect()
}

/// As wgpu writes it for a trusted module.
fn to_hlsl(variant: Variant, module: &Module, info: &ModuleInfo) -> String {
    let options = hlsl::Options {
        shader_model: if variant.int64 { hlsl::ShaderModel::V6_0 } else { hlsl::ShaderModel::V5_1 },
        zero_initialize_workgroup_memory: false,
        restrict_indexing: false,
        force_loop_bounding: false,
        ..Default::default()
    };
    let mut text = String::new();
    let reflection = hlsl::Writer::new(&mut text, &options, &Default::default())
        .write(module, info, None)
        .unwrap();
    assert_eq!(reflection.entry_point_names[0].as_deref().unwrap(), variant.entry_point());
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

/// The first thing in `function` that some driver is known to get wrong.
fn hazard_in(function: &Function, info: &FunctionInfo, module: &Module) -> Option<&'static str> {
    let kinds = ExpressionKindTracker::from_arena(&function.expressions);
    function.expressions.iter().find_map(|(handle, expression)| {
        let ty = info[handle].ty.inner_with(&module.types);
        let is_integer = matches!(ty.scalar_kind(), Some(ScalarKind::Uint | ScalarKind::Sint));
        match *expression {
            Expression::Binary { op: BinaryOperator::Divide | BinaryOperator::Modulo, .. }
                if is_integer =>
            {
                Some("an integer division, which Apple's GPUs have miscompiled")
            }
            Expression::Binary { op: BinaryOperator::And, left, right }
                if is_integer && !kinds.is_const(left) && !kinds.is_const(right) =>
            {
                Some(VARIABLE_MASK)
            }
            Expression::Math { fun: MathFunction::ExtractBits, .. } => Some(VARIABLE_MASK),
            _ if ty.scalar_width() == Some(8) && !matches!(ty, TypeInner::Scalar(_)) => {
                Some("a vector of 64-bit integers, which Metal cannot mix with others")
            }
            _ => None,
        }
    })
}

const VARIABLE_MASK: &str = "a variable mask, which FXC miscompiles: use `low_bits`";

fn hazard((module, info): &(Module, ModuleInfo)) -> Option<&'static str> {
    let called = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entry = (&module.entry_points[0].function, info.get_entry_point(0));
    called.chain([entry]).find_map(|(function, info)| hazard_in(function, info, module))
}

#[test]
fn every_variant_translates_and_avoids_what_drivers_get_wrong() {
    for variant in variants() {
        let source = variant.source();
        assert!(!source.contains("override "), "{variant:?}");
        for (name, _) in variant.constants() {
            assert!(source.contains(&format!("const {name}: ")), "{variant:?} has no {name}");
        }
        let compiled @ (module, info) = &compile(&source, variant);
        assert_eq!(hazard(compiled), None, "{variant:?}");
        let mut standard = Validator::new(ValidationFlags::all(), Capabilities::empty());
        assert!(variant.int64 || standard.validate(module).is_ok(), "{variant:?}");

        assert!(!to_spirv(module, info).is_empty() && !to_hlsl(variant, module, info).is_empty());
        let metal = msl::Options { lang_version: (2, 3), ..Default::default() };
        let (_, translation) =
            msl::write_string(module, info, &metal, &Default::default()).unwrap();
        assert!(translation.entry_point_names[0].is_ok(), "{variant:?}");
    }
}

#[test]
fn each_hazard_is_found() {
    let variant = Variant::new(Kernel::ReverseBits, P, ROOMY.tile, Tuning::Int64);
    for (form, found) in [
        ("bits & ((1u << count) - 1u)", "mask"),
        ("~(0xffffffffu << count) & bits", "mask"),
        ("extractBits(bits, 0u, count)", "mask"),
        ("bits % (1u << count)", "division"),
        ("u32(vec2(u64(bits)).x)", "64-bit"),
    ] {
        let source = variant.source().replace("bits - ((bits >> count) << count)", form);
        assert!(
            hazard(&compile(&source, variant)).is_some_and(|why| why.contains(found)),
            "{form}"
        );
    }
}

#[test]
fn the_files_are_valid_as_they_stand() {
    let joined: HashSet<_> = variants().into_iter().map(Variant::files).collect();
    for files in joined {
        assert!(!parse(&files).0.overrides.is_empty());
    }
}

#[test]
fn rust_and_wgsl_structs_have_the_same_layout() {
    let modules = [
        Kernel::Shift,
        Kernel::Crt { primes: 1, ending: CrtEnding::Integer },
        Kernel::Carry,
        Kernel::Sums { in_place: true },
        Kernel::Combine,
        Kernel::Join,
    ]
    .map(|kernel| parse(&Variant::new(kernel, P, ROOMY.tile, Tuning::Amd).source()).0);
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

/// Each line of `variants.tsv` has a number, an entry point, whether it uses 64-bit integers, and its
/// name. Its code is in `<number>.wgsl` and `<number>.hlsl`.
#[test]
#[ignore = "writes files for scripts/check-drivers"]
fn export_variants() {
    let Some(folder) = export_folder() else { return };
    let mut lines = String::new();
    for (number, variant) in variants().into_iter().enumerate() {
        let (module, info) = compile(&variant.source(), variant);
        fs::write(folder.join(format!("{number}.wgsl")), variant.source()).unwrap();
        fs::write(folder.join(format!("{number}.hlsl")), to_hlsl(variant, &module, &info)).unwrap();
        lines += &format!("{number}\t{}\t{}\t{variant:?}\n", variant.entry_point(), variant.int64);
    }
    fs::write(folder.join("variants.tsv"), lines).unwrap();
}

/// Each line of `steps.tsv` has a work's title, a tuning, an entry point, a SPIR-V file, and the
/// invocations that the step launches for each point of the work.
#[test]
#[ignore = "writes files for scripts/vendor-costs"]
fn export_steps() {
    const POINTS: usize = 1 << 20;
    let Some(folder) = export_folder() else { return };
    let linear = Problem::linear(POINTS / 2, POINTS / 2);
    let product = |problem: Problem, basis, format, output| {
        let compiler =
            Compiler { geometry: ROOMY, encoding: checked(&problem, basis, format, output) };
        compiler.cheapest(problem, basis).unwrap().program
    };
    let residues = |modulus, words| Output::Residues { modulus, words };
    let native =
        |problem, p| product(problem, Basis::single(p), Format::U32, residues(p.into(), 1));
    let by_crt = |greatest, format, output| {
        let basis = Basis::covering(Bound::new([(0, greatest); 2], linear.terms(), false));
        product(linear, basis, format, output)
    };
    let wrap = Some(Wrap { len: 1024, negate: true });
    let rings = Problem { wrap, count: POINTS / 1024, ..Problem::linear(1024, 1024) };
    let matrices = Matrices { rows: 1, inner: 64, columns: 16 };
    let keyed = Problem { matrices, count: POINTS / 1024 / 16, ..rings };
    let extension = |log_order, width| {
        let root = Root { log_order, ..Root::deepest(2_013_265_921) };
        let extension =
            Transform { natural: false, width, added_bits: Some(1), ..Transform::new(root) };
        transform::program(ROOMY, &extension, 1)
    };
    // A prover's step in a field of 254 bits, as `Transform::extend` takes it.
    let wide = {
        let factors = [0, 1].map(|array| Part::dense(array, 1, POINTS));
        let wrap = Some(Wrap { len: POINTS, negate: false });
        let product = Product { factors, matrices: Matrices::ONE, wrap, window: 0..POINTS };
        let sources = [Source::Sent, Source::Resident, Source::Made(Operation::Product(product))];
        let script = Script {
            prime: [vec![u32::MAX; 7], vec![1 << 29]].concat(),
            arrays: sources.map(|source| Array { source, count: 1, len: POINTS }).into(),
            results: vec![Part::dense(2, 1, POINTS)],
            measures: Vec::new(),
        };
        CompiledScript::new(ROOMY, &script, None).unwrap().program
    };
    let works = [
        ("mod 998244353", native(linear, P)),
        ("BabyBear", native(linear, 2_013_265_921)),
        ("mod 10^9+7", by_crt(1_000_000_006, Format::U32, residues(1_000_000_007, 1))),
        ("mod 2^64 - 59", by_crt(u64::MAX.into(), Format::U64, residues((1 << 64) - 59, 2))),
        ("limbs", by_crt(u64::MAX.into(), Format::U64, Output::Limbs)),
        ("negacyclic 1024 mod 12289", native(rings, 12289)),
        ("64 × 16 key", native(keyed.shared(Sharing::Prepared), 1_073_479_681)),
        ("BabyBear, extension of 2^14 × 400", extension(15, 400)),
        ("BabyBear, extension of 2^18 × 64", extension(19, 64)),
        ("254 bits, to a coset", wide),
    ];

    let (mut lines, mut written) = (String::new(), Vec::new());
    for ((title, program), tuning) in works
        .iter()
        .flat_map(|work| [Tuning::Amd, Tuning::Int64, Tuning::Floats].map(|tuning| (work, tuning)))
    {
        let points = if title.contains("extension") { program.result_words } else { POINTS };
        for step in &program.steps {
            let variant = step.variant(ROOMY.tile, tuning);
            let (module, info) = compile(&variant.source(), variant);
            let number = written.iter().position(|&known| known == variant).unwrap_or_else(|| {
                written.push(variant);
                written.len() - 1
            });
            let file = format!("{number}.spv");
            fs::write(folder.join(&file), bytemuck::cast_slice(&to_spirv(&module, &info))).unwrap();

            let groups = step.groups(&ROOMY) as u32 * step.layers();
            let invocations = groups * module.entry_points[0].workgroup_size[0];
            let share = f64::from(invocations) / points as f64;
            lines += &format!("{title}\t{tuning}\t{}\t{file}\t{share}\n", variant.entry_point());
        }
    }
    fs::write(folder.join("steps.tsv"), lines).unwrap();
}
