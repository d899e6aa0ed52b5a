"""Division, power series, roots and interpolation modulo a prime."""

import itertools
import sys
from collections.abc import Iterable
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Argument, integer
from ._products import Backend
from ._rings import INT64, OBJECT, UINT32, UINT64, Array, Ring


class Algebra:
    """Polynomials modulo a prime of up to 768 bits, with coefficients from x^0 up.

    Operands are integers of any size and sign, and may be empty or have zeros at the top. Results
    are residues, as ``int64``, as ``uint64`` for a prime past 2**63, and as Python's integers past
    2**64. Every call takes quasi-linear time, and raises `ValueError` if it has no answer.

    >>> algebra = Algebra(998244353)
    >>> algebra.interpolate([0, 1, 2], [1, 3, 7])
    array([1, 1, 1])
    >>> algebra.inverse([1, -1, -1], 6)
    array([1, 1, 2, 3, 5, 8])
    """

    def __init__(self, modulus: SupportsIndex, *, backend: Backend | None = None) -> None:
        self._prime = prime = integer(modulus, "modulus")
        if not 0 <= prime < 2**768:
            found = "a negative one" if prime < 0 else f"one of {prime.bit_length()} bits"
            raise ValueError(f"the algebra needs a prime modulus below 2**768, and not {found}")
        word = UINT32 if prime < 2**32 else UINT64 if prime < 2**64 else OBJECT
        self._ring = Ring(word, word, INT64 if prime < 2**63 else word, prime)
        self._native = _native.Algebra(prime, backend)

    def __repr__(self) -> str:
        return f"polymul.Algebra({self._prime})"

    def multiply(self, f: ArrayLike, g: ArrayLike) -> Array:
        """The product, which is empty if either factor is."""
        return self._call("multiply", [("f", f), ("g", g)])[0]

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

    def pow(self, f: ArrayLike, e: SupportsIndex, n: SupportsIndex) -> Array:
        """`n` terms of ``f**e``, for `e` from 0 to 2**64 - 1."""
        return self._call("pow", [("f", f)], _count(n, "n"), _word(e, "e"))[0]

    def sqrt(self, f: ArrayLike, n: SupportsIndex) -> Array:
        """`n` terms of a square root: of the two, that whose first nonzero term is less."""
        return self._call("sqrt", [("f", f)], _count(n, "n"))[0]

    def compose(self, f: ArrayLike, g: ArrayLike, n: SupportsIndex) -> Array:
        """`n` terms of ``f(g)``. The constant term of `g` may be anything."""
        return self._call("compose", [("f", f), ("g", g)], _count(n, "n"))[0]

    def revert(self, f: ArrayLike, n: SupportsIndex) -> Array:
        """`n` terms of the g with ``f(g) = x``. The constant must be 0, and the next term not."""
        return self._call("revert", [("f", f)], _count(n, "n"))[0]

    def taylor_shift(self, f: ArrayLike, c: SupportsIndex) -> Array:
        """``f(x + c)``, which is as long as `f`."""
        operands: list[tuple[str, ArrayLike]]
        operands = [("f", f), ("c", np.array([integer(c, "c")], dtype=object))]
        return self._call("taylor_shift", operands)[0]

    def pow_mod(self, f: ArrayLike, e: SupportsIndex, m: ArrayLike) -> Array:
        """``f**e`` modulo the polynomial `m`, for any `e` from 0 up, with no zeros at its top.

        It raises `ZeroDivisionError` if `m` is zero.
        """
        return self._call("pow_mod", [("f", f), ("m", m)], number=_natural(e, "e"))[0]

    def roots(self, f: ArrayLike) -> list[tuple[int, int]]:
        """The roots among the residues in rising order, each with its multiplicity."""
        roots, multiplicities = self._call("roots", [("f", f)])
        return list(zip(roots.tolist(), multiplicities.tolist(), strict=True))

    def resultant(self, f: ArrayLike, g: ArrayLike) -> int:
        """The resultant, which is 0 just if the two have a common factor, or either is zero."""
        return int(self._call("resultant", [("f", f), ("g", g)])[0][0])

    def minimal_polynomial(self, sequence: ArrayLike) -> Array:
        """The monic m of least degree with ``sum(m[j] * sequence[i + j]) = 0`` wherever it fits."""
        return self._call("minimal_polynomial", [("sequence", sequence)])[0]

    def series_terms(
        self, f: ArrayLike, g: ArrayLike, first: SupportsIndex, count: SupportsIndex
    ) -> Array:
        """`count` terms of the series ``f/g``, from degree `first` on, which is below 2**64."""
        numbers = _count(count, "count"), _word(first, "first")
        return self._call("series_terms", [("f", f), ("g", g)], *numbers)[0]

    def _call(
        self,
        method: str,
        operands: Iterable[tuple[str, ArrayLike]],
        count: int = 0,
        number: int = 0,
    ) -> list[Array]:
        arrays = [self._read(name, operand) for name, operand in operands]
        return [
            self._ring.give(result) for result in self._native.call(method, arrays, count, number)
        ]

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
        return self._take(values)

    def _take(self, values: Array) -> Array | list[int]:
        taken = self._ring.take(values)
        return [int(it) % self._prime for it in taken] if isinstance(taken, list) else taken


def _natural(value: SupportsIndex, name: str) -> int:
    number = integer(value, name)
    if number < 0:
        raise ValueError(f"{name} is {number}; it cannot be negative")
    return number


def _word(value: SupportsIndex, name: str) -> int:
    number = _natural(value, name)
    if number >= 2**64:
        raise ValueError(f"{name} has {number.bit_length()} bits; it must be below 2**64")
    return number


def _count(value: SupportsIndex, name: str) -> int:
    # The library names the limit.
    return min(_natural(value, name), sys.maxsize)
