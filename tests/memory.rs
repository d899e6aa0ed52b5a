//! Host memory, measured with a counting allocator. It is one test, since the counts are global.

mod adapter;
mod sweep;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use polymul::{Backend, Error, Field, Integer, Multiplier, Ring, Shape, Verify};

const P: u32 = 998_244_353;
const MIB: usize = 1 << 20;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
static LARGEST: AtomicUsize = AtomicUsize::new(0);
/// An allocation of any size fails if it would take the live bytes past this.
static CAP: AtomicUsize = AtomicUsize::new(usize::MAX);
/// The least cap that would have let a refused allocation succeed.
static WANTED: AtomicUsize = AtomicUsize::new(usize::MAX);

struct Counting;

// SAFETY: each call goes to the system allocator unchanged, or fails, as an allocator may.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let wanted = LIVE.load(Relaxed) + layout.size();
        if wanted > CAP.load(Relaxed) {
            WANTED.fetch_min(wanted, Relaxed);
            return std::ptr::null_mut();
        }
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        LARGEST.fetch_max(layout.size(), Relaxed);
        // SAFETY: the caller's promises about `layout` are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: `pointer` came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The most bytes that `work` held at once, and its largest allocation.
fn measure<R>(work: impl FnOnce() -> R) -> (usize, usize) {
    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    LARGEST.store(0, Relaxed);
    drop(work());
    (PEAK.load(Relaxed) - before, LARGEST.load(Relaxed))
}

fn cpu() -> polymul::Builder {
    Multiplier::builder().backend(Backend::Cpu)
}

fn one_prime_takes_under_three_words_a_point_with_its_result(a: &[u32], b: &[u32]) {
    let (peak, _) = measure(|| cpu().build().unwrap().multiply_mod(a, b, P).unwrap());
    assert!(peak <= 3 * 4 * 2 * a.len(), "{peak} bytes");
}

fn a_warm_plan_allocates_nothing_large(builder: polymul::Builder, a: &[u32], b: &[u32]) {
    let multiplier = builder.threads(1).build().unwrap();
    for (modulus, shape) in [
        (P, Shape::linear(a.len(), b.len())),
        (1_000_000_007, Shape::negacyclic(512).batch(a.len() / 512)),
    ] {
        let plan = multiplier.plan(Ring::modulo(modulus), shape).unwrap();
        let mut out = plan.multiply(a, b).unwrap();
        let (_, largest) = measure(|| plan.multiply_into(a, b, &mut out).unwrap());
        assert!(largest <= MIB / 16, "{largest} bytes for {shape:?} on {multiplier:?}");
    }
}

/// As integers, these floats would have 900 bits each.
fn long_decays_take_a_small_multiple_of_their_own_memory() {
    const LEN: usize = 60_000;
    let decay =
        |rate: f64| Vec::from_iter((0..LEN).map(|at| (-rate * at as f64 / LEN as f64).exp()));
    let plan = cpu().build().unwrap().plan(Ring::floats(), Shape::linear(LEN, LEN)).unwrap();
    let (a, mut b) = (decay(600.0), decay(590.0));
    b.iter_mut().step_by(2).for_each(|value| *value = -*value);
    let (peak, _) = measure(|| plan.multiply(&a, &b).unwrap());
    assert!(peak <= 20 * 4 * size_of_val(&*a), "{peak} bytes");
}

/// The odd results of f(x)·f(-x) are zero, and only all of their terms' 2000 bits can show that.
fn terms_that_cancel_take_a_small_multiple_of_their_own_memory() {
    const LEN: usize = 40_000;
    let mut rng = fastrand::Rng::with_seed(1);
    let a = Vec::from_iter((0..LEN).map(|_| rng.f64() * 2_f64.powi(rng.i32(-500..500))));
    let b = Vec::from_iter(a.chunks(2).flat_map(|pair| [pair[0], -pair[1]]));
    let plan = cpu().build().unwrap().plan(Ring::floats(), Shape::linear(LEN, LEN)).unwrap();
    let is_right = |pair: &[f64]| pair[0] != 0.0 && pair[1] == 0.0;
    let (peak, _) =
        measure(|| assert!(plan.multiply(&a, &b).unwrap()[4000..76_000].chunks(2).all(is_right)));
    assert!(peak <= 20 * 4 * size_of_val(&*a), "{peak} bytes");
}

