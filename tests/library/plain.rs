//! The oracle of the algebra's tests.

/// Polynomials modulo a prime, one term at a time.
#[derive(Clone, Copy)]
pub struct Plain(pub u64);

impl Plain {
    pub fn mul_add(self, x: u64, y: u64, z: u64) -> u64 {
        ((u128::from(x) * u128::from(y) + u128::from(z)) % u128::from(self.0)) as u64
    }

    pub fn product(self, a: &[u64], b: &[u64]) -> Vec<u64> {
        let mut product =
            vec![0; if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 }];
        for (i, &x) in a.iter().enumerate() {
            product.iter_mut().skip(i).zip(b).for_each(|(sum, &y)| *sum = self.mul_add(x, y, *sum));
        }
        product
    }

    /// With no zeros at its top.
    pub fn sum(self, a: &[u64], b: &[u64]) -> Vec<u64> {
        let term = |f: &[u64], k: usize| f.get(k).copied().unwrap_or(0);
        let mut sum = Vec::from_iter(
            (0..a.len().max(b.len())).map(|k| self.mul_add(term(a, k), 1, term(b, k))),
        );
        while sum.pop_if(|top| *top == 0).is_some() {}
        sum
    }

    pub fn series(self, f: &[u64], terms: usize) -> Vec<u64> {
        self.sum(&f[..terms.min(f.len())], &[])
    }

    pub fn value(self, f: &[u64], point: u64) -> u64 {
        f.iter().rfold(0, |value, &term| self.mul_add(value, point, term))
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        let step = |power, bit: u32| {
            let square = self.mul_add(power, power, 0);
            if exponent >> bit & 1 == 1 { self.mul_add(square, base, 0) } else { square }
        };
        (0..64).rev().fold(1, step)
    }

    /// -`x`/`y`.
    pub fn minus_quotient(self, x: u64, y: u64) -> u64 {
        self.mul_add(self.mul_add(x, self.0 - 1, 0), self.pow(y, self.0 - 2), 0)
    }

    /// With no zeros at its top.
    pub fn remainder(self, f: &[u64], modulus: &[u64]) -> Vec<u64> {
        let (mut rest, modulus) = (self.sum(f, &[]), self.sum(modulus, &[]));
        let scale = self.minus_quotient(1, modulus[modulus.len() - 1]);
        while let Some(degree) = rest.len().checked_sub(modulus.len()) {
            let factor = self.mul_add(rest[rest.len() - 1], scale, 0);
            rest[degree..]
                .iter_mut()
                .zip(&modulus)
                .for_each(|(to, &it)| *to = self.mul_add(it, factor, *to));
            while rest.pop_if(|top| *top == 0).is_some() {}
        }
        rest
    }

    pub fn pow_mod(self, f: &[u64], exponent: u128, modulus: &[u64]) -> Vec<u64> {
        let times = |a: &[u64], b: &[u64]| self.remainder(&self.product(a, b), modulus);
        (0..128 - exponent.leading_zeros()).rev().fold(times(&[1], &[1]), |power, bit| {
            let square = times(&power, &power);
            if exponent >> bit & 1 == 1 { times(&square, f) } else { square }
        })
    }

    /// Exactly that many `terms` of `f`.
    pub fn exactly(self, f: &[u64], terms: usize) -> Vec<u64> {
        (0..terms).map(|degree| f.get(degree).map_or(0, |it| it % self.0)).collect()
    }

    pub fn compose(self, f: &[u64], g: &[u64], terms: usize) -> Vec<u64> {
        let step = |value: Vec<u64>, &term| {
            self.series(&self.sum(&self.product(&value, g), &[term]), terms)
        };
        self.exactly(&f.iter().rfold(Vec::new(), step), terms)
    }

    /// x·f'.
    pub fn slope(self, f: &[u64]) -> Vec<u64> {
        (0..).zip(f).map(|(degree, &term)| self.mul_add(degree, term, 0)).collect()
    }
}
