"""The number-theoretic transform."""

from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ._algebra import Algebra
from ._arguments import Argument, integer
from ._products import Backend
from ._rings import Array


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

    `modulus` is a prime of up to 768 bits, and results have the type that `Algebra` gives them.
    It runs along the last axis, whose length divides ``modulus - 1``. Any other axes are a batch.
    `root` has the length as its order, and by default is a power of the prime's least generator.
    Past 64 bits it is the power of the least number that gives that order.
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
    algebra = Algebra(prime, backend=backend)
    points = (
        None if root is None else integer(root, "root") % prime,
        integer(shift, "shift") % prime,
    )
    layout = (values.shape[-1], *points, bool(bit_reversed), inverse)
    result = algebra._native.transform(algebra._take(values), layout)
    return algebra._ring.give(result).reshape(values.shape)
