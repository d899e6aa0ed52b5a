"""Times `convolve` on floats against scipy's, each on one thread, and prints a Markdown table.

scipy's time is that of `convolve` or of `oaconvolve`, whichever is faster.

Usage: python bench_floats.py [PART OF A ROW'S NAME]
"""

import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator

os.environ |= dict.fromkeys(["RAYON_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], "1")

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

import polymul

Floats = NDArray[np.inexact]
LENGTH = 1_000_000


def gaussian(length: int, sigma: float, dimensions: int = 1) -> Floats:
    line = signal.windows.gaussian(length, sigma)
    kernel: Floats = line if dimensions == 1 else np.outer(line, line)
    return kernel / kernel.sum()


def rows() -> Iterator[tuple[str, Floats, Floats]]:
    generator = np.random.default_rng(0)
    normal, steps = generator.standard_normal(LENGTH), np.arange(LENGTH)
    taps = {count: signal.firwin(count, 0.25) for count in (31, 101, 1001)}
    yield "[0.25, 0.5, 0.25]", normal, np.array([0.25, 0.5, 0.25])
    yield "A mean of 5", normal, np.full(5, 0.2)
    for count, kernel in taps.items():
        yield f"`firwin({count}, 0.25)`", normal, kernel
    yield "A Gaussian of 601 taps, sigma 10", normal, gaussian(601, 10)

    signals = {
        "A sine of period 100": np.sin(2 * np.pi * steps / 100),
        "Half exact silence": normal * (steps // 10_000 % 2),
        "Loud and quiet, 10^9 apart": normal * 1e-9 ** (steps // 10_000 % 2),
    }
    for count in (101, 1001):
        for name, values in signals.items():
            yield f"{name}, by {count} taps", values, taps[count]
        high_pass = signal.firwin(count, 0.25, pass_zero=False)
        yield f"An offset of 10^6, by a high pass of {count}", normal + 1e6, high_pass
        yield f"`float32`, by {count} taps", normal.astype("f4"), taps[count].astype("f4")

    for side, width, sigma in [(1000, 5, 1), (1000, 61, 2), (3000, 51, 1)]:
        name = f"An image of {side}², by a Gaussian of {width}², sigma {sigma}"
        yield name, generator.random((side, side)), gaussian(width, sigma, dimensions=2)
    first, second = (stats.binom.pmf(np.arange(20_001), 20_000, p) for p in (0.5, 0.3))
    yield "Two binomial distributions of 20,001", first, second
    decay = np.exp(-np.linspace(0, 600, 200_000))
    yield (
        "Two noisy decays to 1e-260, of 200,000",
        normal[:200_000] * decay,
        normal[-200_000:] * decay,
    )
    yield "Complex values, by 101 taps", normal + 1j * normal[::-1], taps[101] * (1 + 0.5j)
    for length in (4096, 2**19):
        yield f"Normal values, {length} of each", normal[:length], normal[-length:]


def seconds(convolve: Callable[[Floats, Floats], object], a: Floats, b: Floats) -> float:
    start = time.perf_counter()
    convolve(a, b)
    return time.perf_counter() - start


def main() -> None:
    print("| Work | polymul, ms | scipy, ms | Ratio |\n|---|---|---|---|")
    contestants = (polymul.convolve, signal.convolve, signal.oaconvolve)
    for name, a, b in rows():
        if all(part in name for part in sys.argv[1:]):
            turns = [
                [seconds(convolve, a, b) for convolve in contestants]
                for _ in range(3 if a.size > LENGTH else 11)
            ]
            peer = min((1, 2), key=lambda peer: statistics.median(turn[peer] for turn in turns))
            pairs = [(turn[0], turn[peer]) for turn in turns]
            ours, theirs = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
            ratio = statistics.median(theirs / ours for ours, theirs in pairs)
            times = " | ".join(f"{it:.3g}" if it < 100 else f"{it:.0f}" for it in (ours, theirs))
            print(f"| {name} | {times} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
