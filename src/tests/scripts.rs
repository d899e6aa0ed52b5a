//! Faults in the algebra's scripts, which stay on a GPU from their first step to their last.

use fastrand::Rng;

use super::faults::{cpu, injector};
use super::{on_gpu, sweep};
use crate::algebra::on::MOST_ARRAYS;
use crate::gpu::device::faults::Fault;
use crate::{
    Algebra, Backend, Computation, Error, Multiplier, Polynomial, Reason, Verify, last_report,
};

const LEN: usize = 40;
const P: u32 = 998_244_353;

type Outcome = Result<Vec<u32>, Error>;
type Call = fn(&Algebra<u32>, [Vec<u32>; 2]) -> Outcome;

const TREES: [Call; 4] = [
    |algebra, [roots, _]| algebra.from_roots(&roots),
    |algebra, [points, f]| algebra.evaluate(&f, &points),
    |algebra, [points, values]| algebra.interpolate(&points, &values),
    |algebra, [_, terms]| algebra.product(&Vec::from_iter(terms.chunks(4))),
];

const OTHERS: &[Call] = &[
    |algebra, [f, g]| algebra.multiply(&f, &g),
    |algebra, [_, f]| algebra.inverse(&after(1, &f), LEN),
    |algebra, [_, f]| algebra.log(&after(1, &f), LEN),
    |algebra, [_, f]| algebra.exp(&after(0, &f), LEN),
    |algebra, [f, g]| algebra.div_rem(&[&f[..], &g].concat(), &g).map(|it| [it.0, it.1].concat()),
    |algebra, [f, g]| algebra.evaluate_powers(&f, g[0], g[1], LEN),
    |algebra, [_, f]| algebra.pow(&after(2, &f), 1000, LEN),
    |algebra, [_, f]| algebra.sqrt(&after(4, &f), LEN),
    |algebra, [f, g]| algebra.compose(&f[..12], &g, 12),
    |algebra, [_, f]| algebra.revert(&after(0, &after(1, &f)), 9),
    |algebra, [f, g]| algebra.taylor_shift(&f, g[0]),
    |algebra, [f, g]| algebra.pow_mod(&f, &[5], &g[..30]),
    |algebra, [f, g]| algebra.series_terms(&f[..20], &after(1, &g[..20]), 200, 9),
];

fn calls() -> impl Iterator<Item = Call> {
    TREES.into_iter().chain(OTHERS.iter().copied())
}

fn after(constant: u32, f: &[u32]) -> Vec<u32> {
    [&[constant], f].concat()
}

/// Points that differ modulo any prime past 256, and any words.
fn operands(seed: u64) -> [Vec<u32>; 2] {
    let mut points = Vec::from_iter(0..257);
    Rng::with_seed(seed).shuffle(&mut points);
    [points[..LEN].to_vec(), super::random(seed, LEN)]
}

fn gpu(backend: Backend) -> Option<Multiplier> {
    Some(on_gpu(backend)?.build().unwrap())
}

/// One call modulo one prime, on a GPU and on the CPU.
struct Trial<'a, C> {
    gpu: &'a Multiplier,
    algebras: [Algebra<u32>; 2],
    call: C,
}

impl<'a, C: Fn(&Algebra<u32>, [Vec<u32>; 2]) -> Outcome> Trial<'a, C> {
    fn new(gpu: &'a Multiplier, prime: u32, call: C) -> Self {
        Self { gpu, algebras: [gpu, &cpu()].map(|it| it.algebra(prime).unwrap()), call }
    }

    /// The GPU's outcome and the right one.
    fn run(&self, fault: Option<Fault>, seed: u64) -> [Outcome; 2] {
        let right = (self.call)(&self.algebras[1], operands(seed));
        injector(self.gpu).set(fault);
        [(self.call)(&self.algebras[0], operands(seed)), right]
    }

    /// The device's buffers then hold right values for other operands. It gives the dispatches.
    fn run_soundly(&self, seed: u64) -> usize {
        let [found, right] = self.run(None, seed);
        assert_eq!(found.unwrap(), right.unwrap());
        let report = last_report().unwrap();
        assert_eq!((report.backend(), report.verified()), (Backend::Gpu, Verify::Quick));
        report.dispatches() as usize
    }

