//! Division, power series, evaluation and interpolation modulo a prime.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use dashu_int::UBig;

use super::Multiplier;
use super::size::{self, Size};
use crate::algebra::on::AlgebraCall;
use crate::algebra::{self, Kept, On, Poly, euclid, series, tree, within_the_limit};
use crate::arith::field::PrimeField;
use crate::engine::{Waiting, Workload};
use crate::types::Result;
use crate::types::number::Residue;

/// Polynomials modulo one prime, from [`Multiplier::algebra`]. `T` is `u32`, `u64`, or `[u64; N]` with the
/// lowest limb first, for N from 2 to 12.
///
/// Operands need not be reduced, and may be empty or have zeros at the top. Results are canonical. One whose length
/// follows from the arguments' lengths keeps its zeros at the top.
///
/// Every call takes quasi-linear time. It obeys the multiplier's backend, and what a GPU returns is checked. There a call
/// takes one trip, unless it must look at values on its way as `xgcd` does, or is too large for the device.
/// [`compute`](Self::compute) keeps a chain of your own on the device too.
///
/// ```
/// let algebra = polymul::Multiplier::builder().build()?.algebra(998_244_353_u32)?;
/// assert_eq!(algebra.interpolate(&[0, 1, 2], &[1, 3, 7])?, [1, 1, 1]);
/// assert_eq!(algebra.evaluate(&[1, 1, 1], &[3, 4])?, [13, 21]);
/// # Ok::<(), polymul::Error>(())
/// ```
///
/// # Errors
/// Any call may give [`Error::TooLong`](crate::Error::TooLong) past [`MAX_LEN`](crate::MAX_LEN),
/// [`Error::OutOfMemory`](crate::Error::OutOfMemory), and on [`Backend::Gpu`](crate::Backend::Gpu) the device's faults.
#[derive(Clone)]
pub struct Algebra<T> {
    pub(super) multiplier: Multiplier,
    /// A `Kept<T>`. Naming that would put a bound on `T`, which programs that only hold an algebra do not have.
    kept: Arc<dyn Any + Send + Sync>,
    prime: UBig,
    words: PhantomData<T>,
}

impl Multiplier {
    /// The algebra of polynomials modulo any `prime`, with or without roots of unity.
    ///
    /// # Errors
    /// [`Error::NotAField`](crate::Error::NotAField) if it is not a prime.
    pub fn algebra<T: Residue>(&self, prime: T) -> Result<Algebra<T>> {
        Ok(Algebra {
            multiplier: self.clone(),
            kept: Arc::new(Kept::new(self.engine(), prime)?),
            prime: prime.to_big(),
            words: PhantomData,
        })
    }
}

