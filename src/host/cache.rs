//! A least-recently-used store with a budget in bytes, for tables and idle buffers.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::process::PerProcess;

/// Keeps the linear search short when the entries are tiny.
const MAX_ENTRIES: usize = 64;

/// Locks a mutex whose data stays valid even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Values are built outside the lock, so that no caller waits for another's work. That matters
/// under rayon, where a thread that waits may start another product.
pub struct Cache<V> {
    /// Each value with its size in bytes, least recently used first.
    entries: PerProcess<Mutex<Vec<(V, usize)>>>,
    budget: usize,
    max_entries: usize,
}

impl<V> Cache<V> {
    pub fn new(budget: usize) -> Self {
        Self { entries: PerProcess::new(), budget, max_entries: MAX_ENTRIES }
    }

    pub fn with_entries(self, max_entries: usize) -> Self {
        Self { max_entries, ..self }
    }

    /// Adds `value`, and evicts until the budget holds. A value past the whole budget is dropped.
    pub fn put(&self, value: V, bytes: usize) {
        if bytes > self.budget {
            return;
        }
        let mut entries = lock(self.entries.get());
        // Buffers come back here as a call unwinds from a lack of memory.
        if entries.try_reserve(1).is_ok() {
            entries.push((value, bytes));
        }
        while entries.len() > self.max_entries
            || entries.iter().map(|e| e.1).sum::<usize>() > self.budget
        {
            entries.remove(0);
        }
    }

    /// Removes the smallest `usable` buffer of at least `bytes`. A far larger one is left for the
    /// request that it was made for. On a miss the caller's new buffer supersedes a slightly smaller
    /// one, which is dropped, so that growing sizes leave no trail.
    pub fn reuse(&self, bytes: usize, usable: impl Fn(&V) -> bool) -> Option<V> {
        let mut entries = lock(self.entries.get());
        let near = bytes / 2..=bytes.saturating_mul(4);
        let (index, _) = (entries.iter().enumerate())
            .filter(|(_, (value, size))| near.contains(size) && usable(value))
            .min_by_key(|(_, (_, size))| (*size < bytes, *size))?;
        let (value, size) = entries.remove(index);
        (size >= bytes).then_some(value)
    }

    pub fn clear(&self) {
        lock(self.entries.get()).clear();
    }
}

impl<V: Clone> Cache<V> {
    /// A copy of the latest value that is `wanted`.
    pub fn get(&self, wanted: impl Fn(&V) -> bool) -> Option<V> {
        let mut entries = lock(self.entries.get());
        let index = entries.iter().rposition(|e| wanted(&e.0))?;
        let value = entries[index].0.clone();
        entries[index..].rotate_left(1);
        Some(value)
    }

    /// The same, or else a copy of a new one, made with its size.
    pub fn get_or_make<E>(
        &self,
        wanted: impl Fn(&V) -> bool,
        make: impl FnOnce() -> Result<(V, usize), E>,
    ) -> Result<V, E> {
        if let Some(value) = self.get(wanted) {
            return Ok(value);
        }
        let (value, bytes) = make()?;
        self.put(value.clone(), bytes);
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evicts_the_least_recently_used() {
        let cache = Cache::new(100);
        let has = |name| cache.get(|&v| v == name).is_some();
        cache.put('a', 40);
        cache.put('b', 40);
        assert!(has('a'));
        cache.put('c', 40);
        cache.put('d', 101);
        assert_eq!(['a', 'b', 'c', 'd'].map(has), [true, false, true, false]);
    }
}
