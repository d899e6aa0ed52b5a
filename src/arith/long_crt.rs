//! The Chinese remainder theorem for up to some thousands of bits. Below, M is the product of the primes.

use dashu_int::UBig;

use super::{limbs, modular, montgomery};

/// Each prime has roots of order 2^this.
pub const TWO_ADICITY: u32 = 20;

/// A bound on some `terms` that most products share, so that they share their primes too.
pub fn usual_terms(terms: u64) -> u64 {
    if terms <= 1 << 24 { 1 << 24 } else { u64::MAX }
}

pub struct ManyPrimes {
    pub primes: Vec<u32>,
    pub product: UBig,
}

impl ManyPrimes {
    /// The fewest that put a `magnitude` below M/4, and whose number is a `multiple` of that.
    pub fn covering(magnitude: UBig, multiple: usize) -> Self {
        // They have over 5000 bits together. Those below 2^30 multiply fastest.
        let candidates = (1 << 8..1 << 10).rev().chain(1 << 10..1 << 11);
        let (mut primes, mut product, bound) = (Vec::new(), UBig::ONE, magnitude << 2);
        for p in candidates.map(|it| it << TWO_ADICITY | 1).filter(|&it| montgomery::is_prime(it)) {
            if product > bound && primes.len() % multiple == 0 {
                break;
            }
            primes.push(p);
            product *= p;
        }
        Self { primes, product }
    }

    /// M/p for each prime and then -M, all modulo `m`.
    pub fn constants_modulo(&self, m: &UBig) -> Vec<UBig> {
        let minus_product = (m - &self.product % m) % m;
        self.primes.iter().map(|&p| &self.product / p % m).chain([minus_product]).collect()
    }

    /// The inverse of M/p modulo p.
    pub fn scale(&self, p: u32) -> u32 {
        modular::inverse(&self.product / p % p, p)
    }
}

pub struct LongCrt {
    /// An even number of them.
    pub moduli: ManyPrimes,
    /// M over the product of each pair of primes, and then -M. They are in two's complement, all of one length.
    weights: Vec<Vec<u64>>,
}

impl LongCrt {
    /// For integers below 2^`bits` in magnitude.
    pub fn new(bits: u64) -> Self {
        let moduli = ManyPrimes::covering(UBig::ONE << bits as usize, 2);
        let ManyPrimes { primes, product } = &moduli;
        let len = product.to_le_bytes().len() / 8 + 1;
        let shares = primes.chunks(2).map(|pair| product / pair[0] / pair[1]);
        let limbs_of = |weight: UBig| {
            let mut limbs = bytemuck::pod_collect_to_vec(weight.as_words());
            limbs.resize(len, 0);
            limbs
        };
        let weights = shares.chain([(UBig::ONE << (64 * len)) - product]).map(limbs_of).collect();
        Self { moduli, weights }
    }

    /// The sign and the magnitude of an integer, from each prime's residue times its [`ManyPrimes::scale`].
    ///
    /// The sum of those over their primes is the integer over M, which is below 1/4, plus a whole number.
    pub fn join<'s>(
        &self,
        scaled_residue: impl Fn(usize) -> u32,
        sum: &'s mut Vec<u64>,
    ) -> (bool, &'s [u64]) {
        sum.clear();
        sum.resize(self.weights[0].len(), 0);
        let mut over_m = 0.5;
        for (pair, (primes, weight)) in self.moduli.primes.chunks(2).zip(&self.weights).enumerate()
        {
            let [x, y] = [scaled_residue(2 * pair), scaled_residue(2 * pair + 1)].map(u64::from);
            let [p, q] = [primes[0], primes[1]].map(u64::from);
            limbs::add_multiple(weight, x * q + y * p, 0, sum);
            over_m += (x * q + y * p).cast_signed() as f64 / (p * q).cast_signed() as f64;
        }
        limbs::add_multiple(&self.weights[self.weights.len() - 1], over_m as u64, 0, sum);
        (limbs::make_positive(sum), sum)
    }
}
