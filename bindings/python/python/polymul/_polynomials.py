"""Products of polynomials, of matrices of them, and of big integers."""

import math
import sys
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import Argument, integer, optional_integer
from ._products import Backend, Shape, product
from ._rings import Array, Ring, ring_for


def multiply(
    a: ArrayLike,
    b: ArrayLike,
    *,
    modulus: SupportsIndex | None = None,
    cyclic: SupportsIndex | None = None,
    negacyclic: SupportsIndex | None = None,
    dtype: DTypeLike | None = None,
    backend: Backend | None = None,
) -> Array:
    """Multiply two polynomials, whose coefficients run from x^0 up.

    An array of several dimensions is a polynomial in that many variables. `cyclic=n` reduces the
    product modulo x^n - 1, and `negacyclic=n` modulo x^n + 1. An empty operand is the zero
    polynomial. The other arguments and the errors are those of `convolve`.

    >>> multiply([1, 1, 1], [-3, 0, 1])
    array([-3, -3, -2,  1,  1])
    >>> multiply([1, 2], [0, 1], modulus=17, negacyclic=2)
    array([15,  1])
    """
    modulus, wrap = optional_integer(modulus, "modulus"), _wrap(cyclic, negacyclic)
    x = _polynomial(a, "a", modulus, wrap)
    y = x if b is a else _polynomial(b, "b", modulus, wrap)
    shape = _shape(x.shape, y.shape, wrap)
    return product(x, y, ring_for(x, y, modulus, dtype), shape, backend).reshape(shape.result())


def matmul(
    a: ArrayLike,
    b: ArrayLike,
    *,
    modulus: SupportsIndex | None = None,
    cyclic: SupportsIndex | None = None,
    negacyclic: SupportsIndex | None = None,
    dtype: DTypeLike | None = None,
    backend: Backend | None = None,
) -> Array:
    """Multiply matrices of polynomials with integer coefficients, which run along the last axis.

    `a` has the shape ``(..., rows, inner, n)``, and `b` has ``(..., inner, columns, m)``. The
    leading axes broadcast, as in `numpy.matmul`. The other arguments are those of `multiply`.

    >>> matmul([[[1, 2], [3, 4]]], [[[0, 1]], [[1, 1]]], modulus=17, negacyclic=2)
    array([[[14,  8]]])
    """
    modulus, wrap = optional_integer(modulus, "modulus"), _wrap(cyclic, negacyclic)
    x, y = _polynomial(a, "a", modulus, wrap), _polynomial(b, "b", modulus, wrap)
    shapes = _matrices(x, y, wrap)
    return _broadcast(x, y, ring_for(x, y, modulus, dtype), shapes, backend)


def multiply_int(x: SupportsIndex, y: SupportsIndex, *, backend: Backend | None = None) -> int:
    """The same as ``x * y``, and much faster for integers of many thousands of digits.

    >>> multiply_int(3**50000, -(7**50000)) == -(21**50000)
    True
    """
    return _native.multiply_int(integer(x, "x"), integer(y, "y"), backend)


class Plan:
    """Products by one polynomial `b`, or by one matrix of them, which is copied.

    With integers of up to 64 bits, `b` is transformed only once. Floats and Python's integers gain
    no speed, since how they are cut depends on both operands.

    The arguments are those of `multiply`. Threads may share a plan, and it can be pickled.

    >>> times_x = Plan([0, 1], modulus=17, negacyclic=2)
    >>> times_x.multiply([[1, 2], [3, 4]])
    array([[15,  1],
           [13,  3]])
    """

    _KEPT = 4
    """How many shapes and types of operand keep their transform of `b`."""

    def __init__(
        self,
        b: ArrayLike,
        *,
        modulus: SupportsIndex | None = None,
        cyclic: SupportsIndex | None = None,
        negacyclic: SupportsIndex | None = None,
        dtype: DTypeLike | None = None,
        backend: Backend | None = None,
    ) -> None:
        modulus, self._wrap = optional_integer(modulus, "modulus"), _wrap(cyclic, negacyclic)
        self._b = _polynomial(b, "b", modulus, self._wrap).copy()
        self._modulus, self._dtype, self._backend = modulus, dtype, backend
        self._prepared: dict[tuple[Ring, Shape], _native.Plan] = {}
        # This brings a bad argument to light now.
        ring = ring_for(self._b, self._b, modulus, dtype)
        lens = self._b.shape[-1:] if self._wrap and self._b.ndim >= 3 else self._b.shape
        _native.Plan(ring.native(), _shape(lens, lens, self._wrap)._replace(a=(1,)), None, backend)

    def multiply(self, a: ArrayLike) -> Array:
        """The product of `a` and `b`. Any further axes at the front of `a` are a batch."""
        # A pickle may hold the modulus as the caller gave it.
        modulus = optional_integer(self._modulus, "modulus")
        x, b = _polynomial(a, "a", modulus, self._wrap), self._b
        batch = x.shape[: max(x.ndim - b.ndim, 0)]
        shape = _shape(x.shape[len(batch) :], b.shape, self._wrap)._replace(batch=math.prod(batch))
        ring = ring_for(x, b, modulus, self._dtype)

        # Integers that meet floats may have to be split, which the general way does.
        if ring.operand.kind in "fc" and (x.dtype.kind in "iuO" or b.dtype.kind in "iuO"):
            result = product(x, np.broadcast_to(b, batch + b.shape), ring, shape, self._backend)
        else:
            result = ring.give(self._plan(ring, shape).multiply(ring.take(x), None))
        return result.reshape(batch + shape.result())

    def matmul(self, a: ArrayLike) -> Array:
        """`polymul.matmul` of `a` and `b`. The transforms of `b` are kept if it has three axes."""
        modulus = optional_integer(self._modulus, "modulus")
        x, b = _polynomial(a, "a", modulus, self._wrap), self._b
        shape, batch = _matrices(x, b, self._wrap)
        ring = ring_for(x, b, modulus, self._dtype)
        if b.ndim > 3:
            return _broadcast(x, b, ring, (shape, batch), self._backend)
        plan = self._plan(ring, shape._replace(batch=math.prod(batch)))
        result = ring.give(plan.multiply(ring.take(x), None))
        return result.reshape((*batch, x.shape[-3], b.shape[1], *shape.result()))

    def _plan(self, ring: Ring, shape: Shape) -> _native.Plan:
        plan = self._prepared.get((ring, shape))
        if plan is None:
            plan = _native.Plan(ring.native(), shape, ring.take(self._b), self._backend)
            # The dictionary is replaced and never changed, so threads need no lock.
            self._prepared = dict([*self._prepared.items(), ((ring, shape), plan)][-self._KEPT :])
        return plan

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_prepared": {}}


