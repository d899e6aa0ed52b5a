"""The algebra, against FLINT."""

import math
import random

import numpy as np
import pytest
from flint import nmod_poly

import polymul


def integers(polynomial):
    return [int(term) for term in polynomial.coeffs()]


@pytest.mark.parametrize("prime", [998244353, 2**64 - 59])
def test_every_method(backend, prime):
    algebra, generator = polymul.Algebra(prime, backend=backend), random.Random(0)
    f, g = ([generator.randrange(-(2**70), 2**70) for _ in range(length)] for length in (150, 70))
    a, b = nmod_poly(f, prime), nmod_poly(g, prime)

    assert algebra.product([f, g, [3]]).tolist() == integers(a * b * 3)
    assert polymul.last_report().backend == backend
    roots = math.prod(nmod_poly([-root, 1], prime) for root in g)
    assert algebra.from_roots(g).tolist() == integers(roots)
    values = [int(b(point % prime)) for point in g]
    assert algebra.evaluate(g, g).tolist() == values
    assert algebra.interpolate(g, values).tolist() == integers(b)
    powers = [int(a(-2 * 3**j % prime)) for j in range(40)]
    assert algebra.evaluate_powers(f, -2, 3, 40).tolist() == powers
    assert [it.tolist() for it in algebra.div_rem(f, g)] == list(map(integers, divmod(a, b)))
    assert [it.tolist() for it in algebra.xgcd(f, g)] == list(map(integers, a.xgcd(b)))
    assert algebra.inverse(f, 99).tolist() == integers(a.inverse_series_trunc(99))
    assert algebra.log(algebra.exp([0, *g], 71), 71).tolist() == [0, *integers(b)]


@pytest.mark.parametrize("dtype", ["i1", "u1", "i4", "i8", "u8", ">i8", "O"])
@pytest.mark.parametrize("prime", [2, 2**32 - 5, 2**61 - 1, 2**64 - 59])
def test_every_type_is_reduced(dtype, prime):
    limits = np.iinfo("i8" if dtype == "O" else dtype)
    values = [int(limits.min), int(limits.max)]
    result = polymul.Algebra(prime).evaluate([0, 1], np.array(values, dtype))
    assert result.tolist() == [value % prime for value in values]
    assert result.dtype == (np.int64 if prime < 2**63 else np.uint64)


@pytest.mark.parametrize("prime", [998244353, 2**64 - 59])
@pytest.mark.parametrize("length", [2, 3])
def test_factors_in_any_container(prime, length):
    rows = np.random.default_rng(0).integers(-(2**63), 2**63, (100, length))
    expected = integers(math.prod(nmod_poly(row, prime) for row in rows.tolist()))
    mixed = [rows[0], rows[1].astype(object), *map(tuple, rows[2:])]
    for factors in (rows, np.asfortranarray(rows), rows.tolist(), list(rows), iter(mixed)):
        assert polymul.Algebra(prime).product(factors).tolist() == expected
    for nothing, product in (([], [1]), (np.ones((0, 2)), [1]), ([[1], []], []), (rows[:, :0], [])):
        assert polymul.Algebra(prime).product(nothing).tolist() == product


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda _: polymul.Algebra(15), ValueError, "15 is not one"),
        (lambda _: polymul.Algebra(2**768 + 183), ValueError, "below 2"),
        (lambda _: polymul.Algebra(2**64 + 1), ValueError, "18446744073709551617 is not one"),
        (lambda it: it.pow([1], 2**64, 1), ValueError, "below 2"),
        (lambda it: it.pow_mod([1], -1, [1, 1]), ValueError, "negative"),
        (lambda it: it.pow_mod([1], 1, [7]), ZeroDivisionError, "zero polynomial"),
        (lambda it: it.sqrt([3], 1), ValueError, "no square"),
        (lambda it: it.revert([0, 7], 1), ValueError, "linear term"),
        (lambda it: it.roots([]), ValueError, "every residue"),
        (lambda it: it.div_rem([1], []), ZeroDivisionError, "zero polynomial"),
        (lambda it: it.interpolate([1, 8], [0, 0]), ValueError, "both 1"),
        (lambda it: it.exp([0, 1], 8), ValueError, "limit is 7"),
        (lambda it: it.inverse([1], -1), ValueError, "negative"),
        (lambda it: it.inverse([1], 10**30), ValueError, "past the limit"),
        (lambda it: it.from_roots([0.5]), TypeError, "integers"),
        (lambda it: it.product([1, 2]), ValueError, "one dimension"),
        (lambda it: it.product([[[1, 2]]]), ValueError, "one dimension"),
        (lambda it: it.product([[1, 2], [0.5]]), TypeError, "integers"),
    ],
)
def test_errors(call, error, cause):
    with pytest.raises(error, match=cause):
        call(polymul.Algebra(7))


