"""Arguments, modes and shapes, against scipy.signal."""

import numpy as np
import pytest
from oracle import assert_same
from scipy import signal

import polymul

MODES = ["full", "same", "valid"]
PAIRS = [(polymul.convolve, signal.convolve), (polymul.correlate, signal.correlate)]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
@pytest.mark.parametrize("mode", MODES)
def test_random_shapes(on, ours, theirs, mode):
    rng = np.random.default_rng(0)
    for ndim, longest in [(1, 5)] * 12 + [(1, 700)] * 3 + [(2, 9)] * 10 + [(3, 4), (4, 3)] * 4:
        a, b = (rng.integers(-999, 999, rng.integers(1, longest + 1, ndim)) for _ in "ab")
        if rng.random() < 0.3:
            a, b = a + 1j * a[::-1], b - 2j * b
        try:
            expected = theirs(a, b, mode, "direct")
        except ValueError:
            with pytest.raises(ValueError, match="at least as large"):
                ours(a, b, mode)
        else:
            assert_same(on(ours, a, b, mode, "fft"), expected, expected.dtype)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("a", "b", "axes"),
    [
        ((5, 40), (5, 7), -1),
        ((40, 5), (7, 5), 0),
        ((5, 40), (1, 7), [1]),
        ((1, 40), (4, 7), 1),
        ((3, 9, 2, 8), (3, 4, 2, 3), (3, 1)),
        ((3, 1, 8), (3, 4, 3), range(1, 3)),
    ],
)
def test_axes(on, mode, a, b, axes):
    rng = np.random.default_rng(1)
    a, b = rng.integers(-99, 99, a), rng.integers(-99, 99, b)
    for ours, kernel in [(polymul.convolve, b), (polymul.correlate, np.flip(b, axes))]:
        # scipy crops an axis that is only broadcast.
        others = np.delete(np.arange(a.ndim), axes)
        shape = np.array(a.shape)
        shape[others] = np.maximum(a.shape, b.shape)[others]
        expected = np.rint(signal.fftconvolve(np.broadcast_to(a, shape), kernel, mode, axes))
        assert_same(on(ours, a, b, mode, axes=axes), expected.astype(int), np.int64)


def test_an_axis_that_is_only_broadcast_is_never_cropped():
    a, b = [[1, 2, 3, 4]], [[1, 1, 0], [0, 2, 5]]
    assert polymul.convolve(a, b, "same", axes=1).tolist() == [[3, 5, 7, 4], [2, 9, 16, 23]]
    assert polymul.correlate(a, b, "same", axes=1).tolist() == [[1, 3, 5, 7], [12, 19, 26, 8]]
    assert polymul.convolve(a, b, "valid", axes=np.array(1)).tolist() == [[5, 7], [9, 16]]


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u1", "i2", ">u2", "i4", ">i4", "u4", "q", ">i8", "f4", ">f8", ">c8", "O"]
)
def test_any_layout(on, dtype):
    whole = (np.arange(120).reshape(10, 12) % 7).astype(dtype)
    layouts = [whole, whole.T, whole[::-2, 1::3], np.broadcast_to(whole[0], (4, 12))]
    if dtype != "O":
        layouts.append(np.frombuffer(b"." + whole.tobytes(), dtype, offset=1).reshape(10, 12))
    for a in layouts:
        expected = signal.convolve(a.real.astype(int), [[1, 2], [3, 4]], method="direct")
        assert np.array_equal(on(polymul.convolve, a, np.array([[1, 2], [3, 4]], "u1")), expected)
        assert np.array_equal(on(polymul.convolve, a, a), polymul.convolve(a.real.astype(int), a))


def test_scalars_and_bool(on):
    product = on(polymul.convolve, 2, 3)
    assert (product, type(product)) == (6, np.int64)
    assert on(polymul.correlate, 2, 1j) == -2j
    assert on(polymul.convolve, 2**70, True, "same") == 2**70
    assert on(polymul.convolve, 2**70 + 1, 0.5) == 2.0**69
    assert_same(on(polymul.convolve, [True, True], [True, True]), [1, 2, 1], np.int64)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "cause"),
    [
        (([1], [[1]]), {}, ValueError, "same dimensionality"),
        (([], [1]), {}, ValueError, "cannot be empty"),
        (([1], [1], "middle"), {}, ValueError, "mode is 'middle'"),
        (([1], [1], "full", "magic"), {}, ValueError, "method is 'magic'"),
        (([1], [1]), {"backend": "cuda"}, ValueError, "auto, gpu or cpu"),
        (([1], [1]), {"axes": 1}, ValueError, "have 1 dimensions"),
        (([1], [1]), {"axes": []}, ValueError, "cannot be empty"),
        (([1], [1]), {"axes": [0, -1]}, ValueError, "unique"),
        (([1], [1]), {"axes": 0.5}, ValueError, "must be an integer"),
        ((np.ones((2, 2)), np.ones((3, 2))), {"axes": 1}, ValueError, "broadcast"),
        (([1], [1]), {"modulus": 0}, ValueError, "the modulus is 0"),
        (([1], [1]), {"modulus": -3}, ValueError, "the modulus is negative"),
        (([1], [1]), {"modulus": 7.0}, TypeError, "integer"),
        (([1.0], [1]), {"modulus": 7}, TypeError, "a modulus needs integers"),
        (([1.0], [1]), {"dtype": "f4"}, TypeError, "cannot hold an operand of float64"),
        (([1.0], [1]), {"dtype": int}, TypeError, "cannot hold an operand of float64"),
        (([1], [1]), {"dtype": str}, TypeError, "dtype is"),
        ((["1"], [1]), {}, TypeError, "give integers"),
        (([None], [1]), {}, TypeError, "NoneType"),
        (([1.0, np.nan], [1]), {}, ValueError, "element 1 of a is NaN"),
        (([1e300], [1e300]), {}, OverflowError, "does not fit in f64"),
        (([10**400], [1.0]), {}, OverflowError, "too large for float64"),
        (([10**100_000] + [1] * 100_000, [1]), {}, ValueError, "past the limit"),
    ],
)
def test_refusals(arguments, options, error, cause):
    with pytest.raises(error, match=cause):
        polymul.convolve(*arguments, **options)


