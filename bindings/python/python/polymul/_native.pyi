from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._products import Shape

VERSION: str

@final
class Algebra:
    def __new__(cls, prime: int, backend: str | None, /) -> Algebra: ...
    def call(
        self, method: str, arrays: list[NDArray[Any] | list[int]], count: int, number: int, /
    ) -> list[NDArray[Any] | list[int]]: ...
    def product(
        self, terms: NDArray[Any] | list[int], lengths: NDArray[np.uint64], /
    ) -> NDArray[Any] | list[int]: ...
    def transform(
        self, values: NDArray[Any] | list[int], layout: tuple[int, int | None, int, bool, bool], /
    ) -> NDArray[Any] | list[int]: ...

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
def devices() -> list[tuple[str, str, str]]: ...
def last_report() -> tuple[str, str, bool, int, int] | None: ...
