"""Times numpy.convolve for the benchmark: one call for each line of input, which holds a kernel's length."""

import sys
import time

import numpy as np

generator = np.random.default_rng(0)
signal = generator.integers(-(2**14), 2**14, 10**6)
print("ready", flush=True)
for line in sys.stdin:
    kernel = generator.integers(-(2**14), 2**14, int(line))
    start = time.perf_counter()
    np.convolve(signal, kernel)
    print(time.perf_counter() - start, flush=True)
