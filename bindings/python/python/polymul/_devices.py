"""The machine's devices, and where a call ran."""

from dataclasses import dataclass

from . import _native


@dataclass(frozen=True)
class Device:
    """A GPU, or a software stand-in for one."""

    name: str
    api: str
    """``vulkan``, ``metal``, ``dx12`` or ``gl``."""
    kind: str
    """``discrete``, ``integrated``, ``virtual``, ``software`` or ``other``."""


@dataclass(frozen=True)
class Report:
    """Where a call ran, and why."""

    backend: str
    """``gpu`` or ``cpu``."""
    reason: str
    verified: bool
    """Whether the result was checked, as every result from a GPU is."""
    primes: int
    """How many primes it was computed modulo, or 0 if it needed no transform."""
    transform_len: int


def devices() -> list[Device]:
    """The devices that can run the shaders, best first.

    >>> names = [device.name for device in devices()]
    """
    return [Device(*fields) for fields in _native.devices()]


def last_report() -> Report | None:
    """The report of this thread's latest call that succeeded, if there was one.

    >>> import polymul
    >>> _ = polymul.convolve([1, 2], [3, 4], backend="cpu")
    >>> last_report().backend
    'cpu'
    """
    fields = _native.last_report()
    return Report(*fields) if fields else None
