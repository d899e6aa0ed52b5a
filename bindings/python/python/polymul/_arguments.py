"""From the caller's objects to arrays and integers, with nothing lost on the way.

`np.asarray` and `operator.index` keep an object's numbers and drop what they mean: a mask, a field,
or the order of the coefficients. So objects are looked at first. Those of other libraries are known
by their attributes, and none of those libraries is imported.
"""

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, SupportsIndex, cast

import numpy as np
from numpy.typing import ArrayLike

from ._rings import INT64, OBJECT, Array

_PLAIN = frozenset({bool, int, float, complex, range, *np.sctypeDict.values()})
"""Types that mean just what numpy makes of them."""
_INEXACT = (float, complex, np.inexact)
_MAX_DEPTH = 64
"""As in numpy."""

_COEFFICIENTS = (
    ("all_coeffs", "{}.all_coeffs()[::-1]"),  # sympy
    ("nonzero_coeffs", "{}.coeffs[::-1], with the modulus of its prime field"),  # galois
    ("convert", "{}.convert(kind=np.polynomial.Polynomial).coef"),  # numpy.polynomial
    ("denom", "the integers of {}.numer().coeffs(), and divide by its denom() afterwards"),  # FLINT
    ("coeffs", "[int(c) for c in {}.coeffs()], with any modulus that it has"),  # FLINT
    ("as_poly", "{}.as_poly().all_coeffs()[::-1]"),  # sympy's expressions
)
"""An attribute of each library's polynomials, and how to get the coefficients from x^0 up."""


class Argument(NamedTuple):
    """An operand's name, and what the call will take it for."""

    name: str
    modulus: int | None = None
    is_ordered: bool = False
    """Whether it matters which end is x^0, as it does not in a linear product."""

    def read(self, values: ArrayLike) -> Array:
        """An array of bool, integers or floats. If its dtype is object, of Python's integers."""
        if type(values) is not np.ndarray:
            self._inspect([values])
        array = np.asarray(values)
        kind = array.dtype.kind
        if kind == "O" or (kind in "fc" and _may_have_been_integers(values, array)):
            return self._from_objects(np.asarray(values, dtype=object), array.dtype != OBJECT)
        if kind not in "biufc" or array.dtype.char in "gG":
            raise TypeError(
                f"{self.name} is a {_type_name(values)} whose dtype is {array.dtype}; "
                "give integers, or floats of up to 64 bits"
            )
        return array

    def _inspect(self, objects: Sequence[Any], depth: int = 0) -> None:
        """Refuses any object, at any depth, whose numbers alone would mean something else."""
        kinds = set(map(type, objects)) - _PLAIN
        if not kinds:
            return
        if depth > _MAX_DEPTH:
            raise ValueError(f"{self.name} has more than {_MAX_DEPTH} dimensions, or holds itself")
        for value in (value for value in objects if type(value) in kinds):
            if isinstance(value, list | tuple):
                self._inspect(value, depth + 1)
            elif type(value) is not np.ndarray:
                self._inspect_one(value, depth)

    def _inspect_one(self, value: object, depth: int) -> None:
        said = f"{self.name} {'holds' if depth else 'is'} a {_type_name(value)}"
        if isinstance(value, np.poly1d):
            if self.is_ordered:
                raise TypeError(f"{said}, whose highest power comes first; pass its coeffs[::-1]")
            return
        _refuse_hidden_meaning(value, said, self.name)
        prime = getattr(type(value), "characteristic", None)
        if isinstance(value, np.ndarray) and prime is not None and prime != self.modulus:
            raise TypeError(
                f"{said}, whose values are modulo {prime}; give modulus={prime}, "
                f"or pass np.asarray({self.name}) for plain integers"
            )
        if isinstance(value, Sequence) and not isinstance(value, str | bytes | memoryview):
            self._inspect(value, depth + 1)

    def _from_objects(self, array: Array, was_inferred: bool) -> Array:
        values = array.ravel().tolist()
        if not values and was_inferred:
            return array.astype(INT64)
        self._inspect(values, depth=array.ndim)
        inexact = {kind for kind in set(map(type, values)) if issubclass(kind, _INEXACT)}
        if inexact:
            for value in values:
                if type(value) not in inexact:
                    self._check_float_holds(value)
            return self.read(array.astype(np.result_type(np.float64, *inexact)))
        integers = [x if type(x) is int else self._integer(x, array.ndim) for x in values]
        return np.array(integers, dtype=object).reshape(array.shape)

    def _integer(self, value: Any, depth: int) -> int:  # noqa: ANN401
        try:
            return int(value) if isinstance(value, np.bool_) else operator.index(value)
        except TypeError:
            raise self._refusal(value, depth) from None

    def _check_float_holds(self, value: Any) -> None:  # noqa: ANN401
        if hasattr(value, "__index__") and np.ndim(value) == 0 and int(value) == value:
            if float(value) != int(value):
                raise ValueError(f"{self.name} has floats, and as a float {value} would be rounded")
        elif not hasattr(value, "__float__"):
            raise self._refusal(value, depth=1)
        elif not _is_a_float(value):
            raise TypeError(
                f"{self.name} has floats and a {_type_name(value)}, {value}, that no float holds; "
                "pass float() of it if it may be rounded"
            )

    def _refusal(self, value: object, depth: int) -> TypeError:
        advice = "give a list or an array of integers, floats or complex numbers"
        if isinstance(value, Iterator) and not depth:
            advice = f"pass list({self.name})"
        elif hasattr(value, "__float__") and not isinstance(value, Iterable):
            advice = (
                "pass integers, scaled by a common denominator, or floats if they may be rounded"
            )
        return TypeError(
            f"{self.name} {'holds' if depth else 'is'} a {_type_name(value)}; {advice}"
        )


