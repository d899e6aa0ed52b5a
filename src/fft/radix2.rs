//! The radix-2 Cooley-Tukey algorithm.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::host;
use crate::types::Result;

pub struct Fft {
    /// For each power of two `half` below the length, `roots[half + k]` is e^(2πik / (2·half)).
    roots: Vec<Complex64>,
}

impl Fft {
    /// For `len` points, a power of two.
    pub fn new(len: usize) -> Result<Self> {
        let mut roots = host::zeroed(len)?;
        for k in 0..len / 2 {
            roots[len / 2 + k] = root_of_unity(k, len);
        }
        for index in (1..len / 2).rev() {
            roots[index] = roots[2 * index];
        }
        Ok(Self { roots })
    }

    /// Coefficients to values.
    pub fn forward(&self, data: &mut [Complex64]) {
        // Sorting into even and odd terms, again and again, is reversing the bits of each index.
        let unused_bits = usize::BITS - data.len().ilog2();
        for i in 1..data.len() {
            let j = i.reverse_bits() >> unused_bits;
            if i < j {
                data.swap(i, j);
            }
        }
        self.combine(data);
    }

    /// With f(x) = even(x²) + x·odd(x²), the points ω and -ω share the values of both halves.
    fn combine(&self, data: &mut [Complex64]) {
        let half = data.len() / 2;
        let (even, odd) = data.split_at_mut(half);
        if half > 1 {
            self.combine(even);
            self.combine(odd);
        }
        for ((even, odd), root) in even.iter_mut().zip(odd).zip(&self.roots[half..]) {
            let term = root * *odd;
            (*even, *odd) = (*even + term, *even - term);
        }
    }

    /// Values to coefficients. Evaluating twice gives n times the input, with index k at -k.
    pub fn inverse(&self, data: &mut [Complex64]) {
        self.forward(data);
        data[1..].reverse();
        let scale = 1.0 / data.len() as f64;
        data.iter_mut().for_each(|value| *value *= scale);
    }
}

/// e^(2πik/n) for k below n/2, within 2·2⁻⁵³. Each root is computed by itself, since powers would
/// pile up errors, and from an angle of at most π/4, where the angle's own rounding matters least.
fn root_of_unity(k: usize, n: usize) -> Complex64 {
    if 4 * k > n {
        -root_of_unity(n / 2 - k, n).conj()
    } else if 8 * k > n {
        let mirrored = root_of_unity(n / 4 - k, n);
        Complex64::new(mirrored.im, mirrored.re)
    } else {
        Complex64::cis(TAU * (k as f64 / n as f64))
    }
}
