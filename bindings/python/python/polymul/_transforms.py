"""The number-theoretic transform."""

import functools
import itertools
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._algebra import Algebra
from ._arguments import Argument, integer
from ._products import Backend
from ._rings import INT64, UINT32, Array, Ring


def ntt(
    a: ArrayLike,
    modulus: SupportsIndex,
    *,
    root: SupportsIndex | None = None,
    shift: SupportsIndex = 1,
    bit_reversed: bool = False,
    backend: Backend | None = None,
) -> Array:
    """The values of the polynomial `a` at ``shift * root**j`` for each j.

    `modulus` is a prime below 2**64. Results are ``int64``, or ``uint64`` for a prime past 2**63.
    It runs along the last axis, whose length divides ``modulus - 1``. Any other axes are a batch.
    `root` has the length as its order, and by default is a power of the prime's least generator.
    `bit_reversed` gives the values in that order, for a length that is a power of two. Such lengths
    are several times as fast as others, if the prime is below 2**32.

    >>> ntt(range(8), 17, root=2)
    array([11,  8, 14,  6, 13,  3, 12,  1])
    """
    return _transform(a, modulus, root, shift, bit_reversed, backend, inverse=False)


def intt(
    a: ArrayLike,
    modulus: SupportsIndex,
    *,
    root: SupportsIndex | None = None,
    shift: SupportsIndex = 1,
    bit_reversed: bool = False,
    backend: Backend | None = None,
) -> Array:
    """The inverse of `ntt` with the same arguments: from values to coefficients.

    >>> intt([11, 8, 14, 6, 13, 3, 12, 1], 17, root=2)
    array([0, 1, 2, 3, 4, 5, 6, 7])
    """
    return _transform(a, modulus, root, shift, bit_reversed, backend, inverse=True)


def _transform(
    a: ArrayLike,
    modulus: SupportsIndex,
    root: SupportsIndex | None,
    shift: SupportsIndex,
    bit_reversed: bool,
    backend: Backend | None,
    inverse: bool,
) -> Array:
    prime = integer(modulus, "modulus")
    values = np.atleast_1d(Argument("a", prime, is_ordered=True).read(a))
    if values.dtype.kind in "fc":
        raise TypeError(f"a transform needs integers, and not {values.dtype}")
    if not 2 <= prime < 2**64:
        raise ValueError(f"a transform needs a prime modulus below 2**64, and not {prime}")
    length = values.shape[-1]
    points = (
        None if root is None else integer(root, "root") % prime,
        integer(shift, "shift") % prime,
    )
    if length.bit_count() != 1 or not 2 < prime < 2**32:
        return _by_one_product(values, prime, points, bool(bit_reversed), backend, inverse)

    ring = Ring(UINT32, UINT32, INT64, prime)
    result = _native.transform(
        ring.take(values), (prime, length), points, bool(bit_reversed), inverse, backend
    )
    return ring.give(result).reshape(values.shape)


def _by_one_product(
    values: Array,
    prime: int,
    points: tuple[int | None, int],
    bit_reversed: bool,
    backend: Backend | None,
    inverse: bool,
) -> Array:
    """Any transform, through `evaluate_powers`. `points` are the root and the shift."""
    algebra, length, (root, shift) = Algebra(prime, backend=backend), values.shape[-1], points
    if length == 0 or (prime - 1) % length != 0:
        raise ValueError(f"there is no root of order {length}: it must divide {prime} - 1")
    if bit_reversed and length.bit_count() != 1:
        raise ValueError(f"bit_reversed needs a power of two, and the length is {length}")
    if shift == 0:
        raise ValueError("the coset shift is 0 modulo the prime; it must be invertible")
    if root is None:
        root = pow(_least_generator(prime), (prime - 1) // length, prime)
    elif not _has_order(root, length, prime):
        raise ValueError(f"the root {root} does not have order {length} mod {prime}")

    if inverse:
        values = _reversed_bits(values) if bit_reversed else values
        method, constants = "intt", [1, *(pow(it, -1, prime) for it in (root, length, shift))]
    else:
        method, constants = "ntt", [shift, root]
    operands = [("a", values.ravel()), ("powers", np.array(constants, dtype=object))]
    result = algebra._call(method, operands, length)[0].reshape(values.shape)
    return _reversed_bits(result) if bit_reversed and not inverse else result


@functools.lru_cache
def _least_generator(prime: int) -> int:
    return next(it for it in itertools.count(1) if _has_order(it, prime - 1, prime))


def _has_order(value: int, order: int, prime: int) -> bool:
    lower = (pow(value, order // factor, prime) for factor in _native.prime_factors(order))
    return pow(value, order, prime) == 1 and 1 not in lower


def _reversed_bits(values: Array) -> Array:
    """Along the last axis, whose length is a power of two."""
    order = np.zeros(1, dtype=np.intp)
    while len(order) < values.shape[-1]:
        order = np.concatenate([2 * order, 2 * order + 1])
    return values[..., order]
