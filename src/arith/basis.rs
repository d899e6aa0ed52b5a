//! The primes that a product is computed modulo, and the constants that join their residues.

use std::sync::atomic::{AtomicU32, Ordering};

use bnum::cast::As;
use bnum::types::I256;
use once_cell::race::OnceBox;

use crate::arith::words::{Extent, Format, Target, big};
use crate::arith::{modular, montgomery};

/// Enough for 2^56 signed terms of 128 bits, the most that a wrapped product can have.
pub const MAX_PRIMES: usize = 7;

/// The largest primes below 2^30 with roots of order 2^23. Their product passes 2^205.
const CRT_PRIMES: [u32; MAX_PRIMES] =
    [998_244_353, 897_581_057, 880_803_841, 754_974_721, 645_922_817, 595_591_169, 469_762_049];

/// Garner's algorithm as a matrix: digit j is `row[j]·residue[j] + Σ row[i]·digit[i]` over i < j.
fn garner_matrix() -> [[u32; MAX_PRIMES]; MAX_PRIMES] {
    std::array::from_fn(|j| {
        let p = CRT_PRIMES[j];
        let weight = |i: usize| CRT_PRIMES[..i].iter().fold(1, |w, &q| modular::mul(w, q, p));
        let unweigh = modular::inverse(weight(j), p);
        std::array::from_fn(|i| {
            if i == j { unweigh } else { modular::mul(modular::neg(weight(i), p), unweigh, p) }
        })
    })
}

/// What is known of a product's coefficients, as integers, before it is computed.
#[derive(Debug, Clone, Copy)]
pub struct Bound {
    magnitude: I256,
    signed: bool,
}

impl Bound {
    /// From the extent of each operand, the terms in each sum, and whether wrapping `negates` any.
    pub fn new([a, b]: [Extent; 2], terms: u64, negates: bool) -> Self {
        let size = |(low, high): Extent| big(high.max(-low));
        Self { magnitude: size(a) * size(b) * big(terms), signed: a.0 < 0 || b.0 < 0 || negates }
    }

    /// The same, knowing also that no coefficient is past `most`.
    pub fn at_most(self, most: f64) -> Self {
        Self { magnitude: self.magnitude.min(most.ceil().as_::<I256>()), ..self }
    }

    /// The bound as it would be if it were 2^`bits` times lower.
    pub fn lowered(self, bits: u32) -> Self {
        Self { magnitude: self.magnitude >> bits, ..self }
    }

    /// Whether every coefficient is sure to have a place in `target`.
    pub fn fits(&self, target: Target) -> bool {
        match target {
            Target::Exact { signed, .. } => {
                (signed || !self.signed) && self.magnitude <= big(target.range().1)
            }
            Target::Modular { .. } => true,
        }
    }
}

/// Primes p₀, p₁, ... A coefficient `c` is held as the digits of `c + offset` in the mixed radix
/// 1, p₀, p₀p₁, ... The offset makes it non-negative, so that no step needs a sign test.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Basis {
    primes: [u32; MAX_PRIMES],
    len: usize,
    signed: bool,
    /// Whether a coefficient might not fit the result's type, so that each must be tested.
    pub may_overflow: bool,
}

impl Basis {
    pub fn single(prime: u32) -> Self {
        Self { primes: [prime; MAX_PRIMES], len: 1, signed: false, may_overflow: false }
    }

    /// The modulus itself, if it is a prime that products can be computed modulo.
    pub fn native(target: Target) -> Option<Self> {
        /// A primality test costs as much as a small product, and callers repeat their modulus.
        static LAST_PRIME: AtomicU32 = AtomicU32::new(CRT_PRIMES[0]);
        let Target::Modular { modulus, .. } = target else { return None };
        let modulus = u32::try_from(modulus).ok().filter(|&m| m < 1 << 31 && m % 8 == 1)?;
        if LAST_PRIME.load(Ordering::Relaxed) != modulus {
            montgomery::is_prime(modulus).then(|| LAST_PRIME.store(modulus, Ordering::Relaxed))?;
        }
        Some(Self::single(modulus))
    }

    /// The fewest primes whose product exceeds the span of the bound.
    pub fn covering(bound: Bound) -> Self {
        let span = if bound.signed { bound.magnitude << 1 } else { bound.magnitude };
        let mut basis = Self { primes: CRT_PRIMES, signed: bound.signed, ..Self::single(0) };
        while basis.weight(basis.len) <= span {
            basis.len += 1;
        }
        basis
    }

