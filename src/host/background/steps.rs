//! Makes a fork, or the end of the process, wait for any step that another thread is taking inside a driver.
//!
//! A driver holds locks of the whole process while it starts up. A child that is forked meanwhile inherits them
//! locked, and hangs on them as it exits. And `exit` runs a driver's destructors while other threads go on, so that
//! a compiler that is at work then crashes.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use crate::host::PerProcess;

/// How long anybody who waits here sleeps before looking again.
pub(super) const TICK: Duration = Duration::from_millis(1);

/// A forked child has none of its parent's steps.
#[derive(Default)]
struct Steps {
    /// The threads that are in one.
    running: AtomicUsize,
    /// The threads that are about to fork. No step begins meanwhile.
    forking: AtomicUsize,
    is_exiting: AtomicBool,
    /// Whether a step has outlasted an exit's wait, so that no further handler should wait for it.
    has_hung: AtomicBool,
}

fn steps() -> &'static Steps {
    static STEPS: PerProcess<Steps> = PerProcess::new();
    STEPS.get()
}

thread_local! {
    static IS_IN_A_STEP: Cell<bool> = const { Cell::new(false) };
}

/// Runs `step`, which forks and exits then wait for. It must not wait for a step of another thread.
pub fn as_a_step<R>(step: impl FnOnce() -> R) -> R {
    struct EndOfStep;
    impl Drop for EndOfStep {
        fn drop(&mut self) {
            leave();
        }
    }

    if IS_IN_A_STEP.get() {
        return step();
    }
    #[cfg(unix)]
    forks::hold_back();
    enter();
    let _ending = EndOfStep;
    step()
}

fn enter() {
    let steps = steps();
    steps.running.fetch_add(1, SeqCst);
    while steps.forking.load(SeqCst) > 0 {
        steps.running.fetch_sub(1, SeqCst);
        std::thread::sleep(TICK);
        steps.running.fetch_add(1, SeqCst);
    }
    IS_IN_A_STEP.set(true);
    // This takes a lock too, which a child would need to exit.
    super::exit::wait_first();
}

fn leave() {
    IS_IN_A_STEP.set(false);
    steps().running.fetch_sub(1, SeqCst);
}

/// Ends this thread's step and begins another, so that a fork may come between.
pub(super) fn next() {
    if IS_IN_A_STEP.get() {
        leave();
        enter();
    }
}

pub(super) fn is_exiting() -> bool {
    steps().is_exiting.load(SeqCst)
}

/// Says whether the other threads' steps ended within the `limit`.
fn wait_for_others(limit: Duration) -> bool {
    let start = Instant::now();
    let is_quiet = || steps().running.load(SeqCst) <= usize::from(IS_IN_A_STEP.get());
    while !is_quiet() && start.elapsed() < limit {
        std::thread::sleep(TICK);
    }
    is_quiet()
}

/// Stops every background job for good, and waits for the steps that are under way.
pub(super) fn finish() {
    /// A driver that takes longer over one step is taken to hang, and the process ends regardless.
    const LONGEST_WAIT: Duration = Duration::from_secs(20);
    let steps = steps();
    steps.is_exiting.store(true, SeqCst);
    if !steps.has_hung.load(SeqCst) && !wait_for_others(LONGEST_WAIT) {
        steps.has_hung.store(true, SeqCst);
    }
}

#[cfg(unix)]
mod forks {
    use super::*;

    /// Opening a driver takes far less. An old C library may not let the step go on while a fork waits, because
    /// loading and unloading a driver takes the lock on its list of handlers.
    const LONGEST_WAIT: Duration = Duration::from_secs(5);

    /// Threads that race here may each add the handlers, which then only wait twice.
    pub fn hold_back() {
        static IS_DONE: AtomicBool = AtomicBool::new(false);
        if !IS_DONE.load(SeqCst) {
            // Its first use adds a handler too, which one handler cannot do for another.
            steps();
            // SAFETY: both are functions of this library. They run in the parent, and take no lock.
            let failure = unsafe { libc::pthread_atfork(Some(before), Some(after), None) };
            IS_DONE.store(failure == 0, SeqCst);
        }
    }

    extern "C" fn before() {
        steps().forking.fetch_add(1, SeqCst);
        // A driver may fork too, to run a program. Another thread's step may be waiting for that driver.
        if !IS_IN_A_STEP.get() {
            wait_for_others(LONGEST_WAIT);
        }
    }

    extern "C" fn after() {
        steps().forking.fetch_sub(1, SeqCst);
    }
}
