//! Every way to a rounded float, against exact fractions, on inputs that are built to be hard to round.

mod whole_range;

use fastrand::Rng;
use num_bigint::{BigInt, BigUint, Sign};

use super::sweep;
use crate::arith::simd::Isa;
use crate::host::float_mode::register;
use crate::numbers::{OVERRIDES, Overrides};
use crate::{Backend, Complex, Float, Multiplier, Ring, Shape};

/// Every float is a whole multiple of 2^-this.
const POINT: u64 = 1074;

trait Real: Float + Into<f64> {
    const DIGITS: i32;
    /// The exponents of the least subnormal, and of the first power of two that is too large.
    const RANGE: [i32; 2];
    fn near(value: f64) -> Self;
}

impl Real for f32 {
    const DIGITS: i32 = 24;
    const RANGE: [i32; 2] = [-149, 128];
    fn near(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    const DIGITS: i32 = 53;
    const RANGE: [i32; 2] = [-1074, 1024];
    fn near(value: f64) -> Self {
        value
    }
}

fn scaled(value: f64, exponent: i32) -> f64 {
    value * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2)
}

fn numerator(value: f64) -> BigInt {
    let (field, fraction) = (value.abs().to_bits() >> 52, value.to_bits() % (1 << 52));
    let magnitude =
        BigInt::from(fraction + (u64::from(field > 0) << 52)) << field.saturating_sub(1);
    if value < 0.0 { -magnitude } else { magnitude }
}

/// The bits, as an `f64`, of the nearest `T` to a sum of products of numerators. It is by long division.
fn nearest<T: Real>(sum: &BigInt) -> u64 {
    let least = (2 * POINT).strict_add_signed(T::RANGE[0].into());
    let last = sum.bits().saturating_sub(T::DIGITS as u64).max(least);
    let (whole, unit) = (sum.magnitude() >> last, BigUint::from(1_u8) << last);
    let twice_rest = (sum.magnitude() % &unit) * 2_u8;
    let rounds_up = twice_rest > unit || twice_rest == unit && whole.bit(0);
    let mantissa = u64::try_from(whole).unwrap() + u64::from(rounds_up);
    let value = scaled(mantissa as f64, last as i32 - 2 * POINT as i32);
    (if sum.sign() == Sign::Minus { -value } else { value }).to_bits()
}

fn exact_product<T: Real>(a: &[T], b: &[T]) -> Vec<BigInt> {
    let [a, b] = [a, b].map(|it| Vec::from_iter(it.iter().map(|&value| numerator(value.into()))));
    let mut sums = vec![BigInt::ZERO; a.len() + b.len() - 1];
    // Without their many low zeros, the factors are short.
    let split = |value: &BigInt| value.trailing_zeros().map(|zeros| (value >> zeros, zeros));
    let b = Vec::from_iter(b.iter().map(split));
    for (i, (x, x_zeros)) in a.iter().enumerate().filter_map(|(i, x)| Some((i, split(x)?))) {
        for (sum, y) in sums[i..].iter_mut().zip(&b) {
            y.iter().for_each(|(y, y_zeros)| *sum += (&x * y) << (x_zeros + y_zeros));
        }
    }
    sums
}

struct Case<T> {
    name: String,
    operands: [Vec<T>; 2],
    expected: Vec<u64>,
}

impl<T: Real> Case<T> {
    fn new(
        name: impl ToString,
        a: impl IntoIterator<Item = f64>,
        b: impl IntoIterator<Item = f64>,
    ) -> Self {
        let [a, b] = [Vec::from_iter(a), Vec::from_iter(b)]
            .map(|it| Vec::from_iter(it.into_iter().map(T::near)));
        let expected = exact_product(&a, &b).iter().map(nearest::<T>).collect();
        Self { name: name.to_string(), operands: [a, b], expected }
    }

    fn product(&self, multiplier: &Multiplier) -> Vec<T> {
        let [a, b] = &self.operands;
        multiplier
            .plan(Ring::floats(), Shape::linear(a.len(), b.len()))
            .unwrap()
            .multiply(a, b)
            .unwrap()
    }

    fn first_wrong(&self, product: &[T]) -> Option<usize> {
        self.expected.iter().zip(product).position(|(&bits, &it)| it.into().to_bits() != bits)
    }

    fn first_wrong_with(&self, multiplier: &Multiplier, overrides: Overrides) -> Option<usize> {
        OVERRIDES.set(overrides);
        self.first_wrong(&self.product(multiplier))
    }
}

fn noise(rng: &mut Rng, len: usize) -> Vec<f64> {
    (0..len).map(|_| (rng.f64() - 0.5) * (1.0 + rng.f64())).collect()
}

