"""Products of polynomials and of big integers."""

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


def multiply_int(x: SupportsIndex, y: SupportsIndex, *, backend: Backend | None = None) -> int:
    """The same as ``x * y``, and much faster for integers of many thousands of digits.

    >>> multiply_int(3**50000, -(7**50000)) == -(21**50000)
    True
    """
    return _native.multiply_int(integer(x, "x"), integer(y, "y"), backend)


class Plan:
    """Products by one polynomial `b`, which is copied.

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
        _native.Plan(
            ring.native(),
            _shape(self._b.shape, self._b.shape, self._wrap)._replace(a=(1,)),
            None,
            backend,
        )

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
