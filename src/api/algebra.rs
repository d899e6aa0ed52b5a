//! Division, power series, evaluation and interpolation modulo a prime.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Multiplier;
use crate::algebra::{self, Context, Kept, within_the_limit};
use crate::host;
use crate::types::Result;
use crate::types::number::{self, Coefficient};

/// Polynomials modulo one prime, from [`Multiplier::algebra`]. `T` is `u32` or `u64`.
///
/// Operands need not be reduced, and may be empty or have zeros at the top. Results are canonical. One whose length
/// follows from the arguments' lengths keeps its zeros at the top.
///
/// Every call takes quasi-linear time. Its products obey the multiplier's backend, and are checked as any other. On a GPU
/// the trees of `product`, `from_roots`, `evaluate` and `interpolate` take one trip, and are checked once.
/// [`last_report`](crate::last_report) adds up their work, and names the GPU if any ran there.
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
    multiplier: Multiplier,
    kept: Arc<Kept>,
    words: PhantomData<T>,
}

impl Multiplier {
    /// The algebra of polynomials modulo any `prime`, with or without roots of unity.
    ///
    /// # Errors
    /// [`Error::NotAField`](crate::Error::NotAField) if it is not a prime.
    pub fn algebra<T: Coefficient + Into<u64>>(&self, prime: T) -> Result<Algebra<T>> {
        Ok(Algebra {
            multiplier: self.clone(),
            kept: Arc::new(Kept::new(self.engine(), prime)?),
            words: PhantomData,
        })
    }
}

impl<T: Coefficient + Into<u64>> Algebra<T> {
    /// The product of all `factors`. Of none it is 1, and if any is empty so is it.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn product(&self, factors: &[impl AsRef<[T]>]) -> Result<Vec<T>> {
        let mut degrees = factors.iter().map(|factor| factor.as_ref().len().checked_sub(1));
        match degrees.try_fold(1, |len: usize, degree| Some(len.saturating_add(degree?))) {
            Some(len) => self.call(len, |context| algebra::product::product(context, factors, len)),
            None => self.call(0, |_| Ok(Vec::new())),
        }
    }

    /// The product of x - root, over all `roots`.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn from_roots(&self, roots: &[T]) -> Result<Vec<T>> {
        self.call(roots.len() + 1, |context| {
            algebra::from_roots::from_roots(context, &self.reduced(roots)?)
        })
    }

    /// The value of `f` at each of the `points`, which may repeat.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn evaluate(&self, f: &[T], points: &[T]) -> Result<Vec<T>> {
        within_the_limit(f.len().max(points.len()))?;
        self.call(f.len().min(points.len()), |context| {
            algebra::evaluate::evaluate(context, &self.reduced(f)?, &self.reduced(points)?)
        })
    }

    /// The value of `f` at `first`·`ratio`^j, for each j below `count`. It takes just one product.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn evaluate_powers(&self, f: &[T], first: T, ratio: T, count: usize) -> Result<Vec<T>> {
        within_the_limit(f.len().max(count))?;
        let powers = [first, ratio].map(|value| self.kept.field.reduce(value.into()));
        self.call(f.len().min(count), |context| {
            algebra::evaluate_powers::evaluate_powers(context, &self.reduced(f)?, powers, count)
        })
    }

    /// The polynomial with those `values` at those `points`, and with as many coefficients.
    ///
    /// # Errors
    /// [`Error::RepeatedPoint`](crate::Error::RepeatedPoint) and [`Error::UnpairedValues`](crate::Error::UnpairedValues).
    pub fn interpolate(&self, points: &[T], values: &[T]) -> Result<Vec<T>> {
        self.call(points.len(), |context| {
            algebra::interpolate::interpolate(
                context,
                &self.reduced(points)?,
                &self.reduced(values)?,
            )
        })
    }

    /// The quotient and the remainder of `f` by `g`. Neither has zeros at its top, so zero is empty.
    ///
    /// # Errors
    /// [`Error::DivisionByZero`](crate::Error::DivisionByZero).
    pub fn div_rem(&self, f: &[T], g: &[T]) -> Result<(Vec<T>, Vec<T>)> {
        let [f, g] = [self.trimmed(f)?, self.trimmed(g)?];
        let size = (f.len() + 1).saturating_sub(g.len()).min(g.len());
        self.call(size, |context| algebra::div_rem::div_rem(context, &f, &g))
    }

    /// `(d, s, t)` with s·`f` + t·`g` = d, the monic greatest common divisor. The cofactors are those of least degree.
    /// None has zeros at its top, and all are empty if `f` and `g` are both zero.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn xgcd(&self, f: &[T], g: &[T]) -> Result<(Vec<T>, Vec<T>, Vec<T>)> {
        let pair = [self.trimmed(f)?, self.trimmed(g)?];
        let size = pair[0].len().min(pair[1].len());
        self.call(size, |context| algebra::xgcd::xgcd(context, pair).map(Into::into))
    }

    /// The first `terms` of the power series 1/`f`.
    ///
    /// # Errors
    /// [`Error::ConstantTerm`](crate::Error::ConstantTerm) if that of `f` is 0.
    pub fn inverse(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        self.series(f, terms, algebra::inverse::inverse)
    }

    /// The first `terms` of the logarithm of the power series `f`.
    ///
    /// # Errors
    /// [`Error::ConstantTerm`](crate::Error::ConstantTerm) unless that of `f` is 1, and
    /// [`Error::TooManyTerms`](crate::Error::TooManyTerms) for more than the prime.
    pub fn log(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        self.series(f, terms, algebra::log::log)
    }

    /// The first `terms` of the exponential of the power series `f`.
    ///
    /// # Errors
    /// As [`log`](Self::log), but the constant term must be 0.
    pub fn exp(&self, f: &[T], terms: usize) -> Result<Vec<T>> {
        self.series(f, terms, algebra::exp::exp)
    }

    fn series(
        &self,
        f: &[T],
        terms: usize,
        of: impl Fn(&Context<'_, T>, &[T], usize) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        within_the_limit(terms)?;
        let f = self.reduced(&f[..f.len().min(terms.max(1))])?;
        self.call(f.len(), |context| of(context, &f, terms))
    }

    /// `size` is the least length that matters to the work.
    fn call<R>(&self, size: usize, work: impl FnOnce(&Context<'_, T>) -> Result<R>) -> Result<R> {
        within_the_limit(size)?;
        // A caller's loop of many short calls may be long.
        host::checkpoint()?;
        let context = Context::new(self.multiplier.engine(), &self.kept, size);
        let result = work(&context)?;
        context.conclude().map(|()| result)
    }

    fn reduced<'v>(&self, values: &'v [T]) -> Result<Cow<'v, [T]>> {
        within_the_limit(values.len())?;
        let (field, isa) = (self.kept.field, self.multiplier.engine().cpu.host.isa);
        if isa.are_below(number::input(values), field.prime.into()) {
            return Ok(values.into());
        }
        let reduced = values.iter().map(|&value| field.reduce(value.into()));
        algebra::collected(values.len(), reduced).map(Cow::Owned)
    }

    fn trimmed(&self, values: &[T]) -> Result<Vec<T>> {
        Ok(algebra::trimmed(match self.reduced(values)? {
            Cow::Owned(reduced) => reduced,
            Cow::Borrowed(values) => algebra::padded(values, values.len())?,
        }))
    }
}

impl<T> fmt::Debug for Algebra<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Algebra").field("prime", &self.kept.field.prime).finish_non_exhaustive()
    }
}
