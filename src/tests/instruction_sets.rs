//! Forces each instruction set that this CPU has. The complex FFT is the oracle.

use num_bigint::BigUint;

use crate::arith::modular::{self, Root};
use crate::arith::simd::Isa;
use crate::recipe::Transform;
use crate::tests::sweep::sample;
use crate::tests::{on_gpu, random};
use crate::{Backend, Builder, Field, Integer, Multiplier, Ring, Shape, Verify};

fn on_each_isa(builder: Builder) -> impl Iterator<Item = Multiplier> {
    Isa::available().map(move |isa| {
        let mut engine = builder.clone().engine().unwrap();
        engine.cpu.host.isa = isa;
        Multiplier::new(engine).unwrap()
    })
}

fn shapes() -> [(Shape, usize, usize); 11] {
    [
        (Shape::linear(5600, 5600), 5600, 5600),
        (Shape::linear(3, 700), 3, 700),
        (Shape::linear(30, 31), 30, 31),
        (Shape::linear(60, 61), 60, 61),
        (Shape::linear(1400, 1500), 1400, 1500),
        (Shape::linear(9000, 7000), 9000, 7000),
        (Shape::linear(20_000, 30), 20_000, 30),
        (Shape::negacyclic(64).batch(19), 19 * 64, 19 * 64),
        (Shape::negacyclic(8192), 8192, 8192),
        (Shape::cyclic(256), 256, 256),
        (Shape::negacyclic(301).operands(1000, 400), 1000, 400),
    ]
}

/// Every multiplier here verifies, so a wrong product is an error.
fn multiply_everything(m: &Multiplier) {
    let isa = m.engine().cpu.host.isa;
    for (turn, (shape, a_len, b_len)) in shapes().into_iter().enumerate() {
        let (a, b) = (random(1, 2 * a_len), random(2, 2 * b_len));
        // The largest primes of the lazy and of the strict arithmetic come first. Then come those on
        // each side of the limit for sums in one word, with 16 lanes and with 8.
        let primes = [1_073_479_681, 2_147_352_577, 15_361, 18_433, 23_041, 23_297, 3329];
        for modulus in sample(3, turn, primes.into_iter().chain([1_000_000_007, 1 << 20, u32::MAX]))
        {
            let plan = m.plan(Ring::modulo(modulus), shape).unwrap();
            for (a, b) in
                [(&a[..a_len], &b[..b_len]), (&vec![modulus - 1; a_len], &vec![modulus - 1; b_len])]
            {
                plan.multiply(a, b)
                    .unwrap_or_else(|error| panic!("{isa:?}, {shape:?}, mod {modulus}: {error}"));
            }
        }
        let signed = |words: &[u32]| -> Vec<i64> {
            bytemuck::pod_collect_to_vec::<u32, i64>(words).iter().map(|x| x >> 10).collect()
        };
        let wide = |words: &[u32]| bytemuck::pod_collect_to_vec::<u32, u64>(words);
        for modulus in sample(4, turn, [u64::MAX, (1 << 63) + 1, (1 << 50) - 27, 6]) {
            m.plan(Ring::modulo(modulus), shape).unwrap().multiply(&wide(&a), &wide(&b)).unwrap();
        }
        let small =
            |words: &[u32]| words.iter().map(|&word| word.cast_signed() >> 12).collect::<Vec<_>>();
        m.plan(Ring::integers_as::<i64>(), shape)
            .unwrap()
            .multiply(&small(&a[..a_len]), &small(&b[..b_len]))
            .unwrap();
        m.plan(Ring::integers(), shape).unwrap().multiply(&signed(&a), &signed(&b)).unwrap();
        m.plan(Ring::<i32, _>::integers(), shape)
            .unwrap()
            .multiply(
                bytemuck::cast_slice(&a[..a_len]),
                bytemuck::cast_slice::<_, i32>(&b[..b_len]),
            )
            .unwrap();
    }
}

#[test]
fn products() {
    for m in on_each_isa(Multiplier::builder().backend(Backend::Cpu).verify(Verify::Full)) {
        multiply_everything(&m);
        let (a, plan) = (
            random(0, 5000),
            m.plan(Ring::modulo(2_013_265_921_u32), Shape::linear(5000, 5000)).unwrap(),
        );
        assert_eq!(
            plan.multiply(&a, &a).unwrap(),
            plan.multiply(&a, &plan.prepare(&a).unwrap()).unwrap()
        );
    }
}

/// Primes below 2^14 have loops of their own. 16001 and 16193 are the largest with 2^7 and 2^6 roots.
#[test]
fn products_in_16_bits() {
    for m in on_each_isa(Multiplier::builder().backend(Backend::Cpu).verify(Verify::Full)) {
        for (prime, len) in [
            (17, 64),
            (257, 1024),
            (3329, 256),
            (12_289, 32),
            (12_289, 4096),
            (16_001, 512),
            (16_193, 256),
        ] {
            for (shape, len) in [
                (Shape::negacyclic(len), len),
                (Shape::cyclic(len), len),
                (Shape::linear(len - 1, len - 1), len - 1),
                (Shape::linear(5 * len / 8, 5 * len / 8), 5 * len / 8),
            ] {
                let plan = m.plan(Ring::modulo(prime), shape).unwrap();
                let in_two_words = m.plan(Ring::modulo(u64::from(prime)), shape).unwrap();
                for a in [random(3, len), vec![prime - 1; len], vec![u32::MAX; len]] {
                    let (square, wide) = (
                        plan.multiply(&a, &a).unwrap(),
                        Vec::from_iter(a.iter().map(|&it| u64::from(it))),
                    );
                    assert_eq!(plan.multiply(&a, &a.clone()).unwrap(), square);
                    assert_eq!(plan.multiply(&a, &plan.prepare(&a).unwrap()).unwrap(), square);
                    assert!(
                        in_two_words
                            .multiply(&wide, &wide)
                            .unwrap()
                            .into_iter()
                            .eq(square.into_iter().map(u64::from))
                    );
                }
            }
        }
    }
}

