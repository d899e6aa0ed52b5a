"""Times a peer for the benchmark: one call for each line of input, which holds the operands' lengths."""

import functools
import sys
import time

import numpy as np
from numpy.typing import NDArray

generator = np.random.default_rng(0)


@functools.cache
def operand(side: int, length: int) -> NDArray[np.int64]:
    return generator.integers(-(2**14), 2**14, length)


print("ready", flush=True)
for line in sys.stdin:
    a, b = (operand(side, int(length)) for side, length in enumerate(line.split()))
    start = time.perf_counter()
    np.convolve(a, b)
    print(time.perf_counter() - start, flush=True)
