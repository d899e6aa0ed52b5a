//! The field F_p[t]/(g) of a random irreducible g, for any prime of one word. Trees are checked at its t.

use crate::algebra::{Field, Word};
use crate::arith::modular;
use crate::verify::unpredictable;

/// The coefficients of 1, t, t², ...
pub type Element = Vec<u64>;

pub struct Extension {
    field: Field,
    /// t^degree. The degree is a power of two.
    pub feedback: Element,
}

impl Extension {
    pub fn random(field: Field, degree: usize) -> Self {
        let mut rng = unpredictable();
        loop {
            let feedback = Vec::from_iter((0..degree).map(|_| rng.u64(..field.prime)));
            let extension = Self { field, feedback };
            if degree == 1 || extension.is_field() {
                return extension;
            }
        }
    }

    fn is_field(&self) -> bool {
        let to_the_p = |x| modular::power(self.one(), x, self.field.prime, |x, y| self.mul(x, y));
        let halfway = |x| (0..self.degree() / 2).fold(x, |x, _| to_the_p(x));
        let t = self.value(&[0_u64, 1]);
        let middle = halfway(t.clone());
        middle != t && halfway(middle) == t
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
}

#[test]
fn only_irreducible_polynomials_are_drawn_and_their_degree_is_enough() {
    let two = Field::new(2).unwrap();
    // Modulo 2 they are t⁴ + t + 1, t⁴ + t³ + 1 and t⁴ + t³ + t² + t + 1.
    let drawn =
        std::collections::BTreeSet::from_iter((0..200).map(|_| Extension::random(two, 4).feedback));
    assert!(drawn.into_iter().eq([[1, 0, 0, 1], [1, 1, 0, 0], [1, 1, 1, 1]]));
    for (prime, degree) in [(2, 64), (3, 64), (998_244_353, 2), (u64::MAX - 58, 1)] {
        assert_eq!(crate::verify::extension_degree(prime, 1 << 26), degree);
    }
}
