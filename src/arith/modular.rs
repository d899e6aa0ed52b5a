//! Scalar arithmetic modulo a `u32`, for constants and tables.

pub fn mul(a: u32, b: u32, modulus: u32) -> u32 {
    (u64::from(a) * u64::from(b) % u64::from(modulus)) as u32
}

/// `a - b`, for `a` below `modulus` and `b` at most `modulus`.
pub fn sub(a: u32, b: u32, modulus: u32) -> u32 {
    if a >= b { a - b } else { modulus - b + a }
}

pub fn neg(a: u32, modulus: u32) -> u32 {
    sub(0, a, modulus)
}

/// `base` to the `exponent`, in any arithmetic.
#[inline]
pub fn power<T>(one: T, mut base: T, mut exponent: u64, mul: impl Fn(&T, &T) -> T) -> T {
    let mut power = one;
    while exponent > 0 {
        if exponent & 1 == 1 {
            power = mul(&power, &base);
        }
        (base, exponent) = (mul(&base, &base), exponent >> 1);
    }
    power
}

pub fn pow(base: u32, exponent: u64, modulus: u32) -> u32 {
    power(1 % modulus, base, exponent, |&x, &y| mul(x, y, modulus))
}

/// 1, `base`, `base`², ...
pub fn powers(base: u32, modulus: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(1), move |&power| Some(mul(power, base, modulus)))
}

/// `1/a`, for `a` not a multiple of `prime`.
pub fn inverse(a: u32, prime: u32) -> u32 {
    pow(a, u64::from(prime) - 2, prime)
}

/// `1/len`, for a power of two that divides `prime - 1`.
pub fn inverse_of_len(len: usize, prime: u32) -> u32 {
    prime - ((prime - 1) >> len.ilog2())
}

/// `a·2^32`: the Montgomery form of `a`.
pub fn to_montgomery(a: u32, modulus: u32) -> u32 {
    ((u64::from(a) << 32) % u64::from(modulus)) as u32
}

/// `a/2^32`, for `a` below an odd `modulus`.
pub fn from_montgomery(a: u32, modulus: u32) -> u32 {
    let multiple = u64::from(a.wrapping_mul(word_inverse(modulus))) * u64::from(modulus);
    neg((multiple >> 32) as u32, modulus)
}

/// `1/odd mod 2^32`. Each Newton step doubles the 3 bits that `odd` itself has right.
pub fn word_inverse(odd: u32) -> u32 {
    (0..4).fold(odd, |x, _| x.wrapping_mul(2u32.wrapping_sub(odd.wrapping_mul(x))))
}

/// The greatest `q` for which 2^q divides `odd - 1`.
pub fn two_adicity(odd: u32) -> u32 {
    (odd - 1).trailing_zeros()
}

/// The least generator of the multiplicative group of an odd prime.
pub fn least_generator(prime: u32) -> u32 {
    let mut factors = vec![2];
    let mut rest = (prime - 1) >> two_adicity(prime);
    let mut divisor = 3;
    while rest > 1 {
        if divisor > rest / divisor {
            divisor = rest;
        }
        if rest.is_multiple_of(divisor) {
            factors.push(divisor);
            rest /= divisor;
        } else {
            divisor += 2;
        }
    }
    let generates = |g| factors.iter().all(|f| pow(g, u64::from((prime - 1) / f), prime) != 1);
    (2..prime).find(|&g| generates(g)).unwrap_or(1)
}

/// Position `index` with its low `bits` bits reversed.
pub fn bit_reverse(index: usize, bits: u32) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0)
}

/// A root of unity of order 2^`log_order`, which fixes the twiddle of each node of a transform.
///
/// Node `k` holds a residue modulo x^2m - T[k]². Its children, `2k` and `2k + 1`, hold the residues
/// modulo x^m - T[k] and x^m + T[k]. So node 0 is x^n - 1, node 1 is x^n + 1, and T[k] does not
/// depend on the size. T[k] is the product, over the set bits `b` of `k`, of a root of order 2^(b+2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Root {
    pub prime: u32,
    pub value: u32,
    pub log_order: u32,
}

impl Root {
    /// A root of the greatest power-of-two order that an odd prime has.
    pub fn deepest(prime: u32) -> Self {
        let log_order = two_adicity(prime);
        let is_non_residue = |&g: &u32| pow(g, u64::from(prime / 2), prime) != 1;
        let non_residue = (2..prime).find(is_non_residue).unwrap_or(1);
        let value = pow(non_residue, u64::from((prime - 1) >> log_order), prime);
        Self { prime, value, log_order }
    }

    pub fn inverse(self) -> Self {
        Self { value: inverse(self.value, self.prime), ..self }
    }

    /// The number of nodes that have a twiddle.
    pub fn twiddle_count(self) -> usize {
        1 << self.log_order.saturating_sub(1)
    }

    /// T[node], for `node` below `twiddle_count`.
    pub fn twiddle(self, node: usize) -> u32 {
        let exponent = bit_reverse(node, self.log_order.saturating_sub(1));
        pow(self.value, exponent as u64, self.prime)
    }

    /// Sets `table[k]` to T[first + k·step]. `step` is a power of two, and no k·step shares a bit with `first`.
    pub fn fill_twiddles(self, table: &mut [u32], first: usize, step: usize) {
        table[0] = self.twiddle(first);
        let mut filled = 1;
        while filled < table.len() {
            let factor = self.twiddle(filled * step);
            let (known, rest) = table.split_at_mut(filled);
            for (to, &from) in rest.iter_mut().zip(&*known) {
                *to = mul(from, factor, self.prime);
            }
            filled *= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn least_generators_are_the_known_ones() {
        let primes = [3, 17, 41, 12289, 998_244_353, 1_000_000_007, 2_013_265_921];
        assert_eq!(primes.map(least_generator), [2, 3, 6, 11, 3, 5, 31]);
    }

    #[test]
    fn a_twiddle_is_a_square_root_of_its_parents() {
        let root = Root::deepest(3329);
        for node in 0..root.twiddle_count() {
            let parent = root.twiddle(node / 2);
            let square = if node % 2 == 0 { parent } else { 3329 - parent };
            assert_eq!(pow(root.twiddle(node), 2, 3329), square);
        }
    }
}
