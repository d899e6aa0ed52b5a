"""One product of arrays, which every public call comes down to."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from . import _native
from ._rings import Array, Ring, float_terms

Backend: TypeAlias = Literal["auto", "gpu", "cpu"]


class Shape(NamedTuple):
    """The lengths of one product's operands, which have equally many axes."""

    a: tuple[int, ...]
    b: tuple[int, ...]
    window: tuple[tuple[int, int], ...] = ()
    """The start and the end along each axis, or nothing for the whole product."""
    wrap: tuple[int, bool] | None = None
    """The length of a cyclic product, and whether it is negacyclic."""
    batch: int = 1
    matrices: tuple[int, int, int] = (1, 1, 1)
    """The rows and the columns of the first operand, and the columns of the second."""

    def result(self) -> tuple[int, ...]:
        if self.wrap:
            return (self.wrap[0],)
        if self.window:
            return tuple(end - start for start, end in self.window)
        return tuple(a + b - 1 if a and b else 0 for a, b in zip(self.a, self.b, strict=True))


def product(a: Array, b: Array, ring: Ring, shape: Shape, backend: Backend | None) -> Array:
    """The result, in a row. Each operand holds its part of the whole batch."""
    if ring.operand.kind in "fc":
        terms = float_terms(a, ring.operand), float_terms(b, ring.operand)
        if len(terms[0]) * len(terms[1]) > 1:
            a, b, shape = _as_sums(*terms, shape)
    plan = _native.Plan(ring.native(), shape, None, backend)
    first = ring.take(a)
    return ring.give(plan.multiply(first, first if b is a else ring.take(b)))


def _as_sums(a: list[Array], b: list[Array], shape: Shape) -> tuple[Array, Array, Shape]:
    """Operands for the product of sum(a) and sum(b), so that long integers are not rounded first.

    Each pair of terms gets a place on a new axis. Its middle coefficient adds up their products.
    """
    if shape.wrap:
        raise ValueError("a float would round an integer of this cyclic product; convert it first")
    pairs = [(x.reshape(shape.batch, -1), y.reshape(shape.batch, -1)) for x in a for y in b]
    count, window = len(pairs), shape.window or tuple((0, length) for length in shape.result())
    return (
        np.stack([x for x, _ in pairs], axis=1),
        np.stack([y for _, y in reversed(pairs)], axis=1),
        shape._replace(
            a=(count, *shape.a), b=(count, *shape.b), window=((count - 1, count), *window)
        ),
    )
