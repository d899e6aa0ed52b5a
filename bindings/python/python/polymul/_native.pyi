from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._products import Shape

VERSION: str

@final
class Algebra:
    def __new__(cls, prime: int, backend: str | None, /) -> Algebra: ...
    def call(
        self, method: str, arrays: list[NDArray[Any] | list[int]], count: int, /
    ) -> list[NDArray[Any]]: ...
    def product(
        self, terms: NDArray[Any] | list[int], lengths: NDArray[np.uint64], /
    ) -> NDArray[Any]: ...

@final
class Plan:
    def __new__(
        cls,
        ring: tuple[str, str, int | None, bool],
        lengths: Shape,
        prepared: NDArray[Any] | list[int] | None,
        backend: str | None,
        /,
    ) -> Plan: ...
    def multiply(
        self, a: NDArray[Any] | list[int], b: NDArray[Any] | list[int] | None
    ) -> NDArray[Any] | list[int]: ...

def multiply_int(x: int, y: int, backend: str | None) -> int: ...
def prime_factors(number: int, /) -> list[int]: ...
def transform(
    values: NDArray[Any] | list[int],
    field: tuple[int, int],
    points: tuple[int | None, int],
    bit_reversed: bool,
    inverse: bool,
    backend: str | None,
    /,
) -> NDArray[np.uint32]: ...
def devices() -> list[tuple[str, str, str]]: ...
def last_report() -> tuple[str, str, bool, int, int] | None: ...