    /// Each fault is caught, or leaves the answer right. It tries one in `share` of them, and gives how many it caught.
    fn suffer_faults(&self, share: usize, rng: &mut Rng) -> usize {
        self.run_soundly(0);
        let skipped = (0..self.run_soundly(1)).map(Fault::SkippedDispatch);
        let flips =
            (0..32).step_by(5).map(|bit| Fault::FlippedBit { word: 37 * bit as usize, bit });
        let sample = sweep::sample(share, rng.usize(..share), skipped.chain(flips));
        let is_caught = |&fault: &Fault| {
            self.run_soundly(rng.u64(..));
            let [found, right] = self.run(Some(fault), rng.u64(..));
            assert!(
                found == right || found == Err(Error::Mismatch),
                "{fault:?} gives {:?}",
                found.err()
            );
            found.is_err()
        };
        sample.chain([Fault::ZeroedBuffer, Fault::StaleBuffer]).filter(is_caught).count()
    }
}

#[test]
fn a_fault_in_any_dispatch_of_any_operation_is_caught_or_harmless() {
    let (Some(gpu), mut rng) = (gpu(Backend::Gpu), Rng::with_seed(0)) else { return };
    for (index, call) in sweep::sample(2, 0, calls().enumerate()) {
        // Several primes add only the CRT, which a few calls cover.
        for (prime, share) in
            [(P, 7), (1_000_000_007, 17)].into_iter().take(if index % 5 == 0 { 2 } else { 1 })
        {
            let caught = Trial::new(&gpu, prime, call).suffer_faults(share, &mut rng);
            assert!(caught >= 2, "{caught} in call {index} mod {prime}");
        }
    }
}

/// A chain of steps that the `rng` picks. The results are sums of all that it makes.
fn random_chain(
    on: &Computation<u32>,
    loaded: &[Vec<u32>; 2],
    mut rng: Rng,
) -> Result<[Polynomial<u32>; 2], Error> {
    let mut made = vec![on.load(&loaded[0])?, on.load(&loaded[1])?];
    for _ in 0..8 {
        let [f, g] = [(); 2].map(|()| made[rng.usize(..made.len())]);
        let (shared, terms) = (f.len().min(g.len()), rng.usize(1..2 * LEN));
        let starting_with =
            |constant| on.add(on.multiply(f, on.load(&[0, 1])?)?, on.load(&[constant])?);
        let next = match rng.u32(..11) {
            0 => on.sub(f, g)?,
            1 => on.scale(f, rng.u32(..))?,
            2 => on.multiply(f, g)?,
            3 => on.pointwise(on.slice(f, 0..shared)?, on.slice(g, g.len() - shared..g.len())?)?,
            4 => on.reverse(f)?,
            5 => on.derivative(f)?,
            6 => on.inverse(starting_with(5)?, terms)?,
            7 => on.log(starting_with(1)?, terms)?,
            8 => on.exp(starting_with(0)?, terms)?,
            9 => on.evaluate_powers(f, rng.u32(..), rng.u32(..), terms)?,
            _ => on.slice(on.multiply(f, g)?, shared / 3..shared)?,
        };
        made.push(next);
    }
    let sum = |first: usize| {
        made.iter().skip(first + 2).step_by(2).try_fold(made[first], |sum, &f| on.add(sum, f))
    };
    Ok([sum(0)?, sum(1)?])
}

#[test]
fn a_fault_in_any_dispatch_of_a_random_computation_is_caught_or_harmless() {
    let (Some(gpu), mut rng) = (gpu(Backend::Gpu), Rng::with_seed(1)) else { return };
    for seed in sweep::sample(2, 0, 0..6) {
        let call = |algebra: &Algebra<u32>, loaded| {
            algebra
                .compute(|on| random_chain(on, &loaded, Rng::with_seed(seed)))
                .map(|it| it.concat())
        };
        let prime = [P, P, 65_537, P, 1_000_000_007, P][seed as usize];
        assert!(Trial::new(&gpu, prime, call).suffer_faults(19, &mut rng) >= 2, "{seed}");
    }
}

