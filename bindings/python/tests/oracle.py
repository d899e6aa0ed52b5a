"""Products by their definition, on Python's integers and fractions."""

import numpy as np


def exact(a, b):
    a, b = np.asarray(a, dtype=object), np.asarray(b, dtype=object)
    result = np.zeros([x + y - 1 for x, y in zip(a.shape, b.shape, strict=True)], dtype=object)
    for index in np.ndindex(b.shape):
        place = tuple(slice(i, i + n) for i, n in zip(index, a.shape, strict=True))
        result[place] += a * b[index]
    return result


def assert_same(result, expected, dtype):
    assert result.dtype == dtype
    assert result.shape == np.shape(expected)
    assert result.tolist() == np.asarray(expected, dtype=object).tolist()
