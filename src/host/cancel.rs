//! Stopping a call from another thread.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::background::STACK_BYTES;
use super::cache::lock;
use crate::types::{Error, Result};

/// A way to stop calls from another thread. Its clones are the same one.
///
/// A call that is stopped gives [`Error::Cancelled`] at its next step, which even at the largest sizes is
/// a fraction of a second away, unless it has [`Verify::Full`](crate::Verify::Full). Nothing reads its
/// operands once it has returned, and its threads are idle. A GPU still finishes what it was given. The
/// multiplier and its device stay usable. The call's output, or the data of a transform in place, may hold
/// anything. A short call may simply finish.
///
/// ```
/// use polymul::{Cancel, Error, gpu_multiply};
///
/// let (cancel, a) = (Cancel::new(), vec![1; 1 << 20]);
/// let stop_button = cancel.clone();
/// std::thread::spawn(move || stop_button.cancel());
/// match cancel.watch(|| gpu_multiply(&a, &a)) {
///     Ok(product) => assert_eq!(product[9], 10),
///     Err(error) => assert_eq!(error, Error::Cancelled),
/// }
/// ```
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    is_cancelled: AtomicBool,
    /// The threads that are at work for [`abandonable`].
    helpers: Mutex<usize>,
    /// Follows a change to either.
    changed: Condvar,
    #[cfg(test)]
    checks: std::sync::atomic::AtomicUsize,
}

thread_local! {
    static WATCHING: RefCell<Option<Cancel>> = const { RefCell::new(None) };
}

impl Cancel {
    /// One that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs `work`, and lets this stop the calls that it makes on this thread. Of nested ones, the innermost
    /// counts.
    pub fn watch<R>(&self, work: impl FnOnce() -> R) -> R {
        under(Some(self.clone()), work)
    }

    /// Stops the calls that it watches, now and from now on. It does not wait for them.
    pub fn cancel(&self) {
        let _held = lock(&self.0.helpers);
        self.0.is_cancelled.store(true, Ordering::Relaxed);
        self.0.changed.notify_all();
    }

    /// Waits for any shader that a stopped call has left with the driver's compiler.
    ///
    /// Nothing can interrupt a compiler, and a driver may crash if the process exits meanwhile.
    pub fn wait_for_compilers(&self) {
        self.wait_until(|helpers| helpers == 0);
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        #[cfg(test)]
        self.0.checks.fetch_add(1, Ordering::Relaxed);
        if self.0.is_cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// How many chances to stop the calls that it watches have had.
    #[cfg(test)]
    pub(crate) fn checks(&self) -> usize {
        self.0.checks.load(Ordering::Relaxed)
    }

    fn wait_until(&self, is_done: impl Fn(usize) -> bool) {
        let waited = self.0.changed.wait_while(lock(&self.0.helpers), |count| !is_done(*count));
        drop(waited.unwrap_or_else(PoisonError::into_inner));
    }
}

/// Runs `work` with `cancel` as this thread's.
pub(super) fn under<R>(cancel: Option<Cancel>, work: impl FnOnce() -> R) -> R {
    struct Restore(Option<Cancel>);
    impl Drop for Restore {
        fn drop(&mut self) {
            WATCHING.try_with(|watching| watching.replace(self.0.take())).ok();
        }
    }
    let _outer = Restore(WATCHING.try_with(|watching| watching.replace(cancel)).ok().flatten());
    work()
}

/// What may stop the call that this thread is in.
pub fn watching() -> Option<Cancel> {
    WATCHING.try_with(|watching| watching.borrow().clone()).ok().flatten()
}

/// A step of this thread's call, at which it may stop.
pub fn checkpoint() -> Result<()> {
    watching().map_or(Ok(()), |cancel| cancel.check())
}

/// Runs `work`, which cannot be stopped. If this thread's call can, `work` gets a thread of its own, so that
/// the call may leave it behind.
pub fn abandonable(work: impl Fn() + Send + Sync + 'static) -> Result<()> {
    /// Counts the thread out, however it ends.
    struct Helper(Cancel, Arc<AtomicBool>);
    impl Drop for Helper {
        fn drop(&mut self) {
            let mut helpers = lock(&self.0.0.helpers);
            self.1.store(true, Ordering::Relaxed);
            *helpers -= 1;
            self.0.0.changed.notify_all();
        }
    }

    let Some(cancel) = watching() else {
        work();
        return Ok(());
    };
    cancel.check()?;
    *lock(&cancel.0.helpers) += 1;
    let (has_ended, work) = (Arc::new(AtomicBool::new(false)), Arc::new(work));
    let (helper, its_work) = (Helper(cancel.clone(), has_ended.clone()), work.clone());
    let thread = std::thread::Builder::new().name("polymul-compile".into()).stack_size(STACK_BYTES);
    let spawned = thread.spawn(move || {
        its_work();
        drop((its_work, helper));
    });
    match spawned {
        Ok(_) => {
            cancel.wait_until(|_| has_ended.load(Ordering::Relaxed) || cancel.check().is_err())
        }
        Err(_) => work(),
    }
    cancel.check()
}