def test_arguments_keep_their_names():
    """Programs pass these by name, so this test is only ever added to."""
    algebra = polymul.Algebra(modulus=7, backend="cpu")
    results = [
        algebra.product(factors=[[1, 1], [1, 2]]),
        algebra.from_roots(roots=[1, 2]),
        algebra.evaluate(f=[1, 1, 1], points=[1, 2, 3]),
        algebra.evaluate_powers(f=[0, 1], first=3, ratio=2, count=3),
        algebra.interpolate(points=[0, 1, 2], values=[1, 2, 3]),
        algebra.inverse(f=[1, 6], n=3),
        algebra.log(f=[1, 1], n=3),
        algebra.exp(f=[0, 1], n=3),
    ]
    expected = ["132", "241", "306", "365", "110", "111", "013", "114"]
    assert ["".join(map(str, it)) for it in results] == expected
    assert [it.tolist() for it in algebra.div_rem(f=[6, 0, 1], g=[1, 1])] == [[6, 1], []]
    assert [it.tolist() for it in algebra.xgcd(f=[6, 0, 1], g=[2, 2])] == [[1, 1], [], [4]]


BN254 = 0x30644E72E131A029B85045B68181585D2833E84879B9709143E1F593F0000001


@pytest.mark.parametrize(
    "p", [998244353, 2**64 - 59, 2**64 + 13, BN254, 2**384 - 317, 2**768 - 825]
)
def test_known_values_in_every_width(p):
    """Programs pass these arguments by name, so this test is only ever added to."""
    algebra = polymul.Algebra(p)
    results = [
        (algebra.multiply(f=[1, -2], g=np.array([3, 4], "u1")), [3, p - 2, p - 8]),
        (algebra.product([[p + 1, 1], [-1, 1]]), [p - 1, 0, 1]),
        (algebra.interpolate([1, 2, 3], [6, 11, 18]), [3, 2, 1]),
        (algebra.pow(f=[0, 1, 1], e=3, n=6), [0, 0, 0, 1, 3, 3]),
        (algebra.pow([2], 2**64 - 1, 1), [pow(2, 2**64 - 1, p)]),
        (algebra.sqrt(f=[0, 0, 9, 12, 4], n=4), [0, 3, 2, 0]),
        (algebra.compose(f=[1, 1, 1], g=[0, 2, 1], n=4), [1, 2, 5, 4]),
        (algebra.revert(f=[0, 1, -1], n=6), [0, 1, 1, 2, 5, 14]),
        (algebra.taylor_shift(f=[0, 0, 0, 1], c=2 - p), [8, 12, 6, 1]),
        (algebra.pow_mod(f=[0, 1], e=10, m=[-1, -1, 1]), [34, 55]),
        (algebra.pow_mod([0, 1], 3**200, [-5, 1]), [pow(5, 3**200, p)]),
        (algebra.minimal_polynomial(sequence=[1, 1, 2, 3, 5, 8]), [p - 1, p - 1, 1]),
        (algebra.series_terms(f=[0, 1], g=[1, -1, -1], first=10, count=3), [55, 89, 144]),
        (algebra.series_terms([1], [1, -3], 2**64 - 1, 2)[1:], [pow(3, 2**64, p)]),
    ]
    dtype = "int64" if p < 2**63 else "uint64" if p < 2**64 else "object"
    for found, expected in results:
        assert (found.tolist(), found.dtype) == (expected, dtype)
    assert algebra.roots(f=[0, 4, -4, 1]) == [(0, 1), (2, 2)]
    assert algebra.resultant(f=[-1, 0, 1], g=[-2, 1]) == 3


def test_transforms_in_a_wide_field(on):
    a = [[(-3) ** (200 + i + 7 * row) for i in range(36)] for row in range(2)]
    root = pow(5, (BN254 - 1) // 36, BN254)
    points = [-7 * pow(root, j, BN254) for j in range(36)]
    expected = [
        [sum(c * pow(x, i, BN254) for i, c in enumerate(f)) % BN254 for x in points] for f in a
    ]
    values = on(polymul.ntt, a, BN254, root=root, shift=-7)
    assert values.tolist() == expected
    again = on(polymul.intt, values, BN254, root=root, shift=-7)
    assert again.tolist() == [[c % BN254 for c in f] for f in a]
