//! A forked child. It is one test in a program of its own, since what a parent has done matters.
#![cfg(unix)]

mod adapter;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use polymul::{Backend, Error, Multiplier, Reason, Ring, Shape, gpu_multiply_mod, last_report};

const P: u32 = 998_244_353;
const LEN: usize = 1 << 18;

/// Runs `work` in a child, which must neither panic nor hang.
fn in_a_child(work: impl FnOnce()) {
    // SAFETY: the child runs only `work`, whose safety after a fork is the thing under test.
    let child = unsafe { libc::fork() };
    assert!(child >= 0);
    if child == 0 {
        // SAFETY: it only sets a timer, whose signal ends a child that hangs.
        unsafe { libc::alarm(120) };
        let failed = catch_unwind(AssertUnwindSafe(work)).is_err();
        // SAFETY: it ends the child without running the parent's exit handlers.
        unsafe { libc::_exit(failed.into()) };
    }
    let mut status = 0;
    // SAFETY: `status` is a valid place for the result.
    assert_eq!(unsafe { libc::waitpid(child, &raw mut status, 0) }, child);
    assert_eq!(status, 0, "the child failed or hung");
}

/// The square of `LEN` ones rises to `LEN` and falls again.
fn assert_square(product: Result<Vec<u32>, Error>) {
    let expected = (0..2 * LEN as u32 - 1).map(|k| (k + 1).min(2 * LEN as u32 - 1 - k));
    assert!(product.unwrap().into_iter().eq(expected));
}

fn a_child_of_a_parent_with_no_device_opens_its_own(ones: &[u32]) {
    let cpu = Multiplier::builder().backend(Backend::Cpu).build().unwrap();
    assert_square(cpu.multiply_mod(ones, ones, P));
    in_a_child(|| {
        if adapter::adapter().is_some() {
            let gpu = Multiplier::builder().backend(Backend::Gpu).build().unwrap();
            assert_square(gpu.multiply_mod(ones, ones, P));
        }
    });
}

fn children_multiply_whatever_other_threads_were_doing(ones: &[u32]) {
    let done = AtomicBool::new(false);
    assert_square(gpu_multiply_mod(ones, ones, P));
    std::thread::scope(|scope| {
        // This thread is often inside one of the library's locks when the fork comes.
        scope.spawn(|| {
            while !done.load(Relaxed) {
                gpu_multiply_mod(&ones[..70], &ones[..70], P).unwrap();
            }
        });
        let outcome = catch_unwind(|| {
            for _ in 0..20 {
                in_a_child(|| {
                    assert_square(gpu_multiply_mod(ones, ones, P));
                    in_a_child(|| assert_square(gpu_multiply_mod(ones, ones, P)));
                });
            }
        });
        done.store(true, Relaxed);
        outcome.unwrap();
    });
}

fn a_child_neither_uses_nor_closes_its_parents_device(ones: &[u32]) {
    let builder = Multiplier::builder().adapter("").gpu_threshold(0);
    let [forced, auto] = [Backend::Gpu, Backend::Auto]
        .map(|backend| builder.clone().backend(backend).build().unwrap());
    let plan = auto.plan(Ring::modulo(P), Shape::linear(LEN, LEN)).unwrap();
    let prepared = plan.prepare(ones).unwrap();
    let in_the_parent =
        |(forced, _, plan, prepared): &(Multiplier, Multiplier, polymul::Plan<u32>, _)| {
            assert_square(forced.multiply_mod(ones, ones, P));
            assert_square(plan.multiply(ones, prepared as &polymul::Prepared<u32>));
            assert_eq!(last_report().unwrap().backend(), Backend::Gpu);
        };
    let mut all = Some((forced, auto, plan, prepared));
    in_the_parent(all.as_ref().unwrap());

    in_a_child(|| {
        let (forced, auto, plan, prepared) = all.take().unwrap();
        assert_square(plan.multiply(ones, &prepared));
        assert_eq!(last_report().unwrap().reason(), Reason::Forked);
        assert_eq!(forced.multiply_mod(ones, ones, P), Err(Error::Forked));
        assert_eq!(auto.device().unwrap_err(), Error::Forked);
        assert_eq!(polymul::adapters().unwrap_err(), Error::Forked);
        assert_square(builder.backend(Backend::Auto).build().unwrap().multiply_mod(ones, ones, P));
    });
    in_the_parent(all.as_ref().unwrap());
}

#[test]
fn fork() {
    let ones = vec![1; LEN];
    a_child_of_a_parent_with_no_device_opens_its_own(&ones);
    children_multiply_whatever_other_threads_were_doing(&ones);
    if adapter::adapter().is_some() {
        a_child_neither_uses_nor_closes_its_parents_device(&ones);
    }
}
