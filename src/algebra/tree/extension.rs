//! The field F_p[t]/(g) of a random irreducible g, for any prime of one word. Trees are checked at its t.

use crate::algebra::{Field, Word};
use crate::verify::{MISS_BITS, unpredictable};

/// The coefficients of 1, t, t², ...
pub type Element = Vec<u64>;

pub struct Extension {
    field: Field,
    /// t^degree. The degree is a power of two.
    pub feedback: Element,
}

impl Extension {
    /// The least that makes t an unlikely root of any one polynomial of that `degree`. The margin covers the reducible
    /// polynomials.
    pub fn degree_for(field: Field, degree: usize) -> usize {
        let bits = MISS_BITS + 1.0 / 16.0 + (degree.max(1) as f64).log2();
        ((bits / (field.prime as f64).log2()).ceil() as usize).next_power_of_two()
    }

    pub fn random(field: Field, degree: usize) -> Self {
        let mut rng = unpredictable();
        loop {
            let feedback = Vec::from_iter((0..degree).map(|_| rng.u64(..field.prime)));
            let extension = Self { field, feedback };
            if degree == 1 || extension.is_irreducible() {
                return extension;
            }
        }
    }

    /// Rabin's test, for a degree d that is a power of two: t^(p^d) = t says that every factor's degree divides d,
    /// and t^(p^(d/2)) ≠ t that not all divide d/2.
    fn is_irreducible(&self) -> bool {
        let halfway = |x: &Element| {
            (0..self.degree() / 2).fold(x.clone(), |x, _| self.pow(&x, self.field.prime))
        };
        let t = self.value(&[0_u64, 1]);
        let middle = halfway(&t);
        middle != t && halfway(&middle) == t
    }

    pub fn degree(&self) -> usize {
        self.feedback.len()
    }

    pub fn one(&self) -> Element {
        Vec::from_iter((0..self.degree()).map(|power| u64::from(power == 0)))
    }

    pub fn add(&self, mut x: Element, y: impl IntoIterator<Item = u64>) -> Element {
        x.iter_mut().zip(y).for_each(|(x, y)| *x = self.field.add(*x, y));
        x
    }

    pub fn times_t(&self, x: &mut [u64]) {
        let (top, mut below) = (x[x.len() - 1], 0);
        for (own, &fed) in x.iter_mut().zip(&self.feedback) {
            (*own, below) = (self.field.mul_add(top, fed, below), *own);
        }
    }

    /// `x` times the value of a polynomial, which may be another element, by Horner's rule.
    pub fn mul<W: Word>(&self, x: &[u64], polynomial: &[W]) -> Element {
        let mut product = vec![0; self.degree()];
        for (done, &term) in polynomial.iter().rev().enumerate() {
            if done > 0 {
                self.times_t(&mut product);
            }
            product
                .iter_mut()
                .zip(x)
                .for_each(|(own, &x)| *own = self.field.mul_add(x, term.into(), *own));
        }
        product
    }

    pub fn value<W: Word>(&self, polynomial: &[W]) -> Element {
        self.mul(&self.one(), polynomial)
    }

    fn pow(&self, base: &[u64], exponent: u64) -> Element {
        (0..exponent.ilog2()).rev().fold(base.to_vec(), |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, base) } else { square }
        })
    }
}

#[test]
fn only_irreducible_polynomials_are_drawn_and_their_degree_is_enough() {
    let two = Field::new(2).unwrap();
    // Modulo 2 they are t⁴ + t + 1, t⁴ + t³ + 1 and t⁴ + t³ + t² + t + 1.
    let drawn =
        std::collections::BTreeSet::from_iter((0..200).map(|_| Extension::random(two, 4).feedback));
    assert!(drawn.into_iter().eq([[1, 0, 0, 1], [1, 1, 0, 0], [1, 1, 1, 1]]));
    for (prime, degree) in [(2, 64), (3, 64), (998_244_353, 2), (u64::MAX - 58, 1)] {
        assert_eq!(Extension::degree_for(Field::new(prime).unwrap(), 1 << 26), degree);
    }
}
