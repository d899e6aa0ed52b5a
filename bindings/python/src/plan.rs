//! A plan in any ring, behind one Python class.

use polymul::{Coefficient, Complex, Error, Float, Integer, Multiplier, Prepared, Ring, Shape};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::context::multiplier;
use crate::convert::{self, Convert};
use crate::errors::to_exception;
use crate::waiting;

#[pyclass(frozen, module = "polymul._native")]
pub struct Plan(Box<dyn AnyPlan>);

/// The fields of `polymul._products.Shape`.
#[derive(FromPyObject)]
struct Lengths {
    a: Vec<usize>,
    b: Vec<usize>,
    window: Vec<(usize, usize)>,
    wrap: Option<(usize, bool)>,
    batch: usize,
    matrices: (usize, usize, usize),
}

impl Lengths {
    fn shape(&self) -> Shape {
        let [a, b] = [&self.a, &self.b].map(|lens| lens.iter().product());
        let shape = match self.wrap {
            None => Shape::array(&self.a, &self.b),
            Some((len, false)) => Shape::cyclic(len).operands(a, b),
            Some((len, true)) => Shape::negacyclic(len).operands(a, b),
        };
        let window: Vec<_> = self.window.iter().map(|&(start, end)| start..end).collect();
        let (rows, inner, columns) = self.matrices;
        shape.array_window(&window).matrices(rows, inner, columns).batch(self.batch)
    }
}

#[pymethods]
impl Plan {
    /// `ring` is numpy's names for the operands' and the result's types, any modulus, and whether floats may
    /// overflow to infinity. `prepared` is a second operand for every product.
    #[new]
    fn new(
        py: Python<'_>,
        ring: (String, String, Option<Bound<'_, PyAny>>, bool),
        lengths: Lengths,
        prepared: Option<&Bound<'_, PyAny>>,
        backend: Option<&str>,
    ) -> PyResult<Self> {
        let (operand, result, modulus, allows_infinity) = ring;
        let request =
            Request { multiplier: multiplier(py, backend)?, shape: lengths.shape(), prepared };
        let is_signed = result == "int64";
        match (&*operand, modulus) {
            ("int32", None) => request.exact::<i32>(is_signed),
            ("uint32", None) => request.exact::<u32>(is_signed),
            ("int64", None) => request.exact::<i64>(is_signed),
            ("uint64", None) => request.exact::<u64>(is_signed),
            ("uint32", Some(modulus)) => request.plan(Ring::modulo(modulus.extract::<u32>()?)),
            ("uint64", Some(modulus)) if modulus.eq(1_u128 << 64)? => {
                request.plan(Ring::<u64>::wrapping())
            }
            ("uint64", Some(modulus)) => request.plan(Ring::modulo(modulus.extract::<u64>()?)),
            ("object", None) => request.plan(Ring::<Integer>::big_integers()),
            ("object", Some(modulus)) => {
                request.plan(Ring::big_modulo(convert::to_integer(&modulus)?))
            }
            ("float32", None) => request.floats::<f32>(allows_infinity),
            ("float64", None) => request.floats::<f64>(allows_infinity),
            ("complex64", None) => request.floats::<Complex<f32>>(allows_infinity),
            ("complex128", None) => request.floats::<Complex<f64>>(allows_infinity),
            _ => Err(PyTypeError::new_err(format!("there is no such ring of {operand}"))),
        }
    }

    /// With no `b`, it takes the prepared operand.
    fn multiply<'py>(
        &self,
        a: &Bound<'py, PyAny>,
        b: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.0.multiply(a, b)
    }
}

struct Request<'a, 'py> {
    multiplier: &'static Multiplier,
    shape: Shape,
    prepared: Option<&'a Bound<'py, PyAny>>,
}

impl Request<'_, '_> {
    fn exact<T: Convert + Coefficient>(self, is_signed: bool) -> PyResult<Plan> {
        if is_signed {
            self.plan(Ring::<T>::integers_as::<i64>())
        } else {
            self.plan(Ring::<T>::integers_as::<u64>())
        }
    }

    fn floats<T: Convert + Float>(self, allows_infinity: bool) -> PyResult<Plan> {
        let ring = Ring::<T>::floats();
        self.plan(if allows_infinity { ring.overflowing_to_infinity() } else { ring })
    }

    fn plan<T: Convert, Out: Convert>(self, ring: Ring<T, Out>) -> PyResult<Plan> {
        let Self { multiplier, shape, prepared } = self;
        let plan = multiplier.plan(ring, shape).map_err(to_exception)?;
        let prepare = |b: &Bound<'_, PyAny>| {
            let (values, plan) = (T::borrow(b)?, &plan);
            let size = Size::of(values.as_ref());
            let prepare = move || plan.prepare(values.as_ref());
            let prepared = waiting::run(b.py(), multiplier, size.len, prepare)?;
            Ok::<_, PyErr>((prepared, size))
        };
        let prepared = prepared.map(prepare).transpose()?;
        Ok(Plan(Box::new(Typed { multiplier, plan, prepared })))
    }
}

/// How large an operand is.
#[derive(Clone, Copy)]
struct Size {
    len: usize,
    words_each: usize,
}

impl Size {
    fn of<T: Convert>(values: &[T]) -> Self {
        Self { len: values.len(), words_each: T::words_each(values) }
    }
}

trait AnyPlan: Send + Sync {
    fn multiply<'py>(
        &self,
        a: &Bound<'py, PyAny>,
        b: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>>;
}

struct Typed<T, Out> {
    multiplier: &'static Multiplier,
    plan: polymul::Plan<T, Out>,
    prepared: Option<(Prepared<T>, Size)>,
}

impl<T: Convert, Out: Convert> AnyPlan for Typed<T, Out> {
    fn multiply<'py>(
        &self,
        a: &Bound<'py, PyAny>,
        b: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, a, b) = (a.py(), T::borrow(a)?, b.map(T::borrow).transpose()?);
        let of_a = Size::of(a.as_ref());
        let of_b = b
            .as_ref()
            .map(|b| Size::of(b.as_ref()))
            .or(self.prepared.as_ref().map(|prepared| prepared.1));
        let of_b = of_b.ok_or_else(|| PyTypeError::new_err("the plan has no prepared operand"))?;
        let longest = self.plan.output_len().max(of_a.len).max(of_b.len);
        let mut words = longest.saturating_mul(of_a.words_each.max(of_b.words_each));
        if T::IS_FLOAT {
            // Whatever its exponents, a short kernel takes no longer than summing its terms: at most some tens of
            // milliseconds, for work that counts as short. A thread of its own would double the usual time.
            const TERMS_FOR_A_WORD: usize = 32;
            words =
                words.min(longest.saturating_mul(of_a.len.min(of_b.len).max(4)) / TERMS_FOR_A_WORD);
        }

        let product =
            waiting::run(py, self.multiplier, words, move || match (&b, &self.prepared) {
                (Some(b), _) => self.plan.multiply(a.as_ref(), b.as_ref()),
                (None, Some((b, _))) => self.plan.multiply(a.as_ref(), b),
                (None, None) => Err(Error::ForeignOperand),
            })?;
        Out::give(py, product)
    }
}
