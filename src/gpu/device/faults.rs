//! Faults that tests inject where a real one cannot be made.

use std::sync::{Mutex, MutexGuard};

use super::Returned;
use crate::gpu::program::Program;
use crate::host::lock;
use crate::types::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    /// One bit of one word of the result, counted from its start and wrapping around.
    FlippedBit {
        word: usize,
        bit: u32,
    },
    /// The same for the notes that follow the result.
    FlippedNote {
        word: usize,
        bit: u32,
    },
    ZeroedBuffer,
    ZeroedNotes,
    /// One dispatch of each submission, if it has that many.
    SkippedDispatch(usize),
    /// The kernels never run, so the previous result is read back, as after a killed Metal command.
    StaleBuffer,
    /// Every buffer of more than this many words.
    OutOfMemoryPast(usize),
    /// Only the next buffer.
    OutOfMemoryOnce,
    ZeroTimestamps,
    BrokenShader,
    EndlessWait,
    Panic,
}

type Rewrite = fn(String) -> String;
type Corrupt = fn(&mut [u32]);

#[derive(Default)]
pub struct Injector {
    fault: Mutex<Option<Fault>>,
    rewrite: Mutex<Option<Rewrite>>,
    corrupt: Mutex<Option<Corrupt>>,
    counts: Mutex<Counts>,
}

/// What has been asked of a device so far.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Counts {
    pub allocations: usize,
    pub trips: usize,
    pub read_barriers: usize,
    /// The most as any trip began, by wgpu's own count, which has its staging buffers too.
    pub most_buffers: isize,
}

impl Injector {
    pub fn set(&self, fault: Option<Fault>) {
        *lock(&self.fault) = fault;
    }

    pub fn rewrite_shaders(&self, rewrite: Rewrite) {
        *lock(&self.rewrite) = Some(rewrite);
    }

    pub fn corrupt_results(&self, corrupt: Corrupt) {
        *lock(&self.corrupt) = Some(corrupt);
    }

    fn is(&self, fault: Fault) -> bool {
        *lock(&self.fault) == Some(fault)
    }

    pub fn counts(&self) -> MutexGuard<'_, Counts> {
        lock(&self.counts)
    }

    pub fn count_a_read_barrier(&self) {
        self.counts().read_barriers += 1;
    }

    pub fn count_a_trip(&self, device: &wgpu::Device) {
        let mut counts = self.counts();
        counts.trips += 1;
        counts.most_buffers =
            counts.most_buffers.max(device.get_internal_counters().hal.buffers.read());
    }

    pub fn before_allocating(&self, words: usize) -> Result<()> {
        self.counts().allocations += 1;
        let mut fault = lock(&self.fault);
        match fault.take_if(|fault| *fault == Fault::OutOfMemoryOnce).or(*fault) {
            Some(Fault::OutOfMemoryOnce) => Err(Error::DeviceOutOfMemory),
            Some(Fault::OutOfMemoryPast(most)) if words > most => Err(Error::DeviceOutOfMemory),
            _ => Ok(()),
        }
    }

    pub fn before_compiling(&self, source: String) -> String {
        let source = lock(&self.rewrite).iter().fold(source, |source, rewrite| rewrite(source));
        if self.is(Fault::BrokenShader) {
            source.replace("fn mul(", "fn misnamed(")
        } else {
            source
        }
    }

    pub fn before_submitting<'a, T>(&self, commands: &'a [T]) -> impl Iterator<Item = &'a T> {
        assert!(!self.is(Fault::Panic), "injected");
        let is_kept = |&(index, _): &(usize, _)| {
            !self.is(Fault::StaleBuffer) && !self.is(Fault::SkippedDispatch(index))
        };
        commands
            .iter()
            .enumerate()
            .filter(is_kept)
            .map(|(_, command)| command)
            .collect::<Vec<_>>()
            .into_iter()
    }

    pub fn answers_that_never_come(&self) -> usize {
        self.is(Fault::EndlessWait).into()
    }

    pub fn after_timing(&self, ticks: &mut [u64]) {
        if self.is(Fault::ZeroTimestamps) {
            ticks.fill(0);
        }
    }

    pub fn after_reading<'a>(&self, mut returned: Returned<'a>, program: &Program) -> Returned<'a> {
        let (fault, corrupt) = (*lock(&self.fault), *lock(&self.corrupt));
        if program.result_words == 0 || fault.is_none() && corrupt.is_none() {
            return returned;
        }
        let mut words = vec![0; program.returned_words()];
        returned.copy(0, &mut words);
        let (result, notes) = words.split_at_mut(program.result_words);
        corrupt.iter().for_each(|corrupt| corrupt(result));
        match fault {
            Some(Fault::FlippedBit { word, bit }) => result[word % result.len()] ^= 1 << bit,
            Some(Fault::FlippedNote { word, bit }) => notes[word % notes.len()] ^= 1 << bit,
            Some(Fault::ZeroedBuffer) => words.fill(0),
            Some(Fault::ZeroedNotes) => notes.fill(0),
            _ => {}
        }
        returned.faulty = Some(words);
        returned
    }
}

impl super::Gpu {
    pub fn spoil_kept_spectra(&self, word: usize) {
        self.holders.spoil(&self.queue, word);
    }
}
