//! Arithmetic modulo any prime, 2 included, on residues of one word or of several limbs.

mod limbs;
mod word;

use std::cmp::Ordering;
use std::fmt::Debug;

use dashu_int::UBig;

pub use limbs::checked_limbs;
pub use word::WordField;

/// An unsigned integer in little-endian words, which can hold a prime and its residues.
pub trait Value: bytemuck::Pod + Eq + Debug + Send + Sync {
    type Field: PrimeField<Self>;
    const WORDS: usize = size_of::<Self>() / 4;

    /// The `value` must fit.
    fn of(value: u64) -> Self;
    /// Its lowest 64 bits.
    fn low(self) -> u64;

    /// `None` if it has more than 64 bits.
    #[inline(always)]
    fn to_u64(self) -> Option<u64> {
        (Self::of(self.low()) == self).then_some(self.low())
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == Self::zeroed()
    }

    #[inline(always)]
    fn words(&self) -> &[u32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    /// By size.
    #[inline(always)]
    fn order(&self, other: &Self) -> Ordering {
        match Self::WORDS {
            ..=2 => self.low().cmp(&other.low()),
            _ => self.words().iter().rev().cmp(other.words().iter().rev()),
        }
    }

    fn bits(&self) -> u32 {
        bit_len(self.words()) as u32
    }

    fn to_big(&self) -> UBig {
        UBig::from_le_bytes(bytemuck::bytes_of(self))
    }

    /// The `value` must fit.
    fn of_big(value: &UBig) -> Self {
        let (mut own, bytes) = (Self::zeroed(), value.to_le_bytes());
        bytemuck::bytes_of_mut(&mut own)[..bytes.len()].copy_from_slice(&bytes);
        own
    }

    /// As an error names it: in a type that it may be too wide for, and then is the greatest of, and in decimal.
    fn for_an_error<T: TryFrom<u64>>(&self, greatest: T) -> (T, Box<str>) {
        let short = self.to_u64().and_then(|it| it.try_into().ok());
        (short.unwrap_or(greatest), self.to_big().to_string().into())
    }
}

/// The residues modulo a prime. Arguments and results are canonical, unless a method says otherwise.
pub trait PrimeField<R: Value>: Copy + Send + Sync {
    /// `None` unless it is a prime.
    fn new(prime: R) -> Option<Self>;
    fn prime(&self) -> R;
    /// Of any `value`.
    fn reduce(&self, value: R) -> R;
    /// The residue of any `number`.
    fn residue(&self, number: u128) -> R;

    fn add(&self, x: R, y: R) -> R;
    fn sub(&self, x: R, y: R) -> R;
    /// x·y + z.
    fn mul_add(&self, x: R, y: R, z: R) -> R;
    /// Of an `x` that is not 0.
    fn inverse(&self, x: R) -> R;
    /// It is reduced only once.
    fn sum_of_products<'a>(&self, terms: impl Iterator<Item = (&'a R, &'a R)>) -> R;
    /// Multiplies many residues by one `factor`, faster than [`Self::mul`] would.
    fn multiplier(&self, factor: R) -> impl Fn(R) -> R;

    /// A form of `y` for [`Self::times_factor`], which is worth keeping if the field has a faster way than [`Self::mul`].
    #[inline(always)]
    fn factor(&self, y: R) -> R {
        y
    }

    #[inline(always)]
    fn times_factor(&self, x: R, factor: R) -> R {
        self.mul(x, factor)
    }

    #[inline(always)]
    fn mul(&self, x: R, y: R) -> R {
        self.mul_add(x, y, R::of(0))
    }

    #[inline(always)]
    fn neg(&self, x: R) -> R {
        self.sub(R::of(0), x)
    }

    /// The sum of `x[i]·y[len - 1 - i]`, for slices of one length.
    #[inline]
    fn convolve(&self, x: &[R], y: &[R]) -> R {
        self.sum_of_products(x.iter().zip(y.iter().rev()))
    }

    /// `base` to an `exponent` of any number of words, the lowest first.
    fn pow(&self, base: R, exponent: &[u32]) -> R {
        bits_from_the_top(exponent).fold(R::of(1), |power, is_set| {
            let square = self.mul(power, power);
            if is_set { self.mul(square, base) } else { square }
        })
    }

    fn random(&self, rng: &mut fastrand::Rng) -> R {
        // Two words more than the prime has leave a bias below 2^-64.
        let radix = self.residue(1 << 32);
        let append = |high, _| self.mul_add(high, radix, self.residue(rng.u32(..).into()));
        (0..R::WORDS + 2).fold(R::of(0), append)
    }
}

/// Those of a number in little-endian `words`, from its highest set bit down.
pub fn bits_from_the_top(words: &[u32]) -> impl Iterator<Item = bool> {
    (0..bit_len(words)).rev().map(|bit| words[bit / 32] >> (bit % 32) & 1 == 1)
}

fn bit_len(words: &[u32]) -> usize {
    let top = words.iter().rposition(|&word| word != 0);
    top.map_or(0, |top| 32 * top + words[top].ilog2() as usize + 1)
}
