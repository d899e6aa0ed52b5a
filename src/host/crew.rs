//! Shares tasks between the calling thread and helpers from a pool.
//!
//! Handing a call to a rayon pool puts the caller to sleep, and nothing happens until a worker has
//! woken. Here the caller works from the first instant, and never waits for a helper that has not
//! started. Tasks may share out tasks of their own.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use web_time::Instant;

use super::cache::lock;

/// How long a helper waits for a task before it goes back to its pool. It spans the serial stretches
/// inside a product, and is about what waking it again would cost.
const LINGER: Duration = Duration::from_micros(200);

/// The helpers of one call.
pub struct Crew<'a> {
    pool: &'a rayon::ThreadPool,
    helpers: usize,
    board: Arc<Board>,
}

#[derive(Default)]
struct Board {
    /// Oldest first, which are the largest.
    batches: Mutex<Vec<Arc<Batch>>>,
    /// The tasks that nobody has taken, so that idle threads need not take the lock.
    untaken: AtomicUsize,
    /// Helpers that are at work, or on their way.
    invited: AtomicUsize,
}

struct Batch {
    task: Task,
    count: usize,
    taken: AtomicUsize,
    finished: AtomicUsize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

/// It is valid until every task of its batch has finished.
struct Task(*const (dyn Fn(usize) + Sync));

// SAFETY: it is only a shared reference to something `Sync`, without the lifetime.
unsafe impl Send for Task {}
// SAFETY: as above.
unsafe impl Sync for Task {}

impl<'a> Crew<'a> {
    pub fn new(pool: &'a rayon::ThreadPool, helpers: usize) -> Self {
        Self { pool, helpers: helpers.min(pool.current_num_threads()), board: Arc::default() }
    }

    pub fn threads(&self) -> usize {
        self.helpers + 1
    }

    /// Calls `task` with each number below `count`, and returns when all have finished.
    pub fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        // SAFETY: only the lifetime changes. Nothing below unwinds or returns before every task has
        // finished, and after that the pointer is never followed.
        let task = Task(unsafe {
            std::mem::transmute::<&(dyn Fn(usize) + Sync), &'static (dyn Fn(usize) + Sync)>(task)
        });
        let (taken, finished, panic) = Default::default();
        let batch = Arc::new(Batch { task, count, taken, finished, panic });
        self.invite(count.saturating_sub(1));
        self.board.untaken.fetch_add(count, Ordering::Relaxed);
        lock(&self.board.batches).push(Arc::clone(&batch));

        while self.board.work_on(&batch) {}
        lock(&self.board.batches).retain(|other| !Arc::ptr_eq(other, &batch));
        while batch.finished.load(Ordering::Acquire) < count {
            self.board.work_or_yield();
        }
        if let Some(payload) = lock(&batch.panic).take() {
            resume_unwind(payload);
        }
    }

    fn invite(&self, most: usize) {
        let has_room = |invited: usize| (invited < self.helpers).then_some(invited + 1);
        for _ in 0..most {
            if self
                .board
                .invited
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, has_room)
                .is_err()
            {
                return;
            }
            let board = Arc::clone(&self.board);
            self.pool.spawn(move || board.serve());
        }
    }
}

impl Drop for Crew<'_> {
    /// Sends the helpers back, so that the next call finds them free.
    fn drop(&mut self) {
        self.board.invited.store(DISMISSED, Ordering::Relaxed);
    }
}

/// More helpers than there can be, however many of them then leave.
const DISMISSED: usize = usize::MAX;

impl Board {
    fn serve(&self) {
        let mut last_task = Instant::now();
        while self.invited.load(Ordering::Relaxed) < DISMISSED / 2 && last_task.elapsed() < LINGER {
            if self.work_or_yield() {
                last_task = Instant::now();
            }
        }
        self.invited.fetch_sub(1, Ordering::Relaxed);
    }

    /// Says whether there was a task.
    fn work_or_yield(&self) -> bool {
        let has_tasks = |batch: &&Arc<Batch>| batch.taken.load(Ordering::Relaxed) < batch.count;
        let find = || lock(&self.batches).iter().find(has_tasks).cloned();
        let found = (self.untaken.load(Ordering::Relaxed) > 0).then(find).flatten();
        let worked = found.is_some_and(|batch| self.work_on(&batch));
        if !worked {
            std::thread::yield_now();
        }
        worked
    }

    /// Runs one of the batch's tasks, and says whether any was left.
    fn work_on(&self, batch: &Batch) -> bool {
        let index = batch.taken.fetch_add(1, Ordering::Relaxed);
        if index >= batch.count {
            return false;
        }
        self.untaken.fetch_sub(1, Ordering::Relaxed);
        // SAFETY: this task has not finished, so `Crew::run` has not returned, and its borrow holds.
        let task = unsafe { &*batch.task.0 };
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| task(index))) {
            *lock(&batch.panic) = Some(payload);
        }
        batch.finished.fetch_add(1, Ordering::Release);
        true
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    fn pool(threads: usize) -> rayon::ThreadPool {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
    }

    #[test]
    fn nested_tasks_each_run_once() {
        let (pool, counts) = (pool(3), [const { AtomicUsize::new(0) }; 7 * 5]);
        for _ in 0..500 {
            let crew = Crew::new(&pool, 3);
            crew.run(7, &|outer| {
                crew.run(5, &|inner| _ = counts[5 * outer + inner].fetch_add(1, Ordering::Relaxed))
            });
        }
        assert!(counts.into_iter().all(|count| count.into_inner() == 500));
    }

    #[test]
    fn the_caller_does_not_wait_for_a_helper_that_has_not_started() {
        let (pool, (release, held)) = (pool(1), mpsc::channel::<()>());
        pool.spawn(move || _ = held.recv());
        let caller = std::thread::current().id();
        Crew::new(&pool, 1).run(4, &|_| assert_eq!(std::thread::current().id(), caller));
        drop(release);
    }

    #[test]
    fn a_panic_reaches_the_caller_after_the_other_tasks() {
        let (pool, done) = (pool(2), AtomicUsize::new(0));
        let task = |index| {
            assert_ne!(index, 1);
            done.fetch_add(1, Ordering::Relaxed);
        };
        assert!(catch_unwind(AssertUnwindSafe(|| Crew::new(&pool, 2).run(9, &task))).is_err());
        assert_eq!(done.into_inner(), 8);
    }
}
