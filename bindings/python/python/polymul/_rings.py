"""From the operands' types to a ring of the library, and converting values to and from it."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
DType: TypeAlias = np.dtype[Any]

INT32, UINT32, INT64, UINT64 = (np.dtype(name) for name in ("i4", "u4", "i8", "u8"))
OBJECT = np.dtype(object)

# Looking up a name on a dtype takes longer than a small product.
_NAMES = {
    np.dtype(name): name
    for name in (
        *("int32", "uint32", "int64", "uint64", "object"),
        *("float32", "float64", "complex64", "complex128"),
    )
}


class Ring(NamedTuple):
    """The types that the library takes and gives, and the type that the caller gets."""

    operand: DType
    result: DType
    wanted: DType
    modulus: int | None = None
    allows_infinity: bool = False

    def native(self) -> tuple[str, str, int | None, bool]:
        return _NAMES[self.operand], _NAMES[self.result], self.modulus, self.allows_infinity

    def unbounded(self) -> "Ring":
        """The same arithmetic, in which no result overflows."""
        if self.operand.kind in "fc":
            return self._replace(allows_infinity=True)
        if self.modulus is None:
            return Ring(OBJECT, OBJECT, OBJECT)
        return self._replace(wanted=self.result)

    def take(self, array: Array) -> Array | list[int]:
        """The values in a row. Contiguous ones of the right type are not copied."""
        if self.operand == OBJECT:
            integers: list[int] = []
            for strip in _strips(array.view("u1") if array.dtype == bool else array):
                integers += strip.tolist()
            return integers
        flat = _converted(array, self.operand, self._operands)
        return flat if flat.flags.aligned else flat.copy()

    def _operands(self, array: Array) -> Array:
        operand = self.operand
        if self.modulus is not None:
            array = _congruent(array, self.modulus, operand)
        if array.dtype.kind in "iu" and operand.kind in "iu" and array.dtype.isnative:
            # The values are known to fit, so only the size matters.
            array = array.view(operand) if array.itemsize == operand.itemsize else array
        if array.dtype.char in "fF" and operand.char in "dD" and _flushes_subnormals():
            array = _widened(array)
        return np.ascontiguousarray(array, operand)

    def give(self, product: Array | list[int]) -> Array:
        """The library's result in the caller's type."""
        values = np.array(product, dtype=object) if isinstance(product, list) else product
        wanted = self.wanted
        if values.dtype == wanted:
            return values
        if wanted.kind in "biu" and values.size:
            least, most = limits(wanted)
            if self.modulus is None or self.modulus > most + 1:
                _check_range(values, least, most, wanted)
            if values.dtype != OBJECT and values.itemsize == wanted.itemsize and wanted.isnative:
                return values.view(wanted)
        return _converted(values, wanted, lambda strip: strip.astype(wanted))


_STRIP = 1 << 20
"""numpy hears no Ctrl-C during a call, so each takes about this many values at most."""


def _strips(array: Array) -> Iterator[Array]:
    """All the values in order, in rows. Those of a contiguous array are views."""
    if array.size <= _STRIP:
        yield array.ravel()
    elif len(array) == 1:
        yield from _strips(array[0])
    else:
        step = max(1, _STRIP * len(array) // array.size)
        for start in range(0, len(array), step):
            yield from _strips(array[start : start + step])


def _converted(array: Array, dtype: DType, convert: Callable[[Array], Array]) -> Array:
    """A row of that `dtype`. It is a view, if `convert` gives one of every strip."""
    if array.size <= _STRIP:
        return convert(array).ravel()
    if array.flags.c_contiguous and all(
        np.may_share_memory(convert(strip), strip) for strip in _strips(array)
    ):
        return array.ravel().view(dtype)
    row, start = np.empty(array.size, dtype), 0
    for strip in _strips(array):
        row[start : start + strip.size] = convert(strip)
        start += strip.size
    return row


_SUBNORMAL = np.array([1], dtype=UINT32).view(np.float32)


def _flushes_subnormals() -> bool:
    """Whether another library has put this thread in a mode where numpy's conversions do that."""
    return bool(_SUBNORMAL.astype(np.float64)[0] == 0)


def _widened(singles: Array) -> Array:
    """The same values in double precision. Subnormals are made from their bits."""
    bits = np.ascontiguousarray(singles, singles.dtype.newbyteorder("=")).view(UINT32)
    tiny = (bits & 0x7FFFFF) * np.where(bits >> 31, -(2.0**-149), 2.0**-149)
    reals = np.where(bits & 0x7F800000, bits.view(np.float32).astype(np.float64), tiny)
    return reals.view(np.complex128) if singles.dtype.kind == "c" else reals


def limits(dtype: DType) -> tuple[int, int]:
    """The least and the greatest value of bool or an integer type."""
    return (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)


def _check_range(values: Array, least: int, most: int, dtype: DType) -> None:
    start = 0
    for strip in _strips(values):
        if int(strip.min()) < least or int(strip.max()) > most:
            index = next(
                at for at, it in enumerate(strip.tolist(), start) if not least <= it <= most
            )
            raise OverflowError(
                f"coefficient {index} of the product does not fit in {dtype}; "
                "give dtype=object for Python's integers"
            )
        start += strip.size


