//! Many callers of one multiplier, and the non-blocking form.

use std::future::Future;
use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};

use polymul::{Backend, Multiplier, Ring};
use rayon::prelude::*;

use crate::oracle::{Case, random};
use crate::support::{GPU, P, Subject};

fn fresh() -> [Subject; 3] {
    let builder = Multiplier::builder;
    [
        Subject::gpu(builder()),
        Subject::new(builder(), Backend::Cpu),
        Subject::new(builder().threads(2), Backend::Cpu),
    ]
}

fn mixed_sizes(subject: &Subject, caller: usize) {
    for round in 0..4 {
        let len = [50, 2000, 9000, 70_000][(caller + round) % 4] + caller;
        Case::linear(len, len).check_mod(&[subject], [P, 1_000_000_007][caller % 2]);
    }
}

#[test]
fn eight_threads_share_one_fresh_multiplier() {
    for subject in &fresh() {
        std::thread::scope(|scope| {
            (0..8).for_each(|caller| drop(scope.spawn(move || mixed_sizes(subject, caller))))
        });
    }
}

#[test]
fn calls_from_the_hosts_rayon_tasks_finish() {
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for subject in &fresh() {
            pool.install(|| (0..8).into_par_iter().for_each(|caller| mixed_sizes(subject, caller)));
        }
    }
}

struct Signal(mpsc::Sender<()>);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.0.send(()).ok();
    }
}

#[test]
fn the_future_is_pending_until_woken_and_can_be_dropped() {
    let (case, a) = (Case::linear(1 << 19, 1 << 19), random::<u32>(0, 1 << 19, 32));
    let plan = GPU.multiplier.plan(Ring::modulo(P), case.shape()).unwrap();
    let mut out = vec![0; plan.output_len()];
    let _ =
        pin!(plan.multiply_async(&a, &a, &mut out)).poll(&mut Context::from_waker(Waker::noop()));

    let (sender, woken) = mpsc::channel();
    let (waker, mut waits) = (Waker::from(Arc::new(Signal(sender))), 0);
    // A busy machine can finish the kernels before the first poll returns, but not every time.
    for _ in 0..5 {
        let mut future: std::pin::Pin<Box<dyn Future<Output = _> + Send>> =
            Box::pin(plan.multiply_async(&a, &a, &mut out));
        let report = loop {
            match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(report) => break report.unwrap(),
                Poll::Pending => woken.recv().map(|()| waits += 1).unwrap(),
            }
        };
        assert_eq!(report.backend(), GPU.backend);
    }
    assert_eq!(waits > 0, GPU.is_gpu());
    case.assert_product(Some(P.into()), &a, &a, &out);
}
