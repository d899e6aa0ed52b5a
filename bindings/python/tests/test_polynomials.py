"""Rings, plans and transforms."""

import pickle

import numpy as np
import pytest
import sympy
from oracle import assert_same, exact

import polymul

P = 998244353


def wrapped(a, b, length, sign):
    result = [0] * length
    for degree, value in enumerate(exact(a, b)):
        result[degree % length] += sign ** (degree // length) * value
    return np.array(result, dtype=object)


@pytest.mark.parametrize(("name", "sign"), [("cyclic", 1), ("negacyclic", -1)])
@pytest.mark.parametrize("length", [1, 7, 256])
def test_rings(on, name, sign, length):
    rng = np.random.default_rng(3)
    a, b, ring = rng.integers(-9999, 9999, 300), rng.integers(0, 9999, 200), {name: length}
    expected = wrapped(a, b, length, sign)
    assert_same(on(polymul.multiply, a, b, **ring), expected, np.int64)
    assert_same(on(polymul.multiply, a, b, modulus=3329, **ring), expected % 3329, np.int64)
    assert_same(on(polymul.multiply, a / 4, b, **ring), expected / 4, np.float64)
    assert_same(on(polymul.multiply, a.astype(object) << 99, b, **ring), expected << 99, object)


def test_unusual_operands(on):
    assert_same(on(polymul.multiply, [], [1, 2]), [], np.int64)
    assert_same(on(polymul.multiply, [], [1, 2], cyclic=2, modulus=5), [0, 0], np.int64)
    assert_same(on(polymul.multiply, 3, [1, 2]), [3, 6], np.int64)
    assert_same(on(polymul.multiply, [[1], [2]], [1, 10]), [[1, 10], [2, 20]], np.int64)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"cyclic": 2, "negacyclic": 2}, ValueError, "not both"),
        ({"cyclic": -1}, ValueError, "at least 1"),
        ({"negacyclic": 2**99}, ValueError, "past the limit"),
        ({"cyclic": True}, TypeError, "length"),
        ({"modulus": 0}, ValueError, "the modulus is 0"),
    ],
)
def test_bad_rings(options, error, cause):
    with pytest.raises(error, match=cause):
        polymul.multiply([1], [1], **options)
    with pytest.raises(error, match=cause):
        polymul.Plan([1], **options)


def test_a_plan_keeps_its_own_operand(backend):
    rng = np.random.default_rng(4)
    b = rng.integers(0, 999, 100)
    plan, original = polymul.Plan(b, backend=backend), b.copy()
    b[:] = 0
    for _ in range(2):
        for dtype, length in [("i8", 500), ("i2", 500), ("f8", 30), ("O", 5), ("i8", 1)]:
            a = rng.integers(-999, 999, (2, 3, length))
            expected = [[exact(row, original) for row in rows] for rows in a]
            assert np.array_equal(plan.multiply(a.astype(dtype)), expected)
            assert polymul.last_report().backend == backend
        plan = pickle.loads(pickle.dumps(plan))
    assert polymul.Plan([0.5], backend=backend).multiply([[1.0], [3.0]]).tolist() == [[0.5], [1.5]]


@pytest.mark.parametrize("dtype", ["i1", "u4", "i8", "u8", "O"])
def test_transforms(on, dtype):
    a = np.random.default_rng(5).integers(-(2**62), 2**62, (3, 64)).astype(dtype)
    root, rows = pow(3, (P - 1) // 64, P), a.tolist()
    points = [5 * pow(root, j, P) for j in range(64)]
    expected = [[sum(c * x**i for i, c in enumerate(row)) % P for x in points] for row in rows]
    assert_same(on(polymul.ntt, a, P, shift=5), expected, np.int64)

    options = {"shift": 5 - P, "root": root, "bit_reversed": True}
    values = on(polymul.ntt, a, P, **options)
    assert values[:, [int(f"{j:06b}"[::-1], 2) for j in range(64)]].tolist() == expected
    assert_same(on(polymul.intt, values, P, **options), a.astype(object) % P, np.int64)
    assert a.tolist() == rows


@pytest.mark.parametrize(
    ("prime", "length"),
    [(2, 1), (7, 6), (P, 7 * 17), (10**9 + 7, 2), (2**61 - 1, 90), (2**64 - 2**32 + 1, 64)],
)
def test_transforms_of_any_length_modulo_any_prime(on, prime, length):
    a = np.random.default_rng(6).integers(-(2**63), 2**63 - 1, (2, length))
    root = pow(sympy.primitive_root(prime), (prime - 1) // length, prime)
    points = [5 * pow(root, j, prime) for j in range(length)]
    expected = [
        [sum(c * pow(x, i, prime) for i, c in enumerate(row)) % prime for x in points]
        for row in a.tolist()
    ]
    dtype = np.int64 if prime < 2**63 else np.uint64
    values = on(polymul.ntt, a, prime, shift=5)
    assert_same(values, expected, dtype)
    assert_same(on(polymul.intt, values, prime, shift=5), a.astype(object) % prime, dtype)
    assert polymul.ntt(a[:0], prime).shape == (0, length)

    if length == 64:
        options = {"shift": 5, "root": root - prime, "bit_reversed": True}
        values = on(polymul.ntt, a, prime, **options)
        assert values[:, [int(f"{j:06b}"[::-1], 2) for j in range(64)]].tolist() == expected
        assert_same(on(polymul.intt, values, prime, **options), a.astype(object) % prime, dtype)


@pytest.mark.parametrize(
    ("a", "modulus", "options", "cause"),
    [
        ([1, 2, 3], 17, {}, "no root of unity of order 3"),
        ([], 17, {}, "no root of unity of order 0"),
        ([1, 2], 15, {}, "15 is not one"),
        ([1, 2], 2**40 + 1, {}, "is not one"),
        ([1] * 32, 17, {}, "no root"),
        ([1], 2**768 + 183, {}, "below 2"),
        ([1, 2, 3], 7, {"bit_reversed": True}, "power of two"),
        ([1] * 6, 7, {"root": 2}, "does not have order 6"),
        ([1] * 6, 7, {"shift": 14}, "shift is 0"),
    ],
)
def test_bad_transforms(a, modulus, options, cause):
    with pytest.raises(ValueError, match=cause):
        polymul.ntt(a, modulus, **options)


def test_a_batch_in_a_ring_is_pointed_to_plan():
    with pytest.raises(ValueError, match=r"Plan\(b, negacyclic=2\).multiply\(a\)"):
        polymul.multiply([[1, 2], [3, 4]], [[1, 2], [3, 4]], negacyclic=2)


@pytest.mark.parametrize("dtype", ["i1", ">i2", "i4", "i8", "u8"])
@pytest.mark.parametrize("modulus", [1, 7, 2**31 + 11, 2**32, 2**63 - 25, 2**63, 2**64 - 59, 2**64])
def test_signed_values_are_reduced_in_machine_words(dtype, modulus, monkeypatch):
    ends = np.iinfo(dtype)
    values = [0, 1, 2, 3, int(ends.min), int(ends.max), -1 if ends.min else 1, 5] * 3
    for strip in (4, 100):
        monkeypatch.setattr(polymul._rings, "_STRIP", strip)
        for a in (np.array(values, dtype), np.array(values, dtype).reshape(4, 6).T):
            found = polymul.multiply(a, np.ones(1, dtype), modulus=modulus)
            assert found.tolist() == (a.astype(object) % modulus).tolist()
