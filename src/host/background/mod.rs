//! Work that no call waits for.

#[cfg(unix)]
mod exit;

/// A compiler may need as much as a main thread has.
pub(super) const STACK_BYTES: usize = 8 << 20;

/// Starts `job` on a thread of its own. If there is none to be had, the job is dropped.
#[cfg(not(target_family = "wasm"))]
pub fn spawn(job: impl Future<Output = ()> + Send + 'static) {
    #[cfg(unix)]
    let awaited = exit::Awaited::new();
    let thread = std::thread::Builder::new().name("polymul-set-up".into()).stack_size(STACK_BYTES);
    let spawned = thread.spawn(move || {
        pollster::block_on(job);
        #[cfg(unix)]
        drop(awaited);
    });
    if let Err(error) = spawned {
        log::debug!("no thread for the background: {error}");
    }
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

/// A job asks this before each of its steps, and ends if the process is waiting to exit.
pub fn may_go_on() -> bool {
    #[cfg(unix)]
    return exit::is_far_off();
    // Windows stops every other thread before it tears a driver down.
    #[cfg(not(unix))]
    true
}
