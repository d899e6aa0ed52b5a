//! Programs of every shape at every limit, and what holds for all of them.

use fastrand::Rng;

use crate::arith::basis::{Basis, Bound, MAX_PRIMES};
use crate::arith::modular::Root;
use crate::arith::words::{Format, Output, Target};
use crate::gpu::program::kernel::{CrtEnding, InputFormat, Kernel, Tile};
use crate::gpu::program::script::CompiledScript;
use crate::gpu::program::steps::{MAX_POINTS_AT_ONCE, submissions};
use crate::gpu::program::{Compiler, Encoding, Geometry, Program, transform};
use crate::recipe::script::{Array, Measure, Part, Script, Source};
use crate::recipe::{Layout, Machine, Operation, Problem, Product, Recipe, Sharing, Transform};
use crate::types::{Matrices, Shape, Wrap};
use crate::verify::Verifier;

pub const ROOMY: Geometry = Geometry {
    tile: Tile { log: 12, holds_pairs: true, is_chosen: false },
    max_words: 1 << 27,
    max_groups: 65535,
};

/// Every kernel that a program can use.
pub fn kernels() -> Vec<Kernel> {
    use InputFormat::{InPlace, Long, Modular, Narrow, Wide};
    let mut all = vec![Kernel::Shift, Kernel::ByMatrix, Kernel::ReverseBits];
    let sources = [InPlace, Narrow, Wide, Modular];
    all.extend(sources.map(|source| Kernel::Fold { source }));
    all.extend([Kernel::Carry, Kernel::Sums { in_place: true }, Kernel::Sums { in_place: false }]);
    all.extend([Kernel::Combine, Kernel::Join, Kernel::Fold { source: Long }]);
    for pointwise in [false, true] {
        all.extend([Narrow, Wide, Long].map(|source| Kernel::Short { source, pointwise }));
    }
    for ending in [CrtEnding::Integer, CrtEnding::Narrow, CrtEnding::Wide, CrtEnding::WithQuotient]
    {
        let most = if ending == CrtEnding::Narrow { 3 } else { MAX_PRIMES as u32 };
        all.extend((1..=most).map(|primes| Kernel::Crt { primes, ending }));
    }
    for bits in 0..8 {
        let [more_rounds, first, second] = [1, 2, 4].map(|bit| bits & bit != 0);
        let (two_rounds, three_rounds, bare) = (more_rounds, more_rounds, !first && !second);
        let mut add = |used: bool, kernel| all.extend(used.then_some(kernel));
        add(true, Kernel::OuterInverse { two_rounds, to_window: first, three_quarters: second });
        add(bare, Kernel::MiddleInverse { three_rounds });
        add(
            first || !second,
            Kernel::MiddleSum { three_rounds, turns_back: first, to_window: second },
        );
        for source in [InPlace, Narrow] {
            // Only the top pass of a transform, where a forward one starts, may have one round.
            let (inverse, forward) = (first, second);
            let is_used = inverse || forward && (two_rounds || source == Narrow);
            add(is_used, Kernel::Columns { source, two_rounds, inverse, forward });
        }
        for source in sources {
            let (both, in_place) = (first, source == InPlace);
            add(
                !(second && in_place),
                Kernel::OuterForward { source, two_rounds, both, zero_half: second },
            );
            add(
                !second || in_place,
                Kernel::MiddleProduct { source, three_rounds, both, whole_tile: second },
            );
            add(bare, Kernel::MiddleSpectrum { source, three_rounds });
            add(
                bare && (in_place || source == Narrow),
                Kernel::MiddleForward { source, three_rounds },
            );
        }
    }
    all
}

/// Shapes of about 2^`log` coefficients: at each length where a recipe changes, and between those.
fn shapes(log: u32, rng: &mut Rng) -> Vec<Shape> {
    let len = 1_usize << log;
    let [odd, other] = [(); 2].map(|()| rng.usize(1..=len));
    let short = 1 + (rng.usize(..len) >> rng.u32(..=log));
    let of_len = |len: usize| Shape::linear(len / 2 + 1, len - len / 2);
    let (rows, columns) = (1 + (len.isqrt() >> 1), len.isqrt());
    vec![
        of_len(len),
        Shape::linear(len.div_ceil(2), len.div_ceil(2)),
        of_len(len + 1),
        of_len(len + len / 2),
        Shape::linear(odd, other),
        Shape::linear(len, short),
        Shape::linear(short, len),
        Shape::cyclic(len),
        Shape::negacyclic(len).operands(odd, short),
        Shape::negacyclic(odd),
        Shape::cyclic(short).operands(len, other),
        Shape::negacyclic(short.next_power_of_two()).operands(odd, len),
        Shape::negacyclic(len).matrices(rng.usize(1..4), rng.usize(1..4), rng.usize(2..4)),
        Shape::linear(odd, other).matrices(1, [2, 300][log as usize % 2], rng.usize(1..4)),
        Shape::grid([rows, columns], [rng.usize(1..=rows), rng.usize(1..=columns)]),
    ]
}

