//! Residues of several limbs, and transforms of any length, against num-bigint.

use fastrand::Rng;
use num_bigint::{BigInt, BigUint};
use polymul::{
    Error, Field, Integer, MAX_LEN, Residue, Ring, Shape, Transform, Verify, last_report,
};

use crate::support::{CPU, GPU, P, Subject, TINY};
use crate::sweep::sample;

pub const BN254: [u64; 4] =
    [0x43e1_f593_f000_0001, 0x2833_e848_79b9_7091, 0xb850_45b6_8181_585d, 0x3064_4e72_e131_a029];
const GOLDILOCKS: u64 = 0xffff_ffff_0000_0001;

/// 2^(64·N) - `gap`.
fn below_the_top<const N: usize>(gap: u64) -> [u64; N] {
    std::array::from_fn(|limb| if limb == 0 { gap.wrapping_neg() } else { u64::MAX })
}

fn big<T: bytemuck::Pod>(value: T) -> BigUint {
    BigUint::from_bytes_le(bytemuck::bytes_of(&value))
}

fn bigs<T: bytemuck::Pod>(values: &[T]) -> Vec<BigUint> {
    values.iter().copied().map(big).collect()
}

fn of_big<T: bytemuck::Pod>(value: &BigUint) -> T {
    let mut bytes = value.to_bytes_le();
    bytes.resize(size_of::<T>(), 0);
    bytemuck::pod_read_unaligned(&bytes)
}

/// From the type's whole range, with runs of zeros and of ones for the carries.
fn random<T: bytemuck::Pod>(rng: &mut Rng, len: usize) -> Vec<T> {
    let mut values = bytemuck::zeroed_vec(len);
    for value in &mut values {
        let bytes = bytemuck::bytes_of_mut(value);
        match rng.u8(..8) {
            0 => bytes.fill(u8::MAX),
            1 => bytes[0] = rng.u8(..3),
            _ => rng.fill(bytes),
        }
    }
    values
}

fn value_at(f: &[BigUint], point: &BigUint, prime: &BigUint) -> BigUint {
    f.iter().rfold(BigUint::ZERO, |value, term| (value * point + term) % prime)
}

/// The exact products take another way through the library, by pieces, and the test reduces them itself.
fn check_plan<const N: usize>(
    subject: &Subject,
    modulus: [u64; N],
    (shape, [a, b, shared]): (Shape, [usize; 3]),
) {
    let rng = &mut Rng::with_seed((a + b) as u64);
    let (a, b) = (random::<[u64; N]>(rng, a), random::<[u64; N]>(rng, b));
    let exact = CPU.multiplier.plan(Ring::big_integers(), shape).unwrap();
    let integers = |all: &[[u64; N]]| {
        Vec::from_iter(all.iter().map(|it| Integer::from_limbs(false, it.to_vec())))
    };
    let m = BigInt::from(big(modulus));
    let reduced = |all: Result<Vec<Integer>, Error>| {
        let residue = |it: &Integer| (it.to_string().parse::<BigInt>().unwrap() % &m + &m) % &m;
        Vec::from_iter(all.unwrap().iter().map(|it| of_big::<[u64; N]>(residue(it).magnitude())))
    };

    let plan = subject.multiplier.plan(Ring::modulo(modulus), shape).unwrap();
    let expected = reduced(exact.multiply(&integers(&a), &integers(&b)));
    assert!(subject.ran(|_| plan.multiply(&a, &b)) == expected, "{shape:?} mod {modulus:?}");
    let mut out = vec![[1; N]; expected.len()];
    subject.ran(|_| pollster::block_on(plan.multiply_async(&a, &b, &mut out)));
    assert!(out == expected, "{shape:?} mod {modulus:?}");

    let key =
        (exact.prepare(&integers(&b[..shared])).unwrap(), plan.prepare(&b[..shared]).unwrap());
    let expected = reduced(exact.multiply(&integers(&a), &key.0));
    (0..2)
        .for_each(|_| assert!(subject.ran(|_| plan.multiply(&a, &key.1)) == expected, "{shape:?}"));
}

/// Each with the lengths of its operands, and of one item's second.
fn shapes() -> impl Iterator<Item = (Shape, [usize; 3])> {
    let all = [
        (Shape::linear(1, 1), [1; 3]),
        (Shape::linear(100, 37), [100, 37, 37]),
        (Shape::linear(3, 70).batch(3), [9, 210, 70]),
        (Shape::negacyclic(64).batch(2), [128, 128, 64]),
        (Shape::cyclic(21).operands(50, 0), [50, 0, 0]),
        (Shape::negacyclic(21).operands(50, 43), [50, 43, 43]),
        (Shape::linear(90, 40).window(39..90), [90, 40, 40]),
        (Shape::negacyclic(32).matrices(2, 3, 2).batch(2), [384, 384, 192]),
        (Shape::grid([5, 9], [4, 6]), [45, 24, 24]),
    ];
    all.into_iter()
}