/// On a device they would be a hundred dispatches or more, each of one workgroup.
#[test]
fn the_host_takes_the_first_steps_of_newtons_iteration() {
    const TERMS: usize = 1 << 14;
    let Some(gpu) = gpu(Backend::Gpu) else { return };
    let calls: [Call; 6] = [
        |algebra, [f, _]| algebra.inverse(&after(1, &f), TERMS),
        |algebra, [f, _]| algebra.log(&after(1, &f), TERMS),
        |algebra, [f, _]| algebra.exp(&after(0, &f), TERMS),
        |algebra, [f, _]| algebra.sqrt(&after(1, &f), TERMS),
        |algebra, [f, g]| algebra.div_rem(&[&f[..], &g].concat(), &g).map(|it| it.0),
        |algebra, [f, g]| algebra.pow_mod(&[&f[..], &g].concat(), &[1], &g),
    ];
    for (index, call) in calls.into_iter().enumerate() {
        let long = |algebra: &Algebra<u32>, _| {
            call(algebra, [1, 2].map(|seed| super::random(seed, TERMS)))
        };
        let dispatches = Trial::new(&gpu, P, long).run_soundly(0);
        assert!(dispatches < 80, "{dispatches} in call {index}");
    }
}

fn spoil_short_products(source: String) -> String {
    source.replace(
        "params.out.end, sum);",
        "params.out.end, add(sum, vec4u(points.index == vec4u(1u))));",
    )
}

/// All that follows then agrees with the error, and it is in range.
#[test]
fn one_wrong_coefficient_of_a_sum_or_a_short_product_is_caught() {
    let [Some(sums), Some(products)] = [(); 2].map(|()| gpu(Backend::Gpu)) else { return };
    injector(&sums).rewrite_shaders(|it| {
        it.replace(
            "* params.words, value);",
            "* params.words, select(value, value >> vec4u(1u), points.index == LANES));",
        )
    });
    injector(&products).rewrite_shaders(spoil_short_products);
    for (index, call) in calls().enumerate() {
        assert_eq!(Trial::new(&sums, P, call).run(None, 1)[0], Err(Error::Mismatch), "{index}");
    }
    for call in [TREES[0], TREES[1], TREES[2], TREES[3], OTHERS[2], OTHERS[5]] {
        assert_eq!(Trial::new(&products, P, call).run(None, 1)[0], Err(Error::Mismatch));
    }
}

/// A long chain is cut into scripts. Some of these cuts fall between an answer and the steps that check it.
#[test]
fn an_answer_that_returns_before_its_check_is_still_checked() {
    type Step = fn(&Computation<u32>, Polynomial<u32>) -> Result<Polynomial<u32>, Error>;
    let [Some(sound), Some(faulty)] = [(); 2].map(|()| gpu(Backend::Gpu)) else { return };
    injector(&faulty).rewrite_shaders(spoil_short_products);
    let algebras = [&cpu(), &sound, &faulty].map(|it| it.algebra(P).unwrap());
    let f = after(1, &super::random(0, 15));
    let last_steps: [(Step, usize); 2] =
        [(|on, f| on.inverse(f, f.len()), 16), (|on, f| on.pointwise(f, f), 4)];
    for (last_step, most_arrays) in last_steps {
        for sums in MOST_ARRAYS - most_arrays..MOST_ARRAYS {
            let chain = |on: &Computation<u32>| {
                let f = on.load(&f)?;
                (0..sums).try_for_each(|_| on.add(f, f).map(drop))?;
                Ok([last_step(on, f)?])
            };
            let [right, found, spoiled] = algebras.each_ref().map(|it| it.compute(chain));
            assert_eq!((found.unwrap(), spoiled), (right.unwrap(), Err(Error::Mismatch)), "{sums}");
        }
    }
}

/// A check in the prime's own field would miss half of these. With repeated points, errors could cancel.
#[test]
fn the_check_holds_modulo_two_and_for_repeated_points() {
    let Some(gpu) = gpu(Backend::Gpu) else { return };
    for call in [TREES[0], TREES[1], TREES[3], OTHERS[0], OTHERS[1]] {
        let trial = Trial::new(&gpu, 2, call);
        trial.run_soundly(0);
        for word in 0..8 {
            assert_eq!(
                trial.run(Some(Fault::FlippedBit { word, bit: 0 }), word as u64)[0],
                Err(Error::Mismatch)
            );
        }
    }
    injector(&gpu).set(None);
    injector(&gpu).corrupt_results(|words| [words[0], words[1]] = [words[0] + 1, words[1] - 1]);
    let [mut points, f] = operands(1);
    points[0] = points[1];
    assert_eq!(gpu.algebra(P).unwrap().evaluate(&f, &points), Err(Error::Mismatch));
}

