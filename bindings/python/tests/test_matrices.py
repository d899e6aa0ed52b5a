import pickle

import numpy as np
import pytest
from oracle import assert_same, exact

import polymul


def by_terms(a, b, modulus=None, negacyclic=None):
    batch = np.broadcast_shapes(a.shape[:-3], b.shape[:-3])
    a, b = (np.broadcast_to(it, batch + it.shape[-3:]) for it in (a, b))
    length = negacyclic or a.shape[-1] + b.shape[-1] - 1
    result = np.zeros((*batch, a.shape[-3], b.shape[-2], length), dtype=object)
    for *item, row, column in np.ndindex(result.shape[:-1]):
        for term in range(a.shape[-2]):
            product = exact(a[(*item, row, term)], b[(*item, term, column)])
            for degree, value in enumerate(product):
                result[(*item, row, column, degree % length)] += value * (-1) ** (degree // length)
    return result if modulus is None else result % modulus


@pytest.mark.parametrize(
    "batches", [((), ()), ((3,), ()), ((), (3,)), ((2, 1), (3,)), ((2, 3), (2, 1)), ((4, 2), (2,))]
)
def test_leading_axes_broadcast(on, batches):
    rng = np.random.default_rng(0)
    a = rng.integers(-1000, 1000, (*batches[0], 2, 3, 32))
    b = rng.integers(-1000, 1000, (*batches[1], 3, 2, 20))
    assert_same(on(polymul.matmul, a, b), by_terms(a, b), np.int64)
    ring = {"modulus": 12289, "negacyclic": 32}
    assert_same(on(polymul.matmul, a, b, **ring), by_terms(a, b, **ring), np.int64)


def test_a_plan_keeps_its_key_and_can_be_pickled(backend):
    rng = np.random.default_rng(1)
    ring = {"modulus": 2**64, "negacyclic": 16}
    key = rng.integers(0, 2**64, (3, 2, 16), dtype=np.uint64)
    plan = polymul.Plan(key, **ring, backend=backend)
    for shape in [(1, 3, 16), (2, 2, 3, 16), (1, 3, 16)]:
        a = rng.integers(0, 2**64, shape, dtype=np.uint64)
        assert_same(plan.matmul(a), by_terms(a, key, **ring), np.uint64)
        assert polymul.last_report().backend == backend
        plan = pickle.loads(pickle.dumps(plan))
    with pytest.raises(ValueError, match="one dimension"):
        plan.multiply(key)


def test_big_integers_and_no_terms(on):
    a = np.array([[[10**30, 1], [2, -(10**40)]]], dtype=object)
    assert_same(on(polymul.matmul, a, a[0][:, None]), by_terms(a, a[0][:, None]), object)
    zeros = polymul.matmul(np.zeros((2, 0, 3), int), np.zeros((0, 4, 2), int))
    assert_same(zeros, np.zeros((2, 4, 4), int), np.int64)
    assert polymul.matmul(np.zeros((0, 2, 1, 3), int), [[[1]]]).shape == (0, 2, 1, 3)


def test_errors_name_the_sizes():
    with pytest.raises(ValueError, match=r"a has 3 columns, but b has 2 rows"):
        polymul.matmul(np.ones((1, 3, 4), int), np.ones((2, 1, 4), int))
    with pytest.raises(ValueError, match=r"b has the shape \(4,\)"):
        polymul.Plan([1, 2, 3, 4]).matmul(np.ones((1, 3, 4), int))
    with pytest.raises(ValueError, match=r"\(2,\).*\(3,\)"):
        polymul.matmul(np.ones((2, 1, 1, 4), int), np.ones((3, 1, 1, 4), int))
    with pytest.raises(TypeError, match="integers"):
        polymul.matmul([[[1.5]]], [[[1]]])