/// One of the ways that the engine asks for `shape`: from the host, or in a recording.
fn request(shape: Shape, rng: &mut Rng) -> Option<(Problem, Basis, Encoding)> {
    let count = [1, 1, 1, 3, 1 + (rng.usize(..5000) >> rng.u32(..12))][rng.usize(..5)];
    let sharing =
        [Sharing::Separate, Sharing::Separate, Sharing::Shared, Sharing::Prepared][rng.usize(..4)];
    let problem = Layout::of(&shape.batch(count)).ok()?.problem;
    let problem = if sharing == Sharing::Separate { problem } else { problem.shared(sharing) };
    let (words, is_recorded) = (rng.usize(1..=2), rng.bool());
    let format = Format { words, signed: !is_recorded && rng.bool() };

    let (native, bits) = (
        [12289, 998_244_353, 2_013_265_921][rng.usize(..3)],
        [[100, 100], [57, 87]][usize::from(is_recorded)][words - 1],
    );
    let bound = Bound::new([(0, 1 << rng.u32(..bits)); 2], 1, rng.bool());
    let (basis, modulus) = match rng.bool() {
        true => (Basis::single(native), native.into()),
        false => (Basis::covering(bound), [1_000_000_007, 1 << (32 * words)][rng.usize(..2)]),
    };
    let residues = Output::Residues { modulus, words };
    if is_recorded {
        let encoding = Encoding {
            input_modulus: (words == 1 && rng.bool()).then_some(7),
            row_lens: shape.axes().filter(|axes| axes.len() > 1).map(|axes| axes[0].lens),
            owns_output: false,
            ..Encoding::for_host(format, residues, None)
        };
        return Some((problem, basis, encoding));
    }
    let output = match rng.u8(..4) {
        _ if modulus == native.into() => residues,
        0 if problem.wrap.is_none() && problem.matrices.is_one() => Output::Limbs,
        1 => Output::Integers(basis.integers()),
        _ => residues,
    };
    Some((
        problem,
        basis,
        if rng.u8(..4) > 0 {
            checked(&problem, basis, format, output)
        } else {
            Encoding::for_host(format, output, None)
        },
    ))
}

/// For a product that returns to the host, with the default check.
pub fn checked(problem: &Problem, basis: Basis, format: Format, output: Output) -> Encoding {
    thread_local!(static VERIFIER: Verifier = Verifier::new(0));
    let points = VERIFIER.with(|verifier| verifier.points(problem, basis, output));
    Encoding::for_host(format, output, points.unwrap().pop())
}

/// Every operation, on an odd number of polynomials of about 2^`log` coefficients. The last pair is cut short.
fn script(log: u32, rng: &mut Rng) -> Script {
    let prime = [&[998_244_353][..], &[2], &[u32::MAX - 58, u32::MAX], &[u32::MAX; 6]]
        [rng.usize(..4)]
    .to_vec();
    let (len, count) = (rng.usize(1..=1 << log), 2 * rng.usize(1..4) - 1);
    let [sent, resident] = [0, 1].map(|array| Part::dense(array, count, len));
    let [first, second] = sent.pairs();
    let (pairs, start) = (first.count, rng.usize(..=len));
    let product = |factors, matrices, wrap| {
        Source::Made(Operation::Product(Product {
            factors,
            matrices,
            wrap,
            window: start..start + len,
        }))
    };
    let ring = Wrap { len: (2 * len).next_power_of_two().max(32), negate: true };
    let terms = [
        first.item(0).reversed().for_each_of(pairs).plus(),
        second.minus().at(len),
        Part::dense(2, pairs, len).plus(),
    ];
    let arrays = [
        (Source::Sent, count, len),
        (Source::Resident, count, len),
        (product([first, second], Matrices::ONE, None), pairs, len),
        (Source::Made(Operation::Sum(terms.into())), pairs, 2 * len),
        (Source::Made(Operation::Pointwise([sent, resident])), count, len),
        (
            product([first, sent.swapped()], Matrices { columns: 2, ..Matrices::ONE }, None),
            2 * pairs,
            len,
        ),
        (product([sent, resident.item(0)], Matrices::ONE, Some(ring)), count, len),
    ];
    let measured =
        [sent, resident.item(0).reversed(), Part::dense(3, pairs, 2 * len), Part::dense(4, 1, len)];
    Script {
        prime,
        arrays: arrays.map(|(source, count, len)| Array { source, count, len }).into(),
        results: vec![Part::dense(3, 1, len).reversed(), Part::dense(6, 1, count * len)],
        measures: measured
            .map(|of| Measure { of, log_len: of.len().next_power_of_two().ilog2() })
            .into(),
    }
}

