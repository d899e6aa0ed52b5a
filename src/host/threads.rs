//! When to share work between threads, and with which. Between its tasks, work can be cancelled.

use std::sync::{Mutex, OnceLock};

use rayon::prelude::*;

use super::cache::lock;
use super::cancel::{self, Cancel};
use super::crew::Crew;
use super::process::{PerProcess, generation};
use crate::types::Result;

/// A call gets a thread for each this many points. With fewer, waking it costs more than it saves.
const POINTS_FOR_A_THREAD: usize = 1 << 16;
/// The least part of a call that is shared out further.
const LEAST_SHARED: usize = 1 << 15;
/// Work that can be cancelled goes in tasks of about this many points at most: some milliseconds.
const POINTS_BETWEEN_CHECKS: usize = 1 << 20;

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

    /// Runs `work`, which touches about `points` values, and tells it whether it may fork. If the call is
    /// cancelled, tasks are skipped, and whatever `work` then returns gives way to that error.
    #[inline]
    pub fn run<R>(&self, points: usize, work: impl FnOnce(Fork<'_>) -> Result<R>) -> Result<R> {
        let team = if points < 2 * POINTS_FOR_A_THREAD { None } else { self.team(points) };
        let fork = Fork { team: team.as_ref(), points };
        let outcome = work(fork);
        fork.check().and(outcome)
    }

    /// Gives `task` each strip of `len` words, and where it starts.
    pub fn each_strip<T: Send>(
        &self,
        words: &mut [T],
        len: usize,
        task: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        self.run(words.len(), |fork| {
            fork.each_part(words, 1, len, |first, part| {
                let mut strips = (first..).step_by(len).zip(part.chunks_mut(len));
                strips.try_for_each(|(start, strip)| task(start, strip))
            })
        })
    }

    fn team(&self, points: usize) -> Option<Team<'_>> {
        let helpers = if self.limit == Some(1) || !HAS_THREADS {
            Helpers::None
        } else if self.takes_callers_pool() {
            Helpers::CallersPool
        } else if let Some(pool) = self.helpers.get().get_or_init(|| self.spawn()) {
            Helpers::Crew(Crew::new(pool, points / POINTS_FOR_A_THREAD - 1))
        } else {
            Helpers::None
        };
        match (helpers, cancel::watching()) {
            (Helpers::None, None) => None,
            (helpers, cancel) => Some(Team { helpers, cancel }),
        }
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

/// Who runs the tasks of some large work, and what may stop them.
struct Team<'a> {
    helpers: Helpers<'a>,
    cancel: Option<Cancel>,
}

enum Helpers<'a> {
    None,
    CallersPool,
    Crew(Crew<'a>),
}

/// Permission to cut work into tasks, which other threads may take.
#[derive(Clone, Copy)]
pub struct Fork<'a> {
    /// `None` if nobody could take a task, and nothing could stop one.
    team: Option<&'a Team<'a>>,
    points: usize,
}

impl Fork<'_> {
    pub fn is_never(self) -> bool {
        self.team.is_none()
    }

    /// The same permission for a part of the work, if its `points` are worth sharing out.
    pub fn over(self, points: usize) -> Self {
        Self { team: self.team.filter(|_| points >= LEAST_SHARED), points }
    }

    /// Fails if tasks may have been skipped.
    #[inline]
    pub fn check(self) -> Result<()> {
        self.team.and_then(|team| team.cancel.as_ref()).map_or(Ok(()), Cancel::check)
    }

    /// How many of `len` units of work each task should get, as a multiple of `grain`.
    pub fn share(self, len: usize, grain: usize) -> usize {
        /// A late helper then still finds its share, and all finish together.
        const TASKS_FOR_A_THREAD: usize = 8;
        let Some(Team { helpers, cancel }) = self.team else {
            return len.max(1).next_multiple_of(grain);
        };
        let for_threads = match helpers {
            Helpers::Crew(crew) => TASKS_FOR_A_THREAD * crew.threads(),
            Helpers::CallersPool if HAS_THREADS => {
                TASKS_FOR_A_THREAD * rayon::current_num_threads()
            }
            _ => 1,
        };
        let for_checks = if cancel.is_some() { self.points / POINTS_BETWEEN_CHECKS } else { 1 };
        len.div_ceil(for_threads.max(for_checks)).max(1).next_multiple_of(grain)
    }

    /// Runs `task` on each item, and returns the error of the first item that has one.
    #[inline]
    pub fn try_each<T: Send>(
        self,
        mut items: impl Iterator<Item = T>,
        task: impl Fn(T) -> Result<()> + Sync,
    ) -> Result<()> {
        let task = |item| self.check().and_then(|()| task(item));
        let helpers = match self.team {
            None | Some(Team { helpers: Helpers::None, .. }) => return items.try_for_each(task),
            Some(team) => &team.helpers,
        };
        let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), Ok(())))).collect();
        helpers.run(slots.len(), &|index| {
            // Nobody else takes this lock.
            let (item, outcome) = &mut *lock(&slots[index]);
            *outcome = item.take().map_or(Ok(()), task);
        });
        slots.iter().try_for_each(|slot| std::mem::replace(&mut lock(slot).1, Ok(())))
    }

    /// Shares out `values`, which are units of that `width`, in parts of a multiple of `grain` units. `task`
    /// gets each part, and the number of its first unit.
    #[inline]
    pub fn each_part<T: Send>(
        self,
        values: &mut [T],
        width: usize,
        grain: usize,
        task: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        if self.is_never() && !values.is_empty() {
            return task(0, values);
        }
        let share = self.share(values.len().div_ceil(width), grain);
        let parts = (0..).step_by(share).zip(values.chunks_mut(share * width));
        self.try_each(parts, |(first, part)| task(first, part))
    }

    /// [`try_each`](Self::try_each) for tasks that cannot fail. [`check`](Self::check) tells whether all have run.
    #[inline]
    pub fn each<T: Send>(self, items: impl Iterator<Item = T>, task: impl Fn(T) + Sync) {
        if self.is_never() {
            return items.for_each(task);
        }
        _ = self.try_each(items, |item| {
            task(item);
            Ok(())
        });
    }
}

impl Helpers<'_> {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        match self {
            Self::Crew(crew) if HAS_THREADS && count > 1 => crew.run(count, task),
            // While it waits, this thread may take up other calls of the pool, which are not ours to stop.
            Self::CallersPool if HAS_THREADS => {
                cancel::under(None, || (0..count).into_par_iter().for_each(task));
            }
            _ => (0..count).for_each(task),
        }
    }
}

/// Gives the first strip of every one of the `rows`, then the second of every one, and so on.
pub fn strips_across<'a>(
    rows: impl Iterator<Item = &'a mut [u32]>,
    strip_len: usize,
) -> impl Iterator<Item = Vec<&'a mut [u32]>> {
    let mut rows: Vec<_> = rows.map(|row| row.chunks_mut(strip_len)).collect();
    std::iter::from_fn(move || rows.iter_mut().map(Iterator::next).collect())
}
