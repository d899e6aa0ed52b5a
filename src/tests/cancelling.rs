//! A cancelled call ends with its error, and leaves nothing half made for the next one.

use std::sync::{Condvar, Mutex};
use std::time::Duration;

use super::faults::{cpu, injector, product};
use super::{on_gpu, random};
use crate::gpu::device::faults::Fault;
use crate::{Backend, Cancel, Error, Field, Integer, Multiplier, Reason, Ring, Shape, last_report};

const P: u32 = 998_244_353;
const LEN: usize = 1 << 17;

fn cancelled() -> Cancel {
    let cancel = Cancel::new();
    cancel.cancel();
    cancel
}

type Call = fn(&Multiplier, &[u32]) -> Result<Vec<u32>, Error>;

/// One for each way that long work goes.
const CALLS: [Call; 10] = [
    |m, a| m.multiply_mod(a, a, P),
    |m, a| m.multiply_mod(a, &a[1..], 1_000_000_007),
    |m, a| m.multiply_mod(&vec![1; a.len()], &[1, 2, 3], 1 << 20),
    |m, a| m.plan(Ring::modulo(P), Shape::linear(2, 2).batch(LEN / 2))?.multiply(a, a),
    |m, a| m.transform(Field::new(P, LEN)?).columns(2).extend(1, a),
    |m, a| {
        let mut data = a.to_vec();
        m.transform(Field::new(P, LEN)?).inverse(&mut data).map(|_| data)
    },
    |m, a| {
        let limbs = bytemuck::pod_collect_to_vec(a);
        Ok(bytemuck::pod_collect_to_vec(&m.multiply_limbs(&limbs, &limbs[1..])?))
    },
    |m, a| {
        let limbs = bytemuck::pod_collect_to_vec(a);
        Ok(bytemuck::pod_collect_to_vec(&m.multiply_limbs(&limbs, &[3, 5])?))
    },
    |m, a| {
        let a: Vec<f32> = a.iter().map(|&word| word as f32).collect();
        Ok(bytemuck::cast_vec(m.plan(Ring::floats(), Shape::linear(LEN, LEN))?.multiply(&a, &a)?))
    },
    |m, a| {
        let a: Vec<Integer> = a.iter().map(|&word| word.into()).collect();
        let product = m.plan(Ring::big_integers(), Shape::linear(LEN, LEN))?.multiply(&a, &a)?;
        Ok(product.iter().map(|number| number.limbs()[0] as u32).collect())
    },
];

#[test]
fn each_kind_of_call_stops_and_watching_changes_no_result() {
    let a = random(0, LEN);
    for threads in [1, 2] {
        let m = Multiplier::builder().backend(Backend::Cpu).threads(threads).build().unwrap();
        for (index, call) in CALLS.iter().enumerate() {
            let stopped = cancelled().watch(|| call(&m, &a));
            assert!(stopped == Err(Error::Cancelled), "call {index} on {threads}");
            let watched = Cancel::new().watch(|| call(&m, &a)).unwrap();
            assert!(watched == call(&m, &a).unwrap(), "call {index} on {threads}");
        }
    }
}