#[test]
fn auto_answers_from_the_cpu_after_a_wrong_script() {
    for call in sweep::sample(5, 1, calls()) {
        let Some(auto) = gpu(Backend::Auto) else { return };
        let trial = Trial::new(&auto, P, call);
        trial.run_soundly(0);
        let [found, right] = trial.run(Some(Fault::SkippedDispatch(2)), 1);
        assert_eq!(found, right);
        let report = last_report().unwrap();
        assert_eq!((report.backend(), report.reason()), (Backend::Cpu, Reason::DeviceFailed));
    }
}

#[test]
fn a_warm_call_takes_one_trip_and_no_new_buffer() {
    let Some(gpu) = gpu(Backend::Gpu) else { return };
    let chain: Call = |algebra, loaded| {
        Ok(algebra.compute(|on| random_chain(on, &loaded, Rng::with_seed(3)))?.concat())
    };
    for (index, call) in calls().chain([chain]).enumerate() {
        let trial = Trial::new(&gpu, P, call);
        (0..2).for_each(|_| _ = trial.run_soundly(0));
        let before = *injector(&gpu).counts();
        trial.run_soundly(1);
        let after = *injector(&gpu).counts();
        assert_eq!(
            (after.trips, after.allocations),
            (before.trips + 1, before.allocations),
            "{index}"
        );
    }
}

#[test]
fn what_does_not_fit_the_device_goes_in_parts() {
    let Some(gpu) = gpu(Backend::Gpu) else { return };
    let (points, f) = (super::random(1, 1 << 14), super::random(2, 1 << 14));
    let work = |multiplier: &Multiplier| {
        let algebra = multiplier.algebra(P).unwrap();
        let cube = algebra.compute(|on| {
            let f = on.load(&f)?;
            Ok([on.multiply(on.multiply(f, f)?, on.inverse(f, f.len())?)?])
        });
        (cube.unwrap(), algebra.evaluate(&f, &points).unwrap())
    };
    let expected = work(&cpu());
    injector(&gpu).set(Some(Fault::OutOfMemoryPast(1 << 17)));
    assert_eq!(work(&gpu), expected);
    assert_eq!(last_report().unwrap().backend(), Backend::Gpu);
}

#[test]
fn a_fault_in_any_dispatch_of_a_transform_by_products_is_caught_or_harmless() {
    const WIDE: [u64; 2] = [0xffff_ffff_0000_0001, 0];
    let (Some(gpu), mut rng) = (gpu(Backend::Gpu), Rng::with_seed(2)) else { return };
    for (len, count) in [(64, 1), (30, 2), (5, 9)] {
        let transforms =
            [&gpu, &cpu()].map(|it| it.algebra(WIDE).unwrap().transform(len).unwrap().batch(count));
        let run = |fault, seed| {
            let mut outcomes = transforms.iter().map(|transform| {
                let mut data = Vec::from_iter(
                    super::random(seed, len * count).into_iter().map(|it| [it.into(), 0]),
                );
                let before = data.clone();
                injector(&gpu).set(fault);
                let outcome = transform.forward(&mut data);
                assert!(outcome.is_ok() || data == before);
                outcome.map(|report| (data, report.dispatches() as usize))
            });
            [(); 2].map(|()| outcomes.next().unwrap())
        };
        let dispatches = [0, 1].map(|seed| run(None, seed)[0].as_ref().unwrap().1)[1];
        let faults = (0..dispatches)
            .map(Fault::SkippedDispatch)
            .chain([Fault::FlippedBit { word: 4, bit: 3 }]);
        let is_caught = |&fault: &Fault| {
            assert!(run(None, rng.u64(..))[0].is_ok());
            let [found, right] = run(Some(fault), rng.u64(..)).map(|it| it.map(|it| it.0));
            assert!(found == right || found == Err(Error::Mismatch), "{fault:?}");
            found.is_err()
        };
        assert!(faults.filter(is_caught).count() >= 2, "{len}");
    }
}
