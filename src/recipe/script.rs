//! Many operations modulo one prime, which a device takes in one trip.

use super::{Operation, Polynomials};

/// Polynomials in one of a script's arrays, which are numbered in the order that they are made.
pub type Part = Polynomials<usize>;

#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    target_pointer_width = "64",
    expect(clippy::large_enum_variant, reason = "nearly every array is made")
)]
pub enum Source {
    /// The host sends it with the script.
    Sent,
    /// It stays on the device from one script to the next.
    Resident,
    /// A sum has at most three terms, from at most two arrays. A product wraps around only at a power of two that its
    /// factors are no longer than.
    Made(Operation<usize>),
}

/// `count` polynomials of that `len`, one after another. Neither is 0.
#[derive(Debug, Clone, PartialEq)]
pub struct Array {
    pub source: Source,
    pub count: usize,
    pub len: usize,
}

/// For the check, the device evaluates some polynomials as one: that in which they start 2^`log_len` apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Measure {
    pub of: Part,
    pub log_len: u32,
}

impl Measure {
    /// Of that one polynomial.
    pub fn len(&self) -> usize {
        ((self.of.count - 1) << self.log_len) + self.of.len()
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Script {
    /// In as many words as each coefficient has.
    pub prime: Vec<u32>,
    pub arrays: Vec<Array>,
    /// Single polynomials, which return one after another. The measures' sums follow them.
    pub results: Vec<Part>,
    pub measures: Vec<Measure>,
}

impl Script {
    /// In a coefficient.
    pub fn words(&self) -> usize {
        self.prime.len()
    }
}
