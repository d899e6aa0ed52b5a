//! Faults that tests inject where a real one cannot be made.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::host::lock;
use crate::types::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    /// One bit of one word of the result, counted from its start and wrapping around.
    FlippedBit {
        word: usize,
        bit: u32,
    },
    ZeroedBuffer,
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
    allocations: AtomicUsize,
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

    /// Buffers asked for so far. Every use of the device asks for at least one, for its uniforms.
    pub fn allocations(&self) -> usize {
        self.allocations.load(Ordering::Relaxed)
    }

    pub fn before_allocating(&self, words: usize) -> Result<()> {
        self.allocations.fetch_add(1, Ordering::Relaxed);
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

    pub fn before_submitting<'a, T>(&self, commands: &'a [T]) -> &'a [T] {
        assert!(!self.is(Fault::Panic), "injected");
        if self.is(Fault::StaleBuffer) { &[] } else { commands }
    }

    pub fn answers_that_never_come(&self) -> usize {
        self.is(Fault::EndlessWait).into()
    }

    pub fn after_timing(&self, ticks: &mut [u64]) {
        if self.is(Fault::ZeroTimestamps) {
            ticks.fill(0);
        }
    }

    pub fn after_reading(&self, words: &mut [u32]) {
        match *lock(&self.fault) {
            Some(Fault::FlippedBit { word, bit }) => words[word % words.len()] ^= 1 << bit,
            Some(Fault::ZeroedBuffer) => words.fill(0),
            _ => {}
        }
        lock(&self.corrupt).iter().for_each(|corrupt| corrupt(words));
    }
}
