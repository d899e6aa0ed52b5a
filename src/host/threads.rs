//! When to share work between threads, and with which.

use std::convert::Infallible;
use std::sync::{Mutex, OnceLock};

use rayon::prelude::*;

use super::cache::lock;
use super::crew::Crew;
use super::process::{PerProcess, generation};

/// A call gets a thread for each this many points. With fewer, waking it costs more than it saves.
const POINTS_FOR_A_THREAD: usize = 1 << 16;
/// The least part of a call that is shared out further.
const LEAST_SHARED: usize = 1 << 15;

/// Testing it also keeps rayon out of a WebAssembly module.
const HAS_THREADS: bool = !cfg!(target_family = "wasm");

pub struct Threads {
    /// `None` means one for each core, or the caller's own pool if it calls from one.
    limit: Option<usize>,
    cores: PerProcess<usize>,
    /// All threads but the caller's. `None` inside means that there are none.
    helpers: PerProcess<OnceLock<Option<rayon::ThreadPool>>>,
}

impl Threads {
    pub fn new(limit: Option<usize>) -> Self {
        Self { limit, cores: PerProcess::new(), helpers: PerProcess::new() }
    }

    /// Runs `work`, which touches about `points` values, and tells it whether it may fork.
    #[inline]
    pub fn run<R>(&self, points: usize, work: impl FnOnce(Fork<'_>) -> R) -> R {
        let worth = points / POINTS_FOR_A_THREAD;
        let crew;
        work(if worth < 2 || self.limit == Some(1) || !HAS_THREADS {
            Fork::Never
        } else if self.takes_callers_pool() {
            Fork::InCallersPool
        } else if let Some(pool) = self.helpers.get().get_or_init(|| self.spawn()) {
            crew = Crew::new(pool, worth - 1);
            Fork::With(&crew)
        } else {
            Fork::Never
        })
    }

    /// In a forked child, the pool that the thread thinks it belongs to may be its parent's.
    fn takes_callers_pool(&self) -> bool {
        self.limit.is_none() && rayon::current_thread_index().is_some() && generation() == 0
    }

    /// How many threads large work gets. It starts none.
    pub fn count(&self) -> usize {
        if !HAS_THREADS {
            return 1;
        }
        if self.takes_callers_pool() {
            return rayon::current_num_threads();
        }
        *self.cores.get_or_make(|| {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let of_rayon =
                || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok().filter(|&count| count > 0);
            self.limit.or_else(of_rayon).map_or(cores, |limit| limit.min(cores))
        })
    }

    /// Rayon's global pool panics if it cannot start its threads; ours just does without.
    fn spawn(&self) -> Option<rayon::ThreadPool> {
        let helpers = Some(self.count() - 1).filter(|&helpers| helpers > 0)?;
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(helpers)
            .thread_name(|index| format!("polymul-{index}"));
        builder.build().inspect_err(|error| log::warn!("using one thread: {error}")).ok()
    }

    #[cfg(test)]
    pub fn were_started(&self) -> bool {
        self.helpers.get().get().is_some()
    }
}

/// Permission to spread work over threads.
#[derive(Clone, Copy)]
pub enum Fork<'a> {
    Never,
    InCallersPool,
    With(&'a Crew<'a>),
}

impl Fork<'_> {
    pub fn is_never(self) -> bool {
        matches!(self, Self::Never)
    }

    /// The same permission, if `points` values are worth sharing out.
    pub fn over(self, points: usize) -> Self {
        if points >= LEAST_SHARED { self } else { Self::Never }
    }

    /// How many of `len` units of work each task should get, as a multiple of `grain`.
    pub fn share(self, len: usize, grain: usize) -> usize {
        /// A late helper then still finds its share, and all finish together.
        const TASKS_FOR_A_THREAD: usize = 8;
        let threads = match self {
            Self::With(crew) => crew.threads(),
            Self::InCallersPool if HAS_THREADS => rayon::current_num_threads(),
            _ => return len.max(1).next_multiple_of(grain),
        };
        len.div_ceil(TASKS_FOR_A_THREAD * threads).max(1).next_multiple_of(grain)
    }

    /// Runs `task` on each item, and returns the error of the first item that has one.
    #[inline]
    pub fn try_each<T: Send, E: Send>(
        self,
        mut items: impl Iterator<Item = T>,
        task: impl Fn(T) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        if self.is_never() {
            return items.try_for_each(task);
        }
        let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), Ok(())))).collect();
        self.run(slots.len(), &|index| {
            // Nobody else takes this lock.
            let (item, outcome) = &mut *lock(&slots[index]);
            *outcome = item.take().map_or(Ok(()), &task);
        });
        slots.iter().try_for_each(|slot| std::mem::replace(&mut lock(slot).1, Ok(())))
    }

    fn run(self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        match self {
            Self::With(crew) if HAS_THREADS && count > 1 => crew.run(count, task),
            Self::InCallersPool if HAS_THREADS => (0..count).into_par_iter().for_each(task),
            _ => (0..count).for_each(task),
        }
    }

    #[inline]
    pub fn each<T: Send>(self, items: impl Iterator<Item = T>, task: impl Fn(T) + Sync) {
        let Ok(()) = self.try_each(items, |item| {
            task(item);
            Ok::<(), Infallible>(())
        });
    }
}
