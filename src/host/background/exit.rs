//! Makes the end of the process wait for the step that a background job is in.
//!
//! `exit` runs a driver's destructors while other threads go on, and a compiler that is at work then crashes.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use crate::host::PerProcess;

/// A driver that takes longer over one step is taken to hang, and the process ends regardless.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

/// A forked child has none of its parent's jobs.
#[derive(Default)]
struct Jobs {
    running: AtomicUsize,
    is_exiting: AtomicBool,
    deadline: OnceLock<Instant>,
}

fn jobs() -> &'static Jobs {
    static JOBS: PerProcess<Jobs> = PerProcess::new();
    JOBS.get()
}

/// While one lives, the process does not exit.
pub struct Awaited(());

impl Awaited {
    pub fn new() -> Self {
        jobs().running.fetch_add(1, SeqCst);
        wait_first_at_exit();
        Self(())
    }
}

impl Drop for Awaited {
    fn drop(&mut self) {
        jobs().running.fetch_sub(1, SeqCst);
    }
}

/// Whether the process has not begun to exit.
pub fn is_far_off() -> bool {
    wait_first_at_exit();
    !jobs().is_exiting.load(SeqCst)
}

/// Handlers run latest first, and each step may have loaded a library that added its own.
fn wait_first_at_exit() {
    // SAFETY: the handler is a plain function of this library, and takes no lock.
    unsafe { libc::atexit(wait) };
}

extern "C" fn wait() {
    let jobs = jobs();
    jobs.is_exiting.store(true, SeqCst);
    while jobs.running.load(SeqCst) > 0
        && Instant::now() < *jobs.deadline.get_or_init(|| Instant::now() + LONGEST_WAIT)
    {
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// A compiler adds handlers in the middle of a step too, and those would run before ours. But glibc destroys
/// the exiting thread's locals before any handler runs, so the main thread gets one that waits.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod main_thread {
    struct Waiter;

    impl Drop for Waiter {
        fn drop(&mut self) {
            super::wait();
        }
    }

    thread_local! {
        static WAITER: Waiter = const { Waiter };
    }

    extern "C" fn enlist() {
        // SAFETY: the call takes no argument, and only returns this thread's number.
        if unsafe { libc::syscall(libc::SYS_gettid) } == std::process::id() as libc::c_long {
            WAITER.with(|_| {});
        }
    }

    // SAFETY: the loader calls each function in this section once, and this one needs nothing of `main`.
    #[unsafe(link_section = ".init_array")]
    #[used]
    static ON_LOADING: extern "C" fn() = enlist;
}