#[test]
fn plans_in_every_shape_and_width() {
    for (turn, shape) in shapes().enumerate() {
        for modulus in [[1, 0], [2, 0], [0, 1], [u64::MAX; 2]] {
            check_plan(&CPU, modulus, shape);
        }
        check_plan(&CPU, [6, 0, 1 << 63], shape);
        check_plan(&CPU, BN254, shape);
        check_plan(&CPU, below_the_top::<7>(2), shape);
        check_plan(&CPU, below_the_top::<12>(825), shape);
        sample(3, turn, [BN254, [0, 0, 0, 4], below_the_top(189)])
            .for_each(|it| check_plan(&GPU, it, shape));
    }
    assert_eq!(
        CPU.multiplier.plan(Ring::modulo([0; 3]), Shape::cyclic(1)).err(),
        Some(Error::ZeroModulus)
    );
}

/// Each answer is tested by an identity at a point.
pub fn check_algebra<const N: usize>(subject: &Subject, prime: [u64; N], len: usize) {
    let (algebra, p, rng) =
        (subject.multiplier.algebra(prime).unwrap(), &big(prime), &mut Rng::with_seed(len as u64));
    let [mut f, g, points] = [2 * len, len, len].map(|len| random::<[u64; N]>(rng, len));
    let t = &big(rng.u128(..));
    let at = |f: &[[u64; N]]| value_at(&bigs(f), t, p);

    let product = subject.ran(|_| algebra.multiply(&f, &g));
    assert!(!subject.is_gpu() || last_report().unwrap().verified() == Verify::Quick);
    assert!(at(&product) == at(&f) * at(&g) % p && product.iter().all(|&it| big(it) < *p));
    let (quotient, rest) = subject.ran(|_| algebra.div_rem(&f, &g));
    assert!(at(&f) == (at(&quotient) * at(&g) + at(&rest)) % p && rest.len() < g.len());
    let values = subject.ran(|_| algebra.evaluate(&f, &points));
    assert!(bigs(&points).iter().map(|point| value_at(&bigs(&f), point, p)).eq(bigs(&values)));

    // The top of the range has -1, which is where a device's join must correct itself.
    let minus_one = of_big(&(p - 1_u8));
    f[0] = of_big(&1_u8.into());
    let [negated, unit] = subject.ran(|_| {
        algebra.compute(|on| {
            let (f, ones) = (on.load(&f)?, on.load(&vec![f[0]; len])?);
            let unit = on.multiply(on.exp(on.log(f, len)?, len)?, on.inverse(f, len)?)?;
            Ok([on.scale(ones, minus_one)?, on.slice(unit, 0..len)?])
        })
    });
    assert!(
        negated == vec![minus_one; len] && unit[0] == f[0] && unit[1..] == vec![[0; N]; len - 1]
    );
}

#[test]
fn the_algebra_in_every_width() {
    for len in [2, 40, 300] {
        check_algebra(&CPU, below_the_top::<2>(159), len);
        check_algebra(&CPU, [P.into(), 0, 0], len);
        check_algebra(&CPU, BN254, len);
        check_algebra(&CPU, below_the_top::<12>(825), len);
    }
    check_algebra(&GPU, below_the_top::<3>(237), 40);
    sample(2, 1, [12]).for_each(|len| check_algebra(&GPU, below_the_top::<12>(825), len));
    sample(2, 1, [200]).for_each(|len| check_algebra(&TINY, BN254, len));
}

#[test]
fn trees_and_gcds_in_a_wide_field() {
    let (p, rng) = (&big(BN254), &mut Rng::with_seed(0));
    for (subject, len) in [(&*CPU, 200), (&GPU, 12)] {
        let algebra = subject.multiplier.algebra(BN254).unwrap();
        let points = Vec::from_iter((0..len).map(|it| [it, rng.u64(..), 0, rng.u64(..)]));
        let [values, t] = [points.len(), 1].map(|len| random::<[u64; 4]>(rng, len));
        let at = |f: &[[u64; 4]]| value_at(&bigs(f), &big(t[0]), p);

        let f = subject.ran(|_| algebra.interpolate(&points, &values));
        assert!(
            points
                .iter()
                .zip(&values)
                .all(|(&x, &y)| value_at(&bigs(&f), &big(x), p) == big(y) % p)
        );
        let g = subject.ran(|_| algebra.from_roots(&points));
        assert_eq!(
            at(&g),
            points
                .iter()
                .fold(1_u8.into(), |all: BigUint, &x| all * (big(t[0]) + 8_u8 * p - big(x)) % p)
        );
        let (d, s, t) = subject.ran(|_| algebra.xgcd(&f, &g));
        assert_eq!(at(&d), (at(&s) * at(&f) + at(&t) * at(&g)) % p);
    }
}

