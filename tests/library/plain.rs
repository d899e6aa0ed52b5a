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

    /// x·f'.
    pub fn slope(self, f: &[u64]) -> Vec<u64> {
        (0..).zip(f).map(|(degree, &term)| self.mul_add(degree, term, 0)).collect()
    }
}
