"""`convolve` and `correlate`, with the arguments of scipy.signal."""

import math
from collections.abc import Iterable
from typing import Literal, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import Argument, one_or_more_integers, optional_integer
from ._lags import Lags, at_lags
from ._products import Backend, Shape, product
from ._rings import Array, Ring, ring_for

Mode: TypeAlias = Literal["full", "same", "valid"]
Method: TypeAlias = Literal["auto", "direct", "fft"]
Axes: TypeAlias = SupportsIndex | Iterable[SupportsIndex]


def convolve(
    in1: ArrayLike,
    in2: ArrayLike,
    mode: Mode = "full",
    method: Method = "auto",
    *,
    modulus: SupportsIndex | None = None,
    dtype: DTypeLike | None = None,
    axes: Axes | None = None,
    backend: Backend | None = None,
) -> Array:
    """Convolve two arrays exactly, in any number of dimensions.

    Parameters
    ----------
    in1, in2
        Arrays with equally many dimensions, of integers of any size, floats or complex numbers.
    mode
        ``full`` is the whole result, ``same`` is its middle at the size of `in1`, and ``valid``
        is the part where one operand lies wholly within the other.
    method
        Accepted as in scipy. It changes nothing.
    modulus
        Reduce the result by this number, of any size from 1 up.
    dtype
        The result's type. For integers the default is ``int64``, or ``uint64`` if that holds the
        operands or the residues and ``int64`` does not. ``object`` gives Python's integers, and is
        the default if an operand holds them. Floats keep their type, and each is rounded once.
    axes
        Convolve along these axes only. The others are broadcast, and no mode crops them.
    backend
        ``auto``, ``gpu`` or ``cpu``. The default is ``POLYMUL_BACKEND``, or else ``auto``.

    Raises
    ------
    OverflowError
        If a value of the result does not fit its type.
    ValueError
        For shapes that do not agree, an empty operand, masked values, NaN or infinity.
    TypeError
        For an object that is not just numbers, such as another library's polynomial.

    Examples
    --------
    >>> convolve([1, 2, 3, 4], [1, 10], "same")
    array([ 1, 12, 23, 34])
    >>> convolve([2**62, 1], [4], dtype=object)
    array([18446744073709551616, 4], dtype=object)
    >>> convolve([1e16, 1.0, -1e16], [1.0, 1.0, 1.0], "valid")
    array([1.])
    """
    modulus = optional_integer(modulus, "modulus")
    a = Argument("in1", modulus).read(in1)
    b = a if in2 is in1 else Argument("in2", modulus).read(in2)
    _check(a, b, mode, method)
    return _convolve(a, b, mode, ring_for(a, b, modulus, dtype), axes, backend)


def _check(a: Array, b: Array, mode: Mode, method: Method) -> None:
    if mode not in ("full", "same", "valid"):
        raise ValueError(f"mode is {mode!r}; expected 'full', 'same' or 'valid'")
    if method not in ("auto", "direct", "fft"):
        raise ValueError(f"method is {method!r}; expected 'auto', 'direct' or 'fft'")
    if a.ndim != b.ndim:
        raise ValueError(f"in1 and in2 need the same dimensionality, not {a.ndim} and {b.ndim}")
    if a.size == 0 or b.size == 0:
        raise ValueError("in1 and in2 cannot be empty")


def _convolve(
    a: Array, b: Array, mode: Mode, ring: Ring, axes: Axes | None, backend: Backend | None
) -> Array:
    if axes is None:
        shape = Shape(a.shape, b.shape, _window(mode, a.shape, b.shape, None))
        result = product(a, b, ring, shape, backend).reshape(shape.result())
        return result if result.ndim else result[()]

    # Where one operand has length 1, broadcasting is the same as convolving.
    along = _axis_numbers(axes, a.ndim)
    batched = _batched_axes(a.shape, b.shape, along)
    convolved = [axis in along for axis in range(a.ndim) if axis not in batched]
    front = range(len(batched))
    a, b = np.moveaxis(a, batched, front), np.moveaxis(b, batched, front)
    batch, of_a, of_b = a.shape[: len(batched)], a.shape[len(batched) :], b.shape[len(batched) :]
    shape = Shape(of_a, of_b, _window(mode, of_a, of_b, convolved), batch=math.prod(batch))
    result = product(a, b, ring, shape, backend).reshape(batch + shape.result())
    return np.moveaxis(result, front, batched)