fn hundreds_of_sizes_and_moduli_stay_in_budget_and_are_freed(a: &[u32]) {
    let before = LIVE.load(Relaxed);
    let multiplier = cpu().threads(1).cache_budget(8 * MIB).build().unwrap();
    let mut prime = 0;
    for round in sweep::sample(8, 0, 1..400) {
        prime = Field::find(1 << 16, prime.into()).unwrap().prime();
        let len = round * 7919 % 100_000;
        multiplier.multiply_mod(&a[..len], &a[1..len], prime + round as u32 % 2).unwrap();
        assert!(LIVE.load(Relaxed) <= before + 8 * MIB + MIB / 16, "round {round}");
    }
    assert!(LIVE.load(Relaxed) > before + MIB, "nothing was cached");
    drop(multiplier);
    assert!(LIVE.load(Relaxed) <= before + 4096);
}

/// Runs `work` under a rising cap, so that each allocation that sets a new peak fails in turn, however small it is.
/// Only the first quarter of a MiB is always there. The sample takes longer steps after the first few.
fn assert_may_run_out<R>(name: &str, work: impl Fn(&Multiplier) -> Result<R, Error>) {
    let multiplier = || {
        cpu()
            .threads(1)
            .verify(if name == "words" { Verify::Full } else { Verify::Quick })
            .build()
            .unwrap()
    };
    // What the process keeps for good must not count against later rounds.
    work(&multiplier()).unwrap();
    let (mut room, mut failures) = (MIB / 4, 0);
    loop {
        let multiplier = multiplier();
        let before = LIVE.load(Relaxed);
        CAP.store(before + room, Relaxed);
        let outcome = work(&multiplier).map(drop);
        CAP.store(usize::MAX, Relaxed);
        let wanted = WANTED.swap(usize::MAX, Relaxed);
        match outcome {
            Ok(()) => return assert!(failures >= 3, "{name} failed only {failures} times"),
            Err(error) => assert!(matches!(error, Error::OutOfMemory { .. }), "{name}: {error}"),
        }
        failures += 1;
        let least_step = if sweep::is_thorough() || failures < 3 { 0 } else { room / 3 };
        room = (wanted - before).max(room + least_step);
    }
}

fn products_of_words_may_run_out(a: &[u32], b: &[u32]) {
    let (a, b) = (&a[..70_000], &b[..70_000]);
    assert_may_run_out("words", |multiplier| {
        let plan = multiplier.plan(Ring::modulo(1000_u32), Shape::grid([700, 100], [700, 100]))?;
        plan.multiply(a, &plan.prepare(b)?)?;
        let mut product = multiplier.multiply_mod(a, b, P)?;
        multiplier.transform(Field::new(P, 1 << 17)?).forward(&mut product[..1 << 17])
    });
}

fn many_big_integers_may_run_out() {
    let ones = |limbs| Integer::from_limbs(false, vec![u64::MAX; limbs]);
    let (short, long) = (vec![Integer::from(-1); 100], vec![ones(600); 100]);
    for (name, modulus, a) in [
        ("long residues of short values", Some(ones(1000)), &short),
        ("operands to be shortened", Some(ones(500)), &long),
        ("no modulus", None, &long),
    ] {
        assert_may_run_out(name, |multiplier| {
            let ring = modulus.clone().map_or(Ring::big_integers(), Ring::big_modulo);
            multiplier.plan(ring, Shape::linear(a.len(), 1))?.multiply(a, &[1.into()])
        });
    }
    assert_may_run_out("a prepared operand", |multiplier| {
        multiplier.plan(Ring::big_integers(), Shape::linear(1, long.len()))?.prepare(&long)
    });
    let many = vec![ones(7); 2500];
    assert_may_run_out("a modulus of a few limbs", |multiplier| {
        let plan = multiplier.plan(Ring::big_modulo(ones(8)), Shape::linear(many.len(), 1))?;
        plan.multiply(&many, &[1.into()])
    });
}

