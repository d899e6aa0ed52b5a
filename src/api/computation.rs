//! A caller's own chain of operations, which stays on the device.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Algebra;
use super::size::{self, LINEAR, Size};
use crate::algebra::on::Array;
use crate::algebra::{self, On, Poly, series, within_the_limit};
use crate::host;
use crate::types::number::Residue;
use crate::types::{Error, Result};

/// One polynomial of a [`Computation`]. It knows its length, and shows no value.
#[derive(Debug, Clone, Copy)]
pub struct Polynomial<T> {
    computation: usize,
    index: usize,
    len: usize,
    residues: PhantomData<T>,
}

impl<T> Polynomial<T> {
    /// Its coefficients, with any zeros at the top.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no coefficients.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }
}

/// The operations that [`Algebra::compute`] records.
///
/// Each means what the [`Algebra`]'s method of that name does, but only gives a handle. Nothing is computed until the
/// closure returns, so an error that depends on values, such as [`Error::ConstantTerm`], comes from `compute` itself.
///
/// # Errors
/// Any method may give [`Error::ForeignPolynomial`], [`Error::TooLong`] and [`Error::OutOfMemory`].
pub struct Computation<T: Residue> {
    id: usize,
    pub(super) algebra: Algebra<T>,
    steps: RefCell<Vec<ChainStep<T>>>,
}

