"""Threads, caches, control groups and signals, mostly in fresh processes."""

import ctypes
import json
import os
import pty
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

from dcfunm.kernels.loops import compiler
from dcfunm.runtime import machine

GB = 10**9


def output_of(code, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    command, options = [sys.executable, "-B", "-c", code], {"env": environment | variables}
    return subprocess.check_output(command, text=True, **options).split()


THREADS = """
import threading, numpy as np, dcfunm
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info, threadpool_limits
from dcfunm.runtime.parallel import pool, worker_count

def limits():
    return [own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas"]

def call(inside=lambda: None):
    with pool():
        inside()
        assert set(limits()) <= {1}
        return worker_count()

def limited():
    with threadpool_limits(1):
        return call()

before, executor = limits(), ThreadPoolExecutor(2)
workers = call()
assert executor.submit(call).result() == workers
both, first_ended = threading.Barrier(2), threading.Event()
first = executor.submit(call, both.wait)
second = executor.submit(call, lambda: (both.wait(), first_ended.wait()))
first.result(), first_ended.set(), second.result()
assert executor.submit(limited).result() == 1 or not before
list(executor.map(lambda k: dcfunm.funm_trace(np.eye(500) + k, "log"), range(4)))
print(limits() == before, call() == workers)
"""


def test_calls_from_any_threads_limit_blas_and_restore_it():
    assert output_of(THREADS) == ["True", "True"]


# It loads Numba once. For each line of its input it forks processes that run side by side.
PARENT = """
import json, os, sys, traceback, numba
import dcfunm.kernels.loops.compiler
numba.njit(lambda: 0)()

def run(code, folder, cache, output):
    os.dup2(output, 1)
    sys.path.insert(0, folder)
    os.environ["NUMBA_CACHE_DIR"] = cache
    numba.config.reload_config()
    try:
        exec(code, {})
    except BaseException:
        traceback.print_exc(file=sys.stdout)
    sys.stdout.flush()
    os._exit(0)

for line in sys.stdin:
    codes, folder, cache = json.loads(line)
    pipes = [os.pipe() for _ in codes]
    for code, (_, writing) in zip(codes, pipes):
        if not os.fork():
            run(code, folder, cache, writing)
    for _, writing in pipes:
        os.close(writing)
    outputs = [open(reading).read().split() for reading, _ in pipes]
    assert not any(os.wait()[1] for _ in codes)
    print(json.dumps(outputs), flush=True)
"""
CALL = "from caller import outer; print(outer({}), sum(outer.stats.cache_hits.values()))"


@pytest.fixture(scope="module")
def side_by_side():
    """Runs each piece of code in a process of its own, and gives the words of their outputs."""

    def in_fresh_processes(codes, folder, cache):
        run = partial(output_of, PYTHONPATH=str(folder), NUMBA_CACHE_DIR=str(cache))
        with ThreadPoolExecutor(len(codes)) as executor:
            return list(executor.map(run, codes))

    def in_forks(codes, folder, cache):
        print(json.dumps([codes, str(folder), str(cache)]), file=parent.stdin, flush=True)
        return json.loads(parent.stdout.readline())

    if sys.platform != "linux":  # where forking with these libraries is not safe
        yield in_fresh_processes
        return
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-B", "-c", PARENT], text=True, **pipes) as parent:
        yield in_forks


@pytest.fixture
def loops(tmp_path, side_by_side):
    """Runs a compiled loop with a callee in another file, and gives its value and cache hits."""
    header = "from dcfunm.kernels.loops.compiler import compiled\n"
    (tmp_path / "callee.py").write_text(header + "@compiled\ndef inner(x):\n    return x + 1\n")
    (tmp_path / "constant.py").write_text("STEP = 10\n")
    caller = "from callee import inner\nfrom constant import STEP\n"
    caller += "@compiled\ndef outer(x):\n    return inner(x) + STEP\n"
    (tmp_path / "caller.py").write_text(header + caller)

    def run(argument=1, before="", cache=tmp_path / "cache"):
        return side_by_side([before + CALL.format(argument)], tmp_path, cache)[0]

    return run


def test_the_cache_follows_callees_and_constants(loops, tmp_path):
    assert loops() == ["12", "0"]
    # This process is no fork, so it shares neither addresses nor hashes with the one that wrote.
    variables = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert output_of(CALL.format(1), **variables) == ["12", "1"]
    callee = tmp_path / "callee.py"
    callee.write_text(callee.read_text().replace("x + 1", "x + 2"))
    assert loops() == ["13", "0"]
    (tmp_path / "constant.py").write_text("STEP = 20\n")
    assert loops() == ["23", "0"]
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_a_damaged_cache_is_mended(loops, tmp_path):
    loops()
    for k, file in enumerate(tmp_path.rglob("*.nbc")):
        file.write_bytes(file.read_bytes()[: 1000 * k])
    assert loops() == ["12", "0"]
    assert loops() == ["12", "1"]


def test_a_cache_that_is_unwritable_or_full_is_done_without(loops, tmp_path):
    assert loops(cache=tmp_path / "caller.py/no folder") == ["12", "0"]
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    assert loops(before=quota) == ["12", "0"]
    assert not [file for file in (tmp_path / "cache").rglob("*") if file.is_file()]


def test_two_processes_share_a_cache(loops, side_by_side, tmp_path):
    outputs = side_by_side([CALL.format(1), CALL.format(0.5)], tmp_path, tmp_path / "cache")
    assert outputs == [["12", "0"], ["11.5", "0"]]
    assert [loops(1), loops(0.5)] == [["12", "1"], ["11.5", "1"]]


def test_a_terminal_is_told_once_of_the_compiler(loops):
    reader, terminal = pty.openpty()
    redirected = f"import sys; sys.stderr = open({os.ttyname(terminal)!r}, 'w')\n"
    assert loops(before=redirected) == ["12", "0"]
    assert loops(before=redirected) == ["12", "1"]
    assert os.read(reader, 1000).count(b"compiling") == 1
    os.close(reader), os.close(terminal)


def test_a_lapack_with_64_bit_integers_is_refused(monkeypatch):
    @ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_int64)] * 3)
    def version(major, minor, patch):
        major[0], minor[0], patch[0] = 3, 12, 0

    address = ctypes.cast(version, ctypes.c_void_p).value
    monkeypatch.setattr(compiler, "get_cython_function_address", lambda *_: address)
    with pytest.raises(ImportError, match="ILP64"):
        compiler._require_32_bit_integers()


