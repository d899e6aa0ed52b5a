"""The Python figures in docs/benchmarks-bindings.md, as Markdown. It needs the `bench` extra."""

import random
import statistics
import time
from collections.abc import Callable
from functools import partial

import flint
import galois
import gmpy2
import numpy as np
from scipy import signal

import polymul

P = 998244353
SAMPLE_SECONDS = 0.005
ROW_SECONDS = 1.5
LEAST_TURNS = 5


def seconds(work: Callable[[], object], calls: int) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


def row(name: str, peer: str, ours: Callable[[], object], theirs: Callable[[], object]) -> None:
    """The two take turns, and the ratio is the median of the turns' own."""
    ours(), theirs()
    calls = [max(1, int(SAMPLE_SECONDS / seconds(work, 1))) for work in (ours, theirs)]
    turns: list[tuple[float, float]] = []
    start = time.perf_counter()
    while len(turns) < LEAST_TURNS or time.perf_counter() - start < ROW_SECONDS:
        turns.append((seconds(ours, calls[0]), seconds(theirs, calls[1])))
    times = " | ".join(f"{1e3 * statistics.median(side):.3g}" for side in zip(*turns, strict=True))
    print(f"| {name} | {peer} | {times} | {statistics.median(y / x for x, y in turns):.2f} |")


def against_scipy(rng: np.random.Generator) -> None:
    lines = [(10**6, 3), (10**6, 31), (10**6, 1000), (10**6, 10**6), (1000, 1000), (20, 20)]
    grids = [((1000, 1000), (5, 5)), ((512, 512), (64, 64))]
    for shapes in [*lines, *grids]:
        a, b = (rng.integers(-(2**14), 2**14, shape) for shape in shapes)
        assert np.array_equal(polymul.convolve(a, b), signal.convolve(a, b))
        name = "15-bit `int64`, {} by {}".format(*shapes)
        row(name, "scipy", partial(polymul.convolve, a, b), partial(signal.convolve, a, b))


def against_algebra(rng: np.random.Generator) -> None:
    """Each peer's operands are in its own type already."""
    a, b = rng.integers(0, P, (2, 2**19))
    x, y = (flint.nmod_poly(values.tolist(), P) for values in (a, b))
    row(
        f"mod {P}, 2^19 by 2^19",
        "python-flint",
        partial(polymul.multiply, a, b, modulus=P),
        lambda: x * y,
    )

    a, b = a[:4096], b[:4096]
    f, g = (galois.Poly(values, galois.GF(P)) for values in (a, b))
    row(
        f"mod {P}, 4096 by 4096",
        "galois",
        partial(polymul.multiply, a, b, modulus=P),
        lambda: f * g,
    )

    bits = random.Random(0).getrandbits
    c, d = (np.array([bits(256) for _ in range(4096)], dtype=object) for _ in "cd")
    u, v = flint.fmpz_poly(c.tolist()), flint.fmpz_poly(d.tolist())
    row("256 bits, 4096 by 4096", "python-flint", partial(polymul.multiply, c, d), lambda: u * v)


def against_integers() -> None:
    bits = random.Random(0).getrandbits
    for size in (10**4, 10**6, 10**7):
        x, y = bits(size), bits(size)
        name, ours = f"`multiply_int`, {size} bits", partial(polymul.multiply_int, x, y)
        if size <= 10**6:
            row(name, "`int`", ours, partial(int.__mul__, x, y))
        row(name, "gmpy2", ours, partial(gmpy2.mul, gmpy2.mpz(x), gmpy2.mpz(y)))


if __name__ == "__main__":
    print("| Product | Peer | polymul, ms | Peer, ms | Ratio |\n|---|---|---|---|---|")
    generator = np.random.default_rng(0)
    against_scipy(generator)
    against_algebra(generator)
    against_integers()