type Algorithm<T> = dyn Fn(&On<'_, T>, Vec<Poly<T>>) -> Result<Poly<T>>;

struct ChainStep<T: Residue> {
    /// The earlier steps whose results it takes.
    operands: Vec<usize>,
    size: Size,
    work: Box<Algorithm<T>>,
}

impl<T: Residue> Algebra<T> {
    /// Runs a chain of operations of your own. On a GPU it takes one trip, and every step is checked. A chain that is
    /// too large for the device goes product by product.
    ///
    /// The closure says what to compute, and which results to return. It should do nothing else, since it may be called
    /// again.
    ///
    /// ```
    /// let algebra = polymul::Multiplier::builder().build()?.algebra(17_u32)?;
    /// let [low, slope] = algebra.compute(|on| {
    ///     let (f, g) = (on.load(&[1, 2, 3])?, on.load(&[1, 16])?);
    ///     let quotient = on.multiply(f, on.inverse(g, 4)?)?;
    ///     Ok([on.slice(quotient, 0..4)?, on.derivative(f)?])
    /// })?;
    /// assert_eq!((low, slope), (vec![1, 3, 6, 6], vec![2, 6]));
    /// # Ok::<(), polymul::Error>(())
    /// ```
    ///
    /// # Errors
    /// The closure's own, those of its operations, and [those of any call](Algebra#errors).
    pub fn compute<const N: usize>(
        &self,
        mut chain: impl FnMut(&Computation<T>) -> Result<[Polynomial<T>; N]>,
    ) -> Result<[Vec<T>; N]> {
        static NEXT_ID: AtomicUsize = AtomicUsize::new(0);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let computation = Computation { id, algebra: self.clone(), steps: RefCell::default() };
        let results = computation.indices(&chain(&computation)?)?;
        let steps = computation.steps.into_inner();

        let longest = steps.iter().map(|step| step.size.longest).fold(0, usize::max);
        let share = |size: Size| size.products * size.longest as f64 / longest.max(1) as f64;
        let size = Size::series(longest, longest, steps.iter().map(|step| share(step.size)).sum());
        self.call([], size, |on, []| {
            let mut values = run(on, &steps, &results)?.into_iter();
            on.take(std::array::from_fn(|_| values.next().expect("each result has a value")))
        })
    }

    /// The product of `f` and `g`, which is empty if either is.
    ///
    /// # Errors
    /// Only [those of any call](Algebra#errors).
    pub fn multiply(&self, f: &[T], g: &[T]) -> Result<Vec<T>> {
        self.one([f, g], Size::series(f.len(), g.len(), 1.0), |on, [f, g]| {
            on.multiply_wholly(&f, &g)
        })
    }
}

/// Gives the values of the `results`. Each other value is let go after its last use.
fn run<T: Residue>(
    on: &On<'_, T>,
    steps: &[ChainStep<T>],
    results: &[usize],
) -> Result<Vec<Poly<T>>> {
    let mut uses = host::zeroed::<usize>(steps.len())?;
    steps.iter().flat_map(|step| &step.operands).chain(results).for_each(|&index| uses[index] += 1);
    let mut values: Vec<(Option<Poly<T>>, usize)> = Vec::new();
    host::reserve(&mut values, steps.len())?;
    let fetch = |values: &mut Vec<(Option<Poly<T>>, usize)>, indices: &[usize]| {
        let one = |&index: &usize| {
            let (value, uses_left) = &mut values[index];
            *uses_left -= 1;
            if *uses_left == 0 { value.take() } else { value.clone() }
        };
        Vec::from_iter(indices.iter().filter_map(one))
    };
    for (step, uses) in steps.iter().zip(uses) {
        let value = (step.work)(on, fetch(&mut values, &step.operands))?;
        host::leave_room_after(size_of::<Array<T>>())?;
        values.push(((uses > 0).then_some(value), uses));
    }
    Ok(fetch(&mut values, results))
}

#[expect(clippy::missing_errors_doc, reason = "the type lists those that all share")]
impl<T: Residue> Computation<T> {
    /// A copy of those coefficients, which need not be reduced.
    pub fn load(&self, f: &[T]) -> Result<Polynomial<T>> {
        within_the_limit(f.len())?;
        let mut f = f.into();
        self.algebra.reduce(&mut f)?;
        let pool = &self.algebra.multiplier.engine().cpu.host.pool;
        let copy = Array::filled(pool, 1, f.len(), |copy| algebra::copy(&f, copy))?;
        self.step([], f.len(), 0.0, move |_, []| Ok(copy.clone()))
    }

    /// The sum, which is as long as the longer operand.
    pub fn add(&self, f: Polynomial<T>, g: Polynomial<T>) -> Result<Polynomial<T>> {
        self.step([f, g], f.len.max(g.len), LINEAR, |on, [f, g]| on.add(f, g))
    }

    /// The difference, which is as long as the longer operand.
    pub fn sub(&self, f: Polynomial<T>, g: Polynomial<T>) -> Result<Polynomial<T>> {
        self.step([f, g], f.len.max(g.len), LINEAR, |on, [f, g]| on.sub(f, g))
    }

    /// Each coefficient times a `factor`.
    pub fn scale(&self, f: Polynomial<T>, factor: T) -> Result<Polynomial<T>> {
        let factor = self.algebra.residue(factor);
        self.step([f], f.len, LINEAR, move |on, [f]| on.scale(&f, factor))
    }

    /// The whole product.
    pub fn multiply(&self, f: Polynomial<T>, g: Polynomial<T>) -> Result<Polynomial<T>> {
        let len = if f.is_empty() || g.is_empty() { 0 } else { f.len + g.len - 1 };
        self.step([f, g], len, 0.5, |on, [f, g]| on.multiply_wholly(&f, &g))
    }

    /// Each coefficient of `f` times that of `g`. It gives [`Error::UnequalLengths`] unless they are equally long.
    pub fn pointwise(&self, f: Polynomial<T>, g: Polynomial<T>) -> Result<Polynomial<T>> {
        if f.len != g.len {
            return Err(Error::UnequalLengths { first: f.len, second: g.len });
        }
        self.step([f, g], f.len, LINEAR, |on, [f, g]| on.pointwise(&f, &g))
    }

    /// The coefficients in a `range`. It gives [`Error::SliceOutOfRange`] unless `f` has them all.
    pub fn slice(&self, f: Polynomial<T>, range: Range<usize>) -> Result<Polynomial<T>> {
        if range.start > range.end || range.end > f.len {
            return Err(Error::SliceOutOfRange { start: range.start, end: range.end, len: f.len });
        }
        self.step([f], range.len(), 0.0, move |_, [f]| Ok(f.slice(range.clone())))
    }

    /// The same coefficients, highest first.
    pub fn reverse(&self, f: Polynomial<T>) -> Result<Polynomial<T>> {
        self.step([f], f.len, 0.0, |_, [f]| Ok(f.reversed()))
    }

    /// The derivative, which has one coefficient fewer, if `f` has any.
    pub fn derivative(&self, f: Polynomial<T>) -> Result<Polynomial<T>> {
        self.step([f], f.len.saturating_sub(1), LINEAR, |on, [f]| {
            Ok(series::times_degrees(on, &f)?.tail(1))
        })
    }

    /// [`Algebra::inverse`].
    pub fn inverse(&self, f: Polynomial<T>, terms: usize) -> Result<Polynomial<T>> {
        self.step([f], terms, size::INVERSE, move |on, [f]| series::inverse::inverse(on, &f, terms))
    }

    /// [`Algebra::log`].
    pub fn log(&self, f: Polynomial<T>, terms: usize) -> Result<Polynomial<T>> {
        self.step([f], terms, size::LOG, move |on, [f]| series::log::log(on, &f, terms))
    }

    /// [`Algebra::exp`].
    pub fn exp(&self, f: Polynomial<T>, terms: usize) -> Result<Polynomial<T>> {
        self.step([f], terms, size::EXP, move |on, [f]| series::exp::exp(on, &f, terms))
    }

    /// [`Algebra::pow`]. Of a polynomial that the chain has computed, it takes up to two products for each bit.
    pub fn pow(&self, f: Polynomial<T>, exponent: u64, terms: usize) -> Result<Polynomial<T>> {
        self.step([f], terms, size::POW, move |on, [f]| series::pow::pow(on, &f, exponent, terms))
    }

    /// [`Algebra::compose`].
    pub fn compose(
        &self,
        f: Polynomial<T>,
        g: Polynomial<T>,
        terms: usize,
    ) -> Result<Polynomial<T>> {
        self.step([f, g], terms, size::compose(terms), move |on, [f, g]| {
            series::compose::compose(on, &f, &g, terms)
        })
    }

    /// [`Algebra::revert`].
    pub fn revert(&self, f: Polynomial<T>, terms: usize) -> Result<Polynomial<T>> {
        self.step([f], terms, 2.0 * size::compose(terms), move |on, [f]| {
            series::revert::revert(on, &f, terms)
        })
    }

    /// [`Algebra::taylor_shift`].
    pub fn taylor_shift(&self, f: Polynomial<T>, shift: T) -> Result<Polynomial<T>> {
        let shift = self.algebra.residue(shift);
        self.step([f], f.len, 1.0, move |on, [f]| {
            algebra::taylor_shift::taylor_shift(on, &f, shift)
        })
    }

    /// [`Algebra::pow_mod`], with zeros at its top up to one coefficient fewer than `modulus` has. A modulus that the chain
    /// has computed costs one more trip, to learn its degree.
    pub fn pow_mod(
        &self,
        f: Polynomial<T>,
        exponent: &[u64],
        modulus: Polynomial<T>,
    ) -> Result<Polynomial<T>> {
        let (len, products) = (modulus.len.saturating_sub(1), size::pow_mod(exponent));
        let exponent = algebra::collected(exponent.len(), exponent.iter().copied())?;
        self.step([f, modulus], len, products, move |on, [f, modulus]| {
            on.padded(
                algebra::pow_mod::pow_mod(on, &f, bytemuck::cast_slice(&exponent), &modulus)?,
                len,
            )
        })
    }

    /// [`Algebra::series_terms`].
    pub fn series_terms(
        &self,
        f: Polynomial<T>,
        g: Polynomial<T>,
        first: u64,
        count: usize,
    ) -> Result<Polynomial<T>> {
        // The work is as long as `g`, however few terms come of it.
        let len = count.max(g.len);
        let terms = self.step([f, g], len, size::series_terms(first), move |on, [f, g]| {
            series::terms::series_terms(on, [&f, &g], first, count)
        })?;
        Ok(Polynomial { len: count, ..terms })
    }

    /// [`Algebra::evaluate_powers`].
    pub fn evaluate_powers(
        &self,
        f: Polynomial<T>,
        first: T,
        ratio: T,
        count: usize,
    ) -> Result<Polynomial<T>> {
        let powers = [first, ratio].map(|value| self.algebra.residue(value));
        self.step([f], count, 1.0, move |on, [f]| {
            algebra::evaluate_powers::evaluate_powers(on, &f, powers, count)
        })
    }

    /// Adds a step with a result of that `len`, which weighs as much as that many `products` of that length.
    pub(super) fn step<const N: usize>(
        &self,
        operands: [Polynomial<T>; N],
        len: usize,
        products: f64,
        work: impl Fn(&On<'_, T>, [Poly<T>; N]) -> Result<Poly<T>> + 'static,
    ) -> Result<Polynomial<T>> {
        within_the_limit(len)?;
        let work = move |on: &On<'_, T>, values: Vec<Poly<T>>| {
            work(on, values.try_into().ok().expect("each has a value"))
        };
        host::leave_room_after(size_of_val(&work))?;
        let step = ChainStep {
            operands: self.indices(&operands)?,
            size: Size::series(len, len, products),
            work: Box::new(work),
        };
        let mut steps = self.steps.borrow_mut();
        host::reserve(&mut steps, 1)?;
        steps.push(step);
        Ok(Polynomial { computation: self.id, index: steps.len() - 1, len, residues: PhantomData })
    }

    fn indices(&self, handles: &[Polynomial<T>]) -> Result<Vec<usize>> {
        let own = |it: &Polynomial<T>| {
            (it.computation == self.id).then_some(it.index).ok_or(Error::ForeignPolynomial)
        };
        handles.iter().map(own).collect()
    }
}

impl<T: Residue> fmt::Debug for Computation<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Computation").field("algebra", &self.algebra).finish_non_exhaustive()
    }
}