/// Each recipe for each shape, a script, and each transform, at every length and for every size of tile.
pub fn programs() -> Vec<Program> {
    let (rng, mut programs) = (&mut Rng::with_seed(0), Vec::new());
    for (tile_log, log) in (8..=12).flat_map(|tile_log| (0..=27).map(move |log| (tile_log, log))) {
        let geometry = Geometry { tile: Tile { log: tile_log, ..ROOMY.tile }, ..ROOMY };
        for shape in shapes(log, rng) {
            let Some((problem, basis, encoding)) = request(shape, rng) else { continue };
            let compiler = Compiler { geometry, encoding };
            let accepted = Recipe::options(problem, basis, &compiler)
                .filter_map(|recipe| compiler.accept(recipe));
            programs.extend(
                accepted.take(3).flat_map(|compiled| [compiled.program, compiled.preparation]),
            );
        }
        let script = script(log, &mut Rng::with_seed((32 * tile_log + log).into()));
        let output = Output::Integers(Format::U64);
        let check =
            checked(&Problem::linear(1, 1), Basis::single(17), Format::U32, output).check.unwrap();
        if let Some(compiled) = CompiledScript::new(geometry, &script, Some(&check.weights)) {
            programs.extend(
                compiled.residents.into_iter().map(|it| it.preparation).chain([compiled.program]),
            );
        }
        for bits in 0..8 {
            let [inverse, natural, shifted] = [1, 2, 4].map(|bit| bits & bit != 0);
            let root = Root {
                log_order: log,
                ..Root::deepest([2_013_265_921, 3_221_225_473][rng.usize(..2)])
            };
            let transform = Transform {
                root,
                shift: 1 + u32::from(shifted),
                natural,
                inverse,
                ..Transform::new(root)
            };
            programs.extend(transform::program(geometry, &transform, rng.usize(1..4)).if_it_fits());
            if shifted == (log % 2 == 0) {
                let added_bits =
                    (!inverse && rng.u8(..4) > 0).then(|| log.min([0, 1, 2, 5][rng.usize(..4)]));
                let columns = Transform { width: rng.usize(2..40), added_bits, ..transform };
                programs
                    .extend(transform::program(geometry, &columns, rng.usize(1..3)).if_it_fits());
            }
        }
    }
    programs.retain(|program| !program.steps.is_empty());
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
        for part in &parts {
            assert!(part.iter().map(|dispatch| dispatch.load).sum::<usize>() <= MAX_POINTS_AT_ONCE);
        }
        assert_eq!(parts.iter().map(|part| part.len()).sum::<usize>(), dispatches.len());
        most_parts = most_parts.max(parts.len());
    }
    assert!(most_parts >= 5, "a product of 2^25 points submits each pass apart");
}

#[test]
fn a_products_primes_share_its_dispatches_as_far_as_the_bindings_allow() {
    let dispatches = |max_words, words, modulus: u128| {
        let problem = Problem::linear(1 << 15, 1 << 15);
        let target = Target::Modular { modulus, words };
        let basis = Basis::for_residues(target, problem.terms(), false).next().unwrap();
        let encoding =
            checked(&problem, basis, Format { words, signed: false }, Output::of(target));
        let compiler = Compiler { geometry: Geometry { max_words, ..ROOMY }, encoding };
        compiler.cheapest(problem, basis).unwrap().program.dispatches().count()
    };
    assert_eq!(dispatches(1 << 27, 1, 998_244_353), 3);
    assert_eq!(dispatches(1 << 27, 1, 1_000_000_007), 4);
    assert_eq!(dispatches(1 << 27, 2, (1 << 64) - 59), 5);
    // The pairs of only two primes fit.
    assert_eq!(dispatches(1 << 18, 1, 1_000_000_007), 7);
}

#[test]
fn dispatches_cover_the_workgroups_of_each_step_once_at_any_limit() {
    for (mut program, max_groups) in
        programs().into_iter().zip([3, 7, 1000, 65535].into_iter().cycle())
    {
        program.geometry.max_groups = max_groups;
        let mut dispatches = program.dispatches();
        for step in &program.steps {
            let mut done = 0;
            while done < step.groups(&program.geometry) as u32 {
                let dispatch = dispatches.next().unwrap();
                assert!(
                    dispatch.first_group == done && (1..=max_groups).contains(&dispatch.groups)
                );
                done += dispatch.groups;
            }
            assert_eq!(done as usize, step.groups(&program.geometry));
        }
        assert!(dispatches.next().is_none());
    }
}
