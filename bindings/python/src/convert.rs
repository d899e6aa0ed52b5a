//! Python's values as the library's numbers, and back.

use numpy::{Element, PyArray1, PyArrayMethods};
use polymul::{Complex, Integer, Number};
use pyo3::exceptions::PyMemoryError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyList};

/// A type of number that crosses to and from Python.
pub trait Convert: Number {
    /// An operand that another thread may read, until the call returns.
    type Held: AsRef<[Self]> + Send;
    const IS_FLOAT: bool = false;

    fn borrow(values: &Bound<'_, PyAny>) -> PyResult<Self::Held>;
    fn give(py: Python<'_>, values: Vec<Self>) -> PyResult<Bound<'_, PyAny>>;
    /// The most 32-bit words that any of `values` comes to in a product.
    fn words_each(values: &[Self]) -> usize;
}

/// A contiguous array, with no copy.
pub struct Borrowed<T> {
    values: *const [T],
    _owner: Py<PyArray1<T>>,
}

// SAFETY: it only reads plain numbers, and `Py` may be dropped on any thread.
unsafe impl<T: Sync> Send for Borrowed<T> {}

impl<T: Element> Borrowed<T> {
    fn new(values: &Bound<'_, PyAny>) -> PyResult<Self> {
        let array = values.cast::<PyArray1<T>>()?;
        Ok(Self { values: array.try_readonly()?.as_slice()?, _owner: array.clone().unbind() })
    }
}

impl<T> AsRef<[T]> for Borrowed<T> {
    fn as_ref(&self) -> &[T] {
        // SAFETY: numpy neither frees nor moves the data of an array that is referred to, and `waiting::run`
        // ends all reading before the call returns. As with numpy's own functions, the caller must not write
        // to it, or free what it is a view of, from another thread during the call.
        unsafe { &*self.values }
    }
}

macro_rules! in_arrays {
    (is_float: $is_float:literal, $($type:ty => $words:expr),+) => {$(
        impl Convert for $type {
            type Held = Borrowed<Self>;
            const IS_FLOAT: bool = $is_float;

            fn borrow(values: &Bound<'_, PyAny>) -> PyResult<Self::Held> {
                Borrowed::new(values)
            }

            fn give(py: Python<'_>, values: Vec<Self>) -> PyResult<Bound<'_, PyAny>> {
                Ok(PyArray1::from_vec(py, values).into_any())
            }

            fn words_each(_: &[Self]) -> usize {
                $words
            }
        }
    )+};
}

in_arrays!(is_float: false, i32 => 1, u32 => 1, i64 => 2, u64 => 2);
// Floats are counted at the widest spread that their exponents can have.
in_arrays!(is_float: true, f32 => 9, f64 => 66, Complex<f32> => 27, Complex<f64> => 198);

/// Integers cross in lists.
impl Convert for Integer {
    type Held = Vec<Self>;

    fn borrow(values: &Bound<'_, PyAny>) -> PyResult<Vec<Self>> {
        from_list(values, |integer| integer)
    }

    fn give(py: Python<'_>, values: Vec<Self>) -> PyResult<Bound<'_, PyAny>> {
        to_list(py, values.into_iter())
    }

    fn words_each(values: &[Self]) -> usize {
        values.iter().map(|value| 2 * value.limbs().len()).max().unwrap_or(0)
    }
}

/// So do wide residues, which Python has reduced.
impl<const N: usize> Convert for [u64; N] {
    type Held = Vec<Self>;

    fn borrow(values: &Bound<'_, PyAny>) -> PyResult<Vec<Self>> {
        from_list(values, |integer| residue(integer.limbs()))
    }

    fn give(py: Python<'_>, values: Vec<Self>) -> PyResult<Bound<'_, PyAny>> {
        to_list(py, values.into_iter().map(|limbs| Integer::from_limbs(false, limbs.to_vec())))
    }

    fn words_each(_: &[Self]) -> usize {
        2 * N
    }
}

/// A number whose `limbs` fit the type.
pub fn residue<T: bytemuck::Pod>(limbs: &[u64]) -> T {
    let (mut value, bytes) = (T::zeroed(), bytemuck::cast_slice::<u64, u8>(limbs));
    let len = bytes.len().min(size_of::<T>());
    bytemuck::bytes_of_mut(&mut value)[..len].copy_from_slice(&bytes[..len]);
    value
}

fn from_list<T>(values: &Bound<'_, PyAny>, convert: impl Fn(Integer) -> T) -> PyResult<Vec<T>> {
    let (mut all, mut pace) = (with_room(values.len()?)?, Pace::default());
    for value in values.try_iter()? {
        let integer = to_integer(&value?)?;
        pace.after(values.py(), &integer)?;
        all.push(convert(integer));
    }
    Ok(all)
}

fn to_list(py: Python<'_>, values: impl Iterator<Item = Integer>) -> PyResult<Bound<'_, PyAny>> {
    let (list, mut pace) = (PyList::empty(py), Pace::default());
    for value in values {
        pace.after(py, &value)?;
        list.append(from_integer(py, &value)?)?;
    }
    Ok(list.into_any())
}

/// Bytes that must stay free. Raising an exception takes a few, and PyO3 panics if it cannot make a short integer.
const SPARE: usize = 1 << 20;

/// The bytes that a long conversion has taken since it last looked for a signal, and for free memory.
#[derive(Default)]
struct Pace(usize);

impl Pace {
    fn after(&mut self, py: Python<'_>, value: &Integer) -> PyResult<()> {
        self.0 += size_of::<Integer>() + size_of_val(value.limbs());
        if self.0 >= SPARE / 16 {
            self.0 = 0;
            py.check_signals()?;
            // An allocation that nothing uses may be optimized away.
            std::hint::black_box(with_room::<u8>(SPARE)?);
        }
        Ok(())
    }
}

/// An empty `Vec`, or an exception where `with_capacity` would abort.
pub fn with_room<T>(len: usize) -> PyResult<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|error| PyMemoryError::new_err(error.to_string()))?;
    Ok(values)
}

/// The stable ABI has no direct way to an integer's digits, so a long one goes through its bytes.
pub fn to_integer(value: &Bound<'_, PyAny>) -> PyResult<Integer> {
    if let Ok(short) = value.extract::<i64>() {
        return Ok(short.into());
    }
    let (py, magnitude) = (value.py(), value.cast::<PyInt>()?.abs()?);
    let len = magnitude.call_method0(intern!(py, "bit_length"))?.extract::<usize>()?.div_ceil(64);
    let bytes =
        magnitude.call_method1(intern!(py, "to_bytes"), (8 * len, intern!(py, "little")))?;
    let mut limbs = with_room(len)?;
    limbs.extend(
        bytes
            .cast::<PyBytes>()?
            .as_bytes()
            .as_chunks()
            .0
            .iter()
            .map(|&limb| u64::from_le_bytes(limb)),
    );
    Ok(Integer::from_limbs(value.lt(0)?, limbs))
}

pub fn from_integer<'py>(py: Python<'py>, value: &Integer) -> PyResult<Bound<'py, PyAny>> {
    let magnitude = match *value.limbs() {
        [] => PyInt::new(py, 0).into_any(),
        [limb] => PyInt::new(py, limb).into_any(),
        ref limbs => {
            let bytes = PyBytes::new_with(py, size_of_val(limbs), |bytes| {
                bytes.copy_from_slice(bytemuck::cast_slice(limbs));
                Ok(())
            })?;
            py.get_type::<PyInt>()
                .call_method1(intern!(py, "from_bytes"), (bytes, intern!(py, "little")))?
        }
    };
    if value.is_negative() { magnitude.neg() } else { Ok(magnitude) }
}
