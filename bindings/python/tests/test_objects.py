"""Other libraries' objects: taken for what they mean, or refused with what to pass."""

import subprocess
import sys
from collections import deque
from decimal import Decimal
from fractions import Fraction

import flint
import galois
import numpy as np
import pytest
import sympy

import polymul

F, EXTENSION = (galois.GF(order, compile="python-calculate") for order in (7, 256))
X = sympy.Symbol("x")

# Each takes an operand of two values, and is paired with the name that it has there.
ENTRY_POINTS = [
    ("in1", lambda a: polymul.convolve(a, [1, 1], modulus=7)),
    ("in2", lambda a: polymul.convolve([1, 1], a, modulus=7)),
    ("in1", lambda a: polymul.correlate(a, [1, 1], modulus=7)),
    ("in2", lambda a: polymul.correlate([1, 1], a, modulus=7)),
    ("a", lambda a: polymul.multiply(a, [1, 1], modulus=7)),
    ("b", lambda a: polymul.multiply([1, 1], a, modulus=7)),
    ("b", lambda a: polymul.Plan(a, modulus=7).multiply([1, 1])),
    ("a", lambda a: polymul.Plan([1, 1], modulus=7).multiply(a)),
    ("a", lambda a: polymul.ntt(a, 7)),
    ("a", lambda a: polymul.intt(a, 7)),
]

MASKED = np.ma.masked_equal([3, -9999], -9999)


def in_array(*values):
    array = np.empty(len(values), object)
    for index, value in enumerate(values):
        array[index] = value
    return array


