import os

import pytest

import polymul


@pytest.fixture(params=["cpu", "gpu"])
def backend(request):
    if request.param == "gpu" and not polymul.devices():
        assert os.environ.get("POLYMUL_REQUIRE_GPU") != "1", "there is no GPU adapter"
        pytest.skip("there is no GPU adapter")
    return request.param


@pytest.fixture
def on(backend):
    """Calls a function on each backend, and asserts that it ran there."""

    def call(function, *arguments, **options):
        result = function(*arguments, **options, backend=backend)
        assert polymul.last_report().backend == backend
        return result

    return call
