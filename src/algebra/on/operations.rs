//! The sum, the product and the pointwise product of batches of polynomials. Each decides between the host and a
//! device, and brings its operands into a form that both take.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::array::KeptSpectra;
use super::{Array, On, Poly};
use crate::algebra::power;
use crate::algebra::rows::padded;
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::recipe::{Operation, Product, Term};
use crate::types::{Matrices, Result, Wrap};

pub type Addend<R> = Term<Arc<Array<R>>>;

impl<R: Value> On<'_, R> {
    /// Whether an operation with those `operands`, and a result of that `size`, goes into the script.
    fn is_for_device<'p>(
        &self,
        size: usize,
        operands: impl IntoIterator<Item = &'p Poly<R>>,
    ) -> bool {
        let is_on_device = |it: &Poly<R>| !self.knows(it) || self.records(it.count * it.len());
        self.recorder.is_some()
            && size > 0
            && (self.records(size) || operands.into_iter().any(is_on_device))
    }

    /// `count` sums of that `len`. Each term has as many polynomials, and is cut off at the sum's end.
    pub fn sum(
        &self,
        count: usize,
        len: usize,
        terms: impl IntoIterator<Item = Addend<R>>,
    ) -> Result<Poly<R>> {
        let cut =
            |term: Addend<R>| Term { of: term.of.head(len.saturating_sub(term.offset)), ..term };
        let terms: SmallVec<[_; 3]> =
            terms.into_iter().map(cut).filter(|it| !it.of.is_empty()).collect();
        if terms.is_empty()
            || !self.is_for_device(count.saturating_mul(len), terms.iter().map(|it| &it.of))
        {
            return self.sum_on_host(count, len, terms);
        }

        // A step takes three terms, from two arrays.
        let mut step: SmallVec<[Addend<R>; 3]> = SmallVec::new();
        for term in terms {
            let is_apart = |other: &Addend<R>| !Arc::ptr_eq(&other.of.array, &term.of.array);
            let has_two = step.len() == 2 && !Arc::ptr_eq(&step[0].of.array, &step[1].of.array);
            if step.len() == 3 || has_two && step.iter().all(is_apart) {
                let so_far = self.record(Operation::Sum(std::mem::take(&mut step)), count, len)?;
                step.push(so_far.plus());
            }
            step.push(term);
        }
        self.record(Operation::Sum(step), count, len)
    }

    pub fn add(&self, f: Poly<R>, g: Poly<R>) -> Result<Poly<R>> {
        self.sum(f.count, f.len().max(g.len()), [f.plus(), g.plus()])
    }

    pub fn sub(&self, f: Poly<R>, g: Poly<R>) -> Result<Poly<R>> {
        self.sum(f.count, f.len().max(g.len()), [f.plus(), g.minus()])
    }

    /// The first `len` coefficients of each, with zeros where it has none. They lie in a row.
    pub fn padded(&self, f: Poly<R>, len: usize) -> Result<Poly<R>> {
        let is_in_a_row = f.view.step == 1 && (f.count == 1 || f.view.stride == len);
        if is_in_a_row && len <= f.len() {
            Ok(f.head(len))
        } else {
            self.sum(f.count, len, [f.plus()])
        }
    }

    /// A batch as one polynomial.
    pub fn flattened(&self, batch: Poly<R>) -> Result<Poly<R>> {
        let (count, len) = (batch.count, batch.len());
        Ok(self.padded(batch, len)?.regrouped(1, count * len))
    }

    /// With a step of 1, as a factor must have.
    fn as_factor(&self, f: Poly<R>) -> Result<Poly<R>> {
        if f.view.step == 1 { Ok(f) } else { self.sum(f.count, f.len(), [f.plus()]) }
    }

    /// The same polynomials, as a second factor of many products, whose transforms are worth keeping.
    pub fn keep(&self, f: Poly<R>) -> Result<Poly<R>> {
        let f = self.as_factor(f)?;
        f.array.spectra.get_or_init(|| KeptSpectra::new(self.host.pool.clone()));
        Ok(f)
    }

    pub fn scale(&self, f: &Poly<R>, factor: R) -> Result<Poly<R>> {
        if factor == R::of(1) {
            Ok(f.clone())
        } else {
            self.multiply(f, &self.constant(factor), 0..f.len())
        }
    }

    /// A `window` of the product of each of the first batch by its own of the second, or by the only one there.
    pub fn multiply(&self, a: &Poly<R>, b: &Poly<R>, window: Range<usize>) -> Result<Poly<R>> {
        self.multiply_matrices([a, b], Matrices::ONE, window)
    }

    /// The whole product, which is empty if a factor is.
    pub fn multiply_wholly(&self, a: &Poly<R>, b: &Poly<R>) -> Result<Poly<R>> {
        self.multiply(a, b, 0..if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 })
    }

    /// The same modulo x^n - 1, where n is the least power of two from `len` up.
    pub fn multiply_around(
        &self,
        len: usize,
        a: &Poly<R>,
        b: &Poly<R>,
        window: Range<usize>,
    ) -> Result<Poly<R>> {
        let wrap = Some(Wrap { len: len.next_power_of_two(), negate: false });
        let factors = [a.clone(), b.clone()];
        self.product(Product { factors, matrices: Matrices::ONE, wrap, window })
    }

    pub fn multiply_matrices(
        &self,
        factors: [&Poly<R>; 2],
        matrices: Matrices,
        window: Range<usize>,
    ) -> Result<Poly<R>> {
        let factors = factors.map(|factor| factor.head(window.end));
        self.product(Product { factors, matrices, wrap: None, window })
    }

    pub fn product(&self, product: Product<Arc<Array<R>>>) -> Result<Poly<R>> {
        host::checkpoint()?;
        let (results, len) = (product.results(), product.window.len());
        if len == 0 || product.factors.iter().any(Poly::is_empty) {
            return self.sum(results, len, []);
        }
        let [a, b] = product.factors;
        let product = Product { factors: [self.as_factor(a)?, self.as_factor(b)?], ..product };

        let problem = product.problem();
        let is_for_device = self.is_for_device(results.saturating_mul(len), &product.factors);
        let is_whole =
            problem.wrap.is_none() && product.window.start == 0 && len >= problem.linear_len();
        let device_wraps =
            |wrap: Wrap| wrap.len.is_power_of_two() && wrap.len >= 32 && !problem.folds_operands();
        match is_for_device {
            // A check needs all of a product.
            true if is_whole || !self.checks() && problem.wrap.is_none_or(device_wraps) => {
                self.record(Operation::Product(product), results, len)
            }
            false if problem.wrap.is_none() || !self.is_short(&problem) => {
                self.product_on_host(&product)
            }
            _ => self.cut_from_the_whole(product),
        }
    }

    /// Takes the whole linear product, and then wraps it around and cuts it.
    fn cut_from_the_whole(&self, product: Product<Arc<Array<R>>>) -> Result<Poly<R>> {
        let (wrap, window) = (product.wrap, product.window.clone());
        let len = (product.factors[0].len() + product.factors[1].len() - 1).max(window.end);
        let whole = self.product(Product { wrap: None, window: 0..len, ..product })?;
        let Some(wrap) = wrap else { return Ok(whole.slice(window)) };
        let turns = (0..len.div_ceil(wrap.len)).map(|turn| {
            let of = whole.tail(turn * wrap.len).slice(window.clone());
            Term { of, offset: 0, negate: wrap.negate && turn % 2 == 1 }
        });
        self.sum(whole.count, window.len(), turns)
    }

    /// Each coefficient of `a` times that of `b`, for batches of one size.
    pub fn pointwise(&self, a: &Poly<R>, b: &Poly<R>) -> Result<Poly<R>> {
        let factors = [self.as_factor(a.clone())?, self.as_factor(b.clone())?];
        let (count, len) = (a.count, a.len());
        let Some(recorder) =
            self.recorder.as_ref().filter(|_| self.is_for_device(count * len, &factors))
        else {
            return self.pointwise_on_host(&factors);
        };
        let product = self.record(Operation::Pointwise(factors.clone()), count, len)?;
        if self.checks() {
            // It has no identity of its own, so it is made again on other data.
            let total = self.field.random(&mut crate::verify::unpredictable());
            let [a, b] = factors;
            let second = self.unchecked(|| {
                let rest = self.sub(self.constant(total).repeated(len).for_each_of(count), a)?;
                self.pointwise(&rest, &b)
            })?;
            let parts = [&product, &second, &b].map(|it| recorder.borrow_mut().part(it));
            recorder.borrow_mut().claims.of_two_passes(parts, total);
            // If a script has ended between the two, nothing else would wait for this check.
            if self.knows(&product) {
                self.read(&second)?;
            }
        }
        Ok(product)
    }

    /// The inverse of each coefficient of one polynomial. What comes of a 0 means nothing.
    pub fn reciprocals(&self, f: &Poly<R>) -> Result<Poly<R>> {
        /// On so few coefficients a device is idle anyway, and only its steps count.
        const FEW: usize = 1 << 12;
        if self.knows(f) {
            let mut values = padded(&self.read(f)?, f.len())?;
            return self.rows.invert_all(&mut values).map(|()| Array::own(values));
        }
        if f.len() > FEW {
            // Two inverses come from that of their product.
            let half = f.len().div_ceil(2);
            let [low, high] = [f.head(half), f.tail(f.len() - half)];
            let of_both = self.reciprocals(&self.pointwise(&low, &high)?)?;
            let of_low = self.pointwise(&of_both, &high)?.head(f.len() - half);
            let of_high = self.pointwise(&of_both, &low)?;
            return self.sum(1, f.len(), [of_low.plus(), of_high.plus().at(f.len() - half)]);
        }
        // By Fermat's theorem, it is the power p - 2.
        let exponent = self.field.neg(self.field.residue(2));
        power(f, exponent.words(), |a, b| self.pointwise(a, b))
    }
}
