//! State that a forked child must not inherit.
//!
//! A child has only the thread that forked. The parent's pools have no workers there, a lock may be
//! held for ever, and a GPU driver is in no state to be called, not even to free something.

use std::sync::atomic::{AtomicU32, Ordering};

use super::memo::Memo;

static FORKS: AtomicU32 = AtomicU32::new(0);

/// A number that changes in the child at each fork. Unlike the process id, it costs no system call.
pub fn generation() -> u32 {
    #[cfg(unix)]
    count_forks();
    FORKS.load(Ordering::Relaxed)
}

/// Threads that race here may each add the handler, which only makes the count rise faster.
#[cfg(unix)]
fn count_forks() {
    static COUNTING: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);
    extern "C" fn in_child() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }
    if !COUNTING.load(Ordering::Acquire) {
        // SAFETY: the handler only adds to an atomic, which is allowed between a fork and an exec.
        let failure = unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        COUNTING.store(failure == 0, Ordering::Release);
    }
}

/// A value that each process makes for itself. A child neither sees nor drops its parent's.
pub struct PerProcess<T>(Memo<u32, Owned<T>>);

struct Owned<T> {
    generation: u32,
    /// `None` only while it is dropped.
    value: Option<T>,
}

impl<T> PerProcess<T> {
    pub const fn new() -> Self {
        Self(Memo::new())
    }

    pub fn get_or_make(&self, make: impl Fn() -> T) -> &T {
        let generation = generation();
        let owned = self.0.get_or_make(generation, || Owned { generation, value: Some(make()) });
        owned.value.as_ref().expect("the value is taken only when it is dropped")
    }

    pub fn get(&self) -> &T
    where
        T: Default,
    {
        self.get_or_make(T::default)
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        if self.generation != generation() {
            std::mem::forget(self.value.take());
        }
    }
}
