//! Work that no call waits for.

#[cfg(not(target_family = "wasm"))]
mod exit;
#[cfg(not(target_family = "wasm"))]
mod steps;

#[cfg(not(target_family = "wasm"))]
pub use steps::as_a_step;

/// A compiler may need as much as a main thread has.
pub(super) const STACK_BYTES: usize = 8 << 20;

/// Starts `job` on a thread of its own. If there is none to be had, the job is dropped. It runs [`as_a_step`], and
/// begins another each time that it asks whether it [`may_go_on`].
#[cfg(not(target_family = "wasm"))]
pub fn spawn(job: impl Future<Output = ()> + Send + 'static) {
    use std::thread::Builder;

    // Each step renews the handler that hears of an exit, which may come before the thread has started.
    as_a_step(|| ());
    let thread = Builder::new().name("polymul-set-up".into()).stack_size(STACK_BYTES);
    let worker = match thread.spawn(move || as_a_step(|| pollster::block_on(job))) {
        Ok(worker) => worker,
        Err(error) => return log::debug!("no thread for the background: {error}"),
    };
    // A driver adds handlers in the middle of a step too, and those must not be the first to run.
    let keep_waiting_first = move || {
        while !worker.is_finished() && !steps::is_exiting() {
            as_a_step(|| ());
            std::thread::sleep(steps::TICK);
        }
    };
    Builder::new().name("polymul-exit".into()).spawn(keep_waiting_first).ok();
}

/// A browser has no forks and no exit.
#[cfg(target_family = "wasm")]
pub fn as_a_step<R>(step: impl FnOnce() -> R) -> R {
    step()
}

/// A browser runs `job` between its other tasks, and compiles on threads of its own.
#[cfg(target_family = "wasm")]
pub fn spawn(job: impl Future<Output = ()> + 'static) {
    js_sys::futures::spawn_local(job);
}

/// A browser's job goes on only when its thread is idle, and a loop of calls that the CPU answers would never let
/// it be.
#[cfg(target_family = "wasm")]
pub fn give_way() -> impl Future<Output = ()> + Send {
    send_wrapper::SendWrapper::new(gloo_timers::future::TimeoutFuture::new(0))
}

/// A job asks this before each of its steps, and ends if the process is about to exit.
pub fn may_go_on() -> bool {
    #[cfg(not(target_family = "wasm"))]
    {
        steps::next();
        !steps::is_exiting()
    }
    #[cfg(target_family = "wasm")]
    true
}

/// Stops setting devices up in the background, and waits up to 20 seconds for any driver that is opening a device
/// or compiling a shader.
///
/// A driver may crash if the process exits meanwhile. The library already waits when `main` returns, and when the C
/// library's `exit` is called. Call this first if your program exits from another thread, or on musl, where that wait may
/// come a little too late. On Windows call it before [`std::process::exit`], or from a DLL, where there is no such wait.
///
/// Later calls still work, but [`Backend::Auto`](crate::Backend::Auto) gives the GPU only what it is ready for.
///
/// ```no_run
/// polymul::prepare_to_exit();
/// std::process::exit(0);
/// ```
pub fn prepare_to_exit() {
    #[cfg(not(target_family = "wasm"))]
    steps::finish();
}

#[cfg(all(test, unix))]
mod tests {
    use std::process::Command;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
    use std::thread::sleep;
    use std::time::Duration;

    /// Starts a job whose one step, `driver`, takes a while, and returns in the middle of it.
    fn start_a_step(is_busy: &'static AtomicBool, driver: fn()) {
        let (begun, has_begun) = std::sync::mpsc::channel();
        super::spawn(async move {
            is_busy.store(true, SeqCst);
            driver();
            sleep(Duration::from_millis(500));
            begun.send(()).unwrap();
            sleep(Duration::from_millis(300));
            is_busy.store(false, SeqCst);
        });
        has_begun.recv().unwrap();
    }

    #[test]
    fn a_fork_waits_for_the_step() {
        static IS_BUSY: AtomicBool = AtomicBool::new(false);
        start_a_step(&IS_BUSY, || ());
        let mut status = -1;
        // SAFETY: the child only reads an atomic and ends, and `status` is a valid place for its result.
        unsafe {
            match libc::fork() {
                0 => libc::_exit(IS_BUSY.load(SeqCst).into()),
                child => libc::waitpid(child, &raw mut status, 0),
            }
        };
        assert_eq!(status, 0);
    }

    /// It runs itself in a process of its own, where the harness gives it a thread other than the main one.
    #[test]
    fn an_exit_waits_before_a_handler_that_was_added_in_the_middle_of_the_step() {
        static IS_BUSY: AtomicBool = AtomicBool::new(false);
        extern "C" fn tear_down() {
            // SAFETY: it only ends the process.
            unsafe { libc::_exit(if IS_BUSY.load(SeqCst) { 1 } else { 42 }) }
        }

        if std::env::var_os("POLYMUL_TEST_EXIT").is_some() {
            // SAFETY: the handler is a function with no captured state.
            start_a_step(&IS_BUSY, || _ = unsafe { libc::atexit(tear_down) });
            std::process::exit(2);
        }
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.arg("an_exit_waits_before_a_handler").env("POLYMUL_TEST_EXIT", "1");
        assert_eq!(child.output().unwrap().status.code(), Some(42));
    }
}