fn floats_may_run_out() {
    let decay =
        Vec::from_iter((0..5000).map(|at| (-f64::from(at) / 9.0).exp() * f64::from(at % 7 - 3)));
    assert_may_run_out("floats", |multiplier| {
        multiplier.plan(Ring::floats(), Shape::linear(5000, 5000))?.multiply(&decay, &decay)
    });
}

fn the_algebra_may_run_out(a: &[u32]) {
    let factors = Vec::from_iter(a[..40_000].chunks(2).chain(a[..60_000].chunks(3)));
    let points = Vec::from_iter(0..20_000);
    assert_may_run_out("product", |multiplier| multiplier.algebra(P)?.product(&factors));
    assert_may_run_out("interpolate", |multiplier| {
        multiplier.algebra(P)?.interpolate(&points, &a[..20_000])
    });
    assert_may_run_out("exp", |multiplier| multiplier.algebra(P)?.exp(&points, 50_000));
    assert_may_run_out("xgcd", |multiplier| {
        multiplier.algebra(P)?.xgcd(&a[..9000], &a[9000..17_000])
    });
    assert_may_run_out("compose", |multiplier| {
        multiplier.algebra(P)?.compose(&a[..3000], &points, 3000)
    });
    assert_may_run_out("series_terms", |multiplier| {
        multiplier.algebra(P)?.series_terms(&[1], &a[..20_000], 1 << 17, 2)
    });
    assert_may_run_out("many tiny values", |multiplier| {
        multiplier.algebra(P)?.compute(|on| {
            // The sums on the way back need every square, so all are held at once.
            let mut squares = [on.load(&a[..2])?; 3000];
            for at in 1..squares.len() {
                squares[at] = on.pointwise(squares[at - 1], squares[at - 1])?;
            }
            Ok([squares.iter().try_rfold(squares[0], |sum, &square| on.add(sum, square))?])
        })
    });
    assert_may_run_out("many plans", |multiplier| {
        let algebra = multiplier.algebra(1_000_000_007_u32)?;
        (100..228).try_for_each(|len| algebra.multiply(&a[..len], &a[..100]).map(drop))
    });
    let wide = vec![[3, 1]; 1 << 15];
    assert_may_run_out("a wide transform", |multiplier| {
        let transform = multiplier.algebra([P.into(), 0])?.transform(2 * wide.len())?;
        transform.coset([3, 0])?.extend(1, &wide)
    });
}

#[test]
fn memory() {
    let mut rng = fastrand::Rng::with_seed(0);
    let [a, b] = [(); 2].map(|()| (0..1 << 19).map(|_| rng.u32(..)).collect::<Vec<_>>());
    hundreds_of_sizes_and_moduli_stay_in_budget_and_are_freed(&a);
    one_prime_takes_under_three_words_a_point_with_its_result(&a, &b);
    long_decays_take_a_small_multiple_of_their_own_memory();
    terms_that_cancel_take_a_small_multiple_of_their_own_memory();
    products_of_words_may_run_out(&a, &b);
    many_big_integers_may_run_out();
    floats_may_run_out();
    the_algebra_may_run_out(&a);
    a_warm_plan_allocates_nothing_large(cpu(), &a, &b);
    if adapter::adapter().is_some() {
        a_warm_plan_allocates_nothing_large(Multiplier::builder().backend(Backend::Gpu), &a, &b);
    }
}