def _polynomial(
    values: ArrayLike, name: str, modulus: int | None, wrap: tuple[int, bool] | None
) -> Array:
    array = Argument(name, modulus, is_ordered=wrap is not None).read(values)
    return array if array.ndim else array.reshape(1)


def _wrap(
    cyclic: SupportsIndex | None, negacyclic: SupportsIndex | None
) -> tuple[int, bool] | None:
    if cyclic is not None and negacyclic is not None:
        raise ValueError("give cyclic or negacyclic, and not both")
    name, length = ("negacyclic", negacyclic) if cyclic is None else ("cyclic", cyclic)
    if isinstance(length, bool):
        raise TypeError("cyclic and negacyclic take the ring's length, and not a bool")
    if length is None:
        return None
    # The library names the limit at either end.
    return min(max(integer(length, name), 0), sys.maxsize), cyclic is None


def _shape(a: tuple[int, ...], b: tuple[int, ...], wrap: tuple[int, bool] | None) -> Shape:
    ndim = max(len(a), len(b))
    if wrap and ndim > 1:
        ring = f"{'negacyclic' if wrap[1] else 'cyclic'}={wrap[0]}"
        raise ValueError(
            "a cyclic or negacyclic product needs operands of one dimension; for a batch, "
            f"Plan(b, {ring}).multiply(a) multiplies each row of a by one polynomial b"
        )
    return Shape((1,) * (ndim - len(a)) + a, (1,) * (ndim - len(b)) + b, wrap=wrap)


def _matrices(a: Array, b: Array, wrap: tuple[int, bool] | None) -> tuple[Shape, tuple[int, ...]]:
    """The shape of one product of matrices, and the leading axes of the result."""
    for name, operand in (("a", a), ("b", b)):
        if operand.ndim < 3:
            raise ValueError(
                f"{name} has the shape {operand.shape}; a matrix of polynomials needs three axes, "
                "for its rows, its columns and their coefficients"
            )
        if operand.dtype.kind in "fc":
            raise TypeError(f"{name} holds {operand.dtype}, but matmul takes only integers")
    if a.shape[-2] != b.shape[-3]:
        raise ValueError(f"a has {a.shape[-2]} columns, but b has {b.shape[-3]} rows")
    matrices = a.shape[-3], a.shape[-2], b.shape[-2]
    shape = Shape(a.shape[-1:], b.shape[-1:], wrap=wrap, matrices=matrices)
    return shape, np.broadcast_shapes(a.shape[:-3], b.shape[:-3])


def _broadcast(
    x: Array, y: Array, ring: Ring, shapes: tuple[Shape, tuple[int, ...]], backend: Backend | None
) -> Array:
    """The products of matrices, whose `shapes` are from `_matrices`."""
    shape, batch = shapes
    # Along an axis on which `b` stays the same, the matrices of `a` are further rows of one.
    of_b = (1,) * (len(batch) + 3 - y.ndim) + y.shape[:-3]
    order = sorted(range(len(batch)), key=lambda axis: of_b[axis] == 1)
    order += range(len(batch), len(batch) + 3)
    rows, inner, columns = shape.matrices
    shared = math.prod(size for size, own in zip(batch, of_b, strict=True) if own == 1)
    shape = shape._replace(batch=math.prod(of_b), matrices=(shared * rows, inner, columns))
    x = np.broadcast_to(x, batch + x.shape[-3:]).transpose(order)
    if shape.batch == 1:
        plan = _native.Plan(ring.native(), shape, ring.take(y), backend)
        result = ring.give(plan.multiply(ring.take(x), None))
    else:
        result = product(x, y, ring, shape, backend)
    result = result.reshape((*x.shape[:-3], rows, columns, *shape.result()))
    return result.transpose(np.argsort(order))