@pytest.mark.parametrize("dtype", ["int16", "int64", "float64", "complex64", "object"])
@pytest.mark.parametrize("lengths", [(40, 25), (25, 40), (5000, 4000)])
def test_lags_are_numbered_as_in_scipy(dtype, lengths):
    generator = np.random.default_rng(0)
    a, b = (generator.integers(-50, 50, (2, length)) for length in lengths)
    a, b = (it[0] + 1j * it[1] if dtype == "complex64" else it[0] for it in (a, b))
    full = dict(zip(signal.correlation_lags(*lengths), np.correlate(a, b, "full"), strict=True))
    ends = [1 - lengths[1], lengths[0] - 1]
    for lags in (range(-10, 11), range(20, -21, -2), [3, -7, 3], np.array(ends), []):
        found = polymul.correlate(a.astype(dtype), b.astype(dtype), lags=lags)
        assert found.tolist() == [full[lag] for lag in lags]
    for lag in (4, np.array(4)):
        assert polymul.correlate(a, b, lags=lag).tolist() == [full[4]]


def test_lags_along_one_axis():
    a, b = np.arange(24).reshape(8, 3), np.arange(5).reshape(5, 1)
    full = polymul.correlate(a, b, axes=0, modulus=17)
    assert (polymul.correlate(a, b, axes=0, modulus=17, lags=[-1, 2]) == full[[3, 6]]).all()


def test_only_the_lags_asked_for_can_overflow():
    a = np.array([1, 2**62] * 20)
    assert polymul.correlate(a, [4], lags=range(0, 40, 2)).tolist() == [4] * 20
    with pytest.raises(OverflowError, match="lag 7 does not fit in int64"):
        polymul.correlate(a, [4], lags=[2, 7, 9])
    with pytest.raises(OverflowError, match="lag -1 does not fit in uint8"):
        polymul.correlate(
            [[1, 1], [300, 1]], [[1, 1]], axes=1, lags=[1, -1], modulus=997, dtype="u1"
        )
    with pytest.raises(OverflowError, match="lag 1 does not fit in float64"):
        polymul.correlate([1.0, 1e300], [1e300], lags=[0, 1])


@pytest.mark.parametrize("large", [2**32, 2.0**600, 2.0**600 * 1j])
def test_an_overflow_between_the_lags_costs_one_more_product(large, monkeypatch):
    a, b = np.ones(400, type(large)), np.ones(400, type(large))
    a[1] = b[0] = large
    expected = [polymul.correlate(a, b, lags=lag)[0] for lag in range(-398, 400, 2)]
    product, calls = polymul._lags.product, []
    monkeypatch.setattr(polymul._lags, "product", lambda *it: calls.append(it) or product(*it))
    found = polymul.correlate(a, b, lags=range(-398, 400, 2))
    assert (found.tolist(), found.dtype, len(calls)) == (expected, a.dtype, 2)


@pytest.mark.parametrize(
    ("operand", "options", "error", "message"),
    [
        ([1, 2, 3], {"lags": range(10**12)}, ValueError, "lag 3 is outside .* from -2 to 2"),
        ([1, 2, 3], {"lags": [0.5]}, TypeError, "lags must be an integer"),
        ([1, 2, 3], {"lags": 0, "mode": "same"}, ValueError, "mode cannot be 'same'"),
        ([[1, 2], [3, 4]], {"lags": 0}, ValueError, "one axis"),
    ],
)
def test_bad_lags(operand, options, error, message):
    with pytest.raises(error, match=message):
        polymul.correlate(operand, operand, **options)


def test_lags_keep_their_name_and_meaning():
    """Programs rely on this call, so this test is only ever added to."""
    found = polymul.correlate(in1=[1, 2, 3, 4], in2=[1, 10], lags=range(-1, 2))
    assert (found.tolist(), found.dtype) == ([10, 21, 32], np.int64)
    assert polymul.correlate([1.0, 2.0, 3.0], [0.5], lags=[2, 0]).tolist() == [1.5, 0.5]
