//! Large allocations, which fail with an error and are reused.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::host::Cache;
use crate::types::number::Erase;
use crate::types::{Error, Result};

/// Words in a cache line. Scratch starts on one, so that no vector straddles two.
const LINE: usize = 16;

/// A call's small allocations, of a size that does not grow with its input, cannot report a failure. So every large
/// one fails unless it leaves this many bytes for them.
const SPARE: usize = 1 << 16;

/// Fails unless that many `bytes` could be had now, and [`SPARE`] more.
pub fn make_sure_of(bytes: usize) -> Result<()> {
    let (mut room, bytes) = (Vec::<u8>::new(), bytes.saturating_add(SPARE));
    let outcome = room.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory { bytes });
    // An allocation that nothing uses may be optimized away.
    std::hint::black_box(room.as_ptr());
    outcome
}

/// To follow an allocation of that many `bytes`. Small ones add up too, so it looks for [`SPARE`] each time that they
/// have come to a sixteenth of it.
#[inline]
pub fn leave_room_after(bytes: usize) -> Result<()> {
    /// About the bytes of a box or a shared handle, which often comes with an allocation.
    const HANDLE: usize = 256;
    thread_local! {
        static SINCE_LOOKING: Cell<usize> = const { Cell::new(0) };
    }
    let taken = bytes.saturating_add(HANDLE + SINCE_LOOKING.replace(0));
    if taken >= SPARE / 16 {
        return make_sure_of(0);
    }
    SINCE_LOOKING.set(taken);
    Ok(())
}

/// `len` zeros, or an error where `vec!` would abort.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    fresh(bytemuck::try_zeroed_vec(len).ok(), len)
}

/// [`zeroed`] for any type of number.
pub fn zeros<T: Erase>(len: usize) -> Result<Vec<T>> {
    fresh(T::try_zeros(len), len)
}

/// The outcome of asking for `len` values.
#[inline]
fn fresh<T>(values: Option<Vec<T>>, len: usize) -> Result<Vec<T>> {
    let bytes = len.saturating_mul(size_of::<T>());
    let mut values = values.ok_or(Error::OutOfMemory { bytes })?;
    prefer_huge_pages(&mut values);
    leave_room_after(bytes).map(|()| values)
}

/// Room for `more` values, or an error where a push would abort.
#[inline]
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    if values.capacity() - values.len() >= more {
        return Ok(());
    }
    let bytes = values.len().saturating_add(more).saturating_mul(size_of::<T>());
    values.try_reserve(more).map_err(|_| Error::OutOfMemory { bytes })?;
    leave_room_after(bytes)
}

/// Fresh memory costs a fault for each page, which at 4 KiB rivals the transform itself.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skip = start.align_offset(HUGE_PAGE);
    let whole_pages = size_of_val(memory).saturating_sub(skip) / HUGE_PAGE;
    if whole_pages > 0 {
        let first = start.wrapping_add(skip).cast();
        // SAFETY: the range lies inside `memory`, which we borrow exclusively, and this advice
        // changes neither its contents nor its protection. A refusal is harmless.
        unsafe { libc::madvise(first, whole_pages * HUGE_PAGE, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut [T]) {}

/// Idle scratch buffers. A clone is the same pool.
#[derive(Clone)]
pub struct Pool(Arc<Cache<Vec<u32>>>);

impl Pool {
    pub fn new(budget: usize) -> Self {
        Self(Arc::new(Cache::new(budget)))
    }

    /// Gives `work` that many words of unspecified content. A few come from the stack, with no lock.
    #[inline]
    pub fn lend<R>(&self, len: usize, work: impl FnOnce(&mut [u32]) -> Result<R>) -> Result<R> {
        #[repr(align(64))]
        struct Aligned<const N: usize>([u32; N]);
        // The stack must be cleared first, so there is a size to fit each short power of two.
        let (mut tiny, mut small, mut medium, mut large);
        work(match len {
            ..=512 => {
                tiny = Aligned([0; 512]);
                &mut tiny.0[..len]
            }
            513..=1024 => {
                small = Aligned([0; 1024]);
                &mut small.0[..len]
            }
            1025..=2048 => {
                medium = Aligned([0; 2048]);
                &mut medium.0[..len]
            }
            _ => {
                large = self.take(len)?;
                &mut large
            }
        })
    }

    /// `len` words of unspecified content.
    pub fn take(&self, len: usize) -> Result<Scratch<'_>> {
        Scratch::new(Cow::Borrowed(self), len)
    }

    /// The same, for a buffer that may outlive the call.
    pub fn take_owned(&self, len: usize) -> Result<Scratch<'static>> {
        Scratch::new(Cow::Owned(self.clone()), len)
    }
}

/// A buffer that returns to its pool when dropped.
pub struct Scratch<'a> {
    words: Vec<u32>,
    start: usize,
    len: usize,
    pool: Cow<'a, Pool>,
}

impl<'a> Scratch<'a> {
    fn new(pool: Cow<'a, Pool>, len: usize) -> Result<Self> {
        let needed = len.saturating_add(LINE);
        let words = match pool.0.reuse(needed.saturating_mul(4), |_| true) {
            Some(idle) => idle,
            None => zeroed(needed).or_else(|_| {
                pool.0.clear();
                zeroed(needed)
            })?,
        };
        let start = words.as_ptr().align_offset(4 * LINE).min(LINE);
        Ok(Self { words, start, len, pool })
    }
}

impl Deref for Scratch<'_> {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.words[self.start..][..self.len]
    }
}

impl DerefMut for Scratch<'_> {
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.words[self.start..][..self.len]
    }
}

impl Drop for Scratch<'_> {
    fn drop(&mut self) {
        let words = std::mem::take(&mut self.words);
        let bytes = size_of_val(&*words);
        self.pool.0.put(words, bytes);
    }
}
