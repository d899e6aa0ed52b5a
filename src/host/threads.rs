//! When to use rayon, and on which pool.

use std::convert::Infallible;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::process::{PerProcess, generation};

/// Below this many points, waking a thread costs more than it saves.
const MIN_PARALLEL_POINTS: usize = 1 << 17;

pub struct Threads {
    /// `None` means one for each core, or the caller's own pool if it calls from one.
    limit: Option<usize>,
    cores: PerProcess<usize>,
    /// `None` inside means that the work stays on the calling thread.
    pool: PerProcess<OnceLock<Option<rayon::ThreadPool>>>,
}

impl Threads {
    pub fn new(limit: Option<usize>) -> Self {
        Self { limit, cores: PerProcess::new(), pool: PerProcess::new() }
    }

    /// Runs `work`, which touches about `points` values, and tells it whether it may fork.
    pub fn run<R: Send>(&self, points: usize, work: impl FnOnce(Fork) -> R + Send) -> R {
        if points < MIN_PARALLEL_POINTS || self.limit == Some(1) {
            return work(Fork::NEVER);
        }
        if self.takes_callers_pool() {
            return work(Fork(true));
        }
        match self.pool.get().get_or_init(|| self.spawn()) {
            Some(pool) => pool.install(|| work(Fork(true))),
            None => work(Fork::NEVER),
        }
    }

    /// In a forked child, the pool that the thread thinks it belongs to may be its parent's.
    fn takes_callers_pool(&self) -> bool {
        self.limit.is_none() && rayon::current_thread_index().is_some() && generation() == 0
    }

    /// How many threads large work gets. It starts none.
    pub fn count(&self) -> usize {
        if self.takes_callers_pool() {
            return rayon::current_num_threads();
        }
        let cores =
            *self.cores.get_or_make(|| std::thread::available_parallelism().map_or(1, usize::from));
        self.limit.map_or(cores, |limit| limit.min(cores))
    }

    /// Rayon's global pool panics if it cannot start its threads; ours just does without.
    fn spawn(&self) -> Option<rayon::ThreadPool> {
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(self.limit.map_or(0, |_| self.count()))
            .thread_name(|index| format!("polymul-{index}"));
        let pool = builder.build().inspect_err(|error| log::warn!("using one thread: {error}"));
        pool.ok().filter(|pool| pool.current_num_threads() > 1)
    }

    #[cfg(test)]
    pub fn were_started(&self) -> bool {
        self.pool.get().get().is_some()
    }
}

/// Permission to spread work over the current rayon pool.
#[derive(Clone, Copy, PartialEq)]
pub struct Fork(bool);

impl Fork {
    pub const NEVER: Self = Self(false);

    /// The same permission, if `points` values are worth sharing out.
    pub fn over(self, points: usize) -> Self {
        Self(self.0 && points >= MIN_PARALLEL_POINTS / 4)
    }

    /// How many of `len` units of work each task should get, as a multiple of `grain`.
    pub fn share(self, len: usize, grain: usize) -> usize {
        let tasks = if self.0 { 4 * rayon::current_num_threads() } else { 1 };
        len.div_ceil(tasks).max(1).next_multiple_of(grain)
    }

    /// Runs `task` on each item, and returns the error of the first item that has one.
    pub fn try_each<T: Send, E: Send>(
        self,
        mut items: impl Iterator<Item = T>,
        task: impl Fn(T) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        if !self.0 {
            return items.try_for_each(task);
        }
        let items: Vec<T> = items.collect();
        items.into_par_iter().find_map_first(|item| task(item).err()).map_or(Ok(()), Err)
    }

    pub fn each<T: Send>(self, items: impl Iterator<Item = T>, task: impl Fn(T) + Sync) {
        let Ok(()) = self.try_each(items, |item| {
            task(item);
            Ok::<(), Infallible>(())
        });
    }
}