impl<T: Residue> Algebra<T> {
    /// The product of all `factors`. Of none it is 1, and if any is empty so is it.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn product(&self, factors: &[impl AsRef<[T]>]) -> Result<Vec<T>> {
        let mut degrees = factors.iter().map(|factor| factor.as_ref().len().checked_sub(1));
        match degrees.try_fold(1, |len: usize, degree| Some(len.saturating_add(degree?))) {
            Some(len) => self.call([], Size::tree(len, len, 1.0), |on, []| {
                tree::product::product(on, factors, len)
            }),
            None => self.call([], Size::series(0, 0, 0.0), |_, []| Ok(Vec::new())),
        }
    }

    /// The product of x - root, over all `roots`.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn from_roots(&self, roots: &[T]) -> Result<Vec<T>> {
        let len = roots.len() + 1;
        self.call([roots], Size::tree(len, len, 1.0), |on, [roots]| {
            tree::from_roots::from_roots(on, &roots)
        })
    }

    /// The value of `f` at each of the `points`, which may repeat.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn evaluate(&self, f: &[T], points: &[T]) -> Result<Vec<T>> {
        let size = Size::tree(f.len(), points.len(), 3.0);
        self.call([f, points], size, |on, [f, points]| tree::evaluate::evaluate(on, &f, &points))
    }

    /// The value of `f` at `first`·`ratio`^j, for each j below `count`. It takes just one product.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn evaluate_powers(&self, f: &[T], first: T, ratio: T, count: usize) -> Result<Vec<T>> {
        let powers = [first, ratio].map(|value| self.residue(value));
        self.one([f], Size::series(f.len(), count, 1.0), |on, [f]| {
            algebra::evaluate_powers::evaluate_powers(on, &f, powers, count)
        })
    }

    /// The polynomial with those `values` at those `points`, and with as many coefficients.
    ///
    /// # Errors
    /// [`Error::RepeatedPoint`](crate::Error::RepeatedPoint) and [`Error::UnpairedValues`](crate::Error::UnpairedValues).
    pub fn interpolate(&self, points: &[T], values: &[T]) -> Result<Vec<T>> {
        let size = Size::tree(points.len(), points.len(), 4.0);
        self.call([points, values], size, |on, [points, values]| {
            tree::interpolate::interpolate(on, &points, &values)
        })
    }

    /// The quotient and the remainder of `f` by `g`. Neither has zeros at its top, so zero is empty.
    ///
    /// # Errors
    /// [`Error::DivisionByZero`](crate::Error::DivisionByZero).
    pub fn div_rem(&self, f: &[T], g: &[T]) -> Result<(Vec<T>, Vec<T>)> {
        let size = Size::series((f.len() + 1).saturating_sub(g.len()), g.len(), 3.0);
        self.call([f, g], size, |on, [f, g]| algebra::div_rem::div_rem(on, &f, &g).map(Into::into))
    }

    /// `(d, s, t)` with s·`f` + t·`g` = d, the monic greatest common divisor. The cofactors are those of least degree.
    /// None has zeros at its top, and all are empty if `f` and `g` are both zero.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn xgcd(&self, f: &[T], g: &[T]) -> Result<(Vec<T>, Vec<T>, Vec<T>)> {
        self.call([f, g], Size::euclid(f.len(), g.len()), |on, pair| {
            euclid::xgcd::xgcd(on, pair.each_ref()).map(Into::into)
        })
    }

    /// The resultant, which is 0 just if `f` and `g` have a common factor, or either is zero. Zeros at their tops do not
    /// count towards their degrees.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn resultant(&self, f: &[T], g: &[T]) -> Result<T> {
        self.call([f, g], Size::euclid(f.len(), g.len()), |on, pair| {
            euclid::resultant::resultant(on, pair.each_ref())
        })
    }

    /// The monic m of least degree d such that Σ m\[j\]·`sequence`\[i + j\] = 0 wherever the sequence has term i + d.
    /// There is only one such m if the sequence has 2d terms or more.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn minimal_polynomial(&self, sequence: &[T]) -> Result<Vec<T>> {
        self.call([sequence], Size::euclid(sequence.len() / 2, sequence.len()), |on, [sequence]| {
            euclid::minimal_polynomial::minimal_polynomial(on, &sequence)
        })
    }

    /// The roots of `f` among the residues, in rising order, each with its multiplicity.
    ///
    /// # Errors
    /// [`Error::ZeroPolynomial`](crate::Error::ZeroPolynomial).
    pub fn roots(&self, f: &[T]) -> Result<Vec<(T, usize)>> {
        self.call([f], Size::euclid(f.len(), f.len()), |on, [f]| algebra::roots::roots(on, &f))
    }

    /// `f` to the power of an `exponent`, whose lowest limb is first, modulo `modulus`. It has no zeros at its top.
    ///
    /// # Errors
    /// [`Error::DivisionByZero`](crate::Error::DivisionByZero).
    pub fn pow_mod(&self, f: &[T], exponent: &[u64], modulus: &[T]) -> Result<Vec<T>> {
        let size = Size::series(modulus.len(), f.len().max(modulus.len()), size::pow_mod(exponent));
        let power = self.one([f, modulus], size, |on, [f, modulus]| {
            algebra::pow_mod::pow_mod(on, &f, bytemuck::cast_slice(exponent), &modulus)
        });
        power.map(algebra::trimmed)
    }

    /// `f`(x + `shift`), which is as long as `f`.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn taylor_shift(&self, f: &[T], shift: T) -> Result<Vec<T>> {
        let shift = self.residue(shift);
        self.one([f], Size::series(f.len(), f.len(), 1.0), |on, [f]| {
            algebra::taylor_shift::taylor_shift(on, &f, shift)
        })
    }

    /// The first `terms` of the power series 1/`f`.
    ///
    /// # Errors
    /// [`Error::ConstantTerm`](crate::Error::ConstantTerm) if that of `f` is 0.
    pub fn inverse(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        self.series(f, terms, size::INVERSE, series::inverse::inverse)
    }

    /// The first `terms` of the logarithm of the power series `f`.
    ///
    /// # Errors
    /// [`Error::ConstantTerm`](crate::Error::ConstantTerm) unless that of `f` is 1, and
    /// [`Error::TooManyTerms`](crate::Error::TooManyTerms) for more than the prime.
    pub fn log(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        self.series(f, terms, size::LOG, series::log::log)
    }

    /// The first `terms` of the exponential of the power series `f`.
    ///
    /// # Errors
    /// As [`log`](Self::log), but the constant term must be 0.
    pub fn exp(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        self.series(f, terms, size::EXP, series::exp::exp)
    }

    /// The first `terms` of `f` to the power of `exponent`. Anything to the power of 0 is 1.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn pow(&self, f: &[T], exponent: u64, terms: usize) -> Result<Vec<T>> {
        self.series(f, terms, size::POW, |on, f, terms| series::pow::pow(on, f, exponent, terms))
    }

    /// The first `terms` of a square root of `f`: of the two, that whose first term other than 0 is less.
    ///
    /// # Errors
    /// [`Error::NoSquareRoot`](crate::Error::NoSquareRoot) if there is none, and modulo 2.
    pub fn sqrt(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        self.one([f], Size::series(terms, terms, size::INVERSE), |on, [f]| {
            series::sqrt::sqrt(on, &f, terms)
        })
    }

    /// The first `terms` of `f`(`g`). The constant term of `g` may be anything.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn compose(&self, f: &[T], g: &[T], terms: usize) -> Result<Vec<T>> {
        let (g, size) =
            (&g[..g.len().min(terms)], Size::series(f.len(), terms, size::compose(terms)));
        self.one([f, g], size, |on, [f, g]| series::compose::compose(on, &f, &g, terms))
    }

    /// The first `terms` of the power series g with `f`(g) = x.
    ///
    /// # Errors
    /// [`Error::ConstantTerm`](crate::Error::ConstantTerm) unless that of `f` is 0, and
    /// [`Error::ZeroLinearTerm`](crate::Error::ZeroLinearTerm).
    pub fn revert(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        let size = Size::series(terms, terms, 2.0 * size::compose(terms));
        self.one([&f[..f.len().min(terms.max(2))]], size, |on, [f]| {
            series::revert::revert(on, &f, terms)
        })
    }

    /// `count` terms of the power series `f`/`g`, from that of degree `first` on. They follow a linear recurrence, and
    /// the time grows only with the logarithm of `first`.
    ///
    /// # Errors
    /// [`Error::ConstantTerm`](crate::Error::ConstantTerm) if that of `g` is 0.
    pub fn series_terms(&self, f: &[T], g: &[T], first: u64, count: usize) -> Result<Vec<T>> {
        let size = Size::series(g.len(), g.len().max(count), size::series_terms(first));
        self.one([f, g], size, |on, [f, g]| series::terms::series_terms(on, [&f, &g], first, count))
    }

    /// An operation on a power series, which weighs as much as that many `products`.
    fn series(
        &self,
        f: &[T],
        terms: usize,
        products: f64,
        of: impl Fn(&On<'_, T>, &Poly<T>, usize) -> Result<Poly<T>>,
    ) -> Result<Vec<T>> {
        let f = &f[..f.len().min(terms.max(1))];
        self.one([f], Size::series(f.len(), terms, products), |on, [f]| of(on, &f, terms))
    }

    /// A call whose result is one polynomial.
    pub(super) fn one<const N: usize>(
        &self,
        operands: [&[T]; N],
        size: Size,
        work: impl Fn(&On<'_, T>, [Poly<T>; N]) -> Result<Poly<T>>,
    ) -> Result<Vec<T>> {
        let [result] = self.call(operands, size, |on, operands| on.take([work(on, operands)?]))?;
        Ok(result)
    }

    pub(super) fn call<const N: usize, Out>(
        &self,
        operands: [&[T]; N],
        size: Size,
        mut work: impl FnMut(&On<'_, T>, [Poly<T>; N]) -> Result<Out>,
    ) -> Result<Out> {
        within_the_limit(size.longest)?;
        let mut reduced = operands.map(Cow::Borrowed);
        for operand in &mut reduced {
            within_the_limit(operand.len())?;
            self.reduce(operand)?;
        }
        let operands = reduced.each_ref().map(|operand| &**operand);
        self.prepare_call(&operands, size)
            .run_now(|on| work(on, std::array::from_fn(|index| on.operand(index))))
    }

    /// Only `values` that are not all canonical are copied.
    pub(super) fn reduce(&self, values: &mut Cow<'_, [T]>) -> Result<()> {
        if !self.kept().rows.are_canonical(values) {
            *values =
                algebra::collected(values.len(), values.iter().map(|&it| self.residue(it)))?.into();
        }
        Ok(())
    }

    /// The `operands` must be canonical.
    pub(super) fn prepare_call<'a>(
        &'a self,
        operands: &'a [&'a [T]],
        size: Size,
    ) -> AlgebraCall<'a, T> {
        /// With so short an operand a call takes a plain algorithm, however long the other is.
        const SHORT: usize = 64;
        let len = if size.least <= SHORT { size.least } else { size.longest };
        let workload = Workload { len, products: size.products, branches: size.branches };
        let engine = self.multiplier.engine();
        AlgebraCall {
            engine,
            kept: self.kept(),
            operands,
            size: size.least,
            workload,
            waiting: Waiting::Blocking,
        }
    }

    pub(super) fn kept(&self) -> &Kept<T> {
        self.kept.downcast_ref().expect("it was made for this type")
    }

    pub(super) fn residue(&self, value: T) -> T {
        self.kept().rows.field.reduce(value)
    }
}

impl<T> fmt::Debug for Algebra<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Algebra")
            .field("prime", &format_args!("{}", self.prime))
            .finish_non_exhaustive()
    }
}
