"""Division, power series, evaluation and interpolation modulo a prime."""

import itertools
import sys
from collections.abc import Iterable
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Argument, integer
from ._products import Backend
from ._rings import INT64, UINT32, UINT64, Array, Ring


class Algebra:
    """Polynomials modulo a prime below 2**64, with coefficients from x^0 up.

    Operands are integers of any size and sign, and may be empty or have zeros at the top. Results
    are residues, as ``int64``, or as ``uint64`` for a prime past 2**63. Every call takes
    quasi-linear time, and raises `ValueError` if it has no answer.

    >>> algebra = Algebra(998244353)
    >>> algebra.interpolate([0, 1, 2], [1, 3, 7])
    array([1, 1, 1])
    >>> algebra.inverse([1, -1, -1], 6)
    array([1, 1, 2, 3, 5, 8])
    """

    def __init__(self, modulus: SupportsIndex, *, backend: Backend | None = None) -> None:
        self._prime = prime = integer(modulus, "modulus")
        if not 0 <= prime < 2**64:
            raise ValueError(f"the algebra needs a prime modulus below 2**64, and not {prime}")
        word = UINT32 if prime < 2**32 else UINT64
        self._ring = Ring(word, word, INT64 if prime < 2**63 else UINT64, prime)
        self._native = _native.Algebra(prime, backend)

    def __repr__(self) -> str:
        return f"polymul.Algebra({self._prime})"

    def product(self, factors: Iterable[ArrayLike]) -> Array:
        """The product of all `factors`. Of none it is 1, and if any is empty so is it.

        Many factors of one length are read fastest as the rows of an array.
        """
        terms, lengths = self._joined(factors)
        return self._ring.give(self._native.product(terms, lengths))

    def from_roots(self, roots: ArrayLike) -> Array:
        """The product of ``x - root``, over all `roots`."""
        return self._call("from_roots", [("roots", roots)])[0]

    def evaluate(self, f: ArrayLike, points: ArrayLike) -> Array:
        """The value of `f` at each of the `points`, which may repeat."""
        return self._call("evaluate", [("f", f), ("points", points)])[0]

    def evaluate_powers(
        self, f: ArrayLike, first: SupportsIndex, ratio: SupportsIndex, count: SupportsIndex
    ) -> Array:
        """The value of `f` at ``first * ratio**j``, for each j below `count`."""
        powers = [integer(first, "first"), integer(ratio, "ratio")]
        operands: list[tuple[str, ArrayLike]]
        operands = [("f", f), ("powers", np.array(powers, dtype=object))]
        return self._call("evaluate_powers", operands, _count(count, "count"))[0]

    def interpolate(self, points: ArrayLike, values: ArrayLike) -> Array:
        """The polynomial with those `values` at distinct `points`, and as many coefficients."""
        return self._call("interpolate", [("points", points), ("values", values)])[0]

    def div_rem(self, f: ArrayLike, g: ArrayLike) -> tuple[Array, Array]:
        """The quotient and the remainder. Neither has zeros at its top, so zero is empty.

        It raises `ZeroDivisionError` if `g` is zero.
        """
        quotient, remainder = self._call("div_rem", [("f", f), ("g", g)])
        return quotient, remainder

    def xgcd(self, f: ArrayLike, g: ArrayLike) -> tuple[Array, Array, Array]:
        """``(d, s, t)`` with ``s*f + t*g = d``, the monic greatest common divisor.

        None has zeros at its top, and all are empty if `f` and `g` are both zero.
        """
        d, s, t = self._call("xgcd", [("f", f), ("g", g)])
        return d, s, t

    def inverse(self, f: ArrayLike, n: SupportsIndex) -> Array:
        """`n` terms of the power series ``1/f``. The constant term cannot be 0."""
        return self._call("inverse", [("f", f)], _count(n, "n"))[0]

    def log(self, f: ArrayLike, n: SupportsIndex) -> Array:
        """`n` terms of the logarithm, and at most as many as the prime. The constant must be 1."""
        return self._call("log", [("f", f)], _count(n, "n"))[0]

    def exp(self, f: ArrayLike, n: SupportsIndex) -> Array:
        """`n` terms of the exponential, as in `log`. The constant must be 0."""
        return self._call("exp", [("f", f)], _count(n, "n"))[0]

    def _call(
        self, method: str, operands: Iterable[tuple[str, ArrayLike]], count: int = 0
    ) -> list[Array]:
        arrays = [self._read(name, operand) for name, operand in operands]
        return [self._ring.give(result) for result in self._native.call(method, arrays, count)]

    def _joined(self, factors: Iterable[ArrayLike]) -> tuple[Array | list[int], Array]:
        """The terms of all `factors` in one row, and the length of each."""
        if isinstance(factors, np.ndarray) and factors.ndim == 2 and len(factors):
            count, length = factors.shape
            return self._read("factors", factors, ndim=2), np.full(count, length, UINT64)

        listed: list[Any] = list(factors)
        kinds = set(map(type, listed))
        terms: ArrayLike | None = None
        if kinds <= {list, tuple}:
            terms = list(itertools.chain.from_iterable(listed))
        elif kinds == {np.ndarray} and len({(it.dtype, it.ndim) for it in listed}) == 1:
            terms = np.concatenate(listed) if listed[0].ndim == 1 else None
        if terms is None:
            listed = [self._read("a factor", factor) for factor in listed]
            terms = np.concatenate(listed)
        return self._read("a factor", terms), np.fromiter(map(len, listed), UINT64, len(listed))

    def _read(self, name: str, operand: ArrayLike, ndim: int = 1) -> Array | list[int]:
        values = Argument(name, self._prime, is_ordered=True).read(operand)
        if values.dtype.kind in "fc":
            raise TypeError(f"{name} must hold integers, and not {values.dtype}")
        if values.ndim != ndim:
            raise ValueError(f"{name} must have one dimension, and not {values.ndim}")
        return self._ring.take(values)


def _count(value: SupportsIndex, name: str) -> int:
    count = integer(value, name)
    if count < 0:
        raise ValueError(f"{name} is {count}; it cannot be negative")
    # The library names the limit.
    return min(count, sys.maxsize)
