"""Threads, forks, signals, memory and the manual."""

import doctest
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import polymul

posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")


def run(program, **variables):
    """What the program prints. It must succeed, and say nothing on standard error."""
    done = subprocess.run(
        [sys.executable, "-c", program],
        capture_output=True,
        text=True,
        timeout=120,
        env={"XDG_RUNTIME_DIR": tempfile.gettempdir(), **os.environ, **variables},
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_the_examples_run():
    modules = [module for name, module in sys.modules.items() if name.split(".")[0] == "polymul"]
    results = [doctest.testmod(module) for module in modules]
    results.append(
        doctest.testfile(str(Path(__file__).parents[1] / "README.md"), module_relative=False)
    )
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 20


def test_threads_share_a_plan_and_keep_their_own_reports(backend):
    plan = polymul.Plan(np.ones(3000, int), backend=backend)

    def middle(value):
        result = plan.multiply(np.full(3000 + value % 6, value))
        return result[2999], polymul.last_report().backend

    with ThreadPoolExecutor(4) as pool:
        assert pool.submit(polymul.last_report).result() is None
        assert list(pool.map(middle, range(24))) == [(3000 * n, backend) for n in range(24)]


@pytest.mark.parametrize(
    "call",
    [
        lambda a: polymul.convolve(a, a, backend="cpu"),
        polymul.Algebra(998244353, backend="cpu").from_roots,
    ],
)
def test_the_gil_is_released(call):
    a, go, seen = np.ones(50_000, int), threading.Event(), []
    watcher = threading.Thread(target=lambda: (go.wait(), seen.append(True)))
    watcher.start()
    # With so long an interval, the watcher runs only if this thread lets go.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        go.set()
        assert any(call(a)[0] and seen for _ in range(500))
    finally:
        sys.setswitchinterval(interval)
        watcher.join()


@pytest.mark.parametrize(
    ("dtype", "options"), [("i4", {}), ("i8", {}), ("u8", {}), ("f8", {}), ("i8", {"modulus": 17})]
)
def test_contiguous_input_is_not_copied(dtype, options):
    a = np.ones((100, 1000), dtype)
    tracemalloc.start()
    try:
        polymul.convolve(a, a[:1], **options)
        assert tracemalloc.get_traced_memory()[1] < a.nbytes / 10
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_only_gpu_work_loads_a_driver(backend):
    program = f"""
import polymul
is_loaded = lambda: any(name in open("/proc/self/maps").read() for name in ("libvulkan", "libEGL"))
print(is_loaded())
polymul.convolve([1, 2], [3, 4], backend="{backend}")
print(is_loaded())
"""
    assert run(program).split() == ["False", str(backend == "gpu")]


def test_auto_takes_the_adapter_that_the_environment_names(backend):
    name = polymul.devices()[0].name if backend == "gpu" else "no such card"
    program = """
import polymul
try:
    polymul.convolve([1, 2], [3, 4], backend="auto")
    print(polymul.last_report().backend)
except RuntimeError as error:
    print(error)
"""
    printed = run(program, WGPU_ADAPTER_NAME=name, POLYMUL_GPU_THRESHOLD="0")
    assert printed.startswith("gpu" if backend == "gpu" else "no adapter matches")


@posix
def test_forked_workers(backend):
    program = f"""
import multiprocessing, numpy as np, polymul
a = np.ones(300_000, int)
plan = polymul.Plan(a)
def work(value):
    return int(polymul.convolve(a, a * value).max() + plan.multiply(a).max())
polymul.convolve(a, a, backend="{backend}"), work(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(work, [1, 2, 3]))
"""
    assert run(program) == "[600000, 900000, 1200000]\n"


@posix
@pytest.mark.parametrize(
    "call",
    [
        'polymul.convolve(a, a[1:], backend="cpu")',
        "algebra.interpolate(points, points)",
        "algebra.xgcd(points**5, points[1:] ** 7)",
        "algebra.compose(points, points, len(points))",
        "algebra.roots(points[:100_000] ** 5)",
        "algebra.pow_mod([0, 1], 3**3_000_000, points[:20])",
    ],
)
def test_ctrl_c_ends_a_long_call(call):
    program = f"""
import signal, numpy as np, polymul
# A shell's background job starts with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
a = np.tile([1e100, 1e-100], 1_000_000)
algebra, points = polymul.Algebra(2**61 - 1, backend="cpu"), np.arange(4_000_000)
try:
    print("started", flush=True)
    {call}
except KeyboardInterrupt:
    print(polymul.last_report(), polymul.convolve([2], [3]), flush=True)
"""
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout.readline() == "started\n"
        time.sleep(0.2)
        child.send_signal(signal.SIGINT)
        # A call that had run to its end would have left a report.
        assert child.stdout.readline() == "None [6]\n"
    assert child.returncode == 0


# Operands in memory that their owner can unmap, and a call that takes seconds with them.
LONG_CALL = """
import signal, threading, time, numpy as np, polymul
from multiprocessing import shared_memory
block = shared_memory.SharedMemory(create=True, size=8 << 24)
block.unlink()
a = np.ndarray(1 << 24, np.uint64, block.buf)
a[:] = 2**63 + 1
long_call = lambda: polymul.convolve(a, a[1:], modulus=2**64 - 59, backend=BACKEND)
"""


@posix
def test_an_interrupted_call_has_let_go_of_its_operands_and_the_cores(backend):
    program = f"""BACKEND = "{backend}"{LONG_CALL}
polymul.convolve([1], [1], backend=BACKEND)
signal.signal(signal.SIGALRM, signal.default_int_handler)
try:
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    long_call()
except KeyboardInterrupt:
    print("interrupted")
finally:
    block.close()
before = time.process_time()
time.sleep(1)
# A driver may still be compiling, or finishing what it was given.
print(BACKEND == "gpu" or time.process_time() - before < 0.2)
print(polymul.convolve([2], [3], backend=BACKEND), polymul.last_report().backend)
"""
    expected = f"interrupted\nTrue\n[6] {backend}\n"
    assert run(program, MESA_SHADER_CACHE_DISABLE="true") == expected


@posix
@pytest.mark.parametrize("delay", [0.02, 0.3])
def test_a_daemon_thread_lets_the_process_exit_quietly(backend, delay):
    program = f"""BACKEND = "{backend}"{LONG_CALL}
def work():
    while True:
        long_call()
class Slow:
    def __del__(self, sleep=time.sleep, close=block.close):
        close(), sleep(0.3)
late = Slow()
polymul.convolve([1], [1], backend=BACKEND)
threading.Thread(target=work, daemon=True).start()
time.sleep({delay})
print("done")
"""
    assert run(program, MESA_SHADER_CACHE_DISABLE="true") == "done\n"


@posix
def test_a_child_forked_during_a_call_exits():
    program = f"""BACKEND = "cpu"{LONG_CALL}
import os, sys, warnings
warnings.simplefilter("ignore", DeprecationWarning)
threading.Thread(target=long_call, daemon=True).start()
time.sleep(0.1)
if os.fork() == 0:
    sys.exit(int(polymul.convolve(np.ones(300_000, int), np.ones(3, int))[9]))
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert run(program) == "3\n"


@posix
@pytest.mark.parametrize("delay", [0, 0.01, 0.03])
def test_children_forked_during_a_set_up_exit(delay):
    program = f"""
import os, signal, sys, time, warnings, numpy as np, polymul
warnings.simplefilter("ignore", DeprecationWarning)
points = np.arange(1 << 15)
polymul.Algebra(998244353, backend="auto").evaluate(points, points)
for _ in range(6):
    time.sleep({delay})
    if os.fork() == 0:
        signal.alarm(30)
        time.sleep(0.2)
        sys.exit()
print([os.wait()[1] for _ in range(6)])
"""
    assert run(program) == f"{[0] * 6}\n"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize(
    "call",
    [
        "polymul.multiply([-1] * 20000, [1], modulus=2**500000 + 1)",
        "polymul.multiply(np.full(3 * 10**6, 2**511, object), [1], modulus=2**512 - 1)",
        "polymul.multiply(np.full(10**6, 2**511, object), [1])",
        "polymul.Algebra(998244353).product([[1, 2, 3]] * 4 * 10**6)",
    ],
)
def test_many_small_allocations_end_in_a_memory_error(call):
    program = f"""
import resource, numpy as np, polymul
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (256 << 20),) * 2)
try:
    {call}
except MemoryError:
    print(polymul.multiply([2], [3]))
"""
    assert run(program, POLYMUL_BACKEND="cpu", RAYON_NUM_THREADS="1") == "[6]\n"


@pytest.mark.skipif(sys.platform != "linux", reason="it asks Linux for the cores")
def test_warnings_reach_logging():
    # With stacks too large to map, the helper threads cannot start, and the library warns of that.
    program = """
import logging, os, sys, numpy as np, polymul
logging.basicConfig(stream=sys.stdout, format="%(name)s %(levelname)s %(message).16s")
a = np.ones(70_000, np.int32)
print(polymul.convolve(a, a, backend="cpu").max(), len(os.sched_getaffinity(0)) > 1)
"""
    printed = run(program, RUST_MIN_STACK=str(2**60), RAYON_NUM_THREADS="2")
    if printed == "70000 False\n":
        pytest.skip("with one core there are no helper threads")
    assert printed == "polymul WARNING using one thread\n70000 True\n"
