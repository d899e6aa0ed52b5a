"""Exact convolution and polynomial multiplication, on any GPU or a SIMD CPU.

>>> import polymul
>>> polymul.convolve([1, 2, 3], [1, 10])
array([ 1, 12, 23, 30])

Integers never wrap, and floats are rounded only once. Results are the same on every backend.
"""

from ._algebra import Algebra
from ._devices import Device, Report, devices, last_report
from ._native import VERSION as __version__
from ._polynomials import Plan, matmul, multiply, multiply_int
from ._signals import convolve, correlate
from ._transforms import intt, ntt

__all__ = [
    "Algebra",
    "Device",
    "Plan",
    "Report",
    "__version__",
    "convolve",
    "correlate",
    "devices",
    "intt",
    "last_report",
    "matmul",
    "multiply",
    "multiply_int",
    "ntt",
]
