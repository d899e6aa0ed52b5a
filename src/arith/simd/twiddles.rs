//! Constants that are ready to multiply by, alone and in tables.

/// A constant `value` below the modulus p, with Shoup's `quotient`, floor(value·2^32 / p).
#[derive(Debug, Clone, Copy)]
pub struct Factor {
    pub value: u32,
    pub quotient: u32,
}

impl Factor {
    pub fn new(value: u32, modulus: u32) -> Self {
        Self { value, quotient: ((u64::from(value) << 32) / u64::from(modulus)) as u32 }
    }
}

/// A table of factors. Values and quotients lie apart, so that a vector of either is one load.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub(super) values: &'a [u32],
    pub(super) quotients: &'a [u32],
}

impl<'a> Table<'a> {
    /// `words` holds the values, and then their quotients.
    pub fn new(words: &'a [u32]) -> Self {
        let (values, quotients) = words.split_at(words.len() / 2);
        Self { values, quotients }
    }

    /// Completes some of such `words`, given their values.
    pub fn fill_quotients(values: &[u32], quotients: &mut [u32], modulus: u32) {
        for (quotient, &value) in quotients.iter_mut().zip(values) {
            *quotient = Factor::new(value, modulus).quotient;
        }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Factor {
        Factor { value: self.values[index], quotient: self.quotients[index] }
    }

    /// The twiddles of `node` and of its two children.
    #[inline(always)]
    pub fn family(self, node: usize) -> [Factor; 3] {
        self.family_with(self, node)
    }

    /// The same from a slice of some nodes, and the slice of their children.
    #[inline(always)]
    pub(super) fn family_with(self, children: Self, index: usize) -> [Factor; 3] {
        [self.get(index), children.get(2 * index), children.get(2 * index + 1)]
    }

    #[inline(always)]
    pub(super) fn run(self, first: usize, len: usize) -> Self {
        Self { values: &self.values[first..][..len], quotients: &self.quotients[first..][..len] }
    }
}
