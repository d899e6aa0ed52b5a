"""What released programs rely on: every public name, with its arguments spelled out.

These tests are only ever added to. If one fails, the change breaks somebody's program.
"""

import numpy as np

import polymul

BN254 = 0x30644E72E131A029B85045B68181585D2833E84879B9709143E1F593F0000001


def test_products():
    options = {"dtype": None, "backend": "cpu"}
    wraps = {"cyclic": None, "negacyclic": 2}
    assert polymul.multiply([1, 2], [3, 4], modulus=7, **wraps, **options).tolist() == [2, 3]
    assert polymul.Plan([3, 4], modulus=7, **wraps, **options).multiply([1, 2]).tolist() == [2, 3]
    assert polymul.convolve([1, 2, 3], [1, 10], mode="valid", **options).tolist() == [12, 23]
    assert polymul.correlate([1, 2, 3], [1, 10], mode="valid", **options).tolist() == [21, 32]
    assert polymul.multiply_int(2**100, -3, backend="cpu") == -3 * 2**100
    assert isinstance(polymul.last_report(), polymul.Report)
    assert all(isinstance(device, polymul.Device) for device in polymul.devices())
    assert isinstance(polymul.__version__, str)


def test_sums_of_products():
    row, key = [[[1, 2], [3, 4]]], [[[0, 1]], [[1, 0]]]
    options = {"modulus": 17, "cyclic": None, "negacyclic": 2, "dtype": np.uint32, "backend": "cpu"}
    assert polymul.matmul(a=row, b=key, **options).tolist() == [[[1, 5]]]
    assert polymul.Plan(key, **options).matmul(a=row).tolist() == [[[1, 5]]]


def test_the_algebra():
    algebra = polymul.Algebra(7, backend="cpu")
    for found, expected in [
        (algebra.multiply(f=[1, 2], g=[3, 4]), [3, 3, 1]),
        (algebra.product(factors=np.array([[1, 1], [1, 2]])), [1, 3, 2]),
        (algebra.pow(f=[1, 1], e=3, n=3), [1, 3, 3]),
        (algebra.sqrt(f=[4, 4, 1], n=2), [2, 1]),
        (algebra.compose(f=[1, 1, 1], g=[1, 1], n=3), [3, 3, 1]),
        (algebra.revert(f=[0, 1, 6], n=3), [0, 1, 1]),
        (algebra.taylor_shift(f=[0, 0, 1], c=2), [4, 4, 1]),
        (algebra.pow_mod(f=[0, 1], e=4, m=[6, 6, 0, 1]), [0, 1, 1]),
        (algebra.series_terms(f=[0, 1], g=[1, 6, 6], first=4, count=3), [3, 5, 1]),
        (algebra.minimal_polynomial(sequence=[1, 2, 4]), [5, 1]),
    ]:
        assert found.tolist() == expected
    assert algebra.roots(f=[4, 4, 1]) == [(5, 2)]
    assert algebra.resultant(f=[6, 0, 1], g=[5, 1]) == 3


def test_wide_primes():
    assert polymul.Algebra(BN254).inverse([1, 1], 2).tolist() == [1, BN254 - 1]
    assert polymul.ntt([1, 2], BN254).tolist() == [3, BN254 - 1]
    assert polymul.intt([3, BN254 - 1], BN254).tolist() == [1, 2]
