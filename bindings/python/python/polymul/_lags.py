"""Some lags of a correlation, as windows of a product."""

import math
from collections.abc import Iterable
from typing import SupportsIndex, TypeAlias

import numpy as np

from ._arguments import one_or_more_integers
from ._products import Backend, Shape, product
from ._rings import Array, DType, Ring, limits

Lags: TypeAlias = SupportsIndex | Iterable[SupportsIndex]

# Each window reads both operands, so past this many, one that covers them all is faster.
_MOST_WINDOWS = 8


def at_lags(
    a: Array, reverse: Array, lags: Lags, axis: int, ring: Ring, backend: Backend | None
) -> Array:
    """Along one `axis`. `reverse` is the second operand, already reversed."""
    a, reverse = np.moveaxis(a, axis, -1), np.moveaxis(reverse, axis, -1)
    lengths, batch = (
        (a.shape[-1], reverse.shape[-1]),
        np.broadcast_shapes(a.shape[:-1], reverse.shape[:-1]),
    )
    a, reverse = (np.broadcast_to(it, (*batch, it.shape[-1])) for it in (a, reverse))
    numbers = _numbers(lags, least=1 - lengths[1], most=lengths[0] - 1)
    wanted, order = np.unique(numbers + lengths[1] - 1, return_inverse=True)

    def window(degrees: Array, ring: Ring) -> Array:
        start, end = (int(degrees[0]), int(degrees[-1]) + 1) if degrees.size else (0, 0)
        shape = Shape(lengths[:1], lengths[1:], ((start, end),), batch=math.prod(batch))
        whole = product(a, reverse, ring, shape, backend).reshape(*batch, end - start)
        return whole[..., degrees - start]

    def values(ring: Ring) -> Array:
        gaps = np.flatnonzero(np.diff(wanted) > 1) + 1
        runs = np.split(wanted, gaps) if len(gaps) < _MOST_WINDOWS else [wanted]
        return np.concatenate([window(run, ring) for run in runs], axis=-1)

    try:
        found = values(ring)
    except OverflowError:
        # It may have been in a lag that nobody asked for.
        found = values(ring.unbounded())
        _check_range(found, wanted - (lengths[1] - 1), ring.wanted)
        found = found.astype(ring.wanted)
    return np.moveaxis(found[..., order.ravel()], -1, axis)


def _check_range(values: Array, lags: Array, dtype: DType) -> None:
    """The last axis of `values` has those `lags`."""
    if dtype.kind in "fc":
        fits, advice = np.isfinite(values), ""
    else:
        least, most = limits(dtype)
        exact = values.astype(object, copy=False)
        fits = (least <= exact) & (exact <= most)
        advice = "; give dtype=object for Python's integers"
    if not fits.all():
        lag = lags[np.nonzero(~fits)[-1].min()]
        raise OverflowError(f"the value at lag {lag} does not fit in {dtype}{advice}") from None


def _numbers(lags: Lags, least: int, most: int) -> Array:
    numbers = []
    try:
        for lag in one_or_more_integers(lags):
            if not least <= lag <= most:
                raise ValueError(f"lag {lag} is outside the full result, from {least} to {most}")
            numbers.append(lag)
    except TypeError:
        raise TypeError("lags must be an integer, or an iterable of integers") from None
    return np.array(numbers, dtype=np.int64)
