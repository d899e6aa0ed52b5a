"""Types and their limits, against Python's integers and fractions."""

import ctypes
import itertools
import platform
import random
from fractions import Fraction

import numpy as np
import pytest
from oracle import assert_same, exact

import polymul

INTEGERS = ["i1", "u1", "i4", "u4", "i8", "u8"]


def extremes(dtype):
    return np.array([np.iinfo(dtype).max, np.iinfo(dtype).min, 1], dtype)


@pytest.mark.parametrize(("first", "second"), list(itertools.product(INTEGERS, repeat=2)))
def test_integers_fit_or_are_refused(on, first, second):
    default = np.uint64 if np.result_type(first, second) == np.uint64 else np.int64
    for a, b in [(extremes(first), extremes(second)), (extremes(first), np.ones(1, second))]:
        expected = exact(a, b)
        assert_same(on(polymul.convolve, a, b, dtype=object), expected, object)
        for dtype in [None, np.int64, np.uint64, np.int16]:
            limits = np.iinfo(dtype or default)
            misfits = [at for at, x in enumerate(expected) if not limits.min <= x <= limits.max]
            if misfits:
                with pytest.raises(OverflowError, match=f"coefficient {misfits[0]} .*dtype=object"):
                    on(polymul.convolve, a, b, dtype=dtype)
            else:
                assert_same(on(polymul.convolve, a, b, dtype=dtype), expected, dtype or default)


@pytest.mark.parametrize(
    "modulus", [1, 7, 998244353, 2**32 - 1, 2**32, 2**63, 2**64 - 59, 2**64, 2**255 - 19]
)
def test_moduli(on, modulus):
    dtype = np.int64 if modulus <= 2**63 else np.uint64 if modulus <= 2**64 else object
    operands = [np.tile(extremes(name), 20) for name in INTEGERS] + [[-(10**30), 10**90]]
    for a, b in [*zip(operands, operands, strict=True), *itertools.pairwise(operands)]:
        assert_same(on(polymul.convolve, a, b, modulus=modulus), exact(a, b) % modulus, dtype)


def test_python_integers(on):
    rng = random.Random(0)
    a, b = ([rng.getrandbits(bits) - 2 ** (bits - 1) for _ in range(50)] for bits in (70, 900))
    assert_same(on(polymul.convolve, a, b), exact(a, b), object)
    assert_same(on(polymul.convolve, [-1, 2**63 + 1], [1]), [-1, 2**63 + 1], object)
    mixed = np.array([np.uint64(2**64 - 1), np.True_, -2], dtype=object)
    assert_same(on(polymul.convolve, mixed, [1]), [2**64 - 1, 1, -2], object)


def test_no_integer_in_a_list_is_rounded(on):
    for first in [2**60 + 1, 3]:
        a = [np.uint64(first), np.int64(-1)]
        assert_same(on(polymul.convolve, a, [1]), [first, -1], object)
    assert_same(on(polymul.convolve, [1.0, 2], [1]), [1, 2], np.float64)
    assert_same(on(polymul.multiply, [2**60], [0.5], cyclic=1), [2**59], np.float64)
    for a in [[2**53 + 1, 0.5], [2**70 + 1, 1j]]:
        with pytest.raises(ValueError, match="would be rounded"):
            polymul.convolve(a, [1])


def test_floats_are_rounded_once(on):
    rng, fractions = np.random.default_rng(2), np.frompyfunc(Fraction, 1, 1)
    wide = rng.standard_normal((6, 7)) * 10.0 ** rng.integers(-20, 20, (6, 7))
    long = rng.integers(-(2**63), 2**63, (4, 3))
    for a, b in [(wide, wide.T), (wide, long), (long, long.T), (long.astype(object) ** 3, wide)]:
        expected = exact(fractions(a), fractions(b)).astype(float)
        assert_same(on(polymul.convolve, a, b, dtype=float), expected, np.float64)
    assert on(polymul.convolve, [2**53 + 1, -(2**53)], [1.0, 1.0], "valid") == [1.0]


@pytest.mark.parametrize(
    ("first", "second", "result"),
    [
        ("f2", "f2", "f4"),
        ("f4", "i2", "f4"),
        ("f4", "i8", "f8"),
        ("c8", "f8", "c16"),
        ("c8", "?", "c8"),
    ],
)
def test_float_types(on, first, second, result):
    assert_same(on(polymul.convolve, np.ones(2, first), np.ones(2, second)), [1, 2, 1], result)


def test_multiply_int(on):
    rng = random.Random(1)
    values = [0, 1, -1, 2**63, -(2**64), rng.getrandbits(5000), -rng.getrandbits(300_000)]
    for x, y in itertools.product(values, repeat=2):
        assert on(polymul.multiply_int, x, y) == x * y
    assert polymul.multiply_int(np.int8(-3), True) == -3
    with pytest.raises(TypeError):
        polymul.multiply_int(1.0, 2)


@pytest.mark.skipif(
    platform.machine() != "x86_64" or platform.libc_ver()[0] != "glibc",
    reason="it knows only this layout of fenv_t",
)
def test_flush_to_zero_changes_nothing():
    tiny, large = np.array([1e-40, 1], "f4"), np.array([1e30], "f4")
    pairs = [(tiny, large), (tiny, large.astype("f8")), (tiny * (1 - 1j), large.astype("f8"))]
    expected = [(a * b).tobytes() for a, b in pairs]
    libm, before, flushing = ctypes.CDLL("libm.so.6"), *((ctypes.c_uint32 * 8)() for _ in "ab")
    libm.fegetenv(before)
    flushing[:] = [*before[:7], before[7] | 0x8040]
    libm.fesetenv(flushing)
    try:
        flushed = (tiny * large)[0]
        found = [polymul.convolve(a, b).tobytes() for a, b in pairs]
    finally:
        libm.fesetenv(before)
    assert flushed == 0
    assert found == expected
