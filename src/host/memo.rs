//! Answers that are worked out once and then read with no lock.

use once_cell::race::OnceBox;

/// A map that only grows, for a handful of keys.
pub struct Memo<K, V>(OnceBox<Link<K, V>>);

struct Link<K, V> {
    key: K,
    value: V,
    rest: Memo<K, V>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K, V> Memo<K, V> {
    pub const fn new() -> Self {
        Self(OnceBox::new())
    }
}

impl<K: Copy + PartialEq, V> Memo<K, V> {
    /// Threads that race may each call `make`, but they all get the same value.
    pub fn get_or_make(&self, key: K, make: impl Fn() -> V) -> &V {
        let mut memo = self;
        loop {
            let entry =
                memo.0.get_or_init(|| Box::new(Link { key, value: make(), rest: Self::default() }));
            if entry.key == key {
                return &entry.value;
            }
            memo = &entry.rest;
        }
    }
}

/// No thread waits for another's `make`, and one that fails leaves the `cell` empty.
pub fn once<T>(
    cell: &std::sync::OnceLock<T>,
    make: impl FnOnce() -> crate::types::Result<T>,
) -> crate::types::Result<&T> {
    match cell.get() {
        Some(known) => Ok(known),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}