#[test]
fn the_algebras_plain_loops_can_stop_every_few_thousand_terms() {
    const LONG: usize = 1 << 20;
    let algebra = cpu().algebra(u64::MAX - 58).unwrap();
    let f = Vec::from_iter(1..=LONG as u64);
    // Each has its passes over that many terms, besides copies.
    type Loop<'a> = &'a dyn Fn() -> Result<Vec<u64>, Error>;
    let calls: [(usize, Loop<'_>); 5] = [
        (2, &|| algebra.evaluate(&f, &f[..16])),
        (3, &|| algebra.div_rem(&f, &f[2..]).map(|(_, remainder)| remainder)),
        (1, &|| algebra.evaluate_powers(&f[..2], 3, 5, LONG)),
        (2, &|| algebra.product(&[&f[..], &[3]])),
        (2, &|| algebra.xgcd(&f, &[]).map(|(divisor, ..)| divisor)),
    ];
    for (index, (passes, call)) in calls.into_iter().enumerate() {
        let cancel = Cancel::new();
        cancel.watch(call).unwrap();
        assert!(cancel.checks() >= passes * 15, "call {index} had {} chances", cancel.checks());
    }
}

#[test]
fn a_prepared_operand_keeps_no_half_made_transform() {
    let (a, plan) = (random(0, LEN), cpu().plan(Ring::modulo(P), Shape::linear(LEN, LEN)).unwrap());
    let b = plan.prepare(&a).unwrap();
    assert_eq!(cancelled().watch(|| plan.multiply(&a, &b)), Err(Error::Cancelled));
    assert!(plan.multiply(&a, &b) == plan.multiply(&a, &a));
}

#[test]
fn a_call_in_the_callers_pool_stops_and_the_innermost_watch_counts() {
    let (a, pool) =
        (random(0, LEN), rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap());
    let call = || cpu().multiply_mod(&a, &a, P).map(drop);
    pool.install(|| {
        let outcomes = cancelled().watch(|| [Cancel::new().watch(call), call()]);
        assert_eq!((outcomes, call()), ([Ok(()), Err(Error::Cancelled)], Ok(())));
    });
}

#[test]
fn a_wait_for_the_device_stops_and_is_no_fault() {
    let shape = (Shape::linear(100, 100), 100);
    for backend in [Backend::Gpu, Backend::Auto] {
        let Some(gpu) = on_gpu(backend).map(|builder| builder.build().unwrap()) else { return };
        product(&gpu, P, shape, 0).unwrap();
        injector(&gpu).set(Some(Fault::EndlessWait));
        let cancel = Cancel::new();
        std::thread::scope(|scope| {
            let call = scope.spawn(|| cancel.watch(|| product(&gpu, P, shape, 1)));
            std::thread::sleep(Duration::from_millis(100));
            cancel.cancel();
            assert_eq!(call.join().unwrap(), Err(Error::Cancelled));
        });

        injector(&gpu).set(None);
        let expected = product(&cpu(), P, shape, 2);
        assert_eq!(product(&gpu, P, shape, 2), expected);
        let report = last_report().unwrap();
        assert!(report.backend() == Backend::Gpu && report.reason() != Reason::DeviceFailed);
    }
}

#[test]
fn a_compiler_is_left_behind_and_can_be_waited_for() {
    /// 1 once the work has started, 2 once it may end, and 3 once it has.
    static STAGE: (Mutex<u8>, Condvar) = (Mutex::new(0), Condvar::new());
    let reach = |stage| {
        *STAGE.0.lock().unwrap() = stage;
        STAGE.1.notify_all();
    };
    let wait_for = |stage| drop(STAGE.1.wait_while(STAGE.0.lock().unwrap(), |now| *now < stage));
    let compile = move || {
        reach(1);
        wait_for(2);
        reach(3);
    };

    let cancel = Cancel::new();
    std::thread::scope(|scope| {
        let call = scope.spawn(|| cancel.watch(|| crate::host::abandonable(compile)));
        wait_for(1);
        cancel.cancel();
        assert_eq!(call.join().unwrap(), Err(Error::Cancelled));
    });
    reach(2);
    cancel.wait_for_compilers();
    assert_eq!(*STAGE.0.lock().unwrap(), 3);
}

#[test]
fn a_watched_call_compiles_its_shaders_and_a_cancelled_one_does_no_harm() {
    let Some(gpu) = on_gpu(Backend::Gpu).map(|builder| builder.build().unwrap()) else { return };
    let call = |m: &Multiplier| product(m, P, (Shape::linear(100, 100), 100), 0);
    assert_eq!(cancelled().watch(|| call(&gpu)), Err(Error::Cancelled));
    assert_eq!(call(&cpu()), Cancel::new().watch(|| call(&gpu)));
    assert_eq!(last_report().unwrap().backend(), Backend::Gpu);
}