/// Under the kernel, each group of values adds up to a tie, or to one that a bit `gap` places below it has moved
/// either way. Beside that are large terms that cancel, with all their bits in use.
fn near_ties<T: Real>(rng: &mut Rng, gap: i32, [of_signal, of_kernel]: [i32; 2]) -> Case<T> {
    let taps = [0, 1].map(|_| T::near(1.0 + rng.f64()).into());
    let kernel = [taps[0], taps[1], 1.0, 1.0, 1.0, taps[1], taps[0]];
    let groups = (0..48).flat_map(|_| {
        let [x, y, main] = [(); 3].map(|()| T::near(1.0 + rng.f64()).into());
        let (half, nudge) = (scaled(1.0, -T::DIGITS), f64::from(rng.i8(-1..=1)));
        let sign = if rng.bool() { 1.0 } else { -1.0 };
        let y = scaled(y, -rng.i32(0..T::DIGITS));
        [x, y, scaled(nudge * half, -gap), main, half, -y, -x].map(|value| sign * value)
    });
    let signal = Vec::from_iter(groups.map(|value| scaled(value, of_signal)));
    let name = format!("ties within {gap} bits, at 2^{of_signal} by 2^{of_kernel}");
    Case::new(name, signal, kernel.map(|tap| scaled(tap, of_kernel)))
}

fn hard_cases<T: Real>(seed: u64) -> Vec<Case<T>> {
    let (rng, [least, limit]) = (&mut Rng::with_seed(seed), T::RANGE);
    let mut cases = Vec::new();
    for gap in [1, 10, 20, 30, 38, 45, 50, 55, 70, 85, 92, 100, 200, 330, 900] {
        cases.push(near_ties(rng, gap, [0, 0]));
    }
    for exponents in [
        [limit - 5, 0],
        [limit / 2, limit / 2 - 5],
        [least / 2, least / 2 + T::DIGITS],
        [least / 2, least / 2],
    ] {
        cases.push(near_ties(rng, 3, exponents));
    }

    let bell =
        |len: i32, width: f64| (-len..=len).map(move |at| (-(f64::from(at) / width).powi(2)).exp());
    let bursts = Vec::from_iter(
        noise(rng, 1500)
            .into_iter()
            .enumerate()
            .map(|(at, it)| it * [1.0, 0.0, 1e-25][at / 250 % 3]),
    );
    let sine = (0..1200).map(|at| (f64::from(at) * std::f64::consts::FRAC_PI_4).sin());
    let steps = (0..1200).map(|at| f64::from(at / 100 + 1) / 255.0);
    let halves = noise(rng, 600).into_iter().map(|it| scaled((it * 40.0).round(), least));
    let wild = |rng: &mut Rng, len| {
        Vec::from_iter(
            noise(rng, len).into_iter().map(|it| scaled(it, rng.i32(least..limit / 2 - 8))),
        )
    };
    cases.extend([
        Case::new("dyadic taps", noise(rng, 1500), [0.25, 0.5, 0.25]),
        Case::new("dyadic taps on a sine", sine.clone(), [0.25, 0.5, 0.25]),
        Case::new("silence and quiet", bursts, bell(40, 3.0)),
        Case::new("a sine's zeros", sine, bell(20, 6.0)),
        Case::new(
            "cancellation to zero",
            steps,
            bell(9, 2.0).zip(-9..).map(|(it, at)| it * f64::from(at)),
        ),
        Case::new(
            "an offset",
            noise(rng, 1200).iter().map(|it| it + scaled(1.0, T::DIGITS - 9)),
            [0.1, -0.3, 0.3, -0.1],
        ),
        Case::new("subnormal ties", halves, [0.5, 0.25, 0.5]),
        Case::new("tails that underflow", bell(150, 5.0), bell(130, 4.0).map(|it| -it)),
        Case::new("any exponents", wild(rng, 400), wild(rng, 90)),
    ]);
    cases
}

fn on(isa: Isa, threads: usize) -> Multiplier {
    let mut engine = Multiplier::builder().backend(Backend::Cpu).threads(threads).engine().unwrap();
    engine.cpu.host.isa = isa;
    Multiplier::new(engine).unwrap()
}

/// The library's own choice, and then: sums, inexact products, the exact product in parts, passes of many primes,
/// and dot products.
fn ways<T: Real>() -> [Overrides; 8] {
    let (own, digits) = (Overrides::default(), T::DIGITS as u64);
    let sums = Overrides { kept_bits: Some(0), allows_sums: Some(true), ..own };
    let exact = Overrides { allows_sums: Some(false), ..sums };
    [
        own,
        Overrides { kept_bits: None, ..sums },
        Overrides { kept_bits: Some(digits + 12), ..sums },
        Overrides { kept_bits: Some(125), ..exact },
        Overrides { most_bits: Some(1 << 13), ..exact },
        Overrides { most_held: Some(700), kept_bits: Some(9999), ..exact },
        Overrides { has_few_results: true, kept_bits: None, ..sums },
        Overrides { has_few_results: true, kept_bits: Some(digits + 12), ..sums },
    ]
}

