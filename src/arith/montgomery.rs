//! Scalar arithmetic modulo an odd `u64`, with no division.

use super::modular::power;

/// Its residues are in *form*: canonical, and 2^64 times what they stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Montgomery {
    pub modulus: u64,
    /// 1/`modulus` mod 2^64.
    inverse: u64,
    /// 2^128 mod `modulus`.
    radix_squared: u64,
}

impl Montgomery {
    pub fn new(odd: u64) -> Self {
        // Each Newton step doubles the 3 bits that `odd` itself has right.
        let inverse =
            (0..5).fold(odd, |x, _| x.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(x))));
        let radix_squared = ((u128::MAX % u128::from(odd) + 1) % u128::from(odd)) as u64;
        Self { modulus: odd, inverse, radix_squared }
    }

    /// `x / 2^64`, canonical. It divides only if `x` is past 2^64 times the modulus.
    #[inline]
    pub fn reduce(&self, x: u128) -> u64 {
        let high = (x >> 64) as u64;
        let high = if high < self.modulus { high } else { high % self.modulus };
        let multiple = u128::from((x as u64).wrapping_mul(self.inverse)) * u128::from(self.modulus);
        self.sub(high, (multiple >> 64) as u64)
    }

    /// The form of any `x`.
    #[inline]
    pub fn form(&self, x: u64) -> u64 {
        self.mul(x, self.radix_squared)
    }

    #[inline]
    pub fn mul(&self, x: u64, y: u64) -> u64 {
        self.reduce(u128::from(x) * u128::from(y))
    }

    /// `y` may be the modulus itself.
    #[inline]
    pub fn sub(&self, x: u64, y: u64) -> u64 {
        let (difference, borrows) = x.overflowing_sub(y);
        difference.wrapping_add(std::hint::select_unpredictable(borrows, self.modulus, 0))
    }
}

/// Miller-Rabin. As bases, the first five primes decide every number below 2^40, and twelve every one below 2^64.
pub fn is_prime(n: impl Into<u64>) -> bool {
    const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    let n: u64 = n.into();
    if n < 2 || BASES.iter().any(|&base| n.is_multiple_of(base)) {
        return BASES.contains(&n);
    }
    let (field, twos) = (Montgomery::new(n), (n - 1).trailing_zeros());
    let [one, minus_one] = [1, n - 1].map(|x| field.form(x));
    BASES.into_iter().take(if n < 1 << 40 { 5 } else { 12 }).all(|base| {
        let start = power(one, field.form(base), (n - 1) >> twos, |&x, &y| field.mul(x, y));
        let squares = std::iter::successors(Some(start), |&x| Some(field.mul(x, x)));
        start == one || squares.take(twos as usize).any(|x| x == minus_one)
    })
}

/// The primes that divide a `number` from 1 up, each once.
pub fn prime_factors(mut number: u64) -> Vec<u64> {
    let mut factors = Vec::new();
    while number > 1 {
        let mut factor = number;
        while !is_prime(factor) {
            factor = proper_factor(factor);
        }
        factors.push(factor);
        while number.is_multiple_of(factor) {
            number /= factor;
        }
    }
    factors
}

/// By Pollard's rho: a walk x → x² + c runs into a cycle modulo one factor long before it does modulo the `composite`.
fn proper_factor(composite: u64) -> u64 {
    let gcd = |mut a: u64, mut b: u64| {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    let by_a_walk = |c: u128| {
        let step = |x: u64| ((u128::from(x).pow(2) + c) % u128::from(composite)) as u64;
        let pairs = std::iter::successors(Some((step(0), step(step(0)))), |&(x, y)| {
            Some((step(x), step(step(y))))
        });
        pairs
            .map(|(x, y)| gcd(x.abs_diff(y), composite))
            .find(|&it| it > 1)
            .filter(|&it| it < composite)
    };
    // Modulo a small square the two cycles may close together for every c.
    let small = (2..100).find(|&it| composite.is_multiple_of(it));
    small.or_else(|| (1..).find_map(by_a_walk)).expect("some walk succeeds")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primality_is_right_for_small_numbers_and_strong_pseudoprimes() {
        let strong_pseudoprimes = [2047, 1_373_653, 25_326_001, 3_215_031_751];
        for n in (0..20_000).chain(u32::MAX - 2000..=u32::MAX).chain(strong_pseudoprimes) {
            assert_eq!(is_prime(n), n >= 2 && (2..=n.isqrt()).all(|d| n % d != 0), "{n}");
        }
        let composites =
            [2_152_302_898_747, 341_550_071_728_321, 3_825_123_056_546_413_051, u64::MAX];
        assert!(!composites.into_iter().any(is_prime));
        assert!([(1 << 61) - 1, 0xffff_ffff_0000_0001, u64::MAX - 58].into_iter().all(is_prime));
    }

    #[test]
    fn any_number_is_reduced() {
        let rng = &mut fastrand::Rng::with_seed(0);
        for modulus in [1, 17, (1 << 60) - 93, u64::MAX] {
            let field = Montgomery::new(modulus);
            for x in (0..200).map(|_| rng.u128(..) >> rng.u32(..128)).chain([0, u128::MAX]) {
                assert_eq!(u128::from(field.form(field.reduce(x))), x % u128::from(modulus));
            }
        }
    }
}

#[test]
fn numbers_are_factored() {
    for factors in
        [&[][..], &[2], &[101], &[2, 3, 5, 17, 257, 65_537], &[4_294_967_279, 4_294_967_291]]
    {
        let once: u64 = factors.iter().product();
        for number in [Some(once), once.checked_mul(once)].into_iter().flatten() {
            let mut found = prime_factors(number);
            found.sort_unstable();
            assert_eq!(found, factors);
        }
    }
}
