"""Times a peer for the benchmark: one call for each line of input, which holds the operands' lengths."""

import functools
import sys
import time

import numpy as np
from numpy.typing import NDArray

generator = np.random.default_rng(0)
wants_floats = sys.argv[1] == "scipy"
if wants_floats:
    from scipy.signal import fftconvolve as convolve
else:
    from numpy import convolve


@functools.cache
def operand(side: int, length: int) -> NDArray[np.float64 | np.int64]:
    if wants_floats:
        return generator.standard_normal(length)
    return generator.integers(-(2**14), 2**14, length)


print("ready", flush=True)
for line in sys.stdin:
    a, b = (operand(side, int(length)) for side, length in enumerate(line.split()))
    start = time.perf_counter()
    convolve(a, b)
    print(time.perf_counter() - start, flush=True)