@pytest.mark.parametrize(
    ("operand", "error", "cause"),
    [
        (galois.Poly([3, 5], F), TypeError, r"is a galois.Poly; .*coeffs\[::-1\]"),
        ([galois.Poly([3, 5], F), 1], TypeError, "holds a galois.Poly"),
        (EXTENSION([3, 5]), TypeError, "is a galois.*extension field"),
        ([EXTENSION(3), EXTENSION(5)], TypeError, "holds a galois.*extension field"),
        (in_array(EXTENSION(3), 5), TypeError, "holds a galois.*extension field"),
        (galois.GF(5, compile="python-calculate")([3, 4]), TypeError, "is a .*give modulus=5"),
        (MASKED, ValueError, r"is a numpy.MaskedArray .*\.filled\(0\)"),
        (deque([[MASKED]]), ValueError, r"holds a numpy.MaskedArray .*\.filled\(0\)"),
        (list(MASKED), ValueError, r"holds a .*\.filled\(0\)"),
        (np.polynomial.Polynomial([3, 5]), TypeError, r"is a numpy.Polynomial; .*\.coef"),
        (np.polynomial.Chebyshev([3, 5]), TypeError, r"is a numpy.Chebyshev; .*convert\(kind"),
        (flint.fmpz_poly([3, 5]), TypeError, r"is a flint.fmpz_poly; .*coeffs\(\)"),
        (flint.nmod_poly([3, 5], 7), TypeError, r"is a flint.nmod_poly; .*coeffs\(\)"),
        (flint.fmpq_poly([3, 5], 2), TypeError, r"is a flint.fmpq_poly; .*denom\(\)"),
        (sympy.Poly(3 * X + 5), TypeError, r"is a sympy.Poly; .*all_coeffs\(\)\[::-1\]"),
        (3 * X + 5, TypeError, r"is a sympy.Add; .*as_poly\(\)"),
        ([Fraction(1, 3), 1], TypeError, "holds a fractions.Fraction; .*common denominator"),
        (None, TypeError, "is a NoneType; give a list"),
        ([1, None], TypeError, "holds a NoneType; give a list"),
        ((x for x in [3, 5]), TypeError, r"is a generator; pass list\("),
        ({3, 5}, TypeError, "is a set; give a list"),
        ("35", TypeError, "is a str .*give integers"),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_every_entry_point_names_the_argument_and_what_to_pass(operand, error, cause):
    for name, call in ENTRY_POINTS:
        with pytest.raises(error, match=f"^{name} {cause}"):
            call(operand)


@pytest.mark.parametrize(
    ("operand", "advice"),
    [
        (galois.Poly([5, 3], F), "a.coeffs[::-1]"),
        (np.polynomial.Chebyshev([3, 5]), "a.convert(kind=np.polynomial.Polynomial).coef"),
        (flint.nmod_poly([3, 5], 7), "[int(c) for c in a.coeffs()]"),
        (sympy.Poly(5 * X + 3), "a.all_coeffs()[::-1]"),
        (5 * X + 3, "a.as_poly().all_coeffs()[::-1]"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_the_advice_works(operand, advice):
    with pytest.raises(TypeError) as refusal:
        polymul.multiply(operand, [1])
    assert advice in str(refusal.value)
    coefficients = eval(advice, {"a": operand, "np": np})
    modulus = 7 if isinstance(operand, galois.Poly) else None
    assert polymul.multiply(coefficients, [1], modulus=modulus).tolist() == [3, 5]


def test_what_means_only_its_numbers_is_taken():
    for _, call in ENTRY_POINTS:
        for operand in (
            F([3, 5]),
            [F(3), F(5)],
            np.ma.array([3, 5]),
            np.ma.masked_equal([3, 5], 0),
            deque([3, 5]),
            [flint.fmpz(3), sympy.Integer(5)],
        ):
            assert call(operand).tolist() == call([3, 5]).tolist()
    assert polymul.ntt([3, 5], sympy.Integer(7), root=F(6)).tolist() == [1, 5]
    with pytest.raises(TypeError, match="give modulus=7"):
        polymul.convolve(F([3, 5]), F([4, 6]))


def test_poly1d_is_refused_only_where_its_order_matters():
    a, b = np.poly1d([1, 2]), np.poly1d([1, 0])
    for product in polymul.multiply(a, b), polymul.convolve(a, b), polymul.Plan(b).multiply(a):
        assert np.poly1d(product) == a * b
    for call in (
        lambda: polymul.multiply(a, b, negacyclic=2),
        lambda: polymul.multiply([1, 2], b, cyclic=2),
        lambda: polymul.Plan(b, cyclic=2),
        lambda: polymul.Plan([0, 1], negacyclic=2).multiply([a, a]),
        lambda: polymul.ntt(a, 7),
        lambda: polymul.intt(a, 7),
    ):
        with pytest.raises(TypeError, match=r"poly1d, whose highest power .*coeffs\[::-1\]"):
            call()


def test_no_number_is_rounded_on_the_way_in():
    for value in Decimal(2**53 + 1), Decimal("0.1"), Fraction(1, 3), sympy.Rational(1, 3):
        for call in (
            lambda a: polymul.convolve(a, [1]),
            lambda a: polymul.multiply([1], a),
            polymul.Plan,
            polymul.Plan([1]).multiply,
        ):
            with pytest.raises(TypeError, match="that no float holds"):
                call([value, 0.5])
    for operand in [flint.fmpz(2**53 + 1), 0.5], deque([2**53 + 1, 0.5]):
        with pytest.raises(ValueError, match="would be rounded"):
            polymul.convolve(operand, [1])
    with pytest.raises(TypeError, match="holds a str"):
        polymul.convolve(in_array("0.1", 0.5), [1])

    exact = [Decimal("0.25"), Fraction(3, 4), sympy.Rational(1, 8), sympy.Float(2), np.True_, 0.5]
    assert polymul.convolve(exact, [2]).tolist() == [0.5, 1.5, 0.25, 4, 2, 1]


@pytest.mark.parametrize(
    ("value", "error", "cause"),
    [
        (galois.Poly([1, 0, 0, 1], F), TypeError, "galois.Poly; it must be an integer"),
        (EXTENSION(7), TypeError, "galois.*extension field"),
        (np.ma.array(7, mask=True), ValueError, "numpy.MaskedArray with masked"),
        (7.0, TypeError, "float; it must be an integer"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_an_integer_argument_is_an_integer(value, error, cause):
    for name, call in [
        ("modulus", lambda: polymul.convolve([1], [1], modulus=value)),
        ("modulus", lambda: polymul.Plan([1], modulus=value)),
        ("modulus", lambda: polymul.ntt([1], value)),
        ("cyclic", lambda: polymul.multiply([1], [1], cyclic=value)),
        ("root", lambda: polymul.ntt([1], 7, root=value)),
        ("shift", lambda: polymul.intt([1], 7, shift=value)),
        ("y", lambda: polymul.multiply_int(2, value)),
    ]:
        with pytest.raises(error, match=f"^{name} is a {cause}"):
            call()


def test_a_list_that_holds_itself():
    endless = []
    endless += [endless, endless]
    with pytest.raises(ValueError, match="holds itself"):
        polymul.convolve(endless, [1])


def test_none_of_those_libraries_is_imported():
    program = """
import sys, polymul
polymul.convolve([1, 2], (0.5, 2**70))
sys.exit(bool({"galois", "sympy", "flint"} & set(sys.modules)))
"""
    subprocess.run([sys.executable, "-c", program], check=True)
