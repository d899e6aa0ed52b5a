"""The number-theoretic transform."""

from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Argument, integer
from ._products import Backend
from ._rings import INT64, OBJECT, UINT32, UINT64, Array, Ring


def ntt(
    a: ArrayLike,
    modulus: SupportsIndex,
    *,
    root: SupportsIndex | None = None,
    shift: SupportsIndex = 1,
    bit_reversed: bool = False,
    backend: Backend | None = None,
) -> Array:
    """The values of the polynomial `a` at ``shift * root**j`` for each j, as ``int64``.

    It runs along the last axis, whose length is a power of two. Any other axes are a batch.
    `modulus` is an odd prime below 2**32. `root` has the length as its order, and by default is
    a power of the prime's least generator. `bit_reversed` gives the values in that order.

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
    if not 2 < prime < 2**32:
        raise ValueError("a transform needs an odd prime modulus below 2**32")
    if values.itemsize > 4 or values.dtype == OBJECT:
        values = values % (UINT64.type(prime) if values.dtype.kind == "u" else prime)

    ring = Ring(UINT32, UINT32, INT64, prime)
    points = (
        None if root is None else integer(root, "root") % prime,
        integer(shift, "shift") % prime,
    )
    field = prime, values.shape[-1]
    result = _native.transform(
        ring.take(values), field, points, bool(bit_reversed), inverse, backend
    )
    return ring.give(result).reshape(values.shape)