def _congruent(array: Array, modulus: int, word: DType) -> Array:
    """Congruent values that fit the ring's unsigned `word`, which holds every residue."""
    if array.dtype == OBJECT:
        return np.asarray(array % modulus)
    if array.size == 0 or array.dtype.kind == "b":
        return array
    least = int(array.min()) if array.dtype.kind == "i" else 0
    if array.itemsize > word.itemsize and (least < 0 or int(array.max()) >> 8 * word.itemsize):
        return np.asarray(array % array.dtype.type(modulus))
    if least >= 0:
        return array
    # A negative value wraps around, and comes back when a large enough multiple is added.
    words = array.astype(f"i{word.itemsize}", copy=False).view(word)
    multiple = (least % modulus - least) % 2 ** (8 * word.itemsize)
    if multiple == 0:
        return words
    congruent: Array = words >> word.type(8 * word.itemsize - 1)
    congruent *= word.type(multiple)
    congruent += words
    return congruent


def ring_for(a: Array, b: Array, modulus: int | None, dtype: DTypeLike | None) -> Ring:
    """The cheapest ring that holds both operands exactly."""
    wanted = None if dtype is None else np.dtype(dtype)
    ring = _ring_of_types(a.dtype, b.dtype, modulus, wanted)
    if ring.operand != INT64:
        return ring
    # Beside a signed operand, the upper half of uint64 has no machine type.
    for operand in (a, b):
        if (
            operand.dtype.kind == "u"
            and operand.itemsize == 8
            and int(operand.max(initial=0)) >> 63
        ):
            return Ring(OBJECT, OBJECT, ring.wanted)
    return ring


# numpy finds None equal to float64, which `typed` keeps apart.
@lru_cache(maxsize=256, typed=True)
def _ring_of_types(a: DType, b: DType, modulus: int | None, wanted: DType | None) -> Ring:
    if wanted is not None and (wanted.kind not in "biufcO" or wanted.char in "egG"):
        raise TypeError(
            f"dtype is {wanted}; give an integer type, object, or floats of 32 or 64 bits"
        )
    if a.kind in "fc" or b.kind in "fc" or (wanted is not None and wanted.kind in "fc"):
        if modulus is not None:
            raise TypeError("a modulus needs integers, in the operands and in the result")
        return _floats(a, b, wanted)
    if modulus is not None:
        return _residues(a, b, modulus, wanted)

    is_unsigned = a.kind in "bu" and b.kind in "bu"
    operand: DType = INT64
    if OBJECT in (a, b):
        operand = OBJECT
    elif np.can_cast(a, INT32) and np.can_cast(b, INT32):
        operand = INT32
    elif is_unsigned:
        operand = UINT32 if max(a.itemsize, b.itemsize) == 4 else UINT64
    if wanted is None:
        wanted = operand if operand in (OBJECT, UINT64) else INT64
    if OBJECT in (operand, wanted):
        return Ring(OBJECT, OBJECT, wanted)
    return Ring(operand, UINT64 if wanted.kind == "u" else INT64, wanted)


def _residues(a: DType, b: DType, modulus: int, wanted: DType | None) -> Ring:
    if wanted is None:
        wanted = INT64 if modulus <= 2**63 else UINT64 if modulus <= 2**64 else OBJECT
    # The library names what is wrong with a modulus below 1.
    if not 1 <= modulus <= 2**64:
        return Ring(OBJECT, OBJECT, wanted, modulus)
    word = UINT32 if modulus < 2**32 and max(a.itemsize, b.itemsize) <= 4 else UINT64
    return Ring(word, word, wanted, modulus)


def _floats(a: DType, b: DType, wanted: DType | None) -> Ring:
    if wanted is None:
        exact = (np.dtype(np.float64) if dtype == OBJECT else dtype for dtype in (a, b))
        wanted = np.result_type(np.float32, *exact)
    for operand in (a, b):
        # Any narrower type would round a second time.
        if operand.kind in "fc" and not (wanted.kind in "fc" and np.can_cast(operand, wanted)):
            raise TypeError(f"dtype is {wanted}, which cannot hold an operand of {operand}")
    native = wanted.newbyteorder("=")
    return Ring(native, native, wanted)


def float_terms(array: Array, dtype: DType) -> list[Array]:
    """Terms that add up to the values of `array`, and that `dtype` holds. Mostly it is one."""
    if array.dtype.kind in "bfc" or array.size == 0:
        return [array]
    digits = np.finfo(dtype).nmant + 1
    bits = max(int(array.max()), -int(array.min())).bit_length()
    if bits <= digits:
        return [array]
    if bits > np.finfo(dtype).maxexp:
        raise OverflowError(f"an integer of {bits} bits is too large for {dtype}")
    integers, mask = array.astype(object).ravel(), (1 << digits) - 1
    if (
        bits < np.finfo(dtype).maxexp
        and (integers.astype(dtype).real.astype(object) == integers).all()
    ):
        return [array]
    signs = np.where(integers < 0, -1, 1).astype(object)
    return [signs * ((signs * integers) & (mask << shift)) for shift in range(0, bits, digits)]