fn every_way_is_right<T: Real>() {
    let cases = hard_cases::<T>(1);
    for (turn, isa) in Isa::available().enumerate() {
        let multiplier = on(isa, 1);
        for (way, overrides) in ways::<T>().into_iter().enumerate() {
            for case in sweep::sample(if turn == 0 { 1 } else { 4 }, way, &cases) {
                assert_eq!(
                    case.first_wrong_with(&multiplier, overrides),
                    None,
                    "{} on {isa:?}, way {way}",
                    case.name
                );
            }
        }
    }
}

#[test]
fn every_way_rounds_singles_rightly() {
    every_way_is_right::<f32>();
}

#[test]
fn every_way_rounds_doubles_rightly() {
    every_way_is_right::<f64>();
}

/// The bounds are for the worst case, and so are several bits above the errors that any data has.
#[test]
fn a_bound_that_is_too_small_is_noticed() {
    fn is_noticed<T: Real>(way: usize, understatement: i32) -> bool {
        let (multiplier, overrides) =
            (on(Isa::best(), 1), Overrides { understatement, ..ways::<T>()[way] });
        hard_cases::<T>(2)
            .iter()
            .any(|case| case.first_wrong_with(&multiplier, overrides).is_some())
    }
    assert!(is_noticed::<f32>(2, 8) && is_noticed::<f64>(2, 8));
    assert!(!Isa::best().has_fma() || is_noticed::<f64>(6, 30));
    assert!(!Isa::best().has_fma() || is_noticed::<f32>(1, 12) && is_noticed::<f64>(1, 16));
}

#[test]
fn short_kernels_on_long_signals() {
    fn check<T: Real>(understatement: i32) {
        let hard = hard_cases::<T>(5).into_iter().filter(|case| case.operands[1].len() < 20);
        let longer = |Case { name, operands, .. }: Case<T>| {
            let [signal, kernel] = operands.map(|it| it.into_iter().map(T::into));
            Case::<T>::new(name, signal.cycle().take(2200), kernel)
        };
        let mut cases = Vec::from_iter(hard.map(longer));
        let rng = &mut Rng::with_seed(5);
        for len in [1, 2, 8, 9, 16, 17] {
            let mut signal = noise(rng, 2200);
            signal[1000..1800].fill(-0.0);
            cases.push(Case::new(format!("{len} taps, and silence"), signal, noise(rng, len)));
        }

        let (multiplier, sums) = (on(Isa::best(), 1), ways::<T>()[1]);
        for case in &cases {
            assert_eq!(case.first_wrong_with(&multiplier, sums), None, "{}", case.name);
        }
        let understated = Overrides { understatement, ..sums };
        let is_noticed = |case: &Case<T>| {
            OVERRIDES.set(understated);
            let mut pairs =
                case.product(&multiplier).into_iter().zip(&case.expected).take(2048).skip(1024);
            pairs.any(|(it, &bits)| it.into().to_bits() != bits)
        };
        assert!(!Isa::best().has_fma() || cases.iter().any(is_noticed));
    }
    check::<f32>(12);
    check::<f64>(16);
}

/// The odd results of f(x)·f(-x) cancel, but for the least term.
#[test]
fn terms_of_every_exponent_cancel() {
    let (rng, multiplier) = (&mut Rng::with_seed(6), on(Isa::best(), 1));
    let mut a =
        Vec::from_iter(noise(rng, 200).into_iter().map(|it| scaled(it, rng.i32(-1074..500))));
    a[0] = 0.0;
    let mut b = Vec::from_iter(a.iter().zip([1.0, -1.0].repeat(100)).map(|(it, sign)| it * sign));
    b[0] = f64::from_bits(1);
    let passes = Overrides { most_held: Some(150), ..ways::<f64>()[5] };
    assert_eq!(Case::<f64>::new("", a, b).first_wrong_with(&multiplier, passes), None);

    // One item of a batch may be all zeros.
    let plan = multiplier.plan(Ring::floats(), Shape::linear(1, 2).batch(2)).unwrap();
    assert_eq!(
        plan.multiply(&[0.0, 3.0], &[1.0, 2.0, 1e-300, 4.0]).unwrap(),
        [0.0, 0.0, 3.0 * 1e-300, 12.0]
    );

    // This takes the most primes that any floats can. Only the wanted result is finite.
    let (a, b) = (
        [f64::MAX, f64::from_bits(1), f64::MAX, 1.0],
        [1.0, f64::MAX, f64::from_bits(1), -f64::MAX],
    );
    let plan = multiplier.plan(Ring::floats(), Shape::linear(4, 4).window(3..4)).unwrap();
    assert_eq!(plan.multiply(&a, &b).unwrap(), [1.0]);
}