/// The full check would turn this way off, so the oracle is a schoolbook sum.
#[test]
fn products_modulo_a_few_limbs() {
    const LEN: usize = 150;
    let ours = |value: &BigUint| Integer::from_limbs(false, value.to_u64_digits());
    for words in [4, 8, 13, 16] {
        let modulus = BigUint::new(random(1, words));
        let [a, b] = [2, 3].map(|seed| {
            let all = random(seed, LEN * words);
            Vec::from_iter(all.chunks(words).map(|it| BigUint::from_slice(it) % &modulus))
        });
        let expected = Vec::from_iter((0..2 * LEN - 1).map(|degree| {
            let terms = (0..=degree).filter_map(|i| Some(a.get(i)? * b.get(degree - i)?));
            ours(&(terms.sum::<BigUint>() % &modulus))
        }));
        let [a, b] = [a, b].map(|it| Vec::from_iter(it.iter().map(ours)));
        for m in on_each_isa(Multiplier::builder().backend(Backend::Cpu)) {
            let plan = m.plan(Ring::big_modulo(ours(&modulus)), Shape::linear(LEN, LEN)).unwrap();
            assert!(plan.multiply(&a, &b).unwrap() == expected, "{:?}", m.engine().cpu.host.isa);
            assert!(crate::last_report().unwrap().primes() > 2 * words);
        }
    }
}

#[test]
fn the_check_of_gpu_products() {
    for m in sample(2, 0, on_gpu(Backend::Gpu).into_iter().flat_map(on_each_isa)) {
        multiply_everything(&m);
        m.engine().placer.device.opened().faults().corrupt_results(|words| words[3] ^= 1);
        for (shape, a_len, b_len) in shapes() {
            let product = m
                .plan(Ring::modulo(12289_u32), shape)
                .unwrap()
                .multiply(&random(1, a_len), &random(2, b_len));
            assert_eq!(product, Err(crate::Error::Mismatch));
        }
    }
}

/// A transform's first stages take a shorter way where a whole group of vectors is canonical.
#[test]
fn one_value_that_is_not_canonical_is_noticed() {
    for m in on_each_isa(Multiplier::builder().backend(Backend::Cpu)) {
        for p in [12_289, 1_073_479_681, 2_147_352_577] {
            let transform = m.transform(Field::new(p, 128).unwrap());
            for (index, value) in
                (0..128).step_by(7).zip([p - 1, p, u32::MAX, 2 * p - 1].into_iter().cycle())
            {
                let mut values = vec![p - 1; 128];
                values[index] = value;
                transform.forward(&mut values).unwrap();
                // The constant gives only a value at 1, and the rest is one term.
                let (root, excess) = (Field::new(p, 128).unwrap().root(), (value % p + 1) % p);
                let powers = modular::powers(modular::pow(root, index as u64, p), p).take(128);
                let mut expected = Vec::from_iter(powers.map(|it| modular::mul(it, excess, p)));
                expected[0] = modular::sub(expected[0], 128, p);
                assert_eq!(values, expected, "{value} at {index} mod {p}");
            }
        }
    }
}

#[test]
fn transforms() {
    for m in on_each_isa(Multiplier::builder().backend(Backend::Cpu)) {
        for (p, log_order) in [998_244_353, 2_130_706_433, 4_293_918_721]
            .into_iter()
            .flat_map(|p| [3, 5, 6, 13].map(|log| (p, log)))
        {
            let deepest = Root::deepest(p);
            let root = Root {
                value: modular::pow(deepest.value, 1 << (deepest.log_order - log_order), p),
                log_order,
                ..deepest
            };
            for width in [1, 3, 24] {
                let transform = Transform { shift: 7, width, ..Transform::new(root) };
                let coefficients = random(0, width << log_order);
                let mut data = coefficients.clone();
                m.engine().cpu.transform(&transform, None, &mut data).unwrap();
                for (power, row) in modular::powers(root.value, p).zip(data.chunks(width)).take(40)
                {
                    let x = u64::from(modular::mul(7, power, p));
                    let last_column = coefficients.iter().rev().step_by(width);
                    assert_eq!(
                        u64::from(row[width - 1]),
                        last_column.fold(0, |sum, &c| (sum * x + u64::from(c)) % u64::from(p))
                    );
                }
                m.engine()
                    .cpu
                    .transform(&Transform { inverse: true, ..transform }, None, &mut data)
                    .unwrap();
                assert!(data.into_iter().eq(coefficients.iter().map(|c| c % p)));
            }
        }
    }
}