/// A transform's length, the bits that its extension adds, its width and its count.
type Layout = (usize, u32, usize, usize);

pub fn check_transform<T: Residue>(
    subject: &Subject,
    prime: T,
    (len, added_bits, width, count): Layout,
) {
    let (p, rng) = (&big(prime), &mut Rng::with_seed(len as u64));
    let what = format!("{len} by {width} mod {prime:?}");
    let plain = subject.multiplier.algebra(prime).unwrap().transform(len).unwrap();
    let mut x = vec![of_big::<T>(&BigUint::ZERO); len];
    x[1 % len] = of_big(&1_u8.into());
    plain.forward(&mut x).unwrap();
    // Any power that is prime to the length is a root too, and so is the last.
    let root = big(x[len - 1]);
    let shift = if rng.bool() { root.clone() } else { big(rng.u128(..)) % (p - 1_u8) + 1_u8 };
    let is_reversed = len.is_power_of_two() && width == count;
    let transform = plain
        .with_root(of_big(&root))
        .unwrap()
        .coset(of_big(&shift))
        .unwrap()
        .columns(width)
        .batch(count);
    let transform = if is_reversed { transform.bit_reversed() } else { transform };

    // The values of each column of some matrices of coefficients, at the `rows` powers of a root.
    let evaluate = |coefficients: &[T],
                    rows: usize,
                    [shift, root]: [&BigUint; 2],
                    is_reversed: bool| {
        let mut values = Vec::new();
        for matrix in bigs(coefficients).chunks(coefficients.len() / count) {
            for row in 0..rows {
                let j =
                    if is_reversed { row.reverse_bits().rotate_left(rows.ilog2()) } else { row };
                let point = shift * root.modpow(&j.into(), p);
                let column =
                    |first| Vec::from_iter(matrix.iter().skip(first).step_by(width).cloned());
                values.extend(
                    (0..width).map(|first| of_big::<T>(&value_at(&column(first), &point, p))),
                );
            }
        }
        values
    };
    let coefficients = random::<T>(rng, count * len * width);
    let mut data = coefficients.clone();
    let report = subject.ran(|_| transform.forward(&mut data));
    assert!(
        !subject.is_gpu() || report.dispatches() > 0 && report.verified() == Verify::Quick,
        "{what}"
    );
    assert!(data == evaluate(&coefficients, len, [&shift, &root], is_reversed), "{what}");
    subject.ran(|_| pollster::block_on(transform.inverse_async(&mut data)));
    assert!(bigs(&coefficients).iter().map(|it| it % p).eq(bigs(&data)), "{what}");

    let short = &coefficients[..coefficients.len() >> added_bits];
    let subgroup = [&1_u8.into(), &root.modpow(&(1_u32 << added_bits).into(), p)];
    let values = evaluate(short, len >> added_bits, subgroup, false);
    let extended = subject.ran(|_| transform.extend(added_bits, &values));
    assert!(extended == evaluate(short, len, [&shift, &root], is_reversed), "{what}");
}

#[test]
fn transforms_of_any_length_in_any_field() {
    let subjects =
        |turn| [&*CPU].into_iter().chain(sample(3, turn, [None, None, Some(&*GPU)]).flatten());
    let of_p =
        [(1, 0, 1, 1), (7, 0, 1, 50), (14, 1, 3, 2), (119, 0, 1, 3), (68, 2, 20, 1), (64, 3, 2, 2)];
    for (turn, layout) in of_p.into_iter().enumerate() {
        subjects(turn).for_each(|subject| check_transform(subject, P, layout));
        subjects(turn + 1).for_each(|subject| check_transform(subject, [P.into(), 0], layout));
    }
    for (turn, layout) in
        [(2, 1, 1, 1), (15, 0, 2, 1), (128, 0, 1, 1), (96, 5, 1, 2), (255, 0, 1, 1)]
            .into_iter()
            .enumerate()
    {
        subjects(turn).for_each(|subject| check_transform(subject, GOLDILOCKS, layout));
    }
    for (turn, layout) in
        [(9, 0, 1, 4), (64, 0, 1, 2), (128, 1, 2, 2), (39, 0, 3, 1)].into_iter().enumerate()
    {
        subjects(turn + 1).for_each(|subject| check_transform(subject, BN254, layout));
    }
    for subject in [&*CPU, &GPU] {
        check_transform(subject, 2_u32, (1, 0, 1, 3));
        check_transform(subject, 101_u32, (100, 1, 1, 1));
    }
    check_transform(&CPU, below_the_top::<12>(825), (2, 0, 3, 1));
    check_transform(&TINY, BN254, (512, 0, 1, 1));
}