def integer(value: SupportsIndex, name: str) -> int:
    """An argument that is one integer."""
    if type(value) is int:
        return value
    said = f"{name} is a {_type_name(value)}"
    if _coefficients_of(value):
        raise TypeError(f"{said}; it must be an integer, and not a polynomial")
    _refuse_hidden_meaning(value, said, name)
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{said}; it must be an integer") from None


def optional_integer(value: SupportsIndex | None, name: str) -> int | None:
    return None if value is None else integer(value, name)


def one_or_more_integers(values: SupportsIndex | Iterable[SupportsIndex]) -> Iterator[int]:
    """It raises `TypeError` for anything else. An array of no dimensions is one integer."""
    if isinstance(values, Iterable) and getattr(values, "ndim", None) != 0:
        return map(operator.index, values)
    return iter([operator.index(cast(SupportsIndex, values))])


def _refuse_hidden_meaning(value: object, said: str, name: str) -> None:
    if recipe := _coefficients_of(value):
        raise TypeError(f"{said}; pass its coefficients from x^0 up: {recipe.format(name)}")
    if not isinstance(value, np.ndarray):
        return
    if np.any(getattr(value, "mask", False)):
        raise ValueError(f"{said} with masked values; pass its .filled(0) if they count as zeros")
    if getattr(type(value), "degree", 1) != 1:
        raise TypeError(
            f"{said}, over an extension field, whose arithmetic is not that of integers; "
            "only prime fields are supported"
        )


def _coefficients_of(value: object) -> str | None:
    """How to get the coefficients, if `value` is a polynomial."""
    # sympy's numbers are expressions too.
    if getattr(type(value), "is_Number", False) is True or hasattr(value, "denominator"):
        return None
    return next((recipe for sign, recipe in _COEFFICIENTS if hasattr(type(value), sign)), None)


def _may_have_been_integers(values: object, array: Array) -> bool:
    """numpy makes floats of [] and of [-1, 2**63], and rounds a long integer beside a float."""
    if hasattr(values, "dtype") or array.dtype.char not in "dD":
        return False
    if array.size == 0:
        return isinstance(values, list | tuple | range)
    real = array.real
    return bool((np.abs(real) >= 2.0**53).any() or (real == np.trunc(real)).all())


def _is_a_float(value: Any) -> bool:  # noqa: ANN401
    """Whether a number of another type has exactly the value of some float."""
    nearest = float(value)
    if hasattr(value, "denominator"):
        return nearest.as_integer_ratio() == (value.numerator, value.denominator)
    # The library names a NaN.
    return bool(value == nearest) or nearest != nearest


def _type_name(value: object) -> str:
    package, name = type(value).__module__.split(".")[0], type(value).__name__
    return name if package == "builtins" else f"{package}.{name}"