VERSION_1 = {
    "self": "5:cpu,cpuacct:/slurm/job\n4:memory:/slurm/job/step\n1:name=systemd:/\n",
    "cpu,cpuacct/slurm/job/cpu.cfs_quota_us": "100000",
    "cpu,cpuacct/slurm/job/cpu.cfs_period_us": "100000",
    "memory/memory.limit_in_bytes": "9223372036854771712",
    "memory/slurm/job/memory.limit_in_bytes": f"{2 * GB}",
    "memory/slurm/job/memory.usage_in_bytes": f"{GB}",
    "memory/slurm/job/memory.stat": f"inactive_file 1\ntotal_inactive_file {GB // 2}",
}
VERSION_2 = {
    "self": "0::/jobs/own\n",
    "jobs/own/cpu.max": "max 100000",
    "jobs/cpu.max": "150000 100000",
    "jobs/memory.max": f"{8 * GB}",
    "jobs/memory.current": f"{8 * GB}",
    "jobs/memory.stat": f"anon {7 * GB}\nactive_file {GB // 2}\ninactive_file {GB // 2}",
}


@pytest.mark.parametrize(
    ("tree", "cores", "memory"), [(VERSION_1, 1, 1.5 * GB), (VERSION_2, 2, GB), ({}, 8, 20 * GB)]
)
def test_the_limits_of_control_groups(tmp_path, monkeypatch, tree, cores, memory):
    for name, content in tree.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(machine, "_CGROUP", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "self")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=20 * GB))
    monkeypatch.setattr(machine.address_space, "room_for_arrays", lambda: float("inf"))
    monkeypatch.setattr(machine, "_cpu_quotas", machine._cpu_quotas.__wrapped__)
    assert (machine.available_cores(), machine.available_memory()) == (cores, memory)


METIS = """
import threading, scipy.sparse as sp
from dcfunm.kernels.graphs import adjacency, metis_parts
line = sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(700, 700))
graph = adjacency(sp.csr_array(sp.kronsum(line, line)))
metis_parts(graph[:9, :9], 2)
def work():
    print(flush=True)
    metis_parts(graph, 2000)
"""


@pytest.mark.parametrize("call", ["work()", "threading.Thread(target=work).start()"])
def test_sigterm_during_metis_ends_the_process(call):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", METIS + call], **streams) as process:
        process.stdout.readline()
        time.sleep(0.3)
        process.terminate()
        assert process.communicate()[1] == b""
    assert process.returncode == -signal.SIGTERM


COMPILE = """
import gc, importlib, pkgutil, dcfunm
from contextlib import suppress
from numba.core.registry import CPUDispatcher
from dcfunm.cli import main
with suppress(SystemExit):
    main(["--compile"])
for module in pkgutil.walk_packages(dcfunm.__path__, "dcfunm."):
    importlib.import_module(module.name)
loops = [own for own in gc.get_objects() if type(own) is CPUDispatcher]
loops = [own for own in loops if "dcfunm" in own.__module__]
entries = [own for own in loops if not {"no_cpython_wrapper", "inline"} & set(own.targetoptions)]
print(len(entries), *(own.__name__ for own in entries if not own.signatures))
"""


def test_compiling_ahead_reaches_every_loop():
    count, *missed = output_of(COMPILE)
    assert int(count) > 50
    assert not missed