/// The sums and the passes each have their own way around a ring, and through a window.
#[test]
fn every_way_agrees_in_every_shape() {
    let (rng, multiplier) = (&mut Rng::with_seed(3), on(Isa::best(), 1));
    let shapes = [
        (Shape::negacyclic(300).operands(300, 40).batch(2), [600, 80]),
        (Shape::cyclic(257), [257, 257]),
        (Shape::negacyclic(50).operands(420, 130), [420, 130]),
        (Shape::linear(30, 3000).window(700..2900), [30, 3000]),
        (Shape::array(&[90, 40], &[3, 5]).array_window(&[1..91, 10..13]), [3600, 15]),
        (Shape::array(&[1500, 3], &[1400, 2]).array_window(&[1399..1500, 1..3]), [4500, 2800]),
        (Shape::array(&[4, 9, 11], &[3, 2, 12]).batch(3), [1188, 216]),
    ];
    for (shape, lens) in shapes {
        let [a, b] = lens.map(|len| {
            let reals = Vec::from_iter(
                noise(rng, 2 * len).into_iter().map(|it| scaled(it, -rng.i32(0..8).pow(2))),
            );
            Vec::from_iter(reals.chunks(2).map(|pair| Complex::new(pair[0], pair[1])))
        });
        let product = |overrides| {
            OVERRIDES.set(overrides);
            multiplier.plan(Ring::floats(), shape).unwrap().multiply(&a, &b).unwrap()
        };
        // `tests/library` holds the exact product of all the bits against the definition.
        let expected = product(Overrides { kept_bits: Some(9999), ..Overrides::default() });
        for (way, overrides) in ways::<f64>().into_iter().enumerate() {
            assert!(product(overrides) == expected, "{shape:?}, way {way}");
        }
    }
}

#[test]
fn a_short_kernel_agrees_in_every_shape() {
    let (rng, multiplier) = (&mut Rng::with_seed(7), on(Isa::best(), 1));
    for (shape, lens) in [
        (Shape::negacyclic(3200).operands(3200, 5).batch(2), [6400, 10]),
        (Shape::linear(4, 4000).window(700..3900), [4, 4000]),
        (Shape::array(&[3, 2500], &[1, 7]), [7500, 7]),
        (Shape::array(&[2000, 2], &[3, 1]), [4000, 3]),
    ] {
        let [a, b] = lens.map(|len| noise(rng, len));
        let [by_sums, exactly] = [ways::<f64>()[1], ways::<f64>()[4]].map(|overrides| {
            OVERRIDES.set(overrides);
            multiplier.plan(Ring::floats(), shape).unwrap().multiply(&a, &b).unwrap()
        });
        assert!(by_sums == exactly, "{shape:?}");
    }
}

/// The primes of a pass are placed and checked as any product's are.
#[test]
fn passes_run_on_a_gpu() {
    let Some(builder) = super::on_gpu(Backend::Gpu) else { return };
    let multiplier = builder.build().unwrap();
    let case = hard_cases::<f32>(8).pop().unwrap();
    OVERRIDES.set(ways::<f32>()[5]);
    let [a, b] = &case.operands;
    let plan = multiplier.plan(Ring::floats(), Shape::linear(a.len(), b.len())).unwrap();
    let mut product = vec![0.0; plan.output_len()];
    let report = plan.multiply_into(a, b, &mut product).unwrap();
    assert_eq!((report.backend, case.first_wrong(&product)), (Backend::Gpu, None));
    assert!(report.primes > 7, "{report:?}");
}

#[test]
fn flush_to_zero_changes_nothing_on_any_thread() {
    fn check<T: Real>(cases: &[Case<T>]) {
        for (case, overrides) in
            cases.iter().flat_map(|case| ways::<T>().into_iter().take(3).map(move |it| (case, it)))
        {
            OVERRIDES.set(overrides);
            let before = register::swap(register::FLUSHING);
            // Its helper threads start now, and inherit the mode.
            let product = case.product(&on(Isa::best(), 2));
            let after = register::swap(before);
            assert_eq!(case.first_wrong(&product), None, "{}", case.name);
            // The low bits are flags that arithmetic raises.
            assert_eq!(after >> 6, register::FLUSHING >> 6);
        }
    }
    check(&[Case::<f32>::new("one subnormal", [1e-40, 1.0], [1e30])]);
    check(&[Case::<f32>::new("many", [1e-40, 3e-42, -1e-39].repeat(50_000), [1e30, 3e29])]);
    check(&hard_cases::<f32>(4)[15..]);
    check(&hard_cases::<f64>(4)[15..]);
}
