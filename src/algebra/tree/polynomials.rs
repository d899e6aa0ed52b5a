//! A batch of polynomials in an arena.

/// Item k is `len` coefficients from `start + k·stride` of an array, and zeros past its end.
#[derive(Debug, Clone, Copy)]
pub struct Polynomials {
    pub(super) array: usize,
    pub(super) start: usize,
    pub(super) stride: usize,
    pub len: usize,
    pub count: usize,
    /// Whether each has x^len too, which is not stored.
    pub(super) is_monic: bool,
}

impl Polynomials {
    /// They fill their `array`.
    pub(super) fn new(array: usize, count: usize, len: usize) -> Self {
        Self { array, start: 0, stride: len.max(1), len, count, is_monic: false }
    }

    pub(super) fn monic(self) -> Self {
        Self { is_monic: true, ..self }
    }

    /// A batch that lies in one polynomial, from `start` on.
    pub fn within(self, start: usize, count: usize, len: usize) -> Self {
        Self { start: self.start + start, ..Self::new(self.array, count, len) }
    }

    /// The first of each pair of items, and the second. An odd one out is paired with what follows it.
    pub fn pairs(self) -> [Self; 2] {
        let first = Self { stride: 2 * self.stride, count: self.count.div_ceil(2), ..self };
        [first, Self { start: self.start + self.stride, ..first }]
    }

    /// The first `len` coefficients of the last item.
    pub fn last(self, len: usize) -> Self {
        self.within((self.count - 1) * self.stride, 1, len)
    }

    /// At most the highest `len` of the coefficients that are stored.
    pub(super) fn top(self, len: usize) -> Self {
        let len = len.min(self.len);
        Self { start: self.start + self.len - len, len, ..self }
    }

    /// What the leading ones add to the product of what is stored: each of these times a power of x.
    pub(super) fn addends(factors: [Self; 2]) -> impl Iterator<Item = (Self, usize)> {
        let both = [factors, [factors[1], factors[0]]];
        both.into_iter()
            .filter(|[monic, _]| monic.is_monic)
            .map(|[monic, other]| (other, monic.len))
    }
}
