//! Many steps modulo one prime that a device takes by itself, in an arena of coefficients.

/// Polynomials in the arena. Item k is `len` coefficients from `start + k·stride`. From `end` on they are zeros.
#[derive(Debug, Clone, Copy, Default)]
pub struct Span {
    pub start: usize,
    pub stride: usize,
    pub len: usize,
    pub end: usize,
}

/// For each item, `out` becomes the coefficients from `first` on of a·b, plus some addends.
#[derive(Debug, Clone)]
pub struct Sum {
    pub factors: [Span; 2],
    /// At most three, each with the power of x that it is multiplied by. One may be `out` itself.
    pub addends: Vec<(Span, usize)>,
    pub first: usize,
    /// Whether the whole sum changes sign.
    pub negate: bool,
}

/// What fills a span. None reads a coefficient of that span, but for the one that it replaces.
#[derive(Debug, Clone)]
pub enum Operation {
    /// The whole of the first or the second operand that the host sends.
    Given {
        side: usize,
        negate: bool,
    },
    Sum(Sum),
    /// Of each coefficient of the first by that of the second.
    Quotients([Span; 2]),
    /// Of x^len plus the span.
    Derivative(Span),
}

#[derive(Debug, Clone)]
pub struct Script {
    pub prime: u64,
    /// In a coefficient: 1 or 2.
    pub words: usize,
    /// The coefficients in the arena.
    pub room: usize,
    /// Each fills all the items of its span, which do not overlap.
    pub operations: Vec<(Operation, Span)>,
    /// Single polynomials, which return one after another.
    pub results: Vec<Span>,
}

impl Span {
    /// One polynomial.
    pub fn whole(start: usize, len: usize) -> Self {
        Self { start, stride: len.max(1), len, end: start + len }
    }

    pub fn count(&self) -> usize {
        (self.end - self.start).div_ceil(self.stride)
    }
}
