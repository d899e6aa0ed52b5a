//! Hears that the process is about to exit, before any driver is torn down.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::steps;

unsafe extern "C" {
    /// The C library's, on every system.
    safe fn atexit(handler: extern "C" fn()) -> std::ffi::c_int;
}

/// Handlers run latest first, and a driver adds its own as it goes. So ours is added again and again.
pub fn wait_first() {
    /// Each takes some tens of bytes for good. Drivers add theirs as they start, long before so many.
    const MOST: usize = 1 << 14;
    static ADDED: AtomicUsize = AtomicUsize::new(0);
    if ADDED.fetch_update(Relaxed, Relaxed, |added| (added < MOST).then_some(added + 1)).is_ok() {
        atexit(wait);
    }
}

extern "C" fn wait() {
    #[cfg(windows)]
    {
        #[link(name = "ntdll")]
        unsafe extern "system" {
            safe fn RtlDllShutdownInProgress() -> u8;
        }
        // A DLL's handlers run only once every other thread has been killed, so its steps will never end.
        if RtlDllShutdownInProgress() != 0 {
            return;
        }
    }
    steps::finish();
}

/// A driver's latest handler may still come before ours. But glibc and macOS destroy the exiting thread's locals before
/// any handler runs, so the main thread gets one that waits. On another thread it could not tell an exit from that
/// thread's own end.
#[cfg(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"))]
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
        #[cfg(target_os = "linux")]
        let is_main =
            unsafe { libc::syscall(libc::SYS_gettid) } == std::process::id() as libc::c_long;
        // SAFETY: the call takes no argument, and only says whether this is the main thread.
        #[cfg(target_os = "macos")]
        let is_main = unsafe { libc::pthread_main_np() } == 1;
        if is_main {
            WAITER.with(|_| {});
        }
    }

    // SAFETY: the loader calls each function in this section once, and this one needs nothing of `main`.
    #[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
    #[cfg_attr(target_os = "macos", unsafe(link_section = "__DATA,__mod_init_func"))]
    #[used]
    static ON_LOADING: extern "C" fn() = enlist;
}
