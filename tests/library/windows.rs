//! Windows of a product, and any number of dimensions.

use fastrand::Rng;
use num_bigint::BigInt;
use polymul::{Backend, Error, Multiplier, Ring, Shape, Verify, last_report};

use crate::arrays::Arrays;
use crate::oracle::random;
use crate::support::{CPU, GPU, P, Subject, TINY, both};

fn big<T: Copy + Into<BigInt>>(values: &[T]) -> Vec<BigInt> {
    values.iter().map(|&value| value.into()).collect()
}

#[test]
fn random_shapes_and_windows() {
    let checked = Subject::new(Multiplier::builder().verify(Verify::Full), Backend::Cpu);
    let mut rng = Rng::with_seed(1);
    for seed in 0..150 {
        let arrays = Arrays::random(&mut rng, [4, 40, 250][seed % 3]);
        let subjects: &[&Subject] = if seed % 5 == 0 { &[&CPU, &GPU, &checked] } else { &[&CPU] };
        let bits = [12, 31, 50][rng.usize(..3)];
        let [a, b] =
            [0, 1].map(|side| random::<i64>(seed + side, arrays.count * arrays.len(side), bits));
        let [x, y] =
            [&a, &b].map(|operand| operand.iter().map(|&value| value as u32).collect::<Vec<_>>());
        let first = &b[..arrays.len(1)];
        let (exact, shared) =
            (arrays.product(&big(&a), &big(&b)), arrays.product(&big(&a), &big(first)));
        let residues: Vec<_> =
            arrays.product(&big(&x), &big(&y)).iter().map(|sum| (sum % P + P) % P).collect();
        for subject in subjects {
            let plan = subject.multiplier.plan(Ring::integers(), arrays.shape()).unwrap();
            assert!(big(&subject.ran(|_| plan.multiply(&a, &b))) == exact, "{arrays:?}");
            assert!(
                big(&subject.ran(|_| plan.multiply(&a, &plan.prepare(first)?))) == shared,
                "{arrays:?}"
            );
            assert!(
                big(&subject.ran(|m| m.plan(Ring::modulo(P), arrays.shape())?.multiply(&x, &y)))
                    == residues,
                "{arrays:?}"
            );

            let narrow =
                subject.multiplier.plan(Ring::integers_as::<i64>(), arrays.shape()).unwrap();
            match (
                narrow.multiply(&a, &b),
                exact.iter().position(|sum| i64::try_from(sum).is_err()),
            ) {
                (Ok(product), None) => assert!(big(&product) == exact, "{arrays:?}"),
                (Err(Error::Overflow { index, .. }), Some(first)) => assert_eq!(index, first),
                (outcome, first) => {
                    panic!("{arrays:?}: {outcome:?}, with an overflow at {first:?}")
                }
            }
        }
    }
}

#[test]
fn the_middle_third_takes_two_thirds_of_the_points() {
    const N: usize = 1 << 12;
    let (a, b) = (random::<u32>(1, 2 * N, 32), random::<u32>(2, N, 32));
    let whole = CPU.ran(|m| m.multiply_mod(&a, &b, P));
    // A GPU's check needs the thirds that wrap around too.
    let unchecked = Subject::gpu(Multiplier::builder().verify(Verify::Off));
    for subject in [&*CPU, &unchecked] {
        let middle = subject.ran(|m| {
            m.plan(Ring::modulo(P), Shape::linear(2 * N, N).window(N..2 * N))?.multiply(&a, &b)
        });
        assert!(middle == whole[N..2 * N]);
        assert_eq!(last_report().unwrap().transform_len(), 2 * N);
    }
    for (window, most) in [(0..500, 1024), (3 * N - 501..3 * N - 1, 1024), (N..2 * N, 2 * N)] {
        for subject in [&*CPU, &GPU, &TINY] {
            let is_doubled = subject.is_gpu() && window.start == N;
            let most = if is_doubled { 2 * most } else { most };
            let part = subject.ran(|m| {
                m.plan(Ring::modulo(P), Shape::linear(2 * N, N).window(window.clone()))?
                    .multiply(&a, &b)
            });
            assert!(
                part == whole[window.clone()] && last_report().unwrap().transform_len() <= most
            );
        }
    }
}

#[test]
fn only_the_window_can_overflow() {
    let (a, b) = ([i64::MAX, i64::MAX, i64::MAX, 0], [2, -2]);
    for subject in both() {
        let plan = |window| {
            subject
                .multiplier
                .plan(Ring::integers_as::<i64>(), Shape::linear(4, 2).window(window))
                .unwrap()
        };
        assert_eq!(subject.ran(|_| plan(1..3).multiply(&a, &b)), [0, 0]);
        let mut out = [7; 3];
        assert!(matches!(
            plan(1..4).multiply_into(&a, &b, &mut out),
            Err(Error::Overflow { index: 2, .. })
        ));
        assert_eq!(out, [7; 3]);
    }
}