/// A batch goes in parts, and a long transform in two steps.
#[test]
fn long_transforms_agree_with_horners_rule() {
    let (p, rng) = (&big(P), &mut Rng::with_seed(0));
    for (len, count) in [(7, 10_000), (17 << 18, 1)] {
        let transform = CPU.multiplier.algebra(P).unwrap().transform(len).unwrap().batch(count);
        let coefficients = Vec::from_iter((0..len * count).map(|_| rng.u32(..P)));
        let mut data = coefficients.clone();
        transform.forward(&mut data).unwrap();
        let (last, j) = ((count - 1) * len, len - 3);
        let point = of_big(&big(3_u32).modpow(&((P as usize - 1) / len * j).into(), p));
        assert_eq!(
            u64::from(data[last + j]),
            crate::plain::Plain(P.into())
                .value(&Vec::from_iter(coefficients[last..].iter().map(|&it| it.into())), point)
        );
        transform.inverse(&mut data).unwrap();
        assert!(data == coefficients);
    }
}

#[test]
fn known_values_and_default_roots() {
    fn root_of<T: Residue>(prime: T, len: usize) -> BigUint {
        let mut x = Vec::from_iter((0..len).map(|index| of_big::<T>(&u8::from(index == 1).into())));
        CPU.multiplier.algebra(prime).unwrap().transform(len).unwrap().forward(&mut x).unwrap();
        big(x[1])
    }
    let power = |base: u8, prime: BigUint, len: usize| {
        BigUint::from(base).modpow(&((&prime - 1_u8) / len), &prime)
    };
    // 7 is the least generator, but 2 would do for this length.
    assert_eq!(root_of(GOLDILOCKS, 3), power(7, big(GOLDILOCKS), 3));
    assert_eq!(root_of([GOLDILOCKS, 0], 3), power(7, big(GOLDILOCKS), 3));
    assert_eq!(root_of(BN254, 64), power(5, big(BN254), 64));
    assert_eq!(root_of(P, 64), Field::new(P, 64).unwrap().root().into());

    let wide = |values: [u64; 3]| values.map(|it| [it, 0, 0, 0]);
    assert_eq!(
        CPU.multiplier
            .algebra(BN254)
            .unwrap()
            .interpolate(&wide([1, 2, 3]), &wide([6, 11, 18]))
            .unwrap(),
        wide([3, 2, 1])
    );
    let transform = CPU.multiplier.algebra(17_u64).unwrap().transform(4).unwrap();
    assert_eq!(
        transform.with_root(4).unwrap().coset(3).unwrap().extend(0, &[1, 2, 3, 4]),
        Ok(vec![3, 6, 10, 8])
    );
}

#[test]
fn each_error_names_its_cause_in_full() {
    let algebra = CPU.multiplier.algebra(BN254).unwrap();
    let (of_six, in_decimal) = (algebra.transform(6).unwrap(), big(BN254).to_string());
    let of_seven: Transform = CPU.multiplier.algebra(P).unwrap().transform(7).unwrap();
    let errors = [
        (CPU.multiplier.algebra([1, 1]).unwrap_err(), "18446744073709551617 is not one"),
        (
            algebra.transform(5).unwrap_err(),
            &format!("order 5 mod {in_decimal}; the length must divide"),
        ),
        (algebra.transform(0).unwrap_err(), "no root of unity of order 0"),
        (algebra.transform(2 * MAX_LEN).unwrap_err(), "past the limit"),
        (
            of_six.clone().with_root([0, 1, 0, 0]).unwrap_err(),
            "18446744073709551616 does not have order 6",
        ),
        (of_six.clone().with_root([1, 0, 0, 0]).unwrap_err(), "does not have order 6"),
        (of_six.clone().coset(BN254).unwrap_err(), "shift is 0"),
        (of_six.forward(&mut [[0; 4]; 5]).unwrap_err(), "has 5 coefficients"),
        (of_six.extend(2, &[[0; 4]]).unwrap_err(), "cannot add more bits"),
        (of_six.bit_reversed().inverse(&mut [[0; 4]; 6]).unwrap_err(), "6 is not one"),
        (of_seven.prove_device().unwrap_err(), "can be recorded"),
        (algebra.log(&[[0, 1, 0, 0]], 2).unwrap_err(), "is 18446744073709551616 modulo"),
        (
            algebra.interpolate(&[[0, 1, 0, 0]; 2], &[[0; 4]; 2]).unwrap_err(),
            "both 18446744073709551616",
        ),
    ];
    for (error, cause) in errors {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