def correlate(
    in1: ArrayLike,
    in2: ArrayLike,
    mode: Mode = "full",
    method: Method = "auto",
    *,
    modulus: SupportsIndex | None = None,
    dtype: DTypeLike | None = None,
    axes: Axes | None = None,
    backend: Backend | None = None,
    lags: Lags | None = None,
) -> Array:
    """Cross-correlate two arrays exactly: `convolve`, with `in2` reversed and conjugated.

    Parameters
    ----------
    lags
        Compute only these values of the full result, numbered as ``scipy.signal.correlation_lags``
        does: lag k is the sum of ``in1[i + k] * conj(in2[i])``. The operands must have one
        dimension, or `axes` must name one. The other parameters are those of `convolve`.

    Examples
    --------
    >>> correlate([1, 2, 3, 4], [1, 10], "valid")
    array([21, 32, 43])
    >>> correlate([1, 2, 3, 4], [1, 10], lags=range(-1, 2))
    array([10, 21, 32])
    """
    modulus = optional_integer(modulus, "modulus")
    a, b = Argument("in1", modulus).read(in1), Argument("in2", modulus).read(in2)
    _check(a, b, mode, method)
    axes = None if axes is None else _axis_numbers(axes, b.ndim)
    if b.ndim:
        b = np.flip(b, axes)
    b = b.conj() if b.dtype.kind == "c" else b
    ring = ring_for(a, b, modulus, dtype)
    if lags is None:
        return _convolve(a, b, mode, ring, axes, backend)

    along = tuple(range(a.ndim)) if axes is None else axes
    if mode != "full":
        raise ValueError(f"lags picks from the full result, so mode cannot be {mode!r}")
    if len(along) != 1:
        raise ValueError(f"lags needs one axis to correlate along, not {len(along)}; give axes")
    _batched_axes(a.shape, b.shape, along)
    return at_lags(a, b, lags, along[0], ring, backend)


def _window(
    mode: Mode, a: tuple[int, ...], b: tuple[int, ...], convolved: list[bool] | None
) -> tuple[tuple[int, int], ...]:
    """If the call has `axes`, `convolved` says which of these it names. The rest are broadcast."""
    if mode == "full":
        return ()
    pairs = list(zip(a, b, strict=True))
    if mode == "same":
        return tuple(
            ((y - 1) // 2, (y - 1) // 2 + x) if is_convolved else (0, max(x, y))
            for (x, y), is_convolved in zip(pairs, convolved or [True] * len(pairs), strict=True)
        )
    compared = [pair for pair in pairs if not (convolved and 1 in pair)]
    if any(x < y for x, y in compared) and any(x > y for x, y in compared):
        raise ValueError(
            "for 'valid' mode, one operand must be at least as large as the other "
            f"in every dimension, but they are {a} and {b}"
        )
    return tuple((min(pair) - 1, max(pair)) for pair in pairs)


def _axis_numbers(axes: Axes, ndim: int) -> tuple[int, ...]:
    try:
        numbers = list(one_or_more_integers(axes))
    except TypeError:
        raise ValueError("axes must be an integer, or an iterable of integers") from None
    if not numbers:
        raise ValueError("axes cannot be empty")
    if not all(-ndim <= axis < ndim for axis in numbers):
        raise ValueError(f"axes is {numbers}, but the operands have {ndim} dimensions")
    if len({axis % ndim for axis in numbers}) < len(numbers):
        raise ValueError("all axes must be unique")
    return tuple(axis % ndim for axis in numbers)


def _batched_axes(a: tuple[int, ...], b: tuple[int, ...], axes: tuple[int, ...]) -> list[int]:
    batched = [axis for axis in range(len(a)) if axis not in axes and min(a[axis], b[axis]) > 1]
    if any(a[axis] != b[axis] for axis in batched):
        raise ValueError(f"the shapes {a} and {b} cannot be broadcast outside the axes {axes}")
    return batched