#[test]
fn axes_line_up_from_the_last_and_may_be_many() {
    assert_eq!(Shape::array(&[1, 1, 5], &[3]), Shape::linear(5, 3));
    assert_eq!(Shape::array(&[2, 5], &[3]), Shape::grid([2, 5], [1, 3]));
    let (mut a, mut b) = ([1; 100], [1; 100]);
    (a[0], b[50]) = (2, 3);
    for subject in both() {
        let product = |shape| {
            subject
                .ran(|m| m.plan(Ring::<i32, _>::integers(), shape)?.multiply(&[1, 10], &[2, 3, 4]))
        };
        assert_eq!(product(Shape::array(&a, &b)), [2, 3, 4, 20, 30, 40]);
        assert_eq!(product(Shape::linear(2, 3).window(2..2)), []);
        assert_eq!(product(Shape::linear(2, 3).array_window(&[1..1, 0..4])), []);
        assert_eq!(
            subject.ran(|m| m
                .plan(Ring::<i32, _>::integers(), Shape::array(&[], &[]))?
                .multiply(&[6], &[7])),
            [42]
        );
        assert_eq!(
            subject.ran(|m| m
                .plan(Ring::integers(), Shape::array(&[2, 0, 2], &[1]))?
                .multiply(&[], &[7])),
            []
        );
    }
}

#[test]
fn bad_shapes_are_refused() {
    let refusal = |shape| CPU.multiplier.plan(Ring::modulo(P), shape).unwrap_err().to_string();
    let backwards = std::ops::Range { start: 2, end: 1 };
    for shape in [
        Shape::linear(2, 3).window(0..5),
        Shape::linear(2, 3).window(backwards),
        Shape::linear(0, 3).window(0..1),
        Shape::cyclic(4).window(3..5),
        Shape::linear(2, 3).array_window(&[0..2, 0..1]),
    ] {
        assert!(refusal(shape).contains("a window must lie within the product"), "{shape:?}");
    }
    assert!(refusal(Shape::array(&[2; 40], &[1])).contains("at most 32 axes"));
    for shape in [
        Shape::array(&[2; 20], &[2; 20]),
        Shape::array(&[usize::MAX; 3], &[usize::MAX; 3]),
        Shape::linear(usize::MAX, usize::MAX).window(usize::MAX - 2..usize::MAX),
        Shape::linear(usize::MAX, 1).window(5..6),
    ] {
        assert!(refusal(shape).contains("past the limit of 268435456"), "{shape:?}");
    }
}

#[test]
fn a_shape_is_small_and_still_holds_every_axis_with_its_window() {
    assert!(size_of::<Shape>() <= 296);
    let len = |shape| CPU.multiplier.plan(Ring::modulo(P), shape).map(|plan| plan.output_len());
    // Each of these numbers is on the edge of needing another byte.
    for edge in [127, 128, 16_383, 16_384, 1 << 21] {
        let grid = Shape::grid([edge, 1], [2, 3]);
        assert_eq!(len(grid), Ok(3 * (edge + 1)));
        assert_eq!(len(grid.array_window(&[edge - 1..edge + 1, 0..3])), Ok(6));
        assert!(len(grid.array_window(&[edge..edge + 2, 0..3])).is_err());
    }
    // The most axes that there may be.
    let (a, b) = ([&[2; 24][..], &[1; 8]].concat(), [2; 8]);
    assert_eq!(len(Shape::array(&a, &b).array_window(&vec![1..2; 32])), Ok(1));
}

#[test]
fn a_few_coefficients_of_a_long_product_need_no_transform() {
    fn check<T: polymul::Coefficient, Out: polymul::Output + std::fmt::Debug + PartialEq>(
        ring: Ring<T, Out>,
        [a, b]: [Vec<T>; 2],
    ) {
        let shape = Shape::linear(a.len() / 2, b.len() / 2).batch(2);
        let whole = CPU.ran(|m| m.plan(ring, shape)?.multiply(&a, &b));
        for window in [4100..4103, 6999..7001, 8000..8001] {
            let few = CPU.ran(|m| m.plan(ring, shape.window(window.clone()))?.multiply(&a, &b));
            assert_eq!(last_report().unwrap().transform_len(), 0);
            let expected = whole.chunks(whole.len() / 2).flat_map(|item| &item[window.clone()]);
            assert!(few.iter().eq(expected), "{window:?}");
        }
    }
    check(Ring::<i32, _>::integers(), [random(1, 14_000, 16), random(2, 11_000, 16)]);
    check(Ring::<i64, _>::integers(), [random(1, 11_000, 55), random(2, 14_000, 55)]);
    check(Ring::modulo(u64::MAX - 58), [random(1, 14_000, 64), random(2, 14_000, 64)]);
    check(Ring::modulo(P), [random(1, 14_000, 32), random(2, 14_000, 32)]);

    let (plan, mut out) = (Shape::linear(5000, 5000).window(4999..5000), [7]);
    let plan = CPU.multiplier.plan(Ring::integers_as::<i64>(), plan).unwrap();
    let error = plan.multiply_into(&[i64::MIN; 5000], &[i64::MIN; 5000], &mut out).unwrap_err();
    assert!(matches!(error, Error::Overflow { index: 0, .. }) && out == [7]);
}