    /// The bases for sums of that many `terms`, each a product of canonical residues that wrapping around may
    /// `negate`. The cheaper is first.
    pub fn for_residues(target: Target, terms: u64, negate: bool) -> impl Iterator<Item = Self> {
        let bound = Bound::new([(0, target.range().1.cast_signed()); 2], terms, negate);
        Self::native(target).into_iter().chain([Self::covering(bound)])
    }

    /// How many primes the first of those has.
    pub fn count_for_residues(target: Target, terms: u64) -> usize {
        Self::for_residues(target, terms, false).next().map_or(1, |it| it.len)
    }

    /// [`Self::covering`], for a result that is stored as `target` says.
    pub fn for_target(bound: Bound, target: Target) -> Self {
        Self { may_overflow: !bound.fits(target), ..Self::covering(bound) }
    }

    /// The fewest primes for coefficients below 2^`bits` in magnitude, if there are enough.
    pub fn holding(bits: f64, signed: bool) -> Option<Self> {
        /// Far more than the logarithms can be wrong by.
        const MARGIN: f64 = 1e-6;
        let mut needed = bits + f64::from(u8::from(signed)) + MARGIN;
        let last = CRT_PRIMES.iter().position(|&p| {
            needed -= f64::from(p).log2();
            needed < 0.0
        })?;
        Some(Self { primes: CRT_PRIMES, len: last + 1, signed, may_overflow: false })
    }

    pub fn primes(&self) -> &[u32] {
        &self.primes[..self.len]
    }

    pub fn two_adicity(&self) -> u32 {
        self.primes().iter().map(|&p| modular::two_adicity(p)).min().unwrap_or(0)
    }

    /// Whether the one digit is already the coefficient, as `target` stores it.
    pub fn is_result(&self, target: Target) -> bool {
        self.len == 1 && !self.signed && target == Target::residues(self.primes[0])
    }

    /// The shortest integers that hold whatever these primes can.
    pub fn integers(&self) -> Format {
        Format { words: self.len.next_power_of_two(), signed: true }
    }

    /// The place value of a digit.
    pub fn weight(&self, digit: usize) -> I256 {
        self.primes[..digit].iter().map(|&p| big(p)).product()
    }

    /// Half the product of the primes, rounded down, if coefficients can be negative.
    pub fn offset(&self) -> I256 {
        if self.signed { self.weight(self.len) >> 1 } else { big(0) }
    }

    /// The place value of each digit and the negated offset, all modulo `modulus`.
    pub fn weights_mod(&self, modulus: u128) -> ([u64; MAX_PRIMES], u64) {
        let reduce = |x: I256| x.rem_euclid(big(modulus)).as_::<u64>();
        let weights =
            std::array::from_fn(
                |digit| if digit < self.len { reduce(self.weight(digit)) } else { 0 },
            );
        (weights, reduce(-self.offset()))
    }

    /// What [`Self::weights_mod`] leaves: the quotients by `modulus`, themselves modulo `prime`.
    pub fn weights_over(&self, modulus: u128, prime: u64) -> ([u64; MAX_PRIMES], u64) {
        let divide = |x: I256| x.div_euclid(big(modulus)).rem_euclid(big(prime)).as_::<u64>();
        let weights = std::array::from_fn(|digit| divide(self.weight(digit.min(self.len))));
        (weights, divide(-self.offset()))
    }

    /// The negated offset, in two's complement.
    pub fn minus_offset(&self) -> [u32; 8] {
        std::array::from_fn(|word| (-self.offset() >> (32 * word as u32)).as_::<u32>())
    }

    /// Digit `j` is a constant plus a combination of digits before it and, last, residue `j`.
    pub fn garner(&self, j: usize) -> (&'static [u32], u32) {
        static MATRIX: OnceBox<[[u32; MAX_PRIMES]; MAX_PRIMES]> = OnceBox::new();
        let matrix = MATRIX.get_or_init(|| Box::new(garner_matrix()));
        let (row, p) = (&matrix[j][..=j], self.primes[j]);
        // The offset is (M - 1)/2 for a multiple M of p, which is (p - 1)/2 mod p.
        (row, if self.signed { modular::mul(p / 2, row[j], p) } else { 0 })
    }
}
